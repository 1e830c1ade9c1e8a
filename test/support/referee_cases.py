"""Cuts a live run into cases for the referee, which knows one site and one fleet.

A case begins with each revision, and whenever a vehicle comes, leaves or is moved by hand. It has
the steps that start in it, on a clock of its own. This much is made up:

- Each vehicle starts where its earlier steps left it, with the charge that the journal gives.
- A load on board gets a pickup before the case begins: a station under the vehicle, and a load
  step there. The charge that this takes is added beforehand.
- A load that stays on board for a later case ends as failed, which the case then expects.

A task's true ending is judged in the last case that has it. A run without changes is one case,
with nothing made up.
"""

import csv
import math
import tempfile
from collections import deque
from dataclasses import dataclass, field, replace
from pathlib import Path

import yaml

import agv_scheduler as agv
from agv_scheduler.model.history import SiteRevision, index_in_force, station_now
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from agv_scheduler.service.scheduler.run_files import read_run
from support.shared import referee_objection

_INSTANT = 0.001
_COLUMNS = ("id", "pickup", "delivery", "requires", "release")


@dataclass
class Case:
    """A stretch of a run in which the site and the fleet stay the same."""

    start: float
    revisions: list[SiteRevision]
    """Up to the one in force."""
    vehicles: dict
    """As a site file gives them."""
    loads: dict
    steps: dict = field(default_factory=dict)

    @property
    def site(self):
        return self.revisions[-1].site

    @property
    def tasks(self):
        handled = {done.step.task for log in self.steps.values() for done in log}
        return (handled | set(self.loads.values())) - {""}

    @property
    def lead(self):
        """The seconds before `start` that the made-up pickups have."""
        return max((self.type_of(name).load_time + 1 for name in self.loads), default=0.0)

    def type_of(self, vehicle):
        return self.site.vehicle_types[self.vehicles[vehicle]["type"]]

    def time(self, fleet_time):
        return fleet_time - self.start + self.lead


def referee_faults(site_file, state, record, unserved, events, slack):
    history = record.history
    waiting = {name: deque(log) for name, log in record.vehicles.items()}
    cases = list(_cases(state, history, waiting))
    faults = [f"{name} takes steps off the floor" for name, log in waiting.items() if log]
    last_case = dict.fromkeys(record.tasks, cases[-1])
    last_case |= {name: case for case in cases for name in case.tasks}
    for case in cases:
        ending = {name for name, last in last_case.items() if last is case}
        statuses = {name: status for name, status in record.tasks.items() if name in ending}
        states = {name: value for name, value in unserved.items() if name in ending}
        for name in case.tasks - ending:
            statuses[name] = TaskStatus(name, TaskState.FAILED, reason="a later case has it")
            states[name] = "failed"
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            _write_tasks(folder / "tasks.csv", case, history, statuses)
            _write_yaml(folder / "site.yaml", _site(case, site_file))
            _write_yaml(folder / "events.yaml", list(_events(case, events)))
            _write_yaml(folder / "expect.yaml", {"states": states})
            own = replace(record, vehicles=_steps(case), tasks=statuses, history=None)
            agv.write_record(own, folder / "run.json")
            if objection := referee_objection(folder, folder / "run.json", "--slack", slack):
                faults.append(f"where {case.lead:g} s stands for {case.start:g} s: {objection}")
    return faults


def _cases(state, history, waiting):
    """Takes the steps out of `waiting`."""
    began = [revision.at for revision in history.revisions]
    starts = sorted({history.start, *began[1:], *(one.at for one in history.placements)})
    floor = {}
    loads = {name: task for task, name in history.carriers.items()}
    busy_until = {}
    for start, end in zip(starts, [*starts[1:], math.inf], strict=True):
        revisions = history.revisions[: index_in_force(began, start) + 1]
        site = revisions[-1].site
        for name, at, type_name, node, heading, _ in history.placements:
            if at == start and node:
                floor[name] = {"type": type_name, "start": node, "heading": heading}
            elif at == start:
                floor.pop(name, None)
                loads.pop(name, None)
        for name in floor.keys() & site.vehicles.keys():
            floor[name]["type"] = site.vehicles[name].type
        then = read_run(state, start, start, site).record.history.placements
        vehicles = {one.vehicle: floor[one.vehicle] | {"battery": one.soc} for one in then}
        case = Case(start, revisions, vehicles, {n: task for n, task in loads.items() if task})
        for name, vehicle in floor.items():
            if battery := case.type_of(name).battery:
                loading = case.type_of(name).load_time if name in case.loads else 0
                idle = case.lead - loading + max(0, busy_until.get(name, 0) - start)
                vehicles[name]["battery"] += battery.drain * loading + battery.idle_drain * idle
            log = waiting.get(name, ())
            case.steps[name] = []
            while log and _belongs_before(log[0], end):
                done = log.popleft()
                case.steps[name].append(done)
                vehicle.update(start=done.step.node, heading=done.step.heading)
                loads[name] = done.step.action.load_after(done.step.task, loads.get(name, ""))
                busy_until[name] = done.end
        yield case


def _belongs_before(done, time):
    return done.start + _INSTANT < time or done.end <= time + _INSTANT


def _write_yaml(path, content):
    path.write_text(yaml.safe_dump(content))


def _site(case, site_file):
    """From the file itself where that is the revision, so that the referee reads its grid."""
    if site_file and agv.read_site(site_file).digest == case.site.digest:
        site = yaml.safe_load(Path(site_file).read_text())
    else:
        site = case.site.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    made_up = {f"under {name}": case.vehicles[name]["start"] for name in case.loads}
    return site | {"vehicles": case.vehicles, "stations": site["stations"] | made_up}


def _steps(case):
    steps = {
        name: [DoneStep(step, case.time(start), case.time(end)) for step, start, end in log]
        for name, log in case.steps.items()
    }
    for name, task in case.loads.items():
        pickup = Step(Action.LOAD, case.vehicles[name]["start"], 0.0, task)
        steps[name].insert(0, DoneStep(pickup, 0.0, case.type_of(name).load_time))
    return steps


def _events(case, events):
    """None reaches back to the made-up pickups."""
    for event in events:
        if event.get("cancel") in case.loads.values():
            continue
        at = max(case.time(event["at"]), case.lead - 0.5)
        lasts = {"for": case.time(event["at"] + event["for"]) - at} if "for" in event else {}
        if lasts.get("for", math.inf) > 0:
            yield event | {"at": at} | lasts


def _write_tasks(path, case, history, names):
    carriers = {task: name for name, task in case.loads.items()}
    began = [revision.at for revision in case.revisions]
    with path.open("w", newline="") as file:
        table = csv.DictWriter(file, _COLUMNS)
        table.writeheader()
        for task in history.tasks:
            if task.id not in names:
                continue
            row = {"id": task.id}
            if isinstance(task, Task):
                submitted = history.task_times.get(task.id, TaskTimes()).submitted or 0.0
                later = case.revisions[index_in_force(began, submitted) :]
                renamings = [revision.site.renamed_stations for revision in later]
                row["pickup"] = station_now(task.pickup, renamings)
                row["delivery"] = station_now(task.delivery, renamings)
                row["requires"] = " ".join(task.requires)
                row["release"] = max(0.0, case.time(task.release))
            if task.id in carriers:
                row |= {"pickup": f"under {carriers[task.id]}", "requires": "", "release": 0}
            table.writerow(row)
