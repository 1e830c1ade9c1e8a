"""What real sensors do and the simulated ones do not: come late, go missing, start again."""

import math

import pytest

from agv_scheduler.geometry.pose import Pose
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vehicle.handling import Handling, Outcome, Status
from agv_scheduler.vehicle.localiser import Localiser, Sighting
from agv_scheduler.vehicle.odometer import Odometer
from agv_scheduler.vehicle.tuning import Tuning
from support.sites import grid_site

SITE = grid_site("A....", "r0c0")
LOAD = Step(Action.LOAD, "r0c0", 0, task="T1")


@pytest.fixture
def localiser():
    localiser = Localiser(SITE, Tuning())
    localiser.assume(Pose(), confirmed=True)
    return localiser


def roll(localiser, tenths):
    """At 1 m/s along x, in an odometry frame that lies elsewhere."""
    odometer = Odometer(localiser, top_speed=1, timeout=0.3)
    for tenth in tenths:
        odometer.hear_gyro(tenth / 10, 0.0)
        odometer.hear_wheels(tenth / 10, Pose(7, tenth / 10, math.pi / 2))
    return odometer


def test_lost_and_nonsensical_odometry_costs_no_distance(localiser):
    odometer = roll(localiser, [0, 1, 3, 2, 4])
    odometer.hear_wheels(0.5, Pose(math.nan, 0, 0))
    odometer.hear_gyro(0.5, math.inf)
    assert (odometer.wheels_time, odometer.gyro_time) == (0.4, 0.4)
    assert localiser.estimator.pose == pytest.approx(Pose(0.4, 0, 0))


def test_odometry_that_starts_again_is_no_leap_but_calls_for_a_code(localiser):
    roll(localiser, range(5)).hear_wheels(0.5, Pose())
    assert localiser.estimator.pose.x == pytest.approx(0.4) and not localiser.confirmed


def test_the_gyro_gives_the_turn_and_not_the_wheels(localiser):
    odometer = Odometer(localiser, top_speed=1, timeout=0.3)
    for tick in range(101):
        odometer.hear_gyro(tick / 100, 0.5)
        if tick % 5 == 0:
            odometer.hear_wheels(tick / 100 + 0.003, Pose(0, 0, tick / 100))
    assert localiser.estimator.pose.yaw == pytest.approx(0.5)


def test_a_late_reading_counts_for_the_time_of_its_picture(localiser):
    roll(localiser, range(14))
    localiser.sight(Sighting(0.98, "r0c1", Pose(0.02, -0.01, 0)))
    assert localiser.refused == 0
    assert localiser.estimator.pose[:2] == pytest.approx((1.3, 0.011), abs=0.003)


@pytest.mark.parametrize(
    "sighting",
    [
        Sighting(1.0, "r0c1", Pose(math.nan, 0, 0)),
        Sighting(1.0, "r0c1", Pose(0, 0, math.inf)),
        Sighting(1.0, "r0c1", Pose(0, 30, 0)),
        Sighting(1.0, "r0c1", Pose(0, 0, math.pi / 2)),
        Sighting(1.0, "r0c3", Pose()),
        Sighting(9.0, "r0c1", Pose()),
    ],
)
def test_a_reading_that_cannot_be_right_changes_nothing(localiser, sighting):
    roll(localiser, range(11))
    before = localiser.estimator.pose
    localiser.sight(sighting)
    assert (localiser.estimator.pose, localiser.refused, localiser.doubt) == (before, 1, "")


def test_a_controller_that_forgets_a_load_is_not_asked_again():
    handling = Handling(timeout=5)
    handling.pursue(LOAD, 50, 0)
    handling.hear(Status(handling.request.id, Outcome.RUNNING), 1)
    assert handling.pursue(LOAD, 50, 1) is Outcome.RUNNING and not handling.unsure
    handling.hear(Status(), 2)
    assert handling.pursue(LOAD, 50, 8) is Outcome.RUNNING
    assert handling.request is None and "load T1" in handling.unsure
