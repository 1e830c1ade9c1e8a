"""The three ways to predict conflicts: the select procedure, PPA's windows, and the forecast."""

import numpy as np
import pytest

from agv_scheduler.planning.baselines.ppa import preplan
from agv_scheduler.planning.core import path_pool
from agv_scheduler.planning.search import default
from agv_scheduler.planning.search.annealing import Cooling
from agv_scheduler.planning.search.forecast_builder import ForecastBuilder
from agv_scheduler.planning.search.ruin_recreate import RuinRecreate
from support.rounds import RING, floor, line, mixed, prepare, solution_of, trips


def by_select(context, solution):
    context.evaluate(solution)
    return context.select_paths(solution)


def by_ppa(context, solution):
    context.evaluate(solution)
    return preplan(context.legs(solution), context.path_cache)


def by_forecast(context, solution):
    builder = ForecastBuilder(context)
    builder.book(solution)
    return builder.selection()


each_way = pytest.mark.parametrize("way", [by_select, by_ppa, by_forecast])


def round_the_ring(**options):
    ends = ("r1c0", "r1c6"), ("r1c6", "r1c0")
    return prepare(floor(RING, ["r1c0", "r1c6"]), trips(*ends), **options)


@each_way
def test_vehicles_that_never_meet_have_no_delay(way):
    context = prepare(line([0, 20]), trips((0, 2), (20, 18)))
    selection = way(context, solution_of(context, [0], [1]))
    assert selection.delay == 0
    assert selection.paths[0] == ("r0c0", "r0c1", "r0c2")


@each_way
def test_a_head_on_meeting_is_avoided_by_the_parallel_path(way):
    context = round_the_ring()
    selection = way(context, solution_of(context, [0], [1]))
    assert selection.delay == 0
    assert set(selection.paths[0]) & set(selection.paths[1]) == {"r1c0", "r1c6"}


def test_without_path_selection_the_meeting_stays():
    context = round_the_ring(without="path-selection")
    selection = by_select(context, solution_of(context, [0], [1]))
    assert selection.delay > 0
    assert selection.worst_conflict == (0, 0, 0, 1, 0, 1)


@each_way
def test_two_at_one_station_lose_the_time_that_one_holds_it(way):
    context = prepare(line([0, 20], unload_time=4), trips((0, 10), (20, 10)))
    assert way(context, solution_of(context, [0], [1])).delay == pytest.approx(5)


def test_a_hold_from_the_traffic_layer_turns_a_leg_to_the_other_path():
    site = floor(RING, ["r1c0", "r0c6"])
    tasks = trips(("r1c0", "r1c6"))
    for held, free in (("r0c3", "r2c3"), ("r2c3", "r0c3")):
        context = prepare(site, tasks, np.array([[list(site.layout.nodes).index(held), 0.0, 9.0]]))
        assert free in by_forecast(context, solution_of(context, [0])).paths[0]


def test_the_default_method_changes_an_order_to_avoid_a_conflict():
    site = line([8, 12], unload_time=6)
    tasks = trips((8, 10), (8, 7), (12, 10), (12, 13))
    delays = []
    for seed in range(4):
        context = prepare(site, tasks, objective="makespan", seed=seed)
        result = default.solve(context)
        delays.append(by_select(context, result.solution).delay)
    without_forecast = prepare(site, tasks, objective="makespan", without="conflict-forecast")
    assert by_select(without_forecast, default.solve(without_forecast).solution).delay > 5
    assert max(delays) < 2


def test_the_bookings_stay_true_to_the_solution_through_thousands_of_trials():
    context = prepare(*mixed(3, tasks=14, vehicles=4, batteries=True))
    search = RuinRecreate(context, context.initial)
    builder = ForecastBuilder(context)
    before = search.current.to_lists()
    builder.book(search.current)
    search.run(Cooling(3000, 20.0, 20.0), builder.forecast)
    assert search.current.to_lists() != before
    assert builder.forecast.bits.any()
    builder.book(solution_of(context))
    assert not builder.forecast.bits.any()


def test_a_full_pool_is_emptied_and_gives_the_same_paths(monkeypatch):
    context = round_the_ring()
    solution = solution_of(context, [0], [1])
    first = by_forecast(context, solution)
    monkeypatch.setattr(path_pool, "_MOST_WINDOWS", 0)
    context.path_cache.pool.trim()
    assert not any(context.path_cache.pool.nodes)
    assert by_forecast(context, solution) == first


@pytest.mark.parametrize(("vehicles", "forecast"), [(60, True), (61, False)])
def test_a_large_fleet_is_planned_without_a_forecast(vehicles, forecast):
    site = floor(["." * 70], [f"r0c{column}" for column in range(vehicles)])
    context = prepare(site, trips(("r0c65", "r0c69")))
    assert bool(default.solve(context).selection.paths) is forecast
