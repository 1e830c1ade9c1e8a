"""Judges a fleet's journal: by `verify`, and by the referee if it is there."""

import tempfile
from pathlib import Path

import yaml

import agv_scheduler as agv
from agv_scheduler.service.scheduler.run_files import read_run
from support.referee_cases import referee_faults
from support.shared import SHARED

NOISY = 0.2
"""The slack that the manual gives for vehicles that steer by their sensors."""


def judge_journal(site_file, state, unserved=None, events=(), slack=0.001):
    """The faults, and the run. Each task must be done, or end in the state that `unserved` gives.

    `site_file` may be None, since a journal holds its revisions. `events` are entries of an events
    file. Noisy vehicles measure their steps, and need `slack`. The referee knows one site and one
    fleet, so it gets a case for each revision; `referee_cases` says what is made up for that.
    """
    unserved = unserved or {}
    run = read_run(Path(state), site=site_file and agv.read_site(site_file))
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder)
        (files / "events.yaml").write_text(yaml.safe_dump(list(events)))
        agv.write_record(run.record, files / "run.json")
        script = agv.read_events(files / "events.yaml", run.site, run.tasks) if events else ()
        record = agv.read_record(files / "run.json")
    faults = list(map(str, agv.verify_record(run.site, run.tasks, record, script, slack)))
    # The referee knows no load that a person has moved.
    if SHARED.is_dir() and not run.record.history.interventions:
        faults += referee_faults(site_file, Path(state), run.record, unserved, events, slack)
    for name, status in run.record.tasks.items():
        if status.state.value != unserved.get(name, "done"):
            faults.append(f"{name} has ended as {status.state.value}: {status.reason}")
    return faults, run
