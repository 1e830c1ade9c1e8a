"""The scheduler's picture of its vehicles and closures, as a message."""

import math
import time
from collections.abc import Iterable, Sequence

import agv_scheduler.msg as msg
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.fleet.view import VehicleView
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.ros.scheduler.vehicle_topics import VehicleLinks

_STANDING_WORK = {
    Action.LOAD: msg.VehicleOverview.HANDLING,
    Action.UNLOAD: msg.VehicleOverview.HANDLING,
    Action.CHARGE: msg.VehicleOverview.CHARGING,
}


def overview(site: Site, supervisor: Supervisor, links: VehicleLinks) -> msg.FleetOverview:
    view = supervisor.view
    return msg.FleetOverview(
        site_digest=site.digest,
        paused=view.paused,
        vehicles=[_vehicle(site, vehicle, supervisor, links) for vehicle in view.vehicles()],
        closed_nodes=view.closed_nodes,
        closed_lanes=[msg.ClosedLane(node=node, other=other) for node, other in view.closed_lanes],
    )


def _vehicle(
    site: Site, vehicle: VehicleView, supervisor: Supervisor, links: VehicleLinks
) -> msg.VehicleOverview:
    route, view = supervisor.route(vehicle.name), supervisor.view
    now, report = time.monotonic(), links.reports.get(vehicle.name)
    heard_ago = links.roster.heard_ago(vehicle.name, now)
    state, hindrance = _state(vehicle, links.roster.is_silent(vehicle.name, now))
    if state != msg.VehicleOverview.WORKING and (
        objection := links.roster.objection(vehicle.name, now)
    ):
        hindrance += f" ({objection})"
    x, y = site.layout.nodes.get(vehicle.node, (0, 0))
    done = max(0, report.finished - route.first) if report else 0
    cleared = max(done, route.cleared - route.first)
    steps = route.steps[done:cleared]
    halted = state != msg.VehicleOverview.WORKING or (view.paused and not steps)
    return msg.VehicleOverview(
        name=vehicle.name,
        type=vehicle.type,
        state=state,
        hindrance=hindrance,
        activity=vehicle.activity,
        waits_for=vehicle.waits_for,
        heard_ago=heard_ago if math.isfinite(heard_ago) else -1.0,
        node=vehicle.node,
        x=float(x),
        y=float(y),
        heading=math.radians(math.remainder(report.heading, 360)) if report else 0.0,
        battery=float(vehicle.soc) if site.vehicle_types[vehicle.type].battery else -1.0,
        carrying=vehicle.carrying,
        queue=list(vehicle.queue),
        cleared=_nodes(steps),
        forecast=_nodes(route.steps[cleared:]),
        route=view.route(vehicle.name),
        doing=msg.VehicleOverview.HALTED if halted else _doing(vehicle, steps),
        broken=report is not None and report.condition in (Condition.FAILED, Condition.LOST),
    )


def _state(vehicle: VehicleView, silent: bool) -> tuple[int, str]:
    states = msg.VehicleOverview
    if not vehicle.in_service:
        return states.OUT_OF_SERVICE, vehicle.hindrance
    if silent:
        return states.SILENT, "silent"
    if vehicle.isolated:
        return states.ISOLATED, vehicle.hindrance
    return states.HINDERED if vehicle.hindrance else states.WORKING, vehicle.hindrance


def _doing(vehicle: VehicleView, cleared: Sequence[Step]) -> int:
    kinds = msg.VehicleOverview
    if cleared:
        return _STANDING_WORK.get(cleared[0].action, kinds.DRIVING)
    return kinds.IDLE if vehicle.activity == "idle" else kinds.WAITING


def _nodes(steps: Iterable[Step]) -> list[str]:
    return [step.node for step in steps if step.action is Action.MOVE]
