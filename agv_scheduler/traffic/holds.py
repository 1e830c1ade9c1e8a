"""The holds that routes place on resources, and which of them conflict.

No two holds that exclude each other overlap, and every route ends in a hold for ever. The order of
the holds on a resource is the order in which vehicles must pass it.
"""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, kernel, subkernel
from agv_scheduler.paths.graph import TICKS_PER_SECOND, Graph, turn_index
from agv_scheduler.traffic.exclusion import NO_RESOURCE
from agv_scheduler.traffic.reservations import (
    NEVER,
    ReservationTable,
    Row,
    class_with,
    steps_before_tail,
    time_after,
)
from agv_scheduler.traffic.step_codes import IS_STOP, LOAD_CHANGE, MOVE, TURN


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
    own = exclusion.resources[resource]
    for index in range(own.first_neighbour, own.end_neighbour):
        neighbour = exclusion.neighbours[index]
        row = table.first_hold[neighbour.element]
        while row >= 0 and table.holds[row].since < before:
            hold = table.holds[row]
            if excludes(table, exclusion.gaps[neighbour.first_gap + hold.area], v, hold.vehicle):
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
    resource = table.exclusion.resources[new.resource]
    hold.area = resource.area
    # Link it into the element's list, by time.
    before = -1
    after = table.first_hold[resource.element]
    while after >= 0 and table.holds[after].since < new.since:
        before = after
        after = table.holds[after].next
    hold.next = after
    if before < 0:
        table.first_hold[resource.element] = row
    else:
        table.holds[before].next = row


@subkernel
def _drop_holds(table: ReservationTable, v: int) -> None:
    for index in range(table.vehicles[v].hold_count):
        row = hold_row(table, v, index)
        hold = table.holds[row]
        element = table.exclusion.resources[hold.resource].element
        before = table.first_hold[element]
        if before == row:
            table.first_hold[element] = hold.next
        else:
            while table.holds[before].next != row:
                before = table.holds[before].next
            table.holds[before].next = hold.next
    table.vehicles[v].hold_count = 0


@subkernel
def drop_all_holds(table: ReservationTable) -> None:
    for element in range(len(table.first_hold)):
        table.first_hold[element] = -1
    for v in range(len(table.vehicles)):
        table.vehicles[v].hold_count = 0


@kernel
def start_resource(graph: Graph, table: ReservationTable, v: int) -> int:
    """On which the vehicle stands before its stored steps."""
    vehicle = table.vehicles[v]
    motion_class = class_with(vehicle, vehicle.start_loads)
    pose = vehicle.start_pose
    if not vehicle.askew:
        return table.exclusion.stands[motion_class, pose]
    full_turn = table.exclusion.turns[motion_class, turn_index(graph, pose, pose)]
    return graph.poses[pose].node if full_turn == NO_RESOURCE else full_turn


@kernel
def reserve(graph: Graph, table: ReservationTable, v: int, for_ever: bool) -> None:
    """Replace the vehicle's holds with those of its route.

    Without `for_ever` the route is unfinished, and its end is held only until it could be gone.
    """
    _drop_holds(table, v)
    vehicle = table.vehicles[v]
    if not vehicle.present:
        return
    tail = steps_before_tail(table, v)
    could_be_gone = time_after(table, v, tail) + vehicle.escape_ticks
    exclusion = table.exclusion
    stand = start_resource(graph, table, v)
    loads = vehicle.start_loads
    since = start = enter_step = -1
    for index in range(vehicle.step_count):
        # Work out what the step needs.
        step = table.steps[index, v]
        loads = max(0, loads + LOAD_CHANGE[step.action])
        step.motion_class = class_with(vehicle, loads)
        after = exclusion.stands[step.motion_class, step.pose]
        step.takes = after if after != stand else NO_RESOURCE
        if step.action == MOVE:
            step.sweeps = exclusion.lanes[step.motion_class, step.edge]
        elif step.action != TURN:
            step.sweeps = NO_RESOURCE
        node = graph.nodes[graph.poses[step.pose].node]
        step.goes_on = node.no_waiting
        step.leads_to_stop = node.private and not IS_STOP[step.action]
        # All of that is held from the step's start, and what it leaves until its end.
        # Where nobody may wait, it is held from the start of the step that led there.
        if index <= vehicle.cleared or not table.steps[index - 1, v].goes_on:
            start = -1 if index < vehicle.cleared else step.start
        if after != stand:
            until = step.start if exclusion.follow else step.end
            if index < tail:
                tail_since = until
            elif enter_step < tail:
                tail_since = min(until, could_be_gone)
            else:
                tail_since = since
            _add_hold(table, v, _NewHold(stand, since, until, tail_since, enter_step, index))
            stand = after
            enter_step = index
            since = start
        if step.sweeps != NO_RESOURCE:
            tail_since = step.end if index < tail else start
            _add_hold(table, v, _NewHold(step.sweeps, start, step.end, tail_since, index, index))
    # No step gives up the last one.
    until = NEVER if for_ever else could_be_gone
    tail_since = could_be_gone if enter_step < tail else since
    _add_hold(table, v, _NewHold(stand, since, until, tail_since, enter_step, -1))


def node_hold_seconds(table: ReservationTable, ends: Array) -> Array:
    """A row for each hold on a node before its vehicle's time in `ends`: node, since, until."""
    counts = table.vehicles["hold_count"]
    indices, owners = (np.arange(counts.max())[:, None] < counts).nonzero()
    holds = table.holds[indices * len(counts) + owners]
    entered = holds["enter_step"]
    starts = np.where(entered < 0, 0, table.steps["start"][entered, owners])
    since = np.maximum(starts, table.now[0]) / TICKS_PER_SECOND
    until = np.minimum(holds["until"] / TICKS_PER_SECOND, ends[owners])
    elements = table.exclusion.resources["element"][holds["resource"]]
    swept = (entered >= 0) & (entered == holds["release_step"])
    wanted = ~swept & (since < until)
    return np.column_stack((elements, since, until))[wanted]
