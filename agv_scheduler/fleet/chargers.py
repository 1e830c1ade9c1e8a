"""Decides who charges where, and for how long.

A vehicle in danger of running flat comes first, the emptiest before the others. Planned charges
come next, and idle vehicles top up in between. One is sent only when it will find the charger free,
so that no queue forms on the lanes.
"""

import math

from agv_scheduler.fleet.charge_need import WORTH_A_TRIP, ChargeNeed, ChargeNeeds, measured_battery
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.charging import RETRY_AFTER, ChargeReason
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.steps import Action
from agv_scheduler.planning.request import Charge
from agv_scheduler.traffic.router import RoutingOutcome
from agv_scheduler.traffic.routes import Stop

_MOST_FAILED_TRIPS = 50


class Chargers:
    """The site's chargers, and the vehicles that wait for them."""

    def __init__(self, fleet: FleetState) -> None:
        self._fleet = fleet
        self._routes = fleet.routes
        self.nodes = list(dict.fromkeys(fleet.site.chargers.values()))
        self._needs = ChargeNeeds(fleet, self.nodes)
        self._waiting: dict[VehicleState, ChargeNeed] = {}

    @property
    def _powered(self) -> list[VehicleState]:
        return [vehicle for vehicle in self._fleet.vehicles if vehicle.type.battery]

    def users(self, node: str) -> list[tuple[VehicleState, int]]:
        """Who has a charge at this node on their route, and as which stop."""
        return [
            (vehicle, index)
            for vehicle in self._powered
            for index, stop in enumerate(self._routes.stops[vehicle.index])
            if stop.action is Action.CHARGE and stop.node == node
        ]

    def withdraw(self, vehicle: VehicleState) -> bool:
        """Forget that the vehicle waits for a charger, until it asks again. True if it did wait."""
        return self._waiting.pop(vehicle, None) is not None

    def waits(self, vehicle: VehicleState) -> bool:
        return vehicle in self._waiting

    def wake_all(self) -> None:
        """A charger has come free, or will."""
        self._fleet.to_route.update(vehicle.index for vehicle in self._powered)

    def drop_stale_intents(self, vehicle: VehicleState) -> None:
        """Forget a top-up that has left its route, and a charge that it cannot go to."""
        if vehicle.charging.top_up and not self._heads_for_charger(vehicle):
            vehicle.charging.end_top_up()
        if vehicle.charging.reasons and (vehicle.hindrance or vehicle.cargo.task):
            vehicle.charging.withdraw(ChargeReason.AT_ONCE)

    def goes_on_charging(self, vehicle: VehicleState, now: float) -> bool:
        """Fit the charge on its route to its queue. True if its route needs no other change."""
        if self._heads_for_charger(vehicle) and not self._routes.cleared_stops(vehicle.index):
            self._keep_trip(vehicle, now)
        if vehicle.charging.top_up:
            if vehicle.charging.commanded:
                self._fill_up(vehicle, now)
            if not vehicle.work.queue:
                return True
            self._give_way_to_work(vehicle, now)
        return False

    def set_off_at(self, vehicle: VehicleState, node: str, now: float) -> float:
        """When to route a vehicle to a planned charge."""
        need = self._needs.of(vehicle)
        return self._book(vehicle, need._replace(ways={node: need.ways.get(node, 0.0)}), now)[0]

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
        if charging.charged_since_round and charging.hops <= len(self.nodes):
            # That charge may have been the first of several hops, but they cannot go on for ever.
            charging.note_hop()
        elif charging.just_filled or charging.needed_for_task or not self.nodes:
            charging.give_up_task()
            return False
        else:
            charging.require(ChargeReason.NEXT_TASK)
        return True

    def charge_to_make_way(self, vehicle: VehicleState) -> None:
        fleet = self._fleet
        if not vehicle.charging.needed_now:
            if fleet.escalation.allow_charge_to_make_way(len(fleet.vehicles)):
                vehicle.charging.require(ChargeReason.AT_ONCE)
                fleet.to_route.add(vehicle.index)

    def end_charge(self, vehicle: VehicleState, now: float) -> None:
        """End at once the charge that the vehicle is at, if it is at one."""
        cleared = self._routes.cleared_steps(vehicle.index)
        if cleared and cleared[0].action is Action.CHARGE and cleared[0].until > 0:
            self._revise(vehicle, 0.0, now)

    def end_ordered_charge(self, vehicle: VehicleState, now: float) -> None:
        """It goes on charging only as far as its battery calls for."""
        charging = vehicle.charging
        if charging.commanded:
            charging.withdraw(ChargeReason.COMMAND)
            charging.withdraw(ChargeReason.AT_ONCE)
            if charging.top_up and self._heads_for_charger(vehicle):
                need = self._needs.of(vehicle)
                charging.begin_top_up(need.safe if charging.soc <= need.danger else 0.0)
                self._cut_top_up(vehicle, now)

    def look_after(self, vehicle: VehicleState, now: float) -> float:
        """Send an idle vehicle to charge if it is low. Returns when to look at it again."""
        if vehicle.charging.commanded:
            vehicle.charging.require(ChargeReason.AT_ONCE)
        vehicle.charging.retry_chargers(now)
        return min([self._top_up_if_low(vehicle, now), *vehicle.charging.retry_at.values()])

    def _heads_for_charger(self, vehicle: VehicleState) -> bool:
        stops = self._routes.stops[vehicle.index]
        return bool(stops) and stops[0].action is Action.CHARGE

    def _keep_trip(self, vehicle: VehicleState, now: float) -> None:
        """Fit a new queue to a routed way to a charger, which a low vehicle must not give up."""
        stop = self._routes.stops[vehicle.index][0]
        need = self._needs.of(vehicle)
        job = vehicle.work.next_job
        is_charge = isinstance(job, Charge)
        if isinstance(job, Charge) and job.node == stop.node:
            vehicle.charging.end_top_up()
            if job.until != stop.until:
                self._revise(vehicle, job.until, now)
        elif job and (need.on_arrival < 2 * WORTH_A_TRIP or (need.endangered and is_charge)):
            if is_charge:
                vehicle.work.drop(job)
            vehicle.work.put_first(Charge(stop.node, stop.until, now, now))
            vehicle.charging.end_top_up()
        elif need.endangered and not (job or vehicle.charging.top_up):
            vehicle.charging.begin_top_up(need.safe)

    def _fill_up(self, vehicle: VehicleState, now: float) -> None:
        """Let nothing cut the vehicle's top-up short."""
        full = measured_battery(vehicle).max
        vehicle.charging.begin_top_up(full)
        if self._routes.stops[vehicle.index][0].until < full:
            self._revise(vehicle, full, now)

    def _give_way_to_work(self, vehicle: VehicleState, now: float) -> None:
        job = vehicle.work.next_job
        if not self._routes.cleared_stops(vehicle.index):
            vehicle.charging.end_top_up()
        elif isinstance(job, Charge) and job.node == self._routes.stops[vehicle.index][0].node:
            self._revise(vehicle, job.until, now)
            vehicle.work.drop(job)
            vehicle.charging.end_top_up()
        else:
            self._cut_top_up(vehicle, now)

    def _cut_top_up(self, vehicle: VehicleState, now: float, until: float = 0.0) -> None:
        """Cut a top-up short: at this state of charge, or as soon as it has reached its floor."""
        v = vehicle.index
        charging = vehicle.charging
        assert charging.top_up is not None
        until = max(until, charging.top_up.floor)
        if not self._routes.cleared_stops(v) and until <= charging.soc:
            self._fleet.router.assign(v, [], now)
            charging.end_top_up()
            self._fleet.to_route.add(v)
        elif until < self._routes.stops[v][0].until:
            self._revise(vehicle, until, now)

    def _revise(self, vehicle: VehicleState, until: float, now: float) -> None:
        """Change where the vehicle's first stop ends. What follows it has to be routed again."""
        v = vehicle.index
        self._routes.drop_stops(v, max(1, self._routes.cleared_stops(v)))
        self._routes.revise_charge(v, until)
        self._routes.retime(now)
        self._fleet.to_send.add(v)
        self._fleet.to_route.add(v)

    def _top_up_if_low(self, vehicle: VehicleState, now: float) -> float:
        battery = measured_battery(vehicle)
        charging = vehicle.charging
        need = self._needs.of(vehicle)
        if not need.ways:
            charging.withdraw(ChargeReason.AT_ONCE)
            return math.inf
        threshold = battery.min + self._fleet.options.top_up_below * (battery.max - battery.min)
        threshold = min(max(threshold, need.danger), battery.max - 1)
        if charging.rest:
            threshold = min(threshold, charging.rest.soc - WORTH_A_TRIP)
        _, time, soc = self._routes.end_point(vehicle.index)
        if soc <= threshold or charging.needed_now:
            if need.endangered or soc <= need.danger:
                start, node = self._book(vehicle, need._replace(endangered=True), now)
                return start if start > now else self._send_to_top_up(vehicle, node, need, now)
            if node := self._unwanted_charger(need, now):
                return self._send_to_top_up(vehicle, node, need, now)
            threshold = need.danger
        return time + (soc - threshold) / battery.idle_drain + 1 if battery.idle_drain else math.inf

    def _send_to_top_up(
        self, vehicle: VehicleState, node: str, need: ChargeNeed, now: float
    ) -> float:
        charging = vehicle.charging
        stop = Stop(Action.CHARGE, node, until=measured_battery(vehicle).max)
        # Waiting only drains it further, so a vehicle in danger gets the long search early.
        thorough = need.endangered and charging.failed_trips > 0
        outcome = self._fleet.router.assign(vehicle.index, [stop], now, thorough=thorough)
        if outcome is RoutingOutcome.ROUTED:
            charging.begin_top_up(stop.until if charging.needed_now else need.safe)
            vehicle.work.set_parked(False)
        elif self.keeps_its_turn(vehicle, outcome):
            return now + RETRY_AFTER
        else:
            charging.avoid_charger(node, now)
            self._fleet.to_route.add(vehicle.index)
        return math.inf

    def _book(self, vehicle: VehicleState, need: ChargeNeed, now: float) -> tuple[float, str]:
        """When the vehicle may set off, and for which of its chargers."""
        offers = [
            (max(now + way, self._free_at(node, vehicle)), way, node)
            for node, way in need.ways.items()
            if not self._has_prior_claim(node, vehicle, need)
        ]
        start = math.inf
        node = ""
        if offers:
            _, way, node = min(offers)
            drain = measured_battery(vehicle).idle_drain
            last_moment = now + (need.on_arrival - WORTH_A_TRIP) / drain if drain else math.inf
            self._make_room(node, vehicle, last_moment, now)
            start = self._free_at(node, vehicle) - way
        if start > now and need.endangered:
            self._waiting[vehicle] = need
        return start, node

    def _has_prior_claim(self, node: str, vehicle: VehicleState, need: ChargeNeed) -> bool:
        """Whether another vehicle waits for the charger, and needs it more."""
        return any(
            node in claim.ways and (not need.endangered or claim.on_arrival < need.on_arrival)
            for other, claim in self._waiting.items()
            if other is not vehicle
        )

    def _free_at(self, node: str, vehicle: VehicleState) -> float:
        ends = [
            self._routes.stop_end(user.index, stop)
            for user, stop in self.users(node)
            if user is not vehicle
        ]
        return max(ends, default=0.0)

    def _make_room(self, node: str, vehicle: VehicleState, last_moment: float, now: float) -> None:
        """Cut the charger's top-ups short, and a planned charge too if it ends too late."""
        for user, stop in self.users(node):
            if user is vehicle or stop > 0 or user.hindrance:
                continue
            if user.charging.top_up:
                self._cut_top_up(user, now)
            elif (late := self._routes.stop_end(user.index, 0) - last_moment) > 1:
                planned = self._routes.stops[user.index][0].until
                until = planned - late * measured_battery(user).charge
                until = max(self._needs.of(user).safe, until)
                if until < planned - 1 and self._routes.cleared_stops(user.index):
                    self._revise(user, until, now)
                    self._fleet.replan_reasons.add(ReplanReason.CHARGING)

    def _unwanted_charger(self, need: ChargeNeed, now: float) -> str:
        """A charger that nobody uses or waits for. If there is none, top-ups are shortened."""
        next_jobs = (vehicle.work.next_job for vehicle in self._powered)
        wanted = {job.node for job in next_jobs if isinstance(job, Charge)}
        wanted.update(node for claim in self._waiting.values() for node in claim.ways)
        users = {node: self.users(node) for node in need.ways}
        for node in need.ways:
            if not users[node] and node not in wanted:
                return node
        share = (1 + self._fleet.options.top_up_below) / 2
        for user in (user for booked in users.values() for user, _ in booked):
            if user.charging.top_up and not user.hindrance:
                battery = measured_battery(user)
                self._cut_top_up(user, now, battery.min + share * (battery.max - battery.min))
        return ""
