"""A task as the journal keeps it."""

from typing import Any, NamedTuple

from pydantic import TypeAdapter

from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus, UnreadableTask

TASK_COLUMNS = (
    "id, state, vehicle, reason, task, current, written_times, arrival, "
    "submitted, assigned, loaded, ended"
)
TASK_JSON: TypeAdapter[Task | UnreadableTask] = TypeAdapter(Task | UnreadableTask)
_STATE = TypeAdapter(TaskState)


class StoredTask(NamedTuple):
    """All that is known of a task."""

    task: Task | UnreadableTask
    """As it was submitted."""
    status: TaskStatus
    current: Task | UnreadableTask
    """With its present priority and names of stations."""
    written_times: str
    """A JSON object with those of its times that were given as text."""
    times: TaskTimes
    arrival: int


class PrunedTask(NamedTuple):
    """What is left of a task once its history has been pruned."""

    state: TaskState
    fingerprint: str


class Ending(NamedTuple):
    """A place in the archive of tasks, which is ordered by their ends."""

    at: float
    """-1 for a task of which format 1 kept no time."""
    row: int = 0


def stored_task(row: tuple[Any, ...]) -> StoredTask:
    """From the TASK_COLUMNS. Raises ValueError."""
    task_id, state, vehicle, reason, submitted_form, current_form, written, arrival, *times = row
    task = TASK_JSON.validate_json(submitted_form)
    current = TASK_JSON.validate_json(current_form) if current_form else task
    status = TaskStatus(task_id, _STATE.validate_python(state), vehicle, reason)
    return StoredTask(task, status, current, written, TaskTimes(*times), arrival)


def advanced(times: TaskTimes, state: TaskState, at: float) -> TaskTimes:
    """The times once a task is in this state. Only the first time in each counts."""
    if state.final:
        return times._replace(ended=at)
    if state is TaskState.CARRIED and times.loaded is None:
        return times._replace(loaded=at)
    if state is TaskState.ASSIGNED and times.assigned is None:
        return times._replace(assigned=at)
    return times
