import math

import numpy as np

from agv_scheduler.geometry.connectivity import Digraph

# 0 <-> 1 -> 2 <-> 3, and 4 alone.
GRAPH = Digraph(5, np.array([0, 1, 1, 2, 3]), np.array([1, 0, 2, 3, 2]), np.array([1, 2, 4, 8, 0]))


def groups(labels):
    return sorted(np.flatnonzero(labels == label).tolist() for label in set(labels))


def test_a_one_way_edge_joins_a_part_but_not_a_region():
    assert groups(GRAPH.regions()) == [[0, 1], [2, 3], [4]]
    assert groups(GRAPH.parts()) == [[0, 1, 2, 3], [4]]


def test_edges_lead_only_forwards_even_if_they_cost_nothing():
    assert sorted(GRAPH.reachable_from(1)) == [0, 1, 2, 3]
    assert sorted(GRAPH.reachable_from(3)) == [2, 3]


def test_costs_count_from_or_to_the_nearest_of_the_given_nodes():
    assert GRAPH.costs_from([0, 4]).tolist() == [0, 1, 5, 13, 0]
    assert GRAPH.costs_to([0]).tolist() == [0, 2, math.inf, math.inf, math.inf]
    assert GRAPH.costs_to([]).tolist() == 5 * [math.inf]
