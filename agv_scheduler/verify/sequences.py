"""A task is loaded only once those in its `after` are delivered, and ends if they never can be."""

import math
from collections.abc import Iterator, Mapping, Sequence

from agv_scheduler.model.history import InterventionKind
from agv_scheduler.model.record import LiveHistory, RunRecord
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Track


def sequence_faults(
    history: LiveHistory, tasks: Mapping[str, Task], record: RunRecord, tracks: Sequence[Track]
) -> Iterator[Fault]:
    if not any(task.after for task in tasks.values()):
        return
    states = {name: status.state for name, status in record.tasks.items()}
    states |= history.open_tasks | history.earlier_outcomes
    delivered_at = _deliveries(history, states, tracks)
    for track in tracks:
        for step in track.steps:
            if step.action is Action.LOAD and (task := tasks.get(step.task)):
                for name in task.after:
                    if step.start < delivered_at.get(name, math.inf) - SECONDS:
                        text = f"loads {task.id} before {name} is delivered"
                        yield track.fault(Rule.SEQUENCE, step.start, text)
    for task in tasks.values():
        if task.after and task.id in states:
            for text in _objections(task, tasks, states, record.history):
                yield Fault(Rule.SEQUENCE, None, f"{task.id} {text}")


def _deliveries(
    history: LiveHistory, states: Mapping[str, TaskState], tracks: Sequence[Track]
) -> dict[str, float]:
    """When each task was delivered. A step of the record overrules what was only noted."""
    done = {name for name, state in states.items() if state is TaskState.DONE}
    at = dict.fromkeys(done & history.earlier_outcomes.keys(), -math.inf)
    for name, times in history.task_times.items():
        if name in done and times.ended is not None:
            at[name] = times.ended
    for one in history.interventions:
        if one.kind is InterventionKind.DELIVERED:
            at[one.task] = one.at
    for track in tracks:
        at |= {step.task: step.end for step in track.steps if step.action is Action.UNLOAD}
    return at


def _objections(
    task: Task,
    tasks: Mapping[str, Task],
    states: Mapping[str, TaskState],
    history: LiveHistory | None,
) -> Iterator[str]:
    state = states[task.id]
    lost = [name for name in task.after if name in states and states[name].undelivered]
    if history:
        # Here a task may also fail by a person's doing, or before the one that it names has come.
        if lost and not state.final and task.release < history.end:
            yield f"is still {state.value}, although {lost[0]} is {states[lost[0]].value}"
    elif state is TaskState.FAILED:
        unknown = [name for name in task.after if name not in states]
        if _follows_itself(task, tasks):
            yield "is failed, but must be rejected: its `after` leads back to it"
        elif unknown and not lost:
            yield f"is failed, but must be rejected: there is no task {unknown[0]!r}"


def _follows_itself(task: Task, tasks: Mapping[str, Task]) -> bool:
    seen: set[str] = set()
    ahead = list(task.after)
    while ahead:
        name = ahead.pop()
        if name not in seen and name in tasks:
            seen.add(name)
            ahead += tasks[name].after
    return task.id in seen
