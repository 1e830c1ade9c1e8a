"""Submitting never drops work, and the archive remembers it."""

import shutil
import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest

import agv_scheduler as agv
from agv_scheduler.fleet.journal import task_fingerprint
from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.receipts import deadline_warning, is_in_hand, undelivered
from agv_scheduler.service.requests import Period, TaskQuery, TaskRequest
from agv_scheduler.service.scheduler import task_search
from agv_scheduler.service.scheduler.task_lists import clashing_ids
from support.scheduler import HostedFleet
from support.sites import grid_site

SUNDAY_NOON = round(datetime.fromisoformat("2026-12-20 12:00+01:00").timestamp()) * 10**9
HOUR = 3600 * 10**9


class WallClockFleet(HostedFleet):
    def start(self):
        self.nanoseconds = max(self.nanoseconds, SUNDAY_NOON)
        super().start()

    def restart(self, hours_later=0):
        self.stop()
        self.nanoseconds += hours_later * HOUR
        self.start()

    def submit(self, *requests):
        return self.scheduler.tasks.submit(requests)

    def get(self, name):
        return self.scheduler.tasks.get(name)


@pytest.fixture
def fleet(tmp_path):
    site = grid_site("A.....B  .......", "r0c0 r1c6")
    site = site.model_copy(update={"timezone": "Europe/Berlin"})
    fleet = WallClockFleet(site, tmp_path, simulated_clock=False, max_open_tasks=300)
    yield fleet
    fleet.stop()


def request(name, trip="AB", **fields):
    return TaskRequest(name, *trip, **fields)


def rows(digest, *trips, first=1, stem=""):
    return [request(f"{stem}T{n}", trip, list_digest=digest) for n, trip in enumerate(trips, first)]


def outcomes(receipts):
    return [(receipt.task.id, receipt.repeated) for receipt in receipts]


def in_journal(fleet, *statements):
    fleet.stop()
    with closing(sqlite3.connect(fleet.journal.folder / "journal.sqlite")) as db, db:
        db.create_function("fingerprint", 2, task_fingerprint)
        for statement in statements:
            db.execute(statement)
    fleet.start()


def test_a_task_waits_for_its_clock_time_and_keeps_its_times(fleet):
    calendar = fleet.scheduler.calendar
    fleet.submit(request("T", release_text="06:00", deadline_text="+1d"))
    fleet.run_until(lambda: fleet.scheduler.clock.now() > 30)
    assert fleet.scheduler.tasks.explain("T").endswith("release at 2026-12-21 06:00:00")
    assert calendar.text(fleet.get("T").deadline) == "2026-12-21 12:00:00"
    fleet.nanoseconds += 18 * HOUR
    fleet.run_until(lambda: fleet.get("T").state is TaskState.ASSIGNED)
    assigned = fleet.get("T").times.assigned
    fleet.restart()
    fleet.run_until(lambda: fleet.get("T").state is TaskState.DONE)
    steps = [done for steps in fleet.journal.record().vehicles.values() for done in steps]
    assert fleet.get("T").times == (0, assigned, *(done.end for done in steps if done.step.task))
    assert calendar.text(assigned).startswith("2026-12-21 06:00")


def test_the_same_texts_are_the_same_task_on_any_day(fleet):
    task = request("T", release_text="+15m", deadline_text="14:00")
    (first,) = fleet.submit(task)
    fleet.restart(hours_later=30)
    again, other = fleet.submit(task, task._replace(deadline_text="15:00"))
    assert (again.repeated, again.task, other.code) == (True, first.task, ErrorCode.DUPLICATE_ID)


def test_a_bad_time_is_refused_and_a_past_deadline_is_told(fleet, caplog):
    bad, late = fleet.submit(
        request("bad", release_text="2027-03-28 02:30"), request("late", deadline_text="11:30")
    )
    assert (
        bad.code is ErrorCode.INVALID_TASK and "release: 2027-03-28 02:30 does not" in bad.message
    )
    assert is_in_hand(late)
    assert deadline_warning([late]) == "the deadline of 'late' has passed already"
    assert deadline_warning([late]) in caplog.text


@pytest.mark.parametrize("stem", ["", "hall-"])
def test_tuesdays_rows_are_never_taken_for_mondays(fleet, stem):
    monday = rows("monday", "AB", "BA", stem=stem)
    tuesday = rows("tuesday", "AB", stem=stem)
    assert outcomes(fleet.submit(*monday)) == [(f"{stem}T1", False), (f"{stem}T2", False)]
    ((name, repeated),) = outcomes(fleet.submit(*tuesday))
    assert name != f"{stem}T1" and name.startswith(stem) and not repeated
    fleet.restart()
    assert outcomes(fleet.submit(*tuesday, *monday)) == [
        (name, True),
        (f"{stem}T1", True),
        (f"{stem}T2", True),
    ]


def test_all_parts_of_a_long_list_get_one_prefix(fleet):
    fleet.submit(request("T7", "BA"))
    first = fleet.submit(*rows("long", *["AB"] * 100))
    fleet.restart()
    (last,) = fleet.submit(*rows("long", "AB", first=101))
    assert last.task.id == first[0].task.id.replace("-T1", "-T101") != "T101"


def test_a_list_that_was_not_written_claims_no_ids(fleet, monkeypatch):
    def full():
        raise JournalError("the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(fleet.journal._database, "require_room", full)
        assert fleet.submit(*rows("monday", "AB"))[0].code is ErrorCode.JOURNAL_FAILED
    assert outcomes(fleet.submit(*rows("tuesday", "BA"))) == [("T1", False)]


def test_the_list_of_a_start_goes_by_the_same_rules(fleet, tmp_path, caplog):
    caplog.set_level("INFO")
    path = tmp_path / "tasks.csv"
    path.write_text("pickup,delivery,release\nA,B,06:00\nA,B,+1h\nA,B,soon\n")
    receipts = fleet.scheduler.tasks.submit_list(path)
    assert [(r.task.release, r.task.state.value) for r in receipts] == [
        (18 * 3600, "waiting"),
        (3600, "waiting"),
        (0, "rejected"),
    ]
    assert "Monday 2026-12-21" in caplog.text
    fleet.restart(hours_later=48)
    assert all(receipt.repeated for receipt in fleet.scheduler.tasks.submit_list(path))
    path.write_text("id,pickup,delivery,release\n,A,B,5\nT2,B,A,\n")
    assert clashing_ids(path, fleet.site, fleet.journal) == ["T2"]
    new, clash = fleet.scheduler.tasks.submit_list(path)
    assert (new.accepted_now, new.task.release, clash.code) == (True, 5, ErrorCode.DUPLICATE_ID)


@pytest.mark.parametrize(("length", "repeated"), [(2, True), (1, False), (3, False)])
def test_a_list_from_before_digests_and_calendars_is_not_done_again(
    fleet, tmp_path, length, repeated
):
    lines = ["pickup,delivery,release", "A,B,08:00", "B,A,08:30", "A,B,09:00"]
    path = tmp_path / "tasks.csv"
    path.write_text("\n".join(lines[:3]))
    fleet.scheduler.supervisor.submit_all(agv.read_tasks(path))
    in_journal(fleet, "UPDATE open_tasks SET submitted = NULL")
    path.write_text("\n".join(lines[: length + 1]))
    assert clashing_ids(path, fleet.site, fleet.journal) == []
    receipts = fleet.scheduler.tasks.submit_list(path)
    assert [(r.code, r.repeated) for r in receipts] == [(ErrorCode.NONE, repeated)] * length


def test_a_released_journal_knows_its_list(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "promises/format-1", tmp_path, dirs_exist_ok=True)
    fleet = HostedFleet(agv.read_site(tmp_path / "site.yaml"), tmp_path / "state")
    tasks = fleet.scheduler.tasks
    assert [r.repeated for r in tasks.submit_list(tmp_path / "tasks.csv")] == [True] * 6
    assert len(tasks.page(TaskQuery(period=Period())).tasks) == 6
    fleet.stop()


def test_a_pruned_task_is_still_told_from_another(fleet):
    sent = [request("plain"), request("timed", release_text="+1h")]
    fleet.nanoseconds += HOUR
    for receipt in fleet.submit(*sent):
        fleet.scheduler.tasks.cancel(receipt.task.id)
    in_journal(
        fleet,
        "INSERT INTO pruned_tasks SELECT id, state, fingerprint(task, written_times)"
        " FROM finished_tasks",
        "DELETE FROM finished_tasks",
    )
    fleet.nanoseconds += HOUR
    receipts = fleet.submit(*sent, request("plain", release=4000), request("timed", "BA"))
    assert [(r.code.name, r.repeated) for r in receipts] == [
        *[("NONE", True)] * 2,
        *[("DUPLICATE_ID", False)] * 2,
    ]
    assert "pruned" in fleet.scheduler.tasks.explain("plain")


def test_a_retry_is_safe_to_repeat(fleet, caplog):
    tasks = fleet.scheduler.tasks
    fleet.submit(request("T"), request("T-retry2", "BA", release=1e6))
    with pytest.raises(ServiceError, match="still open"):
        tasks.retry("T")
    tasks.set_priority("T", 4)
    tasks.cancel("T")
    (again,) = fleet.submit(request("T"))
    assert (again.code, again.repeated, is_in_hand(again)) == (ErrorCode.NONE, True, False)
    assert undelivered(again) == "it was submitted before, and was cancelled"
    assert outcomes([tasks.retry("T"), tasks.retry("T")]) == [
        ("T-retry1", False),
        ("T-retry1", True),
    ]
    assert fleet.get("T").priority == fleet.get("T-retry1").priority == 4
    fleet.scheduler.supervisor.give_up()
    fleet.run_until(lambda: "task 'T-retry1' has failed: it was given up" in caplog.text)
    fleet.restart()
    assert outcomes([fleet.scheduler.tasks.retry("T-retry1")]) == [("T-retry3", False)]
    fleet.run_until(lambda: fleet.get("T-retry3").state is TaskState.DONE)
    assert outcomes([fleet.scheduler.tasks.retry("T")]) == [("T-retry3", True)]


def test_a_renamed_station_is_shown_and_the_submitted_one_is_compared(fleet):
    fleet.submit(request("T"))
    fleet.journal.note_changed_task(Task(id="T", pickup="B", delivery="A"))
    fleet.scheduler.tasks.cancel("T")
    fleet.restart()
    (again,) = fleet.submit(request("T"))
    assert (again.repeated, again.task.pickup) == (True, "B")


def test_a_search_reads_the_whole_archive_a_little_at_a_time(fleet, monkeypatch):
    monkeypatch.setattr(task_search, "_MOST_EXAMINED", 4)
    tasks = fleet.scheduler.tasks
    for hour in range(3):
        fleet.submit(*(request(f"{hour}.{n}", "AX") for n in range(9)), request(f"open{hour}"))
        fleet.submit(request(f"dropped{hour}"))
        tasks.cancel(f"dropped{hour}")
        fleet.nanoseconds += HOUR

    def search(*period, states=()):
        query = TaskQuery(frozenset(states), limit=3, period=Period(*period))
        pages = [tasks.page(query)]
        while pages[-1].more:
            query = query._replace(after=pages[-1].tasks[-1].id) if pages[-1].tasks else query
            pages.append(tasks.page(query))
        return [task.id for page in pages for task in page.tasks], len(pages)

    assert search(3600, 7200)[0] == [*(f"1.{n}" for n in range(9)), "dropped1", "open1"]
    assert len(set(search()[0])) == len(search()[0]) == 33
    dropped, pages = search(states=[TaskState.CANCELLED])
    assert dropped == ["dropped0", "dropped1", "dropped2"] and pages > 30 / 4
    assert search(1, states=[TaskState.WAITING])[0] == ["open1", "open2"]
    assert search(0, 0)[0] == []
