"""The edges that depend on a door or a lift, and who needs each of those next."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array, inlined, kernel, record, subkernel
from agv_scheduler.model.devices import OPEN
from agv_scheduler.paths.graph import NO_DEVICE, TICKS_PER_SECOND, Graph, to_ticks
from agv_scheduler.paths.network import Network
from agv_scheduler.traffic.dependency_graph import (
    BY_CAR_AT_END,
    BY_CAR_AT_ORIGIN,
    BY_CLOSURE,
    BY_DOOR,
    is_free_to_start,
)
from agv_scheduler.traffic.holds import find_conflicts, is_released
from agv_scheduler.traffic.reservations import (
    CAR,
    DOOR,
    NEVER,
    ReservationTable,
    pose_after,
    time_after,
)
from agv_scheduler.traffic.step_codes import IS_MOVE, MOVE, VISIT

NOBODY = -1
_DEMAND = record(user=np.int64, next_vehicle=np.int64, next_node=np.int64, due=np.int64)


class Demand(NamedTuple):
    """Who needs one device."""

    user: int
    """A vehicle that is cleared through the door, or is in the lift or cleared into it."""
    next_vehicle: int
    """The first that has yet to be cleared."""
    next_node: int
    """Where it is heading then."""
    due: float
    """When it needs the device."""


@inlined
@subkernel
def _car_back_at(graph: Graph, table: ReservationTable, v: int, edge: int, before: int) -> int:
    """For an edge into a lift: when the car can be there, after those that hold it before then."""
    node = graph.nodes[graph.edges[edge].to]
    ready = 0
    if node.lift == NO_DEVICE or node.lift == graph.nodes[graph.edges[edge].origin].lift:
        return ready
    for index in range(find_conflicts(table, v, graph.edges[edge].to, before)):
        hold = table.holds[table.conflicts[index]]
        if hold.release_step < 0 or is_released(table, hold):
            continue
        leaving = table.steps[hold.release_step, hold.vehicle]
        if leaving.action == MOVE and leaving.end != NEVER:
            left = graph.nodes[graph.edges[leaving.edge].origin]
            if left.lift == node.lift:
                ready = max(ready, leaving.end + abs(left.car_ticks - node.car_ticks))
    return ready


@subkernel
def devices_ready_at(graph: Graph, table: ReservationTable, v: int, edge: int, before: int) -> int:
    """When the edge's door can be open and its car there, from where they are or will be left."""
    ready = _car_back_at(graph, table, v, edge, before)
    for wait in table.device_waits[edge]:
        ready = max(ready, max(table.now[0], wait.busy_until) + wait.ticks)
    return ready


@subkernel
def _note_need(demand: Array, device: int, v: int, node: int, due: int) -> None:
    if device != NO_DEVICE and due < demand[device].due:
        demand[device].next_vehicle = v
        demand[device].next_node = node
        demand[device].due = due


@kernel
def _find_demand(graph: Graph, table: ReservationTable, barred: Array, demand: Array) -> None:
    for row in demand:
        row.user = row.next_vehicle = row.next_node = NOBODY
        row.due = NEVER
    for v in range(len(table.vehicles)):
        vehicle = table.vehicles[v]
        if not vehicle.present:
            continue
        lift = graph.nodes[graph.poses[pose_after(table, v, vehicle.finished)].node].lift
        if lift != NO_DEVICE:
            demand[lift].user = v
        due = NEVER
        for index in range(vehicle.finished, vehicle.step_count):
            step = table.steps[index, v]
            # Steps that may not wait for each other all need their devices at the first of them.
            # One that is among them already cannot wait, however soon its stop there ends.
            if index == vehicle.cleared > vehicle.finished and table.steps[index - 1, v].goes_on:
                due = table.now[0]
            elif index == vehicle.cleared and is_free_to_start(table, v, index):
                due = time_after(table, v, index)
            elif index <= vehicle.cleared or not table.steps[index - 1, v].goes_on:
                due = step.start
            # There is no telling when it will get past any of these.
            waits = vehicle.stuck or step.action == VISIT
            if IS_MOVE[step.action] and barred[step.edge] & BY_CLOSURE:
                waits = True
            if waits and index >= vehicle.cleared:
                break
            if step.action != MOVE:
                continue
            edge = graph.edges[step.edge]
            for device in (edge.door, graph.nodes[edge.to].lift):
                if index >= vehicle.cleared:
                    _note_need(demand, device, v, edge.to, due)
                elif device != NO_DEVICE:
                    demand[device].user = v


class DeviceEdges:
    """Bars the edges of each device until it is in position, and says how long that will take."""

    def __init__(self, network: Network, table: ReservationTable, barred: Array) -> None:
        self._network = network
        self._table = table
        self._barred = barred
        self._demand = np.zeros(len(network.site.devices), _DEMAND)
        edges = network.edges
        origins, ends = (network.nodes["lift"][edges[end]] for end in ("origin", "to"))
        self._through: dict[str, Array] = {}
        self._inward: dict[str, Array] = {}
        self._outward: dict[str, Array] = {}
        self._rides: dict[str, Array] = {}
        for number, name in enumerate(network.site.devices):
            self._through[name] = np.flatnonzero(edges["door"] == number)
            self._inward[name] = np.flatnonzero((ends == number) & (origins != number))
            self._outward[name] = np.flatnonzero((origins == number) & (ends != number))
            self._rides[name] = np.flatnonzero((origins == number) & (ends == number))
            self.set_position(name, "")

    def demand(self) -> list[Demand]:
        """For each of the site's devices."""
        _find_demand(self._network.graph, self._table, self._barred, self._demand)
        return [
            Demand(user, vehicle, node, np.inf if due == NEVER else due / TICKS_PER_SECOND)
            for user, vehicle, node, due in self._demand.tolist()
        ]

    def set_position(self, device: str, position: str) -> None:
        """Where it is known to be, and to stay; or nothing."""
        edges = self._network.edges
        node = self._network.node_index.get(position, NOBODY)
        inward, outward = self._inward[device], self._outward[device]
        self._bar(self._through[device], BY_DOOR, position != OPEN)
        self._bar(inward, BY_CAR_AT_END, edges["to"][inward] != node)
        self._bar(outward, BY_CAR_AT_ORIGIN, edges["origin"][outward] != node)

    def expect(self, device: str, position: str, at: float) -> None:
        """It will be there at that time, and can then be called to wherever it is needed."""
        network = self._network
        if door := network.site.doors.get(device):
            opening = 0 if position == OPEN else to_ticks(door.open_time)
            self._table.device_waits[self._through[device], DOOR] = (to_ticks(at), opening)
            return
        inward = self._inward[device]
        car_ticks = network.nodes["car_ticks"]
        travel = np.abs(
            car_ticks[network.edges["to"][inward]] - car_ticks[network.node_index[position]]
        )
        self._table.device_waits["busy_until"][inward, CAR] = to_ticks(at)
        self._table.device_waits["ticks"][inward, CAR] = travel

    def unusable(self, device: str, car_at: str) -> list[int]:
        """The edges that a device out of order takes away. A vehicle may still leave its car."""
        outward = self._outward[device]
        node = self._network.node_index.get(car_at, NOBODY)
        shut_in = outward[self._network.edges["origin"][outward] != node]
        parts = (self._through[device], self._inward[device], self._rides[device], shut_in)
        return np.concatenate(parts).tolist()

    def barring(self, edges: list[int]) -> str:
        """The device that keeps any of these edges shut, or nothing."""
        network = self._network
        for edge in edges:
            origin, to, _, _, door, _ = network.edges[edge].item()
            lifts = network.nodes["lift"]
            reasons = {BY_DOOR: door, BY_CAR_AT_ORIGIN: lifts[origin], BY_CAR_AT_END: lifts[to]}
            for reason, device in reasons.items():
                if self._barred[edge] & reason:
                    return network.site.devices[int(device)]
        return ""

    def _bar(self, edges: Array, reason: int, where: Array | bool) -> None:
        self._barred[edges] = self._barred[edges] & ~reason | reason * where
