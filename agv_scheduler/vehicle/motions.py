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
    Motion.ZONE_SPEED: "give the zone's lanes that `max_speed` too",
    Motion.RIDE: "keep its type from the lifts with `types`",
}


class Motions:
    """Finds the steps that one vehicle's driver must not be shown."""

    def __init__(self, unknown: frozenset[Motion], site: Site, vehicle: str) -> None:
        self._site = site
        self._type_name = site.vehicles[vehicle].type
        self._type = site.type_of(vehicle)
        self._unknown = unknown
        lifts = (lift for lift in site.lifts.values() if lift.admits(self._type_name))
        self._cars = {node for lift in lifts for node in lift.nodes}
        self._fault = ""
        self._placement = 0

    def warnings(self) -> list[str]:
        """One for each unknown motion that the site may ask of the vehicle."""
        kind = self._type
        layout = self._site.layout
        lanes = [lane for lane in layout.lanes if lane.admits(self._type_name)]
        possible = {
            Motion.REVERSE: kind.reverse_speed,
            Motion.CURVE: any(lane.curve for lane in lanes),
            Motion.BEND: self._takes_bends,
            Motion.DIRECTED_TURN: kind.has_footprint and kind.turns_on_spot,
            Motion.LOADED_SPEED: kind.loaded_speed,
            Motion.ZONE_SPEED: any(self._is_slowed(lane.origin, lane.to) for lane in lanes),
            Motion.RIDE: self._cars,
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

    def _is_slowed(self, origin: str, to: str, reverse: bool = False, loaded: bool = False) -> bool:
        """Whether a zone allows less than the type and the lane itself do."""
        lanes = (self._site.lane(origin, to), self._site.layout.directed[origin, to])
        in_zone, usual = (self._type.speed_on(lane, reverse, loaded) for lane in lanes)
        return in_zone < usual

    def _needs(self, step: Step, node: str, heading: float) -> Iterator[Motion]:
        if step.reverse:
            yield Motion.REVERSE
        if step.loaded:
            yield Motion.LOADED_SPEED
        if step.by:
            yield Motion.DIRECTED_TURN
        # Were it to pause only in the car, nobody else could use the lift.
        if step.action is Action.RIDE or (step.node != node and step.node in self._cars):
            yield Motion.RIDE
        layout = self._site.layout
        if step.action is Action.MOVE and (lane := layout.directed.get((node, step.node))):
            if self._is_slowed(node, step.node, step.reverse, step.loaded):
                yield Motion.ZONE_SPEED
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
    if site.is_plain:
        has_limits = any(zone.max_speed for zone in site.zones.values())
        unknown &= {Motion.RIDE, Motion.ZONE_SPEED} if site.lifts or has_limits else set()
    return Motions(unknown, site, vehicle) if unknown else None


def _remedy(motion: Motion) -> str:
    return f"use a driver whose `known_motions` has {motion.name}, or {_REMEDIES[motion]}"
