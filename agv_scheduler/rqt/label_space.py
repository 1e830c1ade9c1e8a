"""Finds places for labels that cover neither each other nor a mark."""

from collections.abc import Sequence

from agv_scheduler.ros.client.site_drawing import Point

Box = tuple[float, float, float, float]
"""Left, top, width and height."""
Side = tuple[int, int]

_UPRIGHT, _LEVEL = ((0, -1), (0, 1)), ((1, 0), (-1, 0))
_CORNERS = ((1, -1), (-1, -1), (1, 1), (-1, 1))
SIDES = (*_UPRIGHT, *_LEVEL, *_CORNERS)
ABOVE_OR_BELOW, RIGHT_OR_LEFT = (*_UPRIGHT, *_CORNERS, *_LEVEL), (*_LEVEL, *_CORNERS, *_UPRIGHT)

_CELL = 2


class LabelSpace:
    """Each row of cells is one integer's bits, so a test costs a few operations."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._rows = [0] * (height // _CELL + 1)

    def copy(self) -> "LabelSpace":
        other = LabelSpace(self._width, self._height)
        other._rows = self._rows.copy()
        return other

    def take(self, box: Box) -> None:
        rows, bits = self._cells(box)
        for row in rows:
            self._rows[row] |= bits

    def take_around(self, at: Point, radius: float) -> None:
        self.take((at[0] - radius, at[1] - radius, 2 * radius, 2 * radius))

    def place(
        self, at: Point, radius: float, size: Point, sides: Sequence[Side] = SIDES
    ) -> Box | None:
        """Take a free box of this size beside the mark, if there is one."""
        for side in sides:
            box = left, top, width, height = beside(at, radius, size, side)
            if 0 <= left <= self._width - width and 0 <= top <= self._height - height:
                rows, bits = self._cells(box)
                if not any(self._rows[row] & bits for row in rows):
                    self.take(box)
                    return box
        return None

    def _cells(self, box: Box) -> tuple[range, int]:
        left, top, width, height = box
        first, last = max(0, int(left // _CELL)), int(min(left + width, self._width) // _CELL)
        bottom = min(int((top + height) // _CELL) + 1, len(self._rows))
        bits = (1 << last - first + 1) - 1 << first if last >= first else 0
        return range(max(0, int(top // _CELL)), bottom), bits


def beside(at: Point, radius: float, size: Point, side: Side) -> Box:
    (width, height), gap = size, radius + _CELL
    x, y = at[0] + side[0] * (gap + width / 2), at[1] + side[1] * (gap + height / 2)
    return x - width / 2, y - height / 2, width, height
