"""The spans of time in which one vehicle may use a resource: the gaps between others' holds."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, record, subkernel
from agv_scheduler.traffic.holds import find_conflicts
from agv_scheduler.traffic.reservations import NEVER, ReservationTable

_SPAN = record(since=np.int64, until=np.int64)
_RESOURCE = record(
    search=np.int64,  # the number of the search for which the rest was filled in
    first=np.int32,  # its intervals are these rows of `spans`, by time
    end=np.int32,
    occupied=np.bool_,  # another vehicle means to stay here, though it could be displaced
)
_CURRENT = record(
    search=np.int64,  # counts the searches, so that a new one need not empty any array
    span_count=np.int64,
    vehicle=np.int64,
    displace=np.bool_,  # the tails of others count as free
)


class SafeIntervals(NamedTuple):
    """The safe intervals of the resources that one search has looked at so far."""

    resources: Array
    spans: Array
    current: Array
    """One row, about the search that is running."""
    firm_until: Array
    """For each vehicle, the tick up to which its tail may not be displaced."""


def new_safe_intervals(table: ReservationTable, capacity: int) -> SafeIntervals:
    return SafeIntervals(
        resources=np.zeros(len(table.exclusion.resources), _RESOURCE),
        spans=np.zeros(capacity, _SPAN),
        current=np.zeros(1, _CURRENT),
        firm_until=np.zeros(len(table.vehicles), np.int64),
    )


@subkernel
def start_search(intervals: SafeIntervals, v: int, displace: bool) -> None:
    current = intervals.current[0]
    current.search += 1
    current.span_count = 0
    current.vehicle = v
    current.displace = displace


@inlined
@subkernel
def look_at(table: ReservationTable, intervals: SafeIntervals, resource: int) -> None:
    """See to it that the resource's row is filled in for this search."""
    if intervals.resources[resource].search != intervals.current[0].search:
        _find_intervals(table, intervals, resource)


@subkernel
def _find_intervals(table: ReservationTable, intervals: SafeIntervals, resource: int) -> None:
    """If memory is used up, the resource gets fewer intervals or none."""
    current = intervals.current[0]
    displace = current.displace
    spans = intervals.spans
    now = table.now[0]
    found = intervals.resources[resource]
    found.search = current.search
    found.first = found.end = end = current.span_count
    found.occupied = False
    # Sort the busy spans by their start, into the unused rows but the first.
    first_busy = end_busy = end + 1
    for index in range(find_conflicts(table, current.vehicle, resource, NEVER)):
        hold = table.holds[table.conflicts[index]]
        since, until = hold.since, hold.until
        if displace and not table.vehicles[hold.vehicle].pinned:
            if until == NEVER:
                found.occupied = True
            until = max(hold.tail_since, min(until, intervals.firm_until[hold.vehicle]))
        if until > max(since, now):
            if end_busy + 1 >= len(spans):
                return
            row = end_busy
            while row > first_busy and spans[row - 1].since > since:
                spans[row] = spans[row - 1]
                row -= 1
            spans[row].since, spans[row].until = since, until
            end_busy += 1
    # Overwrite them with the gaps between them. The spare row keeps writing behind reading.
    free_since = now
    for row in range(first_busy, end_busy + 1):
        since, until = (spans[row].since, spans[row].until) if row < end_busy else (NEVER, NEVER)
        if since >= free_since != NEVER and end + 1 < len(spans):
            spans[end].since, spans[end].until = free_since, since
            end += 1
        free_since = max(free_since, until)
    found.end = current.span_count = end


@subkernel
def earliest_fit(intervals: SafeIntervals, resource: int, earliest: int, ticks: int) -> int:
    """The first time from `earliest` on when the resource is free for so long, or NEVER."""
    for row in range(intervals.resources[resource].first, intervals.resources[resource].end):
        start = max(earliest, intervals.spans[row].since)
        if start + ticks <= intervals.spans[row].until:
            return start
    return NEVER


@subkernel
def free_until(intervals: SafeIntervals, resource: int, time: int) -> int:
    """The end of the first safe interval that lasts until this time, or -1."""
    for row in range(intervals.resources[resource].first, intervals.resources[resource].end):
        if intervals.spans[row].until >= time:
            return intervals.spans[row].until
    return -1
