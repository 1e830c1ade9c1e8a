"""Tries every way in which two vehicles can move about an otherwise empty layout."""

import numpy as np
import shapely

from agv_scheduler.checks.site_analysis import SiteAnalysis
from agv_scheduler.compiled import Array
from agv_scheduler.geometry.areas import Shapes, shape_of, shifted
from agv_scheduler.geometry.arrays import as_points
from agv_scheduler.geometry.connectivity import Digraph
from agv_scheduler.model.site import TOUCHING
from agv_scheduler.paths.regions import Regions

MOST_NODES = 300
"""The search is quadratic in them, and a larger layout nearly always has room somewhere."""
MOST_STANDS = 600


class _Shapes:
    """The floor that an empty vehicle of one type takes for certain, less the radius of a disc."""

    def __init__(self, regions: Regions) -> None:
        network = regions.network
        motions = regions.motions
        points = as_points(network.site.layout.side_by_side.nodes.values())
        self.moves = regions.moves
        self.radius = 0.0 if motions.outline else regions.motion_class.type.radius
        common: dict[int, shapely.Geometry] = {}
        for pose, stand in enumerate(regions.stand_of.tolist()):
            shape = shape_of(motions.standing_area(pose))
            common[stand] = common.get(stand, shape).intersection(shape)
        self.standing: Shapes = shifted([common[s] for s in sorted(common)], points[regions.nodes])
        """On each stand, whichever way it faces there."""
        edges = self.moves.edges
        areas = [
            motions.standing_area(network.edges["leave"][edge])
            if network.edges["is_ride"][edge]
            else motions.driving_area(edge, network.edge_names[edge].origin)
            for edge in edges.tolist()
        ]
        self.driving: Shapes = shifted(
            [*map(shape_of, areas)], points[network.edges["origin"][edges]]
        )

    def clear_of(self, other: "_Shapes", own: Shapes) -> Array:
        """Indexed [one of its own shapes, stand of the other]."""
        room = max(self.radius + other.radius - TOUCHING, 1e-9)
        clear = np.ones((len(own), len(other.standing)), np.bool_)
        clear[tuple(shapely.STRtree(other.standing).query(own, "dwithin", room))] = False
        return clear

    def moves_past(self, other: "_Shapes") -> tuple[Array, Array, Array]:
        """Each move's start and end, for each stand on which the other may be meanwhile."""
        move, still = self.clear_of(other, self.driving).nonzero()
        return (
            self.moves.origins[move].astype(np.int64),
            self.moves.ends[move].astype(np.int64),
            still,
        )


class PairSearch:
    """A breadth-first search over the stands of two vehicles, of which one moves at a time.

    A state is the stand of the one vehicle times the other's number of stands, plus the other's
    stand. Turns are taken to need no room, so what is out of reach here is so on the floor.
    """

    def __init__(self, analysis: SiteAnalysis) -> None:
        self._analysis = analysis
        self._shapes: dict[str, _Shapes] = {}

    def reached(self, one: str, other: str) -> tuple[set[int], set[int]]:
        """The stands that each of the two can get to."""
        a, b = self._shapes_of(one), self._shapes_of(other)
        count = len(b.standing)
        [first], [second] = (self._analysis.starts([name]) for name in (one, other))
        if not a.clear_of(b, a.standing[[first]])[0, second]:
            return set(range(len(a.standing))), set(range(count))  # That is an error of its own.
        (a0, a1, still_b), (b0, b1, still_a) = a.moves_past(b), b.moves_past(a)
        origins = np.concatenate([a0 * count + still_b, still_a * count + b0])
        ends = np.concatenate([a1 * count + still_b, still_a * count + b1])
        graph = Digraph(len(a.standing) * count, origins, ends)
        own, others = np.divmod(graph.reachable_from(first * count + second), count)
        return set(np.unique(own).tolist()), set(np.unique(others).tolist())

    def _shapes_of(self, vehicle: str) -> _Shapes:
        type_name = self._analysis.site.vehicles[vehicle].type
        if type_name not in self._shapes:
            self._shapes[type_name] = _Shapes(self._analysis.regions[type_name])
        return self._shapes[type_name]
