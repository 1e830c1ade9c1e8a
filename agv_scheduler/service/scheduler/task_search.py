"""Lists a live fleet's tasks, a page at a time."""

from collections.abc import Callable

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.stored_task import Ending, StoredTask
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import TaskState, TaskStop, UnreadableTask
from agv_scheduler.service import limits
from agv_scheduler.service.requests import Period, TaskQuery, TaskRequest
from agv_scheduler.service.status import TaskInfo, TaskPage

_MOST_EXAMINED = 2000
"""Rows of the archive for one answer, so that no clearance waits for a search."""
_MOST_SEARCHES = 100


class TaskSearch:
    """Answers queries from the journal. It raises JournalError."""

    def __init__(self, journal: Journal, site: Site) -> None:
        self._journal = journal
        self._groups = site.groups
        self._reached: dict[TaskQuery, Ending] = {}
        """How far each query has come that was answered with an empty page."""

    def page(self, query: TaskQuery) -> TaskPage:
        query = query._replace(limit=min(query.limit or limits.MOST_LISTED, limits.MOST_LISTED))
        if query.period is None:
            return self._page(self._recent(query), query)
        open_only = _open_only(query)
        last = self._journal.stored(query.after)
        if last and (open_only or not last.status.state.final):
            return self._page(self._open(query, query.period, last.arrival), query)
        ended, more = ([], False) if open_only else self._ended(query, query.period)
        if more:
            return self._page(ended, query)._replace(more=True)
        return self._page(ended + self._open(query, query.period, -1), query)

    def describe(self, stored: StoredTask) -> TaskInfo:
        return describe(stored, self._station)

    def _station(self, stop: TaskStop) -> str:
        """Where a stop was made, if that is known."""
        return self._journal.station_used(stop) if stop.station in self._groups else stop.station

    def _page(self, tasks: list[StoredTask], query: TaskQuery) -> TaskPage:
        return TaskPage(list(map(self.describe, tasks[: query.limit])), len(tasks) > query.limit)

    def _recent(self, query: TaskQuery) -> list[StoredTask]:
        """The open tasks and the last that have ended, in the order of their submission."""
        # The last task of the page before may have ended since.
        ended = 0 if _open_only(query) and not query.after else limits.MOST_ENDED
        tasks = self._journal.stored_tasks(ended)
        start = next((n for n, one in enumerate(tasks, 1) if one.task.id == query.after), 0)
        return [one for one in tasks[start:] if _wants(query, one.status.state, one.status.vehicle)]

    def _open(self, query: TaskQuery, period: Period, after_arrival: int) -> list[StoredTask]:
        return [
            one
            for one in self._journal.stored_tasks(finished=0)
            if one.arrival > after_arrival
            if _wants(query, one.status.state, one.status.vehicle)
            if period.since <= (one.times.submitted or 0.0) < period.until
        ]

    def _ended(self, query: TaskQuery, period: Period) -> tuple[list[StoredTask], bool]:
        """The next ones in the order of their ends, and whether the archive may have more."""
        if not period.until > max(0.0, period.since):
            return [], False
        first = Ending(period.since if period.since > 0 else -1)
        place = self._reached.pop(query, None) or self._journal.ending(query.after) or first
        rows = self._journal.endings(max(place, first), period.until, _MOST_EXAMINED)
        ids = [name for _, name, state, vehicle in rows if _wants(query, TaskState(state), vehicle)]
        cut_short = len(rows) == _MOST_EXAMINED
        if cut_short and not ids:
            self._reached[query] = rows[-1][0]
            if len(self._reached) > _MOST_SEARCHES:
                del self._reached[next(iter(self._reached))]
        found = filter(None, map(self._journal.stored, ids[: query.limit]))
        return list(found), cut_short or len(ids) > query.limit


def describe(stored: StoredTask, station: Callable[[TaskStop], str]) -> TaskInfo:
    """`station` says where a stop was made."""
    task, status = stored.current, stored.status
    info = TaskInfo(task.id, status.state, status.vehicle, status.reason, times=stored.times)
    if isinstance(task, UnreadableTask):
        return info
    loaded = status.state in (TaskState.CARRIED, TaskState.DONE)
    delivered = status.state is TaskState.DONE
    return info.with_task(TaskRequest.of(task))._replace(
        pickup_station=station(task.stops[0]) if loaded else "",
        delivery_station=station(task.stops[-1]) if delivered else "",
    )


def _open_only(query: TaskQuery) -> bool:
    return bool(query.states) and not any(state.final for state in query.states)


def _wants(query: TaskQuery, state: TaskState, vehicle: str) -> bool:
    return (not query.states or state in query.states) and query.vehicle in ("", vehicle)
