"""Submitting, changing and looking up the tasks of a live fleet."""

import logging
import uuid
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from agv_scheduler.fleet.commands import Refusal
from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.formats.errors import FilePath
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.phrases import listed, printable, quoted, suggestion
from agv_scheduler.service import limits
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.receipts import deadline_warning, renaming_remark
from agv_scheduler.service.requests import TaskQuery, TaskRequest
from agv_scheduler.service.scheduler.retries import Attempts
from agv_scheduler.service.scheduler.submissions import Submission, check_length, checked
from agv_scheduler.service.scheduler.task_ids import RowNames, Standing, is_same, standing
from agv_scheduler.service.scheduler.task_lists import kept_calendar, read_submissions
from agv_scheduler.service.scheduler.task_search import TaskSearch
from agv_scheduler.service.status import Receipt, TaskInfo, TaskPage

_PRUNED = "its history has been pruned"

_log = logging.getLogger(__name__)


class TaskService:
    """Answers requests about tasks. Each may raise ServiceError or JournalError.

    `now` gives fleet time, and `blockage` why no new task is taken, if there is a reason.
    """

    def __init__(
        self,
        supervisor: Supervisor,
        journal: Journal,
        most_open: int,
        now: Callable[[], float],
        blockage: Callable[[], str],
        log_command: Callable[[str], None],
    ) -> None:
        self._supervisor = supervisor
        self._journal = journal
        self._most_open = most_open
        self._read_clock = now
        self._blockage = blockage
        self._log_command = log_command
        self._site = supervisor.view.site
        self._calendar = kept_calendar(journal, self._site)
        self._search = TaskSearch(journal, self._site)

    def submit(self, requests: Sequence[TaskRequest]) -> list[Receipt]:
        """One receipt for each. All new tasks are written in one commit."""
        if len(requests) > limits.MOST_SUBMITTED:
            cause = f"send at most {limits.MOST_SUBMITTED} tasks at a time"
            raise ServiceError(ErrorCode.TOO_LARGE, cause)
        now = self.now()
        refusals = {}
        submissions = []
        for index, request in enumerate(requests):
            try:
                named = request if request.id else request._replace(id=_new_id())
                submissions.append(checked(named, self._calendar, now))
            except ServiceError as error:
                refusals[index] = Receipt(error.code, str(error))
        try:
            names = RowNames(self._journal, now)
            submissions = names.named(submissions, whole=len(requests) < limits.MOST_SUBMITTED)
            raised = [_not_before(now, one) for one in submissions]
            receipts = iter(self._take(submissions, raised, names.notes, self._require_room))
        except JournalError as error:
            return [Receipt(ErrorCode.JOURNAL_FAILED, str(error)) for _ in requests]
        return [refusals.get(index) or next(receipts) for index in range(len(requests))]

    def submit_list(self, path: FilePath) -> list[Receipt]:
        """Take a task list whole, however many tasks are open, and log what is amiss.

        A row that makes no task becomes a rejected one. Raises InputError.
        """
        now = self.now()
        rows, remark = read_submissions(path, self._site, self._calendar, now)
        names = RowNames(self._journal, now)
        named = names.named(rows, whole=True)
        raised = [_not_before(now, one) if "release" in one.written else one for one in named]
        receipts = self._take(named, raised, names.notes, lambda _task, _waiting: None)
        for one, receipt in zip(named, receipts, strict=True):
            if receipt.code is ErrorCode.DUPLICATE_ID and isinstance(one.task, Task):
                _log.error("%s: %s", path, receipt.message)
        if any(receipt.accepted_now for receipt in receipts):
            ids = [(row.task.id, one.task.id) for row, one in zip(rows, named, strict=True)]
            for line in filter(None, (remark, renaming_remark(ids))):
                _log.info("%s: %s", path, line)
        return receipts

    def retry(self, task_id: str, followers: bool = False, **changes: Any) -> Receipt:
        """Submit a task that was not delivered once more, unless a retry is open or done.

        With `followers`, the same goes for the tasks that have failed with it.
        """
        now = self.now()
        asked = self.get(task_id)
        if not asked.state.undelivered:
            cause = "it has been delivered" if asked.state.final else "it is still open"
            raise ServiceError(ErrorCode.REFUSED, cause)
        attempts = Attempts(self._journal, self._site)
        own = attempts.ensure(task_id, **changes)
        others = attempts.ensure_followers(task_id) if followers else []
        if attempts.tasks:
            for waiting, name in enumerate(attempts.tasks):
                self._require_room(name, waiting)
            new = [_not_before(now, Submission(task)) for task in attempts.tasks.values()]
            self._take(new, new, attempts.notes, lambda _task, _waiting: None)
            self._log_command(f"retry {quoted(task_id)} as {listed(map(quoted, attempts.tasks))}")
        receipt = Receipt(repeated=own not in attempts.tasks, followers=(*map(self.get, others),))
        return self._complete(own, receipt)

    def cancel(self, task_id: str) -> None:
        task = self._open_task(task_id)
        if task.state is TaskState.CARRIED:
            cause = f"{task.vehicle} has the load, and will deliver it"
            raise ServiceError(ErrorCode.ALREADY_LOADED, cause)
        self.now()
        self._supervisor.cancel(task_id)
        self._log_command(f"cancel {quoted(task_id)}")

    def set_priority(self, task_id: str, priority: int) -> None:
        self._open_task(task_id)
        self._supervisor.task_commands.set_priority(task_id, priority)
        self._log_command(f"set the priority of {quoted(task_id)} to {priority}")

    def redirect(self, task_id: str, station: str = "") -> None:
        """No station means back to where its load was picked up."""
        task = self._open_task(task_id)
        if not station and task.state is not TaskState.CARRIED:
            raise ServiceError(ErrorCode.REFUSED, "it has not been loaded; cancel it instead")
        station = station or task.pickup_station or task.pickup
        _require_station(station, [*self._site.stations, *self._site.groups])
        self.now()
        try:
            self._supervisor.task_commands.redirect(task_id, station)
        except Refusal as refusal:
            raise ServiceError(ErrorCode.REFUSED, str(refusal)) from None
        self._log_command(f"redirect {quoted(task_id)} to {quoted(station)}")

    def unload(self, vehicle: str, station: str, task_id: str = "") -> None:
        """The load of a task that has failed is fetched from the station by a retry.

        No task means all of its loads. It may also raise Refusal.
        """
        if station:
            _require_station(station, self._site.stations)
        if task_id:
            self.get(task_id)
        stranded = self._stranded(vehicle) if station else []
        self._supervisor.task_commands.unload(vehicle, station, task_id)
        for task, calls in stranded:
            arrived = not calls and station in self._site.members(task.delivery)
            if task_id in ("", task.id) and not arrived:
                receipt = self.retry(task.id, pickup=station, via=calls, after=())
                if receipt.code is ErrorCode.REJECTED:
                    cause = printable(receipt.message)
                    _log.warning("the load of %s cannot be fetched: %s", quoted(task.id), cause)

    def get(self, task_id: str) -> TaskInfo:
        """Of a pruned task, only the state is known."""
        if stored := self._journal.stored(task_id):
            return self._search.describe(stored)
        if pruned := self._journal.pruned(task_id):
            return TaskInfo(task_id, pruned.state, reason=_PRUNED)
        raise ServiceError(ErrorCode.UNKNOWN_TASK, f"there is no task {quoted(task_id)}")

    def explain(self, task_id: str) -> str:
        task = self.get(task_id)
        if not self._journal.stored(task_id):
            return f"it has ended as {task.state.value}, and {_PRUNED}"
        return self._supervisor.view.explain(task_id, self._calendar)

    def page(self, query: TaskQuery) -> TaskPage:
        # The archive also has the tasks of vehicles that have left the site.
        if not query.period and query.vehicle not in ("", *self._supervisor.view.vehicle_names):
            cause = f"there is no vehicle {quoted(query.vehicle)}"
            raise ServiceError(ErrorCode.UNKNOWN_VEHICLE, cause)
        return self._search.page(query)

    def now(self) -> float:
        """Fleet time, which what happens next is dated with."""
        now = self._read_clock()
        self._journal.tell_time(now)
        return now

    def _stranded(self, vehicle: str) -> list[tuple[TaskInfo, tuple[str, ...]]]:
        """The ended tasks whose loads it has, each with the calls that it has yet to make."""
        shown = self._supervisor.view.vehicle(vehicle)
        stored = filter(None, map(self._journal.stored, shown.loads if shown else ()))
        tasks = map(self._search.describe, stored)
        ended = [task for task in tasks if task.state.undelivered]
        snapshots = self._journal.recall().vehicles if any(task.via for task in ended) else ()
        next_stops = next((one.loads for one in snapshots if one.name == vehicle), {})
        return [(task, task.via[next_stops.get(task.id, 1) - 1 :]) for task in ended]

    def _take(
        self,
        submissions: Sequence[Submission],
        as_admitted: Sequence[Submission],
        notes: Mapping[str, str],
        check: Callable[[str, int], None],
    ) -> list[Receipt]:
        """Admit the new ones. `check` gets each one's id, and how many are ahead of it."""
        new: dict[str, Submission] = {}
        verdicts = []
        for submission, admitted in zip(submissions, as_admitted, strict=True):
            task_id = submission.task.id
            try:
                repeated = self._is_repeat(submission, new.get(task_id))
                if not repeated:
                    check(task_id, len(new))
                    new[task_id] = admitted
                verdicts.append((task_id, Receipt(repeated=repeated)))
            except ServiceError as error:
                verdicts.append((task_id, Receipt(error.code, str(error))))
        written = {task_id: one.written_times for task_id, one in new.items()}
        with self._journal.admitting(written, notes):
            self._supervisor.submit_all([one.task for one in new.values()])
        receipts = [self._complete(*verdict) for verdict in verdicts]
        if warning := deadline_warning(receipts):
            _log.warning("%s", warning)
        return receipts

    def _is_repeat(self, submission: Submission, in_same_request: Submission | None) -> bool:
        """Raises ServiceError if another task has its id."""
        now = self._journal.now
        if in_same_request:
            found = Standing.REPEAT if is_same(submission, in_same_request, now) else Standing.CLASH
        else:
            found = standing(submission, self._journal, now)
        if found is Standing.CLASH:
            cause = f"another task has the id {quoted(submission.task.id)}"
            raise ServiceError(ErrorCode.DUPLICATE_ID, cause)
        return found is Standing.REPEAT

    def _require_room(self, task_id: str, waiting: int) -> None:
        check_length("id", task_id)
        if blockage := self._blockage():
            raise ServiceError(ErrorCode.FLEET_BLOCKED, blockage)
        if self._supervisor.open_tasks + waiting >= self._most_open:
            cause = f"the queue is full: max_open_tasks is {self._most_open}"
            raise ServiceError(ErrorCode.QUEUE_FULL, cause)

    def _complete(self, task_id: str, receipt: Receipt) -> Receipt:
        if receipt.code not in (ErrorCode.NONE, ErrorCode.DUPLICATE_ID):
            return receipt
        task = self.get(task_id)
        if receipt.code is ErrorCode.NONE and task.state is TaskState.REJECTED:
            receipt = receipt._replace(code=ErrorCode.REJECTED, message=task.reason)
        return receipt._replace(task=task)

    def _open_task(self, task_id: str) -> TaskInfo:
        task = self.get(task_id)
        if task.state.final:
            cause = f"the task has already ended as {task.state.value}"
            raise ServiceError(ErrorCode.ALREADY_ENDED, cause)
        return task


def _require_station(name: str, known: Collection[str]) -> None:
    if name not in known:
        cause = f"there is no station {quoted(name)}{suggestion(name, known)}"
        raise ServiceError(ErrorCode.UNKNOWN_STATION, cause)


def _new_id() -> str:
    return f"task-{uuid.uuid4().hex[:12]}"


def _not_before(now: float, submission: Submission) -> Submission:
    task = submission.task
    if isinstance(task, Task) and task.release < now:
        return submission._replace(task=task.model_copy(update={"release": now}))
    return submission
