"""The routes of a fleet as Python sees them: progress comes in, cleared steps go out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vehicles import Vehicle, VehicleType
from agv_scheduler.paths.heap import new_heap
from agv_scheduler.paths.network import NO_WAY, TICKS_PER_SECOND, Network, to_ticks
from agv_scheduler.traffic import dependency_graph
from agv_scheduler.traffic.battery import level_after
from agv_scheduler.traffic.distance_tables import TravelTimes
from agv_scheduler.traffic.exclusion import work_out_exclusion
from agv_scheduler.traffic.reservations import (
    CHARGE,
    LOAD,
    MOVE,
    NEVER,
    TURN,
    UNLOAD,
    book,
    new_table,
)

STOP_ACTIONS = {Action.LOAD: LOAD, Action.UNLOAD: UNLOAD, Action.CHARGE: CHARGE}
_ACTIONS = {Action.MOVE: MOVE, Action.TURN: TURN, **STOP_ACTIONS}
_UNKNOWN_STEP = 2.0
"""Seconds guessed for a turn, load or unload that was cleared before a restart."""


class Stop(NamedTuple):
    """A load, unload or charge that a route has to make."""

    action: Action
    node: str
    task: str = ""
    until: float = 0.0


class Outlook(NamedTuple):
    """How a vehicle will stand at some point of its route."""

    pose: int
    time: float
    level: float


class Routes:
    """Vehicles are numbered as they are enrolled, up to `capacity`; each one's steps from zero."""

    def __init__(self, network: Network, capacity: int) -> None:
        exclusion = work_out_exclusion(network)
        self.network, self.travel_times, self.capacity = (
            network,
            TravelTimes(network, exclusion),
            capacity,
        )
        self.table = new_table(network.graph, exclusion, capacity)
        self.kinds: list[VehicleType] = []
        self.stops: list[list[Stop]] = [[] for _ in range(capacity)]
        """The unfinished stops on each route."""
        self.cut: set[int] = set()
        """Vehicles whose routes an obstacle has cut short. The reader empties it."""
        self.next_beat = float("inf")
        self._vehicles = self.table.vehicles.view(np.recarray)
        self._finished, self._cleared = self._vehicles.finished, self._vehicles.cleared
        self._began, self._dropped = self._vehicles.began, self._vehicles.dropped
        self._level, self._measured = self._vehicles.level, self._vehicles.measured
        self._length = self._vehicles.length
        self._given: list[list[Step]] = [[] for _ in range(capacity)]
        self._standing = [(network.names[0], 0.0)] * capacity
        self._poses = network.graph.poses[["node", "heading"]].tolist()
        self._ticks = self.table.steps["ticks"]
        self._timed_at = -1
        self._heap = new_heap(capacity)
        self._batch = np.zeros(capacity, dependency_graph.SIMULTANEOUS)
        self._flags = np.zeros(capacity, np.int64)

    def enrol(self, v: int, vehicle: Vehicle) -> None:
        """Describe the next vehicle. It has to be calibrated, and is off the floor until placed."""
        graph, row = self.network.graph, self._vehicles[v]
        kind = self.network.site.vehicle_types[vehicle.type]
        self.kinds.append(kind)
        row.kind, row.radius = self.network.kind[vehicle.type], kind.radius
        row.weight, row.pace, row.level = 1.0, 1.0, vehicle.battery
        row.braking = to_ticks(kind.restart_time)
        moves = graph.ticks[row.kind]
        if not self.table.exclusion.follow and (moves != NO_WAY).any():
            row.escape = moves.min() + to_ticks(kind.turn_time(0, 90), graph.quantum)

    def recalibrate(self, v: int, pace: float, thirst: float) -> None:
        """Expect the vehicle to take `pace` times as long, and `thirst` times the drain."""
        row = self._vehicles[v]
        steps = self.table.steps[row.finished : row.length, v]
        driving = steps["action"] < LOAD
        steps["ticks"][driving] = np.ceil(steps["ticks"][driving] * (pace / row.pace))
        row.pace, self._timed_at = pace, -1
        if battery := self.kinds[v].battery:
            rates = np.array([battery.drain * thirst, battery.idle_drain * thirst, battery.charge])
            row.drain, row.idle_drain, row.charge = rates / TICKS_PER_SECOND
            row.least_level = battery.min

    def place(
        self, v: int, node: str, heading: float, finished: int, cleared: Sequence[Step] = ()
    ) -> None:
        """Give the vehicle a route of just these cleared steps, from this pose.

        Nothing checks that there is room: see `Obstacles.first_too_close`.
        """
        self.withdraw(v, finished)
        network, row = self.network, self._vehicles[v]
        row.origin, self._standing[v] = network.pose(node, heading), (node, heading % 360)
        for index, step in enumerate(cleared):
            action, edge, ticks = _ACTIONS[step.action], -1, to_ticks(_UNKNOWN_STEP)
            if action == MOVE:
                edge = network.edge[cleared[index - 1].node if index else node, step.node]
                ticks = network.graph.ticks[row.kind, edge]
            pose = network.pose(step.node, step.heading)
            self.table.steps[index, v] = 0, 0, ticks, step.until, action, pose, edge
            if step.action in STOP_ACTIONS:
                self.stops[v].append(Stop(step.action, step.node, step.task, step.until))
        row.cleared = row.length = len(cleared)
        row.present, self._given[v] = True, list(cleared)
        book(self.travel_times.graph, self.table, v, True)

    def withdraw(self, v: int, finished: int) -> None:
        """Take the vehicle off the floor, with all that it holds."""
        row = self._vehicles[v]
        row.dropped, row.finished, row.cleared, row.length = finished, 0, 0, 0
        row.present = row.halting = False
        self._given[v], self.stops[v], self._timed_at = [], [], -1
        book(self.travel_times.graph, self.table, v, True)

    def node(self, v: int) -> str:
        """Where the vehicle's finished steps have left it."""
        return self._standing[v][0]

    def heading(self, v: int) -> float:
        return self._standing[v][1]

    def waits_for(self, v: int) -> int | None:
        other = dependency_graph.first_ahead(self.travel_times.graph, self.table, v)
        return None if other < 0 else int(other)

    def finished(self, v: int) -> int:
        return int(self._dropped[v] + self._finished[v])

    def has_steps(self, v: int) -> bool:
        return bool(self._finished[v] < self._length[v])

    def cleared_steps(self, v: int) -> list[Step]:
        """The steps that are cleared and not finished."""
        return self._given[v]

    def cleared_stops(self, v: int) -> int:
        return sum(step.action in STOP_ACTIONS for step in self._given[v])

    def later_steps(self, v: int, count: int) -> list[Step]:
        """Up to `count` steps beyond the cleared ones. They may yet change."""
        first = int(self._cleared[v])
        return self._describe(v, first, min(first + count, int(self._length[v])))

    def later_nodes(self, v: int) -> list[str]:
        """The nodes beyond the cleared ones, up to the next stop. They may yet change."""
        steps = self.table.steps[self._cleared[v] : self._length[v], v]
        names, nodes = self.network.names, []
        for action, pose in zip(steps["action"].tolist(), steps["pose"].tolist(), strict=True):
            if action >= LOAD:
                break
            if action == MOVE:
                nodes.append(names[self._poses[pose][0]])
        return nodes

    def finish_step(self, v: int, end: float) -> float:
        """Returns the seconds that the step was expected to take."""
        step, index = self._given[v].pop(0), self._finished[v]
        if step.action in STOP_ACTIONS:
            del self.stops[v][0]
        self._finished[v], self._standing[v] = index + 1, (step.node, step.heading)
        self._began[v], self._timed_at = to_ticks(end), -1
        return int(self._ticks[index, v]) / TICKS_PER_SECOND

    def measure(self, v: int, level: float, now: float) -> None:
        self._level[v], self._measured[v] = level, to_ticks(now)

    def restart_step(self, v: int, now: float) -> None:
        """Expect the vehicle's first cleared step to take its whole time from now."""
        # In lockstep no step is ever interrupted, and times must stay on the beat.
        if not self.network.site.traffic.lockstep:
            self._began[v], self._timed_at = to_ticks(now), -1

    def begin_halt(self, v: int) -> None:
        """Clear the vehicle for nothing more. It keeps all it holds until `end_halt`."""
        self._vehicles.halting[v] = True

    def end_halt(self, v: int, kept: int) -> None:
        """The vehicle has confirmed that it will make only `kept` of its cleared steps."""
        self._cleared[v] -= len(self._given[v][kept:])
        del self._given[v][kept:]
        self._vehicles.halting[v], self._timed_at = False, -1

    def revise_charge(self, v: int, until: float) -> None:
        """Change the level at which the vehicle's first stop, a charge, ends."""
        self.stops[v][0] = self.stops[v][0]._replace(until=until)
        index = self._steps_through(v, 1) - 1
        self.table.steps["level"][index, v], self._timed_at = until, -1
        if index < self._cleared[v]:
            place = index - int(self._finished[v])
            self._given[v][place] = self._given[v][place]._replace(until=until)

    def retime(self, now: float) -> None:
        """Bring all times up to date. Routing needs that, and so do `outlook` and `stop_end`."""
        clock = to_ticks(now)
        if clock == self._timed_at:
            return
        dependency_graph.retime(
            self.travel_times.graph, self.table, clock, self._heap, self._batch, self._flags
        )
        self._timed_at = clock
        for v in self._flags.nonzero()[0].tolist():
            del self.stops[v][len(self._stop_indices(v)) :]
            self.cut.add(v)

    def lag(self, now: float) -> float:
        """By how many seconds the latest vehicle is behind its times; negative if none is."""
        lockstep = self.network.site.traffic.lockstep
        return dependency_graph.lag(self.table, to_ticks(now), lockstep) / TICKS_PER_SECOND

    def clear(self, now: float, ahead: float) -> list[int]:
        """Clear each vehicle for up to `ahead` seconds of driving. Returns those that got more."""
        lockstep = self.network.site.traffic.lockstep
        count, again = dependency_graph.clear(
            self.travel_times.graph,
            self.table,
            to_ticks(now),
            to_ticks(ahead),
            lockstep,
            self._flags,
        )
        self.next_beat = float("inf") if again == NEVER else again / TICKS_PER_SECOND
        changed: list[int] = self._flags[:count].tolist()
        for v in changed:
            first = int(self._finished[v]) + len(self._given[v])
            self._given[v] += self._describe(v, first, int(self._cleared[v]))
            self._timed_at = -1
        return changed

    def outlook(self, v: int, stops: int) -> Outlook:
        """How the vehicle will stand after its cleared steps and its first so many stops."""
        count = max(int(self._cleared[v]), self._steps_through(v, stops))
        return self._outlook_at(v, count)

    def final_outlook(self, v: int) -> Outlook:
        return self._outlook_at(v, int(self._length[v]))

    def stop_end(self, v: int, stop: int) -> float:
        end = self.table.steps["end"][self._steps_through(v, stop + 1) - 1, v]
        return int(end) / TICKS_PER_SECOND

    def node_holds(self, ends: Array) -> Array:
        """A row for each hold on a node before its vehicle's time in `ends`: node, since, until."""
        table, counts = self.table, self.table.vehicles["holds"]
        rows, owners = (np.arange(counts.max())[:, None] < counts).nonzero()
        holds = table.holds[rows * len(counts) + owners]
        starts = np.where(holds["enter"] < 0, 0, table.steps["start"][holds["enter"], owners])
        since = np.maximum(starts, table.now[0]) / TICKS_PER_SECOND
        until = np.minimum(holds["until"] / TICKS_PER_SECOND, ends[owners])
        wanted = (holds["resource"] < len(self.network.names)) & (since < until)
        return np.column_stack((holds["resource"], since, until))[wanted]

    def drop_stops(self, v: int, kept: int) -> None:
        """Let the route drive past all but its first so many stops."""
        dropped = self._stop_indices(v)[kept:]
        if dropped:
            length = int(self._length[v])
            steps = np.delete(self.table.steps[:length, v], dropped)
            self.table.steps[: len(steps), v], self._length[v] = steps, len(steps)
            del self.stops[v][kept:]
            book(self.travel_times.graph, self.table, v, True)

    def invalidate_times(self) -> None:
        self._timed_at = -1

    def _outlook_at(self, v: int, count: int) -> Outlook:
        end = self.table.steps["end"][count - 1, v] if count else 0
        time = max(int(end), int(self.table.now[0])) / TICKS_PER_SECOND
        return Outlook(self._pose_after(v, count), time, level_after(self.table, v, count))

    def _pose_after(self, v: int, count: int) -> int:
        return int(self.table.steps["pose"][count - 1, v] if count else self._vehicles.origin[v])

    def _stop_indices(self, v: int) -> list[int]:
        first, end = int(self._finished[v]), self._length[v]
        found = (self.table.steps["action"][first:end, v] >= LOAD).nonzero()[0]
        return [first + index for index in found.tolist()]

    def _steps_through(self, v: int, stops: int) -> int:
        return self._stop_indices(v)[stops - 1] + 1 if stops else 0

    def _describe(self, v: int, first: int, end: int) -> list[Step]:
        steps, names, made = [], self.network.names, -1
        heading = self._given[v][-1].heading if self._given[v] else self.heading(v)
        for *_, action, pose, edge in self.table.steps[first:end, v].tolist():
            node = names[self._poses[pose][0]]
            if action < LOAD:
                heading = self.network.bearings[edge] if action == MOVE else self._poses[pose][1]
                steps.append(Step(Action.MOVE if action == MOVE else Action.TURN, node, heading))
            else:
                made = self.cleared_stops(v) if made < 0 else made + 1
                stop = self.stops[v][made]
                steps.append(Step(stop.action, node, heading, stop.task, stop.until))
        return steps
