"""From a `Step` to a row of the reservation table, and back."""

from collections.abc import Sequence
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.model.steps import NO_HANDLING, Action, Handling, Step
from agv_scheduler.paths.graph import NO_WAY, to_ticks
from agv_scheduler.paths.network import NO_GOAL, Network
from agv_scheduler.paths.poses import Edge
from agv_scheduler.traffic.reservations import ReservationTable
from agv_scheduler.traffic.step_codes import ACTION_OF, VISIT, code_of

_UNKNOWN_STEP = 2.0
"""Seconds guessed for a turn, load or unload that was cleared before a restart."""
_NEARLY_A_HALF_TURN = 179.0
"""From so many degrees on, rounding could change which way round is the shorter."""
_READ = ["action", "pose", "edge", "clockwise", "motion_class"]


class Stop(NamedTuple):
    """A step at a station or charger that a route has to make; as a MOVE, a node to visit."""

    action: Action
    node: str
    task: str = ""
    until: float = 0.0
    """The state of charge that ends a charge."""
    handling: Handling = NO_HANDLING


class StepRows:
    """Reads and writes the steps of one table."""

    def __init__(self, network: Network, table: ReservationTable) -> None:
        self._network = network
        self._table = table
        self._read_columns = table.steps[_READ]
        self._poses = network.poses[["node", "heading"]].tolist()
        classes = network.site.motion_classes.values()
        self._slowed_by_load = [one.loaded and bool(one.type.loaded_speed) for one in classes]

    def goal_of(self, v: int, stop: Stop | Step) -> int:
        """NO_GOAL for another type's charger, and for a mere visit to a private station."""
        network = self._network
        if stop.action is Action.CHARGE and stop.node in network.charger_nodes:
            return network.charger_goal(self._table.vehicles["type_index"][v], stop.node)
        if network.site.stations.get(stop.handling.station) == stop.node:
            return network.station_goal(stop.handling.station)
        if stop.action is Action.MOVE and stop.node in network.site.private_nodes:
            return NO_GOAL
        return network.goal(stop.node, None)

    def store(self, v: int, heading: float, steps: Sequence[Step]) -> None:
        """Write the cleared steps of a vehicle that stands at its start, with this heading."""
        network = self._network
        vehicle = self._table.vehicles[v]
        motion_class = vehicle["loaded_class" if vehicle["start_loads"] else "type_index"]
        pose = vehicle["start_pose"]
        for row, step in zip(self._table.steps[:, v], steps, strict=False):
            row["start"] = row["end"] = 0
            row["ticks"] = to_ticks(_UNKNOWN_STEP)
            row["target_soc"] = step.until
            row["action"] = code_of(step.action)
            row["pose"] = network.pose(step.node, step.heading)
            match step.action:
                case Action.MOVE | Action.RIDE:
                    origin = network.node_names[self._poses[pose][0]]
                    ride_heading = (
                        self._poses[row["pose"]][1] if step.action is Action.RIDE else None
                    )
                    row["edge"] = network.edge_index[
                        Edge(origin, step.node, step.reverse, ride_heading)
                    ]
                    row["ticks"] = network.graph.ticks[motion_class, row["edge"]]
                case Action.TURN:
                    row["clockwise"] = step.swing_from(heading) < 0
                    turn = self._turn(motion_class, pose, row["pose"], row["clockwise"])
                    row["sweeps"] = self._table.exclusion.turns[motion_class, turn]
                case Action.LOAD | Action.UNLOAD | Action.CHARGE | Action.WORK:
                    goal = self.goal_of(v, step)
                    row["goal"] = network.goal(step.node, None) if goal == NO_GOAL else goal
                case _:
                    assert_never(step.action)
            pose, heading = row["pose"], step.heading

    def read(self, v: int, rows: slice, heading: float, stops: Sequence[Stop]) -> list[Step]:
        """Up to any visit. `heading` is the vehicle's before them, and `stops` are theirs."""
        network = self._network
        next_stops = iter(stops)
        steps = []
        for code, pose, edge, clockwise, motion_class in self._read_columns[rows, v].tolist():
            if code == VISIT:
                break
            action = ACTION_OF[code]
            node = network.node_names[self._poses[pose][0]]
            match action:
                case Action.MOVE:
                    reverse = network.edge_names[edge].reverse
                    loaded = self._slowed_by_load[motion_class]
                    after = network.edge_headings[edge][1]
                    step = Step(action, node, after, reverse=reverse, loaded=loaded)
                case Action.TURN:
                    after = self._poses[pose][1]
                    by = -((heading - after) % 360) if clockwise else (after - heading) % 360
                    said = network.motions[motion_class].outline and abs(by) >= _NEARLY_A_HALF_TURN
                    step = Step(action, node, after, by=by if said else 0.0)
                case Action.RIDE:
                    step = Step(action, node, heading)
                case Action.LOAD | Action.UNLOAD | Action.CHARGE | Action.WORK:
                    stop = next(next_stops)
                    step = Step(stop.action, node, heading, stop.task, stop.until, stop.handling)
                case _:
                    assert_never(action)
            steps.append(step)
            heading = step.heading
        return steps

    def _turn(self, motion_class: int, pose: int, to: int, clockwise: bool) -> int:
        """That turn, if the class makes it this way round. Or else a full one."""
        offset = int(self._network.poses["turn_offset"][pose])
        turn = self._network.graph.turns[motion_class, offset + to]
        return offset + (to if turn["ticks"] != NO_WAY and turn["clockwise"] == clockwise else pose)
