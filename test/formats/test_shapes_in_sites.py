"""Footprints, curves, obstacles and docking in site files."""

import json
import re

import pytest

from agv_scheduler.checks.repair import RepairedSite
from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import InputError, collected_warnings
from agv_scheduler.formats.site import parse_site, site_document
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site_diff import differences

FOOTPRINT = "[[-0.4, -0.4], [1.3, -0.4], [1.3, 0.4], [-0.4, 0.4]]"
PILLAR = "[[7, 7], [9, 7], [9, 9], [7, 9]]"
FLEET = f"""\
vehicle_types:
  truck:
    footprint: {FOOTPRINT}
    speed: 1.2
    turn_rate: 45
    loaded_speed: 0.8
    reverse_speed: 0.5
    max_bend: 10
"""
GRAPH = f"""\
layout:
  nodes: {{a: [0, 0], b: [6, 6], bay: [6, 9]}}
  lanes:
    - {{from: a, to: b, curve: [[6, 0]]}}
    - {{from: b, to: bay, nose: from, id: e1}}
  obstacles:
    - {PILLAR}
stations: {{BAY: {{node: bay, heading: 270}}}}
chargers: {{C1: {{node: a, heading: 0, types: [truck]}}}}
no_turn: [bay]
{FLEET}vehicles:
  v0: {{type: truck, start: bay, heading: 270}}
  v1: {{type: truck, start: a}}
"""
GRID = f"""\
layout:
  grid: {{pitch: 2, rows: ["..#", "..."]}}
  obstacles: [{PILLAR}]
stations: {{A: r0c0}}
{FLEET}vehicles: {{v0: {{type: truck, start: r0c1, heading: 180}}}}
"""


def spaced(text, metres):
    return text.replace("layout:\n", f"layout:\n  node_spacing: {metres}\n")


def with_lane(lane, text=GRAPH):
    return text.replace("  obstacles:", f"    - {lane}\n  obstacles:")


@pytest.mark.parametrize("text", [GRID, spaced(GRID, 1)])
def test_a_grid_has_obstacles_beside_its_blocked_cells(text):
    pillar, cell = parse_site(text).layout.walls
    assert (pillar[0], cell) == ((7, 7), ((3, 1), (5, 1), (5, 3), (3, 3)))


@pytest.mark.parametrize("text", [GRID, GRAPH, spaced(GRAPH, 2)])
def test_a_dump_reads_back(text):
    site = parse_site(text)
    for dump in (site.to_json(), json.dumps(site.model_dump(mode="json", by_alias=True))):
        copy = parse_site(dump)
        assert (copy.digest, differences(site, copy)) == (site.digest, [])


def test_a_footprint_may_be_in_quotes_as_in_nav2_and_obstacles_may_be_empty():
    assert parse_site(GRAPH.replace(FOOTPRINT, f'"{FOOTPRINT}"')).digest == parse_site(GRAPH).digest
    assert parse_site(GRID.replace(f"[{PILLAR}]", "")).layout.obstacles == ()


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("[[6, 0]]", "[6, 0]", 4, "each in its own brackets"),
        ("[[6, 0]]", "[[6,5, 0]]", 4, "2 numbers, not 3; write decimals with a point"),
        ("[[6, 0]]", "[[6, x]]", 4, "must be a number, not 'x'"),
        ("[[6, 0]]", "[[0, 0], [6, 0]]", 4, "list only those between the two ends"),
        ("[[6, 0]]", "[[12, 12]]", 4, "doubles back"),
        ("[[6, 0]]", str(17 * [[6, 0]]), 4, "at most 16 control points, not 17"),
        ("nose: from", "nose: b", 5, "must be 'from' or 'to', not 'b'"),
        ("id: e1", "back_id: e1, one_way: true", 5, "has no way back"),
        ("[9, 9], [7, 9]", "[7, 9], [9, 9]", 7, "must be convex"),
        (", [9, 9], [7, 9]", "", 7, "3 to 64 corners, not 2"),
        ("[9, 9]", "[9]", 7, "2 numbers, not 1"),
        ("bay, heading: 270}}", "bay, heading: south}}", 8, "must be a number"),
        ("[truck]", "[truk]", 9, "there is no vehicle type 'truk'; did you mean"),
        ("node: a,", "node: z,", 9, "there is no node 'z'"),
        ("heading: 0", "headnig: 0", 9, "unknown key 'headnig'"),
        ("[bay]", "[BAY]", 10, "the station of that name is at the node 'bay'"),
        (FOOTPRINT, PILLAR, 13, "must lie round [0, 0]"),
        (FOOTPRINT, "1.7 x 0.8", 13, "must be a list of points"),
        ("turn_rate: 45", "load_time: 1", 13, "give a turn_rate, or turns_on_spot: false"),
        ("max_bend: 10", "radius: 1", 18, "give either radius or footprint"),
        ("max_bend: 10", "loaded_footprint: []", 18, "3 to 64 corners, not 0"),
        ("max_bend: 10", "turns_on_spot: never", 18, "must be true or false"),
        ("max_bend: 10", "max_bend: 91", 18, "must be at most 90"),
        ("speed: 0.8", "speed: 9e-7", 16, "is so low that the lane from 'a' to 'b' would take"),
        ("speed: 0.5", "speed: 9e-7", 17, "is so low that the lane from 'a' to 'b' would take"),
        ("speed: 0.5", "speed: -0.5", 17, "must be above 0"),
        ("start: bay, heading: 270", "start: bay", 20, "v0 reaches into the obstacle round [8, 8]"),
    ],
)
def test_an_error_has_its_line_and_cause_and_brings_no_others(old, new, line, cause):
    text = GRAPH.replace(old, new)
    with pytest.raises(InputError, match=re.escape(cause)) as raised:
        parse_site(text)
    assert raised.value.line == line
    repaired = RepairedSite(site_document(text, "site.yaml"))
    assert repaired.site and len(repaired.faults) == 1


def test_a_footprint_cannot_start_in_a_blocked_cell_but_a_disc_can():
    facing_it = GRID.replace("heading: 180", "heading: 0")
    with pytest.raises(InputError, match=r"v0 reaches into the blocked cells round \[4, 2\]"):
        parse_site(facing_it)
    assert parse_site(facing_it.replace(f"footprint: {FOOTPRINT}", "radius: 1.3")).vehicles


def test_an_obstacle_beside_a_grid_has_its_own_line():
    with pytest.raises(InputError, match=r"line 3, layout.obstacles\[0\]: has the same corner"):
        parse_site(GRID.replace("[9, 9]", "[7, 7]"))


@pytest.mark.parametrize("key", ["blocked_cell", "walls"])
def test_blocked_cells_are_never_suggested(key):
    with pytest.raises(InputError, match="unknown key") as raised:
        parse_site(GRID.replace("obstacles", key))
    assert "blocked_cells" not in raised.value.cause


def test_curves_are_limited_before_they_are_worked_out(monkeypatch):
    monkeypatch.setattr(limits, "CURVES", limits.Limit(1, "curved lanes"))
    for text in (with_lane("{from: a, to: bay, curve: [[0, 9]]}"), spaced(GRAPH, 2)):
        with pytest.raises(InputError, match="more than 1 curved lanes"):
            parse_site(text)


@pytest.mark.parametrize(
    "lane", ["a, to: b, curve: [[5, 0], [6, 2]]", "b, to: a, curve: [[6, 2], [5, 0]]"]
)
def test_the_parts_of_a_curve_follow_it_and_are_equally_long(lane):
    text = GRAPH.replace("a, to: b, curve: [[6, 0]]", lane)
    whole = parse_site(text).layout.course("a", "b")
    layout = parse_site(spaced(text, 3)).layout
    nodes = ["a", "a-b.1of4", "a-b.2of4", "a-b.3of4", "b"]
    for index in range(4):
        part = layout.course(*nodes[index : index + 2])
        assert part.length == pytest.approx(whole.length / 4, abs=1e-3)
        for share in (0, 0.3, 1):
            point, direction = part.at(share * part.length)
            expected, tangent = whole.at((index + share) * whole.length / 4)
            assert point == pytest.approx(expected, abs=2e-3)
            assert angle_between(direction, tangent) < 0.05


def test_parts_keep_the_nose_and_only_a_whole_lane_its_id():
    layout = parse_site(spaced(GRAPH, 2)).layout
    for origin, to in (("b", "b-bay.1of2"), ("b-bay.1of2", "bay")):
        lane = layout.directed[origin, to]
        assert lane.allows_gear(origin, True) and not lane.allows_gear(origin, False)
        assert layout.edge_id(origin, to) is None
    assert parse_site(spaced(GRAPH, 3)).layout.edge_id("b", "bay") == "e1"


@pytest.mark.parametrize("curve", ["[[0, 6]]", "[]"])
def test_a_replaced_direction_stays_replaced_when_lanes_are_divided(curve):
    text = with_lane(f"{{from: a, to: b, one_way: true, curve: {curve}}}")
    with collected_warnings() as warnings:
        layout = parse_site(spaced(text, 5)).layout
    assert [(one.line, one.cause) for one in warnings] == [
        (5, "a later lane from 'a' to 'b' replaces this one's course")
    ]
    [(x, y)] = [layout.nodes[to] for origin, to in layout.directed if origin == "a"]
    assert y >= x
    [(x, y)] = [layout.nodes[origin] for origin, to in layout.directed if to == "a"]
    assert (x, y) == pytest.approx((4.5, 1.5))


def test_a_lane_that_is_repeated_from_its_other_end_warns_only_if_it_differs():
    with collected_warnings() as warnings:
        parse_site(with_lane("{from: bay, to: b, nose: to}"))
        assert warnings == []
        parse_site(with_lane("{from: bay, to: b, nose: from}"))
    assert [one.line for one in warnings] == [5]
