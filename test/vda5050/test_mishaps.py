"""What goes wrong with vehicles and networks, none of which may need a restart of ours."""

import random

import pytest

from agv_scheduler.model.messages import Condition
from vda5050.model_vehicle import error
from vda5050.rig import VERSIONS, Rig


def test_a_lost_order_is_sent_again_unchanged():
    rig = Rig(["AC"])
    rig.wire.loses = lambda subject, _: subject == "order" and len(rig.wire.orders) < 3
    assert rig.run_to_the_end() == ["done"] and not rig.wire.warnings
    first, second, third, fourth = ((o["orderId"], o["nodes"]) for o in rig.wire.orders[:4])
    assert first == second == third != fourth


def test_resends_are_bounded_and_then_another_vehicle_gets_the_task():
    rig = Rig(["AC"], vehicles=2)
    rig.wire.loses = lambda subject, _: subject == "order"
    rig.run_until(lambda: rig.report().condition is Condition.PAUSED)
    assert rig.report().fault.startswith("it does not confirm its order")
    ids = [order["orderId"] for order in rig.wire.orders]
    assert [ids.count(name) for name in set(ids)] == [5, 5, 5]
    assert rig.run_to_the_end() == ["done"] and rig.agv.performed == []


@pytest.mark.parametrize("during_an_order", [False, True])
def test_a_rejected_order_is_named_and_replaced(during_an_order):
    rig = Rig(["AC"])
    if during_an_order:
        rig.run_until_on_a_long_base()
    rig.agv.refused_orders = 1
    assert rig.run_to_the_end() == ["done"]
    assert rig.wire.warnings == ["it has rejected its order (orderError: not today)"]
    assert len(rig.wire.instants("cancelOrder")) == during_an_order


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("with_a_will", [False, True])
def test_a_vehicle_that_reboots_between_nodes_gets_a_new_order(version, with_a_will):
    rig = Rig(["AC"], version=version)
    rig.run_until_on_a_long_base()
    if with_a_will:
        rig.wire.kill()
        rig.run_for(20)
        assert rig.report().fault == "its connection is reported as CONNECTIONBROKEN"
    rig.wire.boot()
    assert rig.run_to_the_end() == ["done"] and rig.report().placement == 0


def test_a_vehicle_that_reboots_on_another_node_is_given_room_there():
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    rig.carried_off.add("agv1")
    rig.wire.boot((3, 0))
    rig.run_for(0.5)
    assert (rig.report().node, rig.report().placement) == ("r2c3", 1)
    rig.carried_off.clear()
    assert rig.run_to_the_end() == ["done"]


@pytest.mark.parametrize("released", [False, True])
def test_an_order_that_is_left_from_before_is_cancelled_first(released):
    rig = Rig(["AC"])
    rig.carried_off.add("agv1")
    rig.agv.order_id = "old"
    rig.agv.speed = 0.001
    node = {"nodeId": "r0c2", "sequenceId": 2, "nodePosition": {"x": 2, "y": 2}}
    rig.agv.nodes = [node | {"released": released}]
    rig.agv.edges = [{"edgeId": "e", "sequenceId": 1, "released": released}]
    rig.run_until(lambda: rig.wire.orders)
    rig.agv.speed = 1
    assert rig.run_to_the_end() == ["done"] and len(rig.wire.instants("cancelOrder")) == 1


def test_a_horizon_that_an_update_fails_to_delete_is_cancelled():
    rig = Rig(["AC"], announce=False)
    rig.agv.keeps_horizon = True
    rig.run_until_on_a_long_base()
    rig.run_until(lambda: rig.agv.last[0] == "r0c6")
    rig.agv.nodes.append({"nodeId": "r1c7", "sequenceId": 100, "released": False})
    assert rig.run_to_the_end() == ["done"] and rig.wire.instants("cancelOrder")


def test_stored_messages_do_not_prove_that_a_vehicle_is_there():
    rig = Rig(["AC"])
    rig.wire.powered = False
    rig.wire.tell("connection", {"connectionState": "ONLINE"}, retained=True)
    rig.wire.tell("state", rig.agv.state(), retained=True)
    rig.run_for(60)
    assert not rig.driver("agv1").is_reachable() and not rig.wire.orders
    rig.wire.tell("connection", {"connectionState": "CONNECTIONBROKEN"}, retained=True)
    rig.wire.powered = True
    assert rig.run_to_the_end() == ["done"]


def test_a_vehicle_that_falls_silent_without_a_will_keeps_its_space():
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    held = rig.held_by("agv1")
    rig.wire.powered = False
    rig.run_for(45)
    assert rig.report().fault == "no state has come for 40 s" and held <= rig.held_by("agv1")


@pytest.mark.parametrize("version", VERSIONS)
def test_in_manual_mode_it_is_sent_nothing_and_found_again_on_a_node(version):
    rig = Rig(["AC"], version=version)
    rig.run_until_on_a_long_base()
    rig.agv.set_mode("MANUAL")
    rig.carried_off.add("agv1")
    sent = len(rig.wire.sent)
    rig.run_for(5)
    rig.agv.x, rig.agv.y = 3.5, 0
    rig.run_for(5)
    assert rig.report().condition is Condition.LOST and "x = 3.5, y = 0.0" in rig.report().fault
    rig.agv.x = 4.1
    rig.run_for(60)
    assert rig.held_by("agv1") == {"r2c4"} and len(rig.wire.sent) == sent
    assert rig.report().fault == "its operating mode is MANUAL"
    rig.agv.set_mode("AUTOMATIC")
    assert rig.run_to_the_end() == ["done"]


@pytest.mark.parametrize(
    ("name", "value", "fault"),
    [
        ("emergency_stop", "MANUAL", "its emergency stop is active (MANUAL)"),
        ("field_violation", True, "something is in its protective field"),
        ("own_errors", [error("lidar", "FATAL", "bl\0ind")], "a fatal error (lidar: bl ind)"),
        ("y", 2.7, "drive it onto a node"),
    ],
)
def test_a_hindrance_is_reported_and_the_load_delivered_after_it(name, value, fault):
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    rig.carried_off.add("agv1")
    before = getattr(rig.agv, name)
    rig.agv.speed = 0
    setattr(rig.agv, name, value)
    rig.run_for(10)
    assert fault in rig.report().fault
    setattr(rig.agv, name, before)
    rig.agv.speed = 1
    assert rig.run_to_the_end() == ["done"]


def test_a_short_protective_stop_cancels_nothing():
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    rig.agv.field_violation = True
    rig.run_for(3)
    rig.agv.field_violation = False
    assert rig.run_to_the_end() == ["done"] and not rig.wire.instants("cancelOrder")


@pytest.mark.parametrize("subject", ["state", "connection", "factsheet"])
def test_malformed_messages_are_named_and_ignored(subject):
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    impossible = rig.agv.state() | {"agvPosition": {"x": float("nan")}, "version": []}
    for payload in (b"{", b"\xff\xfe", b"[]", b"null", 10**5 * b"[", 10**7 * b" ", impossible):
        rig.wire.tell(subject, payload)
    assert rig.run_to_the_end() == ["done"] and not rig.wire.instants("cancelOrder")
    assert len(rig.wire.warnings) == 7 and all(subject in text for text in rig.wire.warnings)


def test_a_warning_is_logged_once_and_stops_nothing():
    rig = Rig(["AC"])
    rig.agv.own_errors = [error("lidar", "WARNING", "dusty")]
    assert rig.run_to_the_end() == ["done"]
    assert rig.wire.warnings == ["the vehicle reports lidar: dusty"]


def test_an_order_that_a_critical_error_stops_is_replaced():
    rig = Rig(["AC"], version="3.0")
    rig.run_until_on_a_long_base()
    rig.agv._drive = lambda seconds: None
    rig.agv.errors = [error("RELEASE_LOST", "CRITICAL", "expired")]
    rig.run_until(lambda: rig.wire.instants("cancelOrder"))
    del rig.agv._drive
    assert rig.run_to_the_end() == ["done"]
    assert "it has not carried out its order (RELEASE_LOST: expired)" in rig.wire.warnings


def test_a_vehicle_that_ignores_the_deviation_gets_a_node_where_it_stands():
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    rig.agv._is_within = lambda node: node["nodePosition"]["x"] == rig.agv.x
    rig.wire.boot()
    rig.agv.speed = 0.5
    assert rig.run_to_the_end() == ["done"]
    assert any("the first node is too far" in text for text in rig.wire.warnings)


@pytest.mark.parametrize("seed", range(6))
def test_no_mix_of_losses_outages_reboots_and_restarts_lets_vehicles_meet(seed):
    rng = random.Random(seed)
    trips = ["AB", "CD", "BA", "DC", "AB", "CD"]
    mode = ["horizon", "base", "separate"][seed // 2 % 3]
    rig = Rig(trips, seed, version=VERSIONS[seed % 3], vehicles=3, orders=mode)
    for wire in rig.wires.values():
        wire.loses = lambda *_: rng.random() < 0.15
        wire.vehicle.stop_time = rng.choice([0, 1, 3])
    for _ in range(25):
        rig.run_for(rng.uniform(0, 8))
        name, wire = rng.choice(list(rig.wires.items()))
        mishap = rng.choice(["outage", "reboot", "restart", "pause", "refusal"])
        if mishap == "outage":
            wire.fault = "the broker is down"
            rig.run_for(rng.uniform(0, 8))
            wire.fault = ""
        elif mishap == "reboot":
            wire.kill()
            rig.run_for(rng.uniform(0, 4))
            wire.boot()
        elif mishap == "restart":
            rig.restart_adapter(name)
        elif mishap == "pause":
            rig.operator.set_paused(name, True)
            rig.run_for(rng.uniform(0, 4))
            rig.operator.set_paused(name, False)
        else:
            wire.vehicle.refused_orders = 1
    assert rig.run_to_the_end() == 6 * ["done"]
    performed = [kind for wire in rig.wires.values() for kind in wire.vehicle.performed]
    assert performed.count("pick") == performed.count("drop") == 6
