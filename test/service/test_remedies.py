"""What an operator can do about loads, vehicles and the floor. Each outlasts a restart."""

import math

import pytest

import agv_scheduler as agv
from agv_scheduler.fleet.routing import dispatcher
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.terms import Terms
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.service.commands import PauseFleetCommand, ReopenAllCommand
from agv_scheduler.service.errors import ServiceError
from agv_scheduler.service.scheduler.run_files import read_run
from agv_scheduler.service.status import Closure, Doing
from support.edits import edited
from support.scheduler import HostedFleet
from support.sites import grid_site

BATTERY = Battery(min=20, drain=0.01, charge=0.02)
SITE = grid_site("A.......B  .........  C..pZp..D", "r1c0 r2c7", battery=BATTERY)


@pytest.fixture(params=["", "restarted"])
def fleet(request, tmp_path):
    """v0 has just left A for B with T1. `told` restarts the scheduler in one of two cases."""
    fleet = HostedFleet(SITE, tmp_path)
    fleet.told = fleet.restart if request.param else lambda: None
    fleet.submit(T1="AB")
    fleet.run_until(lambda: fleet.shown("v0").carrying and fleet.node("v0") == "r0c1")
    return fleet


def handling(record, task):
    steps = sorted((d for log in record.vehicles.values() for d in log), key=lambda d: d.start)
    return [(d.step.action.value, d.step.node) for d in steps if d.step.task == task]


def in_seconds(fleet, seconds, reason=""):
    return Terms(reason, fleet.scheduler.clock.now() + seconds)


@pytest.mark.parametrize(("station", "node"), [("D", "r2c8"), ("", "r0c0")])
def test_a_load_on_board_is_redirected_or_sent_back(fleet, station, node):
    fleet.scheduler.tasks.redirect("T1", station)
    fleet.told()
    assert handling(fleet.finish(), "T1") == [("load", "r0c0"), ("unload", node)]


def test_a_cleared_unload_is_taken_back_but_not_one_that_has_begun(fleet):
    fleet.run_until(lambda: any(s.task for s in fleet.scheduler.supervisor.route("v0").steps))
    fleet.run_until(lambda: fleet.node("v0") == "r0c6")
    fleet.scheduler.tasks.redirect("T1", "D")
    fleet.told()
    fleet.run_until(lambda: fleet.shown("v0").doing is Doing.HANDLING)
    with pytest.raises(ServiceError, match="v0 has begun to unload it"):
        fleet.scheduler.tasks.redirect("T1", "C")
    assert handling(fleet.finish(), "T1")[-1] == ("unload", "r2c8")


def test_a_load_that_is_put_down_is_fetched_from_there(fleet):
    fleet.tell("pause", "v0")
    fleet.tell("unload", "v0", place="C")
    fleet.told()
    fleet.run_until(lambda: not fleet.vehicles["v0"].report.carrying)
    record = fleet.finish()
    assert handling(record, "T1") == [("load", "r0c0"), ("load", "r2c0"), ("unload", "r0c8")]
    later = read_run(fleet.folder, since=record.history.interventions[0].at + 1)
    assert later.record.history.loads == {} and later.tasks[0].pickup == "C"
    assert agv.verify_record(later.site, [], later.record, slack=0.001) == []


@pytest.mark.parametrize(("station", "state"), [("", "failed"), ("B", "done")])
def test_a_load_that_is_taken_off_ends_its_task_and_frees_its_vehicle(fleet, station, state):
    fleet.tell("unload", "v0", place=station)
    fleet.told()
    fleet.tell("unload", "v0", place=station)
    fleet.tell("pause", "v1")
    fleet.submit(T2="CD")
    record = fleet.finish(T1=state)
    assert record.tasks["T2"].vehicle == "v0" and len(record.history.interventions) == 1
    summary = agv.summarize(SITE, record.history.tasks, record)
    assert [result.delivered is not None for result in summary.results] == [state == "done", True]


def test_verify_does_not_take_a_move_by_hand_on_trust(fleet):
    fleet.scheduler.tasks.redirect("T1", "D")
    record = fleet.finish()
    record.history.interventions.clear()
    (fault,) = agv.verify_record(SITE, [], record, slack=0.001)
    assert "unloads T1 at r2c8, not at the station B" in str(fault)


def test_a_sent_vehicle_delivers_first_moves_another_aside_and_waits(fleet):
    place = fleet.node("v1")
    fleet.tell("send", "v0", place=place, terms=Terms("inspection"))
    fleet.told()
    fleet.run_until(lambda: fleet.shown("v0").hindrance.startswith("paused"))
    assert fleet.task("T1").state is TaskState.DONE and fleet.node("v0") == place
    assert fleet.shown("v0").hindrance == "paused by an operator (inspection)"
    fleet.submit(T2="CA")
    fleet.run_for(60)
    assert fleet.node("v0") == place
    fleet.tell("resume", "v0")
    assert fleet.finish().tasks["T2"].vehicle == "v1"


def test_a_load_with_no_way_goes_along_to_the_place(fleet):
    fleet.set_closed("B")
    fleet.tell("send", "v0", place="C")
    fleet.run_until(lambda: fleet.shown("v0").hindrance)
    assert (fleet.shown("v0").place, fleet.shown("v0").carrying) == ("C", "T1")
    fleet.scheduler.commands.carry_out(ReopenAllCommand())
    fleet.tell("resume", "v0")
    fleet.finish()


def test_all_park_with_their_loads_until_they_are_resumed(fleet):
    fleet.submit(T2="DC", T3="CA")
    fleet.scheduler.commands.carry_out(PauseFleetCommand(True, park=True, terms=Terms("alarm")))
    fleet.told()
    fleet.run_for(100)
    assert {fleet.node("v0"), fleet.node("v1")} == {"r2c3", "r2c5"}
    assert fleet.shown("v0").carrying == "T1" and fleet.troubles == ()
    assert fleet.scheduler.overview(0).terms == Terms("alarm")
    assert fleet.scheduler.tasks.explain("T3") == "the fleet has been sent to parking"
    fleet.scheduler.commands.carry_out(PauseFleetCommand(False))
    fleet.finish()


def test_closures_and_pauses_end_by_themselves(fleet):
    terms = in_seconds(fleet, 40, "spill")
    fleet.set_closed("B", ("r1c1", "r1c0"), terms=terms)
    fleet.tell("pause", "v0", "v1", terms=in_seconds(fleet, 20))
    fleet.scheduler.commands.carry_out(PauseFleetCommand(True, terms=in_seconds(fleet, 10)))
    fleet.told()
    closures = (Closure("r0c8", "", terms), Closure("r1c0", "r1c1", terms))
    assert fleet.scheduler.overview(0).closures == closures
    record = fleet.finish()
    expiries = [(round(terms.until - at), text) for at, text in record.history.commands[3:]]
    assert expiries == [
        (30, "the fleet's pause has expired"),
        (20, "the pause of v0 has expired"),
        (20, "the pause of v1 has expired"),
        (0, "the closure of r0c8 has expired"),
        (0, "the closure of r1c0 to r1c1 has expired"),
    ]


@pytest.mark.parametrize("until", [0.0, math.nan, math.inf, 1e300])
def test_an_expiry_that_is_no_time_ahead_is_refused(tmp_path, until):
    fleet = HostedFleet(SITE, tmp_path)
    fleet.run_for(1)
    with pytest.raises(ServiceError, match="its end must lie ahead"):
        fleet.set_closed("B", terms=Terms("", until))


@pytest.mark.parametrize("on_the_charger", [False, True])
def test_resume_ends_an_ordered_charge(tmp_path, on_the_charger):
    fleet = HostedFleet(edited(SITE, vehicles={"v0": {"battery": 80}}), tmp_path)
    fleet.tell("charge", "v0")
    fleet.tell("pause", "v1")
    adapter = fleet.vehicles["v0"].adapter
    fleet.run_until(lambda: adapter.charging if on_the_charger else fleet.node("v0") != "r1c0")
    fleet.tell("resume", "v0")
    fleet.run_for(15)
    assert not adapter.charging and fleet.shown("v0").battery < 81
    fleet.submit(T1="AB")
    fleet.finish()


@pytest.mark.parametrize("nodes_to_go", [0, 1, 3])
@pytest.mark.parametrize("command", ["send", "park"])
def test_a_vehicle_is_called_away_from_its_charge(tmp_path, monkeypatch, command, nodes_to_go):
    # A cycle of wake-ups must show as such, and not be cut short.
    monkeypatch.setattr(dispatcher, "_MOST_PASSES", 10**9)
    fleet = HostedFleet(edited(SITE, vehicles={"v0": {"battery": 30, "start": "r2c0"}}), tmp_path)
    fleet.run_until(lambda: fleet.node("v0") == f"r2c{4 - nodes_to_go}")
    if command == "send":
        fleet.tell("send", "v0", place="r2c3")
    else:
        fleet.scheduler.commands.carry_out(PauseFleetCommand(True, park=True))
    fleet.run_for(30)
    assert fleet.node("v0") in SITE.parking and fleet.shown("v0").battery < 31
    fleet.finish()
