"""Tasks that would be rejected, and those that are probably not meant as they stand."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache

from agv_scheduler.checks.findings import Finding, FindingKind
from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.formats.tasks import TaskRow
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.phrases import suggestion

_MOST_HINTS = 200


def task_findings(
    source: FilePath,
    rows: Sequence[TaskRow],
    site: Site | None,
    stations: Collection[str] | None,
) -> Iterator[Finding]:
    """Without a valid `site`, only the names of `stations` are checked, if those are known."""
    reasons: dict[str, str] = {}
    if site:
        from agv_scheduler.fleet.admission import rejections

        reasons = rejections(site, (row.task for row in rows))
    capabilities = (
        {c for vehicle_type in site.vehicle_types.values() for c in vehicle_type.capabilities}
        if site
        else ()
    )

    @cache
    def hint(name: str, is_station: bool) -> str:
        if hint.cache_info().currsize > _MOST_HINTS:
            return ""
        return _station_hint(name, stations or ()) if is_station else suggestion(name, capabilities)

    for line, task, cause, location, *_ in rows:
        if isinstance(task, UnreadableTask):
            yield Finding(
                FindingKind.REJECTION, InputError(source, cause, line, location), task=task.id
            )
            continue
        ends = {"pickup": task.pickup, "delivery": task.delivery}
        causes = [
            f"its {role}, {name!r}, is not a station of this site{hint(name, True)}"
            for role, name in ends.items()
            if stations is not None and name not in stations
        ]
        if not causes and task.id in reasons:
            hints = (hint(name, False) for name in task.requires if name not in capabilities)
            causes = [reasons[task.id] + next(filter(None, hints), "")]
        if causes:
            nodes = [site.stations[n] for n in ends.values() if site and n in site.stations]
            where = InputError(source, "; and ".join(causes), line)
            yield Finding(FindingKind.REJECTION, where, nodes, task=task.id)
        elif cause := _likely_mistake(task):
            yield Finding(FindingKind.WARNING, InputError(source, cause, line))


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


def _likely_mistake(task: Task) -> str:
    if task.deadline is not None and task.deadline < task.release:
        return (
            f"{task.id} is due at {task.deadline:g} s, before its release at {task.release:g} s; "
            f"both count from the fleet's start"
        )
    if task.pickup == task.delivery:
        return f"{task.id} is delivered where it is picked up"
    return ""
