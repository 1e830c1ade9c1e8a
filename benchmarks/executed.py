"""The comparisons that are judged on the executed run."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import agv_scheduler as agv
from benchmarks import instances
from benchmarks.execution import execute
from benchmarks.planned import FirstRound
from benchmarks.trial import Row, Scope, Trial

TABLE_2 = (
    *((50, 5), (50, 9), (50, 11), (60, 3), (60, 8), (60, 13), (80, 4), (80, 6), (100, 7)),
    *((100, 15), (120, 15), (120, 18), (120, 19), (150, 22), (150, 23)),
)
"""Tasks and vehicles."""
GRID = tuple(product(range(50, 101, 10), (5, 10, 15)))
METHODS: dict[str, dict[str, Any]] = {"default": {}} | {
    name: {"method": name} for name in ("hdsta", "sequential", "ppa", "halns", "nearest")
}
ABLATIONS: dict[str, dict[str, Any]] = {
    "hdsta": {"method": "hdsta"},
    **{
        f"hdsta without {part}": {"method": "hdsta", "without": part}
        for part in ("elite-set", "tabu-list", "path-selection")
    },
    "default": {},
    **{
        f"default without {part}": {"without": part}
        for part in ("conflict-forecast", "traffic-feedback")
    },
    "default with twice the effort": {"effort": 2},
}


def table_2(scope: Scope) -> Iterator[Trial]:
    return _trials(scope, TABLE_2, METHODS)


def grid(scope: Scope) -> Iterator[Trial]:
    return _trials(scope, GRID, {name: METHODS[name] for name in ("default", "sequential")})


def ablation(scope: Scope) -> Iterator[Trial]:
    return _trials(scope, ((60, 8), (70, 12), (80, 15)), ABLATIONS)


def dynamic(scope: Scope) -> Iterator[Trial]:
    site, tasks = instances.dynamic()
    instance = instances.Instance(site, tasks[::10] if scope.quick else tasks)
    for seed, (name, settings) in product(scope.seeds, METHODS.items()):
        options = agv.Options(seed=seed, **settings)
        yield Trial({"seed": seed, "method": name}, partial(execute, instance, options))


def _trials(
    scope: Scope, sizes: Sequence[tuple[int, int]], methods: Mapping[str, dict[str, Any]]
) -> Iterator[Trial]:
    def measure(tasks: int, vehicles: int, seed: int, method: str) -> Row:
        # Under the cost objective few vehicles do it all. The paper's results use the whole fleet.
        options = agv.Options(objective=agv.Objective.MAKESPAN, seed=seed, **methods[method])
        instance = instances.generate(tasks, vehicles, seed)
        return execute(instance, options) | {"least work": FirstRound(instance).least_work()}

    for (tasks, vehicles), seed, name in product(
        [(8, 3)] if scope.quick else sizes, scope.seeds, methods
    ):
        labels: Row = {"tasks": tasks, "vehicles": vehicles, "seed": seed, "method": name}
        yield Trial(labels, partial(measure, **labels))
