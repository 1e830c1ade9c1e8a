"""An order must begin where the vehicle stands, and a refused one must not come again."""

from itertools import pairwise

import pytest

from vda5050.rig import VERSIONS, Rig
from vda5050.schemas import schema_faults


def ending_its_actions_off_the_node(rig, shift):
    work = rig.agv._work

    def work_and_shift(seconds):
        work(seconds)
        if rig.agv._running is None:
            rig.agv.y += shift

    rig.agv._work = work_and_shift


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("heeds_deviation", [False, True])
@pytest.mark.parametrize("shift", [0.01, 0.3])
def test_a_vehicle_that_ends_a_pick_off_its_node_gets_away(version, heeds_deviation, shift):
    rig = Rig(["AC", "CA"], version=version)
    rig.agv.reach = 0.001
    rig.agv.heeds_deviation = heeds_deviation
    ending_its_actions_off_the_node(rig, shift)
    assert rig.run_to_the_end() == ["done", "done"]
    assert rig.agv.performed == 2 * ["pick", "drop"] and len(rig.wire.warnings) <= 3
    if version != "2.0":
        assert not any(schema_faults(version, "order", order) for order in rig.wire.orders)


def test_from_inside_a_station_a_temporary_node_leads_back_onto_the_node_first():
    rig = Rig(["AC"])
    rig.agv.heeds_deviation = False
    ending_its_actions_off_the_node(rig, 0.3)
    assert rig.run_to_the_end() == ["done"]
    in_the_station = {"x": 0, "y": 2.3}.items()
    (order,) = (
        o for o in rig.wire.orders if in_the_station <= o["nodes"][0]["nodePosition"].items()
    )
    assert [node["nodeId"] for node in order["nodes"][1:]] == ["r0c0"]


def test_each_retry_of_a_refused_order_begins_differently():
    rig = Rig(["AC"])
    rig.agv.refused_orders = 5
    assert rig.run_to_the_end() == ["done"]
    assert all(one["nodes"][0] != two["nodes"][0] for one, two in pairwise(rig.wire.orders[:6]))


def sequence_ids_of_actions(rig):
    firsts = (order["nodes"][0] for order in rig.wire.orders)
    return [node["sequenceId"] for node in firsts if node["actions"] and node["nodeId"] == "r0c0"]


@pytest.mark.parametrize(
    ("version", "strict", "sent"),
    [("2.1", False, [0, 2, 0]), ("2.1", True, [0, 2, 0, 0]), ("3.0", True, [0, 0, 0])],
)
def test_orders_at_one_node_repeat_no_sequence_id_unless_that_must_be_zero(version, strict, sent):
    rig = Rig(["AC"], version=version, action_retries=2, announce=False)
    rig.agv.failing_actions = 2
    rig.agv.demands_sequence_zero = strict
    assert rig.run_to_the_end() == ["done"] and sequence_ids_of_actions(rig) == sent
