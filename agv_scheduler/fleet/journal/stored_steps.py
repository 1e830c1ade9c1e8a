"""Finished steps as the journal keeps them."""

from typing import Any

from pydantic import TypeAdapter

from agv_scheduler.model.named_fields import ByName
from agv_scheduler.model.steps import NO_HANDLING, Action, DoneStep, Handling, Step

STEP_COLUMNS = (
    "vehicle, action, node, heading, task, until, handling, reverse, loaded, turn_by, start, end"
)
INSERT_STEP = f"INSERT INTO steps ({STEP_COLUMNS}) VALUES (?{', ?' * STEP_COLUMNS.count(',')})"
_HANDLING: TypeAdapter[Handling] = TypeAdapter(ByName[Handling])


def step_row(vehicle: str, done: DoneStep) -> tuple[Any, ...]:
    """For the STEP_COLUMNS."""
    step, start, end = done
    handling = "" if step.handling == NO_HANDLING else _HANDLING.dump_json(step.handling).decode()
    what = (step.action.value, step.node, step.heading, step.task, step.until, handling)
    return (vehicle, *what, step.reverse, step.loaded, step.by, start, end)


def stored_step(row: tuple[Any, ...]) -> tuple[str, DoneStep]:
    """The vehicle and its step, from the STEP_COLUMNS. Raises ValueError."""
    vehicle, action, node, heading, task, until, text, reverse, loaded, by, start, end = row
    handling = _HANDLING.validate_json(text) if text else NO_HANDLING
    what = (Action(action), node, heading, task, until, handling)
    return vehicle, DoneStep(Step(*what, bool(reverse), bool(loaded), by), start, end)
