"""What a vehicle's type lets it do with its steps: which moves it joins, and where it may turn."""

import math
from collections.abc import Sequence
from functools import lru_cache

from agv_scheduler.model.course import Course, facing, signed_angle
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vehicle.cars import car_nodes
from agv_scheduler.vehicle.lane_segment import Joints, LaneSegment
from agv_scheduler.vehicle.tuning import NavigationParameters

_IN_LINE = 1.0
"""Degrees by which one lane may differ from the next, and count as going straight on."""
_ROUNDING = 1e-3
_CURVE_SHARE = 0.9
"""Of the turn rate. The rest is left for corrections."""
_KEPT_SEGMENTS = 256


class Ways:
    """Makes the segments that the controller follows."""

    def __init__(self, site: Site, vehicle: str, tuning: NavigationParameters) -> None:
        self._site = site
        self._layout = site.layout
        self._type = kind = site.type_of(vehicle)
        self._no_turn = frozenset(site.no_turn)
        self._is_free_disc = kind.turns_on_spot and not kind.has_footprint
        self._max_bend = _IN_LINE if site.is_plain else max(_IN_LINE, kind.max_bend + _ROUNDING)
        self._turn_rate = _CURVE_SHARE * math.radians(kind.turn_rate or tuning.turn_rate)
        # Each preview asks again for nearly the same ones.
        self._course = lru_cache(_KEPT_SEGMENTS)(self._make_course)
        self._segment = lru_cache(_KEPT_SEGMENTS)(self._make_segment)

    def aligns_on(self, node: str) -> bool:
        """Whether it may turn there unasked. A footprint would sweep floor that is not its own."""
        return self._is_free_disc and node not in self._no_turn

    def objection_to(self, step: Step, node: str) -> str:
        """Why the vehicle cannot make this step from that node, or nothing."""
        if step.action is Action.MOVE and (node, step.node) not in self._layout.directed:
            return f"no lane leads from {node!r} to {step.node!r}"
        if step.action is Action.RIDE and step.node not in car_nodes(self._site, node):
            return f"no lift leads from {node!r} to {step.node!r}"
        if step.reverse and not self._type.reverse_speed:
            return "its type has no reverse_speed"
        if step.action is Action.TURN and not self._type.turns_on_spot:
            return "its type cannot turn on the spot"
        return ""

    def segments(
        self, steps: Sequence[Step], node: str, heading: float, rolling: bool
    ) -> list[LaneSegment]:
        """For the first steps, as far as they are moves that need no stop between them.

        They start from this pose, which the vehicle may be `rolling` through.
        """
        moves: list[tuple[str, Step, float, bool]] = []
        for step in steps:
            lane = self._layout.directed.get((node, step.node))
            if step.action is not Action.MOVE or lane is None:
                break
            directions = self._course(node, step).directions
            bend = signed_angle(heading, facing(directions[0], step.reverse))
            sharp = abs(bend) > self._max_bend
            if moves and (sharp or step.reverse != steps[0].reverse):
                break
            bend = 0.0 if sharp or abs(bend) <= _IN_LINE else math.radians(bend)
            moves.append((node, step, bend, bool(lane.curve)))
            node = step.node
            heading = facing(directions[-1], step.reverse)
        segments = []
        for index, (origin, step, bend, _) in enumerate(moves):
            entry = (0.0, bend) if index or rolling else (bend, 0.0)
            onward = moves[index + 1][2:] if index + 1 < len(moves) else (0.0, False)
            segments.append(self._segment(origin, step, Joints(*entry, *onward)))
        return segments

    def _make_course(self, origin: str, step: Step) -> Course:
        course = self._layout.course(origin, step.node)
        if course.length:
            return course
        # Two nodes in one place give no direction.
        return course._replace(directions=2 * (facing(step.heading, step.reverse),))

    def _make_segment(self, origin: str, step: Step, joints: Joints) -> LaneSegment:
        lane = self._site.lane(origin, step.node)
        speed = self._type.speed_on(lane, step.reverse, step.loaded)
        course = self._course(origin, step)
        segment = LaneSegment(course, step.reverse, speed, self._turn_rate, joints)
        segment.aligns = self.aligns_on(step.node)
        return segment
