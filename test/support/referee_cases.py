"""Cuts a live run into cases for the referee, which knows one site and one fleet.

A case begins with each revision, and whenever a vehicle comes, leaves or is moved by hand. It has
the steps that start in it, on a clock of its own. This much is made up:

- Each vehicle starts where its earlier steps left it, with the charge that the journal gives.
- A load on board gets a pickup before the case begins: a station under the vehicle, and a load
  step there. The charge that this takes is added beforehand. It keeps the calls that it has left.
- Doors and lifts keep all their steps, so with any the clock begins no later than the fleet's. The
  referee objects to a later case that begins with a vehicle in a lift.
- A task no longer follows one that an earlier case has delivered.
- A load that stays on board for a later case ends as failed, which the case then expects.

A task's true ending is judged in the last case that has it. A run without changes is one case,
with nothing made up.
"""

import csv
import math
import tempfile
from collections import Counter, deque
from dataclasses import dataclass, field, replace
from pathlib import Path

import yaml

import agv_scheduler as agv
from agv_scheduler.model.history import SiteRevision, index_in_force, station_now
from agv_scheduler.model.site_diff import differences
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from agv_scheduler.service.scheduler.run_files import read_run
from support.shared import referee_objection

_INSTANT = 0.001


@dataclass
class Case:
    """A stretch of a run in which the site and the fleet stay the same."""

    start: float
    revisions: list[SiteRevision]
    """Up to the one in force."""
    vehicles: dict
    """As a site file gives them."""
    loads: dict
    """The tasks on each loaded vehicle."""
    stops_made: Counter
    """Before it, by task and action."""
    steps: dict = field(default_factory=dict)

    @property
    def site(self):
        return self.revisions[-1].site

    @property
    def tasks(self):
        handled = {done.step.task for log in self.steps.values() for done in log}
        return (handled | set(self.carriers)) - {""}

    @property
    def carriers(self):
        return {task: name for name, tasks in self.loads.items() for task in tasks}

    @property
    def lead(self):
        """The seconds before `start` that the made-up pickups, and the devices' steps, have."""
        pickups = [self.loading_time(name) + 1 for name in self.loads]
        return max([*pickups, self.start if self.site.devices else 0.0])

    def loading_time(self, vehicle):
        return self.type_of(vehicle).load_time * len(self.loads.get(vehicle, ()))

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
            own = replace(own, devices=_device_steps(case, record))
            agv.write_record(own, folder / "run.json")
            if objection := referee_objection(folder, folder / "run.json", "--slack", slack):
                faults.append(f"where {case.lead:g} s stands for {case.start:g} s: {objection}")
    return faults


def _cases(state, history, waiting):
    """Takes the steps out of `waiting`."""
    began = [revision.at for revision in history.revisions]
    starts = sorted({history.start, *began[1:], *(one.at for one in history.placements)})
    floor = {}
    loads = dict(history.loads)
    stops_made = Counter({(task, Action.WORK): n for task, n in history.calls_made.items()})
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
        on_board = {name: tasks for name, tasks in loads.items() if tasks}
        case = Case(start, revisions, vehicles, on_board, stops_made.copy())
        for name, vehicle in floor.items():
            if battery := case.type_of(name).battery:
                loading = case.loading_time(name)
                idle = case.lead - loading + max(0, busy_until.get(name, 0) - start)
                vehicles[name]["battery"] += battery.drain * loading + battery.idle_drain * idle
            log = waiting.get(name, ())
            case.steps[name] = []
            while log and _belongs_before(log[0], end):
                done = log.popleft()
                case.steps[name].append(done)
                vehicle.update(start=done.step.node, heading=done.step.heading)
                loads[name] = done.step.action.loads_after(done.step.task, loads.get(name, ()))
                stops_made[done.step.task, done.step.action] += 1
                busy_until[name] = done.end
        yield case


def _belongs_before(done, time):
    return done.start + _INSTANT < time or done.end <= time + _INSTANT


def _write_yaml(path, content):
    path.write_text(yaml.safe_dump(content))


def _site(case, site_file):
    """From the file itself where that is the revision, so that the referee reads its grid."""
    if site_file and not differences(agv.read_site(site_file), case.site):
        site = yaml.safe_load(Path(site_file).read_text())
    else:
        site = site_for_referee(case.site)
    made_up = {f"under {name}": case.vehicles[name]["start"] for name in case.loads}
    return site | {"vehicles": case.vehicles, "stations": site["stations"] | made_up}


def site_for_referee(site):
    """As a site file gives it."""
    content = site.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    for places, key in ("stations", "station_settings"), ("chargers", "charger_settings"):
        for name, settings in content.pop(key, {}).items():
            content[places][name] = {"node": content[places][name]} | settings
    content["layout"]["obstacles"] = [[list(point) for point in wall] for wall in site.layout.walls]
    if site.layout.levels:
        whole = content.pop("layout")
        content["levels"] = {name: _level(site, whole, name) for name in site.layout.levels}
    for name, door in site.doors.items():
        content["doors"][name]["open_time"] = door.open_time
    # Of the members on one node the referee takes the first. `verify` knows the chosen one.
    for members in content.get("groups", {}).values():
        members.sort(key=lambda name: site.settings_of(name).work_time)
    return content


def _level(site, whole, level):
    prefix = f"{level}/"
    nodes = {n.removeprefix(prefix): at for n, at in whole["nodes"].items() if n.startswith(prefix)}
    lanes = [
        lane | {end: lane[end].removeprefix(prefix) for end in ("from", "to")}
        for lane in whole["lanes"]
        if lane["from"].startswith(prefix)
    ]
    walls = [[list(point) for point in wall] for wall in site.layout.by_level[level].walls]
    return {"nodes": nodes, "lanes": lanes, "obstacles": walls}


def _device_steps(case, record):
    return {
        name: [one._replace(start=case.time(one.start), end=case.time(one.end)) for one in log]
        for name, log in record.devices.items()
    }


def _steps(case):
    steps = {
        name: [DoneStep(step, case.time(start), case.time(end)) for step, start, end in log]
        for name, log in case.steps.items()
    }
    for name, tasks in case.loads.items():
        seconds = case.type_of(name).load_time
        pickups = (Step(Action.LOAD, case.vehicles[name]["start"], 0.0, task) for task in tasks)
        made_up = [DoneStep(step, n * seconds, (n + 1) * seconds) for n, step in enumerate(pickups)]
        steps[name][:0] = made_up
    return steps


def _events(case, events):
    """None reaches back to the made-up pickups."""
    for event in events:
        if event.get("cancel") in case.carriers:
            continue
        at = max(case.time(event["at"]), case.lead - 0.5)
        lasts = {"for": case.time(event["at"] + event["for"]) - at} if "for" in event else {}
        if lasts.get("for", math.inf) > 0:
            yield event | {"at": at} | lasts


def _write_tasks(path, case, history, names):
    rows = {
        task.id: _row(case, history, task) if isinstance(task, Task) else {"id": task.id}
        for task in history.tasks
        if task.id in names
    }
    for name, tasks in case.loads.items():
        # A forced edit may have left a vehicle with more than it could now load.
        overfull = sum(rows[task]["size"] for task in tasks) > case.type_of(name).capacity
        for task in tasks:
            free = dict.fromkeys(("requires", "release", "earliest", "after"), "")
            rows[task] |= free | {"pickup": f"under {name}"} | ({"size": 1} if overfull else {})
    with path.open("w", newline="") as file:
        table = csv.DictWriter(file, Task.model_fields)
        table.writeheader()
        table.writerows(rows.values())


def _row(case, history, task):
    began = [revision.at for revision in case.revisions]
    submitted = history.task_times.get(task.id, TaskTimes()).submitted or 0.0
    later = case.revisions[index_in_force(began, submitted) :]
    renamings = [revision.site.renamed_stations for revision in later]
    pickup, *via, delivery = (station_now(stop.station, renamings) for stop in task.stops)
    return {
        "id": task.id,
        "pickup": pickup,
        "via": " ".join(via[case.stops_made[task.id, Action.WORK] :]),
        "delivery": delivery,
        "requires": " ".join(task.requires),
        "release": max(0.0, case.time(task.release)),
        "earliest": task.earliest and max(0.0, case.time(task.earliest)),
        "after": " ".join(
            name
            for name in task.after
            if not case.stops_made[name, Action.UNLOAD] and name not in history.earlier_outcomes
        ),
        "size": task.size,
        "vehicle": task.vehicle,
    }
