"""Labels of an SVG drawing, whose sizes have to be estimated."""

from typing import NamedTuple

from rich.cells import cell_len

from agv_scheduler.drawing.label_space import LabelSpace, Point

LINE_HEIGHT = 11
_LETTER_WIDTH = 6.4


class Label(NamedTuple):
    """A text, and where its middle goes."""

    text: str
    x: float
    y: float


def text_width(text: str) -> float:
    """Pixels at font size 10: an estimate, since the viewer chooses the font."""
    return _LETTER_WIDTH * cell_len(text)


def place_label(
    space: LabelSpace, text: str, at: Point, radius: float, padding: float = 0
) -> Label | None:
    """The label beside a symbol of this radius; None if it does not fit."""
    box = space.place(at, radius, (text_width(text) + 2 * padding, LINE_HEIGHT + 2 * padding))
    if box is None:
        return None
    left, top, width, height = box
    return Label(text, round(left + width / 2, 1), round(top + height / 2, 1))
