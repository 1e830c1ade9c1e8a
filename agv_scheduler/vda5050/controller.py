"""Decides, from the vehicle's state and its assignment, what the vehicle is sent next."""

from collections.abc import Sequence
from itertools import takewhile

from agv_scheduler.model.messages import Condition
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import VdaProfile, Version
from agv_scheduler.vda5050.connection import VehicleConnection
from agv_scheduler.vda5050.graph_position import GraphLocator, GraphPosition
from agv_scheduler.vda5050.instant_actions import InstantActions
from agv_scheduler.vda5050.load_actions import LoadActions
from agv_scheduler.vda5050.message_builder import MessageBuilder
from agv_scheduler.vda5050.order_sender import OrderSender
from agv_scheduler.vda5050.pause_control import PauseControl
from agv_scheduler.vda5050.position_tracker import PositionTracker
from agv_scheduler.vda5050.state import State
from agv_scheduler.vda5050.stop_reasons import StopReasons
from agv_scheduler.vehicle.driver import Assignment
from agv_scheduler.vehicle.handling import unknown_result_fault


def nodes_of(steps: Sequence[Step]) -> list[str]:
    """Where the moves before the first load, unload or charge lead. Vehicles turn by themselves."""
    driving = takewhile(lambda step: not step.action.is_stop, steps)
    return [step.node for step in driving if step.action is Action.MOVE]


class VehicleController:
    """The master control of one vehicle: it joins orders, actions, pauses and position."""

    def __init__(
        self, site: Site, vehicle: str, version: Version, connection: VehicleConnection
    ) -> None:
        start = site.vehicles[vehicle]
        profile = site.type_of(vehicle).vda5050 or VdaProfile()
        widest = max(vehicle_type.radius for vehicle_type in site.vehicle_types.values())
        locator = GraphLocator(site.layout, profile, site.type_of(vehicle).radius + widest)
        self._builder = MessageBuilder(site, vehicle, version, locator, connection)
        self.instant_actions = InstantActions(connection, self._builder, version)
        self.sender = OrderSender(connection, self._builder, self.instant_actions, profile.orders)
        place = GraphPosition(node=start.start, heading=start.heading % 360)
        self.tracker = PositionTracker(locator, place)
        self.load_actions = LoadActions(profile, connection)
        self.pause = PauseControl(self.instant_actions)
        self._stop_reasons = StopReasons(connection, self.pause)
        self._locator = locator
        self._was_manual = False

    @property
    def on_its_way(self) -> bool:
        """Whether the vehicle may be, or may get, beyond its last node."""
        order = self.sender.order
        return bool(self.tracker.place.toward or (order and len(order.path) > 1))

    def observe(self, step: Step | None, state: State, now: float) -> None:
        """Also for the same state again, since time alone can change what it means."""
        tracker = self.tracker
        order = self.sender.order
        if order:
            order.observe(state)
            if not self._locator.position_problem(state):
                tracker.follow(order, state, now)
        self.load_actions.observe(step, order, state)
        if ended := self.sender.close_if_over(state):
            tracker.note_stop(ended.path, state, now)
            self.load_actions.note_order_end(ended, state)
            self.load_actions.observe(step, None, state)
        elif order is None and tracker.place.toward and state.at_rest:
            tracker.note_stop(tracker.place.path, state, now)
        tracker.note_control(state)
        if state.automatic and self._was_manual:  # A person has looked at it.
            self.clear_failures()
        self._was_manual = not state.automatic

    def clear_failures(self) -> None:
        self.load_actions.status.failure = ""
        self.sender.clear_failures()
        for request in self.instant_actions.pending.values():
            request.fault = ""
            request.failures = 0

    def condition(
        self, step: Step | None, assignment: Assignment, state: State
    ) -> tuple[Condition, str]:
        """The vehicle's condition, and the reason if it is not ready."""
        order = self.sender.order
        status = self.load_actions.status
        loading = step is not None and step.action is Action.LOAD
        load_expected = assignment.carrying or loading
        stray_load = bool(self.load_actions.has_load(state)) and not load_expected
        stop_reason = self._stop_reasons.find(state, stray_load)
        if off_route := self.tracker.off_route_reason(order, state):
            return Condition.LOST, f"{stop_reason}; {off_route}" if stop_reason else off_route
        if not state.automatic and (self.on_its_way or not state.at_rest):
            return Condition.LOST, stop_reason
        if status.failure:
            return Condition.FAILED, status.failure
        # A failure would cost a loaded vehicle its task, though the error may pass.
        if state.error_of_level("FATAL") and not assignment.carrying:
            return Condition.FAILED, stop_reason
        if step and status.interrupted and order is None and not status.done:
            stop_reason = unknown_result_fault(step)
        stop_reason = stop_reason or self.sender.fault or self.instant_actions.fault
        stop_reason = stop_reason or ("by an operator" if assignment.paused else "")
        return (Condition.PAUSED if stop_reason else Condition.READY), stop_reason

    def instruct(
        self, step: Step | None, assignment: Assignment, state: State, ready: bool
    ) -> None:
        """Queue the messages that are due: cancellations first, and orders last."""
        sender = self.sender
        pause = self.pause
        if self.tracker.off_route_reason(sender.order, state):
            sender.mark_for_cancel()
        # Some vehicles end a pause with their order, and could then drive off beside a person.
        may_cancel = (state.automatic or state.intervened) and not pause.paused_by_hand(state)
        sender.cancel_if_due(state, may_cancel)
        if not state.automatic:
            return
        at_work = bool(step or sender.order)
        self.instant_actions.poll_if_due(state, at_work, sender.is_unsettled(state))
        charge = step if step and step.action is Action.CHARGE else None
        pause.set_paused(assignment.paused and not (charge and self.load_actions.begun), state)
        if charge:
            unwanted_charge = state.soc >= charge.until
        else:
            requested = "stopCharging" in self.instant_actions.pending
            unwanted_charge = sender.order is None and (step is not None or requested)
        if state.charging and unwanted_charge:
            self.instant_actions.repeat("stopCharging", self.tracker.place.node)
        else:
            self.instant_actions.withdraw("stopCharging")
        stopped = state.field_violation or pause.is_paused(state) or pause.paused_by_us
        if ready and not stopped:
            sender.resend(state)
            self._send_order(step, assignment, state)
        elif not stopped and self.tracker.may_be_confirmed(state):
            sender.probe_node(self.tracker.place, state)

    def _send_order(self, step: Step | None, assignment: Assignment, state: State) -> None:
        sender = self.sender
        place = self.tracker.place
        cleared = nodes_of(assignment.cleared) if step else []
        later = nodes_of([*assignment.cleared, *assignment.later])[len(cleared) :]
        if step and assignment.cleared and sender.may_begin(state) and not state.charging:
            if cleared:
                sender.begin(place, state)
            elif step.action.is_stop and not self.load_actions.begun:
                action = self._builder.node_action(step)
                self.load_actions.note_sent(step, action["actionId"])
                sender.begin(place, state, action)
                place.docked = True
        sender.extend(cleared, later, state)
