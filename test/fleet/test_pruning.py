import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import agv_scheduler as agv
from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.fingerprint import is_repeat
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.pruning import Pruner
from agv_scheduler.model.history import LoggedCommand, SiteRevision
from agv_scheduler.service.errors import ServiceError
from agv_scheduler.service.scheduler.history import prune_running, prune_stopped
from agv_scheduler.service.scheduler.run_files import read_run
from support.history import SECOND, add_task, busy_journal, edited, moves, stop
from support.scheduler import HostedFleet
from support.sites import grid_site, transports

FORMAT_1 = Path(__file__).parents[1] / "promises/format-1"
COMMAND = LoggedCommand(70, "prune")


@pytest.fixture
def journal(tmp_path):
    with closing(busy_journal(tmp_path)) as journal:
        yield journal


def parts(journal, before, size=250):
    with closing(Pruner(journal.folder)) as pruner:
        while (part := pruner.prune_part(before, COMMAND, size)).more:
            yield part
        yield part


def comparable(record):
    history = record.history
    placements = [one._replace(soc=round(one.soc, 6)) for one in history.placements]
    commands = [command for command in history.commands if command != COMMAND]
    rest = replace(history, placements=placements, commands=commands, stoppages=[])
    return replace(record, history=rest), sorted(history.stoppages)


def faults(folder):
    site, tasks, record, _ = read_run(folder)
    return agv.verify_record(site, tasks, record, slack=0.01)


@pytest.mark.parametrize("before", [3, 9, 13, 16, 25, 30, 34, 40, 45, 50, 68])
def test_later_periods_are_as_they_were_after_every_part(journal, before):
    periods = [(before, None), (before + 1, 69.5), (69, None)]
    expected = [comparable(read_run(journal.folder, *period).record) for period in periods]
    counts = journal.counts()
    for _ in parts(journal, before, size=2):
        assert [comparable(read_run(journal.folder, *one).record) for one in periods] == expected
        assert faults(journal.folder) == []
    history = read_run(journal.folder).record.history
    assert (history.start, history.commands.count(COMMAND)) == (before, 1)
    assert journal.counts() == counts


def test_old_rows_go_and_ids_stay_taken(journal):
    first = journal.find("T1").task
    done = list(parts(journal, 55, size=4))
    assert (sum(part.tasks for part in done), sum(part.steps for part in done)) == (3, 12)
    assert max(part.steps for part in done) <= 4
    assert [task.id for task, _ in journal.entries()] == ["T3", "T5"]
    assert (journal.pruned("T1").state, journal.pruned("T4").state) == ("done", "cancelled")
    assert is_repeat(first, "", journal.pruned("T1").fingerprint, 70)
    assert not is_repeat(first, "", journal.pruned("T2").fingerprint, 70)
    tables = ["steps", "placements", "socs", "stoppages", "reschedulings", "rounds", "commands"]
    with closing(Pruner(journal.folder)) as file:
        left = [file.rows(f"SELECT count(*) FROM {table}")[0][0] for table in tables]
        assert file.rows("SELECT number FROM revisions WHERE site LIKE '%layout%'") == [(2,)]
    assert left == [1, 0, 1, 1, 1, 1, 2]
    assert list(parts(journal, 55)) == list(parts(journal, 20)) == [(0, 0, False)]


def test_an_old_open_task_keeps_its_renamed_station(journal):
    add_task(journal, "old", "A B", "waiting", 20, None, None, None)
    for number in (3, 4):
        journal.note_revision(
            SiteRevision(number, 70 + number, edited(SECOND, renamed_stations={}))
        )
    journal.commit(80, [], None)
    list(parts(journal, 79))
    assert read_run(journal.folder).tasks[-1].pickup == "IN"


def test_steps_that_a_silent_vehicle_reports_after_the_cut_still_count(journal):
    list(parts(journal, 69))
    journal.note_steps("v0", moves(67, "r0c2", "r0c3", "r0c4") + stop("unload", 70, "r0c4", "T3"))
    journal.commit(71, [], None)
    history = read_run(journal.folder).record.history
    assert (history.placements[0].node, history.loads) == ("r0c3", {"v0": ("T3",)})
    assert faults(journal.folder) == []


def test_the_file_does_not_grow_where_pruning_keeps_up(journal):
    pages = []
    for day in range(1, 5):
        for at in range(day * 2000, day * 2000 + 2000, 2):
            journal.note_steps("v2", moves(at, "r1c3", "r1c4"))
        journal.commit(at + 2, [], None)
        list(parts(journal, at))
        with closing(Pruner(journal.folder)) as file:
            pages += file.rows("PRAGMA page_count")[0]
    assert pages[-1] <= pages[0] * 1.1


def test_a_journal_of_format_1_is_pruned_once_it_has_a_site(tmp_path):
    shutil.copytree(FORMAT_1 / "state", tmp_path, dirs_exist_ok=True)
    stored = (tmp_path / "journal.sqlite").read_bytes()
    with pytest.raises(JournalError, match="start the fleet on it once"):
        prune_stopped(tmp_path, 5, None, 100)
    assert (tmp_path / "journal.sqlite").read_bytes() == stored
    with closing(Journal(tmp_path)) as journal:
        journal.note_revision(SiteRevision(1, 0.0, agv.read_site(FORMAT_1 / "site.yaml")))
        journal.commit(journal.time + 10, [], None)
        list(parts(journal, 1))
        assert journal.find("T5"), "when it was rejected is not known"
        list(parts(journal, journal.time))
        assert journal.pruned("T5").state == "rejected"
    assert read_run(tmp_path).record.history.loads == {"agv2": ("T1",)}


def test_a_working_fleet_is_pruned_at_every_tick_and_stays_valid(tmp_path):
    battery = {"min": 20, "drain": 1.5, "idle_drain": 0.01, "charge": 8}
    site = grid_site("A...B ..... C.Z.D", "r1c1 r1c3", battery=battery)
    fleet = HostedFleet(site, tmp_path)
    fleet.scheduler.supervisor.submit_all(transports("AB CD BC DA AD BA CB DC"))
    fleet.run_until(lambda: fleet.scheduler.running)

    def pruned_and_done():
        prune_running(fleet.scheduler, fleet.scheduler.clock.now() - 3)
        assert faults(tmp_path) == []
        return not fleet.scheduler.supervisor.open_tasks

    fleet.run_until(pruned_and_done)
    assert fleet.scheduler.status().tasks.done == 8 > len(fleet.journal.entries())
    for nonsense in (fleet.scheduler.clock.now() + 1, float("nan")):
        with pytest.raises(ServiceError):
            prune_running(fleet.scheduler, nonsense)
    fleet.stop()


def test_a_new_task_may_come_after_one_that_has_been_pruned(tmp_path):
    fleet = HostedFleet(grid_site("A..B", "r0c1"), tmp_path)
    fleet.submit(T0="AB", T1="BA")
    supervisor = fleet.scheduler.supervisor
    supervisor.cancel("T1")
    fleet.run_until(lambda: not supervisor.open_tasks)
    fleet.run_for(5)
    fleet.stop()
    list(parts(fleet.journal, fleet.journal.now))
    fleet.start()
    assert fleet.journal.find("T0") is None
    supervisor = fleet.scheduler.supervisor
    for name in ("T0", "T1"):
        supervisor.submit(agv.Task(id=f"{name}b", pickup="B", delivery="A", after=[name]))
    fleet.run_until(lambda: not supervisor.open_tasks)
    assert [fleet.task(name).state.value for name in ("T0b", "T1b")] == ["done", "failed"]
