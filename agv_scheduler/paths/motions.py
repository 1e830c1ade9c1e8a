"""What one motion class can do on a site: where it fits, and which turns and moves it can make."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import shapely

from agv_scheduler.compiled import Array
from agv_scheduler.geometry.areas import Area, outline_of, shape_of, shifted
from agv_scheduler.geometry.arrays import as_points
from agv_scheduler.model.building import Lift
from agv_scheduler.model.course import Point
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.outlines import reach_of
from agv_scheduler.model.vehicles import MotionClass
from agv_scheduler.paths.graph import NO_WAY, STANDING, TICKS_PER_SECOND, TURN, to_ticks
from agv_scheduler.paths.poses import Poses


class Ban(IntEnum):
    """Why a motion class does not drive an edge."""

    NONE = 0
    OTHER_TYPES = 1
    NO_REVERSE_GEAR = 2
    WALL = 3
    NO_WAY_OUT = 4


class Motions:
    """One row of a `Graph`'s `ticks`, `turns` and `standing`, with the areas that these take."""

    def __init__(self, poses: Poses, motion_class: MotionClass, quantum: int) -> None:
        self._poses = poses
        self._site = poses.site
        self._class = motion_class
        self._quantum = quantum
        self.outline = outline_of(motion_class)
        self._headings: list[float] = poses.poses["heading"].tolist()
        self._turn_nodes = poses.poses["node"][poses.turn_origins]
        headings = poses.poses["heading"]
        self._left_angles = (headings[poses.turn_targets] - headings[poses.turn_origins]) % 360
        # On a plain site every bend is a turn, which is all that the simplest drivers know.
        max_bend = -1.0 if self._site.is_plain else motion_class.type.max_bend
        self._is_bend = np.minimum(self._left_angles, 360 - self._left_angles) <= max_bend

        self.standing = np.zeros(len(headings), STANDING)
        self.turns = np.zeros(len(self._turn_nodes), TURN)
        self.bans = np.zeros(len(poses.edges), np.int8)
        self.ticks = np.full(len(poses.edges), NO_WAY, np.int64)
        self._find_standing_room()
        self._time_turns()
        self._time_edges()
        self._find_arrivals()

    def standing_area(self, pose: int) -> Area:
        return Area(self.outline, self._headings[pose])

    def turning_area(self, turn: int) -> Area:
        """For the turn from a pose to itself, the area of a full turn."""
        origin = self._poses.turn_origins[turn]
        target = self._poses.turn_targets[turn]
        if origin == target:
            return Area(self.outline, swing=360.0)
        if self.turns["clockwise"][turn]:
            origin, target = target, origin
        start = self._headings[origin]
        return Area(self.outline, start, (self._headings[target] - start) % 360)

    def driving_area(self, edge: int, anchor: str) -> Area:
        """Relative to the node `anchor`, and with every bend by which a vehicle may enter it."""
        origin, to, reverse, _ = self._poses.edge_names[edge]
        controls = _controls_from(self._site.layout, origin, to, anchor)
        if not self.outline:
            return Area((), controls=min(controls, controls[::-1]))
        leave = self._poses.edges["leave"][edge]
        poses = self._poses.poses_at(self._poses.node_index[origin])
        offset = self._poses.poses["turn_offset"][leave]
        turns = slice(offset + poses.start, offset + poses.stop)
        bends = ((self._left_angles[turns][self._is_bend[turns]] + 180) % 360 - 180).tolist()
        start = self._headings[leave] + min(bends)
        return Area(self.outline, start, max(bends) - min(bends), controls, reverse)

    def ban(self, edges: Array, reason: Ban) -> None:
        edges = edges[self.bans[edges] == Ban.NONE]
        self.bans[edges] = reason
        self.ticks[edges] = NO_WAY

    def _find_standing_room(self) -> None:
        site = self._site
        pose_nodes = self._poses.poses["node"]
        layout = site.layout.side_by_side
        self._points = as_points(layout.nodes.values())
        self._near_wall = np.zeros(len(self._points), np.bool_)
        self._walls = None
        if self.outline and layout.walls:
            self._walls = shapely.STRtree([shapely.Polygon(wall) for wall in layout.walls])
            points = shapely.points(self._points.real, self._points.imag)
            self._near_wall[self._walls.query(points, "dwithin", reach_of(self.outline))[0]] = True
        self._may_turn = np.full(len(self._points), self._class.type.turns_on_spot)
        self._may_turn[[self._poses.node_index[node] for node in site.no_turn]] = False

        standing = self.standing
        standing["fits"] = True
        near = np.flatnonzero(self._near_wall[pose_nodes])
        standing["fits"][near] = self._is_clear(
            [*map(self.standing_area, near.tolist())], pose_nodes[near]
        )
        standing["full_turn"] = (self._may_turn & ~self._near_wall)[pose_nodes]
        standing["any_heading"] = standing["full_turn"] & (not self.outline)

    def _time_turns(self) -> None:
        vehicle_type = self._class.type
        turns = self.turns
        stays = self._poses.turn_origins == self._poses.turn_targets
        possible = self._may_turn[self._turn_nodes]
        # Go the shorter way round, or else the other if there is room for that.
        turns["clockwise"] = self._left_angles > 180
        blocked = np.flatnonzero(possible & ~stays & self._near_wall[self._turn_nodes])
        for _ in range(2):
            areas = [*map(self.turning_area, blocked.tolist())]
            blocked = blocked[~self._is_clear(areas, self._turn_nodes[blocked])]
            turns["clockwise"][blocked] ^= True
        possible[blocked] = False

        ticks = np.zeros(len(turns))
        if vehicle_type.turn_rate:
            angles = np.where(turns["clockwise"], 360 - self._left_angles, self._left_angles)
            ticks = angles * (TICKS_PER_SECOND / vehicle_type.turn_rate)
            ticks += to_ticks(vehicle_type.restart_time)
            ticks = np.maximum(1, np.ceil(ticks / self._quantum - 1e-4)) * self._quantum
        ticks = np.where(possible, np.minimum(ticks, NO_WAY - 1), NO_WAY)
        turns["ticks"] = np.where(stays, 0, ticks)
        turns["before_move"] = np.where(self._is_bend, 0, turns["ticks"])

    def _time_edges(self) -> None:
        site = self._site
        type_name, vehicle_type, loaded = self._class
        for edge, (origin, to, reverse, ride_heading) in enumerate(self._poses.edge_names):
            way = (
                site.lane(origin, to) if ride_heading is None else site.lifts[site.lift_at[origin]]
            )
            if not way.admits(type_name):
                self.bans[edge] = Ban.OTHER_TYPES
            elif reverse and not vehicle_type.reverse_speed:
                self.bans[edge] = Ban.NO_REVERSE_GEAR
            else:
                if isinstance(way, Lift):
                    seconds = way.seconds(origin, to)
                else:
                    seconds = site.layout.length(origin, to) / vehicle_type.speed_on(
                        way, reverse, loaded
                    )
                self.ticks[edge] = min(max(self._quantum, to_ticks(seconds, self._quantum)), NO_WAY)
        # A type that may not ride in a lift has no business in its car.
        for lift in site.lifts.values():
            if not lift.admits(type_name):
                nodes = [self._poses.node_index[node] for node in lift.nodes]
                self.ban(np.flatnonzero(np.isin(self._poses.edges["to"], nodes)), Ban.OTHER_TYPES)
        if self._walls:
            rows = self._poses.edges
            self.ban(np.flatnonzero(~self.standing["fits"][rows["arrive"]]), Ban.WALL)
            edges = np.flatnonzero((self.bans == Ban.NONE) & ~rows["is_ride"])
            areas = [self.driving_area(e, self._poses.edge_names[e].origin) for e in edges.tolist()]
            self.ban(edges[~self._is_clear(areas, self._poses.edges["origin"][edges])], Ban.WALL)

    def _find_arrivals(self) -> None:
        edges = self._poses.edges[np.isin(self.bans, (Ban.NONE, Ban.OTHER_TYPES))]
        # At a node to which no edge leads, a vehicle may stand in any pose.
        arrival = ~np.isin(self._poses.poses["node"], edges["to"])
        arrival[edges["arrive"]] = True
        # So it may if it has to turn before it takes a load, because it cannot afterwards.
        self.standing["arrival"] = arrival | bool(self._class.type.loaded_footprint)

    def _is_clear(self, areas: Sequence[Area], nodes: Array) -> Array:
        """Whether each area, from its node, keeps off the walls."""
        clear = np.ones(len(areas), np.bool_)
        if self._walls and areas:
            shapes = shifted([*map(shape_of, areas)], self._points[nodes])
            clear[self._walls.query(shapes, "intersects")[0]] = False
        return clear


def _controls_from(layout: Layout, origin: str, to: str, anchor: str) -> tuple[Point, ...]:
    """They are rounded, so that equal lanes have equal areas."""
    x, y = layout.nodes[anchor]
    return tuple((round(u - x, 7), round(v - y, 7)) for u, v in layout.controls(origin, to))
