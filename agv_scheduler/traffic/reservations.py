"""Every vehicle's timed route, and the holds that those routes place on nodes and lanes.

No two holds that exclude each other overlap, and every route ends in a hold for ever. The order of
the holds on a resource is the order in which vehicles must pass it.
"""

import math
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, kernel, record, subkernel
from agv_scheduler.paths.network import Graph, turn_ticks
from agv_scheduler.traffic.exclusion import Exclusion

NEVER = 2**60
MOVE, TURN, LOAD, UNLOAD, CHARGE = range(5)
"""A step from LOAD on is a *stop*. The steps after a route's last stop are its *tail*."""
MOST_STOPS = 6

STEP = record(
    start=np.int64,
    end=np.int64,
    ticks=np.int64,
    level=np.float64,  # at which a charge ends
    action=np.int32,
    pose=np.int32,  # after the step
    edge=np.int32,
)
HOLD = record(
    since=np.int64,  # -1 once the step is cleared, for then it may start at any moment
    until=np.int64,
    firm=np.int64,  # from here on the hold belongs to a tail, which may be displaced
    resource=np.int32,
    next=np.int32,
    vehicle=np.int32,
    enter=np.int32,  # the step that takes the resource, or -1
    release=np.int32,  # the step that gives it up, or -1
)
VEHICLE = record(
    radius=np.float64,
    weight=np.float64,  # what a tick of its delay costs
    pace=np.float64,  # how many times as long as its type it takes to drive
    level=np.float64,
    least_level=np.float64,
    cushion=np.float64,  # by how much its route should stay above `least_level`
    drain=np.float64,  # rates are in percent a tick
    idle_drain=np.float64,
    charge=np.float64,  # 0 without a battery
    measured=np.int64,  # when `level` was
    began=np.int64,  # when its first unfinished step could start
    escape=np.int64,  # the time that it needs to get out of the way
    braking=np.int64,  # how much further ahead it is cleared, so that it need not slow down
    latest=np.int64,  # re-routing for others' sake may not make its last stop end later
    dropped=np.int64,  # finished steps that are no longer stored
    kind=np.int32,
    origin=np.int32,  # its pose before the stored steps
    finished=np.int32,
    cleared=np.int32,
    length=np.int32,
    holds=np.int32,
    tries=np.int32,  # fruitless attempts to shorten its delay
    parking=np.int32,  # 1 if its tail should lead to a parking place
    present=np.bool_,  # it is on the floor
    frozen=np.bool_,  # it cannot move
    halting=np.bool_,  # it has been asked to halt, and has not confirmed
    pinned=np.bool_,  # its tail may not be displaced
)


class Table(NamedTuple):
    vehicles: Array
    steps: Array
    """Indexed [step, vehicle], like `holds`, so that unused capacity is never touched."""
    holds: Array
    first_hold: Array
    """For each resource, the head of a list that is sorted by `since`."""
    exclusion: Exclusion
    now: Array
    """One number: the earliest tick at which a new step can start."""


def new_table(graph: Graph, exclusion: Exclusion, fleet_size: int) -> Table:
    capacity = 2048 + min(4 * len(graph.nodes), 500_000 // fleet_size)
    return Table(
        vehicles=np.zeros(fleet_size, VEHICLE),
        steps=np.zeros((capacity, fleet_size), STEP),
        holds=np.zeros((2 * capacity + 1) * fleet_size, HOLD),
        first_hold=np.full(len(exclusion.first_neighbour) - 1, -1, np.int32),
        exclusion=exclusion,
        now=np.zeros(1, np.int64),
    )


@subkernel
def pose_after(table: Table, v: int, count: int) -> int:
    """The vehicle's pose after its first `count` steps."""
    return table.steps[count - 1, v].pose if count else table.vehicles[v].origin


@subkernel
def time_after(table: Table, v: int, count: int) -> int:
    return max(table.now[0], table.steps[count - 1, v].end) if count else table.now[0]


@subkernel
def firm_steps(table: Table, v: int) -> int:
    """How many steps are cleared or lead to a stop."""
    count = table.vehicles[v].length
    while count > table.vehicles[v].cleared and table.steps[count - 1, v].action < LOAD:
        count -= 1
    return count


@subkernel
def excludes(table: Table, gap: float, v: int, other: int) -> bool:
    return v != other and table.vehicles[v].radius + table.vehicles[other].radius > gap


@subkernel
def write_step(
    table: Table, v: int, index: int, action: int, pose: int, edge: int, start: int, ticks: int
) -> None:
    step = table.steps[index, v]
    step.action, step.pose, step.edge = action, pose, edge
    step.start, step.ticks, step.end = start, ticks, start + ticks


@subkernel
def paced(table: Table, v: int, ticks: int) -> int:
    """How long the vehicle takes for what its type drives in so many ticks."""
    return math.ceil(ticks * table.vehicles[v].pace)


@subkernel
def needs_turn(graph: Graph, kind: int, pose: int, edge: int) -> bool:
    return graph.ticks_per_degree[kind] > 0 and pose != graph.edges[edge].leave


@subkernel
def write_move(
    graph: Graph, table: Table, v: int, index: int, pose: int, edge: int, ready: int, start: int
) -> int:
    """Write a move at `start`, after a turn at `ready` if it needs one. Returns the next index."""
    kind, lane = table.vehicles[v].kind, graph.edges[edge]
    if needs_turn(graph, kind, pose, edge):
        turn = paced(table, v, turn_ticks(graph, kind, pose, lane.leave))
        write_step(table, v, index, TURN, lane.leave, edge, ready, turn)
        index, start = index + 1, max(start, ready + turn)
    write_step(
        table, v, index, MOVE, lane.arrive, edge, start, paced(table, v, graph.ticks[kind, edge])
    )
    return index + 1


@subkernel
def _add_hold(
    table: Table, v: int, resource: int, span: tuple[int, int, int], enter: int, release: int
) -> None:
    row = table.vehicles[v].holds * len(table.vehicles) + v
    table.vehicles[v].holds += 1
    hold = table.holds[row]
    hold.since, hold.until, hold.firm = span
    hold.resource, hold.vehicle, hold.enter, hold.release = resource, v, enter, release
    before, after = -1, table.first_hold[resource]
    while after >= 0 and table.holds[after].since < hold.since:
        before, after = after, table.holds[after].next
    hold.next = after
    if before < 0:
        table.first_hold[resource] = row
    else:
        table.holds[before].next = row


@subkernel
def _drop_holds(table: Table, v: int) -> None:
    for index in range(table.vehicles[v].holds):
        row = index * len(table.vehicles) + v
        hold = table.holds[row]
        before = table.first_hold[hold.resource]
        if before == row:
            table.first_hold[hold.resource] = hold.next
        else:
            while table.holds[before].next != row:
                before = table.holds[before].next
            table.holds[before].next = hold.next
    table.vehicles[v].holds = 0


@kernel
def book(graph: Graph, table: Table, v: int, for_ever: bool) -> None:
    """Replace the vehicle's holds with those of its route.

    Without `for_ever` its last node is held only until it could be gone: the route is unfinished.
    """
    _drop_holds(table, v)
    if not table.vehicles[v].present:
        return
    vehicle, firm_count = table.vehicles[v], firm_steps(table, v)
    gone = time_after(table, v, firm_count) + vehicle.escape
    node, since, enter = graph.poses[vehicle.origin].node, -1, -1
    for index in range(vehicle.length):
        step = table.steps[index, v]
        if step.action != MOVE:
            continue
        until = step.start if table.exclusion.follow else step.end
        firm = until if index < firm_count else min(until, gone) if enter < firm_count else since
        _add_hold(table, v, node, (since, until, firm), enter, index)
        node, enter = graph.edges[step.edge].to, index
        since = -1 if index < vehicle.cleared else step.start
        lane = table.exclusion.lanes[step.edge]
        if lane >= 0:
            firm = step.end if index < firm_count else since
            _add_hold(table, v, lane, (since, step.end, firm), index, index)
    firm = gone if enter < firm_count else since
    _add_hold(table, v, node, (since, NEVER if for_ever else gone, firm), enter, -1)
