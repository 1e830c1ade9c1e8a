"""A vehicle's steps, as a run record holds them."""

from typing import Any

from typing_extensions import assert_never

from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.formats.record_values import expect, expect_choice, expect_number
from agv_scheduler.model.steps import Action, DoneStep, Handling, Step


def step_to_dict(done: DoneStep) -> dict[str, Any]:
    step = done.step
    content = {"do": step.action.value, "start": float(done.start), "end": float(done.end)}
    match step.action:
        case Action.MOVE:
            content["to"] = step.node
            if step.reverse:
                content["reverse"] = True
        case Action.RIDE:
            content["to"] = step.node
        case Action.TURN:
            content["heading"] = float(step.heading)
            if step.by:
                content["by"] = float(step.by)
        case Action.LOAD | Action.UNLOAD | Action.WORK:
            content["task"] = step.task
            if step.handling.station:
                content["station"] = step.handling.station
        case Action.CHARGE:
            pass
        case _:
            assert_never(step.action)
    return content


def steps_from(log: Any, at: KeyPath) -> list[DoneStep]:
    steps = []
    node = ""
    heading = 0.0
    for index, entry in enumerate(expect(log, list, at)):
        here = (*at, index)
        task = ""
        station = ""
        reverse = False
        by = 0.0
        action = expect_choice(expect(entry, dict, here).get("do"), Action, (*here, "do"))
        match action:
            case Action.MOVE:
                node = expect(entry.get("to"), str, (*here, "to"))
                reverse = expect(entry.get("reverse", False), bool, (*here, "reverse"))
            case Action.RIDE:
                node = expect(entry.get("to"), str, (*here, "to"))
            case Action.TURN:
                heading = expect_number(entry.get("heading"), (*here, "heading"))
                by = expect_number(entry.get("by", 0), (*here, "by"))
            case Action.LOAD | Action.UNLOAD | Action.WORK:
                task = expect(entry.get("task"), str, (*here, "task"))
                station = expect(entry.get("station", ""), str, (*here, "station"))
            case Action.CHARGE:
                pass
            case _:
                assert_never(action)
        start, end = (expect_number(entry.get(key), (*here, key)) for key in ("start", "end"))
        step = Step(action, node, heading, task, handling=Handling(station), reverse=reverse, by=by)
        steps.append(DoneStep(step, start, end))
    return steps
