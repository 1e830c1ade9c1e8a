"""Files that a released version wrote. Never rewrite them; a new format gets a new folder.

The state folder is that of a fleet which was stopped while agv2 carried T1.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import yaml

import agv_scheduler as agv
from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.paths.store import PathStore
from agv_scheduler.ros.adapter.state_file import StateFile
from ros.fixtures import domain, graph  # noqa: F401

COMMANDS_IN_FORMAT_1 = (
    '[["r1c0"],[["r0c1","r0c2"]],true,["T4"],'
    '[["agv9",{"type":"lifter","start":"r0c2","heading":0.0,"battery":100.0}]]]'
)


@pytest.fixture
def stored(tmp_path):
    shutil.copytree(Path(__file__).with_name("format-1"), tmp_path, dirs_exist_ok=True)
    return tmp_path


def test_a_run_record_opens_with_its_site_tasks_and_events(stored):
    site, tasks = agv.read_site(stored / "site.yaml"), agv.read_tasks(stored / "tasks.csv")
    events = agv.read_events(stored / "events.yaml", site, tasks)
    record = agv.read_record(stored / "run.json")
    assert (len(tasks), len(events)) == (6, 2)
    assert agv.verify_record(site, tasks, record, events) == []
    assert agv.summarize(site, tasks, record).outcomes[agv.TaskState.DONE] == 5


def test_a_journal_keeps_its_tasks(stored):
    journal = Journal(stored / "state")
    tasks = [task for task, _ in journal.entries()]
    states = [status.state.value for _, status in journal.entries()]
    journal.close()
    assert tasks == agv.read_tasks(stored / "tasks.csv")
    assert states == ["carried", "done", "waiting", "waiting", "rejected", "waiting"]


def test_a_journal_keeps_its_vehicles_and_commands(stored):
    with closing(sqlite3.connect(stored / "state/journal.sqlite")) as db, db:
        db.execute("INSERT INTO notes VALUES ('orders', ?)", (COMMANDS_IN_FORMAT_1,))
    for _ in ("as it is migrated", "afterwards"):
        with closing(Journal(stored / "state")) as journal:
            _, (_, agv2), commands = journal.recall()
        assert (agv2.name, agv2.node, agv2.heading, *agv2.loads) == ("agv2", "r0c5", 270, "T1")
        assert (agv2.finished, agv2.sequence, agv2.presence) == (14, 11, "in_service")
        assert agv2.soc == pytest.approx(99.7835)
        assert agv2.cleared[2] == Step(Action.UNLOAD, "r2c5", 270, "T1")
        assert (commands.closed_nodes, commands.closed_lanes) == (("r1c0",), (("r0c1", "r0c2"),))
        assert (commands.paused, commands.cancelling) == (True, ("T4",))
        assert commands.added_vehicles["agv9"].type == "lifter"


def test_a_journal_that_cannot_be_migrated_keeps_its_format(stored):
    with closing(sqlite3.connect(stored / "state/journal.sqlite")) as db:
        db.executescript("UPDATE vehicles SET memory = '[1]' WHERE name = 'agv2'")
        before = list(db.iterdump())
        with pytest.raises(JournalError, match="damaged"):
            Journal(stored / "state")
        assert list(db.iterdump()) == before
        assert db.execute("PRAGMA user_version").fetchone() == (1,)


def test_the_path_database_and_the_adapters_still_know_their_site(stored):
    digest = agv.read_site(stored / "site.yaml").digest
    store, adapter = (
        PathStore(stored / "state/paths.sqlite", digest),
        StateFile(stored / "state", "agv1", durable=False),
    )
    assert not store.stale and store.paths("lifter", "r0c0", "r2c5")
    assert adapter.read().site_digest == digest
    store.close()
    adapter.close()


@pytest.mark.parametrize("more", [{}, {"E": "r1c0"}], ids=["as it was", "with one more station"])
def test_a_stopped_fleet_finishes_its_work(stored, graph, more):  # noqa: F811
    site = stored / "site.yaml"
    content = yaml.safe_load(site.read_text())
    site.write_text(
        yaml.safe_dump(content | {"stations": content["stations"] | more}, sort_keys=False)
    )
    up = graph.up(site, "--sim", "--speed", 20, "--until-done", "--out", "resumed.json")
    assert up.wait() == 1, "T5 was rejected"
    tasks, record = agv.read_tasks(stored / "tasks.csv"), agv.read_record(stored / "resumed.json")
    assert [status.state.value for status in record.tasks.values()].count("done") == 5
    assert agv.verify_record(agv.read_site(site), tasks, record, slack=0.2) == []
