"""The model editor's drawing of an openTCS model, which is where the shapes of paths are kept."""

from itertools import pairwise

from agv_scheduler.formats.layouts.curves.bezier import Bezier, between
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.readers.opentcs_locations import properties_of

MILLIMETRE = 0.001

_DEFAULT_SCALE = 50.0
"""Millimetres to a pixel."""
_CONTROL_POINTS = {"BEZIER": 2, "BEZIER_3": 5}


def position_of(element: Value) -> complex:
    x, y = element.either("positionX", "xPosition"), element.either("positionY", "yPosition")
    return complex(x.number(0), y.number(0)) * MILLIMETRE


class Drawing:
    """Newer models draw each element where it is defined, and older ones in a list of their own."""

    def __init__(self, model: Value) -> None:
        layout = model.at("visualLayout").at(0)
        self._scales = [layout.at(key).limit() or _DEFAULT_SCALE for key in ("scaleX", "scaleY")]
        self._listed = {
            element.at("visualizedObjectName").text(): properties_of(element)
            for element in layout.at("modelLayoutElement").entries()
        }
        self.positions = {
            point.at("name").name(): self._position(point) for point in model.at("point").entries()
        }
        """Up to version 6, a point may be drawn elsewhere than it is."""

    def _position(self, point: Value) -> complex:
        listed = self._listed.get(point.at("name").text(), {})
        if "POSITION_X" in listed and "POSITION_Y" in listed:
            x, y = (listed[key].number() for key in ("POSITION_X", "POSITION_Y"))
            return complex(x, y) * MILLIMETRE
        own = point.at("pointLayout").at(0)
        return position_of(own if own.either("positionX", "xPosition").given else point)

    def pieces(self, path: Value, start: complex, end: complex) -> list[Bezier] | None:
        """The path as drawn, between its ends' real positions. None if control points are amiss."""
        kind, inner = self._shape(path)
        if kind != "POLYPATH" and kind not in _CONTROL_POINTS:
            return [(start, end)]
        if len(inner) != _CONTROL_POINTS.get(kind, len(inner)):
            return None
        first, last = (
            self.positions[path.at(key).name()] for key in ("sourcePoint", "destinationPoint")
        )
        points = (first, *inner, last)
        if kind == "POLYPATH":
            return between(list(pairwise(points)), start, end)
        return between([points[at : at + 4] for at in range(0, len(points) - 1, 3)], start, end)

    def _shape(self, path: Value) -> tuple[str, list[complex]]:
        listed = self._listed.get(path.at("name").text(), {})
        if "CONN_TYPE" not in listed:
            own = path.at("pathLayout").at(0)
            points = own.at("controlPoint").entries()
            inner = [self._in_metres(point.at("x"), point.at("y")) for point in points]
            return own.at("connectionType").text(), inner
        inner = []
        if text := listed.get("CONTROL_POINTS"):
            for pair in filter(str.strip, text.text().split(";")):
                x, _, y = pair.partition(",")
                inner.append(self._in_metres(text._replace(content=x), text._replace(content=y)))
        return listed["CONN_TYPE"].text(), inner

    def _in_metres(self, x: Value, y: Value) -> complex:
        """From pixels, whose y points down."""
        return complex(x.number() * self._scales[0], -y.number() * self._scales[1]) * MILLIMETRE
