"""What a vehicle is sent when all goes well."""

import math
import re

import pytest

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.messages import Route
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vda5050.connection import Timing
from agv_scheduler.vda5050.driver import VdaDriver
from agv_scheduler.vehicle.remote_follower import RemoteFollower
from vda5050.rig import VERSIONS, Rig, Wire, site_text
from vda5050.schemas import schema_faults


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("orders", ["horizon", "base", "separate"])
def test_three_vehicles_cross_in_every_version_and_mode(version, orders):
    rig = Rig(["AB", "CD", "BA", "DC", "AB", "CD"], version=version, vehicles=3, orders=orders)
    rig.finish()
    assert [rig.state(task.id) for task in rig.tasks] == 6 * ["done"]
    sent = [order for wire in rig.wires.values() for order in wire.orders]
    assert any(not node["released"] for o in sent for node in o["nodes"]) == (orders == "horizon")
    assert any(order["orderUpdateId"] for order in sent) == (orders != "separate")
    assert not any(wire.warnings or wire.instants("cancelOrder") for wire in rig.wires.values())


def test_no_node_is_released_beyond_the_clearance():
    wire = Wire("2.1", (1, 2))
    driver = VdaDriver(parse_site(site_text()), "agv1", wire, Timing(), print)
    follower = RemoteFollower("agv1", driver)
    steps = tuple(Step(Action.MOVE, f"r0c{column}", 0) for column in range(2, 6))
    for _ in range(3):  # It first asks for a factsheet.
        wire.vehicle.advance(0)
        follower.accept(Route("agv1", 1, 0, first=0, cleared=2, steps=steps), 0)
        follower.advance(0)
        driver.transmit(lambda: None)
    (order,) = wire.orders
    assert [node["released"] for node in order["nodes"]] == [True, True, True, False, False]
    assert [edge["released"] for edge in order["edges"]] == [True, True, False, False]


def test_an_order_is_saved_before_it_is_sent():
    rig = Rig(["AC"])
    saves = []
    adapter = rig.followers["agv1"]
    rig.wire.loses = lambda subject, _: subject == "order" and saves.append(adapter.saved)
    assert rig.run_to_the_end() == ["done"]
    for (_, snapshot), sent in zip(saves, rig.wire.orders, strict=True):
        order = snapshot["order"]
        assert order and (order["id"], order["update_id"]) == (
            sent["orderId"],
            sent["orderUpdateId"],
        )


def test_updates_come_soon_enough_for_a_vehicle_not_to_stop():
    rig = Rig(["AC"])
    rig.run_until(lambda: rig.agv.loads and rig.agv.x > 0)
    began = rig.now
    rig.run_until(lambda: rig.agv.last[0] == "r0c7")
    assert rig.now - began <= 7


def test_actions_carry_the_types_names_and_parameters():
    parameters = {
        "height": 0.5,
        "fast": True,
        "lhd": "007",
        "slot": '"12"',
        "loadId": "{task}",
        "where": ["{station}", {"at": "{node}"}],
    }
    rig = Rig(["AC"], pick={"action": "lift", "parameters": parameters})
    assert rig.run_to_the_end() == ["done"]
    lift, drop = rig.wire.actions()
    assert (lift["actionType"], lift["blockingType"], drop["actionType"]) == (
        "lift",
        "HARD",
        "drop",
    )
    assert {p["key"]: p["value"] for p in lift["actionParameters"]} == parameters | {
        "slot": "12",
        "loadId": "T1",
        "where": ["A", {"at": "r0c0"}],
    }


@pytest.mark.parametrize("version", VERSIONS)
def test_a_charge_is_started_on_the_charger_and_stopped_at_its_target(version):
    rig = Rig(version=version)
    rig.agv.soc = 60
    rig.run_for(2)
    rig.operator.send_to_charge("agv1")
    rig.run_until(lambda: rig.agv.charging)
    assert rig.agv.last[0] == "r1c5"
    rig.run_until(lambda: not rig.agv.charging)
    rig.run_for(1)
    assert 90 <= rig.report().battery < 96 and len(rig.wire.instants("stopCharging")) == 1


def test_a_vehicle_may_end_its_charge_itself():
    rig = Rig()
    rig.agv.soc = 40
    rig.run_until(lambda: rig.agv.charging and rig.agv.soc > 70)
    rig.agv.charging = False
    finished = rig.report().finished
    rig.run_for(1)
    assert rig.report().finished > finished and not rig.report().fault


def test_a_vehicle_that_was_left_charging_stops_before_it_is_sent_off():
    rig = Rig(["AC"])
    rig.agv.charging = True
    assert rig.run_to_the_end() == ["done"] and rig.wire.instants("stopCharging")


def test_the_vehicles_map_may_be_shifted_and_turned():
    rig = Rig(["AC"], map_origin=[10, 5, 90], map_id="hall")
    rig.carried_off.add("agv1")
    rig.agv.x, rig.agv.y = 8, 6
    assert rig.run_to_the_end() == ["done"]
    assert (rig.agv.x, rig.agv.y, rig.agv.theta) == pytest.approx((8, 12, math.pi / 2))
    assert rig.report().placement == 0


def test_a_vehicle_without_a_position_is_followed_by_its_nodes():
    rig = Rig(["AC", "BD"])
    rig.agv.has_position = False
    rig.agv.stops_on_nodes = True
    rig.agv.last = ("r0c1", 0)
    rig.run_until_on_a_long_base()
    rig.operator.set_node_closed(rig.agv.nodes[2]["nodeId"], True)
    assert rig.run_to_the_end() == ["done", "done"] and rig.wire.instants("cancelOrder")


@pytest.mark.parametrize("quirks", [[], ["instant_actions_key"]])
def test_the_other_key_for_instant_actions_is_sent_only_on_request(quirks):
    rig = Rig(version="2.0", quirks=quirks)
    rig.wire.powered = False
    rig.run_for(1)
    ((_, message),) = rig.wire.sent
    assert message.get("instantActions") == (message["actions"] if quirks else None)


def _eventful_run(version):
    pick = {"parameters": {"height": 1, "loadId": "{task}"}}
    rig = Rig(["AC"], version=version, pick=pick, allowed_deviation=0.1)
    heard = []
    rig.wire.loses = lambda subject, message: subject == "state" and heard.append(message)
    rig.run_until_on_a_long_base()
    rig.operator.set_paused("agv1", True)
    rig.run_for(3)
    rig.operator.set_paused("agv1", False)
    rig.run_to_the_end()
    rig.agv.soc = 50
    rig.run_until(lambda: rig.wire.instants("stopCharging"))
    return rig.wire.sent, heard


@pytest.mark.parametrize("version", ["2.1", "3.0"])
def test_every_message_passes_its_versions_schema(version):
    sent, heard = _eventful_run(version)
    kinds = {action["actionType"] for _, message in sent for action in message.get("actions", ())}
    assert {"startPause", "stopPause", "cancelOrder", "factsheetRequest"} <= kinds
    for subject, message in [*sent, *(("state", state) for state in heard[::10])]:
        assert schema_faults(version, subject, message) == []


@pytest.mark.parametrize(("version", "digits"), [("2.0", 2), ("3.0", 3)])
def test_headers_count_each_topic_and_give_the_time_in_utc(version, digits):
    sent, _ = _eventful_run(version)
    for topic in ("order", "instantActions"):
        numbers = [message["headerId"] for subject, message in sent if subject == topic]
        assert numbers == list(range(len(numbers))) and len(numbers) > 3
    assert re.fullmatch(rf"[-\d]{{10}}T[:\d]{{8}}\.\d{{{digits}}}Z", sent[0][1]["timestamp"])
