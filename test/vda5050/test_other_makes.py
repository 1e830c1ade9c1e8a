"""Vehicles that use the freedom which the standard leaves them."""

import math
from collections import deque

import pytest

from agv_scheduler.model.messages import Condition
from vda5050.model_vehicle import error
from vda5050.rig import VERSIONS, Rig


def terse(rig, reword=lambda state: state):
    """It reports on events and every 30 s only. `reword` changes each state that it gives."""
    agv = rig.agv
    told = {}
    plain = agv.state
    take = agv._take_instant
    agv.state = lambda: reword(plain())

    def publish(subject, state):
        steady = ("agvPosition", "mobileRobotPosition", "batteryState", "powerSupply", "headerId")
        events = {key: value for key, value in state.items() if key not in steady}
        events["charging"] = agv.charging
        if events != told.get("events") or rig.now - told["at"] >= 29:
            told.update(events=events, at=rig.now)
            rig.wire.tell(subject, state)

    agv.publish = publish
    agv._take_instant = lambda action: (told.clear(), take(action))


def late(rig, ticks):
    """Its position is that of some ticks ago."""
    agv = rig.agv
    advance = rig.agv.advance
    trail = deque([{"x": agv.x, "y": agv.y}], maxlen=ticks)
    agv.advance = lambda seconds: (trail.append({"x": agv.x, "y": agv.y}), advance(seconds))
    terse(rig, lambda state: state | {"agvPosition": state["agvPosition"] | trail[0]})


def without(*keys):
    return lambda state: {key: value for key, value in state.items() if key not in keys}


@pytest.mark.parametrize("version", VERSIONS)
def test_a_vehicle_that_says_the_least_confirms_its_start_and_works(version):
    rig = Rig(["AC", "BD"], version=version)
    terse(rig, without("agvPosition", "mobileRobotPosition", "loads", "paused"))
    rig.wire.loses = lambda subject, _: subject == "order" and len(rig.wire.orders) == 1
    assert rig.run_to_the_end() == ["done", "done"] and not rig.wire.warnings
    assert [[n["nodeId"] for n in o["nodes"]] for o in rig.wire.orders[:2]] == 2 * [["r0c1"]]
    assert not rig.wire.instants("cancelOrder")


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_vehicle_that_cannot_confirm_its_node_stays_lost(by_hand):
    rig = Rig(["AC"])
    rig.carried_off.add("agv1")
    rig.agv.has_position = False
    rig.agv.x = 4
    if by_hand:
        rig.agv.set_mode("MANUAL")
        rig.run_for(1)
        rig.agv.set_mode("AUTOMATIC")
    rig.run_for(100)
    assert rig.report().condition is Condition.LOST and len(rig.wire.orders) < 8
    assert bool(rig.wire.orders) != by_hand and not any(o["edges"] for o in rig.wire.orders)


def test_a_late_position_at_the_end_of_an_order_is_no_failure():
    rig = Rig(["AC"])
    late(rig, 4)
    assert rig.run_to_the_end() == ["done"]
    assert not rig.wire.warnings and not rig.wire.instants("cancelOrder")


@pytest.mark.parametrize("stop_time", [0.25, 0.5, 0.75, 1, 1.25])
def test_a_late_position_frees_no_lane_on_which_the_vehicle_has_stopped(stop_time):
    rig = Rig(["AC"])
    late(rig, 2)
    rig.run_until_on_a_long_base()
    rig.agv.stop_time = stop_time
    rig.operator.set_node_closed(node := rig.agv.nodes[2]["nodeId"], True)
    rig.run_for(10)  # The rig checks on each tick that it holds where it is.
    rig.operator.set_node_closed(node, False)
    assert rig.run_to_the_end() == ["done"] and not rig.wire.warnings


def test_a_vehicle_that_gives_its_last_tag_as_its_position_keeps_its_lane():
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()

    def by_tags(state):
        tag = state["agvPosition"] | {"x": math.floor(rig.agv.x)}
        return state | {"agvPosition": tag, "distanceSinceLastNode": rig.agv.x % 1}

    terse(rig, by_tags)
    rig.operator.set_node_closed(node := rig.agv.nodes[2]["nodeId"], True)
    rig.run_until(lambda: rig.agv.idle)
    assert rig.agv.x % 1
    rig.run_until(lambda: rig.agv.driving)
    rig.operator.set_node_closed(node, False)
    assert not rig.wire.warnings


def test_a_vehicle_may_stop_anywhere_within_the_deviation_that_it_is_allowed():
    rig = Rig(["AC"], allowed_deviation=0.3, lane_tolerance=0.2)
    rig.run_for(0.25)
    terse(rig, lambda s: s | {"agvPosition": s["agvPosition"] | {"y": 2.25 if s["orderId"] else 2}})
    assert rig.run_to_the_end() == ["done"] and not rig.wire.instants("cancelOrder")


@pytest.mark.parametrize(
    ("shift", "allowed"), [((0, 1.2), True), ((0, 2.5), False), ((0.6, 0), False)]
)
def test_a_pick_may_lead_into_a_station_but_not_into_others_way(shift, allowed):
    rig = Rig(["AC"])
    rig.run_until_working("pick")
    rig.carried_off.add("agv1")
    rig.agv.x, rig.agv.y = rig.agv.x + shift[0], rig.agv.y + shift[1]
    rig.run_for(1)
    assert (rig.report().condition is Condition.READY) == allowed
    assert bool(rig.wire.instants("cancelOrder")) != allowed
    rig.agv.x, rig.agv.y = 0, 2
    assert rig.run_to_the_end() == ["done"]


def test_a_long_charge_does_not_fill_the_state_with_our_requests():
    rig = Rig()
    terse(rig)
    rig.agv.soc = 40
    rig.run_until(lambda: rig.agv.charging)
    for _ in range(600):
        rig.agv.soc = 50
        rig.run_for(0.5)
    assert rig.agv.charging and len(rig.agv.instants) < 8
    rig.run_until(lambda: not rig.agv.charging)
    assert len(rig.wire.instants("stopCharging")) == 1


def test_no_order_begins_while_our_own_request_keeps_the_vehicle_busy():
    rig = Rig(["AC"])
    rig.run_for(0.25)
    rig.agv.reboot()
    rig.restart_adapter()
    busy = {"actionId": "1", "actionType": "stateRequest", "actionStatus": "RUNNING"}
    rig.agv.instants["1"] = busy
    before = len(rig.wire.orders)
    rig.run_for(1.5)
    assert len(rig.wire.orders) == before
    assert rig.run_to_the_end() == ["done"]


@pytest.mark.parametrize("references", [{}, {"actionId": "another"}])
def test_an_error_that_names_no_order_does_not_make_a_pick_happen_twice(references):
    rig = Rig(["AC"])
    rig.agv.senses_loads = False
    take = rig.agv._take_order

    def complain_first(order):
        if order["nodes"][0]["actions"]:
            rig.agv.errors = [error("validationError", "WARNING", "", **references)]
            rig.wire.tell("state", rig.agv.state())
            rig.followers["agv1"].driver.listen(rig.now)
        take(order)

    rig.agv._take_order = complain_first
    assert rig.run_to_the_end() == ["done"] and rig.agv.performed == ["pick", "drop"]
    assert not rig.wire.instants("cancelOrder")
    assert not any("rejected" in text for text in rig.wire.warnings)


@pytest.mark.parametrize(
    ("version", "kind", "field"),
    [("2.1", "orderError", "maxSpeed"), ("3.0", "UNSUPPORTED_PARAMETER", "theta")],
)
def test_an_optional_field_that_is_refused_by_name_is_left_out(version, kind, field):
    rig = Rig(["AC"], version=version)
    take = rig.agv._take_order
    refusal = error(kind, "WARNING", "", parameter=f"order.x.{field}")

    def strictly(order):
        if any(field in part for part in (*order["edges"], order["nodes"][0]["nodePosition"])):
            rig.agv.errors = [refusal]
        else:
            take(order)

    rig.agv._take_order = strictly
    assert rig.run_to_the_end() == ["done"]
    assert sum(f"leaving {field} out" in text for text in rig.wire.warnings) == 1


def test_a_line_guided_vehicle_gets_no_position_that_its_factsheet_does_not_list():
    rig = Rig(["AC"])
    rig.agv.has_position = False
    rig.agv.last = ("r0c1", 0)
    listed = [{"parameter": "order.edges.maxSpeed", "support": "SUPPORTED"}]
    rig.wire.tell("factsheet", {"protocolFeatures": {"optionalParameters": listed}})
    rig.wire.loses = lambda subject, _: subject == "order"
    rig.run_until(lambda: rig.wire.orders)
    assert not any("nodePosition" in node for node in rig.wire.orders[0]["nodes"])


@pytest.mark.parametrize("quirks", [[], ["text_names_only"]])
def test_the_names_that_only_the_schemas_of_2_0_have_can_be_left_out(quirks):
    rig = Rig(["AC"], version="2.0", allowed_deviation=0.1, quirks=quirks)
    rig.run_until(lambda: rig.wire.orders)
    for name in ("actionName", "allowedDeviationXy"):
        assert (name in str(rig.wire.sent)) != bool(quirks)


@pytest.mark.parametrize("version", VERSIONS)
def test_the_factsheet_is_asked_for_before_the_first_order(version):
    rig = Rig(["AC"], version=version)
    rig.run_until(lambda: rig.wire.orders)
    assert rig.wire.instants("factsheetRequest")


def test_a_protective_stop_that_shows_as_an_emergency_stop_gets_the_same_patience():
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    rig.agv.emergency_stop = "AUTOACK"
    rig.run_for(3)
    assert rig.report().condition is Condition.READY
    rig.run_for(3)
    assert rig.report().fault == "its emergency stop is active (AUTOACK)"


def test_a_pause_that_the_state_does_not_show_is_ended_after_our_restart():
    rig = Rig(["AC"])
    terse(rig, without("paused"))
    rig.run_until_on_a_long_base()
    rig.operator.set_paused("agv1", True)
    rig.run_for(5)
    rig.wire.loses = lambda subject, _: subject == "instantActions"
    rig.operator.set_paused("agv1", False)
    rig.run_until(lambda: rig.wire.instants("stopPause"))
    rig.restart_adapter()
    rig.wire.loses = lambda *_: False
    rig.run_for(5)
    assert not rig.agv.paused


def test_a_state_may_be_incomplete_while_the_vehicle_starts_up():
    rig = Rig(version="3.0")
    rig.run_for(1)
    rig.wire.powered = False
    sent = len(rig.wire.sent)
    rig.wire.tell("state", {"operatingMode": "STARTUP"})
    rig.run_for(60)
    assert rig.report().fault == "it is starting up"
    assert len(rig.wire.sent) == sent and not rig.wire.warnings
