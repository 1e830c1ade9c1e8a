"""Long lanes: the warning, and the nodes that `node_spacing` adds."""

import json
import re

import pytest

from agv_scheduler.checks.review import review
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.importing import import_layout
from agv_scheduler.formats.layouts.lif_export import lif_text
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.site import Site
from agv_scheduler.model.site_diff import differences
from support.scheduler import HostedFleet
from support.sites import makespan, served_run, transports

LOOP = """\
layout:
  node_spacing: null
  nodes: {a: [0, 0], b: [100, 0], c: [100, 4], d: [0, 4], p: [-2, 0], q: [-2, 4], r: [0, 6]}
  lanes:
    - {from: a, to: b, one_way: true}
    - {from: b, to: c, one_way: true}
    - {from: c, to: d, one_way: true, max_speed: 0.9, types: [cart]}
    - {from: d, to: a, one_way: true}
    - {from: p, to: a}
    - {from: q, to: d}
    - {from: r, to: d}
stations: {A: a, B: b}
paths: [{nodes: [b, c, d, a]}]
vehicle_types: {cart: {speed: 1, radius: 0.5, load_time: 2, unload_time: 2}}
vehicles:
  v0: {type: cart, start: p}
  v1: {type: cart, start: q}
  v2: {type: cart, start: r}
"""
GRID = """\
layout:
  node_spacing: null
  grid:
    pitch: 20
    rows: |
      >v
      ^<
stations: {A: r0c0, B: r1c1}
vehicle_types: {cart: {speed: 1, radius: 0.5}}
vehicles: {v0: {type: cart, start: r0c0}, v1: {type: cart, start: r1c1}}
"""


def spaced(metres, text=LOOP):
    return text.replace("node_spacing: null", f"node_spacing: {metres}")


@pytest.fixture
def findings(tmp_path):
    def of(text):
        (tmp_path / "site.yaml").write_text(text)
        return [finding.where for finding in review(tmp_path / "site.yaml").findings]

    return of


def test_added_nodes_let_vehicles_follow_each_other():
    tasks = transports("AB " * 9)
    before, after = (makespan(served_run(parse_site(text), tasks)) for text in (LOOP, spaced(5)))
    assert after < 0.65 * before


def test_parts_keep_their_lanes_direction_and_limits_and_paths_pass_them():
    site = parse_site(spaced(30))
    added = ["c-d.1of4", "c-d.2of4", "c-d.3of4"]
    assert [site.layout.nodes[name] for name in added] == [(75, 4), (50, 4), (25, 4)]
    assert site.paths[0].nodes == ("b", "c", *added, "d", "a")
    lane = site.layout.directed["c-d.3of4", "d"]
    assert (lane.one_way, lane.max_speed, lane.types) == (True, 0.9, ("cart",))


def test_names_depend_on_no_direction_and_opposite_lanes_share_them():
    nodes = parse_site(spaced(30)).layout.nodes
    back = "    - {from: b, to: a, one_way: true}\n"
    site = parse_site(spaced(30).replace("  lanes:\n", "  lanes:\n" + back))
    assert site.layout.nodes == nodes
    assert {("b", "a-b.3of4"), ("a-b.3of4", "b")} <= site.layout.directed.keys()


def test_a_name_that_is_taken_stays_with_its_node():
    nodes = parse_site(spaced(50).replace("{a: [0", "{a-b.1of2: [9, 9], a: [0")).layout.nodes
    assert (nodes["a-b.1of2"], nodes["a-b.1of2_"]) == ((9, 9), (50, 0))


def test_a_grid_is_divided_too_and_a_code_may_name_an_added_node():
    site = parse_site(spaced(10, GRID) + "codes: {'7': r0c0-r0c1.1of2}")
    assert len(site.layout.nodes) == 8 and site.layout.nodes[site.node_of_code["7"]] == (10, 20)


def test_the_site_is_no_more_than_its_nodes_and_lanes():
    plain, site = parse_site(LOOP), parse_site(spaced(50))
    assert parse_site(spaced(100)).digest == plain.digest != site.digest
    assert Site.model_validate_json(site.to_json()).digest == site.digest
    assert "the nodes a-b.1of2 and c-d.1of2 are added" in differences(plain, site)
    [exported] = json.loads(lif_text(site))["layouts"]
    assert {node["nodeId"] for node in exported["nodes"]} == site.layout.nodes.keys()


def test_a_working_fleet_takes_a_spacing_and_keeps_it_through_a_restart(tmp_path):
    fleet = HostedFleet(parse_site(LOOP), tmp_path)
    fleet.submit(T1="AB", T2="AB")
    fleet.run_for(20)
    change = fleet.apply(parse_site(spaced(25)))
    assert (change.revision, change.losses) == (2, ())
    fleet.restart()
    steps = (done.step for own in fleet.finish().vehicles.values() for done in own)
    assert "a-b.2of4" in {step.node for step in steps}


def test_import_writes_the_key_and_says_what_it_adds(tmp_path):
    (tmp_path / "loop.json").write_text(lif_text(parse_site(LOOP)))
    imported = import_layout(tmp_path / "loop.json", ImportOptions(node_spacing=25))
    assert "  node_spacing: 25\n" in imported.text
    assert imported.site.layout.nodes == parse_site(spaced(25)).layout.nodes
    assert any("adds 6 nodes" in note for note in imported.notes)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (spaced(0), 2, "must be above 0"),
        (spaced("1e-320"), 2, "must be at least 0.1 m"),
        (spaced("2,5"), 2, "write decimals with a point"),
        (spaced(1).replace("[100,", "[1e8,"), 2, "more than 250,000 nodes"),
        (spaced(5).replace("[cart]", "[crat]"), 7, "there is no vehicle type 'crat'"),
        (spaced(5).replace("from: r,", "from: z,"), 11, "there is no node 'z'"),
        (spaced(5).replace("[b, c, d, a]", "[b, a]"), 13, "no lane leads from 'b' to 'a'"),
        (spaced(5) + "codes: {x: a-b.1of4}", 19, "name depends on `node_spacing`"),
    ],
)
def test_an_error_is_told_once_at_its_line(findings, text, line, cause):
    with pytest.raises(InputError, match=re.escape(cause)) as raised:
        parse_site(text)
    assert raised.value.line == line
    assert [found.line for found in findings(text) if cause in found.cause] == [line]


def test_check_names_the_lane_the_effect_and_a_remedy_that_works(findings):
    [warning] = findings(LOOP)
    assert warning.line == 7 and "from 'c' to 'd' is 100 m long" in warning.cause
    assert "one vehicle in 111 s" in warning.cause and "1 more long lane" in warning.cause
    assert "`node_spacing: 2.5`" in warning.cause and findings(spaced(2.5)) == []
    assert [found.line for found in findings(spaced(50))] == [7]
    assert ["20 m long" in found.cause for found in findings(GRID)] == [True]


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(LOOP[: LOOP.index("  v1:")], id="one vehicle"),
        pytest.param(
            LOOP.replace("B: b", "B: q").replace("a, one_way: true", "a").replace("paths:", "#"),
            id="no trip needs the lane",
        ),
        pytest.param(LOOP.replace("load_time: 2", "load_time: 900"), id="docks limit far more"),
        pytest.param(
            spaced(2.6)
            .replace("c: [100, 4], d: [0, 4]", "c: [0, 4], d: [100, 4]")
            .replace("to: d}", "to: c}")
            .replace("[100,", "[20,"),
            id="added nodes meet where lanes cross",
        ),
    ],
)
def test_check_is_silent_where_a_long_lane_does_no_harm(findings, text):
    assert findings(text) == []
