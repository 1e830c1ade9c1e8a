"""Reversing, curves, orientations and rules of rotation, from LIF and back."""

import json
import math

import numpy as np
import pytest
import shapely
from scipy.interpolate import BSpline

from agv_scheduler.formats.layouts.lif_export import left_out_of_lif, lif_text
from agv_scheduler.formats.site import parse_site
from support.layouts import LIF, gears, said
from support.shared import PUBLIC, needs_shared

NODES = {"a": (0, 0), "b": (4, 0), "c": (4, 4)}
SITE_TEXT = """
layout:
  nodes: {a: [0, 0], b: [4, 0], c: [8, 4], bay: [8, 8], d: [0, 4]}
  lanes:
    - {from: a, to: b, id: E1, back_id: E2}
    - {from: b, to: c, curve: [[6, 0], [8, 2]], id: E3, max_speed: 0.4}
    - {from: c, to: bay, nose: from}
    - {from: c, to: d, one_way: true, nose: to, id: a-d}
    - {from: a, to: d, types: [tug]}
  obstacles: [[[2, 1], [5, 1], [5, 3]]]
stations: {BAY: {node: bay, heading: 270}, IN: a}
chargers: {PLUG: {node: d, heading: 180, types: [tug]}}
no_turn: [bay, c]
vehicle_types:
  truck:
    footprint: [[-0.4, -0.4], [1.3, -0.4], [1.3, 0.4], [-0.4, 0.4]]
    loaded_footprint: [[-0.7, -0.6], [1.3, -0.6], [1.3, 0.6], [-0.7, 0.6]]
    speed: 1.2
    loaded_speed: 0.8
    reverse_speed: 0.3
    turns_on_spot: false
    max_bend: 5
  tug: {speed: 2, radius: 0.3}
vehicles: {v: {type: truck, start: a}}
"""
SITE = parse_site(SITE_TEXT)


def edge(origin, to, *entries, **values):
    """For the type `t0`, or with entries for `t0`, `t1` and so on."""
    own = [{"vehicleTypeId": f"t{n}"} | entry for n, entry in enumerate(entries or [values])]
    ends = {"startNodeId": origin, "endNodeId": to}
    return {"edgeId": f"{origin}{to}", **ends, "vehicleTypeEdgeProperties": own}


def lif(*edges, **on_b):
    nodes = [{"nodeId": name, "nodePosition": {"x": x, "y": y}} for name, (x, y) in NODES.items()]
    nodes[1]["vehicleTypeNodeProperties"] = [{"vehicleTypeId": t} | own for t, own in on_b.items()]
    return json.dumps({"layouts": [{"nodes": nodes, "edges": edges}]})


def nurbs(degree, knots, *points):
    controls = [dict(zip(("x", "y", "weight"), point, strict=False)) for point in points]
    return {"degree": degree, "knotVector": knots, "controlPoints": controls}


def floor_of(site):
    layout = site.layout
    return shapely.MultiLineString([layout.course(*ends).points for ends in layout.directed])


def test_backing_in_and_driving_out_is_one_lane_with_both_ids(imported):
    text = lif(edge("a", "b", vehicleOrientation="3.14"), edge("b", "a", vehicleOrientation=0))
    site = imported(text).site
    [lane] = site.layout.lanes
    assert (lane.nose, lane.one_way, lane.id, lane.back_id) == ("from", False, "ab", "ba")
    assert site.vehicle_types["t0"].reverse_speed and site.vehicles["agv1"].heading == 180


def test_a_type_that_reverses_somewhere_drives_nose_first_where_it_is_told_to(imported):
    forward = [edge(*ends, vehicleOrientation=0) for ends in ("bc", "cb")]
    assert imported(lif(*forward)).site.is_plain
    site = imported(lif(*forward, edge("a", "b", vehicleOrientation=-math.pi), edge("b", "a"))).site
    assert gears(site) == {("b", "c"): "F", ("c", "b"): "F", ("a", "b"): "R", ("b", "a"): "FR"}


def test_a_global_orientation_is_compared_with_the_edges_direction(imported):
    north = {"vehicleOrientation": math.pi / 2, "orientationType": "GLOBAL"}
    result = imported(lif(*(edge(*ends, north) for ends in ("bc", "cb", "ab"))))
    assert gears(result.site) == {("b", "c"): "F", ("c", "b"): "R", ("a", "b"): "F"}
    assert said(result, "sideways", ": a -> b")


def test_types_that_disagree_may_use_either_gear(imported):
    result = imported(lif(edge("a", "b", {"vehicleOrientation": 0}, {"vehicleOrientation": 3.14})))
    assert gears(result.site) == {("a", "b"): "FR"} and said(result, "differ", "a -> b")
    assert [bool(one.reverse_speed) for one in result.site.vehicle_types.values()] == [False, True]


@pytest.mark.parametrize(
    ("degree", "knots", "points", "lanes"),
    [
        (3, [0] * 4 + [1] * 4, [(0, 0), (1, 2), (3, -1), (4, 0)], 1),
        (2, [0, 0, 0, 0.3, 1, 1, 1], [(0, 0), (0, 2), (4, 2), (4, 0)], 2),
        (3, [0] * 4 + [0.2, 0.5, 0.5] + [1] * 4, [(x * 2 / 3, x % 3) for x in range(7)], 3),
        (1, [0, 0, 0.5, 1, 1], [(0, 0), (2, 1), (4, 0)], 2),
        (2, [0, 0.2, 0.4, 0.6, 0.8, 1], [(-1, -1), (1, 1), (7, -1)], 1),
    ],
    ids=["one span", "two spans", "a double knot", "a polyline", "not clamped"],
)
def test_a_spline_is_kept_exactly_with_a_lane_for_each_span(imported, degree, knots, points, lanes):
    result = imported(lif(edge("a", "b", trajectory=nurbs(degree, knots, *points))))
    wanted = BSpline(knots, points, degree)(np.linspace(knots[degree], knots[-1 - degree], 200))
    assert shapely.distance(floor_of(result.site), shapely.points(wanted)).max() < 3e-4
    assert len(result.site.layout.lanes) == lanes and not said(result, "within")
    assert len(result.site.no_turn) == (lanes - 1 if degree > 1 else 0)


def test_an_arc_is_followed_within_a_millimetre_and_keeps_its_end_directions(imported):
    arc = nurbs(2, [0, 0, 0, 1, 1, 1], (0, 0), (4, 0, 0.5**0.5), (4, 4))
    result = imported(lif(edge("a", "c", trajectory=arc), edge("c", "a", trajectory=arc)))
    [lane] = result.site.layout.lanes
    course = result.site.layout.course("a", "c")
    assert max(abs(math.dist(point, (0, 4)) - 4) for point in course.points) < 0.001
    assert (course.directions[0], course.directions[-1], lane.id) == (0, 90, "ac")
    assert said(result, "within 1 mm", "a -> c")


def test_a_trajectory_that_misses_its_nodes_is_put_on_them(imported):
    result = imported(lif(edge("b", "c", trajectory=nurbs(2, [0] * 3 + [1] * 3, *NODES.values()))))
    assert result.site.layout.controls("b", "c") == ((4, 0), (6, 2), (4, 4))
    assert said(result, "miss their nodes", "b -> c")


def test_types_with_trajectories_of_their_own_get_lanes_of_their_own(imported):
    bow = {"trajectory": nurbs(2, [0] * 3 + [1] * 3, (0, 0), (2, 2), (4, 0))}
    layout = imported(lif(edge("a", "b", {}, bow))).site.layout
    assert [lane.types for lane in layout.lanes] == [("t0",), ("t1",), ("t1",)]
    assert layout.nodes["a-b.1"] == (2, 1)


@pytest.mark.parametrize(
    ("degree", "knots", "message"),
    [
        (2, [0, 0, 1, 1], "knotVector: must have 7 knots (control points + degree + 1), not 4"),
        (2, [0, 0, 1, 0.5, 1, 1, 1], "knotVector: must rise"),
        (2, [0] * 7, "knotVector: must rise"),
        (1.5, [0] * 7, "degree: must be a whole number"),
        (4, [0] * 9, "controlPoints: must be at least 5"),
        (1, [0, 0, 0.5, 0.5, 1, 1], "trajectory: has a gap"),
    ],
)
def test_a_faulty_trajectory_is_named(refusal, degree, knots, message):
    trajectory = nurbs(degree, knots, (0, 0), (0, 2), (4, 2), (4, 0))
    assert message in refusal(lif(edge("a", "b", trajectory=trajectory)))


@pytest.mark.parametrize(
    ("arriving", "leaving", "no_turn", "is_lost"),
    [
        ("BOTH", "NONE", ("b",), False),
        ("CW", "CCW", ("b",), False),
        ("CW", "BOTH", (), True),
        ("BOTH", "", (), False),
    ],
)
def test_a_turn_needs_the_leave_of_both_edges(imported, arriving, leaving, no_turn, is_lost):
    before = edge("a", "b", rotationAtEndNodeAllowed=arriving)
    result = imported(lif(before, edge("b", "c", rotationAtStartNodeAllowed=leaving)))
    assert result.site.no_turn == no_turn and said(result, "bans on turning", ": b") == is_lost


def test_a_type_that_may_turn_nowhere_does_not_hinder_the_others(imported):
    never = {"rotationAtStartNodeAllowed": "NONE", "rotationAtEndNodeAllowed": "NONE"}
    site = imported(lif(edge("a", "b", {}, never), edge("b", "a", {}, never))).site
    assert [one.turns_on_spot for one in site.vehicle_types.values()] == [True, False]
    assert not site.no_turn


def test_theta_is_the_heading_of_a_nodes_places(imported):
    def with_thetas(one, other, actions=("pick", "startCharging")):
        offered = {"actions": [{"actionType": name} for name in actions]}
        on_b = {"t0": offered | {"theta": one}, "t1": offered | {"theta": other}}
        return imported(lif(edge("a", "b", {}, {}), **on_b))

    site = with_thetas(-math.pi / 2, None).site
    assert site.settings_of("b").heading == site.docking_of("b").heading == 270
    assert said(with_thetas(0, 1), "differ between the types of a place: b")
    assert said(with_thetas(0, 0, ()), "neither stations nor chargers: b")


def test_an_exported_site_comes_back_with_its_shapes(imported):
    back = imported(lif_text(SITE)).site
    assert back.layout == SITE.layout and set(back.no_turn) == {"bay", "c"}
    assert back.settings_of("BAY").heading == 270 and back.settings_of("IN").heading is None
    assert back.charger_settings == SITE.charger_settings
    guessed = {"load_time", "unload_time", "battery"}
    for name, own in SITE.vehicle_types.items():
        assert back.vehicle_types[name].model_dump(exclude=guessed) == own.model_dump(
            exclude=guessed
        )


def test_the_export_says_it_in_lifs_own_keys(imported):
    [layout] = json.loads(lif_text(SITE))["layouts"]
    edges = {one["edgeId"]: one["vehicleTypeEdgeProperties"] for one in layout["edges"]}
    assert {"E1", "E2", "E3", "E3_2", "a-d", "a-d_2"} < edges.keys()
    [backing] = edges["c-bay"]
    assert (backing["vehicleOrientation"], backing["rotationAtEndNodeAllowed"]) == (math.pi, "NONE")
    assert [entry.get("vehicleOrientation") for entry in edges["E1"]] == [None, 0]
    curve = nurbs(3, [0] * 4 + [1] * 4, (8, 4), (8, 2), (6, 0), (4, 0))
    assert edges["E3_2"][0]["trajectory"] == curve
    assert layout["nodes"][3]["vehicleTypeNodeProperties"][0]["theta"] == -math.pi / 2
    del layout["layoutDescription"]
    back = imported(json.dumps({"layouts": [layout]})).site
    assert back.layout.lanes == SITE.layout.lanes and not back.vehicle_types["truck"].turns_on_spot


def test_the_export_names_what_it_cannot_keep():
    lost = left_out_of_lif(parse_site(SITE_TEXT.replace("IN: a", "IN: bay")))
    assert any("differences in heading" in what for what in lost)
    assert any("ids that several edges share" in what for what in lost)


def test_a_faulty_description_of_shapes_is_named_and_any_other_ignored(imported, refusal):
    assert "layoutDescription: obstacles[0]: " in refusal(lif_text(SITE).replace(",[5.0,3.0]", ""))
    assert "is not valid JSON" in refusal(lif_text(SITE).replace("shapes: {", "shapes: ["))
    annotated = lif_text(SITE).replace('"agv-scheduler shapes', '"Hall 2. agv-scheduler shapes')
    assert imported(annotated.replace("]]]}", "]]]} Checked.")).site.layout == SITE.layout
    assert imported(LIF.replace('"ground",', '"ground", "layoutDescription": "{",')).site.is_plain


@needs_shared
def test_the_export_passes_the_official_schema():
    schema = json.loads((PUBLIC / "lif/LIF.schema").read_text(encoding="utf-8"))
    validator = pytest.importorskip("jsonschema").Draft7Validator(schema)
    assert list(validator.iter_errors(json.loads(lif_text(SITE)))) == []
