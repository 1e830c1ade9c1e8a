"""Diagnostics, markers and figures for plots."""

import math
from pathlib import Path

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_msgs.msg import Float64
from visualization_msgs.msg import Marker, MarkerArray

import agv_scheduler as agv
from agv_scheduler import msg, srv
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.client.site_map_messages import site_map_from_message, site_map_to_message
from agv_scheduler.ros.launch.processes import FleetProcesses
from agv_scheduler.ros.monitor import diagnostics
from agv_scheduler.ros.monitor.diagnostics import Component, ComponentGroup
from agv_scheduler.ros.monitor.markers import MarkerBuilder
from agv_scheduler.ros.status_messages import overview_from_message, overview_to_message
from agv_scheduler.service import health, to_json
from agv_scheduler.service.metrics import METRIC_NAMES
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.status import DeviceOverview, FleetOverview, FleetStatus, VehicleOverview
from ros.harness import write_site
from ros.shift import NEVER
from support.tower import LIFT, TOWER
from support.yard import YARD

ROOT = Path(__file__).parents[2]
OK = DiagnosticStatus.OK
WARN = DiagnosticStatus.WARN
ERROR = DiagnosticStatus.ERROR
STALE = DiagnosticStatus.STALE


def drawn(array, group):
    return [m for m in array.markers if m.ns == group and m.action == Marker.ADD]


def test_the_standard_tools_follow_a_live_fleet(graph, shift, site_file):
    flat = graph.listen(DiagnosticArray, "/diagnostics")
    tree = graph.listen(DiagnosticArray, "/diagnostics_agg")
    site = graph.listen(MarkerArray, names.SITE_MARKERS, qos.LATCHED)
    fleet = graph.listen(MarkerArray, names.FLEET_MARKERS)
    plots = {name: graph.listen(Float64, f"metrics/{name}") for name in METRIC_NAMES}
    monitor = graph.start(FleetProcesses(str(site_file), sim=True).monitor)

    def until_level(name, level, heard=flat):
        def met(array):
            named = (status for status in array.status if status.name.endswith(name))
            return next((status for status in named if status.level == level), None)

        return graph.until_heard(heard, met)

    def until_plotted(name, condition):
        graph.until(lambda: plots[name] and condition(plots[name][-1].data))

    assert until_level("node scheduler_node", ERROR).message == "has not been heard"
    shift.start()
    shift.until_running()
    for name in ("scheduler_node", "path_database_node", "sim_clock_node", "vehicle agv1"):
        until_level(name, OK)
    graph.until(lambda: site)
    assert {m.text for m in drawn(site[0], "place names")} == {"A", "B", "C", "D", "C1"}

    graph.call(srv.PauseFleet, names.PAUSE_FLEET, paused=True)
    shift.submit("now", deadline=0.0)
    shift.submit("later", release=NEVER)
    until_plotted("queue_length", lambda count: count == 1)
    graph.call(srv.PauseFleet, names.PAUSE_FLEET, paused=False)
    for name in ("throughput", "service_time", "lateness", "planning_time"):
        until_plotted(name, lambda value: value > 0)
    until_plotted("queue_length", lambda count: count == 0)
    graph.until(lambda: all(plots.values()))

    graph.call(srv.SetClosed, names.SET_CLOSED, node="r0c4", closed=True)
    shift.order("PAUSE", "agv1")
    assert until_level("vehicle agv1", WARN).message == "simulated: paused by an operator"
    assert until_level("/agv_scheduler/Vehicles", WARN, tree).message == "Warning"
    (cross,) = graph.until(lambda: fleet and drawn(fleet[-1], "closures"))
    assert sum(point.x for point in cross.points) == pytest.approx(4 * 4.0)
    assert len(drawn(fleet[-1], "vehicles")) == 2

    shift.kill("agv2")
    until_level("adapter agv2", ERROR)
    until_level("vehicle agv2", STALE)
    shift.kill("scheduler")
    assert until_level("node scheduler_node", ERROR).message == "has gone silent"
    until_level("/agv_scheduler/Vehicles", STALE, tree)
    assert "Traceback" not in monitor.output


def test_an_unread_monitor_asks_the_scheduler_for_nothing(graph, site_file):
    maps = graph.listen(msg.SiteMap, names.SITE_MAP, qos.LATCHED)
    overviews = graph.node.create_publisher(msg.FleetOverview, names.FLEET_OVERVIEW, qos.LATEST)
    graph.start(FleetProcesses(str(site_file)).monitor)
    assert graph.until(lambda: maps)[0].site_digest == agv.read_site(site_file).digest
    reader = graph.node.create_subscription(MarkerArray, names.FLEET_MARKERS, print, qos.LATEST)
    graph.until(overviews.get_subscription_count)
    graph.node.destroy_subscription(reader)
    graph.until(lambda: not overviews.get_subscription_count())


def test_a_slash_in_a_name_makes_no_branch_and_one_stale_member_is_an_error():
    components = [
        Component(
            ComponentGroup.ADAPTERS, "a/b", health.of_adapter(VehicleOverview("a/b", heard_ago=0))
        ),
        Component(ComponentGroup.ADAPTERS, "c", health.UNKNOWN),
    ]
    statuses = diagnostics.tree(components, "fleet")
    assert [(s.name.count("/"), s.level) for s in statuses] == [
        (1, ERROR),
        (2, ERROR),
        (3, OK),
        (3, STALE),
    ]
    assert statuses[2].hardware_id == "a/b"


def test_a_site_map_comes_back_from_its_message(site_file):
    site_map = SiteMap.of(agv.read_site(site_file))
    assert site_map_from_message(site_map_to_message(site_map)) == site_map


def test_shapes_and_gears_come_back_from_their_messages():
    site_map = SiteMap.of(YARD)
    assert site_map_from_message(site_map_to_message(site_map)) == site_map
    backing = VehicleOverview(
        "v", cleared=("a", "b"), cleared_reverse=(False, True), turn_by=-180.0
    )
    overview = FleetOverview(vehicles=(backing,))
    assert overview_from_message(overview_to_message(overview)) == overview
    assert to_json.fleet(FleetStatus(), overview)["vehicles"][0]["cleared_reverse"] == [False, True]


def test_markers_show_walls_signs_curves_and_the_footprint_that_holds():
    markers = MarkerBuilder(SiteDrawing(SiteMap.of(YARD)), "map", lifetime=5)
    floor = markers.site()
    assert {"docking heading", "no turning", "nose this way"} <= {m.ns for m in floor.markers}
    lid = drawn(floor, "walls")[0].points[:3]
    a, b, c = (complex(point.x, point.y) for point in lid)
    assert ((c - a) / (b - a)).imag > 0
    empty = VehicleOverview("v", "truck", node="a", heading=90.0, cleared=("gate",))
    for vehicle, half_width in ((empty, 0.4), (empty._replace(loads=("T",)), 0.6)):
        fleet = markers.fleet(FleetOverview(vehicles=[vehicle]), stale=False)
        (body,) = drawn(fleet, "vehicles")
        assert (body.type, max(p.y for p in body.points)) == (Marker.TRIANGLE_LIST, half_width)
        assert max(p.y for p in drawn(fleet, "headings")[0].points) == pytest.approx(1.3)
    stretch = drawn(fleet, "cleared")[0].points
    assert min(math.dist((p.x, p.y), (3, 1)) for p in stretch) < 0.2


def test_a_building_comes_back_from_its_message_and_shows_in_the_markers():
    site_map = SiteMap.of(TOWER)._replace(walls=(((0, 0), (1, 0), (1, 1)),), wall_levels=("u",))
    assert site_map_from_message(site_map_to_message(site_map)) == site_map
    drawing = SiteDrawing(site_map)
    markers = MarkerBuilder(drawing, "map", lifetime=5)
    floor = markers.site()
    assert [marker.text for marker in drawn(floor, "level names")] == ["level g", "level u"]
    assert len(drawn(floor, "zones")) == 2 and drawn(floor, "private station")
    rider = VehicleOverview("v", "cart", node="u/r2c3", x=6.0, cleared=("g/r2c3",))
    devices = (DeviceOverview(LIFT, "", "g/r2c3", "", "v"), DeviceOverview("D1", "open", "open"))
    overview = FleetOverview(vehicles=(rider,), closed_nodes=("lobby",), devices=devices)
    fleet, stale = (markers.fleet(overview, stale) for stale in (False, True))
    at = drawn(fleet, "vehicles")[0].pose.position
    assert (at.x, at.y) == drawing.nodes["u/r2c3"] != (6, 0)
    assert [(p.x, p.y) for p in drawn(fleet, "rides")[0].points] == [(at.x, at.y), (6, 0)]
    assert not drawn(fleet, "cleared") and len(drawn(fleet, "closures")[0].points) == 2 * 4
    names = [marker.text for marker in drawn(fleet, "device names")]
    assert names == [f"{LIFT}: going to g/r2c3, for v", LIFT, "D1: open"]
    assert (len(drawn(fleet, "cars")), drawn(stale, "cars")) == (1, [])
    for array in (floor, fleet):
        assert len({(m.ns, m.id) for m in array.markers}) == len(array.markers)


def test_markers_show_one_way_lanes_routes_loads_and_staleness(tmp_path):
    layout = {"grid": {"pitch": 1.0, "rows": ".>....\n.#..#.\n......\n"}}
    site = agv.read_site(write_site(tmp_path / "site.yaml", layout=layout))
    markers = MarkerBuilder(SiteDrawing(SiteMap.of(site)), "hall", lifetime=5)
    assert len(drawn(markers.site(), "one way")[0].points) == 2 * 4
    driving = VehicleOverview(
        name="a", node="r2c0", loads=("T1", "T2"), cleared=["r2c1"], route=["r2c2"]
    )
    overview = FleetOverview(vehicles=[driving, VehicleOverview(name="removed")])
    live, stale = markers.fleet(overview, stale=False), markers.fleet(overview, stale=True)
    assert [point.x for point in drawn(live, "cleared")[0].points] == [0, 1]
    assert [point.x for point in drawn(live, "routes")[0].points] == [1, 2]
    lower, upper = drawn(live, "loads")[0].points
    assert len(drawn(live, "vehicles")) == 1 and (lower.x, lower.z < upper.z) == (upper.x, True)
    assert drawn(live, "vehicles")[0].color != drawn(stale, "vehicles")[0].color
    assert len({(m.ns, m.id) for m in live.markers}) == len(live.markers)
    assert {(m.header.frame_id, m.lifetime.sec) for m in live.markers} == {("hall", 5)}


def test_markers_show_which_vehicles_are_simulated_or_in_trouble(site_file):
    markers = MarkerBuilder(SiteDrawing(SiteMap.of(agv.read_site(site_file))), "map", lifetime=5)
    vehicles = [
        VehicleOverview("a", node="r2c0", simulated=True),
        VehicleOverview("b", node="r2c1"),
    ]
    calm, troubled = (markers.fleet(FleetOverview(vehicles=vehicles), False, t) for t in ("", "b"))
    assert [marker.text for marker in drawn(calm, "vehicle names")] == ["a (simulated)", "b"]
    assert [marker.color.a < 1 for marker in drawn(calm, "vehicles")] == [True, False]
    bodies = zip(drawn(calm, "vehicles"), drawn(troubled, "vehicles"), strict=True)
    assert [one.color == other.color for one, other in bodies] == [True, False]


def test_the_rviz_configuration_reads_our_topics_as_they_are_published():
    manager = yaml.safe_load((ROOT / "config/fleet.rviz").read_text())["Visualization Manager"]
    topics = [display["Topic"] for display in manager["Displays"]]
    assert {topic["Value"]: topic["Durability Policy"] for topic in topics} == {
        names.SITE_MARKERS: "Transient Local",
        names.FLEET_MARKERS: "Volatile",
    }
