from agv_scheduler.model.steps import Action
from agv_scheduler.traffic.step_codes import ACTION_OF, IS_STOP, NEEDS_MIN_SOC, code_of


def test_every_action_has_a_code_that_leads_back_to_it():
    assert [ACTION_OF[code_of(action)] for action in Action] == list(Action)


def test_the_tables_say_which_steps_are_stops_and_which_need_the_minimum_charge():
    assert [a.value for a in Action if IS_STOP[code_of(a)]] == ["load", "unload", "charge", "work"]
    assert [a.value for a in Action if NEEDS_MIN_SOC[code_of(a)]] == ["load", "unload", "work"]
