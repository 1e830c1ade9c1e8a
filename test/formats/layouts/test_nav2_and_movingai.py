import pytest

from support.layouts import MOVING_AI, NAV2, line, point, route_graph, said, ways


def test_a_route_graph_keeps_directions_and_both_kinds_of_speed_limit(imported):
    result = imported(NAV2)
    assert result.site.layout.nodes == {"0": (0, 0), "1": (2.5, 0), "2": (2.5, -2)}
    limits = {("0", "1"): None, ("1", "0"): None, ("1", "2"): 0.3, ("2", "0"): 0.5}
    assert ways(result.site) == limits and len(result.site.layout.lanes) == 3
    assert said(result, "merged: 1 -> 0") and said(result, "to itself: 1")


def test_ids_may_be_saved_as_decimals(imported):
    graph = route_graph(point(1.0, 0, 0), point(2, 1, 0), line(1, 2.0))
    assert list(ways(imported(graph).site)) == [("1", "2")]


def test_an_edge_to_nowhere_or_a_position_that_is_no_number_is_refused(refusal):
    assert "features[1].properties.endid: there is no node '5'" in refusal(
        route_graph(point(0, 0, 0), line(0, 5))
    )
    assert "finite number, not 'Infinity'" in refusal(route_graph(point(0, float("inf"), 0)))


def test_a_moving_ai_map_stays_a_grid(imported):
    result = imported(MOVING_AI, pitch=0.5)
    assert "rows: |\n      ....\n      .##.\n      ...#\n" in result.text
    assert result.site.layout.nodes["r0c3"] == (1.5, 1)
    assert result.site.vehicle_types["agv"].radius == 0.2


def test_a_moving_ai_map_needs_no_type(imported):
    assert imported(MOVING_AI.removeprefix("type octile\n")).site == imported(MOVING_AI).site


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (".T@.", ".T@", "line 6: the row has 3 cells"),
        (".T@.", ".T?.", "line 6, column 3: '?' is not one of"),
        ("height 3", "height 4", "has 3 rows, but its height is given as 4"),
        ("height 3", "height -3", "a line such as `height 32`"),
        ("height 3", "height 999999", "more than 1,000,000 cells"),
    ],
)
def test_a_damaged_moving_ai_map_is_refused(refusal, old, new, message):
    assert message in refusal(MOVING_AI.replace(old, new))
