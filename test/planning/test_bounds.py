import numpy as np
import pytest

from agv_scheduler.planning.core import bounds
from agv_scheduler.planning.core.bounds import lower_bounds
from support.rounds import every_solution, line, mixed, prepare, solution_of, trips


@pytest.mark.parametrize("most_assigned", [0, 100])
@pytest.mark.parametrize("seed", range(6))
def test_no_solution_beats_a_bound(seed, most_assigned, monkeypatch):
    monkeypatch.setattr(bounds, "_MOST_ASSIGNED", most_assigned)
    context = prepare(*mixed(seed, vehicles=3))
    rates = np.array([1, 1.5, 1])
    figures = []
    for queues in every_solution(context.problem):
        context.evaluate(solution_of(context, *queues))
        ends = context.timetable.cursors["time"]
        figures.append((rates @ ends, ends.max(), context.timetable.entries["end"][:5].mean()))
    least = np.min(figures, axis=0)
    bound = lower_bounds(context.problem, np.zeros(5), rates)
    assert (bound <= least + 1e-4).all()
    assert (bound > 0.3 * least).all()


def test_the_bounds_are_met_by_a_chain_of_tasks():
    context = prepare(line([0]), trips((2, 4), (4, 9), (9, 17)))
    assert lower_bounds(context.problem, np.zeros(3), np.array([2.0])) == (34, 17, (4 + 9 + 17) / 3)


def test_late_releases_raise_the_bound_on_the_makespan():
    context = prepare(line([0]), trips((0, 4), (4, 9), (9, 17)))
    assert lower_bounds(context.problem, np.array([0, 100, 100]), np.ones(1)).makespan == 113
