"""What the parts of the supervisor share: the vehicles, their routes and the open tasks."""

import math
from enum import Enum

from agv_scheduler.fleet.devices.state import DeviceState
from agv_scheduler.fleet.itineraries import Itineraries
from agv_scheduler.fleet.journal.recorder import Recorder
from agv_scheduler.fleet.recurring_closures import RecurringClosures
from agv_scheduler.fleet.restrictions import FleetMode, Restrictions
from agv_scheduler.fleet.routing.escalation import Escalation
from agv_scheduler.fleet.scheduling.commitments import Commitments
from agv_scheduler.fleet.stoppages import Stoppages
from agv_scheduler.fleet.tasks.open_tasks import OpenTasks
from agv_scheduler.fleet.vehicles.calibration import Calibration
from agv_scheduler.fleet.vehicles.cargo import Cargo
from agv_scheduler.fleet.vehicles.charging import Charging
from agv_scheduler.fleet.vehicles.confirmation import Confirmation
from agv_scheduler.fleet.vehicles.duty import Duty, Presence
from agv_scheduler.fleet.vehicles.link import Link
from agv_scheduler.fleet.vehicles.state import VehicleState
from agv_scheduler.fleet.vehicles.watchdog import Watchdog
from agv_scheduler.fleet.vehicles.work import Work
from agv_scheduler.model.building import Door, Lift
from agv_scheduler.model.history import (
    Intervention,
    InterventionKind,
    LoggedCommand,
    Placement,
    StoppageCause,
)
from agv_scheduler.model.messages import Route
from agv_scheduler.model.options import Options
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.terms import Terms
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.paths.network import Network
from agv_scheduler.phrases import listed
from agv_scheduler.planning.request import Transport
from agv_scheduler.traffic.obstacles import Obstacles, Subject
from agv_scheduler.traffic.router import Router
from agv_scheduler.traffic.routes import Routes, Stop

SPARE_VEHICLES = 16
"""How many vehicles an operator can add between two starts."""


class ReplanReason(str, Enum):
    """Why the scheduler plans again. Of several, the first is recorded."""

    RESTART = "restart"
    TASKS = "new tasks"
    URGENCY = "urgent task"
    VEHICLE = "vehicle stopped or resumed"
    CLOSURE = "node closed or opened"
    DEVICE = "door or lift out of order, or back"
    CANCELLATION = "cancellation"
    COMMAND = "operator's command"
    CHARGING = "charging"
    CALIBRATION = "vehicle slower or draining faster"
    NO_ROUTE = "no route"
    DELAY = "delay"


class FleetState:
    """The present state of a fleet. `added` vehicles beyond the site's are about to be enrolled."""

    def __init__(
        self, site: Site, options: Options, recorder: Recorder, live: bool, added: int = 0
    ) -> None:
        self.options = options
        self.recorder = recorder
        self.live = live
        self.network = Network(site)
        self.routes = Routes(self.network, len(site.vehicles) + added + SPARE_VEHICLES)
        self.router = Router(self.routes, options)
        self.obstacles = Obstacles(self.routes)
        self.tasks = OpenTasks(recorder)
        self.itineraries = Itineraries(self.routes, self.tasks)
        self.escalation = Escalation()
        self.vehicles: list[VehicleState] = []
        self.by_name: dict[str, VehicleState] = {}
        self.batteries = 0
        """How many of the vehicles have one."""
        kinds: dict[str, Lift | Door] = {**site.lifts, **site.doors}
        self.devices = {name: DeviceState.at_rest(name, kind) for name, kind in kinds.items()}
        self.added: dict[str, Vehicle] = {}
        self.stoppages = Stoppages(recorder)
        self.restrictions = Restrictions()
        self.recurring = RecurringClosures()
        self.commitments = Commitments()
        self.paused_for_a_time: set[int] = set()
        self.unconfirmed: dict[VehicleState, None] = {}
        """The vehicles that wait for a confirmation."""
        self.held = False
        """Whether no clearance is extended, so that the site can change."""
        self.cancelling: dict[str, None] = {}
        self.redirecting: dict[str, str] = {}
        """Like `cancelling`, these wait for a vehicle's halt. Each has its new delivery."""
        self.replan_reasons: set[ReplanReason] = set()
        """What has happened since the last planning round began."""
        self.to_route: set[int] = set()
        """Vehicles whose routes may no longer match their queues."""
        self.to_review: set[int] = set()
        """Vehicles that have got on as planned, and may be due for more. That can wait a little."""
        self.chargers_changed = False
        """Whether a charger has come free, or will at another time, since the last routing."""
        self.to_send: set[int] = set()
        """Vehicles whose `Route` has changed."""
        self.to_save: set[int] = set()
        for name, start in site.vehicles.items():
            self.enrol(name, start)

    @property
    def now(self) -> float:
        """The latest time that the supervisor has been told."""
        return self.recorder.now

    @property
    def site(self) -> Site:
        """With the vehicles that an operator has added."""
        return self.network.site

    @property
    def paused(self) -> bool:
        return self.restrictions.mode is FleetMode.PAUSED

    @property
    def parking(self) -> bool:
        return self.restrictions.mode is FleetMode.PARKING

    def is_off_duty(self, vehicle: VehicleState) -> bool:
        """Whether it may be given no job: it cannot work, or an operator has other plans for it."""
        called_away = self.parking or vehicle.duty.destination or vehicle.charging.commanded
        return bool(vehicle.hindrance or called_away or vehicle.cargo.declared_off)

    def enrol(self, name: str, start: Vehicle) -> VehicleState:
        """One of the site's stands at its start. Any other is off the floor until it is placed."""
        in_site = name in self.site.vehicles
        if not in_site:
            self.added[name] = start
            vehicles = self.site.vehicles | {name: start}
            self.network.site = self.site.model_copy(update={"vehicles": vehicles})
        vehicle = VehicleState(
            name=name,
            index=len(self.vehicles),
            type=self.site.type_of(name),
            type_index=self.network.type_index[start.type],
            link=Link(Route(name, sequence=0, time=0.0, first=0, cleared=0, steps=())),
            duty=Duty(Presence.IN_SERVICE if in_site else Presence.REMOVED),
            cargo=Cargo(self.tasks.released),
            work=Work(),
            charging=Charging(start.battery),
            calibration=Calibration(self.site.type_of(name), cautious=self.live),
            watchdog=Watchdog(),
            confirmation=Confirmation(),
        )
        self.vehicles.append(vehicle)
        self.by_name[name] = vehicle
        self.batteries += vehicle.type.battery is not None
        self.routes.add_vehicle(vehicle.index, start)
        self.apply_calibration(vehicle)
        if in_site:
            self.routes.set_position(vehicle.index, start.start, start.heading, finished=0)
        self.recorder.note_steps(name, ())
        self.to_route.add(vehicle.index)
        self.to_save.add(vehicle.index)
        return vehicle

    def set_closed(self, subject: Subject, terms: Terms | None, asked_by: str = "") -> None:
        """Without terms it is open. Raises KeyError."""
        node, other = subject
        if other:
            self.obstacles.set_lane(node, other, terms is not None)
        else:
            self.obstacles.set_node(node, terms is not None)
        if terms is None:
            self.restrictions.reopen(subject)
            self.recurring.note_reopened(subject, self.now)
        else:
            self.restrictions.close(subject, terms, asked_by)
            # In lockstep, those behind a vehicle count on it to leave at its beat.
            if not self.site.traffic.lockstep:
                self.recurring.note_closed(subject, self.now, terms.until)
        self.obstacles.set_recurrences(self.recurring.recurrences)

    def age_closures(self) -> None:
        if self.recurring.next_change <= self.now:
            self.recurring.age(self.now)
            self.obstacles.set_recurrences(self.recurring.recurrences)
            self.reconsider_all(ReplanReason.CLOSURE)

    def note_duty(self, vehicle: VehicleState) -> None:
        """Call it when the vehicle's duty has changed."""
        timed = vehicle.duty.terms.until is not None
        (self.paused_for_a_time.add if timed else self.paused_for_a_time.discard)(vehicle.index)
        self.to_route.add(vehicle.index)
        self.to_send.add(vehicle.index)

    def note_confirmation(self, vehicle: VehicleState) -> None:
        """Call it when the vehicle's confirmation has changed."""
        if stop := vehicle.confirmation.awaited:
            self.unconfirmed[vehicle] = None
            wait = self.site.settings_of(stop.station).confirm_time
            self.routes.expect_start(vehicle.index, stop.since + wait)
            self.stoppages.note_vehicle(vehicle, self.now)
        elif vehicle in self.unconfirmed:
            del self.unconfirmed[vehicle]
            self.routes.expect_start(vehicle.index, self.now)
            self.stoppages.note_vehicle(vehicle, self.now)
        self.to_route.add(vehicle.index)
        self.to_save.add(vehicle.index)

    def note_expiry(self, subject: str) -> None:
        self.recorder.note_command(LoggedCommand(self.now, f"{subject} has expired"))

    def note_intervention(
        self, kind: InterventionKind, task: str, station: str = "", vehicle: str = ""
    ) -> None:
        self.recorder.note_intervention(Intervention(self.now, kind, task, station, vehicle))

    def note_fleet_stoppage(self) -> None:
        """Call it when the fleet's mode or `held` has changed."""
        stopped = self.paused or self.parking
        held = StoppageCause.SITE_CHANGE if self.held else None
        self.stoppages.note_fleet(StoppageCause.PAUSED if stopped else held, self.now)

    def note_placement(self, vehicle: VehicleState, at: float) -> None:
        """It has come onto the floor, been moved by hand, or left."""
        placement = Placement(vehicle.name, at, self.site.vehicles[vehicle.name].type)
        if vehicle.duty.in_service:
            placement = placement._replace(
                node=self.routes.node(vehicle.index),
                heading=self.routes.heading(vehicle.index),
                soc=vehicle.charging.soc,
            )
        self.recorder.note_placement(placement)

    def apply_calibration(self, vehicle: VehicleState) -> None:
        calibration = vehicle.calibration
        self.routes.recalibrate(vehicle.index, calibration.pace, calibration.planned_drain_factor)

    def reconsider_all(self, reason: ReplanReason) -> None:
        """An obstacle has come or gone, so every route and every failure is out of date."""
        self.forget_failures()
        self.router.reconsider()
        self.to_route.update(range(len(self.vehicles)))
        self.replan_reasons.add(reason)

    def fixed_stops(self, vehicle: VehicleState) -> list[Stop]:
        """What comes before its queue: cleared stops, a bound charge, and its loads' stops."""
        return self.itineraries.fixed(vehicle)

    def car_at(self, vehicle: VehicleState) -> str:
        """The node to which the vehicle is riding, once the car has arrived there."""
        for step in self.routes.cleared_steps(vehicle.index)[:1]:
            if step.action is Action.RIDE:
                if self.devices[self.site.lift_at[step.node]].position == step.node:
                    return step.node
        return ""

    def awaited_device(self, vehicle: VehicleState) -> str:
        """The door or lift before which the vehicle is waiting, or nothing."""
        routes = self.routes
        return routes.device_edges.barring(routes.next_edges(vehicle.index)) if self.devices else ""

    def approached_task(self, vehicle: VehicleState) -> str:
        """The task that the vehicle has set off for, while another could still take it."""
        stops = self.routes.stops[vehicle.index]
        return stops[0].task if stops and stops[0].task in vehicle.work.tasks[:1] else ""

    def awaited_by_next_job(self, vehicle: VehicleState) -> str:
        """Why it is right not to set off yet, as in "waiting for ..."; or nothing."""
        job = vehicle.work.next_job
        task = self.tasks.released.get(job.task) if isinstance(job, Transport) else None
        if task and (others := self.tasks.undelivered_predecessors(task)):
            return f"the delivery of {listed(others, 3)}"
        if wait := vehicle.work.station_wait:
            return f"its turn at {self.site.place_at(wait.node)}"
        if task and task.earliest and task.earliest > self.now:
            return f"the booked time of {task.id}"
        return ""

    def unrouted_goal(self, vehicle: VehicleState) -> str:
        """The place where it has to go and has no route to, if there is one."""
        if destination := vehicle.duty.destination:
            return "" if self.routes.stops[vehicle.index] else self.site.place_at(destination)
        task = self.unrouted_load(vehicle)
        return self.tasks.released[task].stops[vehicle.cargo.loads[task]].station if task else ""

    def unrouted_load(self, vehicle: VehicleState) -> str:
        """A load on board that has no route: a blocked one, or any if the vehicle has no stops."""
        routed = {stop.task for stop in self.routes.stops[vehicle.index]}
        loads = (task for task in vehicle.cargo.loads if task in self.tasks.released)
        if blocked := [t for t in loads if t in vehicle.work.blocked_loads and t not in routed]:
            return blocked[0]
        return "" if routed else min((s.task for s in self.itineraries.owed(vehicle)), default="")

    def forget_failures(self) -> bool:
        """Let every vehicle try again what it found no route for. True if there was any such."""
        self.router.failed_joint_searches.clear()
        failed = [v for v in self.vehicles if v.work.exclusions or v.charging.retry_at]
        for vehicle in failed:
            vehicle.work.forget_exclusions()
            vehicle.charging.retry_chargers(math.inf)
            self.to_route.add(vehicle.index)
        return bool(failed)
