"""Feeds each vehicle's queue to the traffic layer, one job ahead, and looks after idle vehicles."""

import math
from collections import deque
from collections.abc import Callable, Sequence

from agv_scheduler.fleet.allowance import Allowance
from agv_scheduler.fleet.charging.chargers import Chargers
from agv_scheduler.fleet.itineraries import first_batch
from agv_scheduler.fleet.outlook import point_after
from agv_scheduler.fleet.routing.deliveries import LOOKAHEAD, Deliveries
from agv_scheduler.fleet.routing.errands import Errands
from agv_scheduler.fleet.routing.members import with_possible_members
from agv_scheduler.fleet.routing.staging import Staging
from agv_scheduler.fleet.routing.station_queues import StationQueues
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.charging import RETRY_AFTER
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.steps import Action
from agv_scheduler.phrases import listed
from agv_scheduler.planning.core.charging import SOC_MARGIN
from agv_scheduler.planning.request import Charge, Job, Transport
from agv_scheduler.traffic.reservations import MOST_STOPS
from agv_scheduler.traffic.router import RoutingOutcome
from agv_scheduler.traffic.routes import Stop

_SOON = 0.01
_AFTER_A_BURST = 1.0
_MOST_PASSES = 200
"""Vehicles that still wake each other after that wait a second, so that the fleet goes on."""
_STEPS_PER_SECOND = 10_000
_LONGEST_WAIT = 0.5
"""A dispatch retimes all steps. Beyond so many a second, what can wait does so for the next."""
_MOST_NAMED = 3
_LONG_WAIT = 600.0
"""A task that has waited this long gets the long joint search at once."""


class Dispatcher:
    """Keeps each vehicle's route in line with its queue."""

    def __init__(self, fleet: FleetState, chargers: Chargers, errands: Errands) -> None:
        self._fleet = fleet
        self._routes = fleet.routes
        self._chargers = chargers
        self._errands = errands
        self._itineraries = fleet.itineraries
        self._station_queues = StationQueues(fleet)
        self._deliveries = Deliveries(fleet, self._station_queues, self._assign)
        self._staging = Staging(fleet)
        self._wakeups = [math.inf] * fleet.routes.capacity
        self._pass: deque[VehicleState] = deque()
        """Those whom the present pass has yet to reach."""
        self._passes = 0
        self._woken: set[int] = set()
        """Those whom an interrupted dispatch has kept for its next pass."""
        self._first_wakeup = math.inf
        self._allowance = Allowance(_STEPS_PER_SECOND, _LONGEST_WAIT)
        self.updated: set[int] = set()
        """The vehicles that it has looked at. The reader empties it."""

    @property
    def next_wakeup(self) -> float:
        """When to dispatch, if no vehicle has to be routed before."""
        fleet = self._fleet
        if self._pass or self._woken:
            return self._first_wakeup
        has_news = fleet.to_review or fleet.chargers_changed
        return max(0.0 if has_news else self._first_wakeup, self._allowance.free_at)

    @property
    def unfinished(self) -> set[int]:
        """The vehicles that an interrupted dispatch has yet to update."""
        return self._woken.union(vehicle.index for vehicle in self._pass)

    def dispatch(self, now: float, out_of_time: Callable[[], bool]) -> bool:
        """Update the route of each vehicle that has changed, or whose time has come, if any.

        It stops after any vehicle once it is `out_of_time`, and the next call goes on from there.
        """
        fleet = self._fleet
        if not fleet.to_route and self.next_wakeup > now:
            return False
        if not (self._pass or self._woken):
            self._allowance.spend(self._routes.steps_in_all, now)
        if self._first_wakeup <= now:
            fleet.to_route.update(v for v, time in enumerate(self._wakeups) if time <= now)
        fleet.to_route |= fleet.to_review
        fleet.to_review.clear()
        if fleet.to_route:
            self._passes = 0
        fleet.to_route |= self._woken
        self._woken = set()
        if self._pass:
            self._routes.retime(now)
        while self._pass or self._begin_pass(now):
            vehicle = self._pass.popleft()
            waited = self._chargers.withdraw(vehicle)
            self._wakeups[vehicle.index] = max(self._update(vehicle, now), now + _SOON)
            fleet.chargers_changed |= waited and not self._chargers.waits(vehicle)
            if (self._pass or fleet.to_route or fleet.chargers_changed) and out_of_time():
                self._woken = set(fleet.to_route)
                fleet.to_route.clear()
                self._first_wakeup = now
                return True
        while fleet.to_route:
            self._wakeups[fleet.to_route.pop()] = now + 1
        self._passes = 0
        self._first_wakeup = min(self._chargers.rescue(now), *self._wakeups)
        return True

    def note_cleared(self, vehicle: VehicleState) -> None:
        """Take from the queue each job whose first stop is cleared."""
        work = vehicle.work
        if work.queue:
            cleared = self._routes.cleared_stops(vehicle.index)
            for stop in self._routes.stops[vehicle.index][:cleared]:
                if work.queue and self._itineraries.first_stop(vehicle, work.queue[0]) == stop:
                    work.begin_next_job()

    def _begin_pass(self, now: float) -> bool:
        """False if nobody is left to update, or there have been too many passes."""
        fleet = self._fleet
        self._chargers.wake_those_concerned()
        if not fleet.to_route or self._passes >= _MOST_PASSES:
            return False
        self._passes += 1
        self._routes.retime(now)
        vehicles = [fleet.vehicles[v] for v in sorted(fleet.to_route | self._routes.cut_short)]
        fleet.to_route.clear()
        self._routes.cut_short.clear()
        for vehicle in vehicles:
            self._wakeups[vehicle.index] = math.inf
        self._pass.extend(sorted(vehicles, key=_routing_rank))
        return True

    def _update(self, vehicle: VehicleState, now: float) -> float:
        """Route what the vehicle should do next. Returns when to look at it again."""
        fleet = self._fleet
        v = vehicle.index
        work = vehicle.work
        self.updated.add(v)
        self._chargers.jobs.follow_route(vehicle)
        if vehicle.hindrance:
            return math.inf
        if vehicle.calibration.take_revision():
            # What it has not begun was routed with too good a battery in mind.
            kept = self._itineraries.routed_count(vehicle, fleet.fixed_stops(vehicle))
            self._routes.drop_stops(v, kept)
            self._chargers.jobs.follow_route(vehicle)
        if fleet.parking:
            return self._errands.park(vehicle, now)
        if vehicle.duty.destination:
            return self._send(vehicle, now)
        if self._chargers.goes_on_charging(vehicle, now):
            return math.inf
        if work.queue and vehicle.cargo.stranded:
            work.clear()
            fleet.replan_reasons.add(ReplanReason.VEHICLE)
        wanted, wakeup = self._deliveries.route(vehicle, now)
        if wakeup is None:
            wanted, wakeup = self._route_queue(vehicle, wanted, now)
        wanted = wanted or self._itineraries.begun(vehicle)
        self._keep_only(vehicle, wanted, now)
        if wanted or work.queue or vehicle.cargo.loads:
            self._chargers.jobs.follow_route(vehicle)
            return wakeup
        return self._rest(vehicle, now)

    def _send(self, vehicle: VehicleState, now: float) -> float:
        """A load that has no way to its station goes along to the destination."""
        self._errands.stop_work(vehicle, now)
        routed, goes_on_at = self._deliveries.route(vehicle, now)
        if goes_on_at is not None and len(routed) > len(self._itineraries.begun(vehicle)):
            self._keep_only(vehicle, routed, now)
            return goes_on_at
        return self._errands.send(vehicle, routed, now)

    def _keep_only(self, vehicle: VehicleState, stops: list[Stop], now: float) -> None:
        if stops != self._routes.stops[vehicle.index] or self._routes.has_bad_tail(vehicle.index):
            self._note_dropped(self._routes.stops[vehicle.index])
            self._fleet.router.assign(vehicle.index, stops, now)
            vehicle.work.note_activity(now)
            self._routes.cut_bad_tail(vehicle.index)
        if self._fleet.site.private_nodes:
            self._fleet.to_route |= self._routes.cut_short

    def _note_dropped(self, stops: list[Stop]) -> None:
        self._fleet.chargers_changed |= any(stop.action is Action.CHARGE for stop in stops)

    def _route_queue(
        self, vehicle: VehicleState, fixed: list[Stop], now: float
    ) -> tuple[list[Stop], float]:
        """Route the jobs that are due. Returns the stops so far, and when the next job is due."""
        wanted = fixed
        for planned in list(vehicle.work.queue):
            if not self._itineraries.has_room_for(vehicle, planned, wanted):
                self._give_queue_back(vehicle, ReplanReason.VEHICLE)
                return fixed, math.inf
            job = self._made_possible(vehicle, planned, wanted)
            stops = self._itineraries.of_job(vehicle, job, wanted)
            batch = first_batch(stops)
            if self._itineraries.routed_count(vehicle, wanted + batch) < len(wanted + batch):
                if isinstance(job, Charge) and self._is_needless(vehicle, job, wanted):
                    vehicle.work.drop(job)
                    continue
                if isinstance(job, Transport) and self._staging.has_to_wait(job):
                    if wanted:
                        return wanted, math.inf
                    return self._staging.approach(vehicle, job, batch[0], now)
                if (retry_at := self._route_job(vehicle, job, wanted, batch, now)) > now:
                    return wanted, retry_at
            wanted = wanted + batch
            if len(batch) < len(stops):
                break  # The rest will be owed, once the job has begun.
        return wanted, math.inf

    def _made_possible(self, vehicle: VehicleState, job: Job, before: list[Stop]) -> Job:
        """With other members of its groups, if the vehicle cannot dock at the schedule's."""
        if isinstance(job, Charge) or self._fleet.site.is_plain:
            return job
        stops = self._itineraries.left_of(vehicle, job, before)
        possible = with_possible_members(self._fleet, vehicle, before, stops)
        return vehicle.work.choose_in_job(job, possible)

    def _is_needless(self, vehicle: VehicleState, job: Charge, before: list[Stop]) -> bool:
        """A schedule made just before a charge was cleared may hold that charge once more."""
        if vehicle.charging.needed_for_task:
            return False
        pose, _, soc = self._routes.point_after_stops(vehicle.index, len(before))
        return self._routes.node_of(pose) == job.node and soc >= job.until

    def _route_job(
        self, vehicle: VehicleState, job: Job, before: list[Stop], batch: list[Stop], now: float
    ) -> float:
        """Returns `now` if the job is routed, else when to try again."""
        v = vehicle.index
        stops = before + batch
        if len(stops) > MOST_STOPS:
            return math.inf
        start = self._routes.point_after_stops(v, len(before)).time - LOOKAHEAD if before else now
        if isinstance(job, Charge):
            if (later := self._staging.charge_at(vehicle, job, len(before), now)) > now:
                return later
            start = max(start, self._chargers.set_off_at(vehicle, job, now))
        elif start <= now:
            start = self._staging.set_off_at(vehicle, job, batch[0], len(before), now)
        if isinstance(job, Transport) and start <= now:
            turn = self._station_queues.set_off_at(vehicle, len(before), batch)
            start = min(turn, now + LOOKAHEAD)
        if start > now:
            return start
        if isinstance(job, Transport) and self._fleet.router.is_overworked(now):
            return now + _AFTER_A_BURST
        if not before:
            self._fleet.router.forget_selection(v)
        self._note_dropped(self._routes.stops[v][len(before) :])
        outcome = RoutingOutcome.TOO_LITTLE_CHARGE
        if self._could_deliver_all(vehicle, stops):
            path = job.path if isinstance(job, Transport) else ()
            outcome = self._assign(vehicle, stops, now, path)
        if outcome is RoutingOutcome.ROUTED:
            vehicle.work.set_parked(False)
            self._chargers.clear_way_for(vehicle, now)
            return now
        if not before:
            if isinstance(job, Charge) and self._chargers.takes_rehearsed_turn(vehicle):
                vehicle.work.drop(job)
                return now + _SOON
            if isinstance(job, Charge) and self._chargers.keeps_its_turn(vehicle, outcome):
                return now + RETRY_AFTER
            self._turn_down(vehicle, job, outcome, now)
        return math.inf

    def _could_deliver_all(self, vehicle: VehicleState, stops: list[Stop]) -> bool:
        """Traffic sees only routed stops, and a loaded vehicle cannot charge for the others."""
        itineraries = self._itineraries
        battery = vehicle.type.battery
        if not (battery and (loads := itineraries.loads_after(vehicle, stops))):
            return True
        later = [
            itineraries.to_route(vehicle, stop)
            for stop in itineraries.queued(vehicle)
            if stop.number >= loads.get(stop.task, math.inf)
        ]
        return point_after(self._fleet, vehicle, stops + later).soc >= battery.min

    def _turn_down(
        self, vehicle: VehicleState, job: Job, outcome: RoutingOutcome, now: float
    ) -> None:
        """Have the planner find something else: a charge first, or another vehicle."""
        name = vehicle.name
        reason = ReplanReason.NO_ROUTE
        if isinstance(job, Charge):
            vehicle.charging.avoid_charger(job.node, now)
        elif too_low := self._fleet.router.too_low_to_make_way:
            others = listed([self._fleet.vehicles[v].name for v in too_low], _MOST_NAMED)
            cause = f"{name} would leave {others} too little charge to reach a charger"
            vehicle.work.exclude(job.task, now, cause)
        elif outcome is RoutingOutcome.NO_ROUTE:
            vehicle.work.exclude(job.task, now, f"{name} can find no way past the other vehicles")
        elif not vehicle.cargo.loads and self._chargers.charge_for_next_task(vehicle):
            reason = ReplanReason.CHARGING
        else:
            vehicle.work.exclude(job.task, now, f"{name} has too little charge for it")
        self._give_queue_back(vehicle, reason)

    def _give_queue_back(self, vehicle: VehicleState, reason: ReplanReason) -> None:
        vehicle.work.clear()
        self._fleet.replan_reasons.add(reason)
        if self._itineraries.owed(vehicle):
            self._fleet.to_route.add(vehicle.index)

    def _rest(self, vehicle: VehicleState, now: float) -> float:
        """Park and charge a vehicle that has no work. Returns when to look at it again."""
        wakeup = math.inf
        if self._fleet.site.parking and not vehicle.work.parked:
            wakeup = vehicle.work.idle_since + self._fleet.options.park_after
            if wakeup <= now:
                self._fleet.router.park(vehicle.index, now)
                vehicle.work.set_parked(True)
                vehicle.charging.note_parked(self._routes.end_point(vehicle.index).soc)
                wakeup = math.inf
        if vehicle.type.battery:
            wakeup = min(wakeup, self._chargers.look_after(vehicle, now))
        return wakeup

    def _assign(
        self, vehicle: VehicleState, stops: list[Stop], now: float, path: Sequence[str] = ()
    ) -> RoutingOutcome:
        """Route the stops. Those who would run flat in making way are sent to charge."""
        fleet = self._fleet
        escalation = self._fleet.escalation
        task = fleet.tasks.released.get(stops[-1].task)
        last_resort = escalation.thorough or (task is not None and now > task.release + _LONG_WAIT)
        thorough = last_resort or bool(vehicle.cargo.loads)
        begins_task = task is not None and any(stop.action is Action.LOAD for stop in stops)
        could_charge = self._chargers.nodes and not (vehicle.charging.just_filled or last_resort)
        fleet.router.set_soc_margin(
            vehicle.index, SOC_MARGIN if begins_task and could_charge else 0.0
        )
        cut_off = set()
        if escalation.thorough and vehicle.cargo.loads:
            cut_off = {other.index for other in fleet.vehicles if other.charging.failed_trips > 1}
        outcome = fleet.router.assign(vehicle.index, stops, now, path, thorough, cut_off)
        for v in fleet.router.too_low_to_make_way:
            self._chargers.charge_to_make_way(fleet.vehicles[v])
        return outcome


def _routing_rank(vehicle: VehicleState) -> tuple[bool, bool, float]:
    """Loads go first, and the emptiest battery gets the first choice of charger."""
    return not vehicle.cargo.loads, not vehicle.work.queue, vehicle.charging.soc
