import random
from dataclasses import replace

import numpy as np
import pytest

from agv_scheduler.model.options import Method, Objective
from agv_scheduler.planning.baselines.halns import AdaptiveSearch
from agv_scheduler.planning.request import Charge
from agv_scheduler.planning.search.annealing import Cooling
from agv_scheduler.planning.search.assignment_start import assignment_start
from support.rounds import (
    BATTERY,
    brute_force,
    every_solution,
    line,
    mixed,
    names,
    planner_and_request,
    prepare,
    schedule,
    trips,
)
from support.scenarios import random_scenario
from support.trial import trial

each_method = pytest.mark.parametrize("method", list(Method))
NO_FORECAST = {"without": "conflict-forecast"}


@pytest.mark.parametrize("objective", list(Objective))
@pytest.mark.parametrize("seed", range(5))
def test_the_default_search_finds_what_brute_force_finds(objective, seed):
    case = mixed(seed, tasks=6, vehicles=2 + seed % 2)
    found = schedule(*case, objective=objective, **NO_FORECAST).value
    assert found == pytest.approx(brute_force(prepare(*case, objective=objective)))


@pytest.mark.parametrize("seed", range(4))
def test_with_batteries_it_is_at_least_as_good_as_charging_only_when_forced(seed):
    case = mixed(seed, batteries=True)
    assert schedule(*case, **NO_FORECAST).value <= brute_force(prepare(*case)) + 1e-6


@pytest.mark.parametrize("method", ["halns", "sequential", "ppa"])
def test_the_searching_baselines_come_close_to_brute_force(method):
    cases = [mixed(seed, tasks=6) for seed in range(5)]
    ratios = [schedule(*c, method=method, effort=5).value / brute_force(prepare(*c)) for c in cases]
    assert np.mean(ratios) < 1.03


@each_method
def test_every_task_is_given_once_to_a_capable_vehicle_the_urgent_first(method):
    case = mixed(2, tasks=6, vehicles=3, batteries=True)
    queues = [[int(name[1:]) for name in queue] for queue in names(schedule(*case, method=method))]
    assert tuple(queues) in list(every_solution(prepare(*case).problem))


@each_method
def test_a_seed_gives_one_schedule_whether_or_not_a_long_time_limit_is_set(method):
    case = mixed(1, tasks=7, vehicles=3)
    planner, request = planner_and_request(*case, method=method, seed=5)
    assert planner.plan(request, 3600) == schedule(*case, method=method, seed=5)


@each_method
def test_with_no_time_at_all_every_task_is_still_planned(method):
    planner, request = planner_and_request(*mixed(1, tasks=12), method=method, effort=1e6)
    assert sum(map(len, names(planner.plan(request, 0)))) == 12


@each_method
def test_a_flat_battery_is_charged_and_an_impossible_task_left_out(method):
    tasks = trips((0, 10), (0, 5), requires=[(), ("fly",)])
    planned = schedule(line([2], [0], [15], battery=BATTERY), tasks, method=method)
    assert names(planned) == [["T0"]]
    assert isinstance(planned.queues["v0"][0], Charge)


@each_method
@pytest.mark.parametrize("objective", ["cost", "balanced"])
def test_a_round_in_which_nothing_can_be_done_gives_empty_queues(method, objective):
    tasks = trips((0, 5), requires=[("fly",)])
    assert names(schedule(line([0, 1]), tasks, method=method, objective=objective)) == [[], []]


@each_method
def test_random_runs_with_priorities_batteries_and_events_are_valid_and_never_stall(method):
    for seed in range(10):
        scenario = random_scenario(random.Random(f"{method.value} {seed}"))
        tasks = scenario.tasks[:5] if method is Method.MILP else scenario.tasks
        events = [e for e in scenario.events if e.subject not in {t.id for t in scenario.tasks[5:]}]
        tasks = [*tasks, tasks[0].model_copy(update={"id": "odd", "requires": ("fly",)})]
        options = replace(scenario.options, method=method)
        verdict = trial(scenario._replace(tasks=tasks, events=events, options=options))
        assert (seed, verdict.faults, verdict.stalls) == (seed, [], [])
        assert all(status.state.final for status in verdict.record.tasks.values())


def test_cost_lets_one_vehicle_do_what_makespan_shares():
    site = line([0, 1])
    tasks = trips((0, 10), (10, 20), (20, 0), (0, 20))
    assert sorted(map(len, names(schedule(site, tasks, objective="cost", **NO_FORECAST)))) == [0, 4]
    assert all(names(schedule(site, tasks, objective="makespan", **NO_FORECAST)))


def test_service_does_the_short_task_first_where_cost_saves_the_empty_trip():
    site = line([0])
    tasks = trips((0, 20), (1, 2), (20, 1))
    assert names(schedule(site, tasks, objective="cost")) == [["T0", "T2", "T1"]]
    assert names(schedule(site, tasks, objective="service")) == [["T1", "T0", "T2"]]


def test_a_deadline_brings_a_task_forward():
    tasks = trips((0, 10), (10, 12), deadline=[None, 12])
    assert names(schedule(line([0]), tasks, objective="cost")) == [["T0", "T1"]]
    tasks = trips((0, 20), (10, 12), deadline=[None, 12])
    assert names(schedule(line([0]), tasks, objective="cost")) == [["T1", "T0"]]


def test_a_round_starts_from_the_running_schedule_and_respects_exclusions():
    planner, request = planner_and_request(line([0, 20]), trips((0, 5), (20, 15), (1, 2)), effort=0)
    first, second = request.vehicles
    vehicles = (
        first._replace(queue=("T1",), excluded_tasks=frozenset({"T2"})),
        second._replace(queue=("T0",)),
    )
    queues = names(planner.plan(replace(request, vehicles=vehicles)))
    assert queues[0] == ["T1"] and set(queues[1]) == {"T0", "T2"}


def test_only_a_fleet_that_can_meet_is_reviewed():
    assert schedule(line([0, 20]), trips((0, 10))).review_at == pytest.approx(6)
    assert schedule(line([0]), trips((0, 10))).review_at == np.inf


def test_nearest_takes_the_closest_task_of_the_most_urgent():
    tasks = trips((1, 2), (9, 10), (12, 13), (6, 7), priority=[0, 1, 1, 0])
    assert names(schedule(line([0]), tasks, method="nearest")) == [["T1", "T2", "T3", "T0"]]


def test_nearest_does_not_wait_for_a_nearer_vehicle_that_is_busy():
    planned = schedule(line([0, 20]), trips((0, 1), (1, 2)), method="nearest")
    assert names(planned) == [["T0"], ["T1"]]


def test_the_assignment_start_chains_tasks_and_splices_a_cycle_in():
    context = prepare(line([0]), trips((4, 8), (0, 4), (15, 18), (18, 15)), objective="cost")
    assert assignment_start(context.problem).to_lists() == [[1, 0, 2, 3]]


def test_halns_adapts_the_weight_of_every_operator():
    context = prepare(*mixed(0, tasks=20, vehicles=3))
    search = AdaptiveSearch(context, context.initial)
    before = context.evaluate(search.best)
    search.run(Cooling(2000, 2.0, 0.1))
    assert context.evaluate(search.best) < before
    assert len({1.0, *search.weights}) == 1 + len(search.weights)
