"""Where vehicles cannot get past each other, whatever the traffic control does.

Vehicles are counted as tokens on nodes, a lift or an exclusive zone as one node, and every lane as
open both ways. Real shapes, gears, one-way lanes and private stations only make things tighter, so
what is impossible here is impossible on the floor.
"""

from collections.abc import Collection, Iterator
from itertools import combinations
from typing import NamedTuple

import networkx as nx

from agv_scheduler.model.site import Site


class NoPassingRow(NamedTuple):
    """A row of nodes, from its closed end, in which the vehicles' order can never change."""

    nodes: dict[str, int]
    """The index of each in the row."""
    spans: dict[str, range]
    """The indices that each vehicle in it can get to. No other vehicle gets in."""
    whole: bool
    """Whether the row is all the layout that they have, rather than the far part of a dead end."""

    def keeps_out(self, vehicle: str, node: str) -> bool:
        return node in self.nodes and self.nodes[node] not in self.spans.get(vehicle, ())


def floor_graph(site: Site, types: Collection[str]) -> nx.Graph:
    """The lanes and rides that are open to any of these types, in either direction."""
    graph = nx.Graph()
    graph.add_edges_from(
        ends for ends, lane in site.layout.directed.items() if any(map(lane.admits, types))
    )
    for lift in site.lifts.values():
        if any(map(lift.admits, types)):
            graph.add_edges_from(combinations(lift.nodes, 2))
    return graph


def no_passing_rows(site: Site) -> Iterator[NoPassingRow]:
    graph = floor_graph(site, {vehicle.type for vehicle in site.vehicles.values()})
    merged: dict[str, str] = {}
    for _, nodes in site.held_as_one:
        # Two that overlap may still hold a vehicle each.
        if merged.keys().isdisjoint(nodes):
            merged |= dict.fromkeys(nodes, nodes[0])
    if merged:
        graph = nx.relabel_nodes(graph, merged)
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    standing = {merged.get(one.start, one.start): name for name, one in site.vehicles.items()}
    for row in _rows(graph, standing):
        within = {node: row.nodes[one] for node, one in merged.items() if one in row.nodes}
        yield row._replace(nodes=row.nodes | within)


def _rows(graph: nx.Graph, standing: dict[str, str]) -> Iterator[NoPassingRow]:
    for part in nx.connected_components(graph):
        free = len(part - standing.keys())
        if len(part) - free < 2:
            continue
        if not free:
            yield NoPassingRow(
                _indices(sorted(part)),
                {
                    standing[node]: range(index, index + 1)
                    for index, node in enumerate(sorted(part))
                },
                True,
            )
            continue
        for end in sorted(node for node in part if graph.degree[node] == 1):
            row = _dead_end(graph, end)
            whole = graph.degree[row[-1]] == 1
            # To swap with another, a vehicle needs the row clear up to the junction and beyond.
            deep = row if whole else row[: max(0, len(row) - free)]
            inside = [standing[node] for node in row if node in standing][: len(deep)]
            if deep:
                spans = {name: range(index, index + free + 1) for index, name in enumerate(inside)}
                yield NoPassingRow(_indices(deep), spans, whole)
            if whole:
                break


def _indices(row: list[str]) -> dict[str, int]:
    return {node: index for index, node in enumerate(row)}


def _dead_end(graph: nx.Graph, end: str) -> list[str]:
    """The nodes from this end to the first junction or the other end, inclusive."""
    row = [end]
    previous = None
    while len(ahead := [node for node in graph[row[-1]] if node != previous]) == 1:
        previous = row[-1]
        row.append(ahead[0])
    return row
