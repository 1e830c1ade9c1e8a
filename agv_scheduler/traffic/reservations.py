"""The reservation table: every vehicle's timed route, and the holds that those routes place.

A route's steps are, in order: finished, cleared, leading to its last stop, and its *tail*.
This file reads and writes steps. `holds.py` turns them into holds.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from agv_scheduler.compiled import Array, record, subkernel
from agv_scheduler.paths.graph import NO_DEVICE, Graph, turn_index, turn_ticks
from agv_scheduler.traffic.exclusion import Exclusion
from agv_scheduler.traffic.step_codes import IS_STOP, LOAD_CHANGE, MOVE, RIDE, TURN

Row: TypeAlias = Any
"""One row of an array of records. Writing to it changes the array."""

NEVER = 2**60
MOST_STOPS = 6
"""On one route."""

STEP = record(
    start=np.int64,
    end=np.int64,
    ticks=np.int64,  # how long it should take
    target_soc=np.float64,  # at which a charge ends
    action=np.int32,  # one of `step_codes`
    pose=np.int32,  # after the step
    edge=np.int32,  # of a move
    goal=np.int32,  # of a stop
    clockwise=np.bool_,  # of a turn
    # `holds.reserve` works these out. A turn keeps what it `sweeps`.
    goes_on=np.bool_,  # the next step has to follow at once, for nobody may wait where it ends
    leads_to_stop=np.bool_,  # it ends at a private station, where only a stop gives the right to be
    motion_class=np.int32,
    takes=np.int32,  # the resource on which it leaves the vehicle, if that is a new one
    sweeps=np.int32,  # the resource that it needs only while it runs, if any
)
STOP = record(ticks=np.int64, target_soc=np.float64, action=np.int32, goal=np.int32)
"""A stop that has no time yet."""
HOLD = record(
    since=np.int64,  # -1 once the step is cleared, for then it may start at any moment
    until=np.int64,
    tail_since=np.int64,  # from here on the hold belongs to a tail, which may be displaced
    resource=np.int32,
    area=np.int32,  # the resource's
    next=np.int32,  # the row of the next hold on the resource's element, or -1
    vehicle=np.int32,
    enter_step=np.int32,  # the step that takes the resource, or -1
    release_step=np.int32,  # the step that gives it up, or -1
)
VEHICLE = record(
    # What it is like.
    radius=np.float64,  # 0 if it has a footprint
    pace=np.float64,  # how many times as long as its type it takes to drive
    escape_ticks=np.int64,  # the time that it needs to get out of the way
    braking_ticks=np.int64,  # how much further ahead it is cleared, so that it need not slow down
    type_index=np.int32,  # which is its motion class when it is empty
    loaded_class=np.int32,
    # Its battery. Rates are in percent a tick.
    soc=np.float64,
    soc_time=np.int64,  # when `soc` was measured
    min_soc=np.float64,
    soc_margin=np.float64,  # by how much its route should stay above `min_soc`
    drain_rate=np.float64,
    idle_drain_rate=np.float64,
    charge_rate=np.float64,  # 0 without a battery
    # Its route. `finished` and `cleared` count stored steps, as `step_count` does.
    step_began=np.int64,  # when its first unfinished step could start
    forgotten=np.int64,  # finished steps that are no longer stored
    start_pose=np.int32,  # before the stored steps
    start_loads=np.int32,  # on board then
    finished=np.int32,
    cleared=np.int32,
    step_count=np.int32,
    hold_count=np.int32,
    # How searches treat it.
    delay_weight=np.float64,  # what a tick of its delay costs
    deadline=np.int64,  # re-routing for others' sake may not make its last stop end later
    lns_attempts=np.int32,  # failed attempts to shorten its delay
    parking=np.int32,  # 1 if its tail should lead to a parking place
    pinned=np.bool_,  # its tail may not be displaced
    # Its state.
    present=np.bool_,  # it is on the floor
    askew=np.bool_,  # it does not face as `start_pose` does, so it takes the room of a full turn
    stuck=np.bool_,  # it cannot move
    halting=np.bool_,  # it has been asked to halt, and has not confirmed
)
DEVICE_WAIT = record(busy_until=np.int64, ticks=np.int64)
"""A device is ready for an edge so many ticks after it is free to be called."""
DOOR, CAR = range(2)


class ReservationTable(NamedTuple):
    """The routes and holds of a fleet, as flat arrays."""

    vehicles: Array
    steps: Array
    """Indexed [step, vehicle], so that unused capacity is never touched."""
    holds: Array
    """Laid out like `steps`, but flat: see `holds.hold_row`."""
    first_hold: Array
    """For each element, the head of a list that is sorted by `since`."""
    conflicts: Array
    """The rows of the holds that `holds.find_conflicts` found last."""
    exclusion: Exclusion
    device_waits: Array
    """Indexed [edge, DOOR or CAR]. It is empty on a site without devices."""
    now: Array
    """One number: the earliest tick at which a new step can start."""


class Move(NamedTuple):
    """A move that is to be written into a route."""

    pose: int
    """Before it."""
    edge: int
    motion_class: int
    ready: int
    """When the vehicle can start to turn towards the edge."""
    departure: int


class Turn(NamedTuple):
    """A turn that is to be written into a route."""

    pose: int
    to: int
    motion_class: int
    start: int


def new_reservation_table(graph: Graph, exclusion: Exclusion, fleet_size: int) -> ReservationTable:
    most_steps = 2048 + min(4 * len(graph.nodes), 500_000 // fleet_size)
    most_holds = (2 * most_steps + 1) * fleet_size
    has_devices = (graph.edges["door"] != NO_DEVICE).any() or graph.edges["is_ride"].any()
    return ReservationTable(
        vehicles=np.zeros(fleet_size, VEHICLE),
        steps=np.zeros((most_steps, fleet_size), STEP),
        holds=np.zeros(most_holds, HOLD),
        first_hold=np.full(exclusion.resources["element"].max() + 1, -1, np.int32),
        conflicts=np.zeros(most_holds, np.uint32),
        exclusion=exclusion,
        device_waits=np.zeros((len(graph.edges) if has_devices else 0, 2), DEVICE_WAIT),
        now=np.zeros(1, np.int64),
    )


@subkernel
def pose_after(table: ReservationTable, v: int, count: int) -> int:
    """The vehicle's pose after its first `count` steps."""
    return table.steps[count - 1, v].pose if count else table.vehicles[v].start_pose


@subkernel
def loads_after(table: ReservationTable, v: int, count: int) -> int:
    """After the vehicle's first `count` steps. They are counted only where that matters."""
    vehicle = table.vehicles[v]
    loads = vehicle.start_loads
    for index in range(count if vehicle.loaded_class != vehicle.type_index else 0):
        loads = max(0, loads + LOAD_CHANGE[table.steps[index, v].action])
    return loads


@subkernel
def class_with(vehicle: Row, loads: int) -> int:
    return vehicle.loaded_class if loads > 0 else vehicle.type_index


@subkernel
def time_after(table: ReservationTable, v: int, count: int) -> int:
    return max(table.now[0], table.steps[count - 1, v].end) if count else table.now[0]


@subkernel
def steps_before_tail(table: ReservationTable, v: int) -> int:
    """How many steps are cleared or lead to a stop."""
    count = table.vehicles[v].step_count
    while count > table.vehicles[v].cleared and not IS_STOP[table.steps[count - 1, v].action]:
        count -= 1
    return count


@subkernel
def tail_start(table: ReservationTable, v: int) -> int:
    """When the vehicle has made its cleared steps and its stops."""
    return time_after(table, v, steps_before_tail(table, v))


@subkernel
def passage_end(table: ReservationTable, v: int, index: int) -> int:
    """The index after the steps that have to follow this one without a wait."""
    while index + 1 < table.vehicles[v].step_count and table.steps[index, v].goes_on:
        index += 1
    return index + 1


@subkernel
def paced(table: ReservationTable, v: int, ticks: int) -> int:
    """How long the vehicle takes for what its type drives in so many ticks."""
    return math.ceil(ticks * table.vehicles[v].pace)


@subkernel
def needs_turn(graph: Graph, move: Move) -> bool:
    return turn_ticks(graph, move.motion_class, move.pose, move.edge) > 0


@subkernel
def _set_times(step: Row, start: int, ticks: int) -> None:
    step.start = start
    step.ticks = ticks
    step.end = start + ticks


@subkernel
def write_turn(graph: Graph, table: ReservationTable, v: int, index: int, turn: Turn) -> None:
    number = turn_index(graph, turn.pose, turn.to)
    step = table.steps[index, v]
    step.action = TURN
    step.pose = turn.to
    step.clockwise = graph.turns[turn.motion_class, number].clockwise
    step.sweeps = table.exclusion.turns[turn.motion_class, number]
    _set_times(step, turn.start, paced(table, v, graph.turns[turn.motion_class, number].ticks))


@subkernel
def write_move(graph: Graph, table: ReservationTable, v: int, index: int, move: Move) -> int:
    """Write a move at `index`, after a turn if it needs one. Returns the next index."""
    edge = graph.edges[move.edge]
    departure = move.departure
    if needs_turn(graph, move):
        turn = Turn(move.pose, edge.leave, move.motion_class, move.ready)
        write_turn(graph, table, v, index, turn)
        departure = max(departure, table.steps[index, v].end)
        index += 1
    step = table.steps[index, v]
    step.action = RIDE if edge.is_ride else MOVE
    step.pose = edge.arrive
    step.edge = move.edge
    _set_times(step, departure, paced(table, v, graph.ticks[move.motion_class, move.edge]))
    return index + 1


@subkernel
def write_stop(step: Row, stop: Row, pose: int, start: int) -> None:
    """Make a row of `steps` this STOP."""
    step.action = stop.action
    step.target_soc = stop.target_soc
    step.pose = pose
    step.goal = stop.goal
    _set_times(step, start, stop.ticks)
