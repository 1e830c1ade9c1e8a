"""Saves the fleet's state to the recorder, and sets a new fleet up from it."""

from collections.abc import Sequence

from agv_scheduler.fleet.halts import Halts
from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.snapshot import (
    ClosureTerms,
    DeviceSnapshot,
    FleetSnapshot,
    StandingCommands,
    VehicleSnapshot,
)
from agv_scheduler.fleet.restrictions import FleetMode
from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.vehicles.charging import Purpose
from agv_scheduler.fleet.vehicles.duty import Presence
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.model.messages import Route
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.terms import NO_TERMS
from agv_scheduler.traffic.obstacles import subject_of


class Persistence:
    """Translates between the fleet's state and its snapshot."""

    def __init__(self, fleet: FleetState, halts: Halts) -> None:
        self._fleet = fleet
        self._halts = halts
        self._saved_commands = StandingCommands()

    def save(self, now: float, drafts: Sequence[Route] = ()) -> None:
        """Commit every change, with the clearances that these routes are about to give.

        One commit holds a clearance and the finished steps that made room for it, so the saved
        clearances never exclude each other.
        """
        fleet = self._fleet
        if fleet.recorder.durable:
            routes = {route.vehicle: route for route in drafts}
            changed = [fleet.vehicles[v] for v in sorted(fleet.to_save | fleet.to_send)]
            vehicles = [self._snapshot(v, routes.get(v.name, v.link.route)) for v in changed]
            commands = self._commands()
            fleet.recorder.commit(
                now, vehicles, None if commands == self._saved_commands else commands
            )
            self._saved_commands = commands
        fleet.to_save.clear()

    def restore(self, snapshot: FleetSnapshot) -> None:
        """Raises JournalError if the snapshot is another site's. `site_edit` carries one over."""
        fleet = self._fleet
        for name, start in snapshot.commands.added_vehicles.items():
            if name not in fleet.by_name and start.type in fleet.site.vehicle_types:
                fleet.enrol(name, start)
        for saved in snapshot.vehicles:
            if saved.name in fleet.by_name:
                self._restore_vehicle(fleet.by_name[saved.name], saved)
            elif saved.cleared or saved.loads:
                raise _changed_site(f"{saved.name} was at work, and the site no longer has it")
        self._restore_tasks(snapshot)
        self._restore_commands(snapshot.commands)
        if snapshot.vehicles or snapshot.tasks:
            for vehicle in fleet.vehicles:
                if vehicle.duty.in_service:
                    vehicle.link.await_report()
                fleet.routes.begin_halt(vehicle.index)
                self._halts.note_placed(vehicle)
            fleet.to_send.update(range(len(fleet.vehicles)))
            fleet.replan_reasons.add(ReplanReason.RESTART)
        elif fleet.live:
            # From its first route on, a vehicle keeps its pose across edits of the site.
            fleet.to_send.update(range(len(fleet.vehicles)))

    def _restore_tasks(self, snapshot: FleetSnapshot) -> None:
        fleet = self._fleet
        on_board = {t: number for v in fleet.vehicles for t, number in v.cargo.loads.items()}
        under_way = set(on_board).union(stop.task for stops in fleet.routes.stops for stop in stops)
        for task, _ in snapshot.tasks:
            fleet.tasks.resume(task, task.id in under_way)
            for left in task.stops[on_board.get(task.id, 0) :]:
                if not fleet.site.members(left.station):
                    raise _changed_site(f"{task.id} needs the station {left.station!r}")
        for vehicle in fleet.vehicles:
            for task_id in fleet.itineraries.taken_tasks(vehicle):
                if task_id not in on_board:
                    fleet.tasks.set_status(task_id, TaskState.ASSIGNED, vehicle.name)

    def _restore_commands(self, commands: StandingCommands) -> None:
        fleet = self._fleet
        network = self._fleet.network
        mode = FleetMode.PARKING if commands.parking else FleetMode.WORKING
        fleet.restrictions.set_mode(FleetMode.PAUSED if commands.paused else mode, commands.terms)
        fleet.note_fleet_stoppage()
        fleet.cancelling = dict.fromkeys(commands.cancelling)
        fleet.redirecting = dict(commands.redirecting)
        terms = {(one.node, one.other): one.terms for one in commands.closure_terms}
        fleet.restrictions.set_fire_alarm(commands.fire_alarm)
        for saved in commands.devices:
            if device := fleet.devices.get(saved.request.device):
                device.restore(saved.request, saved.recorded_until)
        known = network.node_index.keys() | fleet.site.zones.keys()
        closed = [subject_of(node) for node in commands.closed_nodes if node in known]
        for one, other in commands.closed_lanes:
            if {(one, other), (other, one)} & fleet.site.layout.directed.keys():
                closed.append(subject_of(one, other))
        for subject in closed:
            fleet.set_closed(subject, terms.get(subject, NO_TERMS))
        self._halts.ask_at_closures()
        if fleet.paused:
            for vehicle in fleet.vehicles:
                self._halts.ask(vehicle, ReplanReason.VEHICLE)
        self._saved_commands = commands

    def _restore_vehicle(self, vehicle: VehicleState, saved: VehicleSnapshot) -> None:
        routes = self._fleet.routes
        v = vehicle.index
        if saved.presence is Presence.IN_SERVICE:
            try:
                loads = len(saved.loads) + len(saved.declared_off)
                routes.set_position(
                    v, saved.node, saved.heading, saved.finished, saved.cleared, loads
                )
            except KeyError as error:
                cause = f"{saved.name} is on {error}, which the site no longer has"
                raise _changed_site(cause) from None
        else:
            routes.withdraw(v, saved.finished)
        routes.set_soc(v, saved.soc, self._fleet.recorder.time)
        routes.restart_step(v, self._fleet.recorder.time)
        known = saved.destination in self._fleet.site.layout.nodes
        destination = saved.destination if known else ""
        vehicle.duty.restore(saved.presence, saved.paused, destination, saved.terms)
        self._fleet.note_duty(vehicle)
        vehicle.link.follow_placement(saved.placement)
        vehicle.link.continue_after(saved.sequence)
        vehicle.cargo.restore(saved.loads, saved.declared_off)
        # An edit of the site may have done away with the confirmation.
        asks = saved.unconfirmed and self._fleet.site.settings_of(saved.unconfirmed.station).confirm
        vehicle.confirmation.restore(saved.unconfirmed if asks else None, saved.confirmed_step)
        self._fleet.note_confirmation(vehicle)
        vehicle.charging.measure(saved.soc)
        vehicle.charging.set_commanded(saved.sent_to_charge)
        if saved.topping_up and routes.stops[v]:
            vehicle.charging.begin(Purpose.TOP_UP, floor=0.0, target=routes.stops[v][0].until)

    def _snapshot(self, vehicle: VehicleState, route: Route) -> VehicleSnapshot:
        routes = self._fleet.routes
        v = vehicle.index
        return VehicleSnapshot(
            name=vehicle.name,
            node=routes.node(v),
            heading=routes.heading(v),
            soc=vehicle.charging.soc,
            finished=routes.finished(v),
            cleared=tuple(routes.cleared_steps(v)),
            loads=vehicle.cargo.loads,
            sequence=route.sequence,
            placement=vehicle.link.placement,
            presence=vehicle.duty.presence,
            paused=vehicle.duty.paused,
            topping_up=vehicle.charging.unplanned,
            sent_to_charge=vehicle.charging.commanded,
            destination=vehicle.duty.destination,
            terms=vehicle.duty.terms,
            declared_off=vehicle.cargo.declared_off,
            unconfirmed=vehicle.confirmation.awaited,
            confirmed_step=vehicle.confirmation.given_for_step,
        )

    def _commands(self) -> StandingCommands:
        fleet = self._fleet
        return StandingCommands(
            closed_nodes=tuple(sorted(fleet.obstacles.nodes)),
            closed_lanes=tuple(sorted(fleet.obstacles.lanes)),
            closure_terms=tuple(
                ClosureTerms(node=node, other=other, terms=terms)
                for (node, other), terms in fleet.restrictions.closures.items()
                if terms != NO_TERMS
            ),
            paused=fleet.paused,
            parking=fleet.parking,
            terms=fleet.restrictions.terms,
            redirecting=dict(fleet.redirecting),
            cancelling=tuple(fleet.cancelling),
            added_vehicles=fleet.added,
            fire_alarm=fleet.restrictions.fire_alarm,
            devices=tuple(
                DeviceSnapshot(request=device.request, recorded_until=device.recorded_until)
                for device in fleet.devices.values()
            ),
        )


def _changed_site(cause: str) -> JournalError:
    return JournalError(f"the journal does not fit the site: {cause}")
