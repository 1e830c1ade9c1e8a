import numpy as np
import pytest

from agv_scheduler.planning.search import transition_operators as operators
from agv_scheduler.planning.search.transitions import ELITE_SIZE, TransitionSearch, add_requests
from support.rounds import line, mixed, prepare, solution_of, trips


@pytest.mark.parametrize(
    ("operator", "one", "other", "block", "result"),
    [
        (operators.SWAP, 1, 4, 1, [0, 4, 2, 3, 1, 5]),
        (operators.SHIFT, 1, 4, 2, [0, 3, 4, 1, 2, 5]),
        (operators.SHIFT, 4, 1, 1, [0, 4, 1, 2, 3, 5]),
        (operators.SHIFT, 2, 2, 3, [0, 1, 2, 3, 4, 5]),
        (operators.SYMMETRY, 4, 1, 1, [0, 4, 3, 2, 1, 5]),
    ],
)
def test_swap_shift_and_symmetry(operator, one, other, block, result):
    items = np.arange(6, dtype=np.int32)
    operators.permute(items, operator, one, other, block)
    assert items.tolist() == result


@pytest.fixture
def five():
    return prepare(line([0, 20]), trips(*[(n, n + 1) for n in range(5)], priority=[0, 2, 0, 1, 2]))


def test_single_insertion_moves_the_last_task_into_another_queue(five):
    solution = solution_of(five, [0, 1, 2], [3, 4])
    operators.single_insertion(solution, 0, 1, 1)
    assert solution.to_lists() == [[0, 1], [3, 2, 4]]


def test_crossover_trades_the_tasks_at_one_position(five):
    solution = solution_of(five, [0, 1, 2], [3, 4])
    operators.crossover(solution, 0, 1, 1)
    assert solution.to_lists() == [[0, 4, 2], [3, 1]]


def test_priorities_sort_stably_and_leave_a_charging_request_in_place(five):
    solution = solution_of(five, [2, 4, 5, 0, 3, 1])
    operators.sort_by_rank(five.problem, solution)
    assert solution.to_lists()[0] == [4, 1, 5, 3, 2, 0]


def search(context, tabu=(), elite=ELITE_SIZE):
    transitions = TransitionSearch(context, elite)
    transitions.restart(tabu)
    add_requests(context.problem, context.initial, context.rng)
    before = context.evaluate(context.initial)
    transitions.run(context.initial, 30)
    return before, transitions


@pytest.mark.parametrize("seed", range(5))
def test_transitions_improve_and_keep_to_capabilities_and_priorities(seed):
    context = prepare(*mixed(seed, tasks=16, vehicles=3), seed=seed)
    before, _ = search(context)
    assert context.evaluate(context.initial) < before
    queues = context.initial.to_lists()
    problem = context.problem
    assert sorted(task for queue in queues for task in queue) == list(range(16))
    for v, queue in enumerate(queues):
        assert problem.allowed[queue, v].all()
        assert (np.diff(problem.tasks["priority"][queue]) <= 0).all()


def test_each_battery_gets_one_charging_request_however_often_requests_are_added():
    context = prepare(*mixed(0, batteries=True))
    for _ in range(2):
        add_requests(context.problem, context.initial, context.rng)
    assert [[e for e in queue if e >= 5] for queue in context.initial.to_lists()] == [[5], [6]]


@pytest.mark.parametrize("size", [1, 5])
def test_the_elite_set_holds_distinct_solutions_with_the_best_among_them(size):
    context = prepare(*mixed(1, tasks=7))
    _, transitions = search(context, elite=size)
    values = transitions.elite_values
    assert [context.evaluate(solution) for solution in transitions.elite()] == values
    assert len(set(values)) == size
    assert min(values) == pytest.approx(context.evaluate(context.initial))


def test_a_tabu_entry_forbids_its_two_assignments_together():
    site = line([0, 20])
    tasks = trips((0, 5), (20, 15))
    free, bound = (prepare(site, tasks, objective="makespan") for _ in range(2))
    search(free)
    search(bound, [(0, 0, 0, 1, 0, 1)])
    assert free.initial.to_lists() == [[0], [1]]
    assert bound.initial.to_lists() != [[0], [1]]
