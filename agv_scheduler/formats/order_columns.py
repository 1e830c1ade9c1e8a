"""Tells whether a task list's column means what its heading means here.

Other systems' exports have a `size` in centimetres, or the lorry as their `vehicle`. Such a column
is ignored as a whole. One cell that fits shows that the column is meant, and then each cell counts.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import islice

from agv_scheduler.formats.numbers import parse_number
from agv_scheduler.formats.tables.name_lists import NameSplitter
from agv_scheduler.formats.tables.table import Table
from agv_scheduler.formats.times.timestamps import parse_time
from agv_scheduler.model.base import MOST_SLOTS
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import nearest

ORDER_COLUMNS = ("after", "via", "size", "vehicle", "earliest")
SITE_COLUMNS = ("via", "size", "vehicle")
"""Only a site shows what these mean."""

_OVERSIZE = 10
"""A size of up to this many times the largest capacity is a load that is too large."""
_MOST_MISSPELT = 50

_Test = Callable[[Collection[str]], bool]


def station_names(site: Site | None) -> list[str]:
    """All by which a list may name a station."""
    return [*site.stations, *site.groups, *site.renamed_stations] if site else []


def foreign_columns(
    table: Table, site: Site | None, ids: NameSplitter
) -> Iterator[tuple[str, str]]:
    """Each column that means something else, and what none of its cells does."""
    tests: dict[str, tuple[_Test, str]] = {
        "after": (lambda cells: _may_be_tasks(cells, ids), "names a task"),
        "size": (lambda cells: _any_size(cells, site), "is a number of slots that a vehicle has"),
        "earliest": (lambda cells: any(map(_is_time, cells)), "is a time"),
    }
    if site:
        tests["via"] = (lambda cells: _any_station(cells, site), "names a station")
        tests["vehicle"] = (lambda cells: any(c in site.vehicles for c in cells), "names a vehicle")
    rows = [row for row in table.rows if not row.row_error]
    for column, (is_meant, missed) in tests.items():
        cells = dict.fromkeys(row.cells[column] for row in rows if column in row.cells)
        is_used = cells or any(column in row.cell_errors for row in rows)
        if is_used and not is_meant(cells):
            yield column, missed


def _may_be_tasks(cells: Collection[str], ids: NameSplitter) -> bool:
    """A task of an earlier list may have any id, so only times are told from tasks."""
    has_number_ids = any(name.isdecimal() for name in ids.known)
    return any(
        not ids.known.isdisjoint(ids.names(cell))
        or not _is_time(cell)
        or (has_number_ids and cell.replace(" ", "").isdecimal())
        for cell in cells
    )


def _any_size(cells: Collection[str], site: Site | None) -> bool:
    most = MOST_SLOTS
    if site:
        capacity = max(vehicle_type.capacity for vehicle_type in site.vehicle_types.values())
        most = 1 if capacity == 1 else capacity * _OVERSIZE
    for cell in cells:
        with suppress(ValueError):
            if (size := parse_number(cell, ".")).is_integer() and 1 <= size <= most:
                return True
    return False


def _any_station(cells: Collection[str], site: Site) -> bool:
    """A misspelt one counts, so that its task is rejected rather than done without the call."""
    stations = NameSplitter(station_names(site))
    names = dict.fromkeys(name for cell in cells for name in stations.names(cell))
    return not stations.known.isdisjoint(names) or any(
        nearest(name, stations.known, cutoff=0.75) for name in islice(names, _MOST_MISSPELT)
    )


def _is_time(cell: str) -> bool:
    for day_first in (True, False):
        with suppress(ValueError):
            parse_time(cell, ".", day_first)
            return True
    return False
