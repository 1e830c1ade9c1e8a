import json

import pytest
from pydantic import ValidationError

from agv_scheduler.model.base import Frozen
from agv_scheduler.model.named_fields import ByName
from agv_scheduler.model.steps import Action, DoneStep, Step

LOAD = Step(Action.LOAD, "a", 90.0, task="T1")
NAMED_LOAD = {"action": "load", "node": "a", "heading": 90.0, "task": "T1", "until": 0.0} | {
    "handling": {"station": "", "parameters": [], "work_time": 0.0, "work_action": ""},
    "reverse": False,
    "loaded": False,
    "by": 0.0,
}


class Stored(Frozen):
    """A file's content."""

    running: ByName[Step | None] = None
    logs: ByName[dict[str, tuple[DoneStep, ...]]] = {}


def test_tuples_are_stored_by_name_at_any_depth_and_read_back():
    stored = Stored(running=LOAD, logs={"v0": (DoneStep(LOAD, 1.0, 2.0),)})
    text = stored.model_dump_json()
    assert json.loads(text) == {
        "running": NAMED_LOAD,
        "logs": {"v0": [{"step": NAMED_LOAD, "start": 1.0, "end": 2.0}]},
    }
    assert Stored.model_validate_json(text) == Stored.model_validate(stored.model_dump()) == stored
    assert Stored().model_dump() == {"running": None, "logs": {}}


def test_a_field_with_a_default_may_be_missing_but_an_unknown_one_is_refused():
    short = {"action": "move", "node": "a", "heading": 0}
    assert Stored(running=short).running == Step(Action.MOVE, "a", 0)
    with pytest.raises(ValidationError):
        Stored(running=short | {"speed": 1})
