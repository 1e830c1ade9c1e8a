"""Cuts a long list of tasks into requests, so that no task arrives before one that it is after."""

from collections.abc import Iterable, Sequence

from agv_scheduler.service.requests import TaskRequest


def batches(tasks: Sequence[TaskRequest], most: int) -> list[list[int]]:
    """The tasks' indices. A cycle stays in one request if it fits, so that it is seen as one."""
    cut: list[list[int]] = []
    for together in _in_sequence(tasks):
        for position, index in enumerate(together):
            needed = min(most, len(together)) if position == 0 else 1
            if not cut or len(cut[-1]) + needed > most:
                cut.append([])
            cut[-1].append(index)
    return cut


def _in_sequence(tasks: Sequence[TaskRequest]) -> Iterable[list[int]]:
    """Each task alone or with its cycle, in the list's order as far as `after` allows."""
    if not any(task.after for task in tasks):
        return ([index] for index in range(len(tasks)))
    import networkx as nx

    indices = {task.id: index for index, task in reversed(list(enumerate(tasks)))}
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(tasks)))
    for index, task in enumerate(tasks):
        graph.add_edges_from((indices[name], index) for name in task.after if name in indices)
    parts = nx.condensation(graph)
    members = {part: sorted(own) for part, own in parts.nodes(data="members")}
    order = nx.lexicographical_topological_sort(parts, key=lambda part: members[part][0])
    return (members[part] for part in order)
