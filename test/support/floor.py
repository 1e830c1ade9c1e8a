"""Where each vehicle type can stand, turn and drive. Shares no code with the planner.

A vehicle in motion is taken to be `MARGIN` larger all round, and a loaded one to cover what the
empty one does. So what is possible here is possible with room to spare.
"""

import math
from collections import defaultdict
from functools import cache, cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely

from agv_scheduler.verify.lanes import Lanes
from agv_scheduler.verify.tracks import degrees_apart

MARGIN = 0.03
_SAMPLE_DEGREES = 8
_DISC_CORNERS = 24


class Spot(NamedTuple):
    """A vehicle of some type in a pose."""

    kind: str
    loaded: bool
    node: str
    heading: float


class Floor:
    """An empty site. A set of spots is a number, with a bit for each."""

    def __init__(self, layout, kinds, no_turn, docks=()):
        """`docks` are further poses, beside those at the ends of lanes."""
        self._layout = layout
        self._kinds = kinds
        self._no_turn = no_turn
        self._drives = defaultdict(list)
        headings = defaultdict(set)
        lanes = Lanes(layout)
        for (origin, to), lane in layout.directed.items():
            line = lanes.line(origin, to)
            nose_at = {"from": lane.origin, "to": lane.to}.get(lane.nose)
            for reverse in (False, True):
                if nose_at in (None, origin if reverse else to):
                    facing = np.add(line.directions, 180 * reverse)
                    self._drives[origin].append((to, lane, reverse, line.points, facing))
                    headings[origin].add(_rounded(facing[0]))
                    headings[to].add(_rounded(facing[-1]))
        for node, heading in docks:
            headings[node].add(_rounded(heading))
        self.headings = {node: sorted(headings[node] or {0.0}) for node in layout.nodes}
        self.spots = [
            Spot(kind, loaded, node, heading)
            for kind in kinds
            for loaded in (False, True)
            for node, own in self.headings.items()
            for heading in own
        ]
        self.bits = {spot: 1 << index for index, spot in enumerate(self.spots)}
        self._walls = shapely.STRtree([shapely.Polygon(wall) for wall in layout.walls])
        self._outline = cache(self._find_outline)
        self._sweep = cache(self._find_sweep)
        self.motions = cache(self._find_motions)
        self.graph = cache(self._find_graph)
        self.touched = cache(self._find_touched)

    def spot(self, kind, loaded, node, heading):
        nearest = min(self.headings[node], key=lambda own: degrees_apart(own, heading))
        return Spot(kind, loaded, node, nearest)

    def fits(self, spot):
        return self._sweep(self._as_shaped(spot), None) is not None

    def _find_motions(self, spot):
        """Each spot that is one turn or move away, with a name for what that sweeps."""
        kind = self._kinds[spot.kind]
        found = []
        own = self.headings[spot.node]
        if kind.turns_on_spot and spot.node not in self._no_turn and len(own) > 1:
            # Any longer turn is made of those between neighbouring headings.
            index = own.index(spot.heading)
            before, after = (spot._replace(heading=own[(index + k) % len(own)]) for k in (-1, 1))
            found += [(before, (before, "turn")), (after, (spot, "turn"))]
        for index, (to, lane, reverse, _, facing) in enumerate(self._drives[spot.node]):
            can = lane.admits(spot.kind) and (kind.reverse_speed or not reverse)
            if can and degrees_apart(spot.heading, facing[0]) <= kind.max_bend:
                found.append((spot._replace(node=to, heading=_rounded(facing[-1])), (spot, index)))
        found = [(to, (self._as_shaped(origin), how)) for to, (origin, how) in found]
        return [(to, motion) for to, motion in found if self._sweep(*motion) is not None]

    def _find_graph(self, kind, loaded):
        graph = nx.DiGraph()
        for spot in self.spots:
            if spot[:2] == (kind, loaded) and self.fits(spot):
                graph.add_node(spot)
                graph.add_edges_from((spot, to) for to, _ in self.motions(spot))
        return graph

    def _find_touched(self, spot, how=None):
        """The spots that a motion touches; or, without one, that a vehicle on this spot does."""
        near = self._standing.query(self._sweep(self._as_shaped(spot), how), "intersects")[1]
        return sum(1 << index for index in set(near.tolist()))

    @cached_property
    def _standing(self):
        shapes = np.empty(len(self.spots), object)
        count = len(self.spots) // (2 * len(self._kinds))
        points = [complex(*self._layout.nodes[spot.node]) for spot in self.spots[:count]]
        headings = [spot.heading for spot in self.spots[:count]]
        for first in range(0, len(self.spots), count):
            corners = _placed(self._outline(*self.spots[first][:2], 0), points, headings)
            shapes[first : first + count] = shapely.polygons(corners)
        return shapely.STRtree(shapes)

    def _as_shaped(self, spot):
        """So that a type which a load does not change is swept only once."""
        return spot if self._kinds[spot.kind].loaded_footprint else spot._replace(loaded=False)

    def _find_sweep(self, spot, how):
        """Convex parts that cover standing, a turn to the left, or a drive. None at a wall."""
        here = complex(*self._layout.nodes[spot.node])
        if how is None:
            points, headings = [here], [spot.heading]
        elif how == "turn":
            own = self.headings[spot.node]
            swing = (own[(own.index(spot.heading) + 1) % len(own)] - spot.heading) % 360
            count = math.ceil(swing / _SAMPLE_DEGREES) + 1
            points, headings = [here] * count, spot.heading + np.linspace(0, swing, count)
        else:
            *_, points, headings = self._drives[spot.node][how]
            if len(points) > 2:
                stride = 4 if np.abs(np.diff(headings)).max() * 4 < _SAMPLE_DEGREES else 1
                points, headings = points[::stride], headings[::stride]
            # The first part is the bend, if there is one.
            points, headings = [here, *points], [spot.heading, *headings]
        corners = _placed(self._outline(spot.kind, spot.loaded, MARGIN), points, headings)
        if how is not None:
            corners = np.concatenate([corners[:-1], corners[1:]], axis=1)
        parts = shapely.convex_hull(shapely.linestrings(corners))
        kind = self._kinds[spot.kind]
        is_polygon = kind.footprint or (spot.loaded and kind.loaded_footprint)
        return None if is_polygon and self._walls.query(parts, "intersects").size else parts

    def _find_outline(self, name, loaded, margin):
        kind = self._kinds[name]
        rim = np.exp(2j * np.pi * np.arange(_DISC_CORNERS) / _DISC_CORNERS) * kind.radius * 1.01
        corners = [*(kind.footprint or zip(rim.real, rim.imag, strict=True))]
        corners += (loaded and kind.loaded_footprint) or ()
        shape = shapely.MultiPoint(corners).convex_hull.buffer(margin, join_style="mitre")
        return np.array([complex(*corner) for corner in shape.exterior.coords[:-1]])


def _rounded(heading):
    return round(float(heading) % 360, 4) % 360


def _placed(outline, points, headings):
    corners = np.array(points)[:, None] + np.exp(1j * np.radians(headings))[:, None] * outline
    return np.stack([corners.real, corners.imag], axis=-1)
