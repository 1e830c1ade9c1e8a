import pytest

from agv_scheduler.model.layout import Layout, angle_between


def test_a_grid_counts_rows_from_the_top_and_y_from_the_bottom():
    layout = Layout.from_grid([".#", ".."], pitch=1.5)
    assert layout.nodes == {"r0c0": (0, 1.5), "r1c0": (0, 0), "r1c1": (1.5, 0)}
    assert set(layout.directed) == {
        ("r0c0", "r1c0"),
        ("r1c0", "r0c0"),
        ("r1c0", "r1c1"),
        ("r1c1", "r1c0"),
    }


@pytest.mark.parametrize(
    ("arrow", "behind", "ahead"),
    [(">", "r1c0", "r1c2"), ("<", "r1c2", "r1c0"), ("^", "r2c1", "r0c1"), ("v", "r0c1", "r2c1")],
)
def test_an_arrow_forbids_only_the_two_moves_against_it(arrow, behind, ahead):
    free = Layout.from_grid(["#.#", "...", "#.#"], 1).directed
    marked = Layout.from_grid(["#.#", f".{arrow}.", "#.#"], 1).directed
    assert set(free) - set(marked) == {(ahead, "r1c1"), ("r1c1", behind)}


def test_opposed_arrows_have_no_lane_between_them():
    assert Layout.from_grid(["><"], 1).lanes == ()


@pytest.mark.parametrize(
    ("point", "bearing", "distance"),
    [
        ((2, 0), 0, 2),
        ((0, 1), 90, 1),
        ((-1, 0), 180, 1),
        ((3, -3), 315, 18**0.5),
        ((1, -1e-12), 0, 1),
    ],
)
def test_bearing_and_distance(point, bearing, distance):
    layout = Layout(nodes={"a": (0, 0), "b": point}, lanes=())
    assert layout.bearing("a", "b") == bearing
    assert layout.distance("a", "b") == pytest.approx(distance)


@pytest.mark.parametrize(("one", "other", "angle"), [(350, 10, 20), (0, 180, 180), (-90, 630, 0)])
def test_the_angle_between_headings_is_the_shorter_way_round(one, other, angle):
    assert angle_between(one, other) == angle_between(other, one) == angle
