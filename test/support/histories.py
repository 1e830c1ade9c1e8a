"""Made-up records of live fleets, on the wall clock in Berlin."""

import base64
import json
import random
import re
import zlib
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.history import (
    LoggedCommand,
    Placement,
    SiteRevision,
    Stoppage,
    StoppageCause,
)
from agv_scheduler.model.record import LiveHistory, Rescheduling, RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus

HOUR = 3600
DAY = 24 * HOUR
CALENDAR = Calendar(
    datetime(2026, 10, 18, tzinfo=ZoneInfo("Europe/Berlin")).timestamp(), "Europe/Berlin"
)
SUNDAY = 7 * DAY
"""Midnight before 25 October 2026, a day of 25 hours: at 03:00 the clocks go back."""


def arguments(record):
    """The site, tasks and record that the API takes."""
    return record.history.revisions[-1].site, record.history.tasks, record


def packed_run(page):
    """What a report hands its scripts."""
    packed = re.search(r'id="run"[^>]*>(.*?)<', page)[1]
    return json.loads(zlib.decompress(base64.b64decode(packed)))


def with_history(record, **changes):
    return replace(record, history=replace(record.history, **changes))


def long_sunday(name="note"):
    """A day with a downtime, a pause, and a site change that renames, adds and removes."""
    hall = """
        name: hall
        layout: {grid: {pitch: 2, rows: "%s"}}
        vehicle_types:
          cart: {speed: 1, radius: %s, battery: {min: 5, drain: 0.01, charge: 1}}
    """
    before = parse_site(
        hall % ("....", 0.4)
        + """
        stations: {A: r0c1, B: r0c2}
        vehicles: {v: {type: cart, start: r0c0}, old: {type: cart, start: r0c3}}
    """
    )
    after = parse_site(
        hall % ("......", 0.8)
        + """
        stations: {A: r0c1, DOCK: r0c2, NEW: r0c4}
        renamed_stations: {B: DOCK}
        vehicles: {v: {type: cart, start: r0c0}, new: {type: cart, start: r0c5}}
    """
    )

    def at(hours, seconds=0):
        return SUNDAY + hours * HOUR + seconds

    def step(action, what, hours, start, end):
        node, task = (what, "") if action is Action.MOVE else ("", what)
        return DoneStep(Step(action, node, 0, task), at(hours, start), at(hours, end))

    log = [
        step(Action.MOVE, "r0c2", 0, 0, 2),
        step(Action.UNLOAD, "carried", 0, 2, 10),
        step(Action.MOVE, "r0c1", 2, 0, 2),
        step(Action.LOAD, "late", 2, 2, 10),
        step(Action.MOVE, "r0c2", 3, 40, 42),
        step(Action.UNLOAD, "late", 3, 42, 50),
        step(Action.MOVE, "r0c1", 24, 0, 2),
        step(Action.LOAD, "open", 24, 2, 10),
    ]
    times = {
        "carried": TaskTimes(at(-1), at(-1), at(0, -60), at(0, 10)),
        "late": TaskTimes(at(1), at(2), at(2, 10), at(3, 50)),
        "failed": TaskTimes(at(5), ended=at(6)),
        "open": TaskTimes(at(23), at(24), at(24, 10)),
    }
    tasks = [
        Task(id="carried", pickup="A", delivery="B"),
        Task(id="late", pickup="A", delivery="B", deadline=at(2, 50)),
        Task(id="failed", pickup="A", delivery="B"),
        Task(id="open", pickup="A", delivery="NEW"),
    ]
    statuses = [
        TaskStatus("carried", TaskState.DONE, "v"),
        TaskStatus("late", TaskState.DONE, "v"),
        TaskStatus("failed", TaskState.FAILED, reason="no way"),
        TaskStatus("open", TaskState.FAILED, "v", "the fleet was stopped first"),
    ]
    history = LiveHistory(
        revisions=[SiteRevision(3, DAY, before), SiteRevision(4, at(13), after, (name,))],
        tasks=tasks,
        start=at(0),
        end=at(25),
        calendar=CALENDAR,
        task_times=times,
        open_tasks={"open": TaskState.CARRIED},
        placements=[
            Placement("v", at(0), "cart", "r0c1", soc=70),
            Placement("old", at(0), "cart", "r0c3", soc=50),
            Placement("old", at(13), "cart"),
            Placement("new", at(13), "cart", "r0c5", soc=90),
        ],
        loads={"v": ("carried",)},
        socs={"v": [(at(0), 70), (at(10), 30), (at(25), 60)]},
        stoppages=[
            Stoppage("", StoppageCause.DOWNTIME, at(2, 10), at(3, 10)),
            Stoppage("v", StoppageCause.PAUSED, at(24, 10), at(25)),
        ],
        commands=[LoggedCommand(at(24, 10), f"pause v: {name}")],
    )
    return RunRecord({"v": log}, {status.id: status for status in statuses}, [0.1], [], history)


def busy_fleet(days, vehicles=25, lane_seconds=2.0):
    """Each vehicle shuttles along an aisle of its own from 06:00 to 22:00, and now and then waits.

    On the last day the scheduler is down for 40 minutes, and the aisles grow at noon.
    """
    columns = 30
    rng = random.Random(1)

    def site(length):
        rows = "\\n".join(["." * length] * vehicles)
        aisles = range(vehicles)
        stations = {f"IN{n}": f"r{n}c0" for n in aisles}
        stations |= {f"OUT{n}": f"r{n}c{columns - 1}" for n in aisles}
        return parse_site(f"""
            name: warehouse
            layout: {{grid: {{pitch: 2, rows: "{rows}"}}}}
            stations: {stations}
            vehicle_types:
              cart: {{speed: 1, radius: 0.6, battery: {{min: 20, drain: 0.005, charge: 0.05}}}}
            vehicles: { {f"agv{n}": {"type": "cart", "start": f"r{n}c0"} for n in aisles} }
        """)

    start, end = SUNDAY - (days - 1) * DAY, SUNDAY + 25 * HOUR
    stoppages = [
        Stoppage("", StoppageCause.DOWNTIME, SUNDAY + 10 * HOUR, SUNDAY + 10 * HOUR + 2400),
        Stoppage("agv1", StoppageCause.FAULT, SUNDAY + 15 * HOUR, SUNDAY + 17 * HOUR),
        Stoppage("agv2", StoppageCause.PAUSED, SUNDAY + 18 * HOUR, SUNDAY + 19 * HOUR),
    ]
    logs, tasks, statuses, times, socs = {}, [], {}, {}, {}
    for n in range(vehicles):
        name = f"agv{n}"
        log = logs[name] = []
        out = [Step(Action.MOVE, f"r{n}c{column}", 0) for column in range(1, columns)]
        back = [Step(Action.MOVE, f"r{n}c{column}", 180) for column in range(columns - 1)][::-1]
        stops = [one for one in stoppages if one.vehicle in ("", name)]
        now, soc = start, rng.uniform(40, 100)
        socs[name] = [(now, soc)]
        while now < end - 2 * HOUR:
            if not 6 <= CALENDAR.moment(now).hour < 22:
                now += rng.uniform(60, 600)
                continue
            now += rng.expovariate(1 / 20)
            task = f"T{len(tasks)}"
            due = now + rng.uniform(60, 3000)
            tasks.append(Task(id=task, pickup=f"IN{n}", delivery=f"OUT{n}", deadline=due))
            if rng.random() < 0.004:
                statuses[task] = TaskStatus(task, TaskState.FAILED, reason="the aisle is closed")
                times[task] = TaskTimes(now - 30, ended=now)
                continue
            first = len(log)
            steps = [Step(Action.LOAD, "", 0, task), *out, Step(Action.UNLOAD, "", 0, task), *back]
            if (soc := soc - 0.8) < 30:
                socs[name].append((now, soc))
                steps.append(Step(Action.CHARGE, "", 0))
                soc = 95
            for step in steps:
                now += rng.uniform(1, 20) if rng.random() < 0.015 else 0
                now = next((one.end for one in stops if one.start <= now < one.end), now)
                seconds = {Action.MOVE: lane_seconds, Action.CHARGE: 1300}.get(step.action, 12)
                log.append(DoneStep(step, now, now := now + seconds + rng.uniform(0, 0.02)))
            socs[name].append((now, soc))
            begun = log[first].start
            statuses[task] = TaskStatus(task, TaskState.DONE, name)
            times[task] = TaskTimes(begun - 30, begun, log[first].end, log[first + columns].end)
    first_site = site(columns)
    history = LiveHistory(
        revisions=[
            SiteRevision(1, 0, first_site),
            SiteRevision(2, SUNDAY + 13 * HOUR, site(columns + 6), ("6 columns of nodes added",)),
        ],
        tasks=tasks,
        start=start,
        end=end,
        calendar=CALENDAR,
        task_times=times,
        placements=[Placement(n, start, "cart", v.start) for n, v in first_site.vehicles.items()],
        socs=socs,
        stoppages=stoppages,
        commands=[LoggedCommand(SUNDAY + 18 * HOUR, "pause agv2")],
    )
    rounds = sorted(Rescheduling(one.submitted, f"{task} arrived") for task, one in times.items())
    return RunRecord(logs, statuses, [0.01] * len(rounds), rounds, history)
