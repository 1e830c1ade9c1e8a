"""Vehicles that are not where their route is, or cannot follow it, and the ways back."""

import math

import pytest

from agv_scheduler.model.messages import Condition
from vda5050.rig import VERSIONS, Rig
from vda5050.schemas import schema_faults


def put_down_at(x, y, **site):
    """A vehicle with a task, which a person has driven there."""
    rig = Rig(["AC"], **site)
    rig.run_until_on_a_long_base()
    rig.carried_off.add("agv1")
    rig.agv.set_mode("MANUAL")
    rig.run_for(2)
    rig.agv.x, rig.agv.y = x, y
    rig.run_for(2)
    return rig


@pytest.mark.parametrize(
    ("point", "nodes"),
    [
        ((4, 0), ("r2c4",)),
        ((3.5, 0), ("r2c3", "r2c4")),
        ((3, 0.6), ("r2c3",)),
        ((2.4, 1.5), ("r0c2", "r0c3", "r1c2")),
        ((30, 30), ()),
    ],
)
def test_in_manual_mode_it_names_the_nodes_that_it_is_in_the_way_of(point, nodes):
    assert put_down_at(*point).report().occupies == nodes


def test_nobody_is_routed_through_a_vehicle_in_manual_mode():
    rig = Rig(vehicles=2)
    rig.run_for(1)
    rig.carried_off.add("agv1")
    rig.agv.set_mode("MANUAL")
    rig.agv.x, rig.agv.y = 3.5, 0
    rig.run_for(1)
    rig.submit("DB")
    other = rig.wires["agv2"].vehicle
    while rig.supervisor.open_tasks:
        rig.tick()
        assert math.dist((other.x, other.y), (3.5, 0)) >= 0.8 and rig.now < 100
    assert other.performed == ["pick", "drop"]


@pytest.mark.parametrize("named", [False, True])
def test_a_vehicle_on_another_map_is_lost_also_after_our_restart(named):
    rig = Rig(["AC"], **({"map_id": "hall"} if named else {}))
    rig.run_until_on_a_long_base()
    rig.restart_adapter()
    rig.agv.map_id = "cellar"
    rig.run_for(10)
    report = rig.report()
    assert (report.condition, report.occupies, rig.agv.nodes) == (Condition.LOST, (), [])
    assert report.fault.startswith("it is on the map 'cellar', not on 'hall'")
    rig.carried_off.add("agv1")
    rig.driver("agv1").declare_position("r2c3", 0)
    assert rig.run_to_the_end() == ["done"] and rig.agv.map_id == "hall"


@pytest.mark.parametrize("version", VERSIONS)
def test_a_vehicle_that_is_not_localised_is_told_where_it_stands(version):
    rig = put_down_at(40, 40, version=version)
    driver = rig.driver("agv1")
    with pytest.raises(ValueError, match="its operating mode is MANUAL"):
        driver.declare_position("r2c3", 90)
    rig.agv.localized = False
    rig.agv.set_mode("AUTOMATIC")
    rig.run_for(5)
    assert "reset it with --at NODE" in rig.report().fault
    driver.declare_position("r2c3", 90)
    rig.run_until(lambda: rig.report().placement)
    assert (rig.report().node, rig.report().heading) == ("r2c3", 90)
    assert rig.run_to_the_end() == ["done"]
    (action,) = rig.wire.instants("initializePosition" if version == "3.0" else "initPosition")
    pose = {"x": 3, "y": 0, "theta": math.pi / 2, "mapId": "hall", "lastNodeId": "r2c3"}
    assert {p["key"]: p["value"] for p in action["actionParameters"]} == pytest.approx(pose)
    if version != "2.0":
        assert not any(schema_faults(version, *sent) for sent in rig.wire.sent)


def test_a_position_that_the_vehicle_does_not_take_is_named_and_not_believed():
    rig = put_down_at(40, 40)
    rig.agv.set_mode("AUTOMATIC")
    rig.agv.left_waiting = ["initPosition"]
    rig.run_for(1)
    rig.driver("agv1").declare_position("r2c3", 0)
    rig.run_for(60)
    assert rig.report().fault.startswith("initPosition is still WAITING")
    assert rig.report().placement == 0 and len(rig.wire.instants("initPosition")) == 1
    rig.driver("agv1").declare_position("r2c3", 0)
    assert rig.run_to_the_end() == ["done"]


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(("point", "node"), [((4.2, -1.1), "r2c4"), ((0.9, 2.8), "r0c1")])
def test_a_vehicle_beside_the_layout_drives_onto_it_only_when_told_to(version, point, node):
    rig = put_down_at(*point, version=version)
    rig.agv.set_mode("AUTOMATIC")
    rig.run_for(30)
    assert "--approach" in rig.report().fault and (rig.agv.x, rig.agv.y) == point
    rig.driver("agv1").approach_nearest_node()
    rig.run_for(4)
    assert node in rig.report().occupies and (rig.agv.x, rig.agv.y) == point
    rig.run_until(lambda: rig.report().condition is Condition.READY)
    assert rig.report().node == node and rig.agv.last[0] == node
    rig.run_for(1)
    rig.carried_off.clear()
    assert rig.run_to_the_end() == ["done"]


def test_an_approach_that_cannot_be_made_is_explained():
    rig = put_down_at(4, -3)
    driver = rig.driver("agv1")
    rig.agv.set_mode("AUTOMATIC")
    rig.run_for(1)
    with pytest.raises(ValueError, match=r"the nearest node, 'r2c4', is 3\.0 m away"):
        driver.approach_nearest_node()
    rig.agv.y = -1
    rig.agv.refused_orders = 1
    rig.run_for(1)
    driver.approach_nearest_node()
    rig.run_for(60)
    assert rig.report().fault.startswith("it did not get onto 'r2c4', as it has rejected its order")
    driver.approach_nearest_node()
    assert rig.run_to_the_end() == ["done"]
    with pytest.raises(ValueError, match="it is not off its route"):
        driver.approach_nearest_node()


def test_an_approach_does_not_outlive_its_adapter():
    rig = put_down_at(4, -1.9)
    rig.agv.set_mode("AUTOMATIC")
    rig.run_for(1)
    rig.driver("agv1").approach_nearest_node()
    rig.run_until(lambda: rig.agv.y > -1.9)
    rig.restart_adapter()
    rig.run_for(10)
    assert rig.report().condition is Condition.LOST and rig.agv.idle and rig.agv.y < -0.5


def test_a_vehicle_backs_away_from_an_unreachable_node_and_is_sent_round():
    rig = Rig(["AC"], version="3.0")
    rig.agv.blocked_nodes = {"r0c4"}
    rig.run_until(lambda: rig.agv.errors)
    assert 3 < rig.agv.x < 4
    before = len(rig.wire.orders)
    rig.run_until(lambda: rig.report().unreachable)
    report = rig.report()
    assert (report.unreachable, report.node, rig.agv.x) == ("r0c4", "r0c3", 3)
    assert (report.condition, report.busy, report.unstoppable) == (Condition.READY, False, 0)
    assert rig.run_to_the_end() == ["done"] and rig.now < 60 and not rig.report().unreachable
    assert not any("r0c4" in str(order["nodes"]) for order in rig.wire.orders[before:])


def test_without_positions_an_unreachable_node_needs_a_person():
    rig = Rig(["AC"], version="3.0")
    rig.agv.has_position = False
    rig.agv.blocked_nodes = {"r0c4"}
    rig.run_until(lambda: "cannot reach 'r0c4'" in rig.report().fault)
    assert "NODE_UNREACHABLE: a pallet" in rig.report().fault
    rig.agv.blocked_nodes = set()
    rig.agv.reach = 1
    rig.driver("agv1").reset(step_done=False)
    assert rig.run_to_the_end() == ["done"]
