"""No two vehicles hold a node at once; or, in lockstep, all times are whole seconds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Track


def holding_faults(tracks: Sequence[Track]) -> Iterator[Fault]:
    """A vehicle holds a node from starting towards it until it arrives at the next."""
    holds: dict[str, list[tuple[float, bool, float, str]]] = defaultdict(list)
    for track in tracks:
        node, since = track.start_node, track.since
        driven = False
        for step in track.steps:
            if step.is_move:
                holds[node].append((since, driven, step.end, track.vehicle))
                node, since = step.next_node, step.start
                driven = True
        holds[node].append((since, driven, track.until, track.vehicle))
    for node, claims in holds.items():
        holders: dict[str, float] = {}
        for since, driven, until, vehicle in sorted(claims):
            holders = {name: end for name, end in holders.items() if end > since + SECONDS}
            if holder := next((name for name in holders if name != vehicle), None):
                claim = "starts towards" if driven else "is placed on"
                text = f"{vehicle} {claim} {node}, which {holder} still holds"
                yield Fault(Rule.HOLDING, since, text)
            holders[vehicle] = until


def lockstep_faults(tracks: Sequence[Track]) -> Iterator[Fault]:
    for track in tracks:
        for step in track.steps:
            if any(abs(time - round(time)) > SECONDS for time in (step.start, step.end)):
                text = f"has a step until {step.end:.3f} s, but lockstep needs whole seconds"
                yield track.fault(Rule.HOLDING, step.start, text)
