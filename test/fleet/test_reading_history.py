import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import agv_scheduler as agv
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.period import read_period
from agv_scheduler.fleet.journal.reader import JournalReader
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.history import Placement, SiteRevision
from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.service.scheduler.run_files import NeverRan, read_clock, read_run
from support.history import FIRST, ORIGIN, SECOND, add_task, busy_journal, edited, moves

FORMAT_1 = Path(__file__).parents[1] / "promises/format-1"


@pytest.fixture
def journal(tmp_path):
    with closing(busy_journal(tmp_path)) as journal:
        yield journal


def test_a_running_fleets_whole_history_is_read(journal):
    site, tasks, record, open_tasks = read_run(journal.folder)
    history = record.history
    assert (site, open_tasks, history.start, history.end) == (SECOND, 2, 0, 70)
    assert [task.id for task in tasks] == ["T1", "T4", "T2", "T3", "T5"]
    assert [revision.site for revision in history.revisions] == [FIRST, SECOND]
    assert history.calendar == read_clock(journal.folder)[0] == Calendar(ORIGIN, "Europe/Berlin")
    assert history.open_tasks == {"T3": "carried", "T5": "waiting"}
    assert record.tasks["T3"].state == "failed"
    assert history.task_times["T2"] == TaskTimes(15, 16, 22, 35)
    assert {name: len(log) for name, log in record.vehicles.items()} == {"v0": 12, "v1": 1, "v2": 0}
    assert [one[:2] for one in history.placements] == [
        ("v0", 0),
        ("v1", 0),
        ("v2", 30),
        ("v1", 40),
        ("v1", 50),
    ]
    assert sorted(history.stoppages) == [
        ("", "downtime", 14, 18),
        ("", "paused", 66, 70),
        ("v0", "silent", 12, 14),
        ("v1", "paused", 11, 14),
        ("v1", "paused", 18, 39),
    ]
    assert record.planning_seconds == [0.01, 0.31, 0.7]


def test_a_period_begins_with_the_floor_as_it_was_and_ends_with_the_tasks_as_they_were(journal):
    record = read_run(journal.folder, 25, 34).record
    history = record.history
    assert history.placements == [
        Placement("v0", 25, "cart", "r0c3", 0, pytest.approx(90 - 0.5 - 2 * 0.01)),
        Placement("v1", 25, "cart", "r2c0", 0, pytest.approx(100 - 25 * 0.01)),
        Placement("v2", 30, "tug", "r1c4"),
    ]
    assert (history.loads, history.open_tasks) == ({"v0": ("T2",)}, {"T2": "carried"})
    assert history.task_times == {"T2": TaskTimes(15, 16, 22)}
    assert [done.start for done in record.vehicles["v0"]] == [31, 32, 33]
    assert history.stoppages == [("v1", "paused", 25, 34)]
    assert (history.commands, history.socs, record.planning_seconds) == ([], {}, [0.31])
    assert read_run(journal.folder, 13, 18).record.history.open_tasks == {"T2": "assigned"}


def test_a_later_period_has_neither_old_sites_nor_vehicles_that_left(journal):
    history = read_run(journal.folder, 51).record.history
    assert [revision.number for revision in history.revisions] == [2]
    assert [(one.vehicle, one.node) for one in history.placements] == [
        ("v0", "r0c1"),
        ("v2", "r1c4"),
    ]
    beyond = read_run(journal.folder, 100, 200).record.history
    assert (beyond.start, beyond.end, beyond.loads) == (100, 100, {"v0": ("T3",)})


def test_a_task_keeps_its_station_when_the_renaming_lies_before_the_period(journal):
    add_task(journal, "old", "A B", "waiting", 20, None, None, None)
    again = edited(SECOND, stations=SECOND.stations | {"A": "r1c1"}, renamed_stations={})
    journal.note_revision(SiteRevision(3, 70.0, again))
    add_task(journal, "new", "A B", "waiting", 71, None, None, None)
    journal.commit(80, [], None)
    pickups = {task.id: task.pickup for task in read_run(journal.folder, 75).tasks}
    assert (pickups["old"], pickups["new"]) == ("IN", "A")


def test_a_reader_sees_one_moment_and_holds_up_no_commit(journal):
    with closing(JournalReader(journal.folder)) as reader:
        journal.note_steps("v2", moves(70, "r1c3"))
        journal.commit(71, [], None)
        assert read_period(reader, None, None, None).vehicles["v2"] == []
    assert len(read_run(journal.folder).record.vehicles["v2"]) == 1


def test_the_work_of_reading_a_period_does_not_grow_with_the_archive(journal):
    def work(since):
        ticks = []
        with closing(JournalReader(journal.folder)) as reader:
            reader.db.set_progress_handler(lambda: ticks.append(1), 10)
            read_period(reader, since, since + 5, None)
        return len(ticks)

    before = work(60)
    for at in range(100, 5100, 2):
        journal.note_steps("v2", moves(at, "r1c3", "r1c4"))
        journal.note_soc("v2", at, 50)
        journal.note_rescheduling(at, "a task arrived")
    journal.commit(5100, [], None)
    assert max(work(60), work(5000)) < 2 * before


def test_a_journal_of_format_1_is_read_and_left_as_it_is(tmp_path):
    shutil.copytree(FORMAT_1 / "state", tmp_path, dirs_exist_ok=True)
    file = tmp_path / "journal.sqlite"
    stored = file.read_bytes()
    site = agv.read_site(FORMAT_1 / "site.yaml")
    whole = read_run(tmp_path, site=site).record
    assert (len(whole.tasks), whole.history.open_tasks["T1"]) == (6, "carried")
    assert len(whole.vehicles["agv2"]) == 14
    last = read_run(tmp_path, since=whole.history.end, site=site).record.history
    assert (last.loads, last.placements[1].node) == ({"agv2": ("T1",)}, "r0c5")
    with pytest.raises(agv.InputError, match="kept no site in it; name the site file"):
        read_run(tmp_path)
    assert file.read_bytes() == stored


def test_a_newcomer_of_format_1_arrives_before_its_first_step(tmp_path):
    shutil.copytree(FORMAT_1 / "state", tmp_path, dirs_exist_ok=True)
    site = agv.read_site(FORMAT_1 / "site.yaml")
    start = site.vehicles["agv2"]
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as db, db:
        db.execute("INSERT INTO notes VALUES ('newcomer agv2', ?)", (start.model_dump_json(),))
    run = read_run(tmp_path, site=edited(site, vehicles={"agv1": site.vehicles["agv1"]}))
    assert run.site.vehicles["agv2"].start == start.start
    assert run.record.history.placements[-1][:2] == ("agv2", run.record.vehicles["agv2"][0].start)


def test_what_holds_no_history_is_refused_and_left_alone(tmp_path):
    for source in (tmp_path, tmp_path / "absent"):
        with pytest.raises(agv.InputError, match="there is no journal here"):
            read_run(source)
    assert not list(tmp_path.iterdir())
    (tmp_path / "text").write_text("not a database, though it is long enough to be one" * 10)
    with pytest.raises(agv.InputError, match="damaged"):
        read_run(tmp_path / "text")
    Journal(tmp_path).close()
    with pytest.raises(NeverRan):
        read_run(tmp_path)
