from dataclasses import replace

import pytest

from agv_scheduler.planning.core.evaluate import CUSHION, UNSERVED, read_queues
from agv_scheduler.planning.core.problem import LATENESS
from agv_scheduler.planning.search.charging import charge_early, chargers_are_scarce
from support.rounds import BATTERY, dispatch_of, line, planner_and_request, pose, trips


def test_a_queue_is_timed_with_travel_and_handling():
    round_ = pose(line([0], load_time=2, unload_time=3), trips((4, 10), (8, 1)), objective="cost")
    assert round_.value(dispatch_of(round_, [0, 1])) == 29
    assert round_.table.entries[["start", "end"]][:2].tolist() == [(0, 15), (15, 29)]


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
    round_ = pose(line([0, 20]), trips((0, 5), (5, 10), (20, 16)), objective=objective)
    assert round_.value(dispatch_of(round_, [0, 1], [2])) == pytest.approx(value)


def test_only_the_time_past_a_deadline_is_priced():
    round_ = pose(line([0]), trips((0, 5), (5, 10), deadline=[6, 7]), objective="cost")
    assert round_.value(dispatch_of(round_, [0, 1])) == 10 + 3 * LATENESS


def test_under_balanced_a_task_weighs_more_the_longer_it_has_waited():
    planner, request = planner_and_request(line([0]), trips((0, 5), (0, 5), release=[0, 600]))
    old, new = planner.prepare(replace(request, now=600)).problem.tasks["weight"]
    assert old == pytest.approx(4 * new)


def test_a_low_vehicle_charges_first_and_only_as_much_as_its_queue_needs():
    round_ = pose(line([2], [0], [25], battery=BATTERY), trips((0, 10)), objective="cost")
    round_.value(dispatch_of(round_, [0]))
    timing = round_.table.entries[0]
    assert timing["charger"] == 0
    assert timing["until"] == pytest.approx(20 + CUSHION + 1.1 * 10 + 1)
    assert (timing["charge_start"], timing["charge_end"]) == pytest.approx((2, 2 + 11 / 2))
    assert timing["end"] == pytest.approx(17.5)


def test_a_full_vehicle_does_not_charge():
    round_ = pose(line([2], [0], battery=BATTERY), trips((0, 10)), objective="cost")
    assert round_.value(dispatch_of(round_, [0])) == 12
    assert round_.table.entries["charger"][0] == -1


def test_two_vehicles_take_turns_at_one_charger():
    round_ = pose(line([1, 2], [0], [10, 10], battery=BATTERY), trips((0, 10), (0, 9)))
    round_.value(dispatch_of(round_, [0], [1]))
    first, second = round_.table.entries[:2]
    assert second["charge_start"] == first["charge_end"] > 2


def test_a_further_charger_is_taken_when_the_near_one_is_busy():
    round_ = pose(line([1, 2], [0, 6], [10, 10], battery=BATTERY), trips((0, 10), (0, 9)))
    round_.value(dispatch_of(round_, [0], [1]))
    assert round_.table.entries["charger"][:2].tolist() == [0, 1]
    assert round_.table.entries["charge_start"][1] == 4


def test_a_charger_that_is_in_use_is_waited_for():
    planner, request = planner_and_request(line([1], [0], [10], battery=BATTERY), trips((0, 10)))
    round_ = planner.prepare(replace(request, chargers={"r0c0": 50.0}))
    round_.value(dispatch_of(round_, [0]))
    assert round_.table.entries["charge_start"][0] == 50


def test_without_a_charger_the_task_that_the_battery_cannot_cover_is_unserved():
    round_ = pose(line([0], [], [35], battery=BATTERY), trips((0, 10), (10, 0)), objective="cost")
    assert round_.value(dispatch_of(round_, [0, 1])) == 10 + UNSERVED
    assert round_.table.entries["end"][1] < 0


def test_a_task_is_struck_out_for_a_vehicle_that_could_not_do_it_even_first():
    round_ = pose(line([0, 1], [], [25, 90], battery=BATTERY), trips((0, 10), (0, 2)))
    assert round_.problem.allowed.tolist() == [[False, True], [True, True]]


def test_a_charge_moves_forward_to_where_the_charger_is_on_the_way():
    site, tasks = line([0], [0], [45], battery=BATTERY), trips((0, 18), (18, 8))
    round_ = pose(site, tasks, objective="cost")
    late = dispatch_of(round_, [0, 1])
    early = charge_early(round_, late)
    assert read_queues(early) == [[2, 0, 1]]
    assert round_.value(early) == pytest.approx(28 + (20 + CUSHION + 1.1 * 28 + 1 - 45) / 2)
    assert round_.value(late) > 60


@pytest.mark.parametrize(("chargers", "scarce"), [([0], True), ([0, 6], False), ([], False)])
def test_chargers_are_scarce_when_vehicles_queue_for_them(chargers, scarce):
    round_ = pose(line([1, 2], chargers, [10, 10], battery=BATTERY), trips((0, 10), (0, 9)))
    assert chargers_are_scarce(round_, dispatch_of(round_, [0], [1])) is scarce
