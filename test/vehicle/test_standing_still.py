"""A vehicle that is told to move and does not."""

import pytest

from agv_scheduler.geometry.pose import STILL, Pose
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vehicle.localiser import CodeReading
from agv_scheduler.vehicle.tuning import NavigationParameters
from support.driving import Drive
from support.sites import grid_site

SITE = grid_site("Z.......A .........", "r0c0")
EAST = [Step(Action.MOVE, f"r0c{column}", 0) for column in range(1, 5)]
TURN = [Step(Action.TURN, "r0c0", 90)]


def block(drive):
    """Returns what frees it."""
    advance = drive.body.advance
    drive.body.advance = lambda command, *times: advance(STILL, *times)
    return lambda: setattr(drive.body, "advance", advance)


def until_fault(drive):
    return drive.until(lambda: drive.report.fault)


@pytest.mark.parametrize(("steps", "after"), [(EAST, 0), (EAST, 2), (TURN, 0)])
def test_it_stops_commanding_within_seconds_and_goes_on_once_it_can(steps, after):
    drive = Drive(SITE)
    drive.send(steps)
    drive.wait(after)
    free = block(drive)
    report = until_fault(drive)
    assert 3 <= drive.now - after <= 4
    assert (report.condition, report.busy) == (Condition.PAUSED, True)
    assert "told to move and does not" in report.fault and "every 10 s" in report.fault
    speeds = []
    for _ in range(300):
        assert drive.wait(0.1).fault == report.fault
        speeds.append(drive.navigator.command)
    assert set(speeds[:95]) == {STILL} != set(speeds)
    assert max(speed for speed, _ in speeds) <= NavigationParameters().creep_speed
    free()
    report = drive.until_idle()
    assert (report.finished, report.condition, report.fault) == (len(steps), Condition.READY, "")
    assert drive.miss(steps[-1].node) < 0.02


def test_without_retries_only_a_reset_lets_it_go_on():
    drive = Drive(SITE, tuning=NavigationParameters(stall_retry=0))
    free = block(drive)
    drive.send(EAST)
    until_fault(drive)
    free()
    assert drive.wait(60).fault.endswith("then reset it") and drive.miss("r0c0") < 0.01
    with pytest.raises(ValueError, match="cannot count as done"):
        drive.driver.reset(step_done=True)
    drive.driver.reset(step_done=False)
    assert drive.report.condition is Condition.READY and drive.until_idle().finished == 4


def test_carried_to_another_code_it_is_ready_there():
    drive = Drive(SITE, tuning=NavigationParameters(stall_retry=0))
    block(drive)
    drive.send(EAST)
    until_fault(drive)
    drive.body.pose = Pose(*SITE.layout.nodes["r1c5"], 0)
    report = drive.wait(5)
    assert (report.node, report.placement, report.condition) == ("r1c5", 1, Condition.READY)


def test_neither_a_short_hold_nor_a_slow_vehicle_is_a_fault():
    drive = Drive(grid_site("Z.A", "r0c0", kind={"speed": 0.003}))
    free = block(drive)
    drive.send(EAST[:1])
    assert not drive.wait(2).fault
    free()
    assert not any(drive.wait(1).fault for _ in range(20))


def test_wheels_that_spin_on_a_code_finish_no_step_and_wait_for_a_person():
    drive = Drive(SITE)
    home = drive.body.pose
    drive.send(EAST)
    for _ in range(600):
        drive.tick()
        drive.body.pose = home
    report = drive.report
    assert (report.finished, report.condition) == (0, Condition.PAUSED)
    assert "they spin" in report.fault and drive.navigator.command == STILL
    drive.driver.reset(step_done=False)
    assert drive.until_idle().finished == 4 and drive.miss("r0c4") < 0.02


def test_a_lost_vehicle_says_why_it_refuses_its_readings():
    drive = Drive(SITE)
    localiser = drive.navigator.localiser
    localiser.set_pose(None)
    localiser.add_code_reading(CodeReading(0.0, "r0c0", Pose(12, -7, 0)))
    assert "it must be in metres" in drive.report.fault


def test_a_reset_during_a_load_says_where_to_end_it():
    drive = Drive(SITE)
    drive.send([Step(Action.LOAD, "r0c0", 0, task="T1")])
    drive.until(lambda: drive.driver.equipment.lifting)
    with pytest.raises(ValueError, match="controller has not ended the load T1"):
        drive.driver.reset(step_done=True)
