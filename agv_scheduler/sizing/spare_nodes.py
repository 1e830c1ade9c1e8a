"""Where a site has room for a vehicle or a charger that it does not have."""

import random
from collections import defaultdict
from itertools import compress

import networkx as nx
import numpy as np

from agv_scheduler.model.site import Site
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.paths.regions import Regions


def spare_nodes(site: Site, original: Vehicle, revisited: bool = False) -> list[str]:
    """The nodes, best first, from which another such vehicle could take up the same work.

    Parking comes first, then dead ends, then other nodes, and last those that cut the layout in
    two. Stations and chargers stay free. With `revisited`, there must also be a way back.
    """
    layout = site.layout
    regions = Regions(site, original.type)
    stations = set(site.stations.values())
    own = {n for s, n in site.stations.items() if site.settings_of(s).admits(original.type)}
    members: dict[int, set[str]] = defaultdict(set)
    for node, region in zip(layout.nodes, regions.labels.tolist(), strict=True):
        members[region].add(node)
    usable = max(
        (members[region] for region in regions.reachable_from(original.start)),
        key=lambda nodes: (len(nodes & own), len(nodes), min(nodes)),
    )
    if not revisited:
        usable = set(compress(layout.nodes, np.isfinite(regions.seconds_to([min(usable)]))))
    free = usable - stations - set(site.chargers.values())

    graph = nx.Graph([edge for edge, lane in layout.directed.items() if lane.admits(original.type)])
    graph.add_node(original.start)
    cuts = set(nx.articulation_points(graph))
    parking = set(site.parking)
    # Shuffled, always in the same way, so that the new vehicles do not start as one solid block.
    nodes = random.Random(0).sample(sorted(free), len(free))
    return sorted(nodes, key=lambda n: (n not in parking, n in cuts, graph.degree[n] > 1))
