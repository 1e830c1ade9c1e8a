"""Keeps from a driver the steps that need a motion which it does not know."""

from collections.abc import Iterator

from agv_scheduler.model.course import facing
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vehicle.driver import Driver, KnowsMotions, Motion, Reading

_IN_LINE = 2.0
"""Degrees that any vehicle steers away, as it does its own errors. A bend is larger."""
_REMEDIES = {
    Motion.REVERSE: "take `reverse_speed` from its type",
    Motion.CURVE: "keep its type from curved lanes with `types`",
    Motion.BEND: "take `max_bend` from its type",
    Motion.DIRECTED_TURN: "give its type a `radius` in place of a footprint",
    Motion.LOADED_SPEED: "take `loaded_speed` from its type",
}


class Motions:
    """Finds the steps that one vehicle's driver must not be shown."""

    def __init__(self, unknown: frozenset[Motion], site: Site, vehicle: str) -> None:
        self._site = site
        self._type_name = site.vehicles[vehicle].type
        self._type = site.type_of(vehicle)
        self._unknown = unknown
        self._fault = ""
        self._placement = 0

    def warnings(self) -> list[str]:
        """One for each unknown motion that the site may ask of the vehicle."""
        kind = self._type
        lanes = self._site.layout.lanes
        possible = {
            Motion.REVERSE: kind.reverse_speed,
            Motion.CURVE: any(lane.curve and lane.admits(self._type_name) for lane in lanes),
            Motion.BEND: self._takes_bends,
            Motion.DIRECTED_TURN: kind.has_footprint and kind.turns_on_spot,
            Motion.LOADED_SPEED: kind.loaded_speed,
        }
        return [
            f"its driver cannot {motion.value}, and it will pause before such a step; "
            + _remedy(motion)
            for motion in Motion
            if motion in self._unknown and possible[motion]
        ]

    def count_known(self, steps: tuple[Step, ...], node: str, heading: float) -> int:
        """How many of these steps, which start from that pose, come before an unknown one."""
        for index, step in enumerate(steps):
            if self._unknown.intersection(self._needs(step, node, heading)):
                return index
            node = step.node
            heading = step.heading
        return len(steps)

    def fault(self, next_step: Step | None, reading: Reading) -> str:
        """It lasts after the scheduler has taken the route back, until the vehicle is moved."""
        if next_step or reading.placement != self._placement:
            self._fault = ""
            self._placement = reading.placement
        if next_step:
            for motion in self._needs(next_step, reading.node, reading.heading):
                if motion in self._unknown:
                    step = f"its {next_step.action.value} from {reading.node!r}"
                    self._fault = f"its driver cannot {motion.value} for {step}; {_remedy(motion)}"
                    break
        return self._fault

    @property
    def _takes_bends(self) -> bool:
        """A type that turns in no time has always turned by itself."""
        kind = self._type
        return kind.max_bend > _IN_LINE and bool(kind.turn_rate or not kind.turns_on_spot)

    def _needs(self, step: Step, node: str, heading: float) -> Iterator[Motion]:
        if step.reverse:
            yield Motion.REVERSE
        if step.loaded:
            yield Motion.LOADED_SPEED
        if step.by:
            yield Motion.DIRECTED_TURN
        layout = self._site.layout
        if step.action is Action.MOVE and (lane := layout.directed.get((node, step.node))):
            if lane.curve:
                yield Motion.CURVE
            if self._takes_bends:
                start = facing(layout.course(node, step.node).directions[0], step.reverse)
                if angle_between(heading, start) > _IN_LINE:
                    yield Motion.BEND


def motions_to_watch(driver: Driver, site: Site, vehicle: str) -> Motions | None:
    """None if no step can be new to the driver."""
    known = driver.known_motions() if isinstance(driver, KnowsMotions) else ()
    unknown = frozenset(Motion).difference(known)
    return Motions(unknown, site, vehicle) if unknown and not site.is_plain else None


def _remedy(motion: Motion) -> str:
    return f"use a driver whose `known_motions` has {motion.name}, or {_REMEDIES[motion]}"
