"""A vehicle that stays alive and gets nowhere is named, worked round, and put right."""

import pytest

from agv_scheduler.model.messages import Condition
from vda5050.model_vehicle import error
from vda5050.rig import VERSIONS, Rig

OBSTACLE = error("obstacle", "WARNING", "a box is in the way")


def until_paused(rig):
    rig.run_until(lambda: rig.report().condition is Condition.PAUSED)
    return rig.report()


def stopped_with_a_load(x=3.5, **site):
    rig = Rig(["AC"], **site)
    rig.run_until(lambda: rig.agv.loads and rig.agv.x == x)
    rig.agv.blocked = True
    rig.agv.own_errors = [OBSTACLE]
    return rig


@pytest.mark.parametrize(("version", "x"), [("2.0", 3.5), ("2.1", 3), ("3.0", 3.5)])
def test_a_vehicle_that_stands_with_a_warning_is_passed_and_goes_on_by_itself(version, x):
    rig = stopped_with_a_load(x, version=version, vehicles=2)
    rig.run_for(1)
    warning = "it reports obstacle: a box is in the way"
    assert (rig.report().condition, rig.report().fault) == (Condition.READY, warning)
    fault = until_paused(rig).fault
    assert fault.startswith(f"it has stood for over 20 s on its way to 'r0c4' ({warning}); clear")
    assert rig.report().occupies == (("r0c3", "r0c4") if x % 1 else ("r0c3",))
    rig.submit("CA")
    for _ in range(45):
        rig.run_for(1)
        assert rig.report().fault == fault
    assert rig.held_by("agv1") == {"r0c3", "r0c4"}
    assert rig.state("T2") == "done"
    rig.agv.blocked = False
    assert rig.run_to_the_end() == 2 * ["done"]


@pytest.mark.parametrize("reset", [False, True])
def test_an_order_that_the_vehicle_has_quietly_given_up_is_replaced(reset):
    rig = stopped_with_a_load()
    until_paused(rig)
    rig.run_for(5)
    rig.agv.blocked = False
    rig.agv._given_up = True
    if reset:
        rig.driver("agv1").reset(step_done=False)
    rig.run_for(5)
    assert (rig.agv.x > 3.5) == reset
    assert rig.run_to_the_end() == ["done"]


def test_an_approach_takes_a_stalled_vehicle_back_and_round():
    rig = stopped_with_a_load()
    until_paused(rig)
    rig.agv.blocked = False
    rig.driver("agv1").approach_nearest_node()
    rig.agv.blocked_nodes = {"r0c4"}
    assert rig.run_to_the_end() == ["done"] and not rig.agv.errors


@pytest.mark.parametrize("cause", ["field_violation", "paused"])
def test_a_stop_that_has_a_reason_is_no_stall(cause):
    rig = Rig(["AC"])
    rig.run_until_working("pick")
    setattr(rig.agv, cause, True)
    rig.run_for(60)
    setattr(rig.agv, cause, False)
    rig.run_for(0.5)
    assert rig.report().condition is Condition.READY


def jammed_in_a_pick(trips=("AC",), **site):
    rig = Rig(trips, **site)
    rig.run_until_working("pick")
    rig.agv.jammed = True
    rig.agv.own_errors = [error("fork", "WARNING", "no pallet is seen")]
    assert until_paused(rig).fault.startswith(
        "the load T1 is still RUNNING after 24 s (it reports fork: no pallet is seen); look"
    )
    return rig


@pytest.mark.parametrize("version", VERSIONS)
def test_a_pick_that_does_not_end_is_not_disturbed_and_others_work_on(version):
    rig = jammed_in_a_pick(["AC", "BD", "DB"], version=version, vehicles=2)
    rig.run_until(lambda: rig.supervisor.open_tasks == 1)
    assert not rig.wire.instants("cancelOrder")
    rig.agv.jammed = False
    assert rig.run_to_the_end() == 3 * ["done"] and rig.agv.performed == ["pick", "drop"]


@pytest.mark.parametrize("senses_loads", [False, True])
@pytest.mark.parametrize("step_done", [False, True])
def test_a_reset_ends_such_a_pick_and_does_it_again_unless_it_is_done(senses_loads, step_done):
    rig = jammed_in_a_pick()
    rig.agv.senses_loads = senses_loads
    rig.agv.loads = [{"loadId": "box"}] if step_done else []
    rig.run_for(1)
    rig.driver("agv1").reset(step_done)
    rig.run_until(lambda: rig.wire.instants("cancelOrder"))
    rig.agv.jammed = False
    assert rig.run_to_the_end() == ["done"]
    assert rig.agv.performed == (["drop"] if step_done else ["pick", "drop"])


def test_a_pick_does_not_count_as_done_against_the_load_sensor():
    rig = jammed_in_a_pick()
    with pytest.raises(ValueError, match="its load sensor says that the load T1 is not done"):
        rig.driver("agv1").reset(step_done=True)


def with_a_waiting_cancellation(version, times, **site):
    rig = Rig(["AC"], version=version, **site)
    rig.run_until_on_a_long_base()
    rig.agv.left_waiting = times * ["cancelOrder"]
    node = rig.agv.nodes[2]["nodeId"]
    rig.operator.set_node_closed(node, True)
    assert until_paused(rig).fault.startswith("cancelOrder is still WAITING after 20 s; look")
    rig.operator.set_node_closed(node, False)
    return rig


@pytest.mark.parametrize("version", VERSIONS)
def test_an_instant_action_that_is_left_waiting_is_followed_by_a_new_one(version):
    rig = with_a_waiting_cancellation(version, 1)
    assert rig.run_to_the_end() == ["done"] and len(rig.wire.instants("cancelOrder")) == 2


@pytest.mark.parametrize("version", VERSIONS)
def test_a_reset_writes_off_instant_actions_that_always_wait(version):
    rig = with_a_waiting_cancellation(version, 100, orders="base")
    rig.run_for(60)
    assert rig.report().condition is Condition.PAUSED
    rig.driver("agv1").reset(step_done=False)
    assert rig.run_to_the_end() == ["done"]


def test_manual_mode_ends_an_order_that_the_vehicle_never_cancels():
    rig = with_a_waiting_cancellation("2.1", 100)
    for mode in ("MANUAL", "AUTOMATIC"):
        rig.agv.set_mode(mode)
        rig.run_for(1)
    assert rig.run_to_the_end() == ["done"]


def test_no_reset_frees_what_a_vehicle_may_still_drive_to():
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    rig.agv.left_waiting = 100 * ["cancelOrder"]
    rig.agv.blocked = True
    rig.operator.set_node_closed(node := rig.agv.nodes[2]["nodeId"], True)
    rig.run_until(lambda: "WAITING" in rig.report().fault)
    rig.driver("agv1").reset(step_done=False)
    rig.run_for(10)
    assert node in rig.held_by("agv1")


def test_a_pause_that_is_left_waiting_is_named_and_sent_again():
    rig = Rig()
    rig.run_for(1)
    rig.agv.left_waiting = ["startPause"]
    rig.operator.set_paused("agv1", True)
    rig.run_until(lambda: rig.report().fault.startswith("startPause is still WAITING"))
    rig.run_until(lambda: rig.agv.paused)
    rig.run_for(1)
    assert rig.report().fault == "by an operator"


def test_a_waiting_action_that_makes_a_vehicle_refuse_orders_is_cancelled():
    rig = Rig(["AC"], orders="separate")
    agv = rig.agv
    take = agv._take_order
    agv.actions["old"] = {"actionId": "old", "actionType": "startPause", "actionStatus": "WAITING"}
    agv._take_order = lambda order: take(order) if agv.idle else agv._refuse(order, "busy")
    assert rig.run_to_the_end() == ["done"]
    refusal = "it has rejected its order (orderError: busy), and startPause is WAITING"
    assert rig.wire.warnings == [refusal]


@pytest.mark.parametrize("answers_requests", [False, True])
def test_a_vehicle_that_reports_every_five_seconds_never_gets_one_action_id_twice(answers_requests):
    rig = Rig(["AC"])
    rig.run_until_on_a_long_base()
    asked = []

    def is_lost(subject, message):
        if subject == "instantActions" and message["actions"][0]["actionType"] == "stateRequest":
            asked.append(answers_requests)
        return subject == "state" and not (asked.pop() if asked else False) and rig.now % 5

    advance = rig.agv.advance
    rig.agv.advance = lambda seconds: (setattr(rig.agv, "_told", None), advance(seconds))
    rig.run_until(lambda: rig.now % 5 == 0.25)
    rig.wire.loses = is_lost
    rig.operator.set_paused("agv1", True)
    rig.run_for(10)
    assert (len(rig.wire.instants("startPause")) == 1) == answers_requests
    rig.operator.set_paused("agv1", False)
    assert rig.run_to_the_end() == ["done"]
    ids = [a["actionId"] for _, message in rig.wire.sent for a in message.get("actions", ())]
    assert len(ids) == len(set(ids))
