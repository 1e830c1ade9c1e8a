"""Vehicles that are slower than their types, drain faster, or need time to speed up."""

from collections import Counter

import pytest

from agv_scheduler.fleet.state import ReplanReason
from agv_scheduler.model.options import Options
from agv_scheduler.model.tasks import Task
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.sim.simulation import Simulation
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.simulated import SimulatedDriver
from support.live import LiveFleet
from support.sites import grid_site, makespan, served_run, steps_of, transports

HALL = "A###Z####B  ..........  ..........  C########D"


def paced_run(paces):
    simulation = Simulation(grid_site(HALL, "r1c2 r2c8"), (), Options(), paces=paces)
    simulation.supervisor.submit_all(transports("AB BC CD DA " * 8))
    simulation.run()
    return simulation.supervisor.view.vehicles(), simulation.recorder.record()


def measurements(record):
    return sum(entry.reason == ReplanReason.CALIBRATION for entry in record.reschedulings)


def test_a_slow_vehicle_is_measured_once_and_given_less_work():
    vehicles, record = paced_run({"v0": 3})
    assert [vehicle.pace for vehicle in vehicles] == pytest.approx([3, 1], rel=0.01)
    assert measurements(record) == 1
    served = Counter(status.vehicle for status in record.tasks.values())
    assert served["v1"] > 2 * served["v0"]


def test_of_two_idle_vehicles_the_one_that_has_proved_slow_is_passed_over():
    simulation = Simulation(grid_site(HALL, "r1c9 r2c9"), (), Options("service"), paces={"v0": 6})
    tasks = [*transports("BA BA"), Task(id="later", pickup="A", delivery="B", release=500)]
    simulation.supervisor.submit_all(tasks)
    simulation.run()
    served_by = [status.vehicle for status in simulation.recorder.statuses.values()]
    assert served_by in (["v0", "v1", "v1"], ["v1", "v0", "v1"])


def test_a_small_difference_changes_nothing():
    vehicles, record = paced_run({"v0": 1.1})
    assert ([vehicle.pace for vehicle in vehicles], measurements(record)) == ([1, 1], 0)


def test_a_vehicle_that_drains_fast_is_measured_and_charges_in_time():
    told, real = (
        grid_site(HALL, "r1c2", battery=Battery(min=20, drain=drain, charge=2))
        for drain in (0.1, 0.4)
    )
    fleet = LiveFleet(told, transports("AB BC CD DA " * 6))
    fleet.site, fleet.followers["v0"] = real, Follower("v0", SimulatedDriver(real, "v0"))
    record = fleet.finish()
    assert fleet.view.vehicles()[0].drain_factor == pytest.approx(4, rel=0.1)
    assert measurements(record) == 1
    assert steps_of(record, "charge")


def test_acceleration_makes_a_path_with_fewer_turns_the_quicker_one():
    picture, pair = "A..###  .#..##  .##..#  .###.B  ......", [("r0c0", "r3c5")]
    nimble = grid_site(picture, "r0c0", kind={"turn_rate": 1000})
    heavy = grid_site(picture, "r0c0", kind={"turn_rate": 1000, "acceleration": 0.5})
    stairs, around = (PathDatabase(site).paths("cart", pair)[0][0] for site in (nimble, heavy))
    assert (len(stairs.nodes), len(around.nodes)) == (9, 11)


def test_a_simulation_allows_for_braking_at_each_turn_and_stop():
    nimble, heavy = (
        makespan(served_run(grid_site("A..  ##B", "r0c0", kind=kind), transports("AB")))
        for kind in ({}, {"acceleration": 0.5})
    )
    assert heavy == nimble + 3 * 2


def test_a_heavy_vehicle_is_cleared_further_ahead():
    fleets = [
        LiveFleet(grid_site("...........AB", "r0c0", kind=kind), transports("AB"))
        for kind in ({}, {"acceleration": 0.25})
    ]
    for fleet in fleets:
        fleet.tick()
    assert [fleet.supervisor.route("v0").cleared for fleet in fleets] == [4, 8]
