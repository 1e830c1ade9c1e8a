import numpy as np
import pytest

from agv_scheduler.planning.core.evaluate import Dispatch, read_queues
from agv_scheduler.planning.search import transitions as sta
from support.rounds import dispatch_of, line, mixed, pose, trips

NO_TABU = np.zeros((0, 6), np.int64)


@pytest.mark.parametrize(
    ("operator", "one", "other", "block", "result"),
    [
        (sta.SWAP, 1, 4, 1, [0, 4, 2, 3, 1, 5]),
        (sta.SHIFT, 1, 4, 2, [0, 3, 4, 1, 2, 5]),
        (sta.SHIFT, 4, 1, 1, [0, 4, 1, 2, 3, 5]),
        (sta.SHIFT, 2, 2, 3, [0, 1, 2, 3, 4, 5]),
        (sta.SYMMETRY, 4, 1, 1, [0, 4, 3, 2, 1, 5]),
    ],
)
def test_swap_shift_and_symmetry(operator, one, other, block, result):
    items = np.arange(6, dtype=np.int32)
    sta.permute(items, operator, one, other, block)
    assert items.tolist() == result


@pytest.fixture
def five():
    return pose(line([0, 20]), trips(*[(n, n + 1) for n in range(5)], priority=[0, 2, 0, 1, 2]))


def test_single_insertion_moves_the_last_task_into_another_queue(five):
    dispatch = dispatch_of(five, [0, 1, 2], [3, 4])
    sta.single_insertion(dispatch, 0, 1, 1)
    assert read_queues(dispatch) == [[0, 1], [3, 2, 4]]


def test_crossover_trades_the_tasks_at_one_position(five):
    dispatch = dispatch_of(five, [0, 1, 2], [3, 4])
    sta.crossover(dispatch, 0, 1, 1)
    assert read_queues(dispatch) == [[0, 4, 2], [3, 1]]


def test_priorities_sort_stably_and_leave_a_charging_request_in_place(five):
    dispatch = dispatch_of(five, [2, 4, 5, 0, 3, 1])
    sta.order_by_priority(five.problem, dispatch)
    assert read_queues(dispatch)[0] == [4, 1, 5, 3, 2, 0]


def search(round_, tabu=NO_TABU, elite=sta.ELITE_SIZE):
    states = sta.new_states(round_.problem, elite)
    sta.add_requests(round_.problem, round_.dispatch, round_.rng)
    before = round_.value(round_.dispatch)
    sta.transit(round_.problem, round_.dispatch, states, round_.table, tabu, 30)
    return before, states


@pytest.mark.parametrize("seed", range(5))
def test_transitions_improve_and_keep_to_capabilities_and_priorities(seed):
    round_ = pose(*mixed(seed, tasks=16, vehicles=3), seed=seed)
    before, _ = search(round_)
    assert round_.value(round_.dispatch) < before
    queues, problem = read_queues(round_.dispatch), round_.problem
    assert sorted(task for queue in queues for task in queue) == list(range(16))
    for v, queue in enumerate(queues):
        assert problem.allowed[queue, v].all()
        assert (np.diff(problem.tasks["priority"][queue]) <= 0).all()


def test_each_battery_gets_one_charging_request_however_often_requests_are_added():
    round_ = pose(*mixed(0, batteries=True))
    for _ in range(2):
        sta.add_requests(round_.problem, round_.dispatch, round_.rng)
    assert [[e for e in queue if e >= 5] for queue in read_queues(round_.dispatch)] == [[5], [6]]


@pytest.mark.parametrize("size", [1, 5])
def test_the_elite_set_holds_distinct_dispatches_with_the_best_among_them(size):
    round_ = pose(*mixed(1, tasks=7))
    _, states = search(round_, elite=size)
    elite = map(Dispatch, states.elite_queues, states.elite_lengths)
    assert [round_.value(dispatch) for dispatch in elite] == states.elite_values.tolist()
    assert len(set(states.elite_values)) == size
    assert states.elite_values.min() == pytest.approx(round_.value(round_.dispatch))


def test_a_tabu_entry_forbids_its_two_assignments_together():
    site, tasks = line([0, 20]), trips((0, 5), (20, 15))
    free, bound = (pose(site, tasks, objective="makespan") for _ in range(2))
    search(free)
    search(bound, np.array([[0, 0, 0, 1, 0, 1]]))
    assert read_queues(free.dispatch) == [[0], [1]]
    assert read_queues(bound.dispatch) != [[0], [1]]
