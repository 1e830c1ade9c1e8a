"""Distances and indexes, against shapely or against trying every pair."""

import math
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
import shapely

from agv_scheduler.geometry.arrays import (
    as_points,
    distances_to_segments,
    farthest_first,
    segments_cross,
)
from agv_scheduler.geometry.point_index import PointIndex
from agv_scheduler.geometry.proximity import nearby_pairs
from agv_scheduler.geometry.segments import project


def random_points(seed, count=40):
    """On a small grid, so that many coincide or lie on one line."""
    return np.random.default_rng(seed).integers(0, 6, (count, 2)) @ [1, 1j]


def xy(point):
    return point.real, point.imag


def shape(start, end):
    return shapely.Point(xy(start)) if start == end else shapely.LineString([xy(start), xy(end)])


@pytest.mark.parametrize(
    ("point", "along", "distance"), [((2, 3), 1, 2), ((-2, 5), 0, 5), ((8, 1), 4, 3)]
)
def test_a_projection_stays_between_the_ends_of_its_segment(point, along, distance):
    assert project(point, ((1, 1), (5, 1))) == (along, distance)


def test_one_distance_and_many_agree_with_shapely():
    points, starts, ends = map(random_points, (0, 1, 2))
    ends[0] = starts[0]
    table = distances_to_segments(points, starts[:, None], ends[:, None])
    for start, end, row in zip(starts, ends, table, strict=True):
        expected = pytest.approx([shape(start, end).distance(shape(p, p)) for p in points])
        assert row.tolist() == expected
        assert [project(xy(p), (xy(start), xy(end))).distance for p in points] == expected


def test_segments_that_only_touch_or_overlap_do_not_cross():
    a, b, c, d = (random_points(seed, 400) for seed in range(4))
    expected = [shape(*ends[:2]).crosses(shape(*ends[2:])) for ends in zip(a, b, c, d, strict=True)]
    assert any(expected) and segments_cross((a, b), (c, d)).tolist() == expected


@pytest.mark.parametrize("reach", [0, 0.5, 1])
def test_nearby_pairs_hold_each_close_pair_once_from_left_to_right(reach):
    starts = random_points(0)
    ends = starts + random_points(1) / 4
    pairs = list(zip(*nearby_pairs(starts, ends, reach), strict=True))
    shapes = list(map(shape, starts, ends))
    found = set(map(frozenset, pairs))
    assert len(found) == len(pairs)
    for one, other in combinations(range(len(shapes)), 2):
        distance = shapes[one].distance(shapes[other])
        assert distance <= 4 if {one, other} in found else distance > reach
    ranks = [((starts[one].real, one), (starts[other].real, other)) for one, other in pairs]
    assert ranks == sorted(ranks) and all(one < other for one, other in ranks)


def test_an_index_measures_straight_or_along_the_axes():
    index = PointIndex(as_points([(0, 0), (10, 0), (11, 0)]))
    points = as_points([(3, 4), (10, 1)])
    assert index.distances(points).tolist() == [5, 1]
    assert index.distances(points, limit=2).tolist() == [math.inf, 1]
    assert index.square_distances(points).tolist() == [4, 1]
    assert index.neighbours(5).tolist() == [[1, 2], [2, 0], [1, 0]]


def test_an_empty_index_is_far_from_everything():
    assert PointIndex(as_points([])).distances(as_points([(0, 0)])).tolist() == [math.inf]


def test_each_point_comes_once_and_the_farthest_first():
    points = as_points([(1, 0), (5, 0), (9, 0), (9, 0)])
    assert list(farthest_first(points, np.abs(points))) == [2, 1, 0, 3]


def test_what_an_adapter_uses_loads_no_large_library():
    code = (
        "import sys; from agv_scheduler.geometry import pose, segments, transforms; "
        "assert not {'numpy', 'scipy', 'shapely'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
