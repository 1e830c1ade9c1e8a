"""The parts of the screen that need no Qt."""

import math
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import agv_scheduler as agv
from agv_scheduler import msg
from agv_scheduler.ros.client.site_drawing import SiteDrawing
from agv_scheduler.ros.client.vehicle_style import Look
from agv_scheduler.ros.monitor.site_map import site_map
from agv_scheduler.rqt import arguments
from agv_scheduler.rqt.history import KEPT_SECONDS, History
from agv_scheduler.rqt.motion import Motion
from agv_scheduler.rqt.viewport import Viewport

ROOT = Path(__file__).parents[2]
Vehicle = msg.VehicleOverview


@pytest.fixture
def floor(site_file):
    return SiteDrawing(site_map(agv.read_site(site_file)))


def seen(time, **fields):
    return msg.FleetOverview(time=float(time), vehicles=[Vehicle(name="agv1", **fields)])


def seen_at(floor, time, node, **fields):
    x, y = floor.nodes[node]
    return seen(time, type="lifter", node=node, x=x, y=y, **fields)


def test_a_vehicle_glides_round_the_corner_and_stops_at_its_report(floor):
    motion = Motion()
    motion.note(seen_at(floor, 0, "r0c1", cleared=["r0c0", "r1c0", "r2c0"]), 0.0, floor)
    assert not motion.advance(1.0)
    motion.note(seen_at(floor, 2, "r1c0", cleared=["r2c0"]), 2.0, floor)
    glider = motion.gliders["agv1"]
    assert motion.advance(1.5)
    assert (*glider.at, glider.heading) == pytest.approx((0, 1.5, -math.pi / 2))
    motion.advance(100)
    assert glider.at == floor.nodes["r1c0"]


def test_a_vehicle_jumps_to_an_unforeseen_node_and_leaves_the_map_when_removed(floor):
    motion = Motion()
    motion.note(seen_at(floor, 0, "r0c1"), 0.0, floor)
    motion.note(seen_at(floor, 1, "r2c4"), 1.0, floor)
    assert motion.gliders["agv1"].at == floor.nodes["r2c4"]
    motion.note(seen(2, state=Vehicle.OUT_OF_SERVICE), 2.0, floor)
    assert not motion.gliders


def test_history_joins_like_moments_and_invents_nothing_for_a_gap():
    history = History()
    history.note(seen(0, doing=Vehicle.DRIVING), after_gap=True)
    history.note(seen(1, doing=Vehicle.DRIVING), after_gap=False)
    history.note(seen(2, doing=Vehicle.DRIVING, carrying="T1"), after_gap=False)
    history.note(seen(3, doing=Vehicle.DRIVING, carrying="T1"), after_gap=False)
    history.note(seen(9, doing=Vehicle.DRIVING, carrying="T1"), after_gap=True)
    assert [(span.start, span.end, span.look) for span in history.spans["agv1"]] == [
        (0, 2, Look.EMPTY),
        (2, 3, Look.LOADED),
        (9, 9, Look.LOADED),
    ]
    history.note(seen(KEPT_SECONDS + 5), after_gap=False)
    assert [span.start for span in history.spans["agv1"]] == [9, KEPT_SECONDS + 5]
    history.note(seen(0), after_gap=True)
    assert [span.look for span in history.spans["agv1"]] == [Look.IDLE]


def test_zooming_keeps_the_floor_under_the_pointer_and_has_limits(floor):
    view = Viewport.fitting(floor, 400, 300)
    assert all(view.shows(view.to_screen(point)) for point in floor.nodes.values())
    closer = view.zoomed(2, (50, 70), floor)
    assert closer.scale == 2 * view.scale
    assert closer.to_floor((50, 70)) == pytest.approx(view.to_floor((50, 70)))
    assert view.zoomed(1e-9, (0, 0), floor).scale == view.scale / 2


@pytest.mark.parametrize("words", [["--namespace", "1 a"], ["--stale-after", "nan"]])
def test_a_bad_argument_is_named(words, capsys):
    with pytest.raises(SystemExit):
        arguments.parse(words, "screen")
    assert f"argument {words[0]}: " in capsys.readouterr().err


def test_the_manifest_leads_rqt_to_the_plugin():
    export = ElementTree.parse(ROOT / "package.xml").find("export/rqt_gui")
    entry = ElementTree.parse(export.get("plugin").replace("${prefix}", str(ROOT))).find("class")
    *module, name = entry.get("type").split(".")
    assert f"class {name}(Plugin)" in ROOT.joinpath(*module).with_suffix(".py").read_text()


def test_the_ros_side_needs_neither_qt_nor_a_library_from_pip():
    code = "import sys, agv_scheduler.rqt.link; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "rclpy" in loaded and not {"PyQt5", "pydantic", "numba", "rich"} & set(loaded)
