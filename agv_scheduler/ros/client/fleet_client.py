"""Talks to a running scheduler, in plain types. A request that gets no answer is sent again."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from rclpy.executors import Executor
from rclpy.node import Node

import agv_scheduler.srv as srv
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.ros import names
from agv_scheduler.ros.client.batches import batches
from agv_scheduler.ros.client.service_caller import ServiceCaller
from agv_scheduler.ros.client.service_requests import (
    ServiceRequest,
    command_request,
    refusal_in,
    request_to,
    task_page_request,
)
from agv_scheduler.ros.client.subscriptions import (
    subscribe_to_overview,
    subscribe_to_site,
    subscribe_to_status,
)
from agv_scheduler.ros.status_messages import receipt_from_message, task_info_from_message
from agv_scheduler.ros.task_messages import task_to_message
from agv_scheduler.service.commands import (
    CancelCommand,
    ConfirmCommand,
    OperatorCommand,
    RetryCommand,
)
from agv_scheduler.service.errors import NoAnswer, ServiceError
from agv_scheduler.service.requests import Period, TaskRequest
from agv_scheduler.service.site_change import SiteChange
from agv_scheduler.service.status import FleetOverview, FleetStatus, Receipt, TaskInfo

_REPEAT_SECONDS = 0.2

_Plain = TypeVar("_Plain")


class FleetSnapshot(NamedTuple):
    """The scheduler's latest status and overview."""

    status: FleetStatus
    overview: FleetOverview
    age: float
    """Wall seconds since the scheduler was last heard."""
    places: dict[str, str]
    """The names that nodes go by, while anything is closed."""


class FleetClient:
    """Blocking calls to a scheduler. They raise ServiceError, or NoAnswer after `timeout` s."""

    def __init__(self, node: Node, executor: Executor, timeout: float) -> None:
        self._node = node
        self._executor = executor
        self._timeout = timeout
        self._caller = ServiceCaller(node, timeout)

    def submit(self, tasks: Sequence[Task | TaskRequest]) -> Iterator[Receipt]:
        """A receipt for each, in order, as they come."""
        requests = [_as_request(task) for task in tasks]
        receipts: dict[int, Receipt] = {}
        given = 0
        for batch in batches(requests, srv.SubmitTasks.Request.MOST_TASKS):
            messages = [task_to_message(requests[index]) for index in batch]
            response = self._call(request_to(names.SUBMIT_TASKS, tasks=messages))
            receipts.update(zip(batch, map(receipt_from_message, response.receipts), strict=True))
            while given in receipts:
                yield receipts.pop(given)
                given += 1

    def send(self, command: OperatorCommand) -> None:
        self._call(command_request(command))

    def retry(self, task_id: str, followers: bool = False) -> Receipt:
        """The receipt of the new attempt."""
        return receipt_from_message(self._call(command_request(RetryCommand(task_id, followers))))

    def confirm(self, name: str, task_id: str = "") -> str:
        """Returns the vehicle that may leave."""
        return str(self._call(command_request(ConfirmCommand(name, task_id))).vehicle)

    def site(self) -> Site:
        """It also raises ValueError, for a site that only a later version can read."""
        return Site.model_validate_json(self._next(subscribe_to_site))

    def status(self) -> FleetStatus:
        return self._next(subscribe_to_status)

    def overview(self) -> FleetOverview:
        return self._next(subscribe_to_overview)

    def cancel(self, task_id: str) -> tuple[TaskInfo, str]:
        """The task as it then stands, explained. One that is cancelled already is not refused."""
        try:
            self.send(CancelCommand(task_id))
        except ServiceError:
            task, _ = self.explain(task_id)
            if task.state is not TaskState.CANCELLED:
                raise
        return self.explain(task_id)

    def explain(self, task_id: str) -> tuple[TaskInfo, str]:
        """The task, and what it waits for."""
        response = self._call(request_to(names.GET_TASK, id=task_id))
        return task_info_from_message(response.status), response.explanation

    def tasks(self, states: Sequence[TaskState], vehicle: str) -> list[TaskInfo]:
        return list(self._pages(states, vehicle, None).values())

    def search(self, states: Sequence[TaskState], vehicle: str, period: Period) -> list[TaskInfo]:
        """The tasks that ended in the period, in that order, and then the open ones from it."""
        open_states = [state for state in states if not state.final]
        final_states = [state for state in states if state.final]
        # The open ones are read first, so that one that ends meanwhile is not missed.
        still_open = self._pages(open_states, vehicle, period) if open_states else {}
        ended = self._pages(final_states, vehicle, period) if final_states else {}
        return [*ended.values(), *(task for task in still_open.values() if task.id not in ended)]

    def apply_site(self, site: Site, dry_run: bool, force: bool) -> Iterator[SiteChange]:
        """Each answer, up to the first that is not pending."""
        request = request_to(names.APPLY_SITE, site=site.to_json(), dry_run=dry_run, force=force)
        while True:
            response = self._exchange(request)
            # A refusal for losses comes with their list.
            if (refusal := refusal_in(response)) and not response.losses:
                raise refusal
            yield SiteChange(
                revision=response.revision,
                changes=tuple(response.changes),
                effects=tuple(response.effects),
                losses=tuple(response.losses),
                refused=refusal is not None,
                pending=response.pending,
            )
            if not response.pending:
                return
            self._rest(_REPEAT_SECONDS)

    def prune(self, before: float) -> tuple[int, int]:
        """Delete the history before a fleet time. Returns how many tasks and steps that was."""
        tasks = steps = 0
        while True:
            part = self._call(request_to(names.PRUNE_HISTORY, before=before))
            tasks += part.tasks
            steps += part.steps
            if not part.more:
                return tasks, steps

    def watch(self, period: float) -> Iterator[FleetSnapshot]:
        """A snapshot now, and another after each period."""
        latest: dict[type, Any] = {}
        received_at = 0.0

        def keep(received: FleetStatus | FleetOverview) -> None:
            nonlocal received_at
            latest[type(received)] = received
            received_at = time.monotonic()

        subscribe_to_status(self._node, keep)
        subscribe_to_overview(self._node, keep)
        if not self._spin_until(lambda: len(latest) == 2, self._timeout):
            raise NoAnswer
        places: dict[str, str] = {}
        named_revision = 0
        while True:
            if (
                latest[FleetOverview].closures
                and latest[FleetStatus].site_revision != named_revision
            ):
                named_revision = latest[FleetStatus].site_revision
                # Without them a closure is still shown, by its node.
                with suppress(NoAnswer, ValueError):
                    places = self.site().place_names
            age = time.monotonic() - received_at
            yield FleetSnapshot(latest[FleetStatus], latest[FleetOverview], age, places)
            self._rest(period)

    def _next(self, subscribe: Callable[[Node, Callable[[_Plain], None]], Any]) -> _Plain:
        received: list[_Plain] = []
        subscription = subscribe(self._node, received.append)
        self._spin_until(lambda: bool(received), self._timeout)
        self._node.destroy_subscription(subscription)
        if not received:
            raise NoAnswer
        return received[-1]

    def _pages(
        self, states: Sequence[TaskState], vehicle: str, period: Period | None
    ) -> dict[str, TaskInfo]:
        found: dict[str, TaskInfo] = {}
        after = ""
        while True:
            page = self._call(task_page_request(states, vehicle, after, period))
            found |= {task.id: task for task in map(task_info_from_message, page.tasks)}
            if not page.more:
                return found
            after = page.tasks[-1].task.id if page.tasks else after

    def _call(self, request: ServiceRequest) -> Any:
        response = self._exchange(request)
        if refusal := refusal_in(response):
            raise refusal
        return response

    def _exchange(self, request: ServiceRequest) -> Any:
        responses: list[Any] = []
        self._caller.call(request, responses.append)
        while not responses:
            self._executor.spin_once(timeout_sec=0.05)
            self._caller.poll()
        if (response := responses[0]) is None:
            raise NoAnswer
        return response

    def _rest(self, seconds: float) -> None:
        self._spin_until(lambda: False, seconds)

    def _spin_until(self, condition: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if condition():
                return True
            self._executor.spin_once(timeout_sec=0.05)
        return False


def _as_request(task: Task | TaskRequest) -> TaskRequest:
    return TaskRequest.of(task) if isinstance(task, Task) else task
