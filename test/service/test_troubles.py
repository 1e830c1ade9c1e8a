"""Each way of stalling: its trouble appears, the others work on, and the remedy clears it."""

import logging
import re
from pathlib import Path

import pytest
from typer.main import get_command

from agv_scheduler.cli.main import app
from agv_scheduler.fleet import troubles
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.troubles import TroubleCode
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.service.scheduler import troubles as scheduler_troubles
from agv_scheduler.service.status import Doing
from support.edits import edited
from support.scheduler import HostedFleet
from support.sites import grid_site

BATTERY = Battery(min=20, drain=0.01, charge=0.5)
SITE = grid_site("A.......B  .........  C..pZp..D", "r1c0 r2c7", battery=BATTERY)


@pytest.fixture
def fleet(tmp_path):
    """v0 has just left A for B with T1."""
    fleet = HostedFleet(SITE, tmp_path)
    fleet.submit(T1="AB")
    fleet.run_until(lambda: fleet.shown("v0").carrying and fleet.node("v0") == "r0c1")
    return fleet


def until_trouble(fleet, code):
    fleet.run_until(lambda: any(trouble.code == code for trouble in fleet.troubles))
    return next(trouble for trouble in fleet.troubles if trouble.code == code)


def others_work_on(fleet, name="other"):
    fleet.submit(**{name: "DC"})
    fleet.run_until(lambda: fleet.task(name).state is TaskState.DONE)
    assert fleet.task(name).vehicle == "v1"


def recovers(fleet, **unserved):
    fleet.run_until(lambda: not fleet.troubles)
    fleet.run_until(lambda: not fleet.scheduler.supervisor.open_tasks)
    fleet.tell("send", "v1", place="r2c5")
    fleet.submit(last="AB")
    fleet.run_until(lambda: fleet.task("last").state is TaskState.DONE)
    assert not fleet.troubles and not fleet.scheduler.status().message
    return fleet.finish(**unserved)


def test_a_working_fleet_has_no_trouble(fleet):
    fleet.submit(T2="DA", T3="CB")
    for _ in range(800):
        fleet.tick()
        assert fleet.troubles == ()


def test_a_vehicle_that_does_not_move(fleet, caplog):
    driver = fleet.vehicles["v0"].driver
    driver.jammed = True
    driver.says = {"fault": "field violated"}
    began = fleet.scheduler.clock.now()
    with caplog.at_level(logging.INFO):
        trouble = until_trouble(fleet, "VEHICLE_STALLED")
        assert trouble.cause == "v0 is stalled between r0c1 and r0c2 (field violated)"
        assert (trouble.vehicle, trouble.task) == ("v0", "T1")
        assert 20 < trouble.since - began < 30
        assert trouble.cause in fleet.scheduler.status().message
        assert fleet.shown("v0").doing is Doing.HALTED
        fleet.submit(past="AB")
        fleet.run_until(lambda: fleet.task("past").state is TaskState.DONE)
        driver.jammed = False
        driver.says = None
        history = recovers(fleet).history
    lines = [line for line in caplog.messages if line.startswith("VEHICLE_STALLED")]
    assert len(lines) == 2 and "`remove-vehicle v0`" in lines[0] and "is over" in lines[1]
    assert ("v0", "fault") in [(one.vehicle, one.cause.value) for one in history.stoppages]


def test_a_pick_that_never_ends(tmp_path):
    fleet = HostedFleet(SITE, tmp_path)
    fleet.submit(T1="AB", T2="AC")
    fleet.run_until(lambda: fleet.shown("v0").doing is Doing.HANDLING)
    fleet.vehicles["v0"].driver.jammed = True
    assert "stalled while loading T" in until_trouble(fleet, "VEHICLE_STALLED").cause
    others_work_on(fleet)
    assert "v0 is stalled" in until_trouble(fleet, "TASK_UNSERVED").cause
    fleet.vehicles["v0"].driver.jammed = False
    recovers(fleet)


def test_a_charger_that_gives_nothing(tmp_path):
    fleet = HostedFleet(edited(SITE, vehicles={"v0": {"battery": 30}}), tmp_path)
    fleet.run_until(lambda: fleet.vehicles["v0"].adapter.charging)
    fleet.vehicles["v0"].driver.jammed = True
    cause = until_trouble(fleet, "VEHICLE_STALLED").cause
    assert cause == "v0 is stalled at Zr2c4, where it gains no charge"
    others_work_on(fleet)
    fleet.vehicles["v0"].driver.jammed = False
    fleet.run_until(lambda: not fleet.troubles)


def test_a_load_with_no_way_is_not_idle(fleet):
    fleet.set_closed("B")
    trouble = until_trouble(fleet, "NO_WAY")
    assert trouble.cause == "v0 has no way to B: B is closed"
    assert "`redirect T1 STATION`" in trouble.remedy
    fleet.run_for(20)
    shown = fleet.shown("v0")
    assert (shown.doing, shown.activity) == (Doing.WAITING, "waiting for a way to B")
    others_work_on(fleet)
    fleet.scheduler.tasks.redirect("T1", "C")
    fleet.run_until(lambda: fleet.task("T1").state is TaskState.DONE)
    fleet.set_closed("B", closed=False)
    recovers(fleet)


def test_a_vehicle_that_was_removed_and_added_with_its_load(fleet):
    fleet.tell("pause", "v0")
    fleet.run_for(5)
    fleet.tell("remove", "v0")
    fleet.tell("add", "v0")
    assert until_trouble(fleet, "LOAD_STRANDED").task == "T1"
    assert fleet.shown("v0").activity == "waiting to have its load taken off"
    others_work_on(fleet)
    fleet.tell("unload", "v0", place="C")
    retry = fleet.task("T1-retry1")
    assert (retry.pickup, retry.delivery) == ("C", "B")
    recovers(fleet, T1="failed")


def test_a_short_safety_stop_is_no_trouble_and_a_long_one_is(fleet):
    driver = fleet.vehicles["v0"].driver
    driver.says = {"condition": Condition.PAUSED, "fault": "bumper"}
    began = fleet.scheduler.clock.now()
    fleet.run_for(25)
    assert fleet.troubles == ()
    trouble = until_trouble(fleet, "VEHICLE_FAULT")
    assert trouble.cause.startswith("v0 is paused (bumper) at r0c") and trouble.since < began + 1
    driver.says = None
    recovers(fleet)


def test_a_silent_vehicle(fleet):
    fleet.cut_off.add("v0")
    assert until_trouble(fleet, "VEHICLE_SILENT").cause == "nothing is heard from v0"
    others_work_on(fleet)
    fleet.cut_off.clear()
    recovers(fleet)


def test_an_operators_pause_is_no_trouble(fleet):
    fleet.tell("pause", "v0")
    fleet.vehicles["v0"].driver.says = {"condition": Condition.PAUSED}
    fleet.run_for(100)
    assert fleet.troubles == ()


def test_a_vehicle_that_does_not_come_back(fleet):
    fleet.tell("pause", "v1")
    fleet.run_for(5)
    fleet.tell("remove", "v1")
    fleet.cut_off.add("v1")
    fleet.tell("add", "v1")
    assert until_trouble(fleet, "VEHICLE_NOT_BACK").vehicle == "v1"
    fleet.cut_off.clear()
    recovers(fleet)


def test_a_flat_battery_with_no_charger_in_reach(tmp_path):
    fleet = HostedFleet(edited(SITE, vehicles={"v0": {"battery": 15}}), tmp_path)
    fleet.set_closed("Zr2c4")
    assert until_trouble(fleet, "BATTERY_LOW").vehicle == "v0"
    fleet.set_closed("Zr2c4", closed=False)
    recovers(fleet)


def test_nobody_is_routed_through_a_vehicle_that_is_driven_by_hand(fleet):
    manual = {"condition": Condition.PAUSED, "fault": "manual mode", "occupies": ("r0c3", "r0c4")}
    fleet.vehicles["v1"].driver.says = manual
    fleet.run_until(lambda: fleet.task("T1").state is TaskState.DONE)
    visited = {done.step.node for done in fleet.finish().vehicles["v0"]}
    assert not visited & {"r0c3", "r0c4"}


def test_a_node_that_a_vehicle_cannot_get_to_is_closed_for_a_while(fleet):
    fleet.vehicles["v0"].driver.says = {"unreachable": "r0c4"}
    trouble = until_trouble(fleet, "NODE_UNREACHABLE")
    fleet.vehicles["v0"].driver.says = None
    assert trouble.cause == "v0 could not get to r0c4, so that is closed for now"
    fleet.run_until(lambda: fleet.task("T1").state is TaskState.DONE)
    assert fleet.scheduler.overview(0).closed_nodes == ("r0c4",)
    fleet.run_until(lambda: not fleet.troubles)
    assert fleet.scheduler.overview(0).closed_nodes == ()
    assert "r0c4" not in {done.step.node for done in fleet.finish().vehicles["v0"]}


def test_each_remedy_names_real_commands_and_the_manual_has_each_code():
    sources = Path(troubles.__file__).read_text() + Path(scheduler_troubles.__file__).read_text()
    remedies = re.findall(r'"[A-Z][^"\n]*`[^"\n]*\.[^"\n]*"(?!")', sources)
    named = {word for remedy in remedies for word in re.findall(r"`([a-z][a-z-]+)[ `]", remedy)}
    assert {"unload", "remove-vehicle", "apply"} <= named <= set(get_command(app).commands)
    manual = (Path(__file__).parents[2] / "docs/troubles.md").read_text()
    assert [code for code in TroubleCode if f"`{code.value}`" not in manual] == []
