"""A journal that is written by hand: 70 seconds in which a little of everything happens.

 0  v0 is on r0c0, and v1 on r2c0.     30  A becomes IN, and moves to r0c1. v2 comes.
10  v0 has carried T1 from A to B.     35  v0 has delivered T2 there.
12  T4 is cancelled.                   40  v1 is moved by hand; it drives, and leaves at 50.
22  v0 has loaded T2, for A.           62  v0 has loaded T3. T5 comes at 65, and waits.
"""

import sqlite3
from contextlib import closing

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.recorder import Entry
from agv_scheduler.model.history import Placement, SiteRevision, StoppageCause
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, DoneStep, Handling, Step
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from support.sites import grid_site

ORIGIN = 1_797_724_800
"""2026-12-20 01:00 in Berlin."""
BATTERY = {"min": 20, "drain": 0.5, "idle_drain": 0.01, "charge": 1}


def edited(site, **changes):
    return Site.model_validate(site.model_dump() | changes)


FIRST = grid_site(
    "A...B ..... ....Z",
    "r0c0 r2c0",
    battery=BATTERY,
    kind={"turn_rate": None},
    timezone="Europe/Berlin",
)
SECOND = edited(
    FIRST,
    stations={"IN": "r0c1", "B": "r0c4"},
    renamed_stations={"A": "IN"},
    vehicles=FIRST.vehicles | {"v2": {"type": "tug", "start": "r1c4"}},
)


def moves(start, *nodes):
    return [
        DoneStep(Step(Action.MOVE, node, 0.0), at, at + 1.0) for at, node in enumerate(nodes, start)
    ]


def stop(action, start, node, task="", seconds=2.0, station=""):
    step = Step(Action(action), node, 0.0, task, handling=Handling(station))
    return [DoneStep(step, start, start + seconds)]


def add_task(journal, name, stations, state, *times, **order):
    """`times` are those of its submission, assignment, loading and end."""
    pickup, delivery = stations.split()
    task = Task(id=name, pickup=pickup, delivery=delivery, **order)
    journal.admit([Entry(task, TaskStatus(name, TaskState.WAITING))])
    journal.note_status(TaskStatus(name, TaskState(state), "v0" if times[2] else ""))
    journal.commit(journal.time, [], None)
    table = "finished_tasks" if TaskState(state).final else "open_tasks"
    update = f"UPDATE {table} SET submitted = ?, assigned = ?, loaded = ?, ended = ? WHERE id = ?"
    with closing(sqlite3.connect(journal.folder / "journal.sqlite")) as db, db:
        db.execute(update, (*times, name))


def busy_journal(folder):
    """It is left open, as a running fleet's is."""
    journal = Journal(folder)
    for key, value in {"clock": "wall", "origin": f"{ORIGIN}000000000", "has run": "yes"}.items():
        journal.keep_note(key, value)
    journal.note_revision(SiteRevision(1, 0.0, FIRST))
    journal.note_revision(SiteRevision(2, 30.0, SECOND, ("A is now IN", "v2 is added")))
    add_task(journal, "T1", "A B", "done", 1, 1.5, 4, 10)
    add_task(journal, "T4", "A B", "cancelled", 5, None, None, 12)
    add_task(journal, "T2", "B A", "done", 15, 16, 22, 35)
    add_task(journal, "T3", "IN B", "carried", 55, 56, 62, None)
    add_task(journal, "T5", "B IN", "waiting", 65, None, None, None)
    journal.note_steps(
        "v0",
        stop("load", 2, "r0c0", "T1")
        + moves(4, "r0c1", "r0c2", "r0c3", "r0c4")
        + stop("unload", 8, "r0c4", "T1")
        + stop("load", 20, "r0c4", "T2")
        + moves(22, "r0c3")
        + moves(31, "r0c2", "r0c1")
        + stop("unload", 33, "r0c1", "T2")
        + stop("load", 60, "r0c1", "T3"),
    )
    journal.note_steps("v1", moves(41, "r2c3"))
    journal.note_placement(Placement("v2", 30.0, "tug", "r1c4"))
    journal.note_placement(Placement("v1", 40.0, "cart", "r2c2", 0.0, 90.0))
    journal.note_placement(Placement("v1", 50.0, "cart"))
    for at, soc in ((4, 99), (10, 96), (22, 90), (35, 87), (62, 85)):
        journal.note_soc("v0", at, soc)
    for vehicle, at, cause, begins in (
        ("v1", 11, "paused", True),
        ("v0", 12, "silent", True),
        ("", 14, "downtime", True),
        ("", 18, "downtime", False),
        ("v1", 18, "paused", True),
        ("v1", 39, "paused", False),
        ("", 66, "paused", True),
    ):
        journal.note_stoppage(vehicle, at, StoppageCause(cause), begins)
    for at, text in ((11, "pause v1"), (39, "resume v1"), (66, "pause")):
        journal.log_command(at, text)
    for at in (1, 31, 70):
        journal.note_rescheduling(at, "a task arrived")
        journal.planning_seconds.append(at / 100)
        journal.commit(at, [], None)
    return journal
