import random
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from agv_scheduler.fleet.journal import database
from agv_scheduler.fleet.journal.database import FILE_NAME, FORMAT, JournalError, JournalInUse
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.snapshot import VehicleSnapshot
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.tasks import Task, TaskState, UnreadableTask
from agv_scheduler.model.vehicles import Battery
from support.live import LiveFleet
from support.sites import grid_site, steps_of, transports

TIGHT = "A#.#Z##B  ........  C###.##D"
HALL = "A###Z####B  ..........  ..........  C########D"
RING = "A.......B  .#######.  ........."


@pytest.mark.parametrize("seed", range(8))
def test_every_task_is_done_once_however_often_the_supervisor_dies(seed, tmp_path):
    rng, battery = random.Random(seed), Battery(min=20, drain=0.1, charge=2)
    site = grid_site(TIGHT, "r0c0 r2c7 r1c3", battery=battery, socs=[30, 50, 100])
    fleet = LiveFleet(site, transports("AB DC BC CD AD BA"), tmp_path, seed if seed % 2 else None)
    for _ in range(25):
        fleet.run_for(rng.uniform(0, 12))
        fleet.restart(down_for=rng.choice([0, 1, 10]))
    record = fleet.finish()
    assert Counter(done.step.task for done in steps_of(record, "load")) == Counter(
        record.tasks.keys()
    )
    assert {status.state for status in record.tasks.values()} == {TaskState.DONE}


def test_a_task_is_known_after_a_restart_and_its_id_is_taken(tmp_path):
    tasks = [*transports("AB AX"), UnreadableTask("row 3", "no delivery")]
    fleet = LiveFleet(grid_site(RING, "r0c0"), tasks, tmp_path)
    for state in ("waiting", "done"):
        fleet.restart()
        answers = fleet.supervisor.submit_all(tasks)
        assert [answer.state.value for answer in answers] == [state, "rejected", "rejected"]
        other = fleet.supervisor.submit(Task(id="T0", pickup="B", delivery="A"))
        assert (other.state, other.reason) == (TaskState.REJECTED, "another task has this id")
        record = fleet.finish()
    assert len(steps_of(record, "load")) == 1
    assert [task for task, _ in fleet.recorder.entries()] == tasks


def test_finished_work_leaves_memory_and_what_a_start_reads(tmp_path):
    fleet = LiveFleet(grid_site(RING, "r0c0"), transports("AB BA AB"), tmp_path)
    fleet.finish()
    assert fleet.recorder.statuses == {}
    assert fleet.recorder.counts() == {TaskState.DONE: 3}
    assert len(fleet.recorder.entries(finished=2)) == 2
    fleet.restart()
    assert fleet.recorder.recall().tasks == ()


def test_commands_survive_a_restart(tmp_path):
    fleet = LiveFleet(grid_site(RING, "r0c0 r2c4"), transports("AB BA", release=50), tmp_path)
    fleet.operator.set_node_closed("r0c4", True)
    fleet.operator.set_lane_closed("r2c1", "r2c0", True)
    fleet.operator.set_paused("v0", True)
    fleet.operator.set_paused("v1", True)
    fleet.operator.remove_vehicle("v1")
    fleet.operator.add_vehicle("new", "tug")
    fleet.supervisor.task_commands.set_priority("T1", 7)
    fleet.supervisor.task_commands.cancel("T0")
    fleet.operator.set_fleet_paused(True)
    fleet.restart()
    view = fleet.view
    assert (view.closed_nodes, view.closed_lanes) == (["r0c4"], [("r2c0", "r2c1")])
    assert (view.paused, view.priority("T1"), fleet.state("T0")) == (True, 7, "cancelled")
    assert [vehicle.hindrance for vehicle in view.vehicles()] == [
        "paused by an operator",
        "out of service",
        "expected back in service",
    ]


def test_a_cancellation_that_awaits_confirmation_survives_a_restart(tmp_path):
    fleet = LiveFleet(grid_site("...AB", "r0c0"), transports("AB"), tmp_path)
    fleet.run_for(0.5)
    fleet.supervisor.task_commands.cancel("T0")
    assert fleet.state("T0") == "assigned"
    fleet.restart()
    fleet.run_for(20)
    assert fleet.state("T0") == "cancelled"


def test_with_a_nearly_full_disk_new_tasks_are_refused_and_old_ones_finished(tmp_path, monkeypatch):
    fleet = LiveFleet(grid_site(RING, "r0c0"), transports("AB"), tmp_path)
    monkeypatch.setattr(database, "RESERVE_BYTES", 2**62)
    with pytest.raises(JournalError, match="the disk is full"):
        fleet.supervisor.submit(Task(id="more", pickup="A", delivery="B"))
    assert list(fleet.finish().tasks) == ["T0"]


def test_no_clearance_goes_out_that_could_not_be_written(tmp_path):
    fleet = LiveFleet(grid_site(RING, "r0c4"), transports("AB"), tmp_path)
    fleet.recorder._database.db.execute("PRAGMA query_only = ON")
    with pytest.raises(JournalError, match="readonly"):
        fleet.tick()
    assert fleet.supervisor.route("v0").cleared == 0
    fleet.recorder._database.db.execute("PRAGMA query_only = OFF")
    fleet.finish()


def test_a_second_journal_on_one_folder_is_refused(tmp_path):
    with closing(Journal(tmp_path)), pytest.raises(JournalInUse, match="another scheduler"):
        Journal(tmp_path)
    Journal(tmp_path).close()


def run_sql(file, script):
    with closing(sqlite3.connect(file)) as db:
        db.executescript(script)


def scramble(file):
    content = file.read_bytes()
    file.write_bytes(content[:4096] + b"\xa5" * (len(content) - 4096))


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda file: file.write_bytes(b"notes\n" * 100), "damaged"),
        (lambda file: file.write_bytes(file.read_bytes()[:5000]), "damaged"),
        (scramble, "damaged"),
        (lambda file: run_sql(file, "UPDATE open_tasks SET task = '{'"), "damaged"),
        (lambda file: run_sql(file, "UPDATE vehicles SET snapshot = '[1]'"), "damaged"),
        (lambda file: run_sql(file, "PRAGMA application_id = 7"), "another program"),
        (lambda file: run_sql(file, f"PRAGMA user_version = {FORMAT + 1}"), "reads up to format"),
    ],
)
def test_a_damaged_or_foreign_journal_is_reported_and_left_alone(tmp_path, harm, cause):
    fleet, file = (
        LiveFleet(grid_site(RING, "r0c4"), transports("AB"), tmp_path),
        tmp_path / FILE_NAME,
    )
    fleet.run_for(2)
    fleet.recorder.close()
    harm(file)
    before = file.read_bytes()
    with pytest.raises(JournalError, match=cause), closing(Journal(tmp_path)) as journal:
        journal.recall()
    assert file.read_bytes() == before


def test_a_supervisor_refuses_the_journal_of_another_site_and_fails_no_task(tmp_path):
    site = grid_site(RING, "r2c4")
    fleet = LiveFleet(site, transports("AB BA", release=100), tmp_path)
    fleet.tick()
    fleet.site = grid_site("A.......B  .#######.  ....#....", "r2c3")
    with pytest.raises(JournalError, match="v0 is on 'r2c4', which the site no longer has"):
        fleet.restart()
    fleet.site = grid_site(RING.replace("B", "C"), "r2c4")
    with pytest.raises(JournalError, match="T0 needs the station 'B'"):
        fleet.restart()
    fleet.site = site
    fleet.restart()
    assert {status.state for status in fleet.finish().tasks.values()} == {TaskState.DONE}


def test_a_restart_late_in_a_shift_does_not_take_a_moving_vehicle_for_flat(tmp_path):
    site = grid_site(HALL, "r1c1", battery=Battery(min=20, drain=0.05, charge=1))
    fleet = LiveFleet(site, (), tmp_path)
    fleet.now = 7200.0
    fleet.tasks = transports("BA")
    fleet.supervisor.submit_all(fleet.tasks)
    fleet.run_for(1.5)
    fleet.restart()
    fleet.run_for(600)
    assert fleet.state("T0") == "done", fleet.view.explain("T0")


def test_a_restart_late_in_a_shift_does_not_take_an_idle_vehicle_for_flat(tmp_path):
    site = grid_site(HALL, "r1c1", battery=Battery(min=20, drain=0.05, idle_drain=0.005, charge=1))
    fleet = LiveFleet(site, (), tmp_path)
    fleet.now = fleet.driver("v0")._soc_time = 28_800.0  # It is full after eight hours.
    fleet.tick()
    fleet.tasks = transports("BA")
    fleet.supervisor.submit_all(fleet.tasks)
    fleet.restart()
    fleet.cut_off.add("v0")  # Its first report comes after the first round.
    fleet.tick()
    fleet.cut_off.clear()
    fleet.run_for(600)
    assert fleet.state("T0") == "done", fleet.view.explain("T0")


def test_a_turn_that_is_taken_back_after_a_restart_keeps_its_heading(tmp_path):
    site = grid_site("A.  #B", "r0c0", kind={"turn_rate": 45, "speed": 2})
    fleet = LiveFleet(site, transports("AB"), tmp_path)
    fleet.run_until(lambda: fleet.state("T0") == "carried")
    fleet.operator.set_fleet_paused(True)
    fleet.restart()
    fleet.run_for(5)
    fleet.operator.set_fleet_paused(False)
    fleet.finish()


def test_a_restart_late_in_a_shift_does_not_strand_a_load(tmp_path):
    site = grid_site(HALL, "r0c0", battery=Battery(min=20, drain=0.05, charge=1))
    fleet = LiveFleet(site, (), tmp_path)
    fleet.now = 7200.0
    fleet.tasks = transports("AB")
    fleet.supervisor.submit_all(fleet.tasks)
    fleet.run_until(lambda: fleet.node("v0") == "r1c2")
    fleet.restart()
    fleet.run_for(600)
    assert fleet.state("T0") == "done", fleet.view.explain("T0")


def test_after_a_restart_a_vehicle_keeps_its_clearance_and_gets_no_more_until_it_reports(tmp_path):
    fleet = LiveFleet(grid_site(RING, "r0c0"), transports("AB"), tmp_path)
    fleet.run_until(lambda: fleet.node("v0") == "r0c1")
    before = fleet.supervisor.route("v0")
    fleet.cut_off.add("v0")
    fleet.restart()
    fleet.run_for(10)
    after = fleet.supervisor.route("v0")
    assert before.cleared > before.first and after.cleared == before.cleared


def test_after_a_restart_an_idle_vehicle_is_not_cleared_until_it_reports(tmp_path):
    fleet = LiveFleet(grid_site(RING, "r0c4"), transports("AB", release=5), tmp_path)
    fleet.tick()
    fleet.cut_off.add("v0")
    fleet.restart()
    fleet.run_for(10)
    assert (fleet.state("T0"), fleet.supervisor.route("v0").cleared) == ("assigned", 0)
    fleet.cut_off.clear()
    fleet.finish()


def test_a_stored_step_keeps_its_gear_its_load_and_its_way_round(tmp_path):
    move = Step(Action.MOVE, "r0c1", 180.0, reverse=True, loaded=True)
    turn = Step(Action.TURN, "r0c1", 0.0, by=-180.0)
    steps = [DoneStep(move, 0.0, 1.0), DoneStep(turn, 1.0, 3.0)]
    journal = LiveFleet(grid_site(RING, "r0c0"), [], tmp_path).recorder
    journal.note_steps("v0", steps)
    journal.commit(3.0, [VehicleSnapshot(name="v0", node="r0c1", heading=0, soc=100)], None)
    assert list(journal.record().vehicles["v0"]) == steps
