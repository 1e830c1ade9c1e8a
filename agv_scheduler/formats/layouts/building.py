"""The levels, lifts, doors and zones of a draft."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from agv_scheduler.model.lane_division import LaneDivision
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.outlines import Corners

RIDE_TIME = 10.0
OPEN_TIME = 3.0
"""Seconds. No format gives either."""


class DraftLift(NamedTuple):
    """Its nodes, from the lowest storey up. Types of None are all."""

    nodes: list[str]
    types: frozenset[str] | None = None


@dataclass
class DraftZone:
    """A zone, whose name may still be that of a place."""

    nodes: list[str] = field(default_factory=list)
    exclusive: bool = False
    no_waiting: bool = False


@dataclass
class DraftBuilding:
    """It knows nodes by their names in the draft, which need not begin with their level."""

    level_of: dict[str, str] = field(default_factory=dict)
    """Of each node. Empty if the site has only one level."""
    obstacles: dict[str, list[Corners]] = field(default_factory=dict)
    """By level."""
    lifts: dict[str, DraftLift] = field(default_factory=dict)
    doors: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    zones: dict[str, DraftZone] = field(default_factory=dict)
    no_waiting: list[str] = field(default_factory=list)
    """The nodes on which the source lets nobody halt."""

    @property
    def levels(self) -> list[str]:
        return list(dict.fromkeys(self.level_of.values()))

    @property
    def lift_nodes(self) -> set[str]:
        return {node for lift in self.lifts.values() for node in lift.nodes}

    @property
    def rides(self) -> dict[tuple[str, str], frozenset[str] | None]:
        """The types that may go from each node of a lift to the next, up or down."""
        return {
            ends: lift.types
            for lift in self.lifts.values()
            for nodes in (lift.nodes, lift.nodes[::-1])
            for ends in pairwise(nodes)
        }

    def add_door(self, name: str, one: str, other: str) -> None:
        lanes = self.doors.setdefault(name, [])
        if (one, other) not in lanes and (other, one) not in lanes:
            lanes.append((one, other))

    def divide(self, division: LaneDivision) -> None:
        """A zone gets the nodes that are added on the lanes within it."""
        paths = [division.path(ends) for ends in division.original.directed]
        for origin, *added, _ in paths if self.level_of else ():
            self.level_of |= dict.fromkeys(added, self.level_of[origin])
        for zone in self.zones.values():
            # A ban on waiting belongs to single nodes.
            own = set() if zone.no_waiting else set(zone.nodes)
            zone.nodes += [node for path in paths if {path[0], path[-1]} <= own for node in path]

    def own_name(self, node: str) -> str:
        """What the node is called within its level."""
        return node.removeprefix(f"{self.level_of[node]}/") if self.level_of else node

    def whole_name(self, node: str) -> str:
        """What the site calls the node."""
        return f"{self.level_of[node]}/{self.own_name(node)}" if self.level_of else node

    def by_level(self, layout: Layout) -> dict[str, Layout]:
        """The draft's layout taken apart, with each node under its `own_name`."""
        own = self.own_name
        return {
            level: Layout.model_construct(
                nodes={own(n): at for n, at in layout.nodes.items() if self.level_of[n] == level},
                lanes=tuple(
                    lane.model_copy(update={"origin": own(lane.origin), "to": own(lane.to)})
                    for lane in layout.lanes
                    if self.level_of[lane.origin] == level
                ),
                obstacles=tuple(self.obstacles.get(level, ())),
            )
            for level in self.levels
        }

    def side_by_side(self, layout: Layout) -> Layout:
        """As `Layout.side_by_side`, under the draft's names."""
        if not self.level_of:
            return layout
        apart = Layout.from_levels(self.by_level(layout)).side_by_side
        names = {self.whole_name(node): node for node in layout.nodes}
        return Layout.model_construct(
            nodes={names[node]: at for node, at in apart.nodes.items()},
            lanes=tuple(
                lane.model_copy(update={"origin": names[lane.origin], "to": names[lane.to]})
                for lane in apart.lanes
            ),
        )
