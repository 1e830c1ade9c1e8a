from agv_scheduler.paths.network import Network
from agv_scheduler.traffic.resting import reachable_places, rest_costs
from support.sites import grid_site
from support.traffic import on_grid


def costs_in_moves(picture, parking=0):
    """For each node, row by row."""
    network = Network(grid_site(picture, "r0c0"))
    return (rest_costs(network, 0)[parking, network.nodes["first_pose"]] // 1000).tolist()


def test_a_station_in_a_dead_end_and_a_charger_are_worst_and_then_the_only_way_through():
    assert costs_in_moves("A.Z..") == [20, 12, 20, 12, 1]


def test_a_corridor_is_worse_than_open_floor_where_even_a_station_may_be_stood_on():
    assert costs_in_moves(".A.  ...") == [4, 1, 4, 4, 1, 4]


def test_a_parking_place_costs_nothing_and_is_all_that_counts_when_parking():
    assert costs_in_moves("A.p") == [20, 12, 0]
    assert costs_in_moves("A.p", parking=1) == [2020, 2012, 0]
    assert costs_in_moves("A..", parking=1) == [20, 12, 1]


def test_each_one_way_lane_with_no_return_loses_the_places_behind_it():
    network = Network(grid_site("AB>Z>.", "r0c0"))
    assert reachable_places(network, 0)[network.nodes["first_pose"]].tolist() == [3, 3, 1, 1, 0, 0]


def test_a_vehicle_goes_to_a_far_parking_place_only_when_it_is_told_to_park():
    traffic = on_grid("A....p  ......", "r0c1")
    traffic.reroute(0)
    assert traffic.route(0) == ""
    traffic.router.park(0, now=0)
    assert traffic.route(0) == "0:r0c2 1:r0c3 2:r0c4 3:r0c5"
