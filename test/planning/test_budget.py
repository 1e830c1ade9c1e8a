from itertools import count

import pytest

from agv_scheduler.planning.core.budget import Budget


def test_batches_add_up_to_the_work_in_order():
    batches = list(Budget(2e6).batches(100))
    assert sum(batch.steps for batch in batches) == 20_000
    assert [batch.start for batch in batches[1:]] == [batch.end for batch in batches[:-1]]
    assert (batches[0].start, batches[-1].end) == (0, 1)


def test_a_search_may_stop_at_a_share_and_another_go_on():
    budget = Budget(1000)
    assert sum(batch.steps for batch in budget.batches(10, until=0.25)) == 25
    assert [batch.steps for batch in budget.batches(10, fewest=4)] == [25, 25, 25]


def test_a_time_limit_paces_a_search_that_has_work_to_spare():
    ticks = count()
    starts = [batch.start for batch in Budget(1e15, 100, lambda: next(ticks)).batches(100)]
    assert len(starts) == 99
    assert starts == sorted(starts) and starts[-1] == pytest.approx(1, abs=0.02)


def test_no_work_gives_no_batch():
    assert list(Budget(0).batches(1)) == []
