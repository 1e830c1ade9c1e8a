from dataclasses import replace

import pytest

from agv_scheduler.planning.core.budget import Budget
from agv_scheduler.planning.core.context import PlanningContext
from agv_scheduler.planning.search.hdsta import (
    MOST_ITERATIONS_WITHOUT_GAIN,
    TOLERATED_DELAY,
    StoppingRule,
    hdsta,
)
from agv_scheduler.planning.search.transitions import TransitionSearch
from support.rounds import line, prepare, trips


def meeting(unload_time, **options):
    """Two vehicles whose own tasks end at one station at the same time."""
    site = line([0, 20], unload_time=unload_time)
    return prepare(site, trips((0, 10), (20, 10)), objective="makespan", **options)


def test_rule_1_stops_at_a_solution_without_conflict():
    result = hdsta(prepare(line([0, 20]), trips((0, 5), (20, 15)), objective="makespan"), 10)
    assert (result.stopped_by, result.selection.delay, result.tabu) == (
        StoppingRule.NO_CONFLICT,
        0,
        [],
    )
    assert result.solution.to_lists() == [[0], [1]]


def test_rule_2_stops_at_a_tolerable_delay():
    result = hdsta(meeting(1, without="elite-set"), 10)
    assert result.stopped_by is StoppingRule.LITTLE_DELAY
    assert 0 < result.selection.delay < TOLERATED_DELAY


def test_rule_3_stops_after_five_iterations_without_a_gain(monkeypatch):
    iterations = []
    run = TransitionSearch.run
    monkeypatch.setattr(TransitionSearch, "run", lambda *given: iterations.append(run(*given)))
    result = hdsta(meeting(8, without=("elite-set", "tabu-list")), 10)
    assert result.stopped_by is StoppingRule.NO_IMPROVEMENT
    assert len(iterations) == 1 + MOST_ITERATIONS_WITHOUT_GAIN


def test_a_time_limit_ends_it_with_a_whole_solution():
    result = hdsta(replace(meeting(8, without="elite-set"), budget=Budget(1, 0)), 10)
    assert result.stopped_by is StoppingRule.OUT_OF_TIME
    assert result.solution.lengths.sum() == 2


def test_the_tabu_list_records_the_conflict_and_steers_the_next_iteration_away(monkeypatch):
    tried = []
    select = PlanningContext.select_paths

    def noting(self, solution):
        tried.append(solution.to_lists())
        return select(self, solution)

    monkeypatch.setattr(PlanningContext, "select_paths", noting)
    result = hdsta(meeting(8, without="elite-set"), 10)
    assert result.tabu[0] == (0, 0, 0, 1, 0, 1)
    assert tried[0] == [[0], [1]]
    assert len(tried) > 1 and [[0], [1]] not in tried[1:]


def test_the_least_objective_is_kept_and_not_the_least_delay():
    context = meeting(8)
    result = hdsta(context, 10)
    assert result.stopped_by is StoppingRule.NO_CONFLICT
    assert result.solution.to_lists() == [[0], [1]]
    assert result.value == pytest.approx(context.evaluate(result.solution) + result.selection.delay)
    assert result.selection.delay > 0
