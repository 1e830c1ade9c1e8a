"""Where a LIF file lets vehicles turn: if the edge before a node and that after it both do."""

from collections import defaultdict
from itertools import product

from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.readers.lif_edges import LifEdge
from agv_scheduler.phrases import quoted

AT_START = "rotationAtStartNodeAllowed"
AT_END = "rotationAtEndNodeAllowed"

_Senses = frozenset[str]
_NONE: _Senses = frozenset()
_BOTH: _Senses = frozenset({"CW", "CCW"})
_SENSES = {"NONE": _NONE, "CW": frozenset({"CW"}), "CCW": frozenset({"CCW"}), "BOTH": _BOTH}


def add_rotation_rules(draft: SiteDraft, edges: list[LifEdge]) -> None:
    """A ban is kept if it holds for all on a node, or for a type on all nodes."""
    allowed = _allowed(edges)
    turning = {name for by_type in allowed.values() for name, own in by_type.items() if any(own)}
    for name in {name for by_type in allowed.values() for name in by_type} - turning:
        if turning:
            draft.types[name]["turns_on_spot"] = False
    for node, by_type in allowed.items():
        cases = {
            senses
            for name, own in by_type.items()
            if draft.types[name].get("turns_on_spot", True)
            for senses in own
        }
        if cases == {_NONE}:
            draft.no_turn.append(node)
        elif cases - {_BOTH}:
            draft.leave_out("bans on turning one way, or for some of a node's edges or types", node)


def _allowed(edges: list[LifEdge]) -> dict[str, dict[str, set[_Senses]]]:
    """By node and type, what the pairs of an arriving and a leaving edge allow."""
    arriving: dict[tuple[str, str], set[_Senses]] = defaultdict(set)
    leaving: dict[tuple[str, str], set[_Senses]] = defaultdict(set)
    for edge in edges:
        for type_name, entry in edge.entries.items():
            leaving[edge.origin, type_name].add(_senses(entry.at(AT_START)))
            arriving[edge.to, type_name].add(_senses(entry.at(AT_END)))
    allowed: dict[str, dict[str, set[_Senses]]] = defaultdict(dict)
    for node, type_name in leaving | arriving:
        pairs = product(*(side[node, type_name] or {_BOTH} for side in (arriving, leaving)))
        allowed[node][type_name] = {before & after for before, after in pairs}
    return allowed


def _senses(value: Value) -> _Senses:
    word = value.text().upper() or "BOTH"
    if word not in _SENSES:
        raise value.error(f"must be NONE, CW, CCW or BOTH, not {quoted(value.text())}")
    return _SENSES[word]
