"""The supervisor with vehicles that have to brake, judged by where they really are."""

import math
import random
from itertools import combinations

import pytest

from agv_scheduler.geometry.pose import Pose
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.imperfections import NoiseParameters
from agv_scheduler.vehicle.noisy import NoisyDriver
from support.live import LiveFleet
from support.sites import grid_site, transports

SITE = grid_site(
    "A.......B .#.###.#. p.......p .#.###.#. C...p...D",
    "r2c0 r2c8 r4c4",
    kind={"speed": 1.5, "acceleration": 0.7},
)


class NoisyFleet(LiveFleet):
    def __init__(self, trips, seed=None):
        super().__init__(SITE, transports(trips), seed=seed)
        errors = NoiseParameters(seed=seed or 0, unreadable=0 if seed is None else 0.1)
        self.followers = {
            name: Follower(name, NoisyDriver(SITE, name, errors=errors)) for name in SITE.vehicles
        }

    def tick(self):
        super().tick()
        places = [self.driver(name).body.pose[:2] for name in self.followers]
        assert min(math.dist(*pair) for pair in combinations(places, 2)) > 0.9

    def states_at_the_end(self):
        self.run_until(lambda: not self.supervisor.open_tasks)
        return {self.state(task.id) for task in self.tasks}


@pytest.mark.parametrize("seed", range(3))
def test_safety_stops_and_lost_messages_bring_no_two_together(seed):
    fleet, rng = NoisyFleet("AD BC DA CB AB DC", seed), random.Random(seed)
    for _ in range(12):
        fleet.run_for(rng.uniform(2, 6))
        navigator = fleet.driver(rng.choice(list(fleet.followers))).navigator
        navigator.stop_reason = "a person is near"
        fleet.run_for(rng.uniform(0.25, 4))
        navigator.stop_reason = ""
    assert fleet.states_at_the_end() == {"done"}


def test_a_vehicle_that_is_carried_off_its_lane_works_on_from_where_it_is_put():
    fleet = NoisyFleet("AD")
    fleet.run_until(lambda: fleet.state("T0") == "carried" and fleet.node("v0") != "r0c0")
    driver = fleet.driver("v0")
    driver.navigator.stop_reason = "manual mode"
    fleet.run_for(3)
    driver.body.pose = Pose(6.02, 2.97, math.radians(200))
    fleet.run_for(4)
    assert fleet.supervisor.route("v0").placement == 1
    driver.navigator.stop_reason = ""
    assert fleet.states_at_the_end() == {"done"}
    assert math.dist(driver.body.pose[:2], (8, 0)) < 0.02


def test_a_task_whose_load_fails_goes_to_another_vehicle():
    fleet = NoisyFleet("AD")
    jammed = fleet.driver("v0")
    jammed.equipment.jam = "the lift is stuck"
    fleet.run_until(lambda: jammed.read(fleet.now).fault)
    fleet.run_for(2)
    jammed.body.pose = Pose(0, 2, 0)
    assert fleet.states_at_the_end() == {"done"}
    assert fleet.recorder.find("T0")[1].vehicle != "v0"
