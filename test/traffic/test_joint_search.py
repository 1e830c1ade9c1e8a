import numpy as np
import pytest

from agv_scheduler.traffic.search.make_way import make_way
from agv_scheduler.traffic.search.reroute import RoutingOutcome
from support.traffic import load, on_grid, unload

DEAD_END = "...A  #.##"
"""A vehicle on r0c2 and one on the station can swap only by both backing out."""


def search(traffic, *stops, thorough=False):
    traffic.request(0, *stops)
    return make_way(traffic.context, 0, thorough)


def test_a_vehicle_with_a_free_way_moves_alone():
    traffic = on_grid(DEAD_END, "r0c1 r1c1")
    assert search(traffic, load("r0c3"), unload("r0c2")) == [0]
    assert traffic.all_routes() == ["0:r0c2 1:r0c3 2:load 4:r0c2 5:unload", ""]


def test_a_vehicle_backs_out_to_let_another_leave_a_dead_end_one_move_at_a_time():
    traffic = on_grid(DEAD_END, "r0c2 r0c3")
    assert traffic.reroute(0, load("r0c3")) is RoutingOutcome.NO_ROUTE
    assert search(traffic, load("r0c3")) == [0, 1]
    assert traffic.all_routes() == [
        "0:r0c1 2:r0c0 5:r0c1 6:r0c2 7:r0c3 8:load",
        "1:r0c2 3:r0c1 4:r1c1",
    ]


def test_the_moves_begin_when_every_route_has_ended():
    traffic = on_grid(DEAD_END, "r0c2 r0c0")
    traffic.lay(1, "7 r0c1 r1c1")
    assert search(traffic, load("r0c3")) == [0]
    assert traffic.route(0) == "9:r0c3 10:load"


@pytest.mark.parametrize("thorough", [False, True])
def test_no_route_changes_if_there_is_no_way_past(thorough):
    traffic = on_grid("...A", "r0c0 r0c2")
    assert search(traffic, load("r0c3"), thorough=thorough) == []
    assert traffic.all_routes() == ["", ""]


def test_a_stuck_vehicle_is_not_asked_to_make_way():
    traffic = on_grid(DEAD_END, "r0c0 r0c1")
    traffic.obstacles.set_stuck(1, ["r0c1"])
    assert search(traffic, load("r0c3")) == []


@pytest.mark.parametrize(("thorough", "movers"), [(False, []), (True, [0, 1])])
def test_only_a_thorough_search_lets_a_vehicle_lose_a_station_to_make_way(thorough, movers):
    traffic = on_grid("..A  #v#  #B#", "r0c0 r0c1")
    assert search(traffic, load("r0c2"), thorough=thorough) == movers


def test_the_router_falls_back_on_the_joint_search_and_lets_its_moves_overlap():
    traffic = on_grid(DEAD_END, "r0c2 r0c3")
    assert traffic.router.assign(0, [load("r0c3")], now=0) is RoutingOutcome.ROUTED
    assert traffic.routes.stop_end(0, 0) == 9


@pytest.mark.parametrize(("ranges", "mover"), [((9e3, 0, 9e3), 2), ((9e3, 9e3, 0), 1)])
def test_a_search_with_ranges_moves_only_the_vehicle_that_has_the_charge(ranges, mover):
    traffic = on_grid("#.#  ...  .#A  ...  #.#", "r2c0 r1c1 r3c1")
    traffic.request(0, load("r2c2"))
    assert make_way(traffic.context, 0, False, np.array(ranges))
    assert [v for v in (1, 2) if traffic.route(v)] == [mover]


def test_joint_moves_that_would_run_a_battery_flat_are_undone():
    battery = {"min": 20, "drain": 1, "charge": 1}
    traffic = on_grid(DEAD_END, "r0c2 r0c3", battery=battery, socs=(100, 2))
    assert traffic.router.assign(0, [load("r0c3")], now=0) is RoutingOutcome.NO_ROUTE
    assert traffic.router.too_low_to_make_way == [1]
    assert traffic.route(1) == ""
    assert traffic.routes.stops[0] == []


def test_a_search_is_cut_short_while_others_need_clearances(monkeypatch):
    monkeypatch.setattr("agv_scheduler.traffic.search.make_way._STATES_IN_ALL", 40)
    monkeypatch.setattr("agv_scheduler.traffic.search.make_way._LEAST_STATES_IN_ALL", 1)
    others = [f"r{row}c0" for row in range(3, 11)]
    traffic = on_grid(f"{DEAD_END}  ####" + "  ..##" * 8, f"r0c2 r0c3 {' '.join(others)}")
    for v, node in enumerate(others, 2):
        traffic.lay(v, node.replace("c0", "c1"))
    assert search(traffic, load("r0c3"), thorough=True) == []
    traffic.clear(0)
    assert search(traffic, load("r0c3"), thorough=True) == [0, 1]
