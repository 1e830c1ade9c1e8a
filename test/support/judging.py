"""Judges a stopped fleet's journal: by `verify`, and by the referee if it is there."""

import csv
import tempfile
from pathlib import Path

import yaml

import agv_scheduler as agv
from agv_scheduler.service.scheduler.run_files import read_run
from support.shared import SHARED, referee_objection

NOISY = 0.2
"""The slack that the manual gives for vehicles that steer by their sensors."""


def judge_journal(site_file, state, unserved=None, events=(), slack=0.001):
    """The faults, and the run. Each task must be done, or end in the state that `unserved` gives.

    `events` are entries of an events file. Noisy vehicles measure their steps, and need `slack`.
    """
    unserved, run = unserved or {}, read_run(Path(state), site=agv.read_site(site_file))
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        _write_case(case, site_file, run, unserved, events)
        script = agv.read_events(case / "events.yaml", run.site, run.tasks) if events else ()
        record = agv.read_record(case / "run.json")
        faults = list(map(str, agv.verify_record(run.site, run.tasks, record, script, slack)))
        if SHARED.is_dir():
            faults += filter(None, [referee_objection(case, case / "run.json", "--slack", slack)])
    for name, status in run.record.tasks.items():
        if status.state.value != unserved.get(name, "done"):
            faults.append(f"{name} has ended as {status.state.value}: {status.reason}")
    return faults, run


def _write_case(case, site_file, run, unserved, events):
    site = yaml.safe_load(Path(site_file).read_text())
    site["vehicles"] = {name: vehicle.model_dump() for name, vehicle in run.site.vehicles.items()}
    (case / "site.yaml").write_text(yaml.safe_dump(site))
    (case / "events.yaml").write_text(yaml.safe_dump(list(events)))
    (case / "expect.yaml").write_text(yaml.safe_dump({"states": unserved}))
    with (case / "tasks.csv").open("w", newline="") as file:
        table = csv.DictWriter(file, list(agv.Task.model_fields))
        table.writeheader()
        table.writerows(dict(task) | {"requires": " ".join(task.requires)} for task in run.tasks)
    agv.write_record(run.record, case / "run.json")
