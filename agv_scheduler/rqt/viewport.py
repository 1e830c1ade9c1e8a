"""Which part of the floor the map shows."""

from dataclasses import dataclass, replace

from agv_scheduler.ros.client.site_drawing import Point, SiteDrawing

_MARGIN = 34
"""Pixels, for the labels of the outermost places."""
_LARGEST_MARK = 160


@dataclass(frozen=True)
class Viewport:
    width: int
    height: int
    centre: Point
    scale: float
    """Pixels to a metre."""

    @classmethod
    def fitting(cls, floor: SiteDrawing, width: int, height: int) -> "Viewport":
        (left, bottom), (right, top) = floor.low, floor.high
        scale = min(
            max(1, width - 2 * _MARGIN) / (right - left + floor.mark),
            max(1, height - 2 * _MARGIN) / (top - bottom + floor.mark),
            _LARGEST_MARK / 2 / floor.mark,
        )
        return cls(width, height, ((left + right) / 2, (bottom + top) / 2), scale)

    def to_screen(self, point: Point) -> Point:
        x, y = point[0] - self.centre[0], point[1] - self.centre[1]
        return self.width / 2 + x * self.scale, self.height / 2 - y * self.scale

    def to_floor(self, pixel: Point) -> Point:
        x, y = pixel[0] - self.width / 2, self.height / 2 - pixel[1]
        return self.centre[0] + x / self.scale, self.centre[1] + y / self.scale

    def shows(self, pixel: Point, margin: float = 0.0) -> bool:
        x, y = pixel
        return -margin <= x <= self.width + margin and -margin <= y <= self.height + margin

    def panned(self, dx: float, dy: float) -> "Viewport":
        return replace(self, centre=self.to_floor((self.width / 2 - dx, self.height / 2 - dy)))

    def zoomed(self, factor: float, about: Point, floor: SiteDrawing) -> "Viewport":
        """The floor under the pixel `about` stays there."""
        least = Viewport.fitting(floor, self.width, self.height).scale / 2
        scale = min(max(self.scale * factor, least), _LARGEST_MARK / floor.mark)
        zoomed = replace(self, scale=scale)
        x, y = zoomed.to_screen(self.to_floor(about))
        return zoomed.panned(about[0] - x, about[1] - y)
