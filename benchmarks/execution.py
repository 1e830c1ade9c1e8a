"""Runs an instance through the supervisor and the traffic layer, and measures what was driven."""

import time
from collections.abc import Mapping
from typing import Any, cast

import agv_scheduler as agv
from agv_scheduler.paths.dijkstra import DistanceTableCache
from agv_scheduler.paths.graph import TICKS_PER_SECOND
from agv_scheduler.paths.network import Network
from agv_scheduler.planning.request import Schedule, Transport
from agv_scheduler.sim.simulation import Simulation
from benchmarks.instances import Instance


def execute(instance: Instance, options: agv.Options) -> dict[str, float]:
    """Raises RuntimeError unless the run is valid and every task is done."""
    site, tasks = instance
    simulation = Simulation(site, (), options)
    probe = _SupervisorProbe(simulation)
    for task in tasks:
        simulation.supervisor.submit(task)
    simulation.run()
    record = simulation.recorder.record()
    summary = agv.summarize(site, tasks, record)
    if faults := [*agv.verify_record(site, tasks, record), *summary.unserved]:
        raise RuntimeError(f"{options.method.value} on {site.name}: {faults[0]}")
    completion, delay = completion_and_delay(instance, record, probe.called)
    return {
        "completion": completion,
        "delay": delay,
        "makespan": summary.makespan,
        "service": summary.mean_service_time or 0.0,
        "planning": sum(probe.rounds),
        "slowest round": max(probe.rounds),
        "slowest round, wall": max(record.planning_seconds),
    }


class _SupervisorProbe:
    """Stands between a simulation and its supervisor, and takes the times of what passes."""

    def __init__(self, simulation: Simulation) -> None:
        self.called: dict[str, float] = {}
        """For each task: since when its vehicle has had work without a break."""
        self.rounds: list[float] = []
        """The CPU seconds of each planning round, with its traffic."""
        self._simulation = simulation
        self._supervisor = simulation.supervisor
        self._busy_since: dict[str, float] = {}
        self._began = 0.0
        self._adopted = False
        simulation.supervisor = cast(Any, self)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._supervisor, name)

    def planning_job(self, now: float) -> Any:
        self._began = time.process_time()
        return self._supervisor.planning_job(now)

    def adopt(self, schedule: Schedule) -> None:
        for name, jobs in schedule.queues.items():
            since = self._busy_since.pop(name, self._simulation.now)
            if jobs:
                self._busy_since[name] = since
                self.called |= {job.task: since for job in jobs if isinstance(job, Transport)}
        self._adopted = True
        self._supervisor.adopt(schedule)

    def advance(self, now: float) -> Any:
        commands = self._supervisor.advance(now)
        if self._adopted:
            self.rounds.append(time.process_time() - self._began)
            self._adopted = False
        return commands


def completion_and_delay(
    instance: Instance, record: agv.RunRecord, called: Mapping[str, float]
) -> tuple[float, float]:
    """The time that the vehicles spent on their tasks, and the part of it that traffic added.

    The delay is the time between two stops beyond the quickest way on an empty floor. The time
    before a task's release, or before an idle vehicle was `called` to it, counts towards neither.
    """
    network = Network(instance.site)
    fields = DistanceTableCache(network.graph)
    begins = {task.id: max(task.release, called.get(task.id, 0.0)) for task in instance.tasks}
    completion = delay = 0.0
    for name, log in record.vehicles.items():
        vehicle = instance.site.vehicles[name]
        type_index = network.type_index[vehicle.type]
        node = vehicle.start
        # The poses since the last stop, each with the time at which it was reached.
        trail = [(0.0, network.pose(vehicle.start, vehicle.heading))]
        for index, (step, start, end) in enumerate(log):
            if not step.action.is_stop:
                node = step.node
                trail.append((end, network.pose(node, step.heading)))
                continue
            task = next((done.step.task for done in log[index:] if done.step.task), None)
            since = max(trail[0][0], begins[task]) if task else end
            if since < end:
                origin = next(pose for at, pose in reversed(trail) if at <= since)
                ticks = fields.table(type_index, network.node_index[node])[origin]
                quickest = int(ticks) / TICKS_PER_SECOND
                completion += end - since
                delay += max(0.0, start - since - quickest)
            trail = [(end, trail[-1][1])]
    return completion, delay
