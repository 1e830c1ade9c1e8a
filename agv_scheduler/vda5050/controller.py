"""Decides, from the vehicle's state and the fleet's wishes, what the vehicle is told next."""

from collections.abc import Sequence
from itertools import takewhile

from agv_scheduler.model.messages import Condition
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import VdaProfile, Version
from agv_scheduler.vda5050.connection import Contact
from agv_scheduler.vda5050.graph_position import GraphLocator, Place
from agv_scheduler.vda5050.holds import Holds
from agv_scheduler.vda5050.instant_actions import Instants
from agv_scheduler.vda5050.load_actions import Work, named
from agv_scheduler.vda5050.message_builder import STANDARD_NAMES, Wording
from agv_scheduler.vda5050.order_sender import Courier
from agv_scheduler.vda5050.progress import Progress
from agv_scheduler.vda5050.state import State
from agv_scheduler.vehicle.driver import Assignment


def nodes_of(steps: Sequence[Step]) -> list[str]:
    """Where the moves before the first load, unload or charge lead. Vehicles turn unasked."""
    driving = takewhile(lambda step: step.action not in STANDARD_NAMES, steps)
    return [step.node for step in driving if step.action is Action.MOVE]


class Director:
    def __init__(self, site: Site, vehicle: str, version: Version, contact: Contact) -> None:
        start, profile = site.vehicles[vehicle], site.type_of(vehicle).vda5050 or VdaProfile()
        widest = max(kind.radius for kind in site.vehicle_types.values())
        floor = GraphLocator(site.layout, profile, site.type_of(vehicle).radius + widest)
        self._wording = Wording(site, vehicle, version, floor, contact)
        self.instants = Instants(contact, self._wording, version)
        self.courier = Courier(contact, self._wording, self.instants, profile.orders)
        self.progress = Progress(floor, Place(node=start.start, heading=start.heading % 360))
        self.work = Work(profile, contact)
        self.holds = Holds(contact, self.instants)
        self._floor, self._by_hand = floor, False

    @property
    def on_its_way(self) -> bool:
        """Whether the vehicle may be, or may get, beyond its last node."""
        order = self.courier.order
        return bool(self.progress.place.toward or (order and len(order.path) > 1))

    def observe(self, step: Step | None, state: State, now: float) -> None:
        """Also for the same state again, since time alone can change what it means."""
        progress, order = self.progress, self.courier.order
        if order:
            order.observe(state)
            if not self._floor.doubt(state):
                progress.follow(order, state, now)
        self.work.observe(step, order, state)
        if over := self.courier.close_if_over(state):
            progress.note_stop(over.path, state, now)
            self.work.note_order_end(over, state)
            self.work.observe(step, None, state)
        elif order is None and progress.place.toward and state.at_rest:
            progress.note_stop(progress.place.path, state, now)
        progress.note_control(state)
        if state.automatic and self._by_hand:  # A person has seen to it.
            self.forgive()
        self._by_hand = not state.automatic

    def forgive(self) -> None:
        self.work.ledger.failure = ""
        self.courier.forgive()
        for request in self.instants.open.values():
            request.trouble, request.failures = "", 0

    def condition(
        self, step: Step | None, assignment: Assignment, state: State
    ) -> tuple[Condition, str]:
        order, ledger = self.courier.order, self.work.ledger
        loading = step is not None and step.action is Action.LOAD
        stray_load = bool(self.work.has_load(state)) and not (assignment.carrying or loading)
        hold = self.holds.cause(state, stray_load)
        if astray := self.progress.astray(order, state):
            return Condition.LOST, f"{hold}; {astray}" if hold else astray
        if not state.automatic and (self.on_its_way or not state.at_rest):
            return Condition.LOST, hold
        if ledger.failure:
            return Condition.FAILED, ledger.failure
        # A failure would cost a loaded vehicle its task, though the error may pass.
        if state.error_of_level("FATAL") and not assignment.carrying:
            return Condition.FAILED, hold
        if step and ledger.interrupted and order is None and not ledger.done:
            hold = f"the vehicle does not say how the {named(step)} went; look, and then reset it"
        hold = hold or self.courier.trouble or self.instants.trouble
        hold = hold or ("by an operator" if assignment.paused else "")
        return (Condition.PAUSED if hold else Condition.READY), hold

    def instruct(
        self, step: Step | None, assignment: Assignment, state: State, ready: bool
    ) -> None:
        courier, holds = self.courier, self.holds
        if self.progress.astray(courier.order, state):
            courier.call_off()
        # Some vehicles end a pause with their order, and would then drive off under someone's hand.
        may_cancel = (state.automatic or state.intervened) and not holds.paused_by_hand(state)
        courier.cancel_if_due(state, may_cancel)
        if not state.automatic:
            return
        self.instants.keep_informed(state, bool(step or courier.order), courier.is_unsettled(state))
        charge = step if step and step.action is Action.CHARGE else None
        holds.set_paused(assignment.paused and not (charge and self.work.begun), state)
        if charge:
            unwanted_charge = state.level >= charge.until
        else:
            insisting = "stopCharging" in self.instants.open
            unwanted_charge = courier.order is None and (step is not None or insisting)
        if state.charging and unwanted_charge:
            self.instants.insist("stopCharging", self.progress.place.node)
        else:
            self.instants.drop("stopCharging")
        held = state.field_violation or holds.is_paused(state) or holds.we_paused
        if ready and not held:
            courier.resend(state)
            self._order(step, assignment, state)
        elif not held and self.progress.may_be_confirmed(state):
            courier.ask_if_at(self.progress.place, state)

    def _order(self, step: Step | None, assignment: Assignment, state: State) -> None:
        courier, place = self.courier, self.progress.place
        cleared = nodes_of(assignment.cleared) if step else []
        later = nodes_of([*assignment.cleared, *assignment.later])[len(cleared) :]
        if step and assignment.cleared and courier.may_begin(state) and not state.charging:
            if cleared:
                courier.begin(place, state)
            elif step.action in STANDARD_NAMES and not self.work.begun:
                action = self._wording.node_action(step)
                self.work.note_sent(step, action["actionId"])
                courier.begin(place, state, action)
                place.docked = True
        courier.extend(cleared, later, state)
