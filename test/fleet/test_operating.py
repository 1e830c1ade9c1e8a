"""Operators' orders, and vehicles that fall silent, talk nonsense or are moved by hand."""

import math

import pytest

from agv_scheduler.fleet.commands import Refusal
from agv_scheduler.model.messages import Condition, VehicleReport
from agv_scheduler.model.tasks import Task
from agv_scheduler.model.vehicles import Battery, Vehicle
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.simulated import SimulatedDriver
from support.live import LiveFleet
from support.sites import grid_site, steps_of, transports

HALL = "A###Z####B  ..........  ..........  C########D"
RING = "A.......B  .#######.  ........."
LIFT = {"requires": ("lift",)}


def hindrances(fleet):
    return [vehicle.hindrance for vehicle in fleet.view.vehicles()]


def test_a_paused_fleet_halts_and_then_goes_on():
    fleet = LiveFleet(grid_site(HALL, "r1c1 r2c8"), transports("AB DC CD"))
    fleet.run_for(8)
    fleet.operator.set_fleet_paused(True)
    fleet.run_for(60)
    assert fleet.view.explain("T2") == "the fleet is paused"
    assert not fleet.supervisor.settled
    fleet.operator.set_fleet_paused(False)
    starts = [done.start for steps in fleet.finish().vehicles.values() for done in steps]
    assert not [start for start in starts if 8.25 < start < 68]


def test_a_raised_priority_brings_a_task_forward():
    fleet = LiveFleet(grid_site(HALL, "r1c1"), transports("AC CA AC BD"))
    fleet.tick()
    assert fleet.view.explain("T3").startswith("it comes after 3 other tasks for v0, which is")
    fleet.supervisor.task_commands.set_priority("T3", 1)
    assert [done.step.task for done in steps_of(fleet.finish(), "load")].index("T3") <= 1
    with pytest.raises(Refusal, match="already ended"):
        fleet.supervisor.task_commands.set_priority("T3", 2)


def test_a_lane_that_closes_just_ahead_is_not_driven():
    fleet = LiveFleet(grid_site(RING, "r0c0"), transports("AB"))
    fleet.run_until(lambda: fleet.node("v0") == "r0c1")
    fleet.operator.set_lane_closed("r0c4", "r0c3", True)
    assert "r0c4" not in [done.step.node for done in steps_of(fleet.finish(), "move")]


def test_a_vehicle_sent_to_charge_delivers_first_and_works_again_when_full():
    site = grid_site(HALL, "r0c0", battery=Battery(min=20, drain=0.1, charge=1), socs=[90])
    fleet = LiveFleet(site, transports("AB BA"))
    fleet.run_until(lambda: fleet.state("T0") == "carried")
    fleet.operator.send_to_charge("v0")
    record = fleet.finish()
    (charge,) = steps_of(record, "charge")
    assert charge.step.until == 100
    assert steps_of(record, "unload")[0].end < charge.start < steps_of(record, "load")[1].start


@pytest.mark.parametrize(
    "order",
    [
        lambda fleet: fleet.task_commands.cancel("nothing"),
        lambda fleet: fleet.task_commands.set_priority("nothing", 1),
        lambda fleet: fleet.operator.set_paused("nobody", True),
        lambda fleet: fleet.operator.set_node_closed("nowhere", True),
        lambda fleet: fleet.operator.set_lane_closed("r0c0", "r0c2", True),
        lambda fleet: fleet.operator.add_vehicle("new", "hovercraft"),
    ],
)
def test_an_order_about_something_unknown_changes_nothing(order):
    fleet = LiveFleet(grid_site(RING, "r0c0"), transports("AB"))
    with pytest.raises(KeyError):
        order(fleet.supervisor)
    fleet.finish()


def test_removing_a_vehicle_frees_its_space_and_it_can_come_back():
    fleet = LiveFleet(grid_site("A...B", "r0c0", "r0c2"), transports("AB BA", **LIFT))
    with pytest.raises(Refusal, match="pause it first"):
        fleet.operator.remove_vehicle("v1")
    fleet.operator.set_paused("v1", True)
    fleet.run_for(10)
    assert fleet.view.explain("T0").endswith("v1 is paused by an operator")
    fleet.operator.remove_vehicle("v1")
    fleet.run_until(lambda: not fleet.supervisor.open_tasks)
    assert (fleet.state("T0"), fleet.state("T1")) == ("done", "done")
    fleet.operator.add_vehicle("v1")
    fleet.run_for(1)
    assert (hindrances(fleet), fleet.view.vehicles()[1].node) == (["", ""], "r0c2")


def test_a_new_vehicle_takes_work_that_no_other_could():
    fleet = LiveFleet(grid_site(HALL, "r1c1"))
    newcomer = {"new": Vehicle(type="tug", start="r2c5", heading=90)}
    fleet.site = fleet.site.model_copy(update={"vehicles": fleet.site.vehicles | newcomer})
    fleet.operator.add_vehicle("new", "tug")
    fleet.followers["new"] = Follower("new", SimulatedDriver(fleet.site, "new"))
    fleet.tasks = transports("AB", requires=("tow",))
    fleet.supervisor.submit_all(fleet.tasks)
    assert fleet.finish().tasks["T0"].vehicle == "new"


def test_a_silent_vehicle_loses_its_unbegun_tasks_keeps_its_load_and_rejoins():
    fleet = LiveFleet(grid_site(HALL, "r0c0 r3c9"), transports("AB BA AC DC"))
    fleet.run_until(lambda: fleet.node("v0") == "r1c2")
    load = fleet.view.vehicles()[0].carrying
    fleet.cut_off.add("v0")
    fleet.supervisor.note_silence("v0")
    fleet.run_until(lambda: fleet.supervisor.open_tasks == 1)
    assert fleet.view.explain(load).endswith("v0, which is silent")
    assert not fleet.supervisor.settled
    fleet.cut_off.clear()
    assert fleet.finish().tasks[load].vehicle == "v0"


@pytest.mark.parametrize(
    ("nonsense", "cause"),
    [
        ({"node": "mars"}, "unknown node"),
        ({"battery": math.nan}, "not a possible number"),
        ({"time": math.inf}, "not a possible number"),
        ({"node": "r3c9"}, "jumped from"),
        ({"finished": 90}, "never cleared for"),
        ({"carrying": "T9"}, "was not given"),
    ],
)
def test_nonsense_isolates_that_vehicle_alone_until_it_makes_sense_again(nonsense, cause):
    fleet = LiveFleet(grid_site(HALL, "r1c2 r2c8"), transports("AB DC CD"))
    fleet.run_for(1)
    with pytest.raises(ValueError, match=cause):
        fleet.supervisor.report(fleet.followers["v0"].report(fleet.now)._replace(**nonsense))
    fleet.run_for(2)
    assert cause in hindrances(fleet)[0] and hindrances(fleet)[1] == ""
    fleet.run_for(5)
    assert hindrances(fleet) == ["", ""]
    fleet.finish()


def moved_to(node, now):
    ready = Condition.READY
    return VehicleReport("v1", now, 0, 0, False, node, 10.0, 100, "", ready, (), placement=1)


def test_a_vehicle_put_in_anothers_way_halts_that_one_before_it_moves_itself():
    fleet = LiveFleet(grid_site(RING, "r0c0", "r2c4"), transports("AB", **LIFT))
    fleet.run_until(lambda: fleet.node("v0") == "r0c1")
    del fleet.followers["v1"]
    fleet.supervisor.report(moved_to("r0c4", fleet.now))
    assert hindrances(fleet) == ["", "too close to v0"]
    fleet.tick()
    halt, placed = fleet.supervisor.route("v0"), fleet.supervisor.route("v1")
    assert "r0c4" not in [step.node for step in halt.steps[: halt.cleared - halt.first]]
    assert (placed.placement, placed.cleared) == (1, 0)
    fleet.tick()
    assert hindrances(fleet) == ["", ""]
    fleet.run_for(10)
    assert fleet.node("v0") not in ("r0c4", "r0c5")


def test_vehicles_that_stand_too_close_stay_where_they_are():
    site = grid_site(RING, "r0c0", "r2c4", kind={"radius": 0.7})
    fleet = LiveFleet(site, [Task(id="T0", pickup="B", delivery="A", release=1)])
    del fleet.followers["v1"]
    fleet.supervisor.report(moved_to("r0c1", 0))
    fleet.run_for(30)
    assert hindrances(fleet)[1] == "too close to v0"
    assert [fleet.supervisor.route(name).cleared for name in ("v0", "v1")] == [0, 0]


def test_a_load_taken_off_by_hand_fails_its_task_and_frees_the_vehicle():
    fleet = LiveFleet(grid_site(HALL, "r0c0"), transports("AB CD"))
    fleet.run_until(lambda: fleet.node("v0") == "r1c2")
    fleet.operator.set_paused("v0", True)
    fleet.run_for(5)
    fleet.followers["v0"]._loads = ()
    fleet.operator.set_paused("v0", False)
    fleet.run_until(lambda: not fleet.supervisor.open_tasks)
    assert "its load was taken off v0" in fleet.view.explain("T0")
    assert fleet.state("T1") == "done"


def test_the_view_says_who_waits_for_whom():
    fleet = LiveFleet(grid_site("#A#  #.#  B.C", "r2c0 r2c2"), transports("AB AC"))
    fleet.run_until(lambda: any(vehicle.waits_for for vehicle in fleet.view.vehicles()))
    waits = {vehicle.name: vehicle.waits_for for vehicle in fleet.view.vehicles()}
    assert waits in ({"v0": "v1", "v1": ""}, {"v0": "", "v1": "v0"})


def test_a_silent_vehicle_is_an_obstacle_on_every_node_that_it_was_cleared_for():
    site = grid_site("A.......B  ###.#####  ###C#####", "r0c0", "r2c3")
    fleet = LiveFleet(site, transports("AB", **LIFT))
    fleet.run_until(lambda: fleet.node("v0") == "r0c1")
    fleet.cut_off.add("v0")
    fleet.supervisor.note_silence("v0")
    fleet.supervisor.submit(Task(id="past", pickup="C", delivery="B", requires=("tow",)))
    fleet.run_for(10)
    assert fleet.view.explain("past") == "no vehicle can get to C and on to B: v0 is silent"
