"""Finds what shapes and motion forbid on a way that the lanes would allow.

It searches the poses with every forbidden turn and move put back at a high cost. So the way that it
finds is the one that needs the least change to the site.
"""

from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from agv_scheduler.checks.remedies import Obstruction, Remedies
from agv_scheduler.compiled import Array
from agv_scheduler.model.site import Site
from agv_scheduler.paths.graph import NO_WAY
from agv_scheduler.paths.motions import Ban
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.regions import Regions, Stands

_FORBIDDEN = 1e6
"""The cost of a forbidden step, where any other costs 1."""
_NONE = -1


class _Steps(NamedTuple):
    """From pose to pose: turns on the spot, and moves with the bend that they begin with."""

    origins: Array
    ends: Array
    turns: Array
    edges: Array
    """_NONE for a turn."""
    costs: Array

    def where(self, chosen: Array) -> "_Steps":
        return _Steps(*(column[chosen] for column in self))

    def search(self, pose_count: int, poses: Array, backwards: bool) -> tuple[Array, Array]:
        """The cost of each pose from or to the nearest of these, and the next pose that way."""
        ends = self.origins.astype(np.int32), self.ends.astype(np.int32)
        matrix = csr_matrix((self.costs, ends), (pose_count, pose_count))
        matrix = matrix.T if backwards else matrix
        return dijkstra(matrix, indices=poses, min_only=True, return_predecessors=True)[:2]


class _Floor:
    """A motion class's steps, on a network that has the reverse edges even if it cannot reverse."""

    def __init__(self, regions: Regions) -> None:
        real = regions.network
        type_name, vehicle_type, _ = regions.motion_class
        self.network = network = real
        if not vehicle_type.reverse_speed:
            geared = vehicle_type.model_copy(update={"reverse_speed": vehicle_type.speed})
            types = real.site.vehicle_types | {type_name: geared}
            # A copy would keep what the site has cached.
            fields: dict[str, Any] = {name: getattr(real.site, name) for name in Site.model_fields}
            fields["vehicle_types"] = types
            self.network = network = Network(Site.model_construct(**fields))
        self.poses = np.array(
            [
                network.pose(real.node_names[node], heading)
                for heading, node in real.poses[["heading", "node"]].tolist()
            ]
        )
        """For each pose of the site's own network."""
        self.motions = network.motions[regions.class_index]
        self.remedies = Remedies(network, regions.class_index, regions.motion_class)

        steps = _Steps(*map(np.concatenate, zip(self._turns(), self._moves(), strict=True)))
        self.with_gear = steps.where(steps.costs < _FORBIDDEN)
        """What it could do if it had a reverse gear."""
        if not vehicle_type.reverse_speed:
            lanes = network.site.layout.directed
            names = network.edge_names
            # The last entry is read for turns.
            reverse = np.array([*(edge.reverse for edge in names), False])[steps.edges]
            forced = [e.reverse and not lanes[e[:2]].allows_gear(e.origin, False) for e in names]
            steps = steps._replace(costs=steps.costs + _FORBIDDEN * reverse)
            steps = steps.where(~reverse | np.array([*forced, False])[steps.edges])
        self.steps = steps
        pairs = zip(steps.origins.tolist(), steps.ends.tolist(), strict=True)
        self.step_between = {pair: index for index, pair in enumerate(pairs)}

    def _turns(self) -> _Steps:
        network = self.network
        turns = np.flatnonzero(network.turn_origins != network.turn_targets)
        origins, ends = network.turn_origins[turns], network.turn_targets[turns]
        headings = network.poses["heading"]
        # A slight bend is easier to mend than a half turn.
        angles = np.abs((headings[ends] - headings[origins] + 180) % 360 - 180)
        forbidden = self.motions.turns["ticks"][turns] == NO_WAY
        costs = 1 + forbidden * _FORBIDDEN * (1 + angles / 90)
        return _Steps(origins, ends, turns, np.full(len(turns), _NONE), costs)

    def _moves(self) -> _Steps:
        network = self.network
        bans = self.motions.bans
        edges = np.flatnonzero(bans != Ban.OTHER_TYPES)
        bends = self.motions.turns["before_move"] == 0
        pairs = network.turn_targets[bends], network.turn_origins[bends]
        entries = csr_matrix((np.ones(bends.sum()), pairs), (len(network.poses),) * 2)
        rows, origins = entries[network.edges["leave"][edges]].nonzero()
        taken = network.edges[edges[rows]]
        kept = ~taken["is_ride"] | (origins == taken["leave"])
        origins, edges = origins[kept], edges[rows[kept]]
        costs = 1 + _FORBIDDEN * (bans[edges] == Ban.WALL)
        ends = network.edges["arrive"][edges]
        return _Steps(origins, ends, np.full(len(edges), _NONE), edges, costs)


class Obstructions:
    """Explains why one motion class has no way. None means that shapes and motion are not why."""

    def __init__(self, regions: Regions) -> None:
        self._regions = regions
        self._network = regions.network
        self._searches: dict[tuple[Stands, bool], tuple[Array, Array, Array]] = {}

    def at(self, goal: int) -> Obstruction | None:
        """Why it has no room for a stop there."""
        if self._regions.at(goal):
            return None
        return self.remedies.no_room_to_stand(self._network.docked_poses(goal))

    def to_goal(self, origins: Stands, goal: int) -> Obstruction | None:
        return self.at(goal) or self.between(origins, self._regions.at(goal))

    def between(self, origins: Stands, ends: Stands) -> Obstruction | None:
        """The first on the way. It is quick for many `ends` with the same `origins`."""
        return self._first(origins, ends, backwards=False)

    def back_to(self, ends: Stands, origins: Stands) -> Obstruction | None:
        """The same, but quick for many `origins` with the same `ends`."""
        return self._first(ends, origins, backwards=True)

    def lanes_lead_to(self, ends: Stands) -> Array:
        """From which stands there would be a way, if shapes and motion forbade nothing."""
        regions = self._regions
        if self._network.site.is_plain:
            return np.isfinite(regions.graph.costs_to(ends))
        found = np.zeros(len(regions.nodes), np.bool_)
        found[regions.stand_of] = np.isfinite(self._search(ends, True)[0][self._floor.poses])
        return found

    @cached_property
    def remedies(self) -> Remedies:
        return Remedies(self._network, self._regions.class_index, self._regions.motion_class)

    @cached_property
    def _floor(self) -> _Floor:
        return _Floor(self._regions)

    def _search(self, stands: Stands, backwards: bool) -> tuple[Array, Array, Array]:
        """As `_Steps.search`, and then the costs if it had a reverse gear and nothing else."""
        if (stands, backwards) not in self._searches:
            floor = self._floor
            terms = len(floor.network.poses), floor.poses[self._regions.poses_of(stands)], backwards
            found = *floor.steps.search(*terms), floor.with_gear.search(*terms)[0]
            self._searches[stands, backwards] = found
        return self._searches[stands, backwards]

    def _first(self, roots: Stands, others: Stands, backwards: bool) -> Obstruction | None:
        if self._network.site.is_plain or not (roots and others):
            return None
        floor = self._floor
        costs, onward, costs_with_gear = self._search(roots, backwards)
        poses = floor.poses[self._regions.poses_of(others)]
        way = [int(poses[costs[poses].argmin()])]
        while onward[way[-1]] >= 0:
            way.append(int(onward[way[-1]]))
        for pair in pairwise(way if backwards else way[::-1]):
            _, _, turn, edge, cost = (column[floor.step_between[pair]] for column in floor.steps)
            if cost >= _FORBIDDEN:
                remedies = floor.remedies
                found = remedies.no_turn(turn) if edge == _NONE else remedies.no_move(edge)
                return found.or_reverse() if np.isfinite(costs_with_gear[poses].min()) else found
        return None
