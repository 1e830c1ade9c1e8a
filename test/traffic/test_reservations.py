"""The reservation table: how steps are written into it, and the holds that they place."""

import pytest

from agv_scheduler.model.site import TrafficRules
from agv_scheduler.traffic.holds import find_conflicts, reserve
from agv_scheduler.traffic.reservations import NEVER
from support.traffic import CLEARED, CROSSING, FOR_EVER, load, on_crossing_lanes, on_grid


def conflicts(traffic, v, node, before=NEVER):
    count = find_conflicts(traffic.table, v, traffic.network.node_index[node], before)
    return [traffic.describe_hold(row) for row in traffic.table.conflicts[:count]]


def test_a_move_in_a_new_direction_is_written_after_a_turn():
    traffic = on_grid("..  #A  #.", "r0c0", kind={"turn_rate": 45})
    traffic.reroute(0, load("r1c1"))
    assert traffic.route(0) == "0:r0c1 1:turn 3:r1c1 4:load 6:r2c1"


def test_a_slow_vehicle_drives_and_turns_longer_but_loads_as_fast():
    traffic = on_grid("..  #A  #.", "r0c0", kind={"turn_rate": 45})
    traffic.routes.recalibrate(0, 1.5, 1.0)
    traffic.reroute(0, load("r1c1"))
    assert traffic.route(0) == "0:r0c1 1.5:turn 4.5:r1c1 6:load 8:r2c1"


def test_a_node_is_held_from_setting_off_to_it_until_the_next_is_reached():
    traffic = on_grid("A..B", "r0c0")
    traffic.lay(0, "3 r0c1 6 r0c2")
    assert traffic.holds(0) == [("r0c0", CLEARED, 4), ("r0c1", 3, 7), ("r0c2", 6, FOR_EVER)]


def test_in_lockstep_a_node_is_given_up_on_setting_off_from_it():
    traffic = on_grid("A..B", "r0c0", kind={"radius": 0.3}, traffic=TrafficRules(lockstep=True))
    traffic.lay(0, "3 r0c1")
    assert traffic.holds(0) == [("r0c0", CLEARED, 3), ("lane", 3, 4), ("r0c1", 3, FOR_EVER)]


def test_a_lane_that_crosses_another_is_held_while_the_vehicle_is_on_it():
    traffic = on_crossing_lanes()
    traffic.lay(0, "1 B")
    assert traffic.holds(0) == [("A", CLEARED, 6), ("lane", 1, 6), ("B", 1, FOR_EVER)]


def test_a_cleared_step_holds_its_node_at_once_whatever_its_planned_time():
    traffic = on_grid("A..B", "r0c0")
    traffic.lay(0, "r0c1 r0c2 r0c3")
    assert traffic.clear(0, ahead=1) == ["r0c1 r0c2"]
    traffic.routes.retime(0)
    assert [since for _, since, _ in traffic.holds(0)] == [CLEARED, CLEARED, CLEARED, 2]


def test_an_unfinished_route_holds_its_last_node_until_the_vehicle_could_be_gone():
    traffic = on_grid("A..B", "r0c0")
    traffic.lay(0, "r0c1 load")
    reserve(traffic.context.graph, traffic.table, 0, False)
    assert traffic.holds(0) == [("r0c0", CLEARED, 1), ("r0c1", 0, 4)]


def test_holds_belong_to_the_tail_from_when_the_vehicle_could_have_left_its_last_stop():
    traffic = on_grid("A..B", "r0c0")
    traffic.lay(0, "r0c1 load 10 r0c2 r0c3")
    assert traffic.table.holds["tail_since"][:4].tolist() == [1000, 4000, 10_000, 11_000]


def test_conflicts_are_the_holds_of_others_in_order_of_time():
    traffic = on_grid(CROSSING, "r1c0 r0c1 r2c1")
    traffic.lay(0, "5 r1c1 r1c2")
    traffic.lay(1, "r1c1 r0c1")
    assert conflicts(traffic, 2, "r1c1") == [("r1c1", 0, 2), ("r1c1", 5, 7)]
    assert conflicts(traffic, 2, "r1c1", before=5000) == [("r1c1", 0, 2)]
    assert conflicts(traffic, 1, "r1c1") == [("r1c1", 5, 7)]


@pytest.mark.parametrize(("radius", "found"), [(0.5, []), (0.6, [("r0c0", CLEARED, FOR_EVER)])])
def test_a_hold_on_the_next_node_conflicts_only_if_the_discs_could_touch(radius, found):
    traffic = on_grid("A..B", "r0c0 r0c3", kind={"radius": radius})
    assert conflicts(traffic, 1, "r0c1") == found


def test_a_new_route_replaces_the_old_holds_and_a_withdrawn_vehicle_has_none():
    traffic = on_grid(CROSSING, "r1c0 r0c1")
    traffic.lay(0, "r1c1 r1c2")
    traffic.lay(0, "4 r1c1")
    assert conflicts(traffic, 1, "r1c1") == [("r1c1", 4, FOR_EVER)]
    assert conflicts(traffic, 1, "r1c2") == []
    traffic.routes.withdraw(0, finished=0)
    assert conflicts(traffic, 1, "r1c1") == traffic.holds(0) == []
