"""The three ways to foresee conflicts: the select procedure, PPA's windows, and the forecast."""

import numpy as np
import pytest

from agv_scheduler.planning.baselines.ppa import preplan
from agv_scheduler.planning.core import path_pool
from agv_scheduler.planning.core.evaluate import read_queues
from agv_scheduler.planning.search import default
from agv_scheduler.planning.search.forecast_builder import Lookout
from agv_scheduler.planning.search.insertion import complete, new_workshop
from agv_scheduler.planning.search.ruin_recreate import anneal
from support.rounds import RING, dispatch_of, floor, line, mixed, pose, trips


def by_select(round_, dispatch):
    round_.value(dispatch)
    return round_.selector.select(dispatch, round_.table)


def by_ppa(round_, dispatch):
    round_.value(dispatch)
    return preplan(round_.selector.legs(dispatch, round_.table), round_.atlas)


def by_forecast(round_, dispatch):
    lookout = Lookout(round_)
    lookout.book(dispatch)
    return lookout.selection()


each_way = pytest.mark.parametrize("way", [by_select, by_ppa, by_forecast])


def round_the_ring(**options):
    ends = ("r1c0", "r1c6"), ("r1c6", "r1c0")
    return pose(floor(RING, ["r1c0", "r1c6"]), trips(*ends), **options)


@each_way
def test_vehicles_that_never_meet_have_no_delay(way):
    round_ = pose(line([0, 20]), trips((0, 2), (20, 18)))
    selection = way(round_, dispatch_of(round_, [0], [1]))
    assert selection.delay == 0
    assert selection.paths[0] == ("r0c0", "r0c1", "r0c2")


@each_way
def test_a_head_on_meeting_is_avoided_by_the_parallel_path(way):
    round_ = round_the_ring()
    selection = way(round_, dispatch_of(round_, [0], [1]))
    assert selection.delay == 0
    assert set(selection.paths[0]) & set(selection.paths[1]) == {"r1c0", "r1c6"}


def test_without_path_selection_the_meeting_stays():
    round_ = round_the_ring(without="path-selection")
    selection = by_select(round_, dispatch_of(round_, [0], [1]))
    assert selection.delay > 0
    assert selection.worst == (0, 0, 0, 1, 0, 1)


@each_way
def test_two_at_one_station_lose_the_time_that_one_holds_it(way):
    round_ = pose(line([0, 20], unload_time=4), trips((0, 10), (20, 10)))
    assert way(round_, dispatch_of(round_, [0], [1])).delay == pytest.approx(5)


def test_a_hold_from_the_traffic_layer_turns_a_leg_to_the_other_path():
    site, tasks = floor(RING, ["r1c0", "r0c6"]), trips(("r1c0", "r1c6"))
    for held, free in (("r0c3", "r2c3"), ("r2c3", "r0c3")):
        round_ = pose(site, tasks, np.array([[list(site.layout.nodes).index(held), 0.0, 9.0]]))
        assert free in by_forecast(round_, dispatch_of(round_, [0])).paths[0]


def test_the_default_method_changes_an_order_to_avoid_a_conflict():
    site = line([8, 12], unload_time=6)
    tasks = trips((8, 10), (8, 7), (12, 10), (12, 13))
    delays = []
    for seed in range(4):
        round_ = pose(site, tasks, objective="makespan", seed=seed)
        answer = default.solve(round_)
        delays.append(by_select(round_, answer.dispatch).delay)
    blind = pose(site, tasks, objective="makespan", without="conflict-forecast")
    assert by_select(blind, default.solve(blind).dispatch).delay > 5
    assert max(delays) < 2


def test_the_bookings_stay_true_to_the_dispatch_through_thousands_of_trials():
    round_ = pose(*mixed(3, tasks=14, vehicles=4, batteries=True))
    problem, dispatch, lookout = round_.problem, round_.dispatch, Lookout(round_)
    shop = new_workshop(problem)
    complete(problem, dispatch, shop)
    before = read_queues(dispatch)
    lookout.book(dispatch)
    anneal(problem, dispatch, shop, round_.table, lookout.forecast, 3000, 20.0, 20.0)
    assert read_queues(dispatch) != before
    assert lookout.forecast.bits.any()
    lookout.book(dispatch_of(round_))
    assert not lookout.forecast.bits.any()


def test_a_full_pool_starts_afresh_and_gives_the_same_paths(monkeypatch):
    round_ = round_the_ring()
    dispatch = dispatch_of(round_, [0], [1])
    first = by_forecast(round_, dispatch)
    monkeypatch.setattr(path_pool, "_MOST_WINDOWS", 0)
    round_.atlas.pool.trim()
    assert not any(round_.atlas.pool.nodes)
    assert by_forecast(round_, dispatch) == first
