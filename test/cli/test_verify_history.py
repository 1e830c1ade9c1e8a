from contextlib import closing
from pathlib import Path

import pytest

import agv_scheduler as agv
from agv_scheduler.service.scheduler.run_files import read_run
from support.history import busy_journal


@pytest.fixture(autouse=True)
def live_record(tmp_path):
    with closing(busy_journal(tmp_path / "state")) as journal:
        agv.write_record(read_run(journal.folder).record, tmp_path / "live.json")


def test_a_live_record_needs_no_other_file(run):
    assert run("verify live.json") == (0, "live.json is valid: 13 steps, 5 tasks\n", "")
    Path("events.yaml").write_text("[{at: 12, cancel: T4}, {at: 40, pause: v1, for: 5}]")
    status, out, _ = run("verify live.json --events events.yaml")
    assert status == 1 and "v1 starts a step although it is paused" in out


def test_a_given_site_yields_to_the_records_own_but_given_tasks_count(run):
    Path("tasks.csv").write_text("id,pickup,delivery\nT1,A,B\n")
    status, _, err = run("verify site.yaml tasks.csv live.json")
    assert status == 0 and "site.yaml is none of the revisions in the record" in err
    Path("tasks.csv").write_text("id,pickup,delivery\nT1,B,A\nT9,A,B\n")
    status, out, _ = run("verify site.yaml tasks.csv live.json")
    assert status == 1 and "loads T1 at r0c0, not at the station B" in out
    assert "T9 has no outcome" in out


def test_a_simulations_record_needs_its_site_and_tasks(run):
    Path("run.json").write_text('{"vehicles": {}, "tasks": {}}')
    status, _, err = run("verify run.json")
    assert status == 2 and "this record holds no site; give SITE TASKS RUN.json" in err
    assert run("verify site.yaml run.json").status == 2
