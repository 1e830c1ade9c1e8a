"""LIF has no lifts, but an edge may end on another level. Such edges become lifts."""

from collections.abc import Iterator
from typing import NamedTuple

from agv_scheduler.formats.layouts.building import DraftLift
from agv_scheduler.formats.layouts.draft import SiteDraft, edge_name, unused_name

# The descriptions that `export` gives such edges.
UP = "To the next storey in the lift of this name"
DOWN = "To the previous storey in the lift of this name"


class Transition(NamedTuple):
    """An edge from one level to another. Types of None are all."""

    origin: str
    to: str
    types: frozenset[str] | None
    lift: str
    """Its name, which only the `UP` edges of an export give."""


def add_lifts(draft: SiteDraft, transitions: list[Transition]) -> None:
    building = draft.building
    storeys = {level: index for index, level in enumerate(_from_below(building.levels))}
    places = {*draft.stations.values(), *draft.chargers.values(), *draft.parking}
    for shaft in _shafts(transitions):
        ends = dict.fromkeys((one.origin, one.to) for one in shaft)
        nodes = list(dict.fromkeys(node for pair in ends for node in pair))
        lists = [one.types for one in shaft if one.types]
        types = frozenset.intersection(*lists) if lists else None
        faults = {
            "that lead only one way": any((to, origin) not in ends for origin, to in ends),
            "that join several nodes of one level": (
                len({building.level_of[node] for node in nodes}) < len(nodes)
            ),
            "that end at a station, a charger or parking": not places.isdisjoint(nodes),
            "that have no vehicle type in common": types is not None and not types,
        }
        if fault := next((words for words, found in faults.items() if found), None):
            draft.leave_out(f"edges between levels {fault}", *(edge_name(*pair) for pair in ends))
            continue
        nodes.sort(key=lambda node: storeys[building.level_of[node]])
        nodes = _as_exported(shaft, nodes)
        given = next((one.lift for one in shaft if one.lift), f"lift{len(building.lifts) + 1}")
        name = unused_name(given, building.lifts)
        building.lifts[name] = DraftLift(nodes, types)
        draft.note("edges between levels are taken for lifts", name)
        if len(set(lists)) > 1:
            draft.note("a lift admits only the types that all its edges do", name)


def _as_exported(shaft: list[Transition], nodes: list[str]) -> list[str]:
    """In the order of the `UP` edges, if those lead through them all."""
    above = {one.origin: one.to for one in shaft if one.lift}
    order = [node for node in nodes if node not in above.values()][:1]
    while order and order[-1] in above:
        order.append(above.pop(order[-1]))
    return order if sorted(order) == sorted(nodes) else nodes


def _from_below(levels: list[str]) -> list[str]:
    try:
        return sorted(levels, key=float)
    except ValueError:
        return levels


def _shafts(transitions: list[Transition]) -> Iterator[list[Transition]]:
    """Those that hang together by their nodes."""
    at: dict[str, list[int]] = {}
    for index, one in enumerate(transitions):
        for node in (one.origin, one.to):
            at.setdefault(node, []).append(index)
    while at:
        found: set[int] = set()
        waiting = [next(iter(at))]
        while waiting:
            for index in at.pop(waiting.pop(), ()):
                found.add(index)
                waiting += [transitions[index].origin, transitions[index].to]
        yield [transitions[index] for index in sorted(found)]
