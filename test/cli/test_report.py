import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import agv_scheduler as agv
from agv_scheduler.cli.results import write_results
from agv_scheduler.fleet.journal.database import FILE_NAME
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.service.requests import TaskRequest
from support.histories import long_sunday
from support.scheduler import HostedFleet


@pytest.fixture
def record(run):
    assert run("simulate site.yaml tasks.csv --out run.json --report first.html").status == 0
    return json.loads(Path("run.json").read_text())


def test_a_stored_record_gives_the_page_that_its_run_gave(run, record):
    result = run("report site.yaml tasks.csv run.json")
    assert (result.status, result.err) == (0, "")
    assert Path("run.html").read_text() == Path("first.html").read_text()
    assert result.out.endswith(f"{Path('run.html').resolve().as_uri()}\n")


def test_a_record_needs_no_task_list(run, record):
    result = run("report site.yaml run.json --out pages/r.html")
    assert result.status == 0
    assert "2 tasks in no task list" in result.err
    assert "2 of 2 done" in Path("pages/r.html").read_text()


def test_a_failed_task_is_listed_with_its_reason_and_fails_no_report(run, record):
    record["tasks"]["T9"] = {"state": "failed", "reason": "the aisle <is> closed"}
    record["vehicles"]["guest"] = []
    del record["vehicles"]["agv1"][2:4]
    Path("run.json").write_text(json.dumps(record))
    result = run("report site.yaml tasks.csv run.json")
    assert result.status == 0
    assert "1 vehicle not in the site" in result.err and "along no lane" in result.err
    assert "the aisle &lt;is&gt; closed" in Path("run.html").read_text()


@pytest.mark.parametrize(
    ("vehicles", "cause"),
    [
        ({"other": []}, "run.json, vehicles: the site 'site' has none of these vehicles"),
        (
            {"agv1": [{"do": "move", "start": 0, "end": 1, "to": "far"}]},
            "run.json, vehicles.agv1[0].to: the site 'site' has no node 'far'",
        ),
    ],
)
def test_the_record_of_another_site_is_refused(run, vehicles, cause):
    Path("run.json").write_text(json.dumps({"vehicles": vehicles, "tasks": {}}))
    result = run("report site.yaml run.json")
    assert result.status == 2 and cause in result.err
    assert not Path("run.html").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run.json --out run.json", "also uses this file"),
        ("run.json tasks.csv", "name the run record last"),
        ("run.json --since 5", "need a state folder or a backup"),
        ("", "this looks like a site"),
        ("tasks.csv tasks.csv run.json", "at most one task list"),
    ],
)
def test_mixed_up_files_are_named_and_left_alone(run, record, line, cause):
    result = run(f"report site.yaml {line}")
    assert result.status == 2 and cause in result.err
    assert json.loads(Path("run.json").read_text()) == record


def test_a_live_fleets_record_needs_no_other_file_but_a_simulations_does(run, record):
    result = run("report run.json")
    assert result.status == 2 and "use `report SITE [TASKS] RUN.json`" in result.err
    agv.write_record(long_sunday(), "day.json")
    result = run("report day.json")
    assert (result.status, result.err) == (0, "")
    assert "2 of 4 done, 1 failed, 1 open" in result.out
    assert "Deliveries by hour" in Path("day.html").read_text()


def test_an_open_task_is_not_called_failed_but_keeps_the_status_of_an_unfinished_run(capsys):
    record = long_sunday()
    del record.tasks["failed"], record.history.tasks[2]
    assert write_results(record.history.revisions[0].site, [], record, out=None, report=None) == 1
    assert "failed" not in capsys.readouterr().out


@pytest.fixture
def fleet(run):
    """It runs, since 09:00 on 1 January 1970 in Tokyo. T1 is delivered, and T2 is on board."""
    Path("state").mkdir()
    site = agv.read_site("site.yaml").model_copy(update={"timezone": "Asia/Tokyo"})
    fleet = HostedFleet(site, Path("state"), simulated_clock=False)
    fleet.run_until(lambda: fleet.scheduler.running)
    for name, state, after in (("T1", TaskState.DONE, 0), ("T2", TaskState.CARRIED, 60)):
        fleet.run_until(lambda after=after: fleet.scheduler.clock.now() >= after)
        fleet.scheduler.tasks.submit([TaskRequest(id=name, pickup="A", delivery="B")])
        fleet.run_until(lambda n=name, s=state: fleet.journal.find(n).status.state is s)
    fleet.scheduler.status()
    fleet.tick()
    yield fleet
    fleet.stop()


def test_a_running_fleet_and_its_backup_are_reported_for_any_period(run, fleet):
    whole = run("report state")
    assert (whole.status, whole.err) == (0, "")
    assert "1 of 2 done, 1 open" in whole.out and "1970-01-01 09:00:00 JST to" in whole.out
    assert "open: carried" in Path("report.html").read_text()

    first = run("report state --since 1970-01-01 --until 1970-01-01T09:00:30")
    assert "1 of 1 done\n" in first.out and "to Thu 1970-01-01 09:00:30 JST" in first.out
    assert "the history begins at Thu 1970-01-01 09:00:00" in first.err

    with (
        closing(sqlite3.connect(Path("state") / FILE_NAME)) as journal,
        closing(sqlite3.connect("monday.db")) as backup,
    ):
        journal.backup(backup)
    later = run("report monday.db --since 1970-01-01T09:00:30 --gantt")
    assert "0 of 1 done, 1 open" in later.out and "|09:00:40" in later.out
    assert Path("monday.html").exists()

    nothing = run("report state --since yesterday --until today")
    assert nothing.status == 0 and "has nothing of this period" in nothing.err

    for flags, cause in (
        ("--since noonish", "--since"),
        ("--since 20 --until 10", "must be later than --since"),
        ("--since tomorrow", "still to come"),
    ):
        refused = run(f"report state {flags}")
        assert refused.status == 2 and cause in refused.err


@pytest.mark.parametrize(("path", "cause"), [(".", "no journal here"), ("gone", "no such state")])
def test_a_folder_without_a_journal_is_refused(run, path, cause):
    result = run(f"report {path}")
    assert result.status == 2 and cause in result.err
    assert not list(Path().glob("*.html"))
