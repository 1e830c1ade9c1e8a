"""Each task's stated outcome is final, and agrees with what the vehicles did."""

from collections.abc import Iterator, Mapping, Sequence

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus, UnreadableTask
from agv_scheduler.verify.faults import Fault, Rule
from agv_scheduler.verify.replay import Track

_EXPLAINED = (TaskState.REJECTED, TaskState.FAILED)


def outcome_faults(
    tasks: Sequence[Task | UnreadableTask],
    statuses: Mapping[str, TaskStatus],
    events: Sequence[Event],
    tracks: Sequence[Track],
) -> Iterator[Fault]:
    steps = [step for track in tracks for step in track.steps]
    loaded = {step.task for step in steps if step.action is Action.LOAD}
    delivered = {d.task for d in steps if d.action is Action.UNLOAD and d.load == d.task}
    withdrawn = {event.subject for event in events if event.kind is EventKind.CANCEL}
    listed = dict.fromkeys(task.id for task in tasks)
    for name in statuses:
        if name not in listed:
            yield Fault(Rule.RECORD, None, f"{name!r} has an outcome, but is not in the task list")
    for name in listed:
        text = _objection(statuses.get(name), name in loaded, name in delivered, name in withdrawn)
        if text:
            yield Fault(Rule.OUTCOME, None, f"{name} {text}")


def _objection(status: TaskStatus | None, loaded: bool, delivered: bool, withdrawn: bool) -> str:
    if status is None:
        return "has no outcome"
    state = status.state
    if state not in (TaskState.DONE, TaskState.CANCELLED, *_EXPLAINED):
        return f"is still {state.value} when the run ends"
    if delivered != (state is TaskState.DONE):
        return f"is {state.value}, but was {'' if delivered else 'not '}delivered"
    if loaded and state in (TaskState.CANCELLED, TaskState.REJECTED):
        return f"is {state.value}, but was loaded"
    if state is TaskState.CANCELLED and not withdrawn:
        return "is cancelled, but no event cancels it"
    if state in _EXPLAINED and not status.reason.strip():
        return f"is {state.value} without a reason"
    return ""
