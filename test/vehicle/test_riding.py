"""A vehicle that navigates by codes knows its level, in a lift and when it is carried."""

import math
import random

import pytest

from agv_scheduler.geometry.pose import Pose
from agv_scheduler.model.messages import Condition, Route
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vehicle.adapter import Adapter, AdapterOutputs, AdapterSettings, RouteHeader
from agv_scheduler.vehicle.adapter_state import AdapterState
from agv_scheduler.vehicle.driver import Motion
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.localiser import CodeReading
from agv_scheduler.vehicle.noisy import CYCLE, NoisyDriver
from agv_scheduler.vehicle.simulated import SimulatedDriver
from support.driving import steps_along
from support.edits import edited
from support.live import LiveFleet
from support.sites import transports
from support.storeys import SLOW, run_lift, storeys
from vehicle.test_motions import Bench, Released

SITE = storeys()
ENTER = Step(Action.MOVE, "g/r2c2", 270)
UP = (
    ENTER,
    Step(Action.RIDE, "top/car", 270),
    *steps_along(SITE.layout, ["top/car", "top/door"], 270),
)


class Rider:
    """An adapter whose vehicle has driven into the car, and has begun its ride to the top."""

    def __init__(self, make=NoisyDriver):
        self.make, self.now, self.sequence = make, 0.0, 0
        self.start(SITE)
        self.send()
        self.wait(5)
        assert (self.report.finished, self.report.busy) == (1, True)

    def start(self, site):
        self.site, self.driver = site, self.make(site, "v0")
        outputs = AdapterOutputs(self._hear, print, self._save)
        settings = AdapterSettings("v0", "acme", site, 1.0, False)
        self.adapter = Adapter(settings, self.driver, lambda: 1 + round(self.now * 1e9), outputs)

    def _hear(self, report, heartbeat):
        self.report = report

    def _save(self, state):
        self.saved = AdapterState.model_validate_json(state.model_dump_json())

    def send(self, car_at=""):
        self.sequence += 1
        route = Route("v0", self.sequence, self.now, 0, len(UP), UP, car_at=car_at)
        header = RouteHeader(self.site.digest, "v0", self.adapter.id, "epoch", 1)
        self.adapter.on_route(header, lambda: route)

    def wait(self, seconds, each_cycle=lambda: None):
        """Returns every condition that it has reported."""
        conditions = set()
        for _ in range(round(seconds / CYCLE)):
            self.now += CYCLE
            each_cycle()
            self.adapter.on_heartbeat()
            conditions.add(self.report.condition)
        return conditions

    def arrive(self):
        assert (self.report.node, self.report.finished, self.report.busy) == ("g/r2c2", 1, True)
        self.send(car_at="top/car")
        assert self.wait(7) == {Condition.READY}
        report = self.report
        assert (report.node, report.finished, report.placement) == ("top/door", len(UP), 0)
        if isinstance(self.driver, NoisyDriver):
            assert self.driver.level == self.driver.navigator.localiser.level == "top"
            assert math.dist(self.driver.body.pose[:2], (7, 6)) < 0.02


def test_noisy_vehicles_serve_three_levels_and_keep_to_a_zones_limit():
    starts = {"v0": "g/r1c0", "v1": "u/r1c0"}
    site = storeys({name: {"type": "cart", "start": at} for name, at in starts.items()})
    fleet = LiveFleet(site, transports("AB DC CA"), seed=1)
    fleet.followers = {name: Follower(name, NoisyDriver(site, name)) for name in starts}
    run_lift(fleet)
    speeds = []

    def is_done():
        for name in starts:
            driver = fleet.driver(name)
            reading = driver.read(fleet.now)
            assert (reading.condition, reading.placement) == (Condition.READY, 0)
            if driver.level == "u" and math.dist(driver.body.pose[:2], (4, 2)) < 0.9:
                speeds.append(driver.navigator.command.speed)
        return not fleet.supervisor.open_tasks

    fleet.run_until(is_done)
    assert {fleet.state(task.id) for task in fleet.tasks} == {"done"}
    assert max(speeds) == pytest.approx(SLOW)


def test_a_shaking_car_and_other_codes_do_not_make_it_lost():
    rider, rng = Rider(), random.Random(0)
    driver = rider.driver
    localiser = driver.navigator.localiser
    bias, advance = localiser.estimator.gyro_bias, driver.body.advance

    def shaken(*arguments):
        motion = advance(*arguments)
        turn = motion.seconds * math.radians(rng.gauss(8, 20))
        return motion._replace(distance=rng.gauss(0, 5e-4), gyro_turn=turn)

    def glimpse():
        code = rng.choice(["u/r2c2", "u/r1c2", "top/door"])
        localiser.add_code_reading(CodeReading(localiser.time, code, Pose(0, 0, math.pi / 2)))

    driver.body.advance = shaken
    driver.codes.dirty.add("g/r2c2")
    assert rider.wait(5) | rider.wait(5, glimpse) == {Condition.READY}
    assert localiser.estimator.gyro_bias == pytest.approx(bias, abs=math.radians(0.05))
    driver.body.advance = advance
    driver.codes.dirty.clear()
    rider.arrive()


def test_it_does_not_leave_a_car_whose_code_is_gone():
    rider = Rider()
    rider.driver.codes.dirty.add("g/r2c2")
    rider.wait(3)
    rider.send(car_at="top/car")
    rider.wait(3)
    assert (rider.report.condition, rider.report.finished) == (Condition.LOST, 1)
    assert "has disappeared" in rider.report.fault
    rider.driver.codes.dirty.clear()
    rider.wait(10)
    assert (rider.report.node, rider.report.placement) == ("top/door", 0)


def test_taken_out_of_a_stuck_car_it_finds_itself():
    rider = Rider()
    rider.driver.level, rider.driver.body.pose = "u", Pose(2, 1, 0)
    rider.wait(6)
    report = rider.report
    assert (report.node, report.placement, report.busy) == ("u/r1c2", 1, False)
    assert report.condition is Condition.READY and not rider.driver.navigator.localiser.riding


def test_carried_to_the_same_spot_on_another_level_it_finds_itself_there():
    driver = NoisyDriver(SITE, "v0")
    driver.level = "u"
    readings = [driver.read(tick / 4) for tick in range(1, 20)]
    assert Condition.LOST in {reading.condition for reading in readings}
    last = readings[-1]
    assert (last.node, last.placement, last.condition) == ("u/r1c2", 1, Condition.READY)


@pytest.mark.parametrize("make", [NoisyDriver, SimulatedDriver])
@pytest.mark.parametrize("site", [SITE, edited(SITE, stations={"E": "g/r0c4"})], ids=["", "edit"])
def test_a_restart_in_a_ride_waits_for_the_car(make, site):
    rider = Rider(make)
    rider.start(site)
    assert rider.adapter.resume(rider.saved)
    assert rider.wait(3) == {Condition.READY}
    rider.arrive()


def test_a_restart_just_as_the_car_arrives_changes_the_level_once():
    rider = Rider()
    rider.send(car_at="top/car")
    assert rider.saved.follower.driven == UP[1]
    rider.start(SITE)
    rider.adapter.resume(rider.saved)
    assert rider.wait(7) == {Condition.READY}
    assert rider.report.node == "top/door" and rider.driver.body.pose.near(Pose(7, 6), 0.02, 4)


def forgetful(site, vehicle):
    driver = Released(site)
    driver.known_motions = lambda: list(Motion)
    del driver.snapshot, driver.resume
    return driver


@pytest.mark.parametrize("make", [NoisyDriver, SimulatedDriver, forgetful])
def test_a_new_site_is_taken_in_a_ride(make):
    rider = Rider(make)
    handover = rider.adapter.hand_over()
    rider.start(handover.with_vehicle(edited(SITE, stations={"E": "g/r0c4"})))
    rider.adapter.take_over(handover)
    assert rider.wait(3) == {Condition.READY}
    rider.arrive()


def test_a_released_driver_pauses_before_it_enters_a_lift():
    driver = Released(SITE)
    bench = Bench(SITE, driver)
    assert len(bench.warnings) == 2
    report = bench.run(UP)
    assert (report.node, report.condition, driver.shown) == ("g/r1c2", Condition.PAUSED, set())
    assert "cannot ride a lift" in report.fault and "`types`" in report.fault


@pytest.mark.parametrize(("speed", "made"), [(1.0, 1), (SLOW, 2)])
def test_a_released_driver_pauses_before_a_zone_that_would_slow_it(speed, made):
    site = storeys({"v0": {"type": "cart", "start": "u/r0c2"}}, speed=speed)
    steps = steps_along(site.layout, ["u/r0c2", "u/r0c3", "u/r0c4"], 0)
    driver = Released(site)
    report = Bench(site, driver).run(steps)
    assert (report.finished, driver.shown) == (made, set(steps[:made]))
    assert ("a zone's speed limit" in report.fault) == (made == 1)
