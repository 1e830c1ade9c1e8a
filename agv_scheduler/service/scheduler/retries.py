"""Makes new attempts at tasks that have not been delivered."""

import math
from itertools import count
from typing import Any

import networkx as nx

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.stored_task import Ending
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.service import limits
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.scheduler.submissions import check_length


class Attempts:
    """New `tasks` that are to be admitted together with `notes`, which tie each to its first."""

    def __init__(self, journal: Journal, site: Site) -> None:
        self.tasks: dict[str, Task] = {}
        self.notes: dict[str, str] = {}
        self._journal = journal
        self._site = site

    def latest(self, task_id: str) -> str:
        """The id of the newest among a task and its retries."""
        return self._note(f"last attempt at {self._first(task_id)}") or task_id

    def ensure(self, task_id: str, **changes: Any) -> str:
        """The id of an attempt that is open or done, or else of a new one. Raises ServiceError."""
        latest = self.latest(task_id)
        if not self._is_lost(latest):
            return latest
        task = self._as_it_last_was(latest)
        if lost := self._lost_predecessor(task):
            cause = f"it comes after {lost}, which has not been delivered; retry that first"
            raise ServiceError(ErrorCode.REFUSED, cause)
        return self._add(task.model_copy(update=changes))

    def ensure_followers(self, task_id: str) -> list[str]:
        """The same for each that has failed with it, unless that has lost another predecessor."""
        origin = self._first(task_id)
        sequence = self._failed_sequences(origin)
        followers = nx.descendants(sequence, origin)
        found = []
        for name in nx.lexicographical_topological_sort(sequence.subgraph(followers)):
            latest = self.latest(name)
            if not self._is_lost(latest):
                found.append(latest)
            elif (task := self._failed_follower(latest)) and not self._lost_predecessor(task):
                found.append(self._add(task))
        return found

    def _add(self, task: Task) -> str:
        first = self._first(task.id)
        names = (f"{first}-retry{number}" for number in count(1))
        name = next(name for name in names if self._journal.state_of(name) is None)
        check_length("new id", name)
        renamed = self._site.renamed_stations
        changes = {
            "id": name,
            "pickup": renamed.get(task.pickup, task.pickup),
            "via": tuple(renamed.get(station, station) for station in task.via),
            "delivery": renamed.get(task.delivery, task.delivery),
            "after": tuple(dict.fromkeys(map(self.latest, task.after))),
        }
        self.tasks[name] = task.model_copy(update=changes)
        self.notes |= {f"last attempt at {first}": name, f"first attempt at {name}": first}
        return name

    def _as_it_last_was(self, task_id: str) -> Task:
        stored = self._journal.stored(task_id)
        if stored is None:
            raise ServiceError(ErrorCode.REFUSED, "it has been pruned; submit it with another id")
        if not isinstance(stored.current, Task):
            cause = "its row made no task; mend the row, and submit it with another id"
            raise ServiceError(ErrorCode.REFUSED, cause)
        return stored.current

    def _failed_sequences(self, origin: str) -> "nx.DiGraph[str]":
        """An edge to each follower that has failed since `origin` ended, by first attempts."""
        sequences: nx.DiGraph[str] = nx.DiGraph()
        sequences.add_node(origin)
        since = Ending((self._journal.ending(origin) or Ending(0.0)).at)
        for _, name, state, _ in self._journal.endings(since, math.inf, limits.MOST_SEARCHED):
            if state == TaskState.FAILED and (task := self._failed_follower(name)):
                sequences.add_edges_from((self._first(a), self._first(name)) for a in task.after)
        return sequences

    def _failed_follower(self, task_id: str) -> Task | None:
        """One that was loaded has failed for a cause of its own, and its load is elsewhere."""
        stored = self._journal.stored(task_id)
        if stored and stored.status.state is TaskState.FAILED and stored.times.loaded is None:
            if isinstance(stored.current, Task) and stored.current.after:
                return stored.current
        return None

    def _lost_predecessor(self, task: Task) -> str:
        return next(filter(self._is_lost, map(self.latest, task.after)), "")

    def _is_lost(self, task_id: str) -> bool:
        state = self._journal.state_of(task_id)
        return state is not None and state.undelivered

    def _first(self, task_id: str) -> str:
        return self._note(f"first attempt at {task_id}") or task_id

    def _note(self, key: str) -> str:
        return self.notes.get(key) or self._journal.note(key)
