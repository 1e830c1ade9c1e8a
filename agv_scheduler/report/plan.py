"""A plan as text."""

from collections import Counter
from collections.abc import Iterator
from heapq import merge
from itertools import groupby
from typing import NamedTuple

from agv_scheduler.model.plan import Figure, Plan, PlannedCharge, PlannedStop, PlannedTask
from agv_scheduler.phrases import clock, counted, duration, printable


class _Line(NamedTuple):
    """One thing that a vehicle does."""

    start: float
    end: float
    what: str


def job_lines(plan: Plan) -> Iterator[str]:
    """Each vehicle, and under it its jobs."""
    work = [job for jobs in plan.vehicles.values() for job in jobs if isinstance(job, PlannedTask)]
    width = max((len(printable(job.task)) for job in work), default=0)
    digits = len(clock(plan.makespan.planned))
    for vehicle, jobs in plan.vehicles.items():
        count = sum(isinstance(job, PlannedTask) for job in jobs)
        yield f"{printable(vehicle)}: {counted(count, 'task') if count else 'no tasks'}"
        charges = [
            _Line(job.start, job.end, f"charge at {job.charger} to {job.until:.0f} %")
            for job in jobs
            if isinstance(job, PlannedCharge)
        ]
        stops = _stop_lines(plan.stops.get(vehicle, []), width)
        for start, end, what in merge(charges, stops, key=lambda line: line.end):
            yield printable(f"  {clock(start):>{digits}} to {clock(end):>{digits}}  {what}")


def _stop_lines(stops: list[PlannedStop], width: int) -> Iterator[_Line]:
    """A task is one line, unless other stops come between its own."""
    totals = Counter(stop.task for stop in stops)
    for task, group in groupby(stops, lambda stop: stop.task):
        row = list(group)
        name = f"{printable(task):<{width}}"
        if len(row) == totals[task]:
            way = " -> ".join(stop.station for stop in row)
            yield _Line(row[0].leaves, row[-1].end, f"{name}  {way}")
        else:
            for stop in row:
                yield _Line(stop.leaves, stop.end, f"{name}  {stop.action.value} at {stop.station}")


def figure_lines(plan: Plan) -> Iterator[str]:
    """The plan's figures with their bounds, and why any task is left out."""
    rows = list(plan.vehicles.values())
    tasks = sum(isinstance(job, PlannedTask) for jobs in rows for job in jobs)
    charges = [j.end - j.start for jobs in rows for j in jobs if isinstance(j, PlannedCharge)]
    charging = f"{sum(charges):,.1f} s, {counted(len(charges), 'visit')}" if charges else "none"
    figures = {
        "Site": plan.site,
        "Tasks": f"{tasks:,} of {tasks + len(plan.unplanned):,} planned",
        "Vehicles used": f"{sum(map(bool, rows))} of {len(rows)}",
        "Makespan": duration(plan.makespan.planned) + _gap_to_bound(plan.makespan, " s"),
        "Mean service time": duration(plan.service.planned) + _gap_to_bound(plan.service, " s"),
        "Cost": f"{plan.cost.planned:,.1f}" + _gap_to_bound(plan.cost, ""),
        "Lateness": duration(plan.lateness) if plan.lateness else "none",
        "Charging": charging,
        "Expected delay": f"{plan.expected_delay:,.1f} s over all vehicles, not in these times",
    }
    if plan.objective:
        figures["Objective"] = f"{plan.objective.planned:,.1f}" + _gap_to_bound(plan.objective, "")
    method = plan.options.method.value
    objective = plan.options.objective.value
    figures["Planned by"] = f"{method} for {objective}, in {plan.planning_seconds:.2f} s"
    for name, text in figures.items():
        yield printable(f"{name:<19}{text}")
    for task, reason in plan.unplanned.items():
        yield printable(f"{task} not planned: {reason}")


def _gap_to_bound(figure: Figure, unit: str) -> str:
    if not figure.bound:
        return ""
    if figure.gap < 1e-5:
        return ", the least possible"
    return f", {figure.gap:.1%} above the lower bound of {figure.bound:,.1f}{unit}"
