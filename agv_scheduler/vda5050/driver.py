"""A vehicle that speaks VDA 5050, as a `Driver`. It has no sockets, threads or ROS."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from typing_extensions import assert_never

from agv_scheduler.model.base import Frozen, Percent
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import VdaProfile, WithSparseKeys
from agv_scheduler.vda5050.cargo import Carried
from agv_scheduler.vda5050.connection import MqttLink, Timing, VehicleConnection
from agv_scheduler.vda5050.controller import VehicleController
from agv_scheduler.vda5050.factsheet import Factsheet
from agv_scheduler.vda5050.factsheet_check import contradictions
from agv_scheduler.vda5050.graph_position import GraphPosition
from agv_scheduler.vda5050.load_actions import LoadActionStatus
from agv_scheduler.vda5050.order import Order
from agv_scheduler.vda5050.remedies import Remedies
from agv_scheduler.vda5050.ride import Seat
from agv_scheduler.vda5050.state import Error, State
from agv_scheduler.vehicle.cars import car_nodes
from agv_scheduler.vehicle.driver import Assignment, Motion, Reading
from agv_scheduler.vehicle.handling import describe_step, handles_load


class _Snapshot(Frozen, WithSparseKeys):
    """The driver's part of the adapter's file, which stores these names."""

    _sparse = ("first_map", "cargo", "seat")

    place: GraphPosition
    arrivals: list[float]
    order: Order | None
    load_action: LoadActionStatus
    paused_by_us: bool
    soc: Percent
    header_ids: dict[str, int]
    first_map: str = ""
    cargo: dict[str, Carried] = {}
    seat: Seat | None = None


class VdaDriver:
    """A `Remote` driver that can resume, and takes every remedy. `clock` gives wall seconds."""

    def __init__(
        self,
        site: Site,
        vehicle: str,
        link: MqttLink,
        timing: Timing,
        warn: Callable[[str], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        identity = site.vehicles[vehicle].vda5050
        if identity is None:
            raise ValueError(f"the site gives {vehicle!r} no key vda5050")
        self._site = site
        self._vehicle = vehicle
        self._vehicle_type = site.type_of(vehicle)
        self._connection = VehicleConnection(identity, link, timing, clock, warn)
        self._controller = controller = VehicleController(
            site, vehicle, identity.version, self._connection
        )
        self._sender = controller.sender
        self._tracker = controller.tracker
        self._load_actions = controller.load_actions
        self._cargo = controller.cargo
        self._ride = controller.ride
        profile = self._vehicle_type.vda5050 or VdaProfile()
        self._remedies = Remedies(controller, self._connection, profile.station_reach)
        self._soc = site.vehicles[vehicle].battery
        self._step: Step | None = None
        self._began = 0.0
        self._abandoned = False
        self._errors: tuple[Error, ...] = ()
        self._assignment = Assignment()
        self._condition = Condition.LOST
        self._fault = ""
        self._occupies: tuple[str, ...] = ()

    def begin(self, step: Step, now: float) -> None:
        self._step = step
        self._began = now
        self._abandoned = False
        if not self._tracker.arrivals:
            self._tracker.since = now
            if step.action is Action.RIDE:
                self.board(step)

    def is_ready_to_ride(self) -> bool:
        """A move ends as the vehicle passes its node, which may be before it stands."""
        state = self._connection.state
        idle = self._sender.order is None and not self._controller.on_its_way
        return idle and state is not None and state.at_rest

    def board(self, ride: Step) -> None:
        self._ride.begin(car_nodes(self._site, ride.node), self._tracker.place.heading)

    def known_motions(self) -> frozenset[Motion]:
        return frozenset(Motion)

    def makes_call(self, step: Step) -> bool:
        return bool(step.handling.work_action)

    def charge_until(self, level: float, now: float) -> None:
        if self._step:
            self._step = self._step._replace(until=level)

    def poll(self, now: float) -> float | None:
        step = self._step
        end = self._take_end_time(step, now) if step else None
        if step and end is not None:
            self._step = None
            self._tracker.place.heading = step.heading
        return end

    def read(self, now: float) -> Reading:
        place = self._tracker.place
        state = self._connection.state
        return Reading(
            place.node,
            place.heading,
            self._soc,
            self._condition,
            self._fault,
            unstoppable=len(self._tracker.arrivals) + self._under_way,
            placement=place.placement,
            abandoned=self._abandoned,
            occupies=self._occupies,
            unreachable=self._controller.unreachable,
            gone=self._cargo.gone(state) if state and not self._load_actions.begun else (),
        )

    def listen(self, now: float) -> None:
        for message in self._connection.receive():
            if isinstance(message, Factsheet):
                self._check_factsheet(message)
            else:
                self._soc = min(max(message.soc, 0.0), 100.0)
                self._log_errors(message)
                self._controller.instant_actions.observe(message)
                self._observe(message, now)
        if self._connection.state:
            self._observe(self._connection.state, now)
        self._update_condition()

    def recall(self, kept: Sequence[Step]) -> bool:
        order = self._sender.order
        place = self._tracker.place
        nodes = self._controller.legs.nodes_of(kept)
        if order:
            ahead = order.path[1:]
            acting = order.action_id and not order.action_ended
            if ahead != nodes[: len(ahead)] or (acting and self._step and not kept):
                self._sender.mark_for_cancel()
                return False
        if not kept:
            # A step under way is taken back only from a vehicle that was taken off the floor.
            place.drove_here &= not place.toward
            place.toward = []
            self._controller.standstill.clear()
            self._give_up_step()
        return place.toward == nodes[: len(place.toward)]

    def direct(self, assignment: Assignment, now: float) -> None:
        self._assignment = assignment
        state = self._connection.state
        step = self._step
        self._cargo.keep([*assignment.loads, *filter(None, [self._load_actions.picking(step)])])
        idle = state is not None and state.at_rest and self._sender.order is None
        heading_counts = self._connection.settled and not self._load_actions.begun
        if state and idle and self._relocate(state, heading_counts):
            if step and handles_load(step.action) and self._load_actions.begun:
                self._give_up_step(f"it was moved during the {describe_step(step)}")
            else:
                self._give_up_step()
        self._update_condition()
        ready = self._condition is Condition.READY
        load_is_gone = (
            step is not None
            and step.action in (Action.UNLOAD, Action.WORK)
            and step.task not in assignment.loads
        )
        no_way = step is not None and step.node == self._controller.unreachable
        if (load_is_gone or no_way or not ready) and not self._under_way:
            self._give_up_step()
        if state:
            self._controller.instruct(self._step, assignment, state)
        elif self._connection.may_poll:
            self._controller.instant_actions.poll_silent_vehicle()

    def transmit(self, save: Callable[[], None]) -> None:
        if self._connection.outbox:
            save()
            self._connection.flush()

    def is_reachable(self) -> bool:
        return self._connection.state is not None

    def reset(self, step_done: bool) -> None:
        fault = "" if self._condition is Condition.READY else self._fault
        self._remedies.reset(self._step, step_done, fault)

    def declare_position(self, node: str, heading: float) -> None:
        self._remedies.declare_position(node, heading)

    def approach_nearest_node(self) -> None:
        self._remedies.approach(self._step)

    def forget_load_of(self, task: str) -> None:
        state = self._connection.state
        if state is None:
            raise ValueError(self._connection.why_silent)
        if self._cargo.shows(task, state):
            raise ValueError("it still reports a load; take that off, or clear it at the vehicle")
        self._cargo.carried.pop(task, None)

    def snapshot(self) -> dict[str, Any]:
        return _Snapshot(
            place=self._tracker.place,
            arrivals=self._tracker.arrivals,
            order=self._sender.order,
            load_action=self._load_actions.status,
            paused_by_us=self._controller.pause.paused_by_us,
            soc=self._soc,
            header_ids=self._connection.header_ids,
            first_map=self._controller.locator.first_map,
            cargo=self._cargo.carried,
            seat=self._ride.seat,
        ).model_dump()

    def resume(self, snapshot: dict[str, Any], running: Step | None, started: float) -> None:
        saved = _Snapshot.model_validate(snapshot)
        for node in (*saved.place.path, *(saved.order.base if saved.order else ())):
            if node not in self._site.layout.nodes:
                raise ValueError(f"there is no node {node!r}")
        self._tracker.place = saved.place
        self._tracker.arrivals = saved.arrivals
        self._sender.order = saved.order
        self._load_actions.status = saved.load_action
        self._controller.pause.resume(saved.paused_by_us)
        self._cargo.carried = saved.cargo
        self._ride.seat = saved.seat
        self._soc = saved.soc
        self._connection.header_ids = saved.header_ids
        self._controller.locator.first_map = saved.first_map
        if running:
            self.begin(running, started)

    def close(self) -> None:
        """The vehicle drives on to the end of its base, which stays reserved."""
        self._connection.link.close()

    @property
    def _under_way(self) -> bool:
        """Whether a step has begun that cannot simply be taken back."""
        return bool(self._controller.on_its_way or self._load_actions.begun or self._ride.seat)

    def _relocate(self, state: State, heading_counts: bool) -> bool:
        """True if the vehicle is found on another node, which in its car it is not."""
        if self._ride.is_in_car or (self._ride.seat and not state.automatic):
            return False
        moved = self._tracker.relocate(state, heading_counts)
        if moved:
            self._ride.end()
        return moved

    def _take_end_time(self, step: Step, now: float) -> float | None:
        place = self._tracker.place
        arrivals = self._tracker.arrivals
        match step.action:
            case Action.TURN if not self._controller.legs.with_turns:
                # The vehicle turns as it sets off, and does not say when it has.
                end = self._began + self._vehicle_type.turn_time(place.heading, step.heading)
                if now < end and not (arrivals or place.toward):
                    return None
                return min(end, now, *arrivals[:1])
            case Action.MOVE | Action.TURN | Action.RIDE:
                if not arrivals:
                    return None
                self._sender.clear_failures()
                return arrivals.pop(0)
            case Action.LOAD | Action.UNLOAD | Action.CHARGE | Action.WORK:
                if not self._load_actions.status.done:
                    return None
                self._load_actions.close()
                if self._sender.order:  # Some vehicles leave startCharging running forever.
                    self._sender.order.action_ended = True
                self._sender.announcer.note_stop_done()
                self._sender.clear_failures()
                return now
            case _:
                assert_never(step.action)

    def _observe(self, state: State, now: float) -> None:
        self._controller.observe(self._step, state, now)
        if self._load_actions.status.failure and not self._under_way:
            self._give_up_step()

    def _update_condition(self) -> None:
        connection = self._connection
        if connection.state:
            self._condition, self._fault = self._controller.condition(
                self._step, self._assignment, connection.state
            )
        else:
            self._condition = Condition.LOST
            self._fault = "" if connection.is_starting else connection.why_silent
        self._occupies = ()
        if connection.state and self._condition is not Condition.READY:
            self._occupies = self._controller.occupied_nodes(connection.state)

    def _give_up_step(self, failure: str = "") -> None:
        self._abandoned |= self._step is not None
        if self._step:
            self._ride.end()
        self._step = None
        self._controller.standstill.stalled = False
        self._load_actions.close(failure)

    def _log_errors(self, state: State) -> None:
        """Fatal errors, and those about an order or an action, are reported with their effect."""
        for error in state.errors:
            if (
                error not in self._errors
                and error.error_level != "FATAL"
                and not error.is_an_answer
            ):
                self._connection.warn(f"the vehicle reports {error}")
        self._errors = state.errors

    def _check_factsheet(self, factsheet: Factsheet) -> None:
        for cause in contradictions(factsheet, self._site, self._vehicle):
            self._connection.warn(f"the factsheet contradicts the site: {cause}")
