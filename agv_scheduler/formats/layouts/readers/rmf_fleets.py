"""In Open-RMF each fleet has a graph. Here its lanes admit the types of that fleet's robots."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from agv_scheduler.formats.layouts.draft import DraftVehicle, SiteDraft, unused_name


class Robot(NamedTuple):
    """One that the file spawns. Off the lanes, it has no node and no graphs."""

    name: str
    model: str
    node: str | None
    graphs: Sequence[str]


def add_fleets(
    draft: SiteDraft, robots: list[Robot], graphs: Sequence[str]
) -> dict[str, frozenset[str] | None]:
    """Returns the types of each graph, where None is all."""
    graph_of = _graphs_of(draft, robots)
    fleets = dict.fromkeys(
        (one.model, graph_of[one.name]) for one in robots if one.name in graph_of
    )
    uses = Counter(model for model, _ in fleets)
    types: dict[tuple[str, str], str] = {}

    def add_type(model: str, graph: str, name: str) -> None:
        types[model, graph] = unused_name(name, draft.types)
        draft.types[types[model, graph]] = {}

    for model, graph in fleets:
        add_type(model, graph, model if uses[model] == 1 else f"{model}_{graph}")
    for robot in robots:
        if robot.name in graph_of:
            type_name = types[robot.model, graph_of[robot.name]]
            draft.vehicles[robot.name] = DraftVehicle(type_name, robot.node)
        else:
            draft.leave_out("vehicles that stand off the lanes taken", robot.name)
    if len(graphs) == 1:
        return {graphs[0]: None}
    for graph in graphs:
        if graph not in graph_of.values():
            add_type("", graph, f"graph_{graph}")
    for (_, graph), name in types.items():
        draft.note("each graph's lanes admit its own types", f"{name} on graph {graph}")
    return {
        graph: frozenset(name for (_, own), name in types.items() if own == graph)
        for graph in graphs
    }


def _graphs_of(draft: SiteDraft, robots: list[Robot]) -> dict[str, str]:
    """Only a fleet's adapter names its graph, so a robot's is told by where it stands."""
    found = {robot.name: robot.graphs[0] for robot in robots if len(robot.graphs) == 1}
    for robot in sorted(robots, key=lambda one: not one.graphs):
        if robot.name in found:
            continue
        kin = [found[one.name] for one in robots if one.model == robot.model and one.name in found]
        unused = [graph for graph in robot.graphs if graph not in found.values()]
        usual = [graph for graph in kin if graph in robot.graphs or not robot.graphs]
        if choices := [*usual, *unused, *robot.graphs]:
            found[robot.name] = choices[0]
            remark = "guessed the graph of robots that stand on several, or on none"
            draft.note(remark, f"{robot.name} on graph {choices[0]}")
    return found
