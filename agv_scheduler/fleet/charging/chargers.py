"""Decides who charges where, and when it sets off.

The strongest `Claim` comes first, and idle vehicles top up in between. One is sent only when it
will find the charger free, so that no queue forms on the lanes.
"""

import math

from agv_scheduler.fleet.charging.charge_jobs import ChargeJobs
from agv_scheduler.fleet.charging.charge_need import (
    ChargeNeed,
    ChargeNeeds,
    Claim,
    measured_battery,
)
from agv_scheduler.fleet.state import FleetState
from agv_scheduler.fleet.vehicles.charging import RETRY_AFTER, WORTH_A_TRIP, ChargeJob, Purpose
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.steps import Action
from agv_scheduler.planning.request import Charge
from agv_scheduler.traffic.rehearsal import Turn
from agv_scheduler.traffic.router import RoutingOutcome
from agv_scheduler.traffic.routes import Stop

_MOST_FAILED_TRIPS = 50
_MOST_REFUSALS = 6
_LONG_WAIT = 20.0
_REVIEW_AFTER = 15.0
"""Seconds between looks at the plan of the low vehicles: a small part of what it has to spare."""


class Chargers:
    """The site's chargers, and the vehicles that wait for them."""

    def __init__(self, fleet: FleetState) -> None:
        self._fleet = fleet
        self._routes = fleet.routes
        self.nodes = fleet.network.charger_nodes
        self._needs = ChargeNeeds(fleet)
        self.jobs = ChargeJobs(fleet, self._needs)
        self._waiting: dict[VehicleState, ChargeNeed] = {}
        """Those whose need is pressing."""
        self._concerned: set[int] = set()
        """The vehicles whose next move depends on who has which charger, and until when."""
        self._hopeful: dict[VehicleState, frozenset[str]] = {}
        """Idle vehicles that would top up, each with the chargers that it has found in use."""
        fleet.router.guard.is_unable = self._is_kept_from_charging

    def users(self, node: str) -> list[tuple[VehicleState, int]]:
        """Who has a charge at this node on their route, and as which stop."""
        return [(self._fleet.vehicles[v], stop) for v, stop in self._routes.charges_at(node)]

    def withdraw(self, vehicle: VehicleState) -> bool:
        """Forget that the vehicle waits for a charger, until it asks again. True if it did wait."""
        waited = self.waits(vehicle)
        self._concerned.discard(vehicle.index)
        self._waiting.pop(vehicle, None)
        self._hopeful.pop(vehicle, None)
        return waited

    def waits(self, vehicle: VehicleState) -> bool:
        return vehicle in self._waiting or vehicle in self._hopeful

    def wake_those_concerned(self) -> None:
        """Have them routed again, if the chargers have changed.

        Of those that hope for the same chargers, the emptiest asks first. If it ceases to wait,
        that is another change, and the next one asks.
        """
        fleet = self._fleet
        if fleet.chargers_changed:
            fleet.chargers_changed = False
            fullest_first = sorted(self._hopeful, key=lambda v: (-v.charging.soc, -v.index))
            emptiest = {self._hopeful[vehicle]: vehicle for vehicle in fullest_first}
            fleet.to_route.update(vehicle.index for vehicle in (*emptiest.values(), *self._waiting))
            fleet.to_route.update(self._concerned)

    def goes_on_charging(self, vehicle: VehicleState, now: float) -> bool:
        """Fit the charge on its route to its queue. True if its route needs no other change."""
        if vehicle.charging.routed_job:
            node = self._routes.stops[vehicle.index][0].node
            planned = vehicle.work.next_charger == node
            may_extend = planned and not self._is_wanted(node, vehicle)
            if vehicle.work.queue or vehicle.charging.commanded:
                self._concerned.add(vehicle.index)
            self.jobs.follow_queue(vehicle, now, may_extend)
        elif vehicle.work.queue:
            vehicle.charging.drop_job()
        if not vehicle.charging.routed_job:
            self.jobs.keep_later_charge(vehicle, now)
        return vehicle.charging.unplanned and not vehicle.work.queue

    def set_off_at(self, vehicle: VehicleState, charge: Charge, now: float) -> float:
        """When to route a vehicle to a planned charge."""
        need = self._needs.of(vehicle).claiming(Claim.URGENT_WORK if charge.urgent else Claim.USUAL)
        ways = {charge.node: need.ways.get(charge.node, 0.0)}
        return self._book(vehicle, need._replace(ways=ways), now)[0]

    def rescue(self, now: float) -> float:
        """Once the low vehicles can wait no longer, send the first. Returns when to look again."""
        guard = self._fleet.router.guard
        if turn := guard.due_turn(now):
            self._take_turn(turn)
            return now + RETRY_AFTER
        return now + _REVIEW_AFTER if guard.plan else math.inf

    def takes_rehearsed_turn(self, vehicle: VehicleState) -> bool:
        """Send a low vehicle that has found no route by the moves of a rehearsal, if any."""
        turn = self._fleet.router.guard.turn_for(vehicle.index)
        return turn is not None and self._take_turn(turn)

    def keeps_its_turn(self, vehicle: VehicleState, outcome: RoutingOutcome) -> bool:
        """Whether it goes on waiting for its only charger, though the way costs too much now."""
        vehicle.charging.note_failed_trip()
        given_up = vehicle.charging.failed_trips > _MOST_FAILED_TRIPS
        if outcome is not RoutingOutcome.TOO_LITTLE_CHARGE or given_up:
            return False
        need = self._needs.of(vehicle)
        if len(need.ways) == 1:
            self._waiting[vehicle] = need
        return len(need.ways) == 1

    def charge_for_next_task(self, vehicle: VehicleState) -> bool:
        """Its battery is too low for its next task. False if charging cannot help."""
        charging = vehicle.charging
        if (
            charging.charged_since_round
            and charging.just_filled
            and charging.hops <= len(self.nodes)
        ):
            # That charge may have been the first of several hops, but they cannot go on for ever.
            charging.note_hop()
        elif (
            charging.just_filled
            or charging.needed_for_task
            or not self.nodes
            or charging.refusals >= _MOST_REFUSALS
        ):
            charging.give_up_task()
            return False
        else:
            charging.require_for_task()
        return True

    def charge_to_make_way(self, vehicle: VehicleState) -> None:
        fleet = self._fleet
        if not vehicle.charging.job:
            if fleet.escalation.allow_charge_to_make_way(len(fleet.vehicles)):
                vehicle.charging.ask_to_fill()
                fleet.to_route.add(vehicle.index)

    def clear_way_for(self, vehicle: VehicleState, now: float) -> None:
        """Cut short each charge that no schedule asked for, if the vehicle's work waits for it."""
        if not self.nodes or not any(stop.task for stop in self._routes.stops[vehicle.index]):
            return
        for node, arrival in self._routes.late_arrivals(vehicle.index, _LONG_WAIT).items():
            for user, job in self._jobs_at(node):
                if user is not vehicle and not job.planned:
                    if 0 <= arrival - self._routes.stop_end(user.index, 0) < _LONG_WAIT:
                        self.jobs.cut(user, min(job.floor, self._needs.of(user).safe), now)

    def look_after(self, vehicle: VehicleState, now: float) -> float:
        """Send an idle vehicle to charge if it is low. Returns when to look at it again."""
        if vehicle.charging.commanded:
            vehicle.charging.ask_to_fill()
        vehicle.charging.retry_chargers(now)
        return min([self._top_up_if_low(vehicle, now), *vehicle.charging.retry_at.values()])

    def _is_wanted(self, node: str, user: VehicleState) -> bool:
        """Whether another vehicle would cut the user's charge there short again, if it grew."""
        others = (other for other in self._fleet.vehicles if other is not user)
        queued = (job for other in others for job in other.work.queue)
        return (
            len(self.users(node)) > 1
            or any(node in need.ways for need in self._waiting.values())
            or any(isinstance(job, Charge) and job.urgent and job.node == node for job in queued)
        )

    def _is_kept_from_charging(self, v: int) -> bool:
        """A load with no way to its station keeps it from a charger, and so does an operator."""
        vehicle = self._fleet.vehicles[v]
        stuck_with_load = vehicle.cargo.loads and not self._routes.stops[v]
        called_away = self._fleet.parking or vehicle.duty.destination
        return bool(vehicle.hindrance or stuck_with_load or called_away)

    def _take_turn(self, turn: Turn) -> bool:
        """A vehicle that has stops makes them first, which the rehearsal allows for."""
        vehicle = self._fleet.vehicles[turn.vehicle]
        if self._routes.stops[vehicle.index] or not self._fleet.router.take_turn(turn):
            return False
        purpose = Purpose.FILL if vehicle.charging.needed_now else Purpose.TOP_UP
        least = min(turn.until, self._needs.of(vehicle).safe)
        vehicle.charging.begin(purpose, turn.until, turn.until, least)
        vehicle.charging.bind()
        vehicle.work.set_parked(False)
        self._fleet.to_route.add(vehicle.index)
        self._fleet.chargers_changed = True
        return True

    def _top_up_if_low(self, vehicle: VehicleState, now: float) -> float:
        battery = measured_battery(vehicle)
        charging = vehicle.charging
        need = self._needs.of(vehicle)
        if not need.ways:
            charging.drop_job()
            return math.inf
        threshold = battery.min + self._fleet.options.top_up_below * (battery.max - battery.min)
        threshold = min(max(threshold, need.danger), battery.max - 1)
        if charging.rest:
            threshold = min(threshold, charging.rest.soc - WORTH_A_TRIP)
        _, time, soc = self._routes.end_point(vehicle.index)
        if soc <= threshold or charging.needed_now:
            if need.pressing or soc <= need.danger:
                start, node = self._book(vehicle, need.claiming(Claim.IN_DANGER), now)
                return start if start > now else self._send_to_top_up(vehicle, node, need, now)
            if node := self._unwanted_charger(need, now):
                return self._send_to_top_up(vehicle, node, need, now)
            self._hopeful[vehicle] = frozenset(need.ways)
            threshold = need.danger
        return time + (soc - threshold) / battery.idle_drain + 1 if battery.idle_drain else math.inf

    def _send_to_top_up(
        self, vehicle: VehicleState, node: str, need: ChargeNeed, now: float
    ) -> float:
        charging = vehicle.charging
        until = measured_battery(vehicle).max
        if not need.pressing and any(node in ways for ways in self._hopeful.values()):
            until = min(until, self._fair_target(vehicle, need.safe))
        stop = Stop(Action.CHARGE, node, until=until)
        # Waiting only drains it further, so a vehicle in danger gets the long search early.
        thorough = need.pressing and charging.failed_trips > 0
        outcome = self._fleet.router.assign(vehicle.index, [stop], now, thorough=thorough)
        if outcome is RoutingOutcome.ROUTED:
            if charging.needed_now:
                charging.begin(Purpose.FILL, stop.until, stop.until)
            else:
                charging.begin(Purpose.TOP_UP, need.safe, stop.until)
            vehicle.work.set_parked(False)
            self._fleet.chargers_changed = True
        elif self.takes_rehearsed_turn(vehicle):
            return math.inf
        elif self.keeps_its_turn(vehicle, outcome):
            return now + RETRY_AFTER
        else:
            charging.avoid_charger(node, now)
            self._fleet.to_route.add(vehicle.index)
        return math.inf

    def _book(self, vehicle: VehicleState, need: ChargeNeed, now: float) -> tuple[float, str]:
        """When the vehicle may set off, and for which of its chargers."""
        self._concerned.add(vehicle.index)
        offers = [
            (max(now + way, self._free_at(node, vehicle)), way, node)
            for node, way in need.ways.items()
            if not self._has_prior_claim(node, vehicle, need)
        ]
        start = math.inf
        node = ""
        if offers:
            _, way, node = min(offers)
            self._make_room(node, vehicle, need, now)
            start = self._free_at(node, vehicle) - way
        if start > now and need.pressing:
            self._waiting[vehicle] = need
        return start, node

    def _has_prior_claim(self, node: str, vehicle: VehicleState, need: ChargeNeed) -> bool:
        """Whether another vehicle waits for the charger, and needs it more."""
        return any(
            node in rival.ways and (rival.claim, rival.on_arrival) < (need.claim, need.on_arrival)
            for other, rival in self._waiting.items()
            if other is not vehicle
        )

    def _free_at(self, node: str, vehicle: VehicleState) -> float:
        ends = [
            self._routes.stop_end(user.index, stop)
            for user, stop in self.users(node)
            if user is not vehicle
        ]
        return max(ends, default=0.0)

    def _jobs_at(self, node: str) -> list[tuple[VehicleState, ChargeJob]]:
        """The charges there that could be cut short."""
        return [
            (user, job)
            for user, stop in self.users(node)
            if (job := user.charging.routed_job)
            if stop == 0 and not (user.hindrance or user.charging.commanded)
        ]

    def _make_room(self, node: str, vehicle: VehicleState, need: ChargeNeed, now: float) -> None:
        """Cut the charger's top-ups short, and a planned charge too if the claim cannot wait."""
        drain = measured_battery(vehicle).idle_drain
        last_moment = now + (need.on_arrival - WORTH_A_TRIP) / drain if drain else math.inf
        for user, job in self._jobs_at(node):
            if user is vehicle:
                continue
            if need.claim is Claim.URGENT_WORK and job.purpose is not Purpose.URGENT_WORK:
                self.jobs.cut(user, min(job.floor, self._needs.of(user).least + WORTH_A_TRIP), now)
            elif not job.planned:
                self.jobs.cut(user, job.floor, now)
            elif (late := self._routes.stop_end(user.index, 0) - last_moment) > 1:
                until = max(job.floor, job.target - late * measured_battery(user).charge)
                if until < job.target - 1:
                    self.jobs.cut(user, until, now)

    def _unwanted_charger(self, need: ChargeNeed, now: float) -> str:
        """A charger that nobody uses or waits for. If there is none, top-ups are shortened."""
        wanted = {vehicle.work.next_charger for vehicle in self._fleet.vehicles}
        wanted.update(node for rival in self._waiting.values() for node in rival.ways)
        for node in need.ways:
            if node not in wanted and not self.users(node):
                return node
        jobs = (each for node in need.ways for each in self._jobs_at(node))
        for user, job in [(user, job) for user, job in jobs if not job.planned]:
            self.jobs.cut(user, self._fair_target(user, job.floor), now)
        return ""

    def _fair_target(self, vehicle: VehicleState, floor: float) -> float:
        """Where a top-up ends while others would like the charger."""
        battery = measured_battery(vehicle)
        share = (1 + self._fleet.options.top_up_below) / 2
        return max(floor, battery.min + share * (battery.max - battery.min))
