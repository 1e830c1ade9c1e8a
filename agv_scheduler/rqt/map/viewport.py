"""Which part of the site the map shows."""

from dataclasses import dataclass, replace

from agv_scheduler.drawing.label_space import Point
from agv_scheduler.drawing.site_drawing import SiteDrawing

_MARGIN = 34
"""Pixels, for the labels of the outermost places."""
_LARGEST_SYMBOL = 160


@dataclass(frozen=True)
class Viewport:
    """Converts between the site's metres and the pixels of a window."""

    width: int
    height: int
    centre: Point
    scale: float
    """Pixels to a metre."""

    @classmethod
    def fitting(cls, drawing: SiteDrawing, width: int, height: int) -> "Viewport":
        (left, bottom), (right, top) = drawing.bottom_left, drawing.top_right
        # The frames of levels have room for the vehicles already.
        overhang = 0.0 if drawing.levels else drawing.overhang
        scale = min(
            max(1, width - 2 * _MARGIN) / (right - left + 2 * overhang),
            max(1, height - 2 * _MARGIN) / (top - bottom + 2 * overhang),
            _LARGEST_SYMBOL / 2 / drawing.symbol_size,
        )
        return cls(width, height, ((left + right) / 2, (bottom + top) / 2), scale)

    def to_screen(self, point: Point) -> Point:
        x, y = point[0] - self.centre[0], point[1] - self.centre[1]
        return self.width / 2 + x * self.scale, self.height / 2 - y * self.scale

    def to_site(self, pixel: Point) -> Point:
        x, y = pixel[0] - self.width / 2, self.height / 2 - pixel[1]
        return self.centre[0] + x / self.scale, self.centre[1] + y / self.scale

    def shows(self, pixel: Point, margin: float = 0.0) -> bool:
        x, y = pixel
        return -margin <= x <= self.width + margin and -margin <= y <= self.height + margin

    def panned(self, dx: float, dy: float) -> "Viewport":
        return replace(self, centre=self.to_site((self.width / 2 - dx, self.height / 2 - dy)))

    def zoomed(self, factor: float, about: Point, drawing: SiteDrawing) -> "Viewport":
        """The point under the pixel `about` stays there."""
        least = Viewport.fitting(drawing, self.width, self.height).scale / 2
        scale = min(max(self.scale * factor, least), _LARGEST_SYMBOL / drawing.symbol_size)
        zoomed = replace(self, scale=scale)
        x, y = zoomed.to_screen(self.to_site(about))
        return zoomed.panned(about[0] - x, about[1] - y)
