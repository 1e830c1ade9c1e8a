import resource
import signal
from contextlib import closing
from pathlib import Path

import pytest

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.service.scheduler.run_files import read_run
from support.history import busy_journal, moves


@pytest.fixture
def journal(tmp_path):
    with closing(busy_journal(tmp_path / "state")) as journal:
        yield journal


def test_the_log_has_commands_and_site_changes_in_the_sites_time(run, journal):
    journal.log_command(67, "cancel \x1b[2J")
    assert run("log state").out.splitlines() == [
        "2026-12-20 01:00:11  pause v1",
        "2026-12-20 01:00:30  site revision 2",
        "2026-12-20 01:00:30    A is now IN",
        "2026-12-20 01:00:30    v2 is added",
        "2026-12-20 01:00:39  resume v1",
        "2026-12-20 01:01:06  pause",
        "2026-12-20 01:01:07  cancel \\x1b[2J",
    ]
    part = run("log state --since 31 --until 2026-12-20T01:01")
    assert part.out == "2026-12-20 01:00:39  resume v1\n"
    for bad in ("state --since soon", "state --since 5 --until 4", "nowhere"):
        assert run(f"log {bad}").status == 2


def test_a_backup_of_a_running_fleet_is_one_file_with_all_that_it_had(run, journal):
    record = read_run(journal.folder).record
    assert run("backup state copies/monday.sqlite").status == 0
    journal.note_steps("v2", moves(70, "r1c3"))
    journal.commit(71, [], None)
    assert read_run(Path("copies/monday.sqlite")).record == record
    assert list(Path("copies").iterdir()) == [Path("copies/monday.sqlite")]
    Path("copies/monday.sqlite").rename("copies/journal.sqlite")
    with closing(Journal(Path("copies"))) as restored:
        assert list(restored.statuses) == ["T3", "T5"]
        assert run("backup state copies/journal.sqlite --force").status == 2


def test_a_backup_replaces_a_file_only_if_forced_and_only_whole(run, journal):
    Path("copy").write_text("earlier")
    assert "replace it with --force" in run("backup state copy").err
    for own in ("journal.sqlite", "journal.sqlite-wal", "journal.lock"):
        assert "also uses this file" in run(f"backup state state/{own} --force").err
    files = sorted(Path().iterdir())
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        failed = run("backup state copy --force")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert failed.status == 2 and "copy: cannot be written" in failed.err
    assert (Path("copy").read_text(), sorted(Path().iterdir())) == ("earlier", files)
    assert run("backup state copy --force").status == 0 and read_run(Path("copy")).open_tasks == 2


def test_a_stopped_fleet_is_pruned_and_its_file_shrinks(run, journal):
    for at in range(100, 5100, 2):
        journal.note_steps("v2", moves(at, "r1c3", "r1c4"))
    journal.commit(5100, [], None)
    running = run("prune --state state --before 5000")
    assert running.status == 2 and "leave out --state" in running.err
    journal.close()
    size = Path("state/journal.sqlite").stat().st_size
    future = run("prune --state state --before +1d")
    assert future.status == 1 and "still to come" in future.err
    assert run("prune --state state --before 5000").out == "Pruned 3 tasks and 4,913 steps.\n"
    assert Path("state/journal.sqlite").stat().st_size < size / 2
    _, out, err = run("log state")
    assert out == "2026-12-20 02:25:00  prune before 2026-12-20 02:23:20\n"
    assert err == "The history before 2026-12-20 02:23:20 has been pruned.\n"
    assert run("prune --state absent --before 5").status == 2 and not Path("absent").exists()
