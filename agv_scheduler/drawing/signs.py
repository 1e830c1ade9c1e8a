"""The signs on the floor that say which way a vehicle has to face, and where it may not go."""

from enum import Enum

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.lines import Line, moved

_RING = tuple(moved([(1.75, 0)], (0, 0), angle)[0] for angle in range(0, 361, 15))
_SLASH = ((-1.24, 1.24), (1.24, -1.24))
_ARROW = (((1, 0), (2.5, 0)), ((1.8, 0.65), (2.5, 0), (1.8, -0.65)))
_HULL = ((1.1, 0), (0.3, 0.6), (-1, 0.6), (-1, -0.6), (0.3, -0.6), (1.1, 0))
_BRACKET = ((0.7, 1.5), (1.5, 1.5), (1.5, 0.7))
_BRACKETS = tuple(moved(_BRACKET, (0, 0), angle) for angle in range(0, 360, 90))


class Sign(Enum):
    """With its name in a legend, and its strokes round a place's symbol of radius 1."""

    DOCKING = "docking heading", colours.DOCKING, _ARROW
    NO_TURN = "no turning", colours.NO_TURN, (_RING, _SLASH)
    NOSE = "nose this way", colours.NOSE_RULE, (_HULL,)
    PRIVATE = "private station", colours.PRIVATE, _BRACKETS

    def __init__(self, label: str, colour: str, strokes: tuple[Line, ...]) -> None:
        self.label = label
        self.colour = colour
        self.strokes = strokes

    def sample(self, radius: float) -> list[Line]:
        """For a legend: round the origin, and reaching `radius` to either side."""
        xs = [x for stroke in self.strokes for x, _ in stroke]
        scale = 2 * radius / (max(xs) - min(xs))
        shift = (radius - max(xs) * scale, 0)
        return [moved(stroke, shift, 0, scale) for stroke in self.strokes]
