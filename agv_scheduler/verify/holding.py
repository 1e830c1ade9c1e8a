"""No two vehicles hold a node, a lift or an exclusive zone at once; or all keep to the beat."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.site import Site
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Track


def holding_faults(revisions: Sequence[SiteRevision], tracks: Sequence[Track]) -> Iterator[Fault]:
    """Whoever holds a node of a lift or an exclusive zone holds all of that."""
    areas = [_areas_by_node(revision.site) for revision in revisions]
    holds: dict[str, list[tuple[float, bool, float, str]]] = defaultdict(list)
    for track in tracks:
        for node, since, until, entry, *_ in track.visits:
            holds[node].append((since, entry is not None, until, track.vehicle))
            for setting, first, last in track.settings_during(since, until) if any(areas) else ():
                for area in areas[setting.revision].get(node, ()):
                    holds[area].append((first, bool(entry and first == since), last, track.vehicle))
    for place, claims in holds.items():
        holders: dict[str, float] = {}
        for since, driven, until, vehicle in sorted(claims):
            holders = {name: end for name, end in holders.items() if end > since + SECONDS}
            holder = next((name for name in holders if name != vehicle), None)
            # One that goes from node to node of a zone is named only as it enters.
            if holder and vehicle not in holders:
                claim = "starts towards" if driven else "is placed on"
                text = f"{vehicle} {claim} {place}, which {holder} still holds"
                yield Fault(Rule.HOLDING, since, text)
            holders[vehicle] = max(until, holders.get(vehicle, until))


def _areas_by_node(site: Site) -> dict[str, list[str]]:
    areas = {f"the lift {name}": lift.nodes for name, lift in site.lifts.items()}
    areas |= {f"the zone {name}": one.nodes for name, one in site.zones.items() if one.exclusive}
    by_node = defaultdict(list)
    for area, nodes in areas.items():
        for node in nodes:
            by_node[node].append(area)
    return by_node


def lockstep_faults(tracks: Sequence[Track]) -> Iterator[Fault]:
    for track in tracks:
        for step in track.steps:
            if any(abs(time - round(time)) > SECONDS for time in (step.start, step.end)):
                text = f"has a step until {step.end:.3f} s, but lockstep needs whole seconds"
                yield track.fault(Rule.HOLDING, step.start, text)
