"""A run of orders that is written by hand, for the tests of reports."""

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from support.history import moves, stop

_SITE = """
layout: {grid: {pitch: 12, rows: .....}}
stations:
  {A: r0c0, WRAP: {node: r0c1, work_time: 10, confirm: {usual: 5}}, C: r0c2, D: r0c3, E: r0c4}
groups: {DOCKS: [C, D]}
vehicle_types: {cart: {speed: 1, radius: 2, capacity: 3}}
vehicles: {v: {type: cart, start: r0c0}, w: {type: cart, start: r0c4}}
"""


def run_of_orders():
    """v stands by for T2 with T1 on board, carries both, and then stands by until w is done."""
    tasks = [
        Task(id="T1", pickup="A", delivery="DOCKS", via=("WRAP",), size=2),
        Task(id="T2", pickup="A", delivery="C", earliest=10),
        Task(id="T3", pickup="E", delivery="E", release=76),
        Task(id="T4", pickup="D", delivery="D", after=("T3",)),
    ]
    log = stop("load", 0, "r0c0", "T1", station="A") + stop("load", 11, "r0c0", "T2", station="A")
    log += _drive(13, "r0c1") + stop("work", 25, "r0c1", "T1", 10, "WRAP")
    log += _drive(42, "r0c2") + stop("unload", 54, "r0c2", "T1", station="C")
    log += _drive(56, "r0c3") + stop("unload", 68, "r0c3", "T2", station="D")
    log += stop("load", 83, "r0c3", "T4") + stop("unload", 85, "r0c3", "T4")
    other = stop("load", 76, "r0c4", "T3") + stop("unload", 78, "r0c4", "T3")
    statuses = {task.id: TaskStatus(task.id, TaskState.DONE) for task in tasks}
    return parse_site(_SITE), tasks, RunRecord({"v": log, "w": other}, statuses, [], [])


def _drive(start, node):
    return [done._replace(end=start + 12) for done in moves(start, node)]
