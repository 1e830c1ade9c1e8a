"""The parts of the screen that need no Qt."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import agv_scheduler as agv
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.drawing.vehicle_style import VehicleStyle
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.troubles import Trouble
from agv_scheduler.rqt import arguments
from agv_scheduler.rqt.map.animation import FleetAnimation
from agv_scheduler.rqt.map.viewport import Viewport
from agv_scheduler.rqt.remedies import Offer, Remedy, offers_for
from agv_scheduler.rqt.timeline.axis import ticks
from agv_scheduler.rqt.timeline.history import KEPT_SECONDS, History
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.status import Closure, Doing, FleetOverview, Readiness, VehicleOverview
from support.tower import TOWER
from support.yard import YARD

ROOT = Path(__file__).parents[2]


@pytest.fixture
def drawing(site_file):
    return SiteDrawing(SiteMap.of(agv.read_site(site_file)))


def seen(time, **fields):
    return FleetOverview(time=float(time), vehicles=[VehicleOverview(name="agv1", **fields)])


def seen_at(drawing, time, node, **fields):
    x, y = drawing.nodes[node]
    return seen(time, type="lifter", node=node, x=x, y=y, **fields)


def test_a_vehicle_moves_round_the_corner_and_stops_at_its_report(drawing):
    animation = FleetAnimation()
    animation.add(seen_at(drawing, 0, "r0c1", cleared=["r0c0", "r1c0", "r2c0"]), 0.0, drawing)
    assert not animation.advance(1.0)
    animation.add(seen_at(drawing, 2, "r1c0", cleared=["r2c0"]), 2.0, drawing)
    animated = animation.vehicles["agv1"]
    assert animation.advance(1.5)
    assert (*animated.at, animated.heading) == pytest.approx((0, 1.5, 270))
    animation.advance(100)
    assert animated.at == drawing.nodes["r1c0"]


def test_a_vehicle_jumps_to_an_unforeseen_node_and_leaves_the_map_when_removed(drawing):
    animation = FleetAnimation()
    animation.add(seen_at(drawing, 0, "r0c1"), 0.0, drawing)
    animation.add(seen_at(drawing, 1, "r2c4"), 1.0, drawing)
    assert animation.vehicles["agv1"].at == drawing.nodes["r2c4"]
    animation.add(seen(2, state=Readiness.OUT_OF_SERVICE), 2.0, drawing)
    assert not animation.vehicles


def truck_after(before, after):
    """The picture of a truck of which two overviews have come. Each is its node and its fields."""
    drawing = SiteDrawing(SiteMap.of(YARD))
    animation = FleetAnimation()
    for time, (node, fields) in enumerate((before, after)):
        x, y = drawing.nodes[node]
        animation.add(seen(time, type="truck", node=node, x=x, y=y, **fields), time, drawing)
    return animation, animation.vehicles["agv1"]


@pytest.mark.parametrize(
    "told", [{"cleared": ("gate",), "cleared_reverse": (True,)}, {"route": ("gate",)}]
)
def test_a_truck_backs_along_a_curve_even_if_no_overview_had_that_cleared(told):
    animation, truck = truck_after(("a", {"heading": 180, **told}), ("gate", {"heading": 270}))
    animation.advance(1.0)
    assert (*truck.at, truck.heading) == pytest.approx((3, 1, 225))
    first, *rest, last = truck.line_ahead()
    assert (first, last) == (truck.at, (4, 4)) and all(y > 0.99 for _, y in rest)
    animation.advance(5.0)
    assert (truck.at, truck.heading, animation.advance(1.0)) == ((4, 4), 270, False)


def test_a_truck_turns_before_it_sets_off_but_no_half_turn_is_made_up():
    animation, truck = truck_after(("w", {"heading": 90, "cleared": ("a",)}), ("a", {"heading": 0}))
    animation.advance(0.25)
    assert (*truck.at, truck.heading) == pytest.approx((-4, 0, 45))
    assert truck_after(("w", {"heading": 0}), ("w", {"heading": 180}))[1].heading == 180


def test_a_truck_turns_the_long_way_round_when_it_was_told_to():
    animation, truck = truck_after(("w", {"heading": 0, "turn_by": -270}), ("w", {"heading": 90}))
    animation.advance(0.5)
    assert truck.heading % 360 == pytest.approx(270)
    animation.advance(5)
    assert truck.heading == 90


def test_a_vehicle_comes_out_of_a_lift_on_its_new_level_without_crossing_the_map():
    drawing = SiteDrawing(SiteMap.of(TOWER))
    animation = FleetAnimation()
    for time, (node, *cleared) in enumerate((("g/r2c3", "u/r2c3"), ("u/r2c3",))):
        x, y = TOWER.layout.nodes[node]
        animation.add(seen(time, node=node, x=x, y=y, cleared=cleared), time, drawing)
        assert (animation.vehicles["agv1"].at, animation.advance(0.1)) == (
            drawing.nodes[node],
            False,
        )


def test_history_joins_like_moments_and_invents_nothing_for_a_gap():
    history = History()
    history.add(seen(0, doing=Doing.DRIVING), after_gap=True)
    history.add(seen(1, doing=Doing.DRIVING), after_gap=False)
    history.add(seen(2, doing=Doing.DRIVING, loads=("T1",)), after_gap=False)
    history.add(seen(3, doing=Doing.DRIVING, loads=("T1",)), after_gap=False)
    history.add(seen(9, doing=Doing.DRIVING, loads=("T1",)), after_gap=True)
    assert [(span.start, span.end, span.style) for span in history.spans["agv1"]] == [
        (0, 2, VehicleStyle.EMPTY),
        (2, 3, VehicleStyle.LOADED),
        (9, 9, VehicleStyle.LOADED),
    ]
    history.add(seen(KEPT_SECONDS + 5), after_gap=False)
    assert [span.start for span in history.spans["agv1"]] == [9, KEPT_SECONDS + 5]
    history.add(seen(0), after_gap=True)
    assert [span.style for span in history.spans["agv1"]] == [VehicleStyle.IDLE]


def test_the_axis_marks_round_times_of_day_or_of_fleet_time():
    calendar = Calendar(100.0, "Asia/Kolkata")
    assert ticks(0, 1200, 500, calendar) == [(500, "05:40"), (1100, "05:50")]
    assert ticks(3590, 3640, 20, None) == [(3600, "1 h"), (3630, "1 h 30 s")]


def test_zooming_keeps_the_point_under_the_pointer_and_has_limits(drawing):
    view = Viewport.fitting(drawing, 400, 300)
    assert all(view.shows(view.to_screen(point)) for point in drawing.nodes.values())
    closer = view.zoomed(2, (50, 70), drawing)
    assert closer.scale == 2 * view.scale
    assert closer.to_site((50, 70)) == pytest.approx(view.to_site((50, 70)))
    assert view.zoomed(1e-9, (0, 0), drawing).scale == view.scale / 2


@pytest.mark.parametrize("words", [["--namespace", "1 a"], ["--stale-after", "nan"]])
def test_a_bad_argument_is_named(words, capsys):
    with pytest.raises(SystemExit):
        arguments.parse(words, "screen")
    assert f"argument {words[0]}: " in capsys.readouterr().err


def test_a_trouble_offers_only_the_remedies_that_apply():
    def offered(code, overview):
        return offers_for(Trouble(code, "", "", "agv1"), overview)

    loaded = seen(0, loads=("T1",))
    assert offered("NO_WAY", loaded) == [
        Offer(Remedy.REDIRECT, ("agv1",), "T1"),
        Offer(Remedy.UNLOAD, ("agv1",), "T1"),
    ]
    closed = loaded._replace(closures=(Closure("n"),))
    assert offered("NO_WAY", closed)[0].remedy is Remedy.REOPEN_ALL
    assert [offer.remedy for offer in offered("VEHICLE_SILENT", seen(0))] == [Remedy.REMOVE]
    assert offered("OF_A_LATER_VERSION", loaded) == offered("VEHICLE_FAULT", FleetOverview()) == []


def test_of_several_loads_a_remedy_is_for_the_one_that_the_trouble_names():
    def offered(code, task="", **fields):
        overview = seen(0, loads=("T1", "T2"), **fields)
        return offers_for(Trouble(code, "", "", "agv1", task), overview)

    assert offered("LOAD_STRANDED", "T2") == [Offer(Remedy.UNLOAD, ("agv1",), "T2")]
    assert offered("NO_WAY") == [Offer(Remedy.UNLOAD, ("agv1",))]
    assert offered("NOT_CONFIRMED", "T2") == []
    confirming = offered("NOT_CONFIRMED", "T2", unconfirmed="A")
    assert confirming == [Offer(Remedy.CONFIRM, ("agv1",), "T2")]


def test_the_troubles_of_a_building_have_their_remedies():
    def offered(code, overview, vehicle=""):
        return [one.remedy for one in offers_for(Trouble(code, "", "", vehicle), overview)]

    assert offered("FIRE_ALARM", FleetOverview(fire_alarm=True)) == [Remedy.END_FIRE_ALARM]
    assert offered("FIRE_ALARM", FleetOverview()) == []
    assert offered("DEVICE_HELD", seen(0), "agv1") == [Remedy.RESUME, Remedy.RESET, Remedy.REMOVE]


def test_the_manifest_leads_rqt_to_the_plugin():
    export = ElementTree.parse(ROOT / "package.xml").find("export/rqt_gui")
    entry = ElementTree.parse(export.get("plugin").replace("${prefix}", str(ROOT))).find("class")
    *module, name = entry.get("type").split(".")
    assert f"class {name}(Plugin)" in ROOT.joinpath(*module).with_suffix(".py").read_text()


def test_the_ros_side_needs_neither_qt_nor_a_library_from_pip():
    code = "import sys, agv_scheduler.rqt.link, agv_scheduler.service.wording, "
    code += "agv_scheduler.drawing.device_style, "
    code += "agv_scheduler.formats.tables.name_lists; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "rclpy" in loaded and not {"PyQt5", "pydantic", "numba", "rich"} & set(loaded)
