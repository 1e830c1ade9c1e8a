"""Turns requests and task lists into tasks that the fleet can judge."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from pydantic import ValidationError

from agv_scheduler.formats.documents.validation import explain
from agv_scheduler.formats.errors import dotted
from agv_scheduler.formats.times.moments import lone_task_times
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.phrases import quoted
from agv_scheduler.service import limits
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.requests import TIME_FIELDS, TaskRequest


class NumberedRows(NamedTuple):
    """Rows of one list that have no ids but their numbers."""

    list_digest: str = ""
    ids: tuple[str, ...] = ()


class Submission(NamedTuple):
    """A task on its way in."""

    task: Task | UnreadableTask
    written: dict[str, str] = {}
    """Its times, where they were given as text."""
    list_digest: str = ""
    """Names its list, if its id only numbers a row."""
    undated: Task | UnreadableTask | None = None
    """The same row as a journal of format 1 has it, whose times count from the list's start."""
    after_rows: NumberedRows = NumberedRows()
    """Those of its `after` that the scheduler may have named otherwise."""

    @property
    def written_times(self) -> str:
        return json.dumps(self.written) if self.written else ""

    def named(self, task_id: str) -> "Submission":
        if isinstance(self.task, UnreadableTask):
            return self._replace(task=UnreadableTask(task_id, self.task.reason))
        return self._replace(task=self.task.model_copy(update={"id": task_id}))

    def with_predecessors_named(self, names: Mapping[str, str]) -> "Submission":
        if not names or isinstance(self.task, UnreadableTask):
            return self
        after = tuple(names.get(name, name) for name in self.task.after)
        return self._replace(task=self.task.model_copy(update={"after": after}))


def checked(request: TaskRequest, calendar: Calendar | None, now: float) -> Submission:
    """Raises ServiceError."""
    _check_sizes(request)
    texts = {name: getattr(request, f"{name}_text").strip() for name in TIME_FIELDS}
    written = {name: text for name, text in texts.items() if text}
    given = {name: getattr(request, name) != Task.model_fields[name].default for name in written}
    fields = {name: getattr(request, name) for name in Task.model_fields}
    fields["parameters"] = _parameters(request)
    try:
        to_read = {name: text for name, text in written.items() if not given[name]}
        task = Task(**fields | lone_task_times(to_read, calendar, now))
    except ValidationError as error:
        keys, cause = explain(error, Task)[0]
        field = dotted(["capabilities" if key == "requires" else key for key in keys])
        raise ServiceError(ErrorCode.INVALID_TASK, f"{field} {cause}") from None
    except ValueError as error:
        raise ServiceError(ErrorCode.INVALID_TASK, str(error)) from None
    after_rows = NumberedRows(request.after_digest, request.after_rows)
    return Submission(task, written, request.list_digest, after_rows=after_rows)


def check_length(field: str, text: str) -> None:
    if len(text) > limits.LONGEST_TEXT:
        cause = f"its {field} has {len(text):,} characters, and the limit is {limits.LONGEST_TEXT}"
        raise ServiceError(ErrorCode.TOO_LARGE, cause)


def _check_sizes(request: TaskRequest) -> None:
    lists = (
        (request.requires, limits.MOST_CAPABILITIES, "ask for at most {} capabilities"),
        (request.via, limits.MOST_CALLS, "call at no more than {} stations"),
        (request.after, limits.MOST_PREDECESSORS, "come after at most {} others"),
        (request.after_rows, limits.MOST_PREDECESSORS, "come after at most {} rows"),
        (request.parameters, limits.MOST_PARAMETERS, "have at most {} parameters"),
    )
    for entries, most, rule in lists:
        if len(entries) > most:
            raise ServiceError(ErrorCode.TOO_LARGE, f"a task may {rule.format(most)}")
    for field, text in request.texts():
        check_length(field, text)


def _parameters(request: TaskRequest) -> dict[str, object]:
    parameters: dict[str, object] = {}
    for name, value in request.parameters:
        if value is None or name in parameters:
            fault = "has no known type" if value is None else "is given twice"
            raise ServiceError(ErrorCode.INVALID_TASK, f"the parameter {quoted(name)} {fault}")
        parameters[name] = value
    return parameters
