"""The holds that routes place on nodes and lanes, and which of them conflict.

No two holds that exclude each other overlap, and every route ends in a hold for ever. The order of
the holds on a resource is the order in which vehicles must pass it.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, kernel, subkernel
from agv_scheduler.paths.network import TICKS_PER_SECOND, Graph
from agv_scheduler.traffic.exclusion import Exclusion
from agv_scheduler.traffic.reservations import (
    NEVER,
    ReservationTable,
    Row,
    steps_before_tail,
    time_after,
)
from agv_scheduler.traffic.step_codes import MOVE


class _NewHold(NamedTuple):
    """The fields of a HOLD that come from a route."""

    resource: int
    since: int
    until: int
    tail_since: int
    enter_step: int
    release_step: int


@subkernel
def hold_row(table: ReservationTable, v: int, index: int) -> int:
    """Where the vehicle's hold of that index is in `table.holds`."""
    return index * len(table.vehicles) + v


@subkernel
def excludes(table: ReservationTable, gap: float, v: int, other: int) -> bool:
    """Whether two vehicles could touch on resources that are `gap` apart."""
    return v != other and table.vehicles[v].radius + table.vehicles[other].radius > gap


@subkernel
def is_released(table: ReservationTable, hold: Row) -> bool:
    """Whether the vehicle has reported the step that gives the hold up."""
    return 0 <= hold.release_step < table.vehicles[hold.vehicle].finished


@inlined
@kernel
def find_conflicts(table: ReservationTable, v: int, resource: int, before: int) -> int:
    """Find the holds that keep the vehicle off a resource and begin before that time.

    Returns how many. Their rows are at the front of `table.conflicts`, until the next call.
    """
    exclusion = table.exclusion
    count = 0
    # A resource's neighbours include itself.
    for index in range(
        exclusion.first_neighbour[resource], exclusion.first_neighbour[resource + 1]
    ):
        neighbour = exclusion.neighbours[index]
        row = table.first_hold[neighbour.resource]
        while row >= 0 and table.holds[row].since < before:
            hold = table.holds[row]
            if excludes(table, neighbour.gap, v, hold.vehicle):
                table.conflicts[count] = row
                count += 1
            row = hold.next
    return count


@subkernel
def _add_hold(table: ReservationTable, v: int, new: _NewHold) -> None:
    row = hold_row(table, v, table.vehicles[v].hold_count)
    table.vehicles[v].hold_count += 1
    hold = table.holds[row]
    hold.vehicle = v
    hold.resource, hold.since, hold.until, hold.tail_since, hold.enter_step, hold.release_step = new
    # Link it into the resource's list, by time.
    before = -1
    after = table.first_hold[new.resource]
    while after >= 0 and table.holds[after].since < new.since:
        before = after
        after = table.holds[after].next
    hold.next = after
    if before < 0:
        table.first_hold[new.resource] = row
    else:
        table.holds[before].next = row


@subkernel
def _drop_holds(table: ReservationTable, v: int) -> None:
    for index in range(table.vehicles[v].hold_count):
        row = hold_row(table, v, index)
        hold = table.holds[row]
        before = table.first_hold[hold.resource]
        if before == row:
            table.first_hold[hold.resource] = hold.next
        else:
            while table.holds[before].next != row:
                before = table.holds[before].next
            table.holds[before].next = hold.next
    table.vehicles[v].hold_count = 0


@subkernel
def drop_all_holds(table: ReservationTable) -> None:
    for resource in range(len(table.first_hold)):
        table.first_hold[resource] = -1
    for v in range(len(table.vehicles)):
        table.vehicles[v].hold_count = 0


@kernel
def reserve(graph: Graph, table: ReservationTable, v: int, for_ever: bool) -> None:
    """Replace the vehicle's holds with those of its route.

    Without `for_ever` its last node is held only until it could be gone: the route is unfinished.
    """
    _drop_holds(table, v)
    vehicle = table.vehicles[v]
    if not vehicle.present:
        return
    tail = steps_before_tail(table, v)
    could_be_gone = time_after(table, v, tail) + vehicle.escape_ticks
    node = graph.poses[vehicle.start_pose].node
    since = enter_step = -1
    for index in range(vehicle.step_count):
        step = table.steps[index, v]
        if step.action != MOVE:
            continue
        # The node that it leaves is held until it has reached the next.
        until = step.start if table.exclusion.follow else step.end
        if index < tail:
            tail_since = until
        elif enter_step < tail:
            tail_since = min(until, could_be_gone)
        else:
            tail_since = since
        _add_hold(table, v, _NewHold(node, since, until, tail_since, enter_step, index))
        # The next node, and the lane, are held from the start of the move.
        node = graph.edges[step.edge].to
        enter_step = index
        since = -1 if index < vehicle.cleared else step.start
        lane = table.exclusion.lanes[step.edge]
        if lane >= 0:
            tail_since = step.end if index < tail else since
            _add_hold(table, v, _NewHold(lane, since, step.end, tail_since, index, index))
    # No step gives up the last node.
    until = NEVER if for_ever else could_be_gone
    tail_since = could_be_gone if enter_step < tail else since
    _add_hold(table, v, _NewHold(node, since, until, tail_since, enter_step, -1))


def resources_within(exclusion: Exclusion, node: int, distance: float) -> list[int]:
    """The nodes and lanes closer to a node than `distance`, which is at most two radii."""
    first = exclusion.first_neighbour
    neighbours = exclusion.neighbours[first[node] : first[node + 1]]
    return neighbours["resource"][neighbours["gap"] < distance].tolist()


def node_hold_seconds(graph: Graph, table: ReservationTable, ends: Array) -> Array:
    """A row for each hold on a node before its vehicle's time in `ends`: node, since, until."""
    counts = table.vehicles["hold_count"]
    indices, owners = (np.arange(counts.max())[:, None] < counts).nonzero()
    holds = table.holds[indices * len(counts) + owners]
    entered = holds["enter_step"]
    starts = np.where(entered < 0, 0, table.steps["start"][entered, owners])
    since = np.maximum(starts, table.now[0]) / TICKS_PER_SECOND
    until = np.minimum(holds["until"] / TICKS_PER_SECOND, ends[owners])
    wanted = (holds["resource"] < len(graph.nodes)) & (since < until)
    return np.column_stack((holds["resource"], since, until))[wanted]
