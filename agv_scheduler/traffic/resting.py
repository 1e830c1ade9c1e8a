"""How bad each pose is as a place to stand idle, worked out from the graph."""

import networkx as nx
import numpy as np
import shapely

from agv_scheduler.compiled import Array
from agv_scheduler.geometry.areas import shape_of, shifted
from agv_scheduler.geometry.arrays import as_points
from agv_scheduler.paths.graph import NO_DEVICE, NO_WAY, TICKS_PER_SECOND
from agv_scheduler.paths.network import Network

# In moves: how far a vehicle will go to trade such a node for a parking place.
_OPEN_FLOOR = 1
_CORRIDOR = 4
_ONLY_WAY_THROUGH = 12
_NEEDED_BY_OTHERS = 20
_NOT_PARKED = 2_000
_NO_PLACE_TO_STAY = 4_000
_INTO_A_STATIONS_BAY = 50

_AFFORDABLE = 5.0
"""The percent of its battery that a vehicle may spend on keeping out of a station's bay."""

ENTERING = 2
"""The row of `rest_costs` with what it costs a tail to lead into a node at all."""


def rest_costs(network: Network, motion_class: int) -> Array:
    """Ticks for each pose: row 0 for a short rest, row 1 for parking, and ENTERING."""
    site = network.site
    node_count = len(network.node_names)
    layout = nx.Graph(_usable_edges(network, motion_class))
    layout.add_nodes_from(range(node_count))
    degree = np.array([layout.degree[node] for node in range(node_count)])
    stations = network.node_indices(list(site.stations.values()))
    chargers = network.node_indices(list(site.chargers.values()))
    parking = network.node_indices(site.parking)

    moves = np.where(degree == 2, _CORRIDOR, _OPEN_FLOOR)
    moves[list(nx.articulation_points(layout))] = _ONLY_WAY_THROUGH
    moves[stations[degree[stations] <= 2]] = _NEEDED_BY_OTHERS
    moves[_needed_by_all(network)] = _NEEDED_BY_OTHERS
    moves[parking] = 0
    moves[chargers] = _NEEDED_BY_OTHERS
    nodes = network.nodes
    off_limits = (nodes["no_waiting"] | (nodes["lift"] != NO_DEVICE)) * _NO_PLACE_TO_STAY
    unparked = np.full(node_count, _NOT_PARKED if len(parking) else 0)
    unparked[parking] = 0

    ticks = network.graph.ticks[motion_class]
    usable = ticks[ticks != NO_WAY]
    ticks_per_move = int(np.median(usable)) if len(usable) else 1

    # Where there is parking, a vehicle that gives way keeps out of the stations' bays.
    battery = list(site.motion_classes.values())[motion_class].type.battery
    seconds = _INTO_A_STATIONS_BAY * ticks_per_move / TICKS_PER_SECOND
    entering = np.zeros(node_count, np.int64)
    if len(parking) and (battery is None or battery.drain * seconds < _AFFORDABLE):
        entering[np.setdiff1d(stations[degree[stations] == 1], parking)] = _INTO_A_STATIONS_BAY
    costs = np.stack([moves + off_limits, moves + off_limits + unparked, entering])[
        :, network.poses["node"]
    ]
    poses, blocked = _nodes_blocked_from_poses(network, motion_class)
    costs[:ENTERING] += np.bincount(poses, moves[blocked], costs.shape[1]).astype(np.int64)
    return np.minimum(costs * ticks_per_move, NO_WAY - 1)


def reachable_places(network: Network, motion_class: int) -> Array:
    """How many stations and chargers each pose leads to. One-way lanes can lose a vehicle some."""
    site = network.site
    places = network.node_indices([*site.stations.values(), *site.chargers.values()])
    return network.pose_graph(motion_class).counts_reachable(places.tolist())


def _needed_by_all(network: Network) -> Array:
    """The nodes of private stations and exclusive zones, and those before a door or a lift."""
    site = network.site
    edges = network.edges
    to_device = (edges["door"] != NO_DEVICE) | (network.nodes["lift"][edges["to"]] != NO_DEVICE)
    named = [*site.private_nodes, *(node for _, nodes in site.held_as_one for node in nodes)]
    return np.append(network.node_indices(named), edges["origin"][to_device])


def _nodes_blocked_from_poses(network: Network, motion_class: int) -> tuple[Array, Array]:
    """Each pose with each other node to which a footprint in it leaves no room for its like."""
    motions = network.motions[motion_class]
    if not motions.outline:
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    points = as_points(network.site.layout.side_by_side.nodes.values())
    pose_nodes = network.poses["node"]
    shapes = [shape_of(motions.standing_area(pose)) for pose in range(len(pose_nodes))]
    half_width = shapely.LinearRing(motions.outline).distance(shapely.Point(0, 0))
    nodes = shapely.STRtree(shapely.points(points.real, points.imag))
    poses, near = nodes.query(shifted(shapes, points[pose_nodes]), "dwithin", half_width)
    others = near != pose_nodes[poses]
    return poses[others], near[others]


def _usable_edges(network: Network, motion_class: int) -> list[tuple[int, int]]:
    usable = network.graph.ticks[motion_class] != NO_WAY
    return network.graph.edges[usable][["origin", "to"]].tolist()
