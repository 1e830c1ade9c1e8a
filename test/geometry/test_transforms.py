import math

import pytest

from agv_scheduler.geometry.pose import Pose
from agv_scheduler.geometry.transforms import Similarity, fit_similarity, tangent_plane

QUARTER_TURN = Similarity(2j, 10 + 0j)


def test_a_similarity_rotates_and_scales_before_it_moves():
    assert QUARTER_TURN.apply(1 + 0j) == 10 + 2j
    assert QUARTER_TURN.undo(10 + 2j) == 1
    assert QUARTER_TURN.with_unit(0.5).apply(2 + 0j) == 10 + 2j


def test_a_fit_finds_the_similarity_behind_its_points():
    pairs = [(point, QUARTER_TURN.apply(point)) for point in (0j, 3 + 1j, -2j)]
    assert fit_similarity(pairs) == pytest.approx(QUARTER_TURN)


@pytest.mark.parametrize("pairs", [[], [(0j, 1j)], [(0j, 1j), (0j, 2j)], [(0j, 1j), (2j, 1j)]])
def test_a_fit_needs_two_different_points_on_each_side(pairs):
    assert fit_similarity(pairs) is None


def test_degrees_become_metres_also_across_the_date_line():
    metres = tangent_plane(180 + 0j)(-179.999 + 0.001j)
    assert metres == pytest.approx(111.32 + 110.57j, abs=0.01)


def test_a_pose_is_a_frame():
    frame = Pose(1, 2, math.pi / 2)
    assert frame.compose(Pose(3, 0)) == pytest.approx((1, 5, math.pi / 2))
    assert frame.relative(Pose(1, 5, math.pi / 2)) == pytest.approx((3, 0, 0))
