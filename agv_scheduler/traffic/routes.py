"""The routes of a fleet as Python sees them: progress comes in, cleared steps go out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vehicles import Vehicle, VehicleType
from agv_scheduler.paths.graph import (
    DOCKING_TOLERANCE,
    NO_DEVICE,
    NO_WAY,
    TICKS_PER_SECOND,
    to_ticks,
)
from agv_scheduler.paths.network import Network
from agv_scheduler.traffic import dependency_graph, retiming
from agv_scheduler.traffic.battery import soc_after, spare_soc
from agv_scheduler.traffic.device_edges import DeviceEdges
from agv_scheduler.traffic.distance_tables import TravelTimes
from agv_scheduler.traffic.exclusion import build_exclusion, disc_radius
from agv_scheduler.traffic.holds import node_hold_seconds, reserve
from agv_scheduler.traffic.reservations import NEVER, new_reservation_table
from agv_scheduler.traffic.step_codes import CHARGE, IS_MOVE, IS_STOP, LOAD_CHANGE, MOVE
from agv_scheduler.traffic.step_rows import StepRows
from agv_scheduler.traffic.step_rows import Stop as Stop

_STOP_ACTIONS = frozenset(action for action in Action if action.is_stop)
_ASKEW = 5.0
"""Degrees. A person can put a vehicle down more exactly than that."""


class RoutePoint(NamedTuple):
    """How a vehicle will stand at some point of its route."""

    pose: int
    time: float
    soc: float
    """Its state of charge."""


class Checkpoint(NamedTuple):
    """All steps as they were at one moment."""

    steps: Array
    step_counts: Array


class Routes:
    """The reservation table in names and seconds.

    Vehicles are numbered as they are enrolled, up to `capacity`; each one's steps from zero.
    """

    def __init__(self, network: Network, capacity: int) -> None:
        exclusion = build_exclusion(network)
        self.network = network
        self.capacity = capacity
        self.travel_times = TravelTimes(network, exclusion)
        self.table = new_reservation_table(network.graph, exclusion, capacity)
        self.vehicle_types: list[VehicleType] = []
        self.stops: list[list[Stop]] = [[] for _ in range(capacity)]
        """The unfinished stops on each route."""
        self._visitors: dict[str, set[int]] = {}
        """Who has had each node among its stops, since `stops_at` last looked."""
        self.cut_short: set[int] = set()
        """Vehicles whose routes an obstacle has cut short. The reader empties it."""
        self.next_beat = float("inf")
        """In lockstep, when `clear` has more to clear."""
        self.barred = np.zeros(len(network.graph.edges), np.int8)
        """What keeps each edge from being cleared just now, though routes may use it."""
        self.device_edges = DeviceEdges(network, self.table, self.barred)
        self.gates = np.full(capacity, dependency_graph.OPEN, np.int8)
        """Holds vehicles back for a reason other than traffic. To others that is a delay."""
        self._graph = self.travel_times.graph
        self.rows = StepRows(network, self.table)
        self._lockstep = network.site.traffic.lockstep
        self._poses = network.graph.poses[["node", "heading"]].tolist()
        self._cleared_steps: list[list[Step]] = [[] for _ in range(capacity)]
        self._cleared_stops = [0] * capacity
        self._standing = [(network.node_names[0], 0.0)] * capacity
        self._retiming = retiming.new_retiming_state(capacity)
        self._clock = 0.0
        self._timed_at = -1
        self._newly_cleared = np.zeros(capacity, np.int64)
        self._vehicles = self.table.vehicles.view(np.recarray)
        # Looking a column up by its name is slow, and these are used at every report.
        self._forgotten = self._vehicles.forgotten
        self._finished = self._vehicles.finished
        self._cleared = self._vehicles.cleared
        self._step_count = self._vehicles.step_count
        self._step_began = self._vehicles.step_began
        self._askew = self._vehicles.askew
        self._soc = self._vehicles.soc
        self._soc_time = self._vehicles.soc_time
        self._start_pose = self._vehicles.start_pose
        self._step_ticks = self.table.steps["ticks"]
        self._step_ends = self.table.steps["end"]
        self._step_poses = self.table.steps["pose"]
        self._step_codes = self.table.steps["action"]
        self._step_edges = self.table.steps["edge"]
        self._edge_origins = network.graph.edges["origin"]

    # Which vehicles there are, and where.

    def add_vehicle(self, v: int, vehicle: Vehicle) -> None:
        """Describe the next vehicle. It has to be calibrated, and is off the floor until placed."""
        graph = self.network.graph
        vehicle_type = self.network.site.vehicle_types[vehicle.type]
        self.vehicle_types.append(vehicle_type)
        row = self._vehicles[v]
        row.type_index = self.network.type_index[vehicle.type]
        row.loaded_class = self.network.loaded_classes[row.type_index]
        row.radius = disc_radius(vehicle_type)
        row.delay_weight = 1.0
        row.pace = 1.0
        row.soc = vehicle.battery
        row.braking_ticks = to_ticks(vehicle_type.restart_time)
        moves = graph.ticks[row.type_index]
        row.escape_ticks = to_ticks(vehicle_type.turn_time(0, 90), graph.quantum)
        if not self.table.exclusion.follow and (moves != NO_WAY).any():
            row.escape_ticks += moves.min()

    def recalibrate(self, v: int, pace: float, drain_factor: float) -> None:
        """Expect the vehicle to take `pace` times as long, and `drain_factor` times the drain."""
        row = self._vehicles[v]
        steps = self.table.steps[row.finished : row.step_count, v]
        driving = ~IS_STOP[steps["action"]]
        steps["ticks"][driving] = np.ceil(steps["ticks"][driving] * (pace / row.pace))
        row.pace = pace
        if battery := self.vehicle_types[v].battery:
            row.drain_rate = battery.drain * drain_factor / TICKS_PER_SECOND
            row.idle_drain_rate = battery.idle_drain * drain_factor / TICKS_PER_SECOND
            row.charge_rate = battery.charge / TICKS_PER_SECOND
            row.min_soc = battery.min
        self.invalidate_times()

    def set_position(
        self,
        v: int,
        node: str,
        heading: float,
        finished: int,
        cleared: Sequence[Step] = (),
        loads: int = 0,
    ) -> None:
        """Give the vehicle a route of just these cleared steps, from this pose and so many loads.

        Nothing checks that there is room: see `Obstacles.first_too_close`.
        """
        self.withdraw(v, finished)
        row = self._vehicles[v]
        row.start_pose = self.network.pose(node, heading)
        row.start_loads = loads
        off_line = angle_between(heading, self._poses[row.start_pose][1])
        row.askew = off_line > _most_off_line(self.vehicle_types[v])
        self._standing[v] = (node, heading % 360)
        self.rows.store(v, heading, cleared)
        for step in cleared:
            if step.action in _STOP_ACTIONS:
                self.stops[v].append(
                    Stop(step.action, step.node, step.task, step.until, step.handling)
                )
        self.set_stops(v, self.stops[v])
        row.cleared = row.step_count = len(cleared)
        row.present = True
        self._set_cleared_steps(v, list(cleared))
        reserve(self._graph, self.table, v, True)

    def set_loads(self, v: int, loads: int) -> None:
        """The vehicle has only so many on board, as when a person has taken one off."""
        row = self._vehicles[v]
        changes = LOAD_CHANGE[self._step_codes[: row.finished, v]]
        if row.loaded_class != row.type_index and loads < row.start_loads + changes.sum():
            self.retime_changes()
            row.start_loads = loads
            reserve(self._graph, self.table, v, True)

    def is_askew(self, v: int) -> bool:
        """Whether it stands in no pose of its node, and is not about to turn into one."""
        return bool(self._askew[v]) and not self._cleared_steps[v]

    def withdraw(self, v: int, finished: int) -> None:
        """Take the vehicle off the floor, with all that it holds."""
        row = self._vehicles[v]
        row.forgotten = finished
        row.finished = row.cleared = row.step_count = 0
        row.present = row.halting = False
        self._set_cleared_steps(v, [])
        self.stops[v] = []
        self.invalidate_times()
        reserve(self._graph, self.table, v, True)

    # Progress.

    def node(self, v: int) -> str:
        """Where the vehicle's finished steps have left it."""
        return self._standing[v][0]

    def heading(self, v: int) -> float:
        return self._standing[v][1]

    def finished(self, v: int) -> int:
        return int(self._forgotten[v] + self._finished[v])

    def has_steps(self, v: int) -> bool:
        return bool(self._finished[v] < self._step_count[v])

    def finish_step(self, v: int, end: float) -> float:
        """Returns the seconds that the step was expected to take."""
        step = self._cleared_steps[v].pop(0)
        if step.action in _STOP_ACTIONS:
            del self.stops[v][0]
            self._cleared_stops[v] -= 1
        index = self._finished[v]
        self._finished[v] = index + 1
        self._standing[v] = (step.node, step.heading)
        self._askew[v] = False
        self._step_began[v] = to_ticks(end)
        self.invalidate_times()
        return int(self._step_ticks[index, v]) / TICKS_PER_SECOND

    def first_step_seconds(self, v: int) -> float:
        """How long the vehicle's first unfinished step is expected to take."""
        return int(self._step_ticks[self._finished[v], v]) / TICKS_PER_SECOND

    def set_soc(self, v: int, soc: float, now: float) -> None:
        self._soc[v] = soc
        self._soc_time[v] = to_ticks(now)

    def restart_step(self, v: int, now: float) -> None:
        """Expect the vehicle's first cleared step to take its whole time from now."""
        # In lockstep no step is ever interrupted, and times must stay on the beat.
        if not self._lockstep:
            self._step_began[v] = to_ticks(now)
            self.invalidate_times()

    def expect_start(self, v: int, time: float) -> None:
        """Expect a vehicle that is cleared for nothing to stand until then, whatever its route."""
        if not self._cleared_steps[v]:
            self._step_began[v] = to_ticks(time, self._graph.quantum)
            self.invalidate_times()

    # Clearances.

    def clear(self, now: float, ahead: float) -> list[int]:
        """Clear each vehicle for up to `ahead` seconds of driving. Returns those that got more."""
        window = dependency_graph.ClearanceWindow(
            to_ticks(now), to_ticks(ahead), self._lockstep, self.barred, self.gates
        )
        count, beat = dependency_graph.clear(self.table, window, self._newly_cleared)
        self.next_beat = float("inf") if beat == NEVER else beat / TICKS_PER_SECOND
        changed: list[int] = self._newly_cleared[:count].tolist()
        for v in changed:
            first = int(self._finished[v]) + len(self._cleared_steps[v])
            steps = self._read_steps(v, first, int(self._cleared[v]))
            self._cleared_steps[v] += steps
            self._cleared_stops[v] += _count_stops(steps)
            self.invalidate_times()
        return changed

    def cleared_steps(self, v: int) -> list[Step]:
        """The steps that are cleared and not finished."""
        return self._cleared_steps[v]

    def cleared_stops(self, v: int) -> int:
        return self._cleared_stops[v]

    def routed_count(self, v: int, stops: Sequence[Stop]) -> int:
        """How many of these stops the vehicle's route begins with."""
        routed = self.stops[v]
        count = min(len(stops), len(routed))
        for index in range(count):
            if stops[index] != routed[index]:
                return index
        return count

    def has_bad_tail(self, v: int) -> bool:
        """Whether an obstacle or a dropped stop has left its route going where it may not."""
        site = self.network.site
        if not (site.lifts or site.zones or site.private_nodes):
            return False
        nodes = self.network.nodes
        end = nodes[self._poses[self.end_point(v).pose][0]]
        first = max(int(self._cleared[v]), self._steps_through(v, len(self.stops[v])))
        tail = self.table.steps[first : self._step_count[v], v]
        trespasses = (tail["leads_to_stop"] & IS_MOVE[tail["action"]]).any()
        return bool(trespasses or end["no_waiting"] or end["lift"] != NO_DEVICE)

    def cut_bad_tail(self, v: int) -> None:
        """End the route before it goes where it may not, and so each route that counts on it."""
        if self.has_bad_tail(v):
            self.retime_changes()

    def halting_place(self, v: int, kept: int) -> int:
        """The most cleared steps, up to `kept`, that leave the vehicle where it may stay."""
        steps = self.table.steps[self._finished[v] : self._cleared[v], v]
        while 0 < kept <= len(steps) and (
            steps[kept - 1]["goes_on"] or steps[kept - 1]["leads_to_stop"]
        ):
            kept -= 1
        return kept

    def next_edges(self, v: int) -> list[int]:
        """Those that a vehicle which stands waiting has to be cleared for at once."""
        edges = []
        first = int(self._cleared[v])
        end = first if self._cleared_steps[v] else int(self._step_count[v])
        for step in self.table.steps[first:end, v]:
            if IS_MOVE[step["action"]]:
                edges.append(int(step["edge"]))
            if not step["goes_on"]:
                break
        return edges

    def waits_for(self, v: int) -> int | None:
        """The vehicle that this one has to let pass before it gets a clearance."""
        other = dependency_graph.first_ahead(self.table, v)
        return None if other < 0 else int(other)

    def begin_halt(self, v: int) -> None:
        """Clear the vehicle for nothing more. It keeps all it holds until `end_halt`."""
        self._vehicles.halting[v] = True

    def end_halt(self, v: int, kept: int) -> None:
        """The vehicle has confirmed that it will make only `kept` of its cleared steps."""
        self._cleared[v] -= len(self._cleared_steps[v][kept:])
        self._set_cleared_steps(v, self._cleared_steps[v][:kept])
        self._vehicles.halting[v] = False
        self.invalidate_times()

    def _set_cleared_steps(self, v: int, steps: list[Step]) -> None:
        self._cleared_steps[v] = steps
        self._cleared_stops[v] = _count_stops(steps)

    # Changes that need no search.

    def set_stops(self, v: int, stops: Sequence[Stop]) -> None:
        """Name the stops that the vehicle's steps make."""
        self.stops[v] = list(stops)
        for stop in stops:
            self._visitors.setdefault(stop.node, set()).add(v)

    def revise_charge(self, v: int, until: float) -> None:
        """Change the state of charge at which the vehicle's first stop, a charge, ends."""
        self.stops[v][0] = self.stops[v][0]._replace(until=until)
        index = self._steps_through(v, 1) - 1
        self.table.steps["target_soc"][index, v] = until
        self.invalidate_times()
        if index < self._cleared[v]:
            cleared = self._cleared_steps[v]
            index -= int(self._finished[v])
            cleared[index] = cleared[index]._replace(until=until)

    def set_stop_ticks(self, v: int, ticks: Sequence[int]) -> None:
        """Give the vehicle's uncleared stops these durations. Those behind it will wait."""
        self._step_ticks[self._stop_indices(v)[self.cleared_stops(v) :], v] = ticks
        self.invalidate_times()

    def drop_stops(self, v: int, kept: int) -> None:
        """Let the route drive past all but its first so many stops.

        If a load then stays on board where the route has room for none, the route ends there.
        """
        dropped = self._stop_indices(v)[kept:]
        if not dropped:
            return
        row = self._vehicles[v]
        steps = self.table.steps[: row.step_count, v]
        loads = row.start_loads + LOAD_CHANGE[steps["action"][: dropped[0]]].sum()
        too_narrow = [
            i for i in dropped if loads > 0 and steps["motion_class"][i] != row.loaded_class
        ]
        end = too_narrow[0] if too_narrow else len(steps)
        steps = np.delete(steps[:end], [index for index in dropped if index < end])
        self.table.steps[: len(steps), v] = steps
        row.step_count = len(steps)
        del self.stops[v][kept:]
        reserve(self._graph, self.table, v, True)
        if too_narrow:
            self.retime_changes()
            self.cut_short.add(v)

    def checkpoint(self) -> Checkpoint:
        """Take it after `retime`. It holds until a step is cleared or finished."""
        counts = self.table.vehicles["step_count"].copy()
        return Checkpoint(self.table.steps[: counts.max()].copy(), counts)

    def restore(self, checkpoint: Checkpoint) -> None:
        self.table.steps[: len(checkpoint.steps)] = checkpoint.steps
        self._step_count[:] = checkpoint.step_counts
        for v in range(self.capacity):
            reserve(self._graph, self.table, v, True)

    # Times, and what lies ahead.

    @property
    def steps_in_all(self) -> int:
        """The work of a `retime`."""
        return int(self._step_count.sum())

    def retime(self, now: float) -> None:
        """Bring all times up to date. Routing needs that, and so do `outlook` and `stop_end`."""
        self._clock = now
        clock = to_ticks(now)
        if clock == self._timed_at:
            return
        retiming.retime(self._graph, self.table, self._retiming, clock)
        self._timed_at = clock
        for v in self._retiming.was_cut.nonzero()[0].tolist():
            del self.stops[v][len(self._stop_indices(v)) :]
            self.cut_short.add(v)

    def retime_changes(self) -> None:
        """Work the times out again, at the same clock: a new route only estimates its charges."""
        self.invalidate_times()
        self.retime(self._clock)

    def invalidate_times(self) -> None:
        self._timed_at = -1

    def lag(self, now: float) -> float:
        """By how many seconds the latest vehicle is behind its times; negative if none is."""
        return retiming.lag(self.table, to_ticks(now), self._lockstep) / TICKS_PER_SECOND

    def later_steps(self, v: int, count: int) -> list[Step]:
        """Up to `count` steps beyond the cleared ones. They may yet change."""
        first = int(self._cleared[v])
        return self._read_steps(v, first, min(first + count, int(self._step_count[v])))

    def later_nodes(self, v: int) -> list[str]:
        """The nodes beyond the cleared ones, up to the next stop. They may yet change."""
        steps = self.table.steps[self._cleared[v] : self._step_count[v], v]
        nodes = []
        for code, pose in zip(steps["action"].tolist(), steps["pose"].tolist(), strict=True):
            if IS_STOP[code]:
                break
            if IS_MOVE[code]:
                nodes.append(self.node_of(pose))
        return nodes

    def longest_lap(self, v: int) -> float:
        """The most seconds that the route drives past a load or unload before it is back for it."""
        first = int(self._cleared[v])
        longest = 0
        uncleared = list(zip(self.stops[v], self._stop_indices(v), strict=True))
        for stop, index in uncleared[self.cleared_stops(v) :]:
            moves = self._step_codes[first:index, v] == MOVE
            origins = self._edge_origins[self._step_edges[first:index, v][moves]]
            leaves = origins == self.network.node_index[stop.node]
            if stop.task and leaves.any():
                ticks = self._step_ticks[first:index, v][moves]
                longest = max(longest, int(ticks[leaves.argmax() :].sum()))
            first = index
        return longest / TICKS_PER_SECOND

    def point_after_stops(self, v: int, stops: int) -> RoutePoint:
        """How the vehicle will stand after its cleared steps and its first so many stops."""
        return self._outlook_after(v, max(int(self._cleared[v]), self._steps_through(v, stops)))

    def end_point(self, v: int) -> RoutePoint:
        return self._outlook_after(v, int(self._step_count[v]))

    def end_node(self, v: int) -> str:
        return self.node_of(self.end_point(v).pose)

    def node_of(self, pose: int) -> str:
        return self.network.node_names[self._poses[pose][0]]

    def stop_end(self, v: int, stop_index: int) -> float:
        return int(self._step_ends[self._stop_indices(v)[stop_index], v]) / TICKS_PER_SECOND

    def late_arrivals(self, v: int, seconds: float) -> dict[str, float]:
        """When it sets off for each node before its last stop, after so long a wait in all."""
        steps = self.table.steps[self._finished[v] : self._steps_through(v, len(self.stops[v])), v]
        waits = steps["end"] - self.table.now[0] - np.cumsum(steps["ticks"])
        late = steps[(steps["action"] == MOVE) & (waits > to_ticks(seconds))][::-1]
        return {
            self.node_of(pose): start / TICKS_PER_SECOND
            for pose, start in late[["pose", "start"]].tolist()
        }

    def stops_at(self, node: str) -> list[tuple[int, int]]:
        """Who has a stop at this node on their route, and as which stop."""
        stops = [
            (v, index)
            for v in sorted(self._visitors.get(node, ()))
            for index, stop in enumerate(self.stops[v])
            if stop.node == node
        ]
        self._visitors[node] = {v for v, _ in stops}
        return stops

    def charges_at(self, node: str) -> list[tuple[int, int]]:
        """Those of `stops_at` that are charges."""
        return [(v, i) for v, i in self.stops_at(node) if self.stops[v][i].action is Action.CHARGE]

    def spare_soc(self, v: int) -> float:
        return spare_soc(self.table, self.travel_times.distances, v)

    def present_soc(self, v: int) -> float:
        return soc_after(self.table, v, 0)

    def soc_at_next_charge(self, v: int) -> float:
        """With how much it would come to a charge that is not yet cleared; inf if it has none."""
        first = int(self._cleared[v])
        charges = np.flatnonzero(
            self.table.steps["action"][first : self._step_count[v], v] == CHARGE
        )
        return soc_after(self.table, v, first + int(charges[0])) if len(charges) else np.inf

    def charging_seconds_left(self, v: int) -> float:
        """Of the vehicle's first stop, a charge."""
        step = self.table.steps[self._stop_indices(v)[0], v]
        elapsed = max(0, int(self.table.now[0] - step["start"]))
        return max(0, int(step["ticks"]) - elapsed) / TICKS_PER_SECOND

    def node_holds(self, ends: Array) -> Array:
        """A row for each hold on a node before its vehicle's time in `ends`: node, since, until."""
        return node_hold_seconds(self.table, ends)

    def _outlook_after(self, v: int, count: int) -> RoutePoint:
        pose = self._step_poses[count - 1, v] if count else self._start_pose[v]
        end = self._step_ends[count - 1, v] if count else 0
        time = max(int(end), int(self.table.now[0])) / TICKS_PER_SECOND
        return RoutePoint(int(pose), time, soc_after(self.table, v, count))

    def _stop_indices(self, v: int) -> list[int]:
        """Of the unfinished stops, among the stored steps."""
        first = int(self._finished[v])
        codes = self._step_codes[first : self._step_count[v], v]
        return [first + index for index in IS_STOP.take(codes).nonzero()[0].tolist()]

    def _steps_through(self, v: int, stops: int) -> int:
        return self._stop_indices(v)[stops - 1] + 1 if stops else 0

    def _read_steps(self, v: int, first: int, end: int) -> list[Step]:
        """The stored steps from `first`, which is the first one not among `cleared_steps`."""
        cleared = self._cleared_steps[v]
        heading = cleared[-1].heading if cleared else self.heading(v)
        return self.rows.read(
            v, slice(first, end), heading, self.stops[v][self._cleared_stops[v] :]
        )


def _most_off_line(vehicle_type: VehicleType) -> float:
    """The degrees by which it may miss a pose, and still count as standing in it."""
    if vehicle_type.has_footprint or not vehicle_type.turns_on_spot:
        return _ASKEW
    return DOCKING_TOLERANCE if vehicle_type.turn_rate else math.inf


def _count_stops(steps: Sequence[Step]) -> int:
    return len([step for step in steps if step.action in _STOP_ACTIONS])
