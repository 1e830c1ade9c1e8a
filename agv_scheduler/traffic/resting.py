"""How bad each node is as a place to stand idle, worked out from the graph."""

import networkx as nx
import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.paths.network import NO_WAY, TICKS_PER_SECOND, Network

# In moves: how far a vehicle will go to trade such a node for a parking place.
_OPEN_FLOOR = 1
_CORRIDOR = 4
_ONLY_WAY_THROUGH = 12
_NEEDED_BY_OTHERS = 20
_NOT_PARKED = 2_000
_INTO_A_STATIONS_BAY = 50

_AFFORDABLE = 5.0
"""The percent of its battery that a vehicle may spend on keeping out of a station's bay."""

ENTERING = 2
"""The row of `rest_costs` with what it costs a tail to lead into a node at all."""


def rest_costs(network: Network, type_index: int) -> Array:
    """Ticks for each node: row 0 for a short rest, row 1 for parking, and ENTERING."""
    site = network.site
    node_count = len(network.node_names)
    layout = nx.Graph(_usable_edges(network, type_index))
    layout.add_nodes_from(range(node_count))
    degree = np.array([layout.degree[node] for node in range(node_count)])
    stations = network.node_indices(list(site.stations.values()))
    chargers = network.node_indices(list(site.chargers.values()))
    parking = network.node_indices(site.parking)

    moves = np.where(degree == 2, _CORRIDOR, _OPEN_FLOOR)
    moves[list(nx.articulation_points(layout))] = _ONLY_WAY_THROUGH
    moves[stations[degree[stations] <= 2]] = _NEEDED_BY_OTHERS
    moves[parking] = 0
    moves[chargers] = _NEEDED_BY_OTHERS
    unparked = np.full(node_count, _NOT_PARKED if len(parking) else 0)
    unparked[parking] = 0

    ticks = network.graph.ticks[type_index]
    usable = ticks[ticks != NO_WAY]
    ticks_per_move = int(np.median(usable)) if len(usable) else 1

    # Where there is parking, a vehicle that gives way keeps out of the stations' bays.
    battery = list(site.vehicle_types.values())[type_index].battery
    seconds = _INTO_A_STATIONS_BAY * ticks_per_move / TICKS_PER_SECOND
    entering = np.zeros(node_count, np.int64)
    if len(parking) and (battery is None or battery.drain * seconds < _AFFORDABLE):
        entering[np.setdiff1d(stations[degree[stations] == 1], parking)] = _INTO_A_STATIONS_BAY
    return np.minimum(np.stack([moves, moves + unparked, entering]) * ticks_per_move, NO_WAY - 1)


def reachable_places(network: Network, type_index: int) -> Array:
    """How many stations and chargers each node leads to. One-way lanes can lose a vehicle some."""
    site = network.site
    places = {
        network.node_index[node] for node in (*site.stations.values(), *site.chargers.values())
    }
    layout = nx.DiGraph(_usable_edges(network, type_index))
    layout.add_nodes_from(range(len(network.node_names)))
    regions = nx.condensation(layout)
    place_bits: dict[int, int] = {}
    counts = np.zeros(len(network.node_names), np.int64)
    for region in reversed(list(nx.topological_sort(regions))):
        members = regions.nodes[region]["members"]
        place_bits[region] = sum(1 << node for node in members & places)
        for later in regions.successors(region):
            place_bits[region] |= place_bits[later]
        counts[list(members)] = place_bits[region].bit_count()
    return counts


def _usable_edges(network: Network, type_index: int) -> list[tuple[int, int]]:
    usable = network.graph.ticks[type_index] != NO_WAY
    return network.graph.edges[usable][["origin", "to"]].tolist()
