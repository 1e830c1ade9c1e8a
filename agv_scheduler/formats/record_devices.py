"""The steps of a door or a lift, as a run record holds them."""

from typing import Any

from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.formats.record_values import expect, expect_choice, expect_number
from agv_scheduler.model.devices import DeviceAction, DeviceStep


def device_step_to_dict(step: DeviceStep) -> dict[str, Any]:
    content = {"do": step.action.value, "start": float(step.start), "end": float(step.end)}
    return content | ({"to": step.to} if step.action is DeviceAction.TRAVEL else {})


def device_steps_from(log: Any, at: KeyPath) -> list[DeviceStep]:
    """Raises Inconsistent."""
    return [_step(entry, (*at, index)) for index, entry in enumerate(expect(log, list, at))]


def _step(entry: Any, at: KeyPath) -> DeviceStep:
    action = expect_choice(expect(entry, dict, at).get("do"), DeviceAction, (*at, "do"))
    start, end = (expect_number(entry.get(key), (*at, key)) for key in ("start", "end"))
    to = expect(entry.get("to"), str, (*at, "to")) if action is DeviceAction.TRAVEL else ""
    return DeviceStep(action, start, end, to)
