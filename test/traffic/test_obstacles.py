import pytest

from agv_scheduler.traffic.search.reroute import RoutingOutcome
from support.traffic import CROSSING, load, on_crossing_lanes, on_grid

RING = "..A  .#.  ..."
THE_LONG_WAY = "0:r1c0 1:r2c0 2:r2c1 3:r2c2 4:r1c2 5:r0c2 6:load"


def test_no_route_leads_through_a_closed_node_until_it_opens():
    traffic = on_grid(RING, "r0c0")
    traffic.obstacles.set_node("r0c1", closed=True)
    traffic.reroute(0, load("r0c2"))
    assert traffic.route(0).startswith(THE_LONG_WAY)
    traffic.obstacles.set_node("r0c1", closed=False)
    traffic.reroute(0, load("r0c2"))
    assert traffic.route(0).startswith("0:r0c1 1:r0c2 2:load")


@pytest.mark.parametrize("ends", [("r0c1", "r0c2"), ("r0c2", "r0c1")])
def test_no_route_leads_along_a_closed_lane_however_it_is_named(ends):
    traffic = on_grid(RING, "r0c0")
    traffic.obstacles.set_lane(*ends, closed=True)
    assert traffic.obstacles.lanes == {("r0c1", "r0c2")}
    traffic.reroute(0, load("r0c2"))
    assert traffic.route(0).startswith(THE_LONG_WAY)


def test_no_route_leads_through_a_node_on_which_a_stuck_vehicle_may_stand():
    traffic = on_grid(RING, "r0c0 r2c2")
    assert traffic.obstacles.set_stuck(1, ["r2c2", "r0c1"])
    assert not traffic.obstacles.set_stuck(1, ["r0c1", "r2c2"])
    assert traffic.reroute(0, load("r0c2")) is RoutingOutcome.NO_ROUTE
    assert traffic.obstacles.set_stuck(1, [])
    assert traffic.obstacles.stuck == {}
    assert traffic.reroute(0, load("r0c2")) is RoutingOutcome.ROUTED


def test_only_what_exists_can_be_closed():
    obstacles = on_grid(RING, "r0c0").obstacles
    with pytest.raises(KeyError):
        obstacles.set_node("r1c1", closed=True)
    with pytest.raises(KeyError):
        obstacles.set_lane("r0c0", "r0c2", closed=True)


def test_a_route_ends_before_a_closure_and_so_does_one_that_waits_for_it():
    traffic = on_grid(CROSSING, "r1c0 r0c1")
    traffic.lay(0, "r1c1 r1c2 load")
    traffic.lay(1, "2 r1c1 r2c1 load")
    traffic.obstacles.set_node("r1c2", closed=True)
    traffic.routes.retime(0)
    assert traffic.all_routes() == ["0:r1c1", ""]
    assert traffic.routes.cut_short == {0, 1}
    assert traffic.routes.stops == [[], []]


def test_nobody_waits_for_a_vehicle_that_will_never_come():
    traffic = on_grid(CROSSING, "r1c0 r0c1")
    traffic.lay(0, "r1c1 r1c2")
    traffic.lay(1, "2 r1c1 r2c1")
    traffic.obstacles.set_stuck(0, ["r1c0"])
    traffic.routes.retime(0)
    assert traffic.all_routes() == ["", "0:r1c1 1:r2c1"]


def test_a_closure_leaves_cleared_steps_alone_but_names_the_first_that_it_blocks():
    traffic = on_grid("A..B", "r0c0")
    traffic.lay(0, "r0c1 r0c2 r0c3")
    traffic.clear(0)
    assert traffic.obstacles.first_blocked_step(0) is None
    traffic.obstacles.set_node("r0c3", closed=True)
    assert traffic.obstacles.first_blocked_step(0) == 2
    traffic.obstacles.set_lane("r0c2", "r0c1", closed=True)
    assert traffic.obstacles.first_blocked_step(0) == 1
    traffic.routes.retime(0)
    assert traffic.route(0) == "0:r0c1 1:r0c2 2:r0c3"


@pytest.mark.parametrize(("node", "index"), [("r0c5", None), ("r0c3", 1), ("r0c1", -1)])
def test_a_vehicle_that_is_found_somewhere_is_checked_against_the_clearances(node, index):
    traffic = on_grid("A....B", "r0c0 r0c5", kind={"radius": 0.6})
    traffic.lay(0, "r0c1 r0c2")
    traffic.clear(0)
    traffic.routes.set_position(1, node, 0, finished=0)
    assert traffic.obstacles.first_too_close(1, 0) == index


def test_a_lane_that_only_crosses_a_closed_one_stays_open():
    traffic = on_crossing_lanes()
    traffic.obstacles.set_lane("C", "D", closed=True)
    assert traffic.reroute(0, load("B")) is RoutingOutcome.ROUTED
    assert traffic.reroute(1, load("D")) is RoutingOutcome.NO_ROUTE
