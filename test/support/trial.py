"""Runs a scenario, and judges it for safety and for progress."""

from functools import partial
from itertools import pairwise, takewhile
from typing import NamedTuple

from agv_scheduler.model.events import EventKind
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.sim.simulation import Simulation
from agv_scheduler.verify.faults import Rule
from agv_scheduler.verify.judge import verify
from support.solvable import could_serve, is_fit
from support.solvable_buildings import BuildingSearch
from support.solvable_shapes import PoseSearch

ENDLESS = 200_000
"""Seconds of fleet time that no random scenario comes near, unless it never ends."""


class Verdict(NamedTuple):
    record: RunRecord
    faults: list[str]
    stalls: list[str]
    """Failed or rejected tasks that brute force shows could still have been served."""
    undecided: int
    caught: int = 0
    """Faults of vehicles whose way out of a no-waiting zone was shut once they were in it."""


def record_of(scenario):
    site, tasks, events, options, paces = scenario
    simulation = Simulation(site, events, options, paces=paces)
    simulation.supervisor.submit_all(tasks)
    simulation.run(until=ENDLESS)
    return simulation.recorder.record()


def trial(scenario):
    site, tasks, events, *_ = scenario
    record = record_of(scenario)
    broken = verify(site, tasks, record, events)
    faults = [str(fault) for fault in broken if not _is_caught(site, events, record, fault)]
    caught = len(broken) - len(faults)
    faults += _unconfirmed_departures(site, record)
    search = _search_for(site)
    if not search:
        faults += _wrong_rejections(site, tasks, record)
    stalls = [f"{n} is still open" for n, one in record.tasks.items() if not one.state.final]
    brute_force = search.could_serve if search else partial(could_serve, site)
    failed = [task for task in tasks if record.tasks[task.id].state is TaskState.FAILED]
    verdicts = {task.id: brute_force(events, record, task) for task in failed}
    # Brute force knows no batteries, and a load cannot be taken to a charger.
    verdicts |= {name: None for name in verdicts if "charge to get to" in record.tasks[name].reason}
    stalls += [f"{name}: {record.tasks[name].reason}" for name in verdicts if verdicts[name]]
    if search:
        stalls += _needless_rejections(search, tasks, record)
    return Verdict(record, faults, stalls, list(verdicts.values()).count(None), caught)


def _is_caught(site, events, record, fault):
    """Whether a closure or a jam began between its entering a no-waiting zone and this fault.

    No scheduler can rule that out, since it learns of neither in advance.
    """
    if fault.rule is not Rule.ZONES:
        return False
    inside = {node for zone in site.zones.values() if zone.no_waiting for node in zone.nodes}
    log = [done for done in record.vehicles[fault.text.split()[0]] if done.start <= fault.at]
    passage = list(takewhile(lambda done: done.step.node in inside, reversed(log)))
    obstacles = (event for event in events if event.kind in (EventKind.CLOSE, EventKind.JAM))
    return bool(passage) and any(passage[-1].start <= e.at <= passage[0].end for e in obstacles)


def _search_for(site):
    """None for a plain floor."""
    if site.layout.levels:
        return BuildingSearch(site)
    return None if site.is_plain else PoseSearch(site)


def flat_times(scenario, record):
    """When batteries ran flat in this run of the scenario."""
    faults = verify(scenario.site, scenario.tasks, record, scenario.events)
    return [fault.at for fault in faults if "runs out of charge" in str(fault)]


def lasts_without_work(scenario, record):
    """Whether the fleet would last as long as this run if it had nothing to do but charge.

    If so, the chargers can keep up, and a flat battery was avoidable. If not, that is no proof of
    the opposite, since the same scheduler runs the idle fleet.
    """
    end = max((log[-1].end for log in record.vehicles.values() if log), default=0.0)
    station = next(iter(scenario.site.stations))
    # A simulation ends with its last task.
    last = Task(id="last", pickup=station, delivery=station, release=end)
    of_tasks = (EventKind.CANCEL, EventKind.REDIRECT)
    events = [event for event in scenario.events if event.kind not in of_tasks]
    idle = scenario._replace(tasks=[last], events=events)
    return all(time > end for time in flat_times(idle, record_of(idle)))


def _unconfirmed_departures(site, record):
    """A record does not say when a stop was confirmed, but a simulation does so after `usual`."""
    for name, log in record.vehicles.items():
        for stop, following in pairwise(log):
            confirm = site.settings_of(stop.step.handling.station).confirm
            if confirm and following.start < stop.end + confirm.usual - 0.002:
                yield f"{name} goes on at {following.start} s, before it is confirmed"


def _wrong_rejections(site, tasks, record):
    """Every type can get everywhere on the plain floors."""
    for task, reason in _rejections(tasks, record):
        if any(is_fit(site, name, task) for name in site.vehicles):
            yield f"{task.id} is rejected, though a vehicle is fit for it: {reason}"


def _needless_rejections(search, tasks, record):
    for task, reason in _rejections(tasks, record):
        if search.could_serve_alone(task):
            yield f"{task.id} is rejected, though a vehicle could serve it and get away: {reason}"


def _rejections(tasks, record):
    """Those that neither a battery nor `after` may excuse."""
    for task in tasks:
        status = record.tasks[task.id]
        if status.state is TaskState.REJECTED and not task.after and "range" not in status.reason:
            yield task, status.reason
