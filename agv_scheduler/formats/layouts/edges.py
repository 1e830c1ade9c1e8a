"""Other systems describe each direction of a lane by itself. These become a site's lanes."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from enum import Enum, auto
from typing import Literal, NamedTuple

from agv_scheduler.formats.layouts.curves.bezier import TOLERANCE
from agv_scheduler.model.course import Point
from agv_scheduler.model.layout import Lane


class Gear(Enum):
    """Which end of a vehicle has to lead."""

    EITHER = auto()
    FORWARD = auto()
    REVERSE = auto()

    @property
    def opposite(self) -> "Gear":
        """That in which a vehicle drives back without turning round."""
        return {Gear.FORWARD: Gear.REVERSE, Gear.REVERSE: Gear.FORWARD}.get(self, self)


_NOSES: dict[Gear, Literal["from", "to"]] = {Gear.FORWARD: "to", Gear.REVERSE: "from"}


class Edge(NamedTuple):
    """One direction of a lane. A speed or types of None are no limit."""

    max_speed: float | None = None
    types: frozenset[str] | None = None
    gear: Gear = Gear.EITHER
    id: str | None = None
    curve: tuple[Point, ...] = ()

    def merged_with(self, other: "Edge") -> "Edge":
        """It admits the types and gears of both, at the lower speed."""
        return self._replace(
            max_speed=min(filter(None, (self.max_speed, other.max_speed)), default=None),
            types=self.types and other.types and self.types | other.types,
            gear=self.gear if self.gear is other.gear else Gear.EITHER,
        )


def is_same_curve(one: Sequence[Point], other: Sequence[Point]) -> bool:
    return len(one) == len(other) and all(gap <= TOLERANCE for gap in map(math.dist, one, other))


def lanes_of(
    edges: Mapping[tuple[str, str], Edge], types: Set[str], reversing: Set[str]
) -> Iterator[Lane]:
    """Opposite directions make one lane if that says the same. `reversing` are of the `types`."""

    def admitted(edge: Edge) -> Set[str]:
        return edge.types or types

    def gear_of(edge: Edge) -> Gear:
        goes_without_saying = edge.gear is Gear.FORWARD and reversing.isdisjoint(admitted(edge))
        return Gear.EITHER if goes_without_saying else edge.gear

    def drivers(edge: Edge, among: Set[str]) -> Set[str]:
        return among & reversing if edge.gear is Gear.REVERSE else among

    def is_one_lane(edge: Edge, back: Edge) -> bool:
        both = admitted(edge) | admitted(back)
        return (
            edge.max_speed == back.max_speed
            and (back.id is not None or edge.id is None)
            and gear_of(edge) is gear_of(back).opposite
            and is_same_curve(edge.curve, back.curve[::-1])
            and all(drivers(one, both) == drivers(one, admitted(one)) for one in (edge, back))
        )

    paired = set()
    for (origin, to), edge in edges.items():
        if (origin, to) in paired:
            continue
        back = edges.get((to, origin))
        if back and is_one_lane(edge, back):
            paired.add((to, origin))
        else:
            back = None
        open_to = admitted(edge) | admitted(back or edge)
        yield Lane(
            origin=origin,
            to=to,
            one_way=back is None,
            max_speed=edge.max_speed,
            types=None if open_to >= types else tuple(sorted(open_to)),
            curve=edge.curve,
            nose=_NOSES.get(gear_of(edge)),
            id=edge.id,
            back_id=back.id if back and back.id != edge.id else None,
        )
