import numpy as np
import pytest

from agv_scheduler.model.steps import Action, Step
from agv_scheduler.traffic.router import RoutingOutcome
from support.traffic import CLEARED, CROSSING, FOR_EVER, charge, load, on_grid, unload

BATTERY = {"min": 20, "drain": 1, "charge": 2}


@pytest.fixture
def corner():
    """A vehicle with a task round a corner."""
    traffic = on_grid("..  #A  #B  #.", "r0c0", kind={"turn_rate": 90}, battery=BATTERY)
    assert traffic.router.assign(0, [load("r1c1"), unload("r2c1")], now=0) is RoutingOutcome.ROUTED
    return traffic


def test_steps_go_out_with_their_nodes_headings_and_tasks(corner):
    assert corner.routes.later_nodes(0) == ["r0c1", "r1c1"]
    assert corner.routes.clear(0, 60) == [0]
    assert corner.routes.cleared_steps(0) == [
        Step(Action.MOVE, "r0c1", 0),
        Step(Action.TURN, "r0c1", 270),
        Step(Action.MOVE, "r1c1", 270),
        Step(Action.LOAD, "r1c1", 270, "task"),
    ]
    assert corner.routes.later_steps(0, 2) == [
        Step(Action.MOVE, "r2c1", 270),
        Step(Action.UNLOAD, "r2c1", 270, "task"),
    ]


def test_finished_steps_move_the_vehicle_and_use_up_its_stops(corner):
    routes = corner.routes
    routes.clear(0, 60)
    assert routes.cleared_stops(0) == 1
    assert [routes.finish_step(0, end) for end in (1, 2, 3, 9)] == [1, 1, 1, 2]
    assert (routes.node(0), routes.heading(0), routes.finished(0)) == ("r1c1", 270, 4)
    assert routes.stops[0] == [unload("r2c1")]
    assert routes.has_steps(0)


def test_the_outlook_gives_the_time_and_state_of_charge_after_each_stop(corner):
    routes = corner.routes
    assert [routes.point_after_stops(0, stops)[1:] for stops in range(3)] == [
        (0, 100),
        (5, 95),
        (8, 92),
    ]
    assert routes.end_point(0) == (corner.network.pose("r3c1", 270), 9, 91)
    assert [routes.stop_end(0, index) for index in (0, 1)] == [5, 8]


def test_a_dropped_stop_is_driven_past(corner):
    corner.routes.drop_stops(0, kept=1)
    assert corner.route(0) == "0:r0c1 1:turn 2:r1c1 3:load 5:r2c1 8:r3c1"
    assert corner.routes.stops[0] == [load("r1c1")]


def test_a_new_pace_changes_the_driving_that_is_planned_already(corner):
    corner.routes.recalibrate(0, 2.0, 1.0)
    corner.routes.retime(0)
    assert corner.route(0) == "0:r0c1 2:turn 4:r1c1 6:load 8:r2c1 10:unload 12:r3c1"


def test_a_failed_assignment_keeps_the_stops_that_it_began_with(corner):
    corner.obstacles.set_node("r3c1", closed=True)
    assert corner.router.assign(0, [load("r1c1"), unload("r3c1")], now=0) is RoutingOutcome.NO_ROUTE
    assert corner.routes.stops[0] == [load("r1c1")]
    assert "unload" not in corner.route(0)


def test_a_halting_vehicle_keeps_its_holds_until_it_confirms():
    traffic = on_grid(CROSSING, "r1c0 r0c1")
    traffic.lay(0, "r1c1 r1c2")
    traffic.lay(1, "2 r1c1 r2c1")
    traffic.clear(0)
    traffic.routes.begin_halt(0)
    traffic.obstacles.set_stuck(0, ["r1c0"])
    traffic.routes.retime(0)
    assert [since for _, since, _ in traffic.holds(0)] == [CLEARED] * 3
    assert traffic.clear(0) == ["r1c1 r1c2", ""]
    traffic.routes.end_halt(0, kept=0)
    traffic.routes.retime(0)
    assert traffic.holds(0) == [("r1c0", CLEARED, FOR_EVER)]
    assert traffic.clear(0) == ["", "r1c1 r2c1"]


def test_a_vehicle_is_placed_with_the_steps_that_it_was_cleared_for_before_a_restart():
    traffic = on_grid("A..B", "r0c0")
    cleared = [Step(Action.MOVE, "r0c3", 0), Step(Action.UNLOAD, "r0c3", 0, "task")]
    traffic.routes.set_position(0, "r0c2", 0, finished=7, cleared=cleared)
    traffic.routes.restart_step(0, 10)
    traffic.routes.retime(10)
    assert traffic.holds(0) == [("r0c2", CLEARED, 11), ("r0c3", CLEARED, FOR_EVER)]
    assert traffic.routes.cleared_steps(0) == cleared
    assert traffic.routes.stops[0] == [unload("r0c3")]
    assert traffic.routes.finished(0) == 7


def test_a_cleared_charge_can_be_given_a_new_target():
    traffic = on_grid("Z.A", "r0c1", battery=BATTERY, socs=(41,))
    traffic.router.assign(0, [charge("r0c0", until=100)], now=0)
    traffic.clear(0)
    traffic.routes.revise_charge(0, until=50)
    traffic.routes.retime(0)
    assert traffic.routes.cleared_steps(0)[1].until == 50
    assert traffic.routes.stop_end(0, 0) == 1 + 5


def test_holds_on_nodes_are_listed_in_seconds_up_to_a_time():
    traffic = on_grid("A..B", "r0c0")
    traffic.lay(0, "2 r0c1 r0c2 r0c3")
    assert traffic.routes.node_holds(np.array([3.5])).tolist() == [
        [0, 0, 3],
        [1, 2, 3.5],
        [2, 3, 3.5],
    ]
