"""Labels of an SVG drawing, whose sizes have to be estimated."""

from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len

from agv_scheduler.drawing.label_space import Box, LabelSpace, Point

LINE_HEIGHT = 11
_LETTER_WIDTH = 6.4
_HEADING = 1.3
"""As site_layers.svg has it."""


class Label(NamedTuple):
    """A text, and where its middle goes."""

    text: str
    x: float
    y: float
    colour: str = ""
    """Without one, it has that of its group."""
    is_heading: bool = False
    level: str = ""
    anchor: str = "middle"
    """Its end that is next to its symbol, which stays in place when zooming shrinks the text."""
    anchor_x: float = 0.0


def text_width(text: str) -> float:
    """Pixels at font size 10: an estimate, since the viewer chooses the font."""
    return _LETTER_WIDTH * cell_len(text)


def place_label(
    space: LabelSpace, text: str, at: Point, radius: float, padding: float = 0
) -> Label | None:
    """The label beside a symbol of this radius; None if it does not fit."""
    box = space.place(at, radius, (text_width(text) + 2 * padding, LINE_HEIGHT + 2 * padding))
    return box and _in_box(text, box, at[0])


def place_caption(
    space: LabelSpace, texts: Sequence[str], anchors: Sequence[Point], radius: float
) -> Label | None:
    """The first of these texts that fits beside any of the anchors."""
    placed = space.place_by_any(
        anchors, radius, [(text_width(text), LINE_HEIGHT) for text in texts]
    )
    if placed is None:
        return None
    index, box = placed
    middle = box[0] + box[2] / 2
    return _in_box(texts[index], box, min((x for x, _ in anchors), key=lambda x: abs(x - middle)))


def place_heading(space: LabelSpace, text: str, corner: Point) -> Label:
    """Larger, and above the top left corner of what it names."""
    width, height = _HEADING * text_width(text), _HEADING * LINE_HEIGHT
    box = corner[0], corner[1] - height - 2, width, height
    space.take(box)
    return _in_box(text, box, corner[0])._replace(is_heading=True)


def _in_box(text: str, box: Box, symbol_x: float) -> Label:
    left, top, width, height = box
    x = left + width / 2
    anchor, at = "middle", x
    if symbol_x <= left:
        anchor, at = "start", left
    elif symbol_x >= left + width:
        anchor, at = "end", left + width
    return Label(
        text, round(x, 1), round(top + height / 2, 1), anchor=anchor, anchor_x=round(at, 1)
    )
