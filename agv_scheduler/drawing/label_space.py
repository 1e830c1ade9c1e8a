"""Finds positions for labels that cover neither each other nor a symbol. All sizes are pixels."""

import math
from collections.abc import Sequence

Point = tuple[float, float]
Size = tuple[float, float]
"""Width and height."""
Box = tuple[float, float, float, float]
"""Left, top, width and height."""
Side = tuple[int, int]
"""A direction from a symbol to its label. The y axis points down."""

_VERTICAL = ((0, -1), (0, 1))
_HORIZONTAL = ((1, 0), (-1, 0))
_CORNERS = ((1, -1), (-1, -1), (1, 1), (-1, 1))
SIDES = (*_VERTICAL, *_HORIZONTAL, *_CORNERS)
ABOVE_OR_BELOW = (*_VERTICAL, *_CORNERS, *_HORIZONTAL)
RIGHT_OR_LEFT = (*_HORIZONTAL, *_CORNERS, *_VERTICAL)


class LabelSpace:
    """What is still free of a drawing, kept as square cells that are `cell` pixels wide.

    Each row of cells is one integer's bits, so a test costs a few operations.
    """

    def __init__(self, width: int, height: int, cell: int = 2) -> None:
        self._width, self._height = width, height
        self._cell = cell
        self._taken = [0] * (height // cell + 1)
        self._avoided: dict[int, int] = {}

    def copy(self) -> "LabelSpace":
        other = LabelSpace(self._width, self._height, self._cell)
        other._taken = self._taken.copy()
        other._avoided = self._avoided.copy()
        return other

    def take(self, box: Box) -> None:
        """No label may cover this box."""
        rows, bits = self._cells(box)
        for row in rows:
            self._taken[row] |= bits

    def take_around(self, at: Point, radius: float) -> None:
        self.take((at[0] - radius, at[1] - radius, 2 * radius, 2 * radius))

    def avoid_line(self, start: Point, end: Point) -> None:
        """Labels keep off this line where they can."""
        count = int(math.dist(start, end) / self._cell) + 1
        for index in range(count + 1):
            x, y = (a + (b - a) * index / count for a, b in zip(start, end, strict=True))
            if x >= 0:
                row = int(y // self._cell)
                self._avoided[row] = self._avoided.get(row, 0) | 1 << int(x // self._cell)

    def place(
        self, at: Point, radius: float, size: Size, sides: Sequence[Side] = SIDES
    ) -> Box | None:
        """Take a free box beside a symbol: the first of those that cover the least of any line."""
        best = None
        least_overlap = math.inf
        for side in sides:
            box = self.beside(at, radius, size, side)
            if (overlap := self._overlap(box)) < least_overlap:
                best = box
                least_overlap = overlap
                if not overlap:
                    break
        if best:
            self.take(best)
        return best

    def place_by_any(
        self, anchors: Sequence[Point], radius: float, sizes: Sequence[Size]
    ) -> tuple[int, Box] | None:
        """The first of these sizes that fits beside any anchor, off all lines if it can."""
        for index, size in enumerate(sizes):
            boxes = [self.beside(at, radius, size, side) for side in SIDES for at in anchors]
            if self._overlap(best := min(boxes, key=self._overlap)) < math.inf:
                self.take(best)
                return index, best
        return None

    def beside(self, at: Point, radius: float, size: Size, side: Side) -> Box:
        """The box on one side of a symbol, whether it is free or not."""
        width, height = size
        gap = radius + self._cell
        x, y = at[0] + side[0] * (gap + width / 2), at[1] + side[1] * (gap + height / 2)
        return x - width / 2, y - height / 2, width, height

    def _overlap(self, box: Box) -> float:
        """How many cells of avoided lines the box covers; infinite if it is not free."""
        left, top, width, height = box
        if not (0 <= left <= self._width - width and 0 <= top <= self._height - height):
            return math.inf
        rows, bits = self._cells(box)
        if any(self._taken[row] & bits for row in rows):
            return math.inf
        if not self._avoided:
            return 0
        return sum((self._avoided.get(row, 0) & bits).bit_count() for row in rows)

    def _cells(self, box: Box) -> tuple[range, int]:
        """The rows that the box touches, and its columns as bits."""
        left, top, width, height = box
        first = max(0, int(left // self._cell))
        last = int(min(left + width, self._width) // self._cell)
        bottom = min(int((top + height) // self._cell) + 1, len(self._taken))
        bits = (1 << last - first + 1) - 1 << first if last >= first else 0
        return range(max(0, int(top // self._cell)), bottom), bits
