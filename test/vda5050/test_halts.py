"""Space is given up only on the vehicle's own word."""

import pytest

from agv_scheduler.model.messages import Condition
from vda5050.rig import VERSIONS, Rig


def halted_by_a_closure(**site):
    """Returns the rig, and the closed node, which the vehicle has been released to."""
    rig = Rig(["AC"], **site)
    rig.run_until_on_a_long_base()
    node = rig.agv.nodes[2]["nodeId"]
    rig.agv.speed = 0.01
    rig.operator.set_node_closed(node, True)
    return rig, node


@pytest.mark.parametrize("version", VERSIONS)
def test_space_stays_reserved_until_the_cancellation_has_finished(version):
    rig, node = halted_by_a_closure(version=version)
    rig.agv.stop_time = 20
    rig.run_for(19)
    assert len(rig.wire.instants("cancelOrder")) == 1 and node in rig.held_by("agv1")
    rig.run_for(3)
    assert node not in rig.held_by("agv1")
    rig.agv.speed = 1
    rig.agv.stop_time = 0
    assert rig.run_to_the_end() == ["done"]


def test_a_running_cancellation_does_not_count_though_no_node_is_left():
    rig, node = halted_by_a_closure()
    rig.agv.stop_time = 1000
    rig.run_until(lambda: rig.wire.instants("cancelOrder"))
    rig.agv.nodes = []
    rig.agv.edges = []
    rig.run_for(100)
    assert node in rig.held_by("agv1")


def test_an_unanswered_cancellation_is_repeated_less_and_less_often_and_frees_nothing():
    rig, node = halted_by_a_closure()
    rig.agv.speed = 1e-4
    rig.wire.loses = lambda subject, _: subject == "instantActions"
    rig.run_for(300)
    ids = [action["actionId"] for action in rig.wire.instants("cancelOrder")]
    assert len(set(ids)) == len(ids) and 5 < len(ids) < 50
    assert node in rig.held_by("agv1") and rig.report().fault == "cancelOrder is not answered"
    rig.wire.loses = lambda *_: False
    rig.run_until(lambda: node not in rig.held_by("agv1"))


def test_a_vehicle_may_drive_on_through_its_base_while_it_cancels():
    rig, node = halted_by_a_closure()
    rig.agv.speed = 1
    rig.agv.stop_time = 10
    rig.run_until(lambda: rig.agv.last[0] == node)
    rig.operator.set_node_closed(node, False)
    assert rig.run_to_the_end() == ["done"]


@pytest.mark.parametrize("omit", [[], ["allowedDeviationXY"]])
def test_after_a_stop_between_nodes_the_next_order_starts_within_reach(omit):
    rig, _ = halted_by_a_closure(omit=omit)
    origin = rig.agv.last[0]
    rig.run_until(lambda: rig.wire.instants("cancelOrder"))
    before = len(rig.wire.orders)
    rig.agv.speed = 1
    assert rig.run_to_the_end() == ["done"] and not rig.wire.warnings
    first = rig.wire.orders[before]["nodes"][0]
    assert (
        (first["nodeId"] == origin) == ("allowedDeviationXY" in first["nodePosition"]) != bool(omit)
    )


def test_a_task_that_is_cancelled_at_the_last_moment_is_not_picked():
    rig = Rig(["CA"])
    rig.run_until(lambda: rig.agv.last[0] == "r0c6")
    rig.supervisor.task_commands.cancel("T1")
    assert rig.run_to_the_end() == ["cancelled"]
    rig.run_for(10)
    assert rig.agv.performed == []


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("whole_fleet", [False, True])
def test_an_operators_pause_stops_the_vehicle_at_once(version, whole_fleet):
    rig = Rig(["AC"], version=version)
    operator = rig.operator
    pause = operator.set_fleet_paused if whole_fleet else lambda on: operator.set_paused("agv1", on)
    rig.run_until_on_a_long_base()
    pause(True)
    rig.tick()
    stopped_at = rig.agv.x
    rig.run_for(60)
    assert rig.agv.paused and rig.agv.x == stopped_at and stopped_at % 1
    pause(False)
    assert rig.run_to_the_end() == ["done"]
    assert len(rig.wire.instants("startPause")) == len(rig.wire.instants("stopPause")) == 1


def test_others_drive_round_both_nodes_of_a_paused_vehicle():
    rig = Rig(["AC", "CA", "AC"], vehicles=2)
    rig.run_until(lambda: rig.agv.loads and 3 < rig.agv.x < 4)
    rig.operator.set_paused("agv1", True)
    rig.run_until(lambda: rig.supervisor.open_tasks == 1)
    assert rig.agv.paused and rig.agv.loads


def test_a_pause_from_the_vehicles_own_button_is_never_ended():
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    rig.agv.paused = True
    rig.run_for(2)
    rig.operator.set_paused("agv1", True)
    rig.run_for(2)
    rig.operator.set_paused("agv1", False)
    rig.run_for(30)
    assert rig.agv.paused and rig.report().fault == "it was paused at the vehicle"
    rig.agv.paused = False
    assert rig.run_to_the_end() == ["done"]


def test_a_vehicle_that_wakes_without_a_position_keeps_its_whole_base():
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    held = rig.held_by("agv1")
    rig.wire.kill()
    rig.run_for(5)
    rig.wire.boot()
    rig.agv.localized = False
    rig.run_for(60)
    assert rig.report().condition is Condition.LOST and held <= rig.held_by("agv1")
    rig.agv.localized = True
    assert rig.run_to_the_end() == ["done"]


def test_a_node_is_not_passed_while_the_position_says_otherwise():
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    behind = rig.agv.last[0]
    rig.agv.speed = 0
    rig.agv.edges.pop(0)
    rig.agv._pass_node()
    rig.run_for(10)
    assert rig.report().node == behind


def test_a_removed_vehicle_does_not_go_on_with_its_old_step():
    rig = Rig(["CA"])
    rig.run_until_on_a_long_base()
    rig.wire.kill()
    rig.run_for(2)
    rig.carried_off.add("agv1")
    rig.operator.remove_vehicle("agv1")
    rig.run_for(2)
    orders = len(rig.wire.orders)
    rig.wire.boot()
    rig.run_for(30)
    assert len(rig.wire.orders) == orders
    rig.agv.x, rig.agv.y = 3, 0
    rig.run_for(1)
    rig.operator.add_vehicle("agv1")
    assert rig.run_to_the_end() == ["done"]
