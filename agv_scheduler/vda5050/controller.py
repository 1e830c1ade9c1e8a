"""Decides, from the vehicle's state and its assignment, what the vehicle is sent next."""

import math
from collections.abc import Sequence

from agv_scheduler.model.messages import Condition
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import VdaProfile, Version
from agv_scheduler.vda5050.connection import Json, VehicleConnection
from agv_scheduler.vda5050.detour import Detour
from agv_scheduler.vda5050.graph_position import GraphLocator, GraphPosition
from agv_scheduler.vda5050.instant_actions import InstantActions
from agv_scheduler.vda5050.legs import Legs, releasable
from agv_scheduler.vda5050.load_actions import LoadActions
from agv_scheduler.vda5050.message_builder import MessageBuilder
from agv_scheduler.vda5050.order_sender import OrderSender
from agv_scheduler.vda5050.order_start import OrderStart
from agv_scheduler.vda5050.pause_control import PauseControl
from agv_scheduler.vda5050.position_tracker import PositionTracker
from agv_scheduler.vda5050.repositioning import Repositioning
from agv_scheduler.vda5050.ride import Ride
from agv_scheduler.vda5050.standstill import Standstill
from agv_scheduler.vda5050.state import State, quoted_errors
from agv_scheduler.vda5050.stop_reasons import StopReasons
from agv_scheduler.vehicle.driver import Assignment
from agv_scheduler.vehicle.handling import handles_load, unknown_result_fault


class VehicleController:
    """The master control of one vehicle: it joins orders, actions, pauses and position."""

    def __init__(
        self, site: Site, vehicle: str, version: Version, connection: VehicleConnection
    ) -> None:
        start = site.vehicles[vehicle]
        profile = site.type_of(vehicle).vda5050 or VdaProfile()
        widest = max(vehicle_type.reach for vehicle_type in site.vehicle_types.values())
        locator = GraphLocator(site, profile, site.type_of(vehicle).reach + widest)
        self.legs = Legs(site, vehicle)
        self.load_actions = LoadActions(site.type_of(vehicle), connection)
        self.cargo = self.load_actions.cargo
        self._builder = MessageBuilder(site, vehicle, version, locator, connection, self.cargo)
        self.instant_actions = InstantActions(connection, self._builder, version)
        order_start = OrderStart(self._builder, locator, profile, version)
        self.sender = OrderSender(
            connection, self._builder, self.instant_actions, order_start, profile
        )
        place = GraphPosition(node=start.start, heading=start.heading % 360)
        self.tracker = PositionTracker(locator, place, self.legs.with_turns)
        self.pause = PauseControl(self.instant_actions)
        self.standstill = Standstill(connection)
        self.detour = Detour(connection.clock)
        self.repositioning = Repositioning(
            connection, locator, self._builder, self.instant_actions, self.sender
        )
        self.ride = Ride(connection, locator, self._builder, self.instant_actions)
        self._stop_reasons = StopReasons(connection, self.pause)
        self.locator = locator
        self._connection = connection
        self._askew_since = math.inf
        self._was_manual = False

    @property
    def on_its_way(self) -> bool:
        """Whether the vehicle may be, or may get, beyond its last node."""
        order = self.sender.order
        released = order is not None and len(order.path) > 1
        return bool(self.tracker.place.toward or released or self.standstill.stalled)

    @property
    def unreachable(self) -> str:
        """The node to be routed round, once the vehicle is no longer on a lane to it."""
        order = self.sender.order
        node = self.detour.node
        heading_there = node in self.tracker.place.toward or (order and node in order.path[1:])
        return "" if heading_there else node

    def occupied_nodes(self, state: State) -> tuple[str, ...]:
        nodes = {*self.locator.occupied_nodes(state), self.repositioning.goal}
        return tuple(sorted(nodes - {""}))

    def observe(self, step: Step | None, state: State, now: float) -> None:
        """Also for the same state again, since time alone can change what it means."""
        tracker = self.tracker
        order = self.sender.order
        if order:
            order.observe(state)
            if not self.locator.position_problem(state):
                tracker.follow(order, state, now)
        self.load_actions.observe(step, order, state)
        if ended := self.sender.close_if_over(state):
            tracker.note_stop(ended, state, now)
            self.load_actions.note_order_end(ended, state)
            self.load_actions.observe(step, None, state)
        elif order is None and tracker.place.toward and state.at_rest:
            tracker.note_stop(None, state, now)
        tracker.note_control(state)
        self.locator.adopt_map(state, tracker.place)
        self.repositioning.observe(state)
        self.ride.observe(state)
        if (goal := self._ride_goal(step)) and self.ride.is_confirmed(goal, state):
            self.ride.end()
            tracker.note_ride(goal, now)
        self._watch_progress(step, state)
        if state.automatic and self._was_manual:  # A person has looked at it.
            self.clear_failures()
            self.write_off_open_actions(state)
        self._was_manual = not state.automatic

    def write_off_open_actions(self, state: State) -> None:
        """All but the running step's, and one that is announced."""
        spared = {self.load_actions.status.action_id}
        if self.sender.order and self.sender.order.announced:
            spared.add(self.sender.order.announced["actionId"])
        self.instant_actions.write_off(state, spared)

    def clear_failures(self) -> None:
        self.load_actions.status.failure = ""
        self.sender.clear_failures()
        self.instant_actions.clear_failures()
        self.standstill.clear()
        self.detour.node = ""

    def condition(
        self, step: Step | None, assignment: Assignment, state: State
    ) -> tuple[Condition, str]:
        """The vehicle's condition, and why it is not ready, or else its own warnings."""
        condition, fault = self._hindrance(step, assignment, state)
        if condition is not Condition.READY:
            return condition, fault
        if step and (fault := self.standstill.fault(state, step)):
            return Condition.PAUSED, fault
        return condition, quoted_errors([e for e in state.errors if not e.is_an_answer])

    def instruct(self, step: Step | None, assignment: Assignment, state: State) -> None:
        """Queue the messages that are due: cancellations first, and orders last."""
        sender = self.sender
        pause = self.pause
        ready = self._hindrance(step, assignment, state)[0] is Condition.READY
        if self.unreachable or self._dead_end(state):
            self.detour.note_route(assignment)
        if not self.repositioning.is_on_course(sender.order, state):
            if self.repositioning.activity or self._off_route_reason(state):
                sender.mark_for_cancel()
        askew = not (self.load_actions.begun or self.ride.seat) and self.tracker.is_askew(
            sender.order, state
        )
        now = self._connection.clock()
        self._askew_since = min(self._askew_since, now) if askew else math.inf
        if now - self._askew_since > self._connection.timing.position_delay:
            sender.mark_for_cancel()  # Once it is at rest, the fleet is told how it stands.
        # Some vehicles end a pause with their order, and could then drive off beside a person.
        may_cancel = (state.automatic or state.intervened) and not pause.paused_by_hand(state)
        sender.cancel_if_due(state, may_cancel)
        if not state.automatic:
            return
        at_work = bool(step or sender.order)
        pose_counts = askew or self.ride.seat is not None
        unsettled = sender.is_unsettled(state) or (pose_counts and not self._connection.settled)
        self.instant_actions.poll_if_due(state, at_work, unsettled)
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
        if self.repositioning.activity:
            self.repositioning.instruct(state, may_drive=not (stopped or state.is_held))
        elif self.ride.seat:
            if goal := self._ride_goal(step):
                self.ride.instruct(goal, state)
        elif ready and not (stopped or askew):
            sender.resend(state)
            self._send_order(step, assignment, state)
        elif not stopped and self.tracker.may_be_confirmed(state):
            sender.probe_node(self.tracker.place, state)

    def _ride_goal(self, step: Step | None) -> str:
        """The node at which its car has arrived. An operator's word on the position comes first."""
        if step is None or step.action is not Action.RIDE or self.repositioning.activity:
            return ""
        return step.node

    def _off_route_reason(self, state: State) -> str:
        if self.ride.is_in_car:
            return ""
        reason = self.tracker.off_route_reason(self.sender.order, state)
        return reason or ("it may have left its lift's car" if self.ride.seat else "")

    def _hindrance(
        self, step: Step | None, assignment: Assignment, state: State
    ) -> tuple[Condition, str]:
        """As `condition`, but only for what keeps it from being sent orders."""
        order = self.sender.order
        status = self.load_actions.status
        loading = step is not None and step.action is Action.LOAD
        stray_load = not loading and self.cargo.has_stray_load(state)
        stop_reason = self._stop_reasons.find(state, stray_load)
        repositioning = self.repositioning
        if off_route := repositioning.activity or self._off_route_reason(state):
            causes = (stop_reason, repositioning.failure, off_route)
            return Condition.LOST, "; ".join(filter(None, causes))
        repositioning.failure = ""
        if not state.automatic and (self.on_its_way or not state.at_rest):
            return Condition.LOST, stop_reason
        if status.failure:
            return Condition.FAILED, status.failure
        # A failure would cost a loaded vehicle its task, though the error may pass.
        if state.error_of_level("FATAL") and not assignment.carrying:
            return Condition.FAILED, stop_reason
        if step and status.interrupted and order is None and not status.done:
            stop_reason = unknown_result_fault(step)
        if not self.load_actions.begun:
            stop_reason = stop_reason or self.cargo.doubt(state)
        stop_reason = stop_reason or self.instant_actions.fault or self.load_actions.overdue
        stop_reason = stop_reason or self.sender.fault or self._dead_end(state)
        stop_reason = stop_reason or ("by an operator" if assignment.paused else "")
        return (Condition.PAUSED if stop_reason else Condition.READY), stop_reason

    def _watch_progress(self, step: Step | None, state: State) -> None:
        sender = self.sender
        if self.detour.observe(sender.order, state, sender.earlier_errors):
            sender.mark_for_cancel()
            self.standstill.clear()
        order = sender.order
        if order and order.first_update and order.accepted:
            sender.announcer.note_success()
            if self.load_actions.overdue and state.is_waiting(order.action_id):
                sender.announcer.give_up("it does not begin them")
                sender.mark_for_cancel()
        in_a_move = step is not None and self.legs.is_leg(step)
        progress = self.tracker.place.node, self.tracker.legs_done
        if state.is_held or self.pause.paused_by_us or self.pause.is_paused(state):
            self.standstill.clear()
        elif self.standstill.observe(sender.order, state, progress, in_a_move):
            sender.replace(state)

    def _dead_end(self, state: State) -> str:
        """The fault of a vehicle that can go neither on nor back."""
        node = self.detour.node
        place = self.tracker.place
        start = self.sender.start
        if node not in place.toward or start.can_go_back(place.node, node, state):
            return ""
        lack = "reversing" if start.can_lead_in(state) else "positions"
        cause = state.with_errors(f"it cannot reach {node!r}, nor be sent back without {lack}")
        return f"{cause}; clear its way and reset it, or drive it onto a node"

    def _send_order(self, step: Step | None, assignment: Assignment, state: State) -> None:
        sender = self.sender
        place = self.tracker.place
        if self.detour.node in place.toward:
            if sender.may_begin(state):
                sender.lead_in(place.node, state, beyond=self.detour.node)
            return
        ahead = [*assignment.cleared, *assignment.later]
        actual = self.locator.heading(state, place.heading)
        legs = self.detour.reachable(self.legs.of(ahead, place.node, place.heading, actual))
        cleared = releasable(legs[: len(self.legs.nodes_of(assignment.cleared))]) if step else []
        later = legs[len(cleared) :]
        if step and assignment.cleared:
            if step.action.is_stop:
                self._send_action(step, state)
            elif cleared and sender.may_begin(state) and not state.charging:
                sender.begin(place, state)
        if sender.order and not sender.order.action_id:
            sender.extend(cleared, later, self._next_action(ahead), state)

    def _send_action(self, step: Step, state: State) -> None:
        """Only to a vehicle that stands on the node: as announced, or as an order of its own."""
        sender = self.sender
        if self.load_actions.begun or state.charging:
            return
        action = self._builder.node_action(step)
        if sender.may_begin(state):
            sender.begin(self.tracker.place, state, action)
        elif announced := sender.release(action, state):
            action = announced
        else:
            return
        self.load_actions.note_sent(step, action)
        self.tracker.place.docked = True

    def _next_action(self, ahead: Sequence[Step]) -> Json | None:
        """That of the first stop, if it is worth announcing and the vehicle can get there."""
        stop = next((step for step in ahead if step.action.is_stop), None)
        if (
            stop is None
            or not handles_load(stop.action)
            or self.detour.node in self.legs.nodes_of(ahead)
        ):
            return None
        return self._builder.node_action(stop)
