"""Finds the tasks whose `after` can never be met."""

from collections.abc import Callable, Iterable

import networkx as nx

from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.phrases import listed

_MOST_NAMED = 5


def cycles(tasks: Iterable[Task]) -> dict[str, str]:
    """The reason for each task that comes after itself, directly or by way of others."""
    graph: nx.DiGraph[str] = nx.DiGraph((task.id, other) for task in tasks for other in task.after)
    reasons = dict.fromkeys(nx.nodes_with_selfloops(graph), "it comes after itself")
    for members in nx.strongly_connected_components(graph):
        if len(members) > 1:
            names = listed(sorted(members), _MOST_NAMED)
            reasons |= dict.fromkeys(members, f"{names} come after each other")
    return reasons


def release_of(task: Task | UnreadableTask) -> float:
    return task.release if isinstance(task, Task) else 0.0


def unknown_predecessor(
    task: Task, releases: Callable[[str], float | None], now: float = 0.0
) -> str:
    """Why the task is rejected at its release, or `now` if that is later; or nothing."""
    for name in task.after:
        release = releases(name)
        if release is None:
            return f"it comes after {name!r}, and there is no such task"
        if release > max(task.release, now):
            return f"it comes after {name}, which is released later; give both the same release"
    return ""
