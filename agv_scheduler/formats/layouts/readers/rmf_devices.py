"""Where the lanes of an Open-RMF file meet its lifts and doors, by RMF's own rules."""

import cmath
from collections.abc import Mapping
from typing import NamedTuple

from agv_scheduler.formats.layouts.building import DraftLift
from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.readers.rmf_frames import (
    Conversion,
    parameter,
    point_of,
    reference_level,
    vertex_at,
)

_SHAFT_GAP = 0.05
"""Metres on each side of a cabin."""


class Cabin(NamedTuple):
    """The floor of a lift's shaft, in metres and radians."""

    centre: complex
    yaw: float
    width: float
    depth: float

    def covers(self, point: complex) -> bool:
        within = (point - self.centre) * cmath.rect(1, -self.yaw)
        return (
            max(abs(within.real) - self.width / 2, abs(within.imag) - self.depth / 2) <= _SHAFT_GAP
        )


class Doorway(NamedTuple):
    """A door, from one post to the other."""

    name: str
    start: complex
    end: complex

    def crossing(self, origin: complex, to: complex) -> float | None:
        """The share of a lane at which it passes the door, if it does."""
        lane, door, gap = to - origin, self.end - self.start, self.start - origin
        if abs(area := _cross(lane, door)) < 1e-9:
            return None
        share = _cross(gap, door) / area
        return share if 0 <= share <= 1 and 0 <= _cross(gap, lane) / area <= 1 else None


def _cross(one: complex, other: complex) -> float:
    return (one.conjugate() * other).imag


def cabins_of(building: Value, to_metres: Mapping[str, Conversion]) -> dict[str, Cabin]:
    """A lift's position is in the coordinates of its reference floor."""
    cabins = {}
    for name, lift in building.at("lifts").members().items():
        width, depth = lift.at("width").limit(), lift.at("depth").limit()
        floor = lift.at("reference_floor_name").text() or reference_level(building)
        if width and depth and floor in to_metres:
            centre = to_metres[floor](complex(lift.at("x").number(), lift.at("y").number()))
            cabins[name] = Cabin(centre, lift.at("yaw").number(0), width, depth)
    return cabins


def doorways_of(level: Value, to_metres: Conversion) -> list[Doorway]:
    return [
        Doorway(
            parameter(door.at(2), "name").name("") or f"door{door.keys[-1]}",
            *(to_metres(point_of(vertex_at(level, door.at(end)))) for end in (0, 1)),
        )
        for door in level.at("doors").entries()
    ]


def add_lifts(draft: SiteDraft, building: Value, stops: dict[str, dict[str, str]]) -> None:
    """`stops` has each lift's node by level."""
    levels = building.at("levels")
    for name in dict.fromkeys([*building.at("lifts").members(), *stops]):
        floors = sorted(
            stops.get(name, ()), key=lambda own: levels.at(own).at("elevation").number(0)
        )
        if len(floors) < 2:
            draft.leave_out("lifts that lanes enter on fewer than two levels", name)
            continue
        nodes = [stops[name][floor] for floor in floors]
        draft.building.lifts[name] = DraftLift(nodes, _riders(draft, nodes))
        if building.at("lifts").at(name).at("initial_floor_name").text() not in ("", floors[0]):
            draft.leave_out("the initial floors of lifts, which start at their lowest", name)


def _riders(draft: SiteDraft, nodes: list[str]) -> frozenset[str] | None:
    """The types whose lanes enter the lift."""
    lists = [edge.types for (_, to), edge in draft.edges.items() if to in nodes]
    return frozenset(name for own in lists for name in own or ()) if lists and all(lists) else None
