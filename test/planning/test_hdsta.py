from dataclasses import replace

import pytest

from agv_scheduler.planning.core.budget import Budget
from agv_scheduler.planning.core.evaluate import read_queues
from agv_scheduler.planning.core.path_selection import Selector
from agv_scheduler.planning.search import hdsta as module
from agv_scheduler.planning.search.hdsta import PATIENCE, TOLERATED_DELAY, Stopped, hdsta
from support.rounds import line, pose, trips


def meeting(unload_time, **options):
    """Two vehicles whose own tasks end at one station at the same time."""
    site = line([0, 20], unload_time=unload_time)
    return pose(site, trips((0, 10), (20, 10)), objective="makespan", **options)


def test_rule_1_stops_at_a_dispatch_without_conflict():
    result = hdsta(pose(line([0, 20]), trips((0, 5), (20, 15)), objective="makespan"), 10)
    assert (result.stopped, result.selection.delay, result.tabu) == (Stopped.NO_CONFLICT, 0, [])
    assert read_queues(result.dispatch) == [[0], [1]]


def test_rule_2_stops_at_a_tolerable_delay():
    result = hdsta(meeting(1, without="elite-set"), 10)
    assert result.stopped is Stopped.LITTLE_DELAY
    assert 0 < result.selection.delay < TOLERATED_DELAY


def test_rule_3_stops_after_five_iterations_without_a_gain(monkeypatch):
    iterations, transit = [], module.transit
    monkeypatch.setattr(module, "transit", lambda *given: iterations.append(transit(*given)))
    result = hdsta(meeting(8, without=("elite-set", "tabu-list")), 10)
    assert result.stopped is Stopped.NO_IMPROVEMENT
    assert len(iterations) == 1 + PATIENCE


def test_a_time_limit_ends_it_with_a_whole_dispatch():
    result = hdsta(replace(meeting(8, without="elite-set"), budget=Budget(1, 0)), 10)
    assert result.stopped is Stopped.OUT_OF_TIME
    assert result.dispatch.lengths.sum() == 2


def test_the_tabu_list_records_the_conflict_and_steers_the_next_iteration_away(monkeypatch):
    tried, select = [], Selector.select

    def noting(self, dispatch, table):
        tried.append(read_queues(dispatch))
        return select(self, dispatch, table)

    monkeypatch.setattr(Selector, "select", noting)
    result = hdsta(meeting(8, without="elite-set"), 10)
    assert result.tabu[0] == (0, 0, 0, 1, 0, 1)
    assert tried[0] == [[0], [1]]
    assert len(tried) > 1 and [[0], [1]] not in tried[1:]


def test_the_least_objective_is_kept_and_not_the_least_delay():
    round_ = meeting(8)
    result = hdsta(round_, 10)
    assert result.stopped is Stopped.NO_CONFLICT
    assert read_queues(result.dispatch) == [[0], [1]]
    assert result.value == pytest.approx(round_.value(result.dispatch) + result.selection.delay)
    assert result.selection.delay > 0
