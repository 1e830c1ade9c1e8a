"""Each task's stated outcome is final, and agrees with what the vehicles did."""

import math
from collections.abc import Iterator, Mapping, Sequence

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.history import InterventionKind
from agv_scheduler.model.record import LiveHistory, RunRecord
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus, UnreadableTask
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Track

_EXPLAINED = (TaskState.REJECTED, TaskState.FAILED)


def outcome_faults(
    tasks: Sequence[Task | UnreadableTask],
    record: RunRecord,
    events: Sequence[Event],
    tracks: Sequence[Track],
) -> Iterator[Fault]:
    statuses = record.tasks
    history = record.history
    open_tasks = history.open_tasks if history else {}
    # What ends with the period or after it has yet to change an open task's state.
    last = history.end - SECONDS if history else math.inf
    steps = [step for track in tracks for step in track.steps]
    steps = [step for step in steps if step.task not in open_tasks or step.end < last]
    loaded = {step.task for step in steps if step.action is Action.LOAD}
    delivered = {d.task for d in steps if d.action is Action.UNLOAD and d.task in d.loads}
    withdrawn = {event.subject for event in events if event.kind is EventKind.CANCEL}
    if history:
        loaded |= set(history.carriers) - open_tasks.keys()
        delivered |= set(_unloading_at_start(history, statuses))
        in_order = sorted(steps, key=lambda step: step.start)
        loaded_at = {step.task: step.start for step in in_order if step.action is Action.LOAD}
        for at, kind, task, _, _ in history.interventions:
            if kind is InterventionKind.DELIVERED:
                delivered.add(task)
            elif kind is InterventionKind.PUT_DOWN and loaded_at.get(task, -math.inf) < at:
                loaded.discard(task)
    if history and not events:
        # A live fleet's operators cancel tasks, and leave no file of events.
        withdrawn = set(statuses)
    listed = dict.fromkeys(task.id for task in tasks)
    for name in statuses:
        if name not in listed:
            yield Fault(Rule.RECORD, None, f"{name!r} has an outcome, but is not in the task list")
    for name in listed:
        if name in open_tasks:
            text = _objection_while_open(open_tasks[name], name in loaded, name in delivered)
        else:
            done = (name in loaded, name in delivered, name in withdrawn)
            text = _objection(statuses.get(name), *done)
        if text:
            yield Fault(Rule.OUTCOME, None, f"{name} {text}")


def _unloading_at_start(history: LiveHistory, statuses: Mapping[str, TaskStatus]) -> Iterator[str]:
    """The tasks that a step has delivered which began before the record does."""
    on_board = set(history.carriers)
    for name, times in history.task_times.items():
        done = name in statuses and statuses[name].state is TaskState.DONE
        if (
            done
            and name not in on_board
            and times.loaded is not None
            and times.loaded < history.start
        ):
            yield name


def _objection_while_open(state: TaskState, loaded: bool, delivered: bool) -> str:
    if delivered:
        return f"is still {state.value}, but was delivered"
    if loaded and state is not TaskState.CARRIED:
        return f"is still {state.value}, but was loaded"
    return ""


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
