"""Runs a scenario, and judges it for safety and for progress."""

from typing import NamedTuple

from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.sim.simulation import Simulation
from agv_scheduler.verify.judge import verify
from support.solvable import could_serve

ENDLESS = 200_000
"""Seconds of fleet time that no random scenario comes near, unless it never ends."""


class Verdict(NamedTuple):
    record: RunRecord
    faults: list[str]
    stalls: list[str]
    """Failed tasks that brute force shows could still have been served."""
    undecided: int


def record_of(scenario):
    site, tasks, events, options, paces = scenario
    simulation = Simulation(site, events, options, paces=paces)
    for task in tasks:
        simulation.supervisor.submit(task)
    simulation.run(until=ENDLESS)
    return simulation.recorder.record()


def trial(scenario):
    site, tasks, events, *_ = scenario
    record = record_of(scenario)
    faults = [str(fault) for fault in verify(site, tasks, record, events)]
    failed = [task for task in tasks if record.tasks[task.id].state is TaskState.FAILED]
    verdicts = {task.id: could_serve(site, events, record, task) for task in failed}
    # Brute force knows no batteries, and a load cannot be taken to a charger.
    verdicts |= {name: None for name in verdicts if "charge to get to" in record.tasks[name].reason}
    stalls = [f"{name}: {record.tasks[name].reason}" for name in verdicts if verdicts[name]]
    return Verdict(record, faults, stalls, list(verdicts.values()).count(None))
