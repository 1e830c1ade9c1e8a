"""Runs every check on a site, a task list and events."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

from agv_scheduler.checks.batteries import battery_warnings
from agv_scheduler.checks.doors import door_warnings
from agv_scheduler.checks.findings import Finding, FindingKind, SiteWarning
from agv_scheduler.checks.lifts import lift_warnings
from agv_scheduler.checks.loads import load_warnings
from agv_scheduler.checks.long_lanes import long_lane_warnings
from agv_scheduler.checks.names import name_warnings
from agv_scheduler.checks.passing import passing_warnings
from agv_scheduler.checks.private_stations import private_station_warnings
from agv_scheduler.checks.reachability import reachability_warnings
from agv_scheduler.checks.repair import RepairedSite
from agv_scheduler.checks.site_analysis import SiteAnalysis
from agv_scheduler.checks.station_settings import station_warnings
from agv_scheduler.checks.tasks import task_findings
from agv_scheduler.checks.waiting import waiting_warnings
from agv_scheduler.formats.documents.document import value_at
from agv_scheduler.formats.errors import FilePath, InputError, KeyPath, collected_warnings
from agv_scheduler.formats.events import events_or_errors
from agv_scheduler.formats.site import site_document, site_error
from agv_scheduler.formats.site_layout import written_layouts
from agv_scheduler.formats.tasks import read_task_rows
from agv_scheduler.formats.text import read_text
from agv_scheduler.model.base import MOST_ERRORS, InconsistencyCode
from agv_scheduler.model.events import Event
from agv_scheduler.model.site import Site


@dataclass
class Review:
    """The findings about a site and its tasks and events, and what could be read of them."""

    findings: list[Finding] = field(default_factory=list)
    """File by file, in the order of their lines."""
    site: Site | None = None
    """What could be read of it. It is for drawing; it may not be fit to run."""
    whole: bool = False
    """Whether `site` has all that its file has."""
    tasks: list[str] | None = None
    """The ids, if there is a task list that could be read."""
    events: int | None = None

    def count(self, kind: FindingKind) -> int:
        return sum(finding.kind is kind for finding in self.findings)


def review(
    site_file: FilePath, tasks_file: FilePath | None = None, events_file: FilePath | None = None
) -> Review:
    """All that is wrong with the files. An unusable file is a finding too, and raises nothing."""
    result = Review()
    stations = None
    with _findings_of_file(result) as found:
        stations = _review_site(result, site_file, found)
    site = result.site if result.whole else None
    if tasks_file:
        with _findings_of_file(result) as found:
            rows = read_task_rows(tasks_file, result.site)
            result.tasks = [row.task.id for row in rows]
            found += task_findings(tasks_file, rows, site, stations)
    if events_file:
        with _findings_of_file(result) as found:
            ids = None if result.tasks is None else set(result.tasks)
            result.events = _review_events(events_or_errors(events_file, site, ids), found)
    return result


def _review_site(result: Review, path: FilePath, found: list[Finding]) -> Collection[str] | None:
    """Returns the names that the file gives to stations and groups, if it does."""
    repeats: list[InputError] = []
    try:
        repaired = RepairedSite(site_document(read_text(path), path, repeats))
    finally:
        found += (Finding(FindingKind.ERROR, error) for error in repeats)
    result.site = repaired.site
    result.whole = repaired.whole
    for fault in repaired.faults:
        overlaps = fault.code is InconsistencyCode.OVERLAPPING_START
        nodes = [repaired.overlapping[str(fault.keys[1])].start] if overlaps else []
        where = site_error(repaired.document, fault.keys, fault.cause)
        found.append(Finding(FindingKind.ERROR, where, nodes))
    if repaired.site:
        pitches = {
            at: float(pitch)
            for at, layout in written_layouts(repaired.content).items()
            if (pitch := value_at(layout, ("grid", "pitch")))
        }
        analysis = SiteAnalysis(repaired.site)
        for warnings in (
            name_warnings(repaired.site, repaired.added_nodes),
            station_warnings(analysis),
            reachability_warnings(analysis),
            private_station_warnings(analysis),
            lift_warnings(analysis),
            door_warnings(analysis),
            waiting_warnings(analysis),
            load_warnings(analysis),
            passing_warnings(analysis, min(pitches.values(), default=None)),
            long_lane_warnings(analysis),
            battery_warnings(analysis),
        ):
            found += (_located(repaired, one, pitches) for one in islice(warnings, MOST_ERRORS))
    stations, groups = (
        value_at(repaired.document.content, repaired.keys_in_file([key]))
        for key in ("stations", "groups")
    )
    if not isinstance(stations, dict):
        return None
    return stations | groups if isinstance(groups, dict) else stations


def _located(repaired: RepairedSite, warning: SiteWarning, grids: Collection[KeyPath]) -> Finding:
    """`grids` are the keys of the layout or the levels that have one."""
    keys = repaired.keys_in_file(warning.keys)
    if repaired.site and warning.keys[:2] in (("layout", "nodes"), ("layout", "lanes")):
        layout = repaired.site.layout
        node = warning.nodes[0] if warning.nodes else warning.lanes[0][0]
        at = ("levels", layout.level_of(node)) if layout.levels else ("layout",)
        if at in grids:
            row = int(layout.own_name(node)[1:].partition("c")[0])
            keys = repaired.keys_in_file((*at, "grid", "rows", row))
    where = site_error(repaired.document, keys, warning.cause)
    return Finding(
        FindingKind.WARNING, where, warning.nodes, warning.lanes, "", warning.stances, warning.walls
    )


def _review_events(entries: Iterator[Event | InputError], found: list[Finding]) -> int | None:
    """Returns their number, if all are valid."""
    events = errors = 0
    for entry in entries:
        if isinstance(entry, InputError):
            found.append(Finding(FindingKind.ERROR, entry))
            if (errors := errors + 1) == MOST_ERRORS:
                break
        events += 1
    return None if errors else events


@contextmanager
def _findings_of_file(result: Review) -> Iterator[list[Finding]]:
    """Collects what is put in the list, what the readers warn of, and an InputError."""
    found: list[Finding] = []
    with collected_warnings() as warnings:
        try:
            yield found
        except InputError as error:
            found.append(Finding(FindingKind.ERROR, error))
    found += (Finding(FindingKind.WARNING, warning) for warning in warnings)
    result.findings += sorted(found, key=lambda finding: finding.where.line or 0)
