from itertools import accumulate

import pytest

from agv_scheduler.drawing.scales import value_ticks
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.tasks import Task
from agv_scheduler.report.battery import battery_curve
from agv_scheduler.report.heat import HeatMap
from agv_scheduler.report.page import render_report
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.summary import summarize
from agv_scheduler.report.timeline import Activity, timelines
from agv_scheduler.report.tracks import metres_driven, track_of
from agv_scheduler.report.usage import DeliveryPeriod, utilisation
from support.histories import packed_run
from support.yard import YARD, backing_run

SITE = parse_site("""
layout: {grid: {pitch: 2, rows: "...\\n..."}}
stations: {A: r0c1, B: r1c1}
chargers: {C: r1c1}
vehicle_types:
  cart: {speed: 1, radius: 0.4, battery: {min: 10, max: 60, drain: 1, idle_drain: 0.5, charge: 10}}
vehicles: {v: {type: cart, start: r0c0, heading: 90, battery: 50}}
""")
TASKS = [Task(id="T", pickup="A", delivery="B", release=4)]
LOG = [
    DoneStep(Step(Action.MOVE, "r0c1", 0), 6, 8),
    DoneStep(Step(Action.LOAD, "", 0, "T"), 8, 9),
    DoneStep(Step(Action.MOVE, "r1c1", 0), 16, 18),
    DoneStep(Step(Action.UNLOAD, "", 0, "T"), 18, 20),
    DoneStep(Step(Action.CHARGE, "", 0), 20, 30),
]
RECORD = RunRecord({"v": LOG}, {}, [], [])
RUN = ShownRun(SITE, TASKS, RECORD)


def tracks(*arguments):
    run = ShownRun(*arguments)
    return {name: track_of(run, name) for name in run.placements}


def test_a_track_fills_the_gaps_and_faces_along_each_move():
    track = tracks(SITE, TASKS, RECORD)["v"]
    assert track == [
        (0, None, "r0c0", 90),
        (4, None, "r0c0", 90),
        (6, Activity.WAITING, "r0c0", 90),
        (8, Activity.EMPTY, "r0c1", 0),
        (9, Activity.HANDLING, "r0c1", 0),
        (16, Activity.WAITING, "r0c1", 0),
        (18, Activity.LOADED, "r1c1", 270),
        (20, Activity.HANDLING, "r1c1", 270),
        (30, Activity.CHARGING, "r1c1", 270),
    ]
    assert metres_driven(RUN, track) == 4


def test_a_track_turns_the_recorded_way_round_and_backs_along_a_curve():
    run = ShownRun(*backing_run())
    track = track_of(run, "v")
    poses = [(point.at, point.node, point.heading) for point in track[1:5]]
    assert poses == [(10, "a", 0), (15, "a", 270), (20, "a", 180), (30, "gate", 270)]
    assert metres_driven(run, track) == pytest.approx(4 + 6.493 + 3, abs=1e-3)


def test_a_move_without_a_lane_counts_as_straight():
    log = [DoneStep(Step(Action.MOVE, "gate", 0), 0, 5)]
    run = ShownRun(YARD, [], RunRecord({"v": log}, {}, [], []))
    assert metres_driven(run, track_of(run, "v")) == pytest.approx(80**0.5)


def test_time_never_runs_backwards_in_the_track_of_a_faulty_record():
    times = [point.at for point in tracks(SITE, [], RunRecord({"v": LOG[::-1]}, {}, [], []))["v"]]
    assert times == sorted(times)


def test_a_vehicle_that_the_site_lacks_begins_where_it_is_first_seen():
    record = RunRecord({"guest": LOG, "unseen": LOG[1:2]}, {}, [], [])
    fleet = tracks(SITE, TASKS, record)
    assert [track[0].node for track in fleet.values()] == ["r0c0", "r0c1", ""]
    assert ">guest<td" in render_report(SITE, TASKS, record)


def test_the_battery_drains_at_two_rates_and_stops_charging_at_its_maximum():
    curve = battery_curve(RUN, "v", tracks(SITE, TASKS, RECORD)["v"], until=200)
    times, socs = zip(*curve, strict=True)
    assert times == pytest.approx([0, 6, 9, 16, 20, 22.35, 30, 150, 200])
    assert socs == pytest.approx([50, 47, 44, 40.5, 36.5, 60, 60, 0, 0])


def test_the_heat_map_holds_all_the_waiting_of_the_summary():
    heat = HeatMap.of(SITE, tracks(SITE, TASKS, RECORD).values())
    assert heat.limits == [0.5, 1, 2, 5, 10]
    assert heat.nodes == [("r0c1", "A", 7, 1, 4), ("r0c0", "", 2, 1, 2)]
    assert summarize(SITE, TASKS, RECORD).seconds[Activity.WAITING] == 7 + 2


def test_throughput_and_utilisation_count_from_the_first_release_to_the_last_delivery():
    shift = DeliveryPeriod.of(summarize(SITE, TASKS, RECORD))
    shares = shift.shares(timelines(SITE, TASKS, RECORD).values())
    assert shift.throughput == 3600 / 16
    assert (utilisation(shares), shares[Activity.CHARGING]) == (7 / 16, 0)


def test_the_page_carries_every_stretch_of_the_run():
    run = packed_run(render_report(SITE, TASKS, RECORD))
    (vehicle,) = run["vehicles"]
    nodes = [run["map"]["nodes"][index][0] for index in accumulate(vehicle["nodes"])]
    assert list(accumulate(vehicle["milliseconds"]))[-4:] == [16_000, 18_000, 20_000, 30_000]
    assert nodes[-4:] == ["r0c1", "r1c1", "r1c1", "r1c1"]
    assert (run["horizon"], vehicle["socs"][-1]) == (20, 36.5)


@pytest.mark.parametrize("highest", [0, 0.003, 1, 4.9, 5, 5.1, 17, 99, 2600])
def test_an_axis_covers_its_values_in_three_to_five_steps(highest):
    ticks = value_ticks(highest)
    assert ticks[0] == 0 and ticks[-1] >= highest and 4 <= len(ticks) <= 6
