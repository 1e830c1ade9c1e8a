"""What real sensors do and the simulated ones do not: come late, go missing, start again."""

import math

import pytest

from agv_scheduler.geometry.pose import Pose
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vehicle.gyro_odometry import GyroOdometry
from agv_scheduler.vehicle.handling import HandlingClient, HandlingState, HandlingStatus
from agv_scheduler.vehicle.localiser import CodeReading, Localiser
from agv_scheduler.vehicle.tuning import NavigationParameters
from support.sites import grid_site

SITE = grid_site("A....", "r0c0")
LOAD = Step(Action.LOAD, "r0c0", 0, task="T1")


@pytest.fixture
def localiser():
    localiser = Localiser(SITE, NavigationParameters())
    localiser.set_pose(Pose(), confirmed=True)
    return localiser


def roll(localiser, tenths):
    """At 1 m/s along x, in an odometry frame that lies elsewhere."""
    odometry = GyroOdometry(localiser, top_speed=1, timeout=0.3)
    for tenth in tenths:
        odometry.add_gyro(tenth / 10, 0.0)
        odometry.add_wheels(tenth / 10, Pose(7, tenth / 10, math.pi / 2))
    return odometry


def test_lost_and_nonsensical_odometry_costs_no_distance(localiser):
    odometry = roll(localiser, [0, 1, 3, 2, 4])
    odometry.add_wheels(0.5, Pose(math.nan, 0, 0))
    odometry.add_gyro(0.5, math.inf)
    assert (odometry.wheels_time, odometry.gyro_time) == (0.4, 0.4)
    assert localiser.estimator.pose == pytest.approx(Pose(0.4, 0, 0))


def test_odometry_that_starts_again_moves_nothing_but_needs_a_code(localiser):
    roll(localiser, range(5)).add_wheels(0.5, Pose())
    assert localiser.estimator.pose.x == pytest.approx(0.4) and not localiser.confirmed


def test_the_gyro_gives_the_turn_and_not_the_wheels(localiser):
    odometry = GyroOdometry(localiser, top_speed=1, timeout=0.3)
    for tick in range(101):
        odometry.add_gyro(tick / 100, 0.5)
        if tick % 5 == 0:
            odometry.add_wheels(tick / 100 + 0.003, Pose(0, 0, tick / 100))
    assert localiser.estimator.pose.yaw == pytest.approx(0.5)


def test_a_late_reading_counts_for_the_time_of_its_picture(localiser):
    roll(localiser, range(14))
    localiser.add_code_reading(CodeReading(0.98, "r0c1", Pose(0.02, -0.01, 0)))
    assert localiser.refused == 0
    assert localiser.estimator.pose[:2] == pytest.approx((1.3, 0.011), abs=0.003)


@pytest.mark.parametrize(
    "code_reading",
    [
        CodeReading(1.0, "r0c1", Pose(math.nan, 0, 0)),
        CodeReading(1.0, "r0c1", Pose(0, 0, math.inf)),
        CodeReading(1.0, "r0c1", Pose(0, 30, 0)),
        CodeReading(1.0, "r0c1", Pose(0, 0, math.pi / 2)),
        CodeReading(1.0, "r0c3", Pose()),
        CodeReading(9.0, "r0c1", Pose()),
    ],
)
def test_a_reading_that_cannot_be_right_changes_nothing(localiser, code_reading):
    roll(localiser, range(11))
    before = localiser.estimator.pose
    localiser.add_code_reading(code_reading)
    assert (localiser.estimator.pose, localiser.refused, localiser.lost_reason) == (before, 1, "")


def test_a_controller_that_forgets_a_load_is_not_asked_again():
    handling = HandlingClient(timeout=5)
    handling.update(LOAD, 50, 0)
    handling.on_status(HandlingStatus(handling.request.id, HandlingState.RUNNING), 1)
    assert handling.update(LOAD, 50, 1) is HandlingState.RUNNING and not handling.timeout_fault
    handling.on_status(HandlingStatus(), 2)
    assert handling.update(LOAD, 50, 8) is HandlingState.RUNNING
    assert handling.request is None and "load T1" in handling.timeout_fault
