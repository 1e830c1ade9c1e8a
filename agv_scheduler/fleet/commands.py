"""What an operator can tell vehicles, the fleet and the floor. Each is committed at once."""

import math
from collections.abc import Callable, Iterable, Sequence

from agv_scheduler.fleet.charging.chargers import Chargers
from agv_scheduler.fleet.halts import Halts
from agv_scheduler.fleet.restrictions import FleetMode
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.tasks.admission import Admission
from agv_scheduler.fleet.vehicles.confirmation import Unconfirmed
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.terms import NO_TERMS, Terms
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.traffic.obstacles import Subject, subject_of

_UNREACHABLE_FOR = 120.0
"""Seconds after which vehicles try again a node that one of them could not get to."""


class Refusal(Exception):
    """The command cannot be carried out as things stand. The message says why."""


class Operator:
    """The commands. An unknown vehicle, type, node, zone or lane raises `KeyError`."""

    def __init__(
        self,
        fleet: FleetState,
        halts: Halts,
        chargers: Chargers,
        admission: Admission,
        save: Callable[[], None],
    ) -> None:
        self._fleet = fleet
        self._halts = halts
        self._chargers = chargers
        self._admission = admission
        self._save = save

    # The floor.

    def set_node_closed(self, node: str, closed: bool) -> None:
        self.set_closed([(node, "")], closed)

    def set_lane_closed(self, one: str, other: str, closed: bool) -> None:
        """Close or reopen the lane between two nodes, in both directions."""
        self.set_closed([(one, other)], closed)

    def set_closed(
        self, subjects: Iterable[Subject], closed: bool, terms: Terms = NO_TERMS
    ) -> None:
        for ends in subjects:
            self._fleet.set_closed(subject_of(*ends), terms if closed else None)
        self._note_closures()
        self._save()

    def close_for(self, name: str, node: str) -> None:
        """The vehicle says that it cannot get to a node. That counts if it is heading there."""
        fleet = self._fleet
        steps = fleet.routes.cleared_steps(fleet.by_name[name].index)
        heading_there = any(step.action is Action.MOVE and step.node == node for step in steps)
        if heading_there and node not in fleet.obstacles.nodes:
            terms = Terms(f"{name} could not get to it", fleet.now + _UNREACHABLE_FOR)
            fleet.set_closed(subject_of(node), terms, asked_by=name)
            self._note_closures()

    def set_fire_alarm(self, active: bool) -> None:
        """While it is set, vehicles keep out of lifts and doorways, and doors stay shut."""
        self._fleet.restrictions.set_fire_alarm(active)
        self._save()

    # The whole fleet.

    def set_fleet_paused(self, paused: bool, terms: Terms = NO_TERMS) -> None:
        """Every vehicle halts at the next node that it can, and keeps its work."""
        self._set_mode(FleetMode.PAUSED if paused else FleetMode.WORKING, terms)
        self._save()

    def park_fleet(self, terms: Terms = NO_TERMS) -> None:
        """Every vehicle drives to parking with what it carries, and waits there."""
        if not self._fleet.site.parking:
            raise Refusal("the site has no parking place; pause the fleet instead")
        self._set_mode(FleetMode.PARKING, terms)
        self._save()

    # Vehicles.

    def set_paused(self, name: str, paused: bool, terms: Terms = NO_TERMS) -> None:
        self.set_all_paused([name], paused, terms)

    def set_all_paused(self, names: Sequence[str], paused: bool, terms: Terms = NO_TERMS) -> None:
        """Others drive round a paused vehicle, and take the tasks that it has not begun.

        Resuming also ends an ordered charge, and a drive to a place.
        """
        for vehicle in [self._fleet.by_name[name] for name in names]:
            if paused:
                vehicle.duty.pause(terms)
            else:
                vehicle.duty.resume()
                self._chargers.jobs.end_ordered_charge(vehicle, self._fleet.now)
            self._note_change(vehicle)
        self._save()

    def send_to_charge(self, *names: str) -> None:
        """Each vehicle delivers its load, and then takes no work until it is full."""
        vehicles = [self._fleet.by_name[name] for name in names]
        for vehicle in vehicles:
            site = self._fleet.site
            if not (vehicle.type.battery and site.chargers_for(site.vehicles[vehicle.name].type)):
                raise Refusal(f"{vehicle.name} has no battery, or the site no charger for it")
        for vehicle in vehicles:
            vehicle.duty.cancel_destination()
            vehicle.charging.set_commanded(True)
            vehicle.work.clear()
            self._note_change(vehicle)
        self._save()

    def send(self, name: str, node: str, reason: str = "") -> None:
        """The vehicle delivers its load if it can, drives to the node, and pauses there."""
        fleet = self._fleet
        vehicle = fleet.by_name[name]
        if not vehicle.duty.in_service:
            raise Refusal(f"{name} is out of service")
        if node in fleet.site.private_nodes:
            raise Refusal(f"{fleet.site.place_at(node)} is private, so only a task leads there")
        type_name = fleet.site.vehicles[name].type
        if math.isinf(self._admission.seconds(type_name, fleet.routes.node(vehicle.index), node)):
            raise Refusal(f"no lane that {name} may use leads to {fleet.site.place_at(node)}")
        self._chargers.jobs.end_ordered_charge(vehicle, fleet.now)
        vehicle.duty.send_to(node, Terms(reason))
        vehicle.work.clear()
        self._note_change(vehicle)
        self._save()

    def confirm(self, name: str, task: str = "") -> str:
        """Let a vehicle leave. `name` is its own or its station's. Returns the vehicle's.

        With a `task`, a repeat that comes late cannot confirm the next vehicle's stop.
        """
        fleet = self._fleet
        if name not in fleet.by_name and name not in fleet.site.stations:
            raise KeyError(name)
        for vehicle in fleet.vehicles:
            stop = vehicle.confirmation.awaited or self._stop_being_made(vehicle)
            if stop and name in (vehicle.name, stop.station) and task in ("", stop.task):
                if vehicle.confirmation.overdue:
                    fleet.replan_reasons.add(ReplanReason.VEHICLE)
                if not vehicle.confirmation.awaited:
                    vehicle.confirmation.give_early(fleet.routes.finished(vehicle.index))
                vehicle.confirmation.give()
                fleet.note_confirmation(vehicle)
                self._halts.update_obstacle(vehicle)
                self._save()
                return vehicle.name
        subject = f"{task} at {name}" if task else name
        raise Refusal(f"nothing waits for a confirmation of {subject}")

    def remove_vehicle(self, name: str) -> None:
        """Free all its space. The operator vouches that it is off the floor."""
        fleet = self._fleet
        vehicle = fleet.by_name[name]
        if vehicle.duty.in_service and vehicle.index not in fleet.obstacles.stuck:
            raise Refusal(f"{name} may be moving; pause it first, and take it off the floor")
        for task in fleet.itineraries.taken_tasks(vehicle):
            reason = f"{name} was taken out of service, and may have the load on board"
            fleet.tasks.set_status(task, TaskState.FAILED, name, reason)
        on_the_floor = vehicle.duty.in_service
        vehicle.duty.remove()
        if on_the_floor:
            fleet.note_placement(vehicle, fleet.now)
        vehicle.link.disconnect()
        vehicle.watchdog.rest()
        vehicle.cargo.assume(())
        vehicle.confirmation.give()
        fleet.note_confirmation(vehicle)
        vehicle.charging.set_commanded(False)
        vehicle.work.clear()
        self._halts.forget(vehicle)
        fleet.routes.withdraw(vehicle.index, fleet.routes.finished(vehicle.index))
        self._note_change(vehicle)
        self._save()

    def add_vehicle(self, name: str, vehicle_type: str = "") -> None:
        """Put a vehicle back into service, or add a new one of a type that the site has.

        It joins where its next report at a standstill says that it is.
        """
        vehicle = self._fleet.by_name.get(name) or self._enrol(name, vehicle_type)
        if vehicle.duty.in_service:
            raise Refusal(f"{name} is in service already")
        vehicle.duty.expect_back()
        vehicle.link.forget_reports()
        self._note_change(vehicle)
        self._save()

    # Expiry.

    @property
    def next_expiry(self) -> float:
        if not self._fleet.paused_for_a_time:
            return self._fleet.restrictions.next_expiry
        pauses = (self._fleet.vehicles[v].duty.terms.until for v in self._fleet.paused_for_a_time)
        return min([self._fleet.restrictions.next_expiry, *filter(None, pauses)])

    def expire(self) -> None:
        """End the closures and pauses whose time has come."""
        fleet = self._fleet
        restrictions = fleet.restrictions
        if self.next_expiry > fleet.now:
            return
        if due := [one for one, terms in restrictions.closures.items() if terms.over(fleet.now)]:
            for subject in due:
                fleet.set_closed(subject, None)
                fleet.note_expiry(f"the closure of {' to '.join(filter(None, subject))}")
            self._note_closures()
        if restrictions.terms.over(fleet.now):
            fleet.note_expiry("the fleet's pause" if fleet.paused else "the fleet's parking")
            self._set_mode(FleetMode.WORKING, NO_TERMS)
        for vehicle in fleet.vehicles:
            if vehicle.duty.terms.over(fleet.now):
                fleet.note_expiry(f"the pause of {vehicle.name}")
                vehicle.duty.end_pause()
                self._note_change(vehicle)

    def _set_mode(self, mode: FleetMode, terms: Terms) -> None:
        fleet = self._fleet
        if FleetMode.PARKING in (mode, fleet.restrictions.mode):
            fleet.replan_reasons.add(ReplanReason.COMMAND)
        fleet.restrictions.set_mode(mode, terms)
        fleet.note_fleet_stoppage()
        for vehicle in fleet.vehicles:
            if fleet.paused:
                self._halts.ask(vehicle, ReplanReason.VEHICLE)
            fleet.to_route.add(vehicle.index)
            fleet.to_send.add(vehicle.index)

    def _enrol(self, name: str, vehicle_type: str) -> VehicleState:
        fleet = self._fleet
        if vehicle_type not in fleet.site.vehicle_types:
            raise KeyError(vehicle_type or name)
        if len(fleet.vehicles) == fleet.routes.capacity:
            raise Refusal("no more vehicles can be added until the scheduler has restarted")
        self._admission.allow_type(vehicle_type)
        any_start = next(iter(fleet.site.vehicles.values())).start
        return fleet.enrol(name, Vehicle(type=vehicle_type, start=any_start))

    def _stop_being_made(self, vehicle: VehicleState) -> Unconfirmed | None:
        """If it is at a station that will ask for a confirmation."""
        for step in self._fleet.routes.cleared_steps(vehicle.index)[:1]:
            if self._fleet.site.settings_of(step.handling.station).confirm:
                return Unconfirmed(step.task, step.handling.station, self._fleet.now)
        return None

    def _note_closures(self) -> None:
        self._halts.ask_at_closures()
        self._fleet.reconsider_all(ReplanReason.CLOSURE)

    def _note_change(self, vehicle: VehicleState) -> None:
        self._halts.update_obstacle(vehicle)
        self._fleet.note_duty(vehicle)
        self._fleet.replan_reasons.add(ReplanReason.COMMAND)
