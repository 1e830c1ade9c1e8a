"""Where a type of vehicle can get to, and come back from. Turns and traffic are left out."""

from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from agv_scheduler.geometry.connectivity import Digraph
from agv_scheduler.model.site import Site


class Regions:
    """The regions of one vehicle type: largest sets of nodes with a way from each to each.

    The type drives to no node that is `blocked`.
    """

    def __init__(self, site: Site, type_name: str, blocked: Collection[str] = ()) -> None:
        layout = site.layout
        vehicle_type = site.vehicle_types[type_name]
        self.node_index = index = {name: index for index, name in enumerate(layout.nodes)}
        edges = [
            (index[a], index[b], layout.distance(a, b) / vehicle_type.speed_on(lane))
            for (a, b), lane in layout.directed.items()
            if lane.admits(type_name) and b not in blocked
        ]
        origins, ends, seconds = np.array(edges).reshape(-1, 3).T
        self.graph = Digraph(len(index), origins, ends, seconds)
        self.labels = self.graph.regions()
        """The region of each node."""
        self._reachable: dict[int, frozenset[int]] = {}

    def of(self, node: str) -> int:
        return int(self.labels[self.node_index[node]])

    def reachable_from(self, node: str) -> frozenset[int]:
        """The regions that can be reached from the node, its own included."""
        region = self.of(node)
        if region not in self._reachable:
            nodes = self.graph.reachable_from(self.node_index[node])
            self._reachable[region] = frozenset(np.unique(self.labels[nodes]).tolist())
        return self._reachable[region]

    def has_way(self, origin: str, to: str) -> bool:
        return self.of(to) in self.reachable_from(origin)

    def seconds_from(self, nodes: Iterable[str]) -> NDArray[np.float64]:
        """The driving time to each node from the nearest of these; inf if there is no way."""
        return self.graph.costs_from({self.node_index[node] for node in nodes})

    def seconds_to(self, nodes: Iterable[str]) -> NDArray[np.float64]:
        """The driving time from each node to the nearest of these; inf if there is no way."""
        return self.graph.costs_to({self.node_index[node] for node in nodes})


def vehicles_by_type(site: Site) -> dict[str, list[str]]:
    """The vehicles of each type that has any."""
    found: dict[str, list[str]] = {}
    for name, vehicle in site.vehicles.items():
        found.setdefault(vehicle.type, []).append(name)
    return found


def immobile_vehicles(site: Site) -> dict[str, str]:
    """The vehicles that have no lane to leave their start by, under the name of that node."""
    standing = {vehicle.start: name for name, vehicle in site.vehicles.items()}
    for (origin, _), lane in site.layout.directed.items():
        if origin in standing and lane.admits(site.vehicles[standing[origin]].type):
            del standing[origin]
    return standing
