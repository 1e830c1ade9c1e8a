import pytest

from agv_scheduler.traffic.reservations import NEVER
from agv_scheduler.traffic.search.sipp import MOST_WORK, RouteQuery, find_route
from support.traffic import CROSSING, load, on_crossing_lanes, on_grid, unload


def search(traffic, v, *stops, displace=False, deadline=NEVER, most_work=MOST_WORK):
    """The route that is found, or None."""
    traffic.request(v, *stops)
    query = RouteQuery(v, displace, deadline, most_work)
    found = find_route(traffic.context, traffic.group.sipp, query)
    return traffic.route(v) if found else None


def test_the_stops_are_made_in_their_order_by_the_quickest_way():
    traffic = on_grid(".A.B", "r0c2")
    assert search(traffic, 0, load("r0c3"), unload("r0c1")) == (
        "0:r0c3 1:load 3:r0c2 4:r0c1 5:unload 7:r0c0"
    )


def test_the_way_with_fewer_turns_is_quicker():
    traffic = on_grid("...  ..A", "r0c0", kind={"turn_rate": 90})
    assert search(traffic, 0, load("r1c2")).startswith("0:r0c1 1:r0c2 2:turn 3:r1c2 4:load")


@pytest.mark.parametrize("selected", ["r0c1", "r1c0"])
def test_of_two_equally_quick_ways_the_selected_one_is_taken(selected):
    traffic = on_grid("..  .A", "r0c0")
    traffic.context.requests.selected[0, traffic.network.node_indices([selected, "r1c1"])] = True
    assert search(traffic, 0, load("r1c1")).startswith(f"0:{selected} 1:r1c1 2:load")


@pytest.mark.parametrize(("other_starts", "start"), [(0, 2), (1, 3), (2, 0)])
def test_a_route_never_overlaps_the_hold_of_another(other_starts, start):
    traffic = on_grid(CROSSING, "r0c1 r1c0")
    traffic.lay(1, f"{other_starts} r1c1 r1c2")
    expected = f"{start}:r1c1 {start + 1}:r2c1 {start + 2}:load"
    assert search(traffic, 0, load("r2c1")).startswith(expected)


def test_a_route_waits_for_a_lane_that_crosses_its_own():
    traffic = on_crossing_lanes()
    traffic.lay(1, "D")
    assert search(traffic, 0, load("B")) == "5:B 10:load"


def test_a_stop_that_would_not_end_before_the_next_vehicle_comes_is_made_after_it():
    traffic = on_grid(CROSSING, "r0c1 r1c0")
    traffic.lay(1, "3 r1c1 r1c2")
    assert search(traffic, 0, load("r1c1")).startswith("5:r1c1 6:load")


def test_a_route_ends_with_a_tail_to_a_node_that_stays_free():
    traffic = on_grid("#A#  ...", "r1c1 r1c0")
    traffic.lay(1, "20 r1c1 r0c1")
    assert search(traffic, 0, load("r0c1")) == "0:r0c1 1:load 3:r1c1 4:r1c2"


def test_there_is_no_route_without_a_way_out_after_the_last_stop():
    traffic = on_grid("A...", "r0c1 r0c3")
    traffic.lay(1, "20 r0c2 r0c1 r0c0")
    assert search(traffic, 0, load("r0c0")) is None


def test_a_tail_does_not_go_down_a_one_way_lane_with_no_return():
    assert search(on_grid("AB>.", "r0c0"), 0, load("r0c1")) == "0:r0c1 1:load"


def test_an_idle_vehicle_blocks_the_way_unless_it_may_be_displaced():
    traffic = on_grid("..A.", "r0c0 r0c1")
    assert search(traffic, 0, load("r0c2")) is None
    assert search(traffic, 0, load("r0c2"), displace=True) == "1:r0c1 2:r0c2 3:load 5:r0c3"


@pytest.mark.parametrize(("deadline", "found"), [(6000, True), (5999, False)])
def test_the_last_stop_has_to_end_by_the_deadline(deadline, found):
    traffic = on_grid(CROSSING, "r0c1 r1c0")
    traffic.lay(1, "r1c1 r1c2")
    assert (search(traffic, 0, load("r2c1"), deadline=deadline) is not None) is found


def work(traffic):
    return traffic.group.sipp.counts["work"][0]


def hall_with_a_bay(carts):
    """50 by 50 free nodes below a bay at r0c25, with 100 more vehicles along the far wall."""
    parked = " ".join(f"r{row}c{column}" for row in (49, 50) for column in range(50))
    return on_grid("  ".join(["#" * 25 + "A" + "#" * 24, *["." * 50] * 50]), f"{carts} {parked}")


def test_a_search_does_not_cover_the_floor_while_its_station_is_taken():
    traffic = hall_with_a_bay("r20c25 r0c25")
    traffic.lay(1, "200 r1c25 r1c26")
    assert "202:r1c25 203:r0c25 204:load" in search(traffic, 0, load("r0c25"))
    assert work(traffic) < 3_000

    # With a deadline before the station is free, there is nothing to search.
    traffic = hall_with_a_bay("r20c25 r0c25")
    traffic.lay(1, "200 r1c25 r1c26")
    assert search(traffic, 0, load("r0c25"), deadline=200_000) is None
    assert work(traffic) == 0


def test_a_search_in_a_large_fleet_gets_greedy_rather_than_cover_the_floor():
    traffic = hall_with_a_bay("r20c25 r1c25")
    traffic.lay(1, "100 r1c26")
    assert "101:r1c25 102:r0c25 103:load" in search(traffic, 0, load("r0c25"))
    assert traffic.group.sipp.counts["greed"][0] > 0


def test_a_search_gives_up_at_its_limit_and_changes_nothing():
    traffic = on_grid("A" + "." * 30, "r0c30")
    assert search(traffic, 0, load("r0c0"), most_work=20) is None
    assert (work(traffic), traffic.route(0)) == (20, "")
    assert search(traffic, 0, load("r0c0"), most_work=40)


def test_a_route_into_a_bay_leaves_the_vehicle_in_it_its_way_out():
    traffic = hall_with_a_bay("r1c24 r0c25")
    traffic.lay(1, "load 5 r1c25 r1c26")
    assert "7:r1c25 8:r0c25 9:load" in search(traffic, 0, load("r0c25"), displace=True)
