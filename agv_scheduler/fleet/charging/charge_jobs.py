"""Keeps the charge that is a vehicle's first stop in line with its job: it decides for how long.

Work cuts a top-up short at its floor. The schedule may move the target of any charge, also below
the floor, since it knows what an urgent task needs. Traffic refuses what would endanger a vehicle.
"""

from agv_scheduler.fleet.charging.charge_need import ChargeNeeds, measured_battery
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.charging import WORTH_A_TRIP, ChargeJob, Purpose
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.steps import Action
from agv_scheduler.planning.request import Charge

_NO_CHANGE = 0.01


class ChargeJobs:
    """Moves each vehicle's `ChargeJob` on, and its route with it."""

    def __init__(self, fleet: FleetState, needs: ChargeNeeds) -> None:
        self._fleet = fleet
        self._routes = fleet.routes
        self._needs = needs

    def follow_route(self, vehicle: VehicleState) -> None:
        """Drop a job that has left the route or cannot begin, and take up a planned charge."""
        charging = vehicle.charging
        stops = self._routes.stops[vehicle.index]
        if stops and stops[0].action is Action.CHARGE and vehicle.type.battery:
            if not charging.routed_job:
                charging.begin(Purpose.WORK, self._needs.of(vehicle).safe, stops[0].until)
                if (planned := self._planned_here(vehicle)) and planned.urgent:
                    charging.revise(Purpose.URGENT_WORK, self._job(vehicle).floor, stops[0].until)
        elif charging.routed_job or stops or vehicle.hindrance or vehicle.cargo.loads:
            self._fleet.chargers_changed |= charging.routed_job is not None
            charging.drop_job()

    def follow_queue(self, vehicle: VehicleState, now: float, may_extend: bool) -> None:
        """Fit a routed job to the vehicle's queue, or to an operator's command."""
        job = self._job(vehicle)
        planned = self._planned_here(vehicle)
        if vehicle.charging.commanded:
            full = measured_battery(vehicle).max
            self._set_target(vehicle, full, now)
            vehicle.charging.revise(Purpose.FILL, full, self._job(vehicle).target)
        elif planned and (may_extend or planned.until <= job.target or not self._is_fixed(vehicle)):
            if self._set_target(vehicle, planned.until, now):
                purpose = Purpose.URGENT_WORK if planned.urgent else Purpose.WORK
                floor = job.floor if job.planned else self._needs.of(vehicle).safe
                vehicle.charging.revise(purpose, floor, planned.until)
            else:
                vehicle.charging.bind()
            if self._is_fixed(vehicle):
                vehicle.work.drop(planned)
        else:
            if not self._is_fixed(vehicle) and (job.planned or vehicle.work.queue):
                self._keep_or_give_up(vehicle, now)
            if vehicle.charging.unplanned and vehicle.work.queue:
                self.cut(vehicle, job.floor, now)

    def keep_later_charge(self, vehicle: VehicleState, now: float) -> None:
        """A low vehicle counts on a charge behind its fixed stops, whatever a new schedule says."""
        v = vehicle.index
        stops = self._routes.stops[v]
        if len(stops) < 2 or stops[-1].action is not Action.CHARGE:
            return
        is_next = len(self._fleet.fixed_stops(vehicle)) == len(stops) - 1
        if is_next and v in self._fleet.router.guard.low_vehicles():
            jobs = list(vehicle.work.queue)
            wanted = jobs.pop(0) if jobs and isinstance(jobs[0], Charge) else None
            urgent = isinstance(wanted, Charge) and wanted.urgent
            kept = Charge(stops[-1].node, stops[-1].until, now, now, urgent)
            vehicle.work.replace_queue([kept, *jobs])

    def present_soc(self, vehicle: VehicleState) -> float:
        """What a vehicle with a routed job has by now, or will have when it gets to the charger."""
        missing = measured_battery(vehicle).charge * self._routes.charging_seconds_left(
            vehicle.index
        )
        return self._job(vehicle).target - missing

    def ready_for_work(self, vehicle: VehicleState) -> tuple[float, float]:
        """When work that is not urgent would get a vehicle with a routed job, and with how much."""
        job = self._job(vehicle)
        soc = max(job.ready_for_work, self.present_soc(vehicle))
        seconds_saved = (job.target - soc) / measured_battery(vehicle).charge
        return self._routes.stop_end(vehicle.index, 0) - seconds_saved, soc

    def cut(self, vehicle: VehicleState, until: float, now: float) -> None:
        """End a routed job at this state of charge, or at once if the vehicle has more."""
        if not self._could_cut(vehicle, until):
            return
        self._routes.retime_changes()
        job = self._job(vehicle)
        node = self._routes.stops[vehicle.index][0].node
        present = self.present_soc(vehicle)
        needless = until <= present and not (job.planned or self._is_fixed(vehicle))
        if needless and self._give_up(vehicle, now):
            if not vehicle.work.queue:
                # Or it would take the charger back before the other vehicle has it.
                vehicle.charging.avoid_charger(node, now)
            return
        until = max(until, present, job.least)
        if until < job.target - _NO_CHANGE:
            planned = self._planned_here(vehicle)
            if self._set_target(vehicle, until, now) and job.planned:
                # The schedule counted on more, and must not put the old target back.
                vehicle.charging.bind()
                if planned:
                    vehicle.work.drop(planned)
                self._fleet.replan_reasons.add(ReplanReason.CHARGING)

    def end_charge(self, vehicle: VehicleState, now: float) -> None:
        """End at once the charge that the vehicle is cleared for, if any, whatever comes of it."""
        v = vehicle.index
        cleared = self._routes.cleared_steps(v)
        if cleared and cleared[-1].action is Action.CHARGE and cleared[-1].until > 0:
            self._routes.revise_charge(v, 0.0)
            self._note_target(vehicle, 0.0, now)

    def end_ordered_charge(self, vehicle: VehicleState, now: float) -> None:
        """It goes on charging only as far as its battery calls for."""
        charging = vehicle.charging
        if not charging.commanded:
            return
        charging.set_commanded(False)
        self._routes.retime(now)
        self.follow_route(vehicle)
        if job := charging.routed_job:
            need = self._needs.of(vehicle)
            floor = need.safe if charging.soc <= need.danger else 0.0
            charging.revise(Purpose.TOP_UP, floor, job.target)
            self.cut(vehicle, floor, now)
        else:
            charging.drop_job()

    def _could_cut(self, vehicle: VehicleState, until: float) -> bool:
        """False if `cut` would change nothing. It can tell without retiming the fleet."""
        job = self._job(vehicle)
        if until < job.target - _NO_CHANGE:
            return True
        return until <= vehicle.charging.soc and not self._is_fixed(vehicle)

    def _keep_or_give_up(self, vehicle: VehicleState, now: float) -> None:
        """The schedule does without the charge that the vehicle is driving to."""
        job = self._job(vehicle)
        need = self._needs.of(vehicle)
        wanted = vehicle.work.next_job
        nearly_flat = wanted is not None and need.on_arrival < 2 * WORTH_A_TRIP
        if need.pressing and wanted is None:
            vehicle.charging.revise(Purpose.TOP_UP, need.safe, job.target)
        elif nearly_flat or (need.pressing and isinstance(wanted, Charge)):
            vehicle.charging.bind()
        else:
            self._give_up(vehicle, now)
        if vehicle.charging.bound and isinstance(wanted, Charge):
            vehicle.work.drop(wanted)

    def _give_up(self, vehicle: VehicleState, now: float) -> bool:
        """Do without a charge that is not yet fixed. If some vehicle depends on it, bind it."""
        if not self._set_target(vehicle, 0.0, now):
            vehicle.charging.bind()
            return False
        self._fleet.router.assign(vehicle.index, [], now)
        vehicle.charging.drop_job()
        self._fleet.chargers_changed = True
        return True

    def _set_target(self, vehicle: VehicleState, until: float, now: float) -> bool:
        if until == self._job(vehicle).target:
            return True
        allowed = until >= self._job(vehicle).least
        allowed = allowed and self._fleet.router.revise_charge(vehicle.index, until, now)
        if allowed:
            self._note_target(vehicle, until, now)
        return allowed

    def _note_target(self, vehicle: VehicleState, until: float, now: float) -> None:
        """What follows the charge has to be routed again, and others may get the charger sooner."""
        v = vehicle.index
        if job := vehicle.charging.routed_job:
            vehicle.charging.revise(job.purpose, job.floor, until)
        self._routes.drop_stops(v, max(1, self._routes.cleared_stops(v)))
        self._routes.retime(now)
        self._fleet.to_send.add(v)
        self._fleet.to_route.add(v)
        self._fleet.chargers_changed = True

    def _job(self, vehicle: VehicleState) -> ChargeJob:
        job = vehicle.charging.routed_job
        assert job is not None
        return job

    def _is_fixed(self, vehicle: VehicleState) -> bool:
        return bool(self._fleet.fixed_stops(vehicle))

    def _planned_here(self, vehicle: VehicleState) -> Charge | None:
        """The next job of its queue, if that is a charge at the charger that it is heading for."""
        wanted = vehicle.work.next_job
        node = self._routes.stops[vehicle.index][0].node
        return wanted if isinstance(wanted, Charge) and wanted.node == node else None
