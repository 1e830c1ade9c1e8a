"""A vehicle that speaks VDA 5050, as a `Driver`. It has no sockets, threads or ROS."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from agv_scheduler.model.base import Frozen, Percent
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vda5050.connection import Contact, Link, Timing
from agv_scheduler.vda5050.controller import Director, nodes_of
from agv_scheduler.vda5050.factsheet import Factsheet
from agv_scheduler.vda5050.graph_position import Place
from agv_scheduler.vda5050.load_actions import Ledger, named
from agv_scheduler.vda5050.order import Order
from agv_scheduler.vda5050.state import Error, State
from agv_scheduler.vehicle.driver import Assignment, Reading


class _Snapshot(Frozen):
    place: Place
    arrivals: list[float]
    order: Order | None
    ledger: Ledger
    we_paused: bool
    level: Percent
    header_ids: dict[str, int]


class VdaDriver:
    """It is `Remote`, `Resumable`, `Resettable` and `Closable`. `clock` gives wall seconds."""

    def __init__(
        self,
        site: Site,
        vehicle: str,
        link: Link,
        timing: Timing,
        warn: Callable[[str], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        identity = site.vehicles[vehicle].vda5050
        if identity is None:
            raise ValueError(f"the site gives {vehicle!r} no key vda5050")
        self._site, self._kind, self._version = site, site.type_of(vehicle), identity.version
        self._contact = Contact(identity, link, timing, clock, warn)
        self._director = director = Director(site, vehicle, identity.version, self._contact)
        self._courier, self._progress, self._work = (
            director.courier,
            director.progress,
            director.work,
        )
        self._level = site.vehicles[vehicle].battery
        self._step: Step | None = None
        self._began = 0.0
        self._abandoned = False
        self._errors: tuple[Error, ...] = ()
        self._assignment = Assignment()
        self._condition = Condition.LOST, ""

    def begin(self, step: Step, now: float) -> None:
        self._step, self._began, self._abandoned = step, now, False
        if not self._progress.arrivals:
            self._progress.since = now

    def charge_until(self, level: float, now: float) -> None:
        if self._step:
            self._step = self._step._replace(until=level)

    def poll(self, now: float) -> float | None:
        step, place, arrivals = self._step, self._progress.place, self._progress.arrivals
        if step is None:
            return None
        if step.action is Action.TURN:
            # The vehicle turns as it sets off, and does not say when it has.
            end = self._began + self._kind.turn_time(place.heading, step.heading)
            if now < end and not (arrivals or place.toward):
                return None
            end = min(end, now, *arrivals[:1])
        elif step.action is Action.MOVE and arrivals:
            end = arrivals.pop(0)
            self._courier.forgive()
        elif self._work.ledger.done:
            end = now
            self._work.close()
            if self._courier.order:  # Some vehicles leave startCharging running for good.
                self._courier.order.action_ended = True
            self._courier.forgive()
        else:
            return None
        self._step, place.heading = None, step.heading
        return end

    def read(self, now: float) -> Reading:
        place, state = self._progress.place, self._contact.state
        under_way = self._director.on_its_way or self._work.begun
        return Reading(
            place.node,
            place.heading,
            self._level,
            *self._condition,
            unstoppable=len(self._progress.arrivals) + under_way,
            placement=place.placement,
            abandoned=self._abandoned,
            empty=state is not None and not self._work.begun and self._work.has_lost_load(state),
        )

    def listen(self, now: float) -> None:
        for heard in self._contact.listen():
            if isinstance(heard, Factsheet):
                self._compare(heard)
            else:
                self._level = min(max(heard.level, 0.0), 100.0)
                self._pass_on_errors(heard)
                self._director.instants.observe(heard)
                self._observe(heard, now)
        if self._contact.state:
            self._observe(self._contact.state, now)
        self._judge()

    def recall(self, kept: Sequence[Step]) -> bool:
        order, place, nodes = self._courier.order, self._progress.place, nodes_of(kept)
        if order:
            ahead, acting = order.path[1:], order.action_id and not order.action_ended
            if ahead != nodes[: len(ahead)] or (acting and self._step and not kept):
                self._courier.call_off()
                return False
        if not kept:
            # A step under way is taken back only from a vehicle that was taken off the floor.
            place.drove_here &= not place.toward
            place.toward = []
            self._give_up_step()
        return place.toward == nodes[: len(place.toward)]

    def direct(self, assignment: Assignment, now: float) -> None:
        self._assignment, state, step = assignment, self._contact.state, self._step
        if (
            state
            and state.at_rest
            and self._courier.order is None
            and self._progress.relocate(state)
        ):
            moved_amid = step and step.action is not Action.CHARGE and self._work.begun
            self._give_up_step(
                f"it was moved amid the {named(step)}" if step and moved_amid else ""
            )
        self._judge()
        ready = self._condition[0] is Condition.READY
        pointless = step is not None and step.action is Action.UNLOAD and not assignment.carrying
        if (pointless or not ready) and not (self._director.on_its_way or self._work.begun):
            self._give_up_step()
        if state:
            self._director.instruct(self._step, assignment, state, ready)
        elif self._contact.may_ask:
            self._director.instants.ask_absentee()

    def transmit(self, save: Callable[[], None]) -> None:
        if self._contact.outbox:
            save()
            self._contact.flush()

    def is_reachable(self) -> bool:
        return self._contact.state is not None

    def reset(self, step_done: bool) -> None:
        ledger = self._work.ledger
        if ledger.interrupted and self._courier.order is None:
            self._work.start_over()
            ledger.done = step_done
        elif step_done:
            raise ValueError("no load or unload was interrupted, so none can count as done")
        elif not (ledger.failure or self._courier.trouble or self._director.instants.trouble):
            raise ValueError(self._condition[1] or "the vehicle has no fault")
        self._director.forgive()

    def snapshot(self) -> dict[str, Any]:
        return _Snapshot(
            place=self._progress.place,
            arrivals=self._progress.arrivals,
            order=self._courier.order,
            ledger=self._work.ledger,
            we_paused=self._director.holds.we_paused,
            level=self._level,
            header_ids=self._contact.header_ids,
        ).model_dump()

    def resume(self, snapshot: dict[str, Any], running: Step | None, started: float) -> None:
        saved = _Snapshot.model_validate(snapshot)
        for node in (*saved.place.path, *(saved.order.base if saved.order else ())):
            if node not in self._site.layout.nodes:
                raise ValueError(f"there is no node {node!r}")
        self._progress.place, self._progress.arrivals = saved.place, saved.arrivals
        self._courier.order, self._work.ledger = saved.order, saved.ledger
        self._director.holds.resume(saved.we_paused)
        self._level, self._contact.header_ids = saved.level, saved.header_ids
        if running:
            self.begin(running, started)

    def close(self) -> None:
        """The vehicle drives on to the end of its base, which stays reserved."""
        self._contact.link.close()

    def _observe(self, state: State, now: float) -> None:
        self._director.observe(self._step, state, now)
        if self._work.ledger.failure and not (self._director.on_its_way or self._work.begun):
            self._give_up_step()

    def _judge(self) -> None:
        contact = self._contact
        if contact.state:
            self._condition = self._director.condition(self._step, self._assignment, contact.state)
        else:
            self._condition = Condition.LOST, contact.link.trouble or contact.absence

    def _give_up_step(self, failure: str = "") -> None:
        self._abandoned |= self._step is not None
        self._step = None
        self._work.close(failure)

    def _pass_on_errors(self, state: State) -> None:
        """Those that are fatal, or answer an order or an action, are named with their outcome."""
        for error in state.errors:
            answers_us = error.reference("orderId") or error.reference("actionId")
            if error not in self._errors and error.error_level != "FATAL" and not answers_us:
                self._contact.warn(f"the vehicle reports {error}")
        self._errors = state.errors

    def _compare(self, factsheet: Factsheet) -> None:
        nodes, charges = list(self._site.layout.nodes), self._kind.battery is not None
        for cause in factsheet.contradictions(self._kind, self._version, nodes, charges):
            self._contact.warn(f"the factsheet contradicts the site: {cause}")
