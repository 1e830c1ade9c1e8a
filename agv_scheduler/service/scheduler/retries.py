"""Makes a new attempt at a task that has not been delivered."""

from itertools import count
from typing import NamedTuple

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.scheduler.submissions import check_length


class Attempt(NamedTuple):
    """A new task, and the journal's notes that tie it to the first attempt."""

    task: Task
    notes: dict[str, str]


def latest_attempt(task_id: str, journal: Journal) -> str:
    """The id of the newest among a task and its retries."""
    return journal.note(f"last attempt at {_first_attempt(task_id, journal)}") or task_id


def next_attempt(task_id: str, journal: Journal, site: Site) -> Attempt:
    """A copy of the task as it last was. Raises ServiceError."""
    stored = journal.stored(task_id)
    if stored is None:
        raise ServiceError(ErrorCode.REFUSED, "it has been pruned; submit it with another id")
    task = stored.current
    if not isinstance(task, Task):
        cause = "its row made no task; mend the row, and submit it with another id"
        raise ServiceError(ErrorCode.REFUSED, cause)
    first = _first_attempt(task_id, journal)
    names = (f"{first}-retry{number}" for number in count(1))
    name = next(name for name in names if not (journal.stored(name) or journal.pruned(name)))
    check_length("new id", name)
    renamed = site.renamed_stations
    changes = {
        "id": name,
        "pickup": renamed.get(task.pickup, task.pickup),
        "delivery": renamed.get(task.delivery, task.delivery),
    }
    notes = {f"last attempt at {first}": name, f"first attempt at {name}": first}
    return Attempt(task.model_copy(update=changes), notes)


def _first_attempt(task_id: str, journal: Journal) -> str:
    return journal.note(f"first attempt at {task_id}") or task_id
