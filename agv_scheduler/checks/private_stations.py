"""Private stations on the only way, which the other checks take for open."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from agv_scheduler.checks.findings import SiteWarning
from agv_scheduler.checks.site_analysis import SiteAnalysis, VehicleGroup, describe_places
from agv_scheduler.paths.public_ways import PublicWays
from agv_scheduler.paths.regions import Stands

_MOST_WAYS = 50


class _End(NamedTuple):
    """A place or a start, at which a way begins or ends."""

    words: str
    node: str
    stands: Stands


def private_station_warnings(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    """One for each station that is in the way."""
    site = analysis.site
    private = {site.stations[n]: n for n, own in site.station_settings.items() if own.private}
    blamed = set()
    for group in analysis.groups if private else ():
        ways = PublicWays(group.regions)
        barred = (
            (origin, end)
            for origin, end in _needed_ways(analysis, group)
            if not ways.has_way(origin.stands, end.stands)
        )
        for origin, end in islice(barred, _MOST_WAYS):
            node = _first_in_the_way(group, ways, origin, end)
            if node and node not in blamed:
                blamed.add(node)
                cause = (
                    f"a private station on the only way: a {group.type!r} may not pass {node!r} to "
                    f"get from {origin.words} to {end.words}; "
                    f"add a way round, or take `private` off"
                )
                keys = ("station_settings", private[node], "private")
                yield SiteWarning(keys, cause, [node, origin.node, end.node])


def _needed_ways(analysis: SiteAnalysis, group: VehicleGroup) -> Iterator[tuple[_End, _End]]:
    """To and from one station; or two if all are private, since the first may be in the way."""
    private = analysis.site.private_nodes
    places = {
        place: _End(describe_places([place]), place.node, group.main_stands(place))
        for place in analysis.places_for(group.type)
        if group.in_main_region(place)
    }
    stations = list({p.node: places[p] for p in analysis.stations if p in places}.values())
    for centre in [end for end in stations if end.node not in private][:1] or stations[:2]:
        for end in places.values():
            yield centre, end
            yield end, centre
        for name in group.vehicles:
            start = group.regions.start_of(name)
            yield _End(f"the start of {name!r}", analysis.start(name), start), centre


def _first_in_the_way(group: VehicleGroup, ways: PublicWays, origin: _End, end: _End) -> str:
    """The first private node on a quickest way, between its ends."""
    regions = group.regions
    so_far = regions.graph.costs_from(origin.stands)
    total = so_far + regions.graph.costs_to(end.stands)
    stands = np.flatnonzero(ways.is_private & (total <= total.min() + 1e-6))
    nodes = (regions.network.node_names[n] for n in regions.nodes[stands[so_far[stands].argsort()]])
    return next((node for node in nodes if node not in (origin.node, end.node)), "")
