import json
from contextlib import closing
from dataclasses import replace

import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.record import read_record, record_to_dict, write_record
from agv_scheduler.model.tasks import UnreadableTask
from agv_scheduler.service.scheduler.run_files import read_run
from support.history import busy_journal


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    with closing(busy_journal(tmp_path_factory.mktemp("state"))) as journal:
        return read_run(journal.folder, since=25).record


def test_a_history_comes_back_whole(record, tmp_path):
    tasks = [*record.history.tasks, UnreadableTask("T9", "it has no pickup")]
    record = replace(record, history=replace(record.history, tasks=tasks))
    write_record(record, tmp_path / "run.json")
    read = read_record(tmp_path / "run.json")
    assert (read.history, read.tasks) == (record.history, record.tasks)


def test_a_history_adds_one_key_to_format_1(record):
    content = record_to_dict(record)
    assert content.pop("history") and content["format"] == 1
    assert content == record_to_dict(replace(record, history=None))


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        ("revisions", [], "history.revisions: needs at least one entry"),
        ("revisions 1 at", -1, "history.revisions[1].at: is earlier than in the entry before"),
        ("revisions 0 number", 1.5, "number: must be a whole number"),
        ("revisions 0 site stations A", "x", "site.stations.A: there is no node 'x'"),
        ("revisions 0 site", None, "history.revisions[0].site: is missing"),
        ("tasks 0 pickup", 4, "history.tasks[0].pickup: must be a name"),
        ("end", 1, "history.end: lies before the start"),
        ("end", 1e15, "history.calendar: has no date for the time 1e+15"),
        ("calendar zone", "../x", "history.calendar.zone: must be a name such as Europe/Berlin"),
        ("open_tasks T3", "done", "history.open_tasks.T3: must be the state of an open task"),
        ("placements 0 soc", 101, "history.placements[0].soc: must be from 0 to 100"),
        ("socs v0 0", [1], "history.socs.v0[0]: must be a time and a state of charge"),
        ("task_times T2 ended", float("nan"), "T2.ended: must be a finite number"),
        ("stoppages 0 cause", "rain", "history.stoppages[0].cause: must be one of downtime"),
        ("loads v0", [1], "history.loads.v0[0]: must be a string"),
        ("calls_made T2", 0, "history.calls_made.T2: must be a whole number from 1 up"),
        ("earlier_outcomes T1", "carried", "T1: must be the state of an ended task"),
        ("commands", {}, "history.commands: must be a list"),
    ],
)
def test_bad_content_is_named_with_its_place(record, tmp_path, keys, value, message):
    content = record_to_dict(record)
    *path, last = (int(key) if key.isdigit() else key for key in keys.split())
    place = content["history"]
    for key in path:
        place = place[key]
    place[last] = value
    (tmp_path / "run.json").write_text(json.dumps(content))
    with pytest.raises(InputError) as refusal:
        read_record(tmp_path / "run.json")
    assert message in str(refusal.value)
