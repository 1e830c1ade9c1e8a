"""Carries an adapter's state over to another revision of the site."""

from itertools import pairwise
from typing import NamedTuple

from agv_scheduler.model.messages import VehicleReport
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Step
from agv_scheduler.vehicle.adapter_state import AdapterState
from agv_scheduler.vehicle.follower import FollowerState


class Handover(NamedTuple):
    """What an adapter leaves to its successor, which has a driver for the new site."""

    state: AdapterState
    report: VehicleReport
    site: Site

    def with_vehicle(self, site: Site) -> Site:
        """With the vehicle's start where it now stands, for a driver that cannot resume."""
        report = self.report
        if not was_routed(self.state) or report.node not in site.layout.nodes:
            return site
        pose = {"start": report.node, "heading": report.heading, "battery": report.battery}
        vehicle = site.vehicles[report.vehicle].model_copy(update=pose)
        vehicles = site.vehicles | {report.vehicle: vehicle}
        return site.model_copy(update={"vehicles": vehicles, "digest": site.digest})


def was_routed(state: AdapterState) -> bool:
    """Until its fleet first runs, a vehicle takes the start that an edited site gives it."""
    return state.follower.route.sequence > 0


def carried_over(follower: FollowerState, node: str, old: Site, new: Site) -> FollowerState | None:
    """Without a clearance that means something else now. None if the running step does.

    The scheduler changes neither unless it is forced to, and then takes the vehicle out of service.
    """
    route = follower.route
    ahead = max(0, follower.finished - route.first)
    cleared = route.steps[ahead : max(ahead + len(follower.committed), route.cleared - route.first)]
    if all(_is_unchanged(step, old, new) for step in cleared):
        if _ways_exist([node, *(step.node for step in cleared)], new):
            return follower
    if follower.running:
        return None
    return follower._replace(route=route._replace(cleared=follower.finished), committed=())


def _is_unchanged(step: Step, old: Site, new: Site) -> bool:
    position = new.layout.nodes.get(step.node)
    return position is not None and position == old.layout.nodes.get(step.node)


def _ways_exist(nodes: list[str], site: Site) -> bool:
    """Whether a lane or a lift leads from each node to the next."""
    lift_at = site.lift_at
    return all(
        (one, to) in site.layout.directed or (one in lift_at and lift_at[one] == lift_at.get(to))
        for one, to in pairwise(nodes)
        if one != to
    )
