import pytest

from agv_scheduler.traffic.reservations import NEVER
from agv_scheduler.traffic.search.budget import SearchBudget
from agv_scheduler.traffic.search.lns import new_lns_state, shorten_delays
from support.traffic import CROSSING, on_grid


@pytest.fixture
def crossing():
    """Vehicle 0 loads in the middle, which keeps vehicle 1 waiting for 4 s. It could wait 2 s."""
    traffic = on_grid(f"{CROSSING}  #.#", "r1c0 r0c1")
    traffic.lay(0, "r1c1 load r1c2")
    traffic.lay(1, "4 r1c1 r2c1 load")
    traffic.table.vehicles["deadline"] = NEVER
    return traffic


def improve(traffic, budget=10_000):
    return shorten_delays(traffic.context, new_lns_state(traffic.context, traffic.group), budget)


def stop_ends(traffic):
    return [traffic.routes.stop_end(v, 0) for v in (0, 1)]


def test_the_order_is_changed_if_that_gives_less_delay_in_all(crossing):
    assert stop_ends(crossing) == [3, 8]
    improve(crossing)
    assert stop_ends(crossing) == [5, 4]


@pytest.mark.parametrize(("weight", "ends"), [(1.9, [5, 4]), (2, [3, 8])])
def test_delays_count_by_their_weights(crossing, weight, ends):
    crossing.router.set_urgency(0, weight)
    improve(crossing)
    assert stop_ends(crossing) == ends


def test_no_vehicle_is_put_off_beyond_its_deadline(crossing):
    crossing.table.vehicles["deadline"][0] = 4999
    improve(crossing)
    assert stop_ends(crossing) == [3, 8]


def test_a_cleared_vehicle_keeps_its_place_in_the_order(crossing):
    crossing.clear(0)
    crossing.routes.retime(0)
    improve(crossing)
    assert stop_ends(crossing) == [3, 8]


def test_nothing_is_searched_without_a_budget(crossing):
    assert improve(crossing, budget=0) == 0
    assert stop_ends(crossing) == [3, 8]


def test_the_search_ends_early_when_nobody_is_delayed():
    traffic = on_grid("A..B", "r0c0")
    traffic.lay(0, "r0c1 load")
    assert improve(traffic, budget=10_000) == 9_900


def test_a_budget_is_earned_by_changes_and_spent_at_a_limited_rate():
    budget = SearchBudget(effort=1, fleet_size=10, lockstep=True)
    assert budget.available(0) == 0
    budget.earn(2)
    assert budget.available(0) == 30_000
    budget.earn(100)
    assert budget.available(0) == 400_000
    budget.spend(400_000)
    assert [budget.available(now) for now in (0, 0.5, 60)] == [0, 50_000, 400_000]


def test_a_large_fleet_gets_more_search_and_in_portions_that_are_worth_beginning():
    budget = SearchBudget(effort=1, fleet_size=1000, lockstep=False)
    budget.earn(100)
    budget.spend(budget.available(0))
    assert [budget.available(now) for now in (0.25, 0.5)] == [0, 125_000]


def test_a_burst_of_new_routes_uses_up_its_instant_and_no_other():
    budget = SearchBudget(effort=1, fleet_size=10, lockstep=False)
    budget.earn(10)
    budget.note_routing(100_000, now=5)
    assert not budget.is_used_up(5)
    budget.note_routing(100_000, now=5)
    assert budget.is_used_up(5) and budget.available(5) == 0
    budget.note_routing(100_000, now=6)
    assert not budget.is_used_up(6) and budget.available(6) == 30_000
