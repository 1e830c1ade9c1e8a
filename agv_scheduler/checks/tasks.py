"""Tasks that would be rejected, and those that are probably not meant as they stand."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from agv_scheduler.checks.findings import Finding, FindingKind
from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.formats.tasks import TaskRow
from agv_scheduler.model.sequences import cycles, release_of, unknown_predecessor
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.phrases import suggestion

_MOST_HINTS = 200
_ROLES = {Action.LOAD: "pickup", Action.WORK: "via", Action.UNLOAD: "delivery"}


def task_findings(
    source: FilePath,
    rows: Sequence[TaskRow],
    site: Site | None,
    stations: Collection[str] | None,
) -> Iterator[Finding]:
    """Without a valid `site`, only sequences are checked, and the names of `stations` if known."""
    review = _ListReview([row.task for row in rows], site, stations)
    for line, task, cause, location, *_ in rows:
        if isinstance(task, UnreadableTask):
            where = InputError(source, cause, line, location)
            yield Finding(FindingKind.REJECTION, where, task=task.id)
        elif cause := review.rejection(task):
            where = InputError(source, cause, line)
            yield Finding(FindingKind.REJECTION, where, review.nodes(task), task=task.id)
        elif cause := review.likely_mistake(task):
            yield Finding(FindingKind.WARNING, InputError(source, cause, line))


class _ListReview:
    """Judges the tasks of one list."""

    def __init__(
        self,
        tasks: Sequence[Task | UnreadableTask],
        site: Site | None,
        stations: Collection[str] | None,
    ) -> None:
        self._site = site
        self._stations = stations
        self._tasks = {task.id: task for task in tasks}
        readable = [task for task in tasks if isinstance(task, Task)]
        if site:
            from agv_scheduler.fleet.tasks.admission import rejections

            self._reasons = rejections(site, tasks)
        else:
            releases = {name: release_of(task) for name, task in self._tasks.items()}
            unknown = {task.id: unknown_predecessor(task, releases.get) for task in readable}
            self._reasons = {name: why for name, why in unknown.items() if why} | cycles(readable)
        self._doomed = self._followers_of_rejected(readable)
        types = site.vehicle_types.values() if site else ()
        self._capabilities = {name for own in types for name in own.capabilities}
        self._hints: dict[tuple[str, str], str] = {}

    def rejection(self, task: Task) -> str:
        """With what an unknown name may have meant."""
        causes = [
            f"its {_ROLES[stop.action]}, {stop.station!r}, is not a station of this site"
            + self._hint("station", stop.station, self._stations, _station_hint)
            for stop in task.stops
            if self._stations is not None and stop.station not in self._stations
        ]
        if causes or task.id not in self._reasons:
            return "; and ".join(causes)
        # In the order in which a task is judged, so that the hint belongs to the reason.
        names: list[tuple[str, Iterable[str], Collection[str]]] = []
        if self._site:
            names.append(("vehicle", filter(None, [task.vehicle]), self._site.vehicles))
            names.append(("capability", task.requires, self._capabilities))
        names.append(("task", task.after, self._tasks))
        for noun, given, known in names:
            if unknown := [name for name in given if name not in known]:
                hints = (self._hint(noun, name, known, suggestion) for name in unknown)
                return self._reasons[task.id] + next(filter(None, hints), "")
        return self._reasons[task.id]

    def nodes(self, task: Task) -> list[str]:
        if (site := self._site) is None:
            return []
        return [site.stations[name] for stop in task.stops for name in site.members(stop.station)]

    def likely_mistake(self, task: Task) -> str:
        if other := self._doomed.get(task.id):
            return f"{task.id} would fail, since it comes after {other}, which would not be served"
        for name, time in (("release", task.release), ("`earliest`", task.earliest or 0.0)):
            if task.deadline is not None and task.deadline < time:
                return (
                    f"{task.id} is due at {task.deadline:g} s, before its {name} at {time:g} s; "
                    f"both count from the fleet's start"
                )
        if task.earliest is not None and 0 < task.earliest < task.release:
            return (
                f"{task.id} is released at {task.release:g} s, so its `earliest` of "
                f"{task.earliest:g} s has no effect; both count from the fleet's start"
            )
        if task.pickup == task.delivery and not task.via:
            verb = "may be" if self._site and task.pickup in self._site.groups else "is"
            return f"{task.id} {verb} delivered where it is picked up"
        return ""

    def _followers_of_rejected(self, tasks: list[Task]) -> dict[str, str]:
        """Each with the task that it waits for in vain."""
        followers: dict[str, list[str]] = {}
        for task in tasks:
            for name in task.after:
                followers.setdefault(name, []).append(task.id)
        doomed: dict[str, str] = {}
        unserved = list(self._reasons)
        while unserved:
            name = unserved.pop()
            fresh = [other for other in followers.get(name, ()) if other not in doomed]
            doomed |= dict.fromkeys(fresh, name)
            unserved += fresh
        return doomed

    def _hint(
        self,
        noun: str,
        name: str,
        known: Collection[str],
        find: Callable[[str, Collection[str]], str],
    ) -> str:
        if (noun, name) not in self._hints and len(self._hints) < _MOST_HINTS:
            self._hints[noun, name] = find(name, known)
        return self._hints.get((noun, name), "")


def _station_hint(name: str, stations: Collection[str]) -> str:
    for station in stations:
        if _as_number(station) == _as_number(name) is not None:
            return f"; a spreadsheet may have taken {station!r} for a number"
    return suggestion(name, stations)


def _as_number(name: str) -> float | None:
    try:
        return float(name.replace(",", "."))
    except ValueError:
        return None
