"""A journal that is written by hand, in which one vehicle has three loads on board.

2  P is loaded at A, and unloaded there.   16  T1 calls at C, for the second time.
6  T1, T2 and T3 are loaded at A.          20  A person puts T1 down at C, and takes T3 off.
13 T1 calls at B.                          22  T1 is loaded again; it calls at D, and is delivered.
T2 stays on board. F follows P and T1, and waits.
"""

from contextlib import closing
from dataclasses import replace

import pytest

import agv_scheduler as agv
from agv_scheduler.fleet.journal.fingerprint import is_repeat, task_fingerprint
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.pruning import Pruner
from agv_scheduler.model.history import Intervention, InterventionKind, LoggedCommand, SiteRevision
from agv_scheduler.model.stations import Confirmation, StationSettings
from agv_scheduler.model.steps import Action, DoneStep, Handling, Step
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.service.requests import TaskRequest
from agv_scheduler.service.scheduler.run_files import read_run
from support.history import add_task, edited, moves, stop
from support.scheduler import HostedFleet
from support.sites import grid_site

SITE = grid_site("ABCDE", "r0c0", kind={"turn_rate": None, "capacity": 3}, groups={"G": ("D", "E")})
RENAMED = edited(
    SITE,
    stations={"A": "r0c0", "B": "r0c1", "C": "r0c2", "WRAP": "r0c3", "E": "r0c4"},
    renamed_stations={"D": "WRAP"},
    groups={"G": ("WRAP", "E")},
)
CALL = Handling("B", (("height", 1.5), ("level", 2), ("side", "left"), ("wet", True)), 2.0, "wrap")


@pytest.fixture
def journal(tmp_path):
    with closing(Journal(tmp_path)) as journal:
        journal.keep_note("has run", "yes")
        journal.note_revision(SiteRevision(1, 0.0, SITE))
        journal.note_revision(SiteRevision(2, 19.0, RENAMED))
        add_task(journal, "P", "A A", "done", 0, 1, 4, 6)
        add_task(journal, "T1", "A G", "done", 0, 1, 8, 30, via=("B", "C", "D"), after=("P",))
        add_task(journal, "T2", "A B", "carried", 0, 1, 10, None)
        add_task(journal, "T3", "A B", "failed", 0, 1, 12, 20)
        add_task(journal, "F", "A B", "waiting", 0, None, None, None, after=("P", "T1"))
        steps = stop("load", 2, "r0c0", "P") + stop("unload", 4, "r0c0", "P")
        for at, task in ((6, "T1"), (8, "T2"), (10, "T3")):
            steps += stop("load", at, "r0c0", task)
        steps += moves(12, "r0c1")
        steps.append(DoneStep(Step(Action.WORK, "r0c1", 0.0, "T1", handling=CALL), 13.0, 15.0))
        journal.note_steps("v0", steps + moves(15, "r0c2") + stop("work", 16, "r0c2", "T1"))
        journal.note_intervention(Intervention(20, InterventionKind.PUT_DOWN, "T1", "C", "v0"))
        journal.note_intervention(Intervention(20, InterventionKind.TAKEN_OFF, "T3", "", "v0"))
        steps = stop("load", 22, "r0c2", "T1") + moves(24, "r0c3") + stop("work", 25, "r0c3", "T1")
        steps += moves(27, "r0c4") + stop("unload", 28, "r0c4", "T1", station="E")
        journal.note_steps("v0", steps)
        journal.commit(40, [], None)
        yield journal


def faults(record):
    """The tasks that fail here are given no reason."""
    return [str(f) for f in agv.verify_record(SITE, [], record) if "without a reason" not in f.text]


def prune(journal, before):
    with closing(Pruner(journal.folder)) as pruner:
        while pruner.prune_part(before, LoggedCommand(0, "prune"), 2).more:
            pass


@pytest.mark.parametrize(
    ("since", "loads", "calls"),
    [
        (9, ("T1", "T2"), {}),
        (13.5, ("T1", "T2", "T3"), {"T1": 1}),
        (21, ("T2",), {"T1": 2}),
        (26, ("T2", "T1"), {"T1": 3}),
        (35, ("T2",), {}),
    ],
)
def test_a_period_begins_with_its_loads_and_calls_also_once_pruned(journal, since, loads, calls):
    record = read_run(journal.folder, since).record
    assert (record.history.loads, record.history.calls_made) == ({"v0": loads}, calls)
    assert record.history.earlier_outcomes["P"] == "done"
    assert faults(record) == []
    prune(journal, since)
    assert read_run(journal.folder).record == record


def test_a_record_keeps_all_that_verify_needs_of_orders(journal, tmp_path):
    record = read_run(journal.folder, 21).record
    agv.write_record(record, tmp_path / "run.json")
    read = agv.read_record(tmp_path / "run.json")
    assert read.history == record.history
    assert read.history.tasks[0].via == ("B", "C", "WRAP")
    assert [done.step.handling.station for done in read.vehicles["v0"]] == ["", "", "", "", "E"]


def test_a_period_is_judged_by_what_came_before_it(journal):
    record = read_run(journal.folder, 21).record

    def changed(**history):
        return faults(replace(record, history=replace(record.history, **history)))

    assert changed(calls_made={"T1": 3}) == [
        "loads at 25.000 s: v0 makes a call for T1 although it has none left to make"
    ]
    assert changed(earlier_outcomes={"P": TaskState.CANCELLED}) == [
        "sequence at 22.000 s: v0 loads T1 before P is delivered",
        "sequence: F is still waiting, although P is cancelled",
    ]


def test_a_person_takes_off_only_the_load_that_is_named(journal):
    record = read_run(journal.folder).record
    record.vehicles["v0"] += moves(30, "r0c3", "r0c2", "r0c1")
    record.vehicles["v0"] += stop("unload", 33, "r0c1", "T3") + stop("charge", 35, "r0c1")
    assert [fault for fault in faults(record) if "no charger" not in fault] == [
        "loads at 33.000 s: v0 unloads T3 without carrying it",
        "battery at 35.000 s: v0 charges while it carries T2",
    ]


def test_a_steps_handling_comes_back_with_its_types(journal):
    (call,) = [d.step for d in read_run(journal.folder, 13, 14).record.vehicles["v0"]]
    assert repr(call.handling) == repr(CALL)


def test_pruning_keeps_what_an_open_task_follows_and_remembers_how_the_rest_ended(journal):
    prune(journal, 39)
    assert [task.id for task, _ in journal.entries()] == ["P", "T1", "T2", "F"]
    assert (journal.find("T3"), journal.state_of("T3"), journal.state_of("X")) == (
        None,
        "failed",
        None,
    )


def test_a_new_task_can_follow_one_that_has_been_pruned(tmp_path):
    fleet = HostedFleet(SITE, tmp_path)
    fleet.submit(done="AB", lost="BA")
    fleet.scheduler.supervisor.cancel("lost")
    fleet.run_until(lambda: not fleet.scheduler.supervisor.open_tasks)
    fleet.run_for(5)
    fleet.scheduler.supervisor.save()
    prune(fleet.journal, fleet.journal.time)
    assert fleet.journal.entries() == []
    followers = [TaskRequest(f"after {name}", "A", "B", after=(name,)) for name in ("done", "lost")]
    fleet.scheduler.tasks.submit(followers)
    record = fleet.finish(**{"after lost": "failed"})
    assert record.history.earlier_outcomes == {"done": "done", "lost": "cancelled"}


def test_a_wait_for_a_confirmation_is_one_stoppage_also_once_it_is_overdue(tmp_path):
    settings = {"B": StationSettings(confirm=Confirmation(usual=1, within=5))}
    fleet = HostedFleet(edited(SITE, station_settings=settings), tmp_path)
    fleet.submit(T="BC")
    fleet.run_until(fleet.scheduler.supervisor.view.unconfirmed)
    fleet.run_for(20)
    fleet.scheduler.supervisor.operator.confirm("B")
    (stoppage,) = fleet.finish().history.stoppages
    assert stoppage[:2] == ("v0", "confirmation")
    assert stoppage.end - stoppage.start == pytest.approx(20, abs=0.5)


def test_a_plain_task_keeps_its_fingerprint_and_each_part_of_an_order_changes_it():
    plain = Task(id="T", pickup="A", delivery="B")
    stored = task_fingerprint('{"id": "T", "pickup": "A", "delivery": "B"}', "")
    assert stored == "1758f5350a36625ba2075fd1 0.0" and is_repeat(plain, "", stored, 0)
    orders = {"after": ("P",), "via": ("C",), "size": 2, "vehicle": "v0", "earliest": 0.0}
    for key, value in (orders | {"parameters": {"a": 1}}).items():
        assert not is_repeat(plain.model_copy(update={key: value}), "", stored, 0), key


def test_a_booking_that_was_written_as_text_counts_by_that_text():
    first = Task(id="T", pickup="A", delivery="B", earliest=5, parameters={"a": 1, "b": 2})
    again = Task(id="T", pickup="A", delivery="B", earliest=9, parameters={"b": 2, "a": 1})
    stored = task_fingerprint(first.model_dump_json(), '{"earliest": "+5m"}')
    assert is_repeat(again, '{"earliest": "+5m"}', stored, 0)
    assert not is_repeat(again, '{"earliest": "+6m"}', stored, 0)
