from dataclasses import replace
from xml.etree import ElementTree

import pytest

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.base import Inconsistent
from agv_scheduler.model.history import Placement, SiteRevision
from agv_scheduler.model.record import LiveHistory, RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.report.battery import battery_curve
from agv_scheduler.report.devices import Devices
from agv_scheduler.report.floor_plan import Mark, Stance, draw_floor_plan
from agv_scheduler.report.floors import Floors
from agv_scheduler.report.gantt import Gantt
from agv_scheduler.report.page import render_report
from agv_scheduler.report.record_check import check_record
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.site_shapes import SiteShapes
from agv_scheduler.report.summary import summarize
from agv_scheduler.report.terminal import terminal_gantt
from agv_scheduler.report.timeline import Activity
from agv_scheduler.report.tracks import metres_driven, track_of
from support.storeys import storeys
from support.tower import LIFT, TOWER, TOWER_TEXT, ride_run

_, TASKS, RECORD, EVENTS = ride_run()
RUN = ShownRun(TOWER, TASKS, RECORD)


def test_a_ride_keeps_the_heading_and_drains_like_standing():
    track = track_of(RUN, "v")
    assert (50, Activity.RIDING, "u/r2c3", 270) in track
    socs = dict(battery_curve(RUN, "v", track, until=100))
    assert socs[30] - socs[50] == pytest.approx(20 * 0.1)
    assert "^ riding a lift" in terminal_gantt(Gantt.of(RUN), 80, ascii_only=True).plain
    assert check_record(TOWER, TASKS, RECORD) == []


def test_a_ride_between_other_coordinates_adds_no_distance():
    steps = [(Action.MOVE, "g/r2c2"), (Action.RIDE, "top/car"), (Action.MOVE, "top/door")]
    log = [DoneStep(Step(*step, 0), at, at + 1) for at, step in enumerate(steps)]
    run = ShownRun(storeys(), [], RunRecord({"v0": log}, {}, [], []))
    assert metres_driven(run, track_of(run, "v0")) == 2


def test_a_ride_to_an_unknown_node_is_refused():
    record = RunRecord({"v": [DoneStep(Step(Action.RIDE, "roof/a", 0), 0, 1)]}, {}, [], [])
    with pytest.raises(Inconsistent, match="no node 'roof/a'"):
        check_record(TOWER, [], record)


def test_the_lift_is_followed_from_driving_in_to_its_empty_return():
    devices = Devices.of(RUN, until=100)
    assert devices.changes[LIFT] == [
        (0, "g/r2c3", "", ""),
        (20, "g/r2c3", "", "v"),
        (30, "", "u/r2c3", "v"),
        (50, "u/r2c3", "", "v"),
        (60, "u/r2c3", "", ""),
        (65, "", "g/r2c3", ""),
        (85, "g/r2c3", "", ""),
    ]
    assert devices.lifts == [(LIFT, 1, 1, 0.6, 0.2, 0.2)]
    assert devices.doors == [("D1", 1, 1, 12, 0.12, 12)]
    text = str(summarize(TOWER, TASKS, RECORD))
    assert f"60.0% busy, {LIFT}, 1 ride" in text and "12 s, 1 opening, longest 12 s" in text


def test_nothing_is_made_up_for_a_record_without_the_steps_of_devices():
    devices = Devices.of(ShownRun(TOWER, TASKS, replace(RECORD, devices={})), until=100)
    assert devices.lifts == [(LIFT, 1, None, 0.4, 0.2, None)]
    assert devices.doors == [("D1", 1, None, None, None, None)]
    assert [name for name, _, _ in devices.figures()] == ["Lift"]


def test_a_period_may_begin_with_an_open_door_and_a_vehicle_in_the_car():
    placed = [Placement("v", 15, "cart", "g/r2c3")]
    history = LiveHistory([SiteRevision(1, 0, TOWER)], [], 15, 55, placements=placed)
    steps = {"D1": RECORD.devices["D1"][1:], LIFT: RECORD.devices[LIFT][:1]}
    record = RunRecord({"v": RECORD.vehicles["v"][3:4]}, {}, [], [], history, steps)
    devices = summarize(TOWER, [], record).devices
    assert devices.changes[LIFT][0] == (15, "g/r2c3", "", "v")
    assert (devices.lifts[0].busy, devices.doors[0].open_seconds) == (1, 6)


def test_only_a_site_with_lifts_speaks_of_them(run):
    page = render_report(*ride_run())
    assert "Riding a lift (%)" in page and "<h2>Doors</h2>" in page and LIFT not in page
    body = render_report(*run).split("<body>")[1].split("<script")[0]
    assert "lift" not in body.lower()


def test_revisions_keep_their_levels_in_place():
    wider = parse_site(
        TOWER_TEXT.replace('rows: "....\\n....\\n###."', 'rows: "......\\n......\\n###.##"', 1)
    )
    before, after = (floor.shapes.points for floor in Floors([TOWER, wider]).drawings)
    assert len(after) > len(before) and before.items() <= after.items()


def test_the_floor_plan_shows_the_building_and_puts_a_finding_on_its_level():
    at = TOWER.layout.side_by_side.nodes["u/r1c2"]
    diamond = ((0.5, 0), (0, 0.5), (-0.5, 0), (0, -0.5))
    svg = ElementTree.fromstring(
        draw_floor_plan(TOWER, [Mark("", stances=(Stance(diamond, at, 0),))])
    )
    texts = [text.text for text in svg.findall(".//{*}text")]
    assert {"level g", "level u", "D1", "bridge: one vehicle, 0.5 m/s"} <= set(texts)
    assert {"lift", "door", "private station", "no-waiting zone"} <= set(texts)
    assert texts.count(LIFT) == 2
    numbers = svg.find(".//*[@class='shaded']").get("d").strip("Mz").split()
    middle = [sum(map(float, numbers[axis::2])) / 4 for axis in (0, 1)]
    assert middle == pytest.approx(SiteShapes(TOWER, 1100, 800).points["u/r1c2"], abs=0.1)
