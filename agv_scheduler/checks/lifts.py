"""Levels that no lift serves, and cars that a vehicle has no room to use."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from agv_scheduler.checks.findings import SiteWarning, quoted_names
from agv_scheduler.checks.remedies import Obstruction, Remedies, explained
from agv_scheduler.checks.site_analysis import SiteAnalysis
from agv_scheduler.model.building import Lift
from agv_scheduler.paths.graph import NO_WAY
from agv_scheduler.paths.motions import Ban
from agv_scheduler.paths.regions import Regions


def lift_warnings(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    yield from _unserved_levels(analysis)
    if analysis.site.lifts and not analysis.site.is_plain:
        for type_name in analysis.vehicles_by_type:
            yield from _tight_cars(analysis, type_name)


def _unserved_levels(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    """A type needs the levels on which it starts, or has a station."""
    site = analysis.site
    level_of = site.layout.level_of
    types: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, fleet in analysis.vehicles_by_type.items():
        nodes = [*map(analysis.start, fleet), *(p.node for p in analysis.stations_for(name))]
        needed = set(map(level_of, nodes))
        served = {level_of(n) for x in site.lifts.values() if x.admits(name) for n in x.nodes}
        if len(needed) > 1 and (lacking := needed - served):
            types[tuple(level for level in site.layout.levels if level in lacking)].append(name)
    for levels, names in types.items():
        cause = (
            f"no lift takes a {quoted_names(names, 'or')} to or from the "
            f"level{'s' * (len(levels) > 1)} {quoted_names(levels)}; check the lifts' `nodes` "
            f"and `types`, or keep the type to one level with the stations' `types`"
        )
        yield SiteWarning(("layout", "levels", levels[0]), cause)


def _tight_cars(analysis: SiteAnalysis, type_name: str) -> Iterator[SiteWarning]:
    """One for each lift. Its load is to blame only if the empty vehicle has room."""
    site = analysis.site
    empty = analysis.regions[type_name]
    cars = {f"a {type_name!r}": _Cars(empty)}
    if site.vehicle_types[type_name].loaded_footprint:
        loaded = Regions(analysis.network, analysis.network.loaded_classes[empty.class_index])
        cars[f"a loaded {type_name!r}"] = _Cars(loaded)
    for name, lift in site.lifts.items():
        warnings = (
            explained(
                ("lifts", name),
                f"{who} cannot enter the car on {origin!r} and leave it on {to!r}",
                [origin, to],
                [obstruction],
            )
            for who, own in cars.items()
            for origin, to, obstruction in own.obstructed_rides(lift)
        )
        if lift.admits(type_name) and (first := next(warnings, None)):
            yield first


class _Cars:
    """How one motion class gets into the cars, and out."""

    def __init__(self, regions: Regions) -> None:
        self._regions = regions
        self._network = network = regions.network
        self._remedies = Remedies(network, regions.class_index, regions.motion_class)
        moves = regions.moves
        self._is_ride = network.edges["is_ride"][moves.edges]
        self._has_way_out = np.isin(np.arange(len(regions.nodes)), moves.origins[~self._is_ride])
        allowed = np.isin(regions.motions.bans, (Ban.NONE, Ban.NO_WAY_OUT, Ban.WALL))
        self._lanes = np.flatnonzero(allowed & ~network.edges["is_ride"])
        """The edges that it could drive, but for its shape."""

    def obstructed_rides(self, lift: Lift) -> Iterator[tuple[str, str, Obstruction]]:
        reached = {node: self._nodes_left_after(node) for node in lift.nodes}
        for origin, to in permutations(lift.nodes, 2):
            if self._network.node_index[to] not in reached[origin]:
                if obstruction := self._obstruction(origin, to):
                    yield origin, to, obstruction

    def _nodes_left_after(self, entrance: str) -> set[int]:
        """Those on which it can drive out, once it has driven in there."""
        regions = self._regions
        origins, ends = regions.moves.origins, regions.moves.ends
        inward = regions.nodes[ends] == self._network.node_index[entrance]
        stands = np.unique(ends[inward & ~self._is_ride])
        origins, ends = origins[self._is_ride], ends[self._is_ride]
        while len(further := np.union1d(stands, ends[np.isin(origins, stands)])) > len(stands):
            stands = further
        return set(regions.nodes[stands[self._has_way_out[stands]]].tolist())

    def _obstruction(self, origin: str, to: str) -> Obstruction | None:
        """None if a lane is what it lacks."""
        network = self._network
        motions = self._regions.motions
        inward = self._lanes_with("to", origin)
        outward = self._lanes_with("origin", to)
        if not (inward and outward):
            return None
        if motions.bans[inward[0]] == Ban.WALL:
            return self._remedies.no_move(inward[0])
        pose = network.pose(to, network.edge_headings[inward[0]][1])
        if not motions.standing["fits"][pose]:
            return self._remedies.no_room_to_stand([pose])
        if motions.bans[outward[0]] == Ban.WALL:
            return self._remedies.no_move(outward[0])
        turn = network.poses["turn_offset"][pose] + network.edges["leave"][outward[0]]
        if motions.turns["before_move"][turn] != NO_WAY:
            return None
        found = self._remedies.no_turn(turn)
        backs_out = abs(found.stance.by) > 179 and not self._regions.motion_class.type.reverse_speed
        return found.or_reverse() if backs_out else found

    def _lanes_with(self, end: str, node: str) -> list[int]:
        """Those that have room come first."""
        network = self._network
        edges = self._lanes[network.edges[end][self._lanes] == network.node_index[node]].tolist()
        return sorted(edges, key=lambda edge: self._regions.motions.bans[edge] == Ban.WALL)
