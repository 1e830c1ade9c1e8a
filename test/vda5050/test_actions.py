"""Picks and drops that fail or are cut short. None may happen twice."""

import pytest

from agv_scheduler.model.messages import Condition
from vda5050.rig import Rig


def test_a_failed_pick_stops_the_vehicle_until_a_person_has_looked():
    rig = Rig(["AC"])
    rig.agv.failing_actions = 1
    rig.run_for(60)
    report = rig.report()
    assert (report.condition, report.busy, report.carrying) == (Condition.FAILED, False, "")
    assert report.fault == "the load T1 failed: jam: the fork is stuck"
    with pytest.raises(ValueError, match="none can count as done"):
        rig.driver("agv1").reset(step_done=True)
    rig.driver("agv1").reset(step_done=False)
    assert rig.run_to_the_end() == ["done"]


def test_a_spell_in_manual_mode_clears_a_failure_too():
    rig = Rig(["AC"])
    rig.agv.failing_actions = 1
    rig.run_until(lambda: rig.report().condition is Condition.FAILED)
    for mode in ("MANUAL", "AUTOMATIC"):
        rig.agv.set_mode(mode)
        rig.run_for(1)
    assert rig.run_to_the_end() == ["done"]


def test_a_type_may_retry_a_failed_action():
    rig = Rig(["AC"], action_retries=2)
    rig.agv.failing_actions = 2
    assert rig.run_to_the_end() == ["done"] and rig.agv.performed == ["pick", "drop"]


def test_a_failed_drop_fails_the_task_and_the_load_can_be_taken_off():
    rig = Rig(["AC"])
    rig.run_until_working("drop")
    rig.agv.failing_actions = 1
    assert rig.run_to_the_end() == ["failed"] and rig.report().carrying == "T1"
    rig.agv.loads = []
    rig.run_for(1)
    assert rig.report().carrying == ""


def test_a_load_that_falls_off_fails_its_task_and_is_not_dropped():
    rig = Rig(["AC", "BD"])
    rig.run_until(lambda: rig.agv.loads and rig.agv.driving)
    rig.agv.loads = []
    assert sorted(rig.run_to_the_end()) == ["done", "failed"]
    assert rig.agv.performed == ["pick", "pick", "drop"]


@pytest.mark.parametrize("kind", ["pick", "drop"])
@pytest.mark.parametrize("completed", [False, True])
def test_after_a_reboot_during_an_action_the_load_shows_how_it_went(kind, completed):
    rig = Rig(["AC"])
    rig.run_until_working(kind)
    rig.reboot_in_action(completed)
    assert rig.run_to_the_end() == ["done"] and rig.agv.performed == ["pick", "drop"]


@pytest.mark.parametrize("confirmed", [False, True])
@pytest.mark.parametrize("announce", [False, True])
def test_without_a_load_sensor_a_person_must_say_how_it_went(confirmed, announce):
    rig = Rig(["AC"], announce=announce)
    rig.agv.senses_loads = False
    if not confirmed:
        rig.wire.loses = lambda subject, _: (
            subject == "state" and rig.wire.actions() and rig.agv.actions
        )
    rig.run_until(lambda: rig.agv.actions and rig.agv._busy_for >= 1.75)
    rig.agv.publish = lambda *_: None
    rig.agv.advance(1)
    rig.agv.publish = rig.wire.tell
    rig.wire.boot()
    rig.run_for(100)
    assert "does not say how the load T1 went" in rig.report().fault
    rig.wire.loses = lambda *_: False
    rig.driver("agv1").reset(step_done=True)
    assert rig.run_to_the_end() == ["done"] and rig.agv.performed == ["pick", "drop"]


@pytest.mark.parametrize("senses_loads", [False, True])
def test_an_operator_can_declare_a_load_off_unless_the_vehicle_still_sees_it(senses_loads):
    rig = Rig(["AC"])
    rig.agv.senses_loads = senses_loads
    rig.run_until_working("drop")
    rig.agv.failing_actions = 1
    assert rig.run_to_the_end() == ["failed"]
    rig.run_for(1)
    rig.driver("agv1").reset(step_done=False)
    rig.supervisor.task_commands.unload("agv1")
    rig.run_for(2)
    if senses_loads:
        assert rig.report().carrying == "T1" and "still reports a load" in rig.report().fault
        rig.agv.loads = []
        rig.run_for(1)
    assert (rig.report().carrying, rig.report().condition) == ("", Condition.READY)
    rig.agv.loads = []
    rig.submit("BD")
    assert rig.run_to_the_end() == ["failed", "done"]
