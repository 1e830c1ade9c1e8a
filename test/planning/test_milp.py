import math
from itertools import product

import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.model.options import Objective
from agv_scheduler.planning.baselines.milp import MOST_TASKS, ExactModel
from support.rounds import (
    BATTERY,
    brute_force,
    every_solution,
    line,
    mixed,
    names,
    prepare,
    schedule,
    trips,
)


def optimum(context):
    model = ExactModel(context.problem)
    result = model.minimise(10**6, math.inf)
    assert result.proven
    return result.value, model.solution(result)


@pytest.mark.parametrize("objective", list(Objective))
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_that_of_brute_force(objective, seed):
    context = prepare(*mixed(seed), objective=objective)
    value, solution = optimum(context)
    assert value == pytest.approx(brute_force(context), rel=1e-5)
    assert context.evaluate(solution) == pytest.approx(value, rel=1e-5)


def least_time(problem, v, queue):
    """Tries every charger, or none, before every task. Shares no code with the model."""
    vehicle = problem.vehicles[v]
    type_index = vehicle["type_index"]
    drain = vehicle["drain"]
    travel = problem.travel[type_index].astype(float)
    best = math.inf
    for visits in product([None, *problem.chargers["place"]], repeat=len(queue)):
        # Charging to the full shows whether it can be done; only what is used need be charged.
        at = vehicle["place"]
        soc = vehicle["soc"]
        driven = needed = 0.0
        possible = True
        for number, charger in zip(queue, visits, strict=True):
            if charger is not None:
                possible &= soc >= drain * travel[charger, at]
                driven += travel[charger, at]
                soc = vehicle["max_soc"]
                at = charger
            task = problem.tasks[number]
            trip = travel[task["pickup"], at] + problem.duration[type_index, number]
            driven += trip
            soc -= drain * trip
            at = task["delivery"]
            least_soc = max(vehicle["min_soc"], drain * problem.to_charger[type_index, number])
            possible &= soc >= least_soc
            needed = max(needed, least_soc + drain * driven - vehicle["soc"])
        if possible:
            best = min(best, driven + needed / vehicle["charge_rate"])
    return best


@pytest.mark.parametrize("seed", range(6))
def test_with_batteries_the_optimum_is_that_of_trying_every_charging_request(seed):
    site, tasks = mixed(seed, tasks=4, batteries=True)
    tasks = [task.model_copy(update={"deadline": None, "priority": 0}) for task in tasks]
    context = prepare(site, tasks, objective="cost")
    problem = context.problem
    rates = problem.vehicles["rate"]
    least = min(
        sum(rates[v] * least_time(problem, v, queue) for v, queue in enumerate(queues))
        for queues in every_solution(problem)
    )
    assert optimum(context)[0] == pytest.approx(least, rel=1e-5)
    assert least <= brute_force(context) + 1e-6


def test_a_charge_is_as_long_as_the_minimum_asks():
    context = prepare(line([2], [0], [25], battery=BATTERY), trips((0, 10)), objective="cost")
    assert optimum(context)[0] == pytest.approx(2 + (30 - 23) / 2 + 10)


def test_tasks_that_take_no_time_are_still_driven_to():
    context = prepare(line([0]), trips((9, 9), (9, 9), (9, 9)), objective="cost")
    assert optimum(context)[0] == pytest.approx(9)


def test_the_schedule_carries_the_proved_bound():
    planned = schedule(*mixed(0), method="milp")
    assert planned.bound == pytest.approx(planned.value, rel=1e-5)


def test_with_no_effort_every_task_is_still_planned():
    assert sum(map(len, names(schedule(*mixed(0, tasks=9), method="milp", effort=0)))) == 9


def test_too_many_tasks_are_refused_with_the_limit():
    with pytest.raises(InputError, match=f"at most {MOST_TASKS} tasks at a time, not 21"):
        schedule(line([0]), trips(*[(0, 1)] * 21), method="milp")


def test_too_many_vehicles_for_the_tasks_are_refused():
    with pytest.raises(InputError, match="ways from task to task"):
        schedule(line(range(8)), trips(*[(0, 1)] * 20), method="milp")
