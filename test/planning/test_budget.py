from itertools import count

import pytest

from agv_scheduler.planning.core.budget import Budget


def test_slices_add_up_to_the_work_in_order():
    slices = list(Budget(2e6).slices(100))
    assert sum(piece.steps for piece in slices) == 20_000
    assert [piece.start for piece in slices[1:]] == [piece.end for piece in slices[:-1]]
    assert (slices[0].start, slices[-1].end) == (0, 1)


def test_a_search_may_stop_at_a_share_and_another_go_on():
    budget = Budget(1000)
    assert sum(piece.steps for piece in budget.slices(10, until=0.25)) == 25
    assert [piece.steps for piece in budget.slices(10, fewest=4)] == [25, 25, 25]


def test_a_time_limit_paces_a_search_that_has_work_to_spare():
    ticks = count()
    starts = [piece.start for piece in Budget(1e15, 100, lambda: next(ticks)).slices(100)]
    assert len(starts) == 99
    assert starts == sorted(starts) and starts[-1] == pytest.approx(1, abs=0.02)


def test_no_work_gives_no_slice():
    assert list(Budget(0).slices(1)) == []
