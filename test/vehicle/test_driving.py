"""The estimator and controller on a noisy vehicle, judged by its true motion."""

import json
import math
from itertools import pairwise

import pytest

from agv_scheduler.geometry.pose import STILL, Pose
from agv_scheduler.model.layout import Lane, Layout, angle_between
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.noisy import CYCLE
from agv_scheduler.vehicle.tuning import NavigationParameters
from support.driving import Drive, proving_run, steps_along
from support.sites import grid_site

FLOOR = "Z.......A ........."
FAST = {"speed": 1.5, "acceleration": 0.5}
SITE = grid_site(FLOOR, "r0c0", kind=FAST, battery=Battery(min=20, charge=2), socs=[50])
EAST = [Step(Action.MOVE, f"r0c{column}", 0) for column in range(1, 9)]
LOAD = Step(Action.LOAD, "r0c0", 0, task="T1")


def changed(site, **changes):
    return Site(**{name: getattr(site, name) for name in Site.model_fields} | changes)


def at_speed(site=SITE, **settings):
    drive = Drive(site, **settings)
    drive.send(EAST)
    drive.until(lambda: drive.body.pose.x > 3.4)
    return drive


def commands_of(drive):
    commands = [(drive.body.pose.x, drive.navigator.command)]
    while drive.follower.busy:
        drive.tick()
        commands.append((drive.body.pose.x, drive.navigator.command))
    return commands


def test_codes_keep_it_on_its_lane_and_without_them_it_strays():
    assert proving_run(400).passed
    blind = proving_run(100, corrected=False)
    assert blind.good_share < 0.9 and not blind.passed


def test_it_keeps_its_limits_and_stops_only_at_the_end_of_its_clearance():
    drive = Drive(SITE)
    drive.send(EAST, cleared=7)
    trace = commands_of(drive)
    speeds = [command.speed for _, command in trace]
    assert max(speeds) == pytest.approx(1.5)
    assert max(abs(b - a) for a, b in pairwise(speeds)) <= 0.5 * CYCLE + 1e-9
    assert min(command.speed for x, command in trace if 0.9 < x < 6.1) > 0.8
    assert max(x for x, _ in trace) < 7.01 and drive.miss("r0c7") < 0.01
    log = drive.report.log
    assert len(log) == 7 and all(one.end == other.start for one, other in pairwise(log))
    assert log[3].end - log[3].start == pytest.approx(1 / 1.5, abs=0.02)


def test_it_has_slowed_down_when_a_slow_lane_begins():
    lanes = tuple(
        Lane(origin=lane.origin, to=lane.to, max_speed=0.4 if lane.to == "r0c6" else None)
        for lane in SITE.layout.lanes
    )
    drive = Drive(changed(SITE, layout=Layout(nodes=SITE.layout.nodes, lanes=lanes)))
    drive.send(EAST)
    speeds = [command.speed for x, command in commands_of(drive) if 5 <= x <= 6]
    assert max(speeds) == pytest.approx(0.4)


def test_it_turns_on_the_spot_within_its_rate():
    drive = Drive(SITE)
    drive.send([Step(Action.TURN, "r0c0", 180)])
    rates = [abs(command.turn_rate) for _, command in commands_of(drive)]
    assert max(rates) == pytest.approx(math.pi / 2)
    assert angle_between(math.degrees(drive.body.pose.yaw), 180) < 1 and drive.miss("r0c0") < 0.01


def test_a_type_without_a_turn_rate_turns_by_itself():
    drive = Drive(grid_site(FLOOR, "r0c0", kind={"turn_rate": None}))
    drive.send([Step(Action.MOVE, node, 0) for node in ("r0c1", "r1c1", "r1c0")])
    report = drive.until_idle()
    assert (report.finished, report.heading, report.condition) == (3, 180, Condition.READY)
    assert drive.miss("r1c0") < 0.02


def test_it_learns_its_gyros_bias():
    drive = at_speed(gyro_bias=1.0, wheel_scale=0.01, seed=4)
    drive.until_idle()
    estimator = drive.navigator.localiser.estimator
    assert abs(drive.body.gyro_bias) > math.radians(0.3)
    assert estimator.gyro_bias == pytest.approx(drive.body.gyro_bias, abs=math.radians(0.05))
    drive.driver.codes.dirty.update(drive.site.layout.nodes.keys() - {"r0c8"})
    drive.send(steps_along(SITE.layout, [f"r0c{column}" for column in range(8, 3, -1)], 0))
    drive.until_idle()
    assert drive.miss("r0c4") < 0.05


def test_a_halt_that_comes_too_late_says_how_many_steps_it_still_makes():
    drive = at_speed()
    drive.send(EAST, first=0, cleared=0)
    report = drive.report
    assert (report.finished, report.unstoppable) == (3, 3)
    drive.send(EAST, first=0, cleared=0)
    speeds = [command.speed for _, command in commands_of(drive)]
    assert max(a - b for a, b in pairwise(speeds)) <= 0.5 * CYCLE + 1e-9
    assert (drive.wait(5).finished, drive.report.unstoppable) == (6, 0)
    assert drive.miss("r0c6") < 0.01


def test_a_safety_stop_halts_it_at_once_and_it_goes_on_afterwards():
    drive = at_speed()
    drive.navigator.stop_reason = "a person is near"
    drive.tick()
    assert drive.navigator.command == STILL
    report = drive.wait(10)
    assert (report.condition, report.fault) == (Condition.PAUSED, "a person is near")
    # It has slid over one more code, and so is in the next step.
    assert (report.finished, report.busy) == (4, True) and 4 < drive.body.pose.x < 4.5
    drive.navigator.stop_reason = ""
    assert drive.until_idle().finished == 8 and drive.miss("r0c8") < 0.01


def test_missed_codes_are_driven_through_until_they_are_too_many():
    drive = Drive(SITE, tuning=NavigationParameters(max_blind_distance=3.5))
    drive.driver.codes.dirty.update(["r0c1", "r0c2", "r0c4", "r0c5", "r0c6"])
    drive.send(EAST)
    report = drive.until(lambda: drive.report.condition is not Condition.READY)
    assert (report.condition, report.busy) == (Condition.LOST, True)
    assert "no code for 3.5 m" in report.fault and drive.body.pose.x == pytest.approx(6.5, abs=0.1)
    assert drive.navigator.command == STILL


@pytest.mark.parametrize("printed", ["r1c6", "no such code"])
def test_a_wrong_sticker_is_refused_even_where_it_stops(printed):
    drive = Drive(SITE)
    drive.driver.codes.printed["r0c2"] = printed
    drive.send(EAST[:2])
    drive.until_idle()
    report = drive.wait(10)
    assert (report.node, report.placement, report.condition) == ("r0c2", 0, Condition.READY)
    assert drive.navigator.localiser.refused > 0 and drive.miss("r0c2") < 0.02


def test_codes_that_agree_on_another_position_stop_it():
    drive = at_speed()
    drive.body.pose = drive.body.pose._replace(y=0.0)
    report = drive.until(lambda: drive.report.condition is not Condition.READY)
    assert report.condition is Condition.LOST and "'r1c5'" in report.fault


def test_a_slip_is_made_up_for():
    drive = at_speed()
    drive.body.pose = drive.body.pose._replace(y=drive.body.pose.y + 0.035)
    assert drive.until_idle().finished == 8 and drive.miss("r0c8") < 0.015


def test_it_reads_the_codes_that_the_site_lists():
    site = changed(SITE, codes={f"{n:04}": node for n, node in enumerate(SITE.layout.nodes)})
    drive = at_speed(site, tuning=NavigationParameters(max_blind_distance=1.5))
    assert drive.driver.codes.printed["r0c1"] == "0001"
    assert drive.until_idle().finished == 8


def test_moved_by_hand_it_says_where_and_waits_for_a_route_from_there():
    drive = at_speed()
    drive.navigator.stop_reason = "manual mode"
    finished = drive.wait(3).finished
    drive.body.pose = Pose(2.03, -0.025, math.radians(100))
    assert drive.wait(1).condition is Condition.LOST
    drive.navigator.stop_reason = ""
    report = drive.wait(2)
    assert (report.placement, report.node, report.busy) == (1, "r1c2", False)
    assert (report.finished, report.condition) == (finished, Condition.READY)
    assert report.heading == pytest.approx(100, abs=1)

    drive.send(EAST, first=0, placement=0)
    assert drive.wait(5).route_sequence == report.route_sequence and drive.body.pose.x == 2.03
    drive.send([Step(Action.MOVE, "r0c2", 90)])
    drive.until(lambda: drive.body.pose.y > 0.1)
    assert abs(drive.body.pose.x - 2) < 0.01
    assert drive.until_idle().finished == finished + 1 and drive.miss("r0c2") < 0.01


def test_lifted_and_put_back_it_is_lost_only_meanwhile():
    drive = Drive(SITE)
    home = drive.body.pose
    drive.body.pose = Pose(0.5, 0.5, 0)
    assert "disappeared" in drive.wait(3).fault
    drive.body.pose = home
    report = drive.wait(3)
    assert (report.condition, report.placement) == (Condition.READY, 0)


def test_a_failed_load_is_not_finished_and_waits_for_a_reset():
    drive = Drive(SITE)
    drive.driver.equipment.jam = "no pallet"
    drive.send([LOAD, *EAST])
    report = drive.wait(20)
    assert (report.finished, report.busy, report.carrying) == (0, False, "")
    assert (report.condition, report.fault) == (Condition.FAILED, "the load T1 failed: no pallet")
    drive.driver.equipment.jam = ""
    with pytest.raises(ValueError, match="cannot count as done"):
        drive.driver.reset(step_done=True)
    drive.driver.reset(step_done=False)
    drive.tick()
    assert (drive.until_idle().finished, drive.report.carrying) == (9, "T1")


def test_a_charge_ends_at_the_soc_that_the_last_route_gives():
    drive = Drive(SITE)
    drive.send([Step(Action.CHARGE, "r0c0", 0, until=100)])
    drive.wait(5)
    drive.send([Step(Action.CHARGE, "r0c0", 0, until=70)])
    drive.follower.advance(1000)
    report = drive.follower.report(1000)
    assert report.battery == pytest.approx(70, abs=0.2)
    assert report.log[0].end == pytest.approx(10, abs=0.2)


def test_it_sets_off_at_once_for_a_scheduler_whose_time_starts_again():
    drive = Drive(SITE)
    drive.wait(30)
    drive.now = 0.0
    drive.follower = Follower("v0", drive.driver)
    drive.send(EAST[:1])
    assert 2.8 < drive.until_idle().log[0].end < 4


@pytest.mark.parametrize("seconds", [0, 0.7, 2.6, 3.1, 4.4, 5.5, 7, 8.4])
def test_it_goes_on_from_a_snapshot_taken_at_any_moment(seconds):
    steps = [LOAD, *steps_along(SITE.layout, ["r0c0", "r0c1", "r0c2", "r1c2"], 0)]
    first, second = Drive(SITE), Drive(SITE)
    first.send(steps)
    first.wait(seconds)
    progress = first.follower.state
    snapshot = json.loads(json.dumps(first.driver.snapshot()))
    second.driver.resume(snapshot, progress.running, progress.started)
    second.follower.resume(progress)
    second.now = first.now + 1
    report = second.until_idle()
    assert [done.step for done in report.log] == steps and report.placement == 0
    assert second.miss("r1c2") < 0.02
