"""Runs an instance of the 2024 League of Robot Runners: python -m benchmarks.lorr MAP AGENTS TASKS

In each step all robots at once go one cell forward, make a quarter turn, or wait. A task is a list
of cells to visit in order. There are always 1.5 open tasks for each robot, and a step may take one
second to compute. The supervisor runs the fleet in lockstep, and `replay` counts the finished tasks
by the competition's rules, from the robots' steps alone.
"""

import argparse
import gc
import math
import sys
import time
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import agv_scheduler as agv
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site, TrafficRules
from agv_scheduler.model.stations import StationSettings
from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.model.tasks import Task
from agv_scheduler.model.vehicles import Vehicle, VehicleType
from agv_scheduler.sim.simulation import Simulation
from agv_scheduler.sim.warmup import compile_kernels

OPEN_TASKS_PER_ROBOT = 1.5
SECONDS_PER_STEP = 1.0
_MOST_NEW_TASKS = 25
"""In one step. A round's work grows with its new tasks, so the first pool comes in portions."""
_FORWARD = {0: (0, 1), 90: (-1, 0), 180: (0, -1), 270: (1, 0)}

Cell = tuple[int, int]


class BrokenRuleError(Exception):
    """A run has broken a rule of the competition."""


class Instance(NamedTuple):
    """A map in the rows of a site's grid, where the robots start, and each task's errands."""

    rows: list[str]
    starts: list[Cell]
    tasks: list[list[Cell]]

    @property
    def open_tasks(self) -> int:
        return int(OPEN_TASKS_PER_ROBOT * len(self.starts))

    def errands(self, number: int) -> list[Cell]:
        """After the last task, the list begins again."""
        return self.tasks[number % len(self.tasks)]


def read_instance(map_file: Path, agents_file: Path, tasks_file: Path) -> Instance:
    lines = map_file.read_text().split()
    rows = [
        "".join("#" if mark in "@T" else "." for mark in line)
        for line in lines[lines.index("map") + 1 :]
    ]

    def cells(file: Path) -> list[list[Cell]]:
        _count, *listed = (line for line in file.read_text().splitlines() if line[:1].isdigit())
        return [[divmod(int(cell), len(rows[0])) for cell in line.split(",")] for line in listed]

    return Instance(rows, [start for (start,) in cells(agents_file)], cells(tasks_file))


def _node(cell: Cell) -> str:
    return f"r{cell[0]}c{cell[1]}"


def _stays(errands: Sequence[Cell]) -> set[Cell]:
    """A robot finishes one errand a step, so it has to stay where two in a row are the same."""
    return {cell for cell, following in pairwise(errands) if cell == following}


def to_site(instance: Instance) -> Site:
    """Loading takes a step, since a task's first errand cannot count in the step of its last."""
    stations = {_node(cell): _node(cell) for errands in instance.tasks for cell in errands}
    stays = {f"stay-{_node(c)}": _node(c) for errands in instance.tasks for c in _stays(errands)}
    return Site(
        layout=Layout.from_grid(instance.rows, 1.0),
        stations=stations | stays,
        station_settings={name: StationSettings(work_time=1) for name in sorted(stays)},
        traffic=TrafficRules(lockstep=True),
        vehicle_types={"robot": VehicleType(speed=1, turn_rate=90, radius=0.3, load_time=1)},
        vehicles={
            f"robot{number}": Vehicle(type="robot", start=_node(start))
            for number, start in enumerate(instance.starts)
        },
    )


def to_task(instance: Instance, number: int, release: int) -> Task:
    errands = instance.errands(number)
    stops = [_node(errands[0])]
    for before, cell in pairwise(errands):
        stops.append(f"stay-{_node(cell)}" if cell == before else _node(cell))
    if stops[-1] != _node(errands[-1]) or len(stops) == 1:
        stops.append(_node(errands[-1]))
    pickup, *via, delivery = stops
    return Task(id=str(number), pickup=pickup, via=via, delivery=delivery, release=release)


def run(instance: Instance, steps: int, options: agv.Options) -> tuple[RunRecord, list[float]]:
    """The record, and the CPU seconds of each step."""
    simulation = Simulation(to_site(instance), (), options)
    supervisor = simulation.supervisor
    revealed = 0
    seconds = []
    # The last turn of the loop only hears what the last step has finished.
    for step in range(steps + 1):
        began = time.process_time()
        missing = min(instance.open_tasks - supervisor.open_tasks, _MOST_NEW_TASKS)
        supervisor.submit_all([to_task(instance, revealed + n, step) for n in range(missing)])
        revealed += missing
        simulation.now = step
        simulation.run(until=step)
        seconds.append(time.process_time() - began)
    return simulation.recorder.record(), seconds[:steps]


def _track(start: Cell, done: Sequence[DoneStep], steps: int) -> Iterator[Cell]:
    """A robot's cell after each step, from its actions alone. It starts facing east."""
    row, column = start
    heading = 0
    clock = 0
    for step, began, end, *_ in done:
        if began < clock or began % 1 or end % 1:
            raise BrokenRuleError(f"a robot acts out of step at {began}")
        yield from [(row, column)] * (int(began) - clock)
        clock = int(end)
        least = 0
        if step.action is Action.TURN:
            least = abs((int(step.heading) - heading + 180) % 360 - 180) // 90
            heading = int(step.heading)
        elif step.action is Action.MOVE:
            least = 1
            row += _FORWARD[heading][0]
            column += _FORWARD[heading][1]
        if step.node != _node((row, column)) or end - began < least:
            raise BrokenRuleError(f"no robot can {step.action.value} like this at {began}")
        yield from [(row, column)] * int(end - began)
    yield from [(row, column)] * (steps - clock)


def _check_moves(instance: Instance, before: Sequence[Cell], after: Sequence[Cell]) -> None:
    moves = {(origin, to) for origin, to in zip(before, after, strict=True) if origin != to}
    for origin, (row, column) in moves:
        inside = 0 <= row < len(instance.rows) and 0 <= column < len(instance.rows[0])
        if not inside or instance.rows[row][column] == "#":
            raise BrokenRuleError(f"a robot leaves the floor at {origin}")
        if ((row, column), origin) in moves:
            raise BrokenRuleError(f"two robots swap cells at {origin}")
    if len(set(after)) < len(after):
        raise BrokenRuleError("two robots share a cell")


def replay(instance: Instance, record: RunRecord, steps: int) -> int:
    """How many tasks are finished. A robot is given a task in the step in which it loads it."""
    done = [record.vehicles.get(f"robot{number}", []) for number in range(len(instance.starts))]
    tracks = [_track(*each, steps) for each in zip(instance.starts, done, strict=True)]
    loads = [
        {int(each.start): int(each.step.task) for each in own if each.step.action is Action.LOAD}
        for own in done
    ]
    errands: list[list[Cell]] = [[] for _ in done]
    begun = set()
    finished = 0
    cells = instance.starts
    for step in range(steps):
        before, cells = cells, [next(track) for track in tracks]
        _check_moves(instance, before, cells)
        revealed = instance.open_tasks + finished
        for robot, cell in enumerate(cells):
            if (task := loads[robot].get(step)) is not None:
                if errands[robot] or task in begun or task >= revealed:
                    raise BrokenRuleError(f"robot {robot} may not begin task {task} in step {step}")
                begun.add(task)
                errands[robot] = list(instance.errands(task))
            if errands[robot][:1] == [cell]:
                del errands[robot][0]
                finished += not errands[robot]
    return finished


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("map", "agents", "tasks"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--steps", type=int, default=600)
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--objective", default="service")
    arguments = parser.parse_args()
    instance = read_instance(arguments.map, arguments.agents, arguments.tasks)
    compile_kernels()
    gc.freeze()  # As a live scheduler does, or some steps would search all modules for garbage.
    options = agv.Options(objective=arguments.objective, effort=arguments.effort)
    record, seconds = run(instance, arguments.steps, options)
    try:
        finished = replay(instance, record, arguments.steps)
    except BrokenRuleError as error:
        sys.exit(str(error))
    print(f"{len(instance.starts)} robots finish {finished} tasks in {arguments.steps} steps.")
    print(f"A step takes {math.fsum(seconds) / len(seconds):.2f} CPU seconds,", end=" ")
    print(f"and the slowest {max(seconds):.2f}: step {seconds.index(max(seconds))}.")
    if slow := sum(each > SECONDS_PER_STEP for each in seconds):
        sys.exit(f"The rules allow less time than {slow} of the steps took.")


if __name__ == "__main__":
    main()
