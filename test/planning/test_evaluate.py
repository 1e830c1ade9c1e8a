from dataclasses import replace

import pytest

from agv_scheduler.planning.baselines.early_charging import charge_early
from agv_scheduler.planning.core.charging import SOC_MARGIN
from agv_scheduler.planning.core.evaluate import UNSERVED_PRICE
from agv_scheduler.planning.core.problem import LATENESS_PRICE
from agv_scheduler.planning.search.default import chargers_are_scarce
from support.rounds import BATTERY, line, planner_and_request, prepare, solution_of, trips


def test_a_queue_is_timed_with_travel_and_handling():
    context = prepare(
        line([0], load_time=2, unload_time=3), trips((4, 10), (8, 1)), objective="cost"
    )
    assert context.evaluate(solution_of(context, [0, 1])) == 29
    assert context.timetable.entries[["start", "end"]][:2].tolist() == [(0, 15), (15, 29)]


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("cost", 10 + 4),
        ("makespan", (10 + 4) / 2 + 2 * 10 / 2),
        ("service", 2 * 2 * (5 + 10 + 4) / 3),
        ("balanced", 0.3 * (10 + 4) + 0.2 * 2 * 10 + 2 * (5 + 10 + 4) / 3),
    ],
)
def test_each_objective_prices_the_same_times_in_its_own_way(objective, value):
    context = prepare(line([0, 20]), trips((0, 5), (5, 10), (20, 16)), objective=objective)
    assert context.evaluate(solution_of(context, [0, 1], [2])) == pytest.approx(value)


def test_only_the_time_past_a_deadline_is_priced():
    context = prepare(line([0]), trips((0, 5), (5, 10), deadline=[6, 7]), objective="cost")
    assert context.evaluate(solution_of(context, [0, 1])) == 10 + 3 * LATENESS_PRICE


def test_under_balanced_a_task_weighs_more_the_longer_it_has_waited():
    planner, request = planner_and_request(line([0]), trips((0, 5), (0, 5), release=[0, 600]))
    old, new = planner.prepare(replace(request, now=600)).problem.tasks["weight"]
    assert old == pytest.approx(4 * new)


def test_a_low_vehicle_charges_first_and_only_as_much_as_its_queue_needs():
    context = prepare(line([2], [0], [25], battery=BATTERY), trips((0, 10)), objective="cost")
    context.evaluate(solution_of(context, [0]))
    timing = context.timetable.entries[0]
    assert timing["charger"] == 0
    assert timing["target_soc"] == pytest.approx(20 + SOC_MARGIN + 1.1 * 10 + 1)
    assert (timing["charge_start"], timing["charge_end"]) == pytest.approx((2, 2 + 11 / 2))
    assert timing["end"] == pytest.approx(17.5)


def test_a_full_vehicle_does_not_charge():
    context = prepare(line([2], [0], battery=BATTERY), trips((0, 10)), objective="cost")
    assert context.evaluate(solution_of(context, [0])) == 12
    assert context.timetable.entries["charger"][0] == -1


def test_two_vehicles_take_turns_at_one_charger():
    context = prepare(line([1, 2], [0], [10, 10], battery=BATTERY), trips((0, 10), (0, 9)))
    context.evaluate(solution_of(context, [0], [1]))
    first, second = context.timetable.entries[:2]
    assert second["charge_start"] == first["charge_end"] > 2


def test_a_further_charger_is_taken_when_the_near_one_is_busy():
    context = prepare(line([1, 2], [0, 6], [10, 10], battery=BATTERY), trips((0, 10), (0, 9)))
    context.evaluate(solution_of(context, [0], [1]))
    assert context.timetable.entries["charger"][:2].tolist() == [0, 1]
    assert context.timetable.entries["charge_start"][1] == 4


def test_a_charger_that_is_in_use_is_waited_for():
    planner, request = planner_and_request(line([1], [0], [10], battery=BATTERY), trips((0, 10)))
    context = planner.prepare(replace(request, chargers={"r0c0": 50.0}))
    context.evaluate(solution_of(context, [0]))
    assert context.timetable.entries["charge_start"][0] == 50


def test_without_a_charger_the_task_that_the_battery_cannot_cover_is_unserved():
    context = prepare(
        line([0], [], [35], battery=BATTERY), trips((0, 10), (10, 0)), objective="cost"
    )
    assert context.evaluate(solution_of(context, [0, 1])) == 10 + UNSERVED_PRICE
    assert context.timetable.entries["end"][1] < 0


def test_a_task_is_forbidden_for_a_vehicle_that_could_not_do_it_even_first():
    context = prepare(line([0, 1], [], [25, 90], battery=BATTERY), trips((0, 10), (0, 2)))
    assert context.problem.allowed.tolist() == [[False, True], [True, True]]


def test_a_charge_moves_forward_to_where_the_charger_is_on_the_way():
    site = line([0], [0], [45], battery=BATTERY)
    tasks = trips((0, 18), (18, 8))
    context = prepare(site, tasks, objective="cost")
    late = solution_of(context, [0, 1])
    early = charge_early(context, late)
    assert early.to_lists() == [[2, 0, 1]]
    assert context.evaluate(early) == pytest.approx(28 + (20 + SOC_MARGIN + 1.1 * 28 + 1 - 45) / 2)
    assert context.evaluate(late) > 60


@pytest.mark.parametrize(("chargers", "scarce"), [([0], True), ([0, 6], False), ([], False)])
def test_chargers_are_scarce_when_vehicles_queue_for_them(chargers, scarce):
    context = prepare(line([1, 2], chargers, [10, 10], battery=BATTERY), trips((0, 10), (0, 9)))
    assert chargers_are_scarce(context, solution_of(context, [0], [1])) is scarce
