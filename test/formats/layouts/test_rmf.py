import pytest

from support.layouts import BUILDING, GRAPH, gears, said, ways


def two_vertices(system, one, other):
    return f"""
coordinate_system: {system}
levels:
  L1:
    vertices: [[{one}, 0, a], [{other}, 0, b]]
    lanes: [[0, 1, {{bidirectional: [4, true]}}]]
"""


def test_pixels_are_scaled_by_the_measurements_with_y_upwards(imported):
    site = imported(BUILDING, level="ground", graph="1").site
    assert site.layout.nodes == {"dock": (0, 0), "v1": (4, 0), "press": (4, -2), "plug": (8, 0)}
    assert ways(site)["v1", "dock"] == 0.5 and ways(site)["v1", "press"] is None
    assert ("press", "v1") not in ways(site)


def test_vertices_keep_their_roles_and_robots(imported):
    site = imported(BUILDING, level="ground", graph="1").site
    assert site.stations == {"dock": "dock", "press": "press"}
    assert site.chargers == {"plug": "plug"} and site.parking == ("plug",)
    assert [(name, v.type, v.start) for name, v in site.vehicles.items()] == [
        ("r1", "Tiny", "plug")
    ]


def test_all_levels_and_graphs_are_taken_unless_one_is_chosen(imported):
    site = imported(BUILDING).site
    assert list(site.layout.levels) == ["ground", "attic"] and site.layout.nodes["attic/w"] == (
        4,
        0,
    )
    assert list(site.vehicle_types) == ["Tiny", "graph_0"]
    result = imported(BUILDING, level="ground", graph="1")
    for words in ("levels: attic", "graphs: 0", "two levels: Hoist"):
        assert said(result, words)


def test_a_graph_can_be_chosen(imported):
    result = imported(BUILDING, graph="0")
    assert set(result.site.layout.nodes) == {"dock", "v4"} and said(result, "off this graph: r1")


def test_another_level_is_turned_and_scaled_onto_the_first_by_its_fiducials(imported):
    assert imported(BUILDING, level="attic").site.layout.nodes == {"u": (0, 0), "w": (4, 0)}


def test_an_unknown_level_or_graph_gets_the_choices(refusal):
    assert "--level takes attic or ground" in refusal(BUILDING, level="cellar")
    assert "--graph takes 1" in refusal(BUILDING, level="attic", graph="0")


def test_without_a_measurement_the_scale_is_assumed_aloud_or_given(imported):
    text = two_vertices("reference_image", "0, 0", "100, 0")
    assert said(imported(text), "0.05 m", "--unit")
    assert imported(text, unit=0.1).site.layout.nodes["b"] == (10, 0)


@pytest.mark.parametrize(
    ("system", "one", "other", "position"),
    [
        ("cartesian_meters", "0, 0", "3, 4", (3, 4)),
        # At 60 degrees north, a degree is 55,800 m of longitude and 111,412 m of latitude.
        ("wgs84", "10, 60", "10.001, 60.001", (55.8, 111.41)),
        ("web_mercator", "128, -128", "128.0001, -127.9999", (15.65, 15.55)),
    ],
)
def test_other_coordinate_systems_become_metres(imported, system, one, other, position):
    nodes = imported(two_vertices(system, one, other)).site.layout.nodes
    assert nodes["b"] == pytest.approx(position, abs=0.01)


def test_a_navigation_graph_is_in_metres_and_its_lanes_are_directed(imported):
    result = imported(GRAPH)
    assert result.site.layout.nodes == {"a": (0, -1.5), "v1": (3, -1.5), "a_2": (3, 2)}
    assert ways(result.site) == {("a", "v1"): None, ("v1", "a"): None, ("v1", "a_2"): 0.25}
    assert said(result, "renamed: a_2") and result.site.doors["gate"].lanes == (("a", "v1"),)


@pytest.mark.parametrize("index", ["3", "-1", "0.5"])
def test_a_lane_must_join_vertices_that_exist(refusal, index):
    assert "line 5, levels.L1.lanes[1][0]" in refusal(GRAPH.replace("[1, 0,", f"[{index}, 0,"))


def test_an_orientation_holds_for_the_way_back_too(imported):
    result = imported(
        BUILDING.replace("speed_limit: [3, 0.5]", "orientation: [1, backward]"), level="ground"
    )
    found = gears(result.site)
    assert (found["dock", "v1"], found["v1", "dock"], found["v1", "press"]) == ("R", "F", "FR")
    assert result.site.type_of("r1").reverse_speed and said(result, "default", "reverse_speed")


def test_a_graphs_constraints_make_its_vehicles_reverse_only_if_they_have_to(imported, refusal):
    forward = GRAPH.replace("door_name: gate", "orientation_constraint: forward")
    assert imported(forward).site.is_plain
    site = imported(forward.replace("{}", "{orientation_constraint: backward}")).site
    assert (site.layout.lanes[0].nose, site.layout.lanes[0].one_way) == ("to", False)
    assert "must be forward, backward or empty" in refusal(forward.replace("forward", "left"))
