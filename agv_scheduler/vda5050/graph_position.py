"""Where a vehicle is on the site's graph, according to its own state messages."""

import math
from collections.abc import Sequence
from itertools import pairwise

from pydantic import BaseModel

from agv_scheduler.geometry.segments import Point, Projection, project
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site import Site
from agv_scheduler.model.vda5050 import VdaProfile
from agv_scheduler.vda5050.bays import Bays
from agv_scheduler.vda5050.lane_map import LaneMap
from agv_scheduler.vda5050.occupancy import Occupancy
from agv_scheduler.vda5050.state import State

_ON_NODE_DISTANCE = 0.05
"""Metres within which a position alone shows that a vehicle is on a node, and off its lanes."""
_HEADING_MARGIN = 3.0
"""Degrees by which a reported heading may be further off than an order allows."""


class GraphPosition(BaseModel):
    """Where on the graph a vehicle is, and how exactly that is known."""

    node: str
    """The last that it has reached."""
    heading: float
    toward: list[str] = []
    """The end of the lane on which it has stopped, or of every lane on which it may have.

    In the midst of a turn that it was sent, that is its own node.
    """
    drove_here: bool = False
    """Whether an order brought it here, so that it stands as exactly as it can."""
    docked: bool = False
    """Whether it was given an action here, which may lead it off the node."""
    askable: bool = True
    """Whether it gives no positions, and nobody has driven it since it last named a node."""
    placement: int = 0

    @property
    def in_a_turn(self) -> bool:
        return self.toward == [self.node]

    @property
    def path(self) -> list[str]:
        return [self.node, *self.toward]


class GraphLocator:
    """Compares a vehicle's reported position with the graph, in the frame of the vehicle's map.

    All that is on another level is infinitely far away.
    """

    def __init__(self, site: Site, profile: VdaProfile, gap: float) -> None:
        """`gap` is the distance between centres at which it may touch another vehicle."""
        self._profile = profile
        self.tolerance = max(profile.lane_tolerance, profile.allowed_deviation or 0.0)
        self.first_map = ""
        """The map on which the vehicle was first found on a node, if the site names none."""
        self.lanes = LaneMap(site, profile)
        self._level_of_map = {profile.map_id_of(level): level for level in site.layout.levels}
        self.points = self.lanes.points
        self._bays = Bays(self.lanes, profile.station_reach, gap)
        self._occupancy = Occupancy(self.lanes, gap, profile.node_tolerance)

    def map_of(self, node: str) -> str:
        """Empty while the site names none, and the vehicle has not been found on one."""
        return self._profile.map_id_of(self.lanes.level_of(node)) or self.first_map

    def level_in(self, state: State) -> str:
        """That of its position, if that is on a level's map."""
        return self._level_of_map.get(state.position.map_id, "") if state.position else ""

    def adopt_map(self, state: State, place: GraphPosition) -> None:
        position = state.position
        if self.map_of(place.node):
            return
        if position and position.localized and self.is_at(state, place):
            self.first_map = position.map_id

    def heading(self, state: State, assumed: float) -> float:
        position = state.position
        return self.lanes.heading(position.theta, self.level_in(state)) if position else assumed

    def faces(self, state: State, heading: float, exactly: bool = False) -> bool:
        """As far as it says."""
        allowed = self._profile.heading_deviation + (0.0 if exactly else _HEADING_MARGIN)
        return angle_between(self.heading(state, heading), heading) <= allowed

    def has_turned(self, state: State, node: str, heading: float) -> bool:
        """Whether it has this heading, or has driven on."""
        return self.faces(state, heading) or self.distance(state, node) > self.tolerance

    def position_problem(self, state: State) -> str:
        """Why the state does not say where the vehicle is, or empty."""
        position = state.position
        map_id = self._profile.map_id or self.first_map
        if position is None:
            return ""
        if not position.localized:
            return "it does not know its position; localise it, or reset it with --at NODE"
        if self._level_of_map:
            if position.map_id not in self._level_of_map:
                cause = f"it is on the map {position.map_id[:60]!r}, which is that of no level"
                return f"{cause}; reset it with --at NODE, or correct its type's levels"
        elif map_id and position.map_id != map_id:
            cause = f"it is on the map {position.map_id[:60]!r}, not on {map_id[:60]!r}"
            return f"{cause}; reset it with --at NODE, or correct its type's map_id"
        return ""

    def distance(self, state: State, node: str) -> float:
        if self._is_on_another_level(state, node):
            return math.inf
        if state.position:
            return math.dist((state.position.x, state.position.y), self.points[node])
        return abs(state.distance_since_last_node or 0.0)

    def is_along(self, state: State, path: Sequence[str]) -> bool:
        """Whether a vehicle that follows an order is where that leads."""
        if state.position is None:
            return True
        lanes = pairwise(path) if len(path) > 1 else [(path[0], path[0])]
        return any(self._project(state, *lane).distance <= self.tolerance for lane in lanes)

    def is_between(self, state: State, start: Point, node: str) -> bool:
        position = state.position
        if not position or self.position_problem(state) or self._is_on_another_level(state, node):
            return False
        way = (start, self.points[node])
        return project((position.x, position.y), way).distance <= self.tolerance

    def occupied_nodes(self, state: State) -> tuple[str, ...]:
        """Those that it stands on or between, as far as it says."""
        if state.position is None:
            return (state.last_node_id,) if state.last_node_id in self.points else ()
        if self.position_problem(state):
            return ()
        return self._occupancy.nodes_at((state.position.x, state.position.y), self.level_in(state))

    def is_docked(self, state: State, place: GraphPosition) -> bool:
        position = state.position
        if position is None or not place.docked or self._is_on_another_level(state, place.node):
            return False
        return self._bays.contains(place.node, (position.x, position.y))

    def is_at(self, state: State, place: GraphPosition) -> bool:
        """Whether a vehicle without an order is where it was left."""
        if state.position is None:
            return state.last_node_id == place.node
        if self.is_docked(state, place):
            return True
        if place.toward or place.drove_here or place.docked:
            return self.is_along(state, place.path)
        return self.distance(state, place.node) <= self._profile.node_tolerance

    def stop_on(self, state: State, path: Sequence[str]) -> tuple[int, bool] | None:
        """How many of the path's lanes it has left behind, and whether it is on the next."""
        if state.position is None:
            if state.last_node_id not in path:
                return None
            passed = path.index(state.last_node_id)
            return passed, passed < len(path) - 1
        for passed, node in enumerate(path):
            if self.distance(state, node) <= _ON_NODE_DISTANCE:
                # Its position may be no more than that of the last tag.
                return passed, passed < len(path) - 1 and state.distance_past(
                    node
                ) > _ON_NODE_DISTANCE
        if len(path) < 2:
            return None
        nearest = [self._project(state, *lane) for lane in pairwise(path)]
        passed = min(range(len(nearest)), key=lambda lane: round(nearest[lane].distance, 3))
        along, across = nearest[passed]
        return (passed, along > _ON_NODE_DISTANCE) if across <= self.tolerance else None

    def curve_under(self, state: State, node: str) -> str:
        """The other end of this node's lane that it is on, if that is a curve."""
        ends = [
            one if other == node else other
            for one, other in self.lanes.ends[self.lanes.level_of(node)]
            if node in (one, other)
        ]
        end = min(ends, key=lambda end: self._project(state, node, end).distance, default=node)
        curved = len(self.lanes.controls(node, end)) > 2
        return end if curved and self.is_along(state, (node, end)) else ""

    def nearest_node(self, state: State) -> str:
        return min(self.points, key=lambda node: self.distance(state, node))

    def node_under(self, state: State) -> str | None:
        node = self.nearest_node(state) if state.position else state.last_node_id
        near = node in self.points and self.distance(state, node) <= self._profile.node_tolerance
        return node if near else None

    def _is_on_another_level(self, state: State, node: str) -> bool:
        return state.position is not None and self.level_in(state) != self.lanes.level_of(node)

    def _project(self, state: State, origin: str, to: str) -> Projection:
        assert state.position
        if self._is_on_another_level(state, origin):
            return Projection(0.0, math.inf)
        point = state.position.x, state.position.y
        return self.lanes.project(point, origin, to)
