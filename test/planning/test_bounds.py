import numpy as np
import pytest

from agv_scheduler.planning.core import bounds
from agv_scheduler.planning.core.bounds import lower_bounds
from support.rounds import dispatch_of, every_dispatch, line, mixed, pose, trips


@pytest.mark.parametrize("most_assigned", [0, 100])
@pytest.mark.parametrize("seed", range(6))
def test_no_dispatch_beats_a_bound(seed, most_assigned, monkeypatch):
    monkeypatch.setattr(bounds, "_MOST_ASSIGNED", most_assigned)
    round_, rates, figures = pose(*mixed(seed, vehicles=3)), np.array([1, 1.5, 1]), []
    for queues in every_dispatch(round_.problem):
        round_.value(dispatch_of(round_, *queues))
        ends = round_.table.cursors["time"]
        figures.append((rates @ ends, ends.max(), round_.table.entries["end"][:5].mean()))
    least, bound = np.min(figures, axis=0), lower_bounds(round_.problem, np.zeros(5), rates)
    assert (bound <= least + 1e-4).all()
    assert (bound > 0.3 * least).all()


def test_the_bounds_are_met_by_a_chain_of_tasks():
    round_ = pose(line([0]), trips((2, 4), (4, 9), (9, 17)))
    assert lower_bounds(round_.problem, np.zeros(3), np.array([2.0])) == (34, 17, (4 + 9 + 17) / 3)


def test_late_releases_raise_the_bound_on_the_makespan():
    round_ = pose(line([0]), trips((0, 4), (4, 9), (9, 17)))
    assert lower_bounds(round_.problem, np.array([0, 100, 100]), np.ones(1)).makespan == 113
