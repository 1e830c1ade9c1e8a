"""Doors that could close on a vehicle, since a door is held only during the move through it."""

import math
from collections.abc import Iterator

import numpy as np

from agv_scheduler.checks.findings import SiteWarning
from agv_scheduler.checks.site_analysis import SiteAnalysis
from agv_scheduler.model.outlines import overlap, placed
from agv_scheduler.paths.motions import Ban
from agv_scheduler.report.floor_plan import Stance


def door_warnings(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    """One for each door, which is taken to be in the middle of its lanes."""
    for name, door in analysis.site.doors.items():
        warnings = (
            warning
            for index, ends in enumerate(door.lanes)
            for warning in _too_close(analysis, ("doors", name, "lanes", index), ends)
        )
        if first := next(warnings, None):
            yield first


def _too_close(
    analysis: SiteAnalysis, keys: tuple[str | int, ...], ends: tuple[str, str]
) -> Iterator[SiteWarning]:
    site = analysis.site
    layout = site.layout.side_by_side
    lane = ends if ends in layout.directed else (ends[1], ends[0])
    course = layout.course(*lane)
    middle, _ = course.at(course.length / 2)
    for index, (type_name, vehicle_type, loaded) in enumerate(site.motion_classes.values()):
        outline = analysis.network.motions[index].outline
        for node in ends if type_name in analysis.vehicles_by_type else ():
            at = layout.nodes[node]
            if (gap := math.dist(at, middle)) > vehicle_type.reach:
                continue
            for heading in _headings_on(analysis, index, node):
                shape = placed(outline, at, heading) or (at,)
                if overlap((shape, 0.0 if outline else vehicle_type.radius), ((middle,), 0.0)):
                    cause = (
                        f"the door could close on a {'loaded ' * loaded}{type_name!r} that stands "
                        f"on {node!r}, only {gap:.3g} m from the middle of this lane; a door is "
                        f"held only during the move, so put the node further from it"
                    )
                    stances = [Stance(outline, at, heading)] if outline else []
                    yield SiteWarning(keys, cause, [node], [lane], stances)


def _headings_on(analysis: SiteAnalysis, motion_class: int, node: str) -> list[float]:
    """Those with which it can arrive there, or leave."""
    network = analysis.network
    edges = network.edges[network.motions[motion_class].bans == Ban.NONE]
    poses = np.intersect1d(
        np.append(edges["leave"], edges["arrive"]), network.poses_at(network.node_index[node])
    )
    return [float(heading) for heading in network.poses["heading"][poses]]
