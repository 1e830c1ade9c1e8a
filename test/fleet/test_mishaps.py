"""Vehicles that return, lose their loads, stop for long or get another battery."""

from agv_scheduler.model.messages import Condition
from agv_scheduler.model.tasks import Task
from agv_scheduler.model.vehicles import Battery, Vehicle
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.simulated import SimulatedDriver
from support.live import LiveFleet
from support.sites import grid_site, steps_of, transports

HALL = "A###Z####B  ..........  ..........  C########D"
RING = "A.......B  .#######.  ........."


def cleared_nodes(fleet, name):
    """Where the vehicle itself believes that it may go."""
    follower = fleet.followers[name]
    route = follower._route
    steps = route.steps[follower._finished - route.first : route.cleared - route.first]
    return {fleet.node(name), *(step.node for step in steps)}


def test_a_vehicle_that_recovers_with_a_failed_load_takes_no_second_one():
    fleet = LiveFleet(grid_site("A.B.C", "r0c0"), transports("AB BC"))
    fleet.run_until(lambda: fleet.state("T0") == "carried")
    supervisor, follower = fleet.supervisor, fleet.followers["v0"]
    fleet.supervisor.task_commands.set_priority("T1", 0)
    slow_round = supervisor.planning_job(fleet.now)
    fleet.driver("v0").condition = Condition.FAILED
    fleet.run_until(lambda: fleet.state("T0") == "failed")
    fleet.driver("v0").condition = Condition.READY
    fleet.tick()
    supervisor.adopt(slow_round.solve())
    supervisor.advance(fleet.now)
    fleet.run_for(30)
    assert follower.report(fleet.now).carrying == "T0"
    assert [done.step.task for done in steps_of(fleet.recorder.record(), "load")] == ["T0"]


def test_a_load_that_is_lost_on_the_move_is_not_recorded_as_delivered():
    fleet = LiveFleet(grid_site(RING, "r0c0"), transports("AB"))
    fleet.run_until(lambda: fleet.node("v0") == "r0c2")
    fleet.followers["v0"]._loads = ()
    fleet.run_for(30)
    assert fleet.state("T0") == "failed"


def test_a_late_report_does_not_place_a_returning_vehicle_where_it_once_was():
    fleet = LiveFleet(grid_site(RING, "r0c4"), transports("AB"))
    late = fleet.followers["v0"].report(0.0)
    fleet.run_for(2)
    fleet.operator.set_paused("v0", True)
    fleet.run_for(3)
    fleet.operator.remove_vehicle("v0")
    fleet.operator.add_vehicle("v0")
    fleet.supervisor.report(late)
    assert fleet.view.vehicles()[0].node in ("", fleet.node("v0"))


def test_a_returning_vehicle_joins_only_once_it_has_dropped_its_old_clearance():
    site = grid_site("#B##  ....  #A##  #.##", "r3c1", "r1c0")
    site = site.model_copy(update={"stations": site.stations | {"C": "r1c3"}})
    fleet = LiveFleet(site, [Task(id="T0", pickup="C", delivery="C", requires=("tow",))])
    fleet.supervisor.adopt(fleet.supervisor.planning_job(0).solve())
    fleet.supervisor.advance(0)
    fleet.driver("v1").condition = Condition.PAUSED
    fleet.followers["v1"].accept(fleet.supervisor.route("v1"), 0)
    fleet.cut_off.add("v1")
    fleet.supervisor.note_silence("v1")
    fleet.supervisor.task_commands.cancel("T0")
    fleet.operator.remove_vehicle("v1")
    fleet.run_for(5)
    fleet.operator.add_vehicle("v1")
    fleet.supervisor.report(fleet.followers["v1"].report(fleet.now))  # No route reaches it yet.
    fleet.supervisor.submit(Task(id="T1", pickup="B", delivery="A", requires=("lift",)))
    fleet.run_for(1)
    joined = fleet.view.vehicles()[1].in_service
    assert not joined or not cleared_nodes(fleet, "v0") & cleared_nodes(fleet, "v1")


def test_a_vehicle_that_joins_askew_turns_before_it_drives():
    fleet = LiveFleet(grid_site(RING, "r2c4"))
    newcomer = {"new": Vehicle(type="tug", start="r0c4", heading=100)}
    fleet.site = fleet.site.model_copy(update={"vehicles": fleet.site.vehicles | newcomer})
    fleet.operator.add_vehicle("new", "tug")
    fleet.followers["new"] = Follower("new", SimulatedDriver(fleet.site, "new"))
    fleet.tasks = transports("AB", requires=("tow",))
    fleet.supervisor.submit_all(fleet.tasks)
    fleet.finish()


def test_a_removed_vehicle_is_not_waited_for_to_charge():
    site = grid_site(HALL, "r1c1 r2c8", battery=Battery(min=20, drain=0.05, charge=1))
    fleet = LiveFleet(site)
    fleet.operator.set_paused("v0", True)
    fleet.operator.send_to_charge("v0")
    fleet.operator.remove_vehicle("v0")
    fleet.run_for(10)
    assert fleet.supervisor.settled


def test_a_task_that_waits_for_charge_resumes_when_a_battery_is_swapped():
    site = grid_site(RING, "r0c4", battery=Battery(min=20, drain=0.5, charge=1))
    fleet = LiveFleet(site, transports("AB", release=1))
    fleet.driver("v0")._soc = 21
    fleet.run_for(5)
    assert "has the charge" in fleet.view.explain("T0")
    fleet.driver("v0")._soc = 100
    fleet.run_for(600)
    assert fleet.state("T0") == "done", fleet.view.explain("T0")


def test_a_long_safety_stop_does_not_strand_a_load():
    site = grid_site(HALL, "r0c0", battery=Battery(min=20, drain=0.1, charge=1))
    fleet = LiveFleet(site, transports("AB"))
    fleet.run_until(lambda: fleet.node("v0") == "r1c2")
    stopped = fleet.driver("v0")
    stopped.due, stopped.condition = fleet.now + 600, Condition.PAUSED
    stopped._soc_at = lambda now: 60.0
    fleet.run_for(599)
    stopped.condition = Condition.READY
    fleet.run_for(600)
    assert fleet.state("T0") == "done", fleet.view.explain("T0")


def test_a_vehicle_that_was_once_moved_by_hand_can_return_with_a_blank_adapter():
    fleet = LiveFleet(grid_site(RING, "r0c4"))
    fleet.supervisor.report(fleet.followers["v0"].report(0)._replace(node="r2c4", placement=1))
    fleet.operator.set_paused("v0", True)
    fleet.operator.remove_vehicle("v0")
    fleet.operator.add_vehicle("v0")
    fleet.run_for(2)
    assert fleet.view.vehicles()[0][2:4] == (True, "r0c4")
