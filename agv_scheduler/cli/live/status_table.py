"""A running fleet, as `status` shows it in a terminal."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from agv_scheduler.cli.tables import text_table
from agv_scheduler.model.terms import Terms
from agv_scheduler.phrases import printable
from agv_scheduler.service import wording
from agv_scheduler.service.health import gravest_first, is_grave
from agv_scheduler.service.status import FleetOverview, FleetStatus, Readiness, VehicleOverview
from agv_scheduler.service.written_terms import moment_text, with_terms

_STALE_SECONDS = 3.0
_STYLES = {
    Readiness.HINDERED: "yellow",
    Readiness.SILENT: "red",
    Readiness.ISOLATED: "red",
    Readiness.OUT_OF_SERVICE: "dim",
}

_Line = tuple[str, str, str]
"""A label, a text and their style."""


def render(
    status: FleetStatus,
    overview: FleetOverview,
    age: float,
    places: Mapping[str, str],
    most: int | None = None,
) -> RenderableType:
    """The scheduler said this `age` seconds ago. `most` limits the troubles and the closures."""
    stale = age > _STALE_SECONDS
    summary = Table.grid(padding=(0, 2))
    summary.add_column(min_width=7, no_wrap=True)
    summary.add_column(overflow="fold")
    lines = [
        *_fleet(status, overview),
        *_closures(status, overview, places, most),
        *_troubles(status, most),
    ]
    for label, text, style in lines:
        if text:
            summary.add_row(label, Text(printable(text)), style=style)
    troubled = status.troubled
    vehicles = overview.by_need(troubled)
    styles = ("red" if v.name in troubled else _STYLES.get(v.state, "none") for v in vehicles)
    table = text_table(
        ("vehicle", "type", "at", "battery", "load", "queued", "is"),
        map(_row, vehicles),
        ("dim" if stale else style for style in styles),
    )
    silence = Text(
        f"Nothing is heard from the scheduler for {age:.0f} s. It last said:", "bold red"
    )
    return Group(*[silence] * stale, summary, "", table, *_devices(overview, stale))


def _devices(overview: FleetOverview, stale: bool) -> list[RenderableType]:
    devices = sorted(overview.devices, key=lambda one: not one.hindrance)
    table = text_table(
        ("door or lift", "at", "asked for", "is"),
        ([one.name, one.position, one.target, wording.device_activity(one)] for one in devices),
        ("dim" if stale else "red" if one.hindrance else "none" for one in devices),
    )
    return ["", table] if devices else []


def _fleet(status: FleetStatus, overview: FleetOverview) -> Iterator[_Line]:
    calendar = status.calendar
    phase = ", and ".join(
        filter(None, (status.phase.value, wording.standstill(overview, calendar)))
    )
    zone = f" {calendar.zone}" if calendar else ""
    yield "Fleet", f"{phase}; {moment_text(status.time, calendar)}{zone}", ""
    yield "Drivers", wording.simulation_notice(overview), "bold magenta"
    yield "Tasks", ", ".join(f"{n:,} {state}" for state, n in status.tasks._asdict().items()), ""
    yield "Note", wording.remark(status), "yellow"


def _closures(
    status: FleetStatus, overview: FleetOverview, places: Mapping[str, str], most: int | None
) -> Iterator[_Line]:
    """Those that were given together share a line, with the nodes before the lanes."""
    groups: dict[Terms, list[str]] = defaultdict(list)
    for node, other, terms in sorted(overview.closures, key=lambda one: bool(one.other)):
        groups[terms].append(wording.closure_label(node, other, places))
    for terms, names in list(groups.items())[:most]:
        yield "Closed", with_terms(", ".join(names), terms, status.calendar), ""
    yield "Closed", _left_out([len(names) for names in groups.values()], most), ""


def _troubles(status: FleetStatus, most: int | None) -> Iterator[_Line]:
    for trouble in gravest_first(status.troubles)[:most]:
        colour = "red" if is_grave(trouble) else "yellow"
        since = moment_text(trouble.since, status.calendar)
        yield "Trouble", f"{wording.trouble_title(trouble)}, since {since}", f"bold {colour}"
        yield "", trouble.cause, colour
        yield "", trouble.remedy and f"Remedy: {trouble.remedy}", ""
    yield "Trouble", _left_out([1] * len(status.troubles), most), "bold yellow"


def _left_out(counts: list[int], most: int | None) -> str:
    count = 0 if most is None else sum(counts[most:])
    return f"and {count:,} more, which `status --once` lists" if count else ""


def _row(vehicle: VehicleOverview) -> list[object]:
    return [
        wording.marked_name(vehicle),
        vehicle.type,
        wording.location(vehicle.place, vehicle.node),
        "" if vehicle.battery is None else f"{vehicle.battery:.0f} %",
        wording.cargo(vehicle),
        len(vehicle.queue),
        vehicle.hindrance or vehicle.activity,
    ]
