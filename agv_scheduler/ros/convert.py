"""The model as ROS messages and back. Reading raises ValueError for what makes no sense."""

import math
from typing import Any

import agv_scheduler.msg as msg
from agv_scheduler.model.messages import Condition, Route, VehicleReport
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import NO_HANDLING, Action, DoneStep, Handling, Step
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.ros.message_fields import finite, member_of, to_degrees, to_radians
from agv_scheduler.ros.task_messages import parameters_from_messages, parameters_to_messages


def route_to_message(route: Route, **envelope: Any) -> msg.Route:
    return msg.Route(
        vehicle=route.vehicle,
        sequence=int(route.sequence),
        time=float(route.time),
        first=int(route.first),
        cleared=int(route.cleared),
        placement=route.placement,
        paused=route.paused,
        unloaded=route.unloaded,
        car_at=route.car_at,
        steps=[step_to_message(step) for step in route.steps],
        **envelope,
    )


def route_from_message(message: msg.Route, site: Site) -> Route:
    return Route(
        vehicle=message.vehicle,
        sequence=message.sequence,
        time=finite(message.time),
        first=message.first,
        cleared=message.cleared,
        placement=message.placement,
        paused=message.paused,
        unloaded=message.unloaded,
        car_at=message.car_at,
        steps=tuple(step_from_message(step, site) for step in message.steps),
    )


def report_to_message(
    report: VehicleReport, site: Site, charging: bool, **envelope: Any
) -> msg.VehicleState:
    x, y = site.layout.nodes[report.node]
    return msg.VehicleState(
        vehicle=report.vehicle,
        time=float(report.time),
        condition=getattr(msg.VehicleState, report.condition.name),
        node=report.node,
        x=float(x),
        y=float(y),
        heading=to_radians(report.heading),
        battery=_battery(report.battery, site.type_of(report.vehicle), charging),
        carrying=report.carrying,
        more_loads=list(report.more_loads),
        route_sequence=report.route_sequence,
        finished=report.finished,
        busy=report.busy,
        unstoppable=report.unstoppable,
        placement=report.placement,
        fault=report.fault,
        occupies=list(report.occupies),
        unreachable=report.unreachable,
        simulated=report.simulated,
        log=[
            msg.DoneStep(step=step_to_message(step), start=float(start), end=float(end))
            for step, start, end in report.log
        ],
        **envelope,
    )


def report_from_message(message: msg.VehicleState, site: Site) -> VehicleReport:
    return VehicleReport(
        vehicle=message.vehicle,
        time=finite(message.time),
        route_sequence=message.route_sequence,
        finished=message.finished,
        busy=message.busy,
        unstoppable=message.unstoppable,
        placement=message.placement,
        fault=message.fault,
        occupies=tuple(_node(node, site) for node in message.occupies),
        unreachable=message.unreachable and _node(message.unreachable, site),
        simulated=message.simulated,
        node=_node(message.node, site),
        heading=to_degrees(message.heading),
        battery=finite(message.battery.level),
        carrying=message.carrying,
        more_loads=tuple(message.more_loads),
        condition=member_of(Condition, msg.VehicleState, message.condition),
        log=tuple(
            DoneStep(_step(done.step), finite(done.start), finite(done.end)) for done in message.log
        ),
    )


def _battery(soc: float, vehicle_type: VehicleType, charging: bool) -> msg.Battery:
    if vehicle_type.battery is None:
        status = msg.Battery.UNLIMITED
    elif charging:
        status = msg.Battery.CHARGING
    else:
        status = msg.Battery.LOW if soc < vehicle_type.battery.min else msg.Battery.DISCHARGING
    return msg.Battery(status=status, level=float(soc))


def step_to_message(step: Step) -> msg.Step:
    message = msg.Step(
        action=getattr(msg.Step, step.action.name),
        node=step.node,
        heading=to_radians(step.heading),
        task=step.task,
        until=float(step.until),
        reverse=step.reverse,
        loaded=step.loaded,
        by=math.radians(step.by),
    )
    if (handling := step.handling) != NO_HANDLING:
        message.station = handling.station
        message.parameters = parameters_to_messages(handling.parameters)
        message.work_time = float(handling.work_time)
        message.work_action = handling.work_action
    return message


def step_from_message(message: msg.Step, site: Site) -> Step:
    _node(message.node, site)
    return _step(message)


def _step(message: msg.Step) -> Step:
    """A finished step may lead to a node that the site has lost since."""
    return Step(
        action=member_of(Action, msg.Step, message.action),
        node=message.node,
        heading=to_degrees(message.heading),
        task=message.task,
        until=finite(message.until),
        handling=_handling(message),
        reverse=message.reverse,
        loaded=message.loaded,
        by=round(math.degrees(finite(message.by)), 6),
    )


def _handling(message: msg.Step) -> Handling:
    parameters = []
    for name, value in parameters_from_messages(message.parameters):
        if value is None:
            raise ValueError(f"the parameter {name!r} has no known type")
        parameters.append((name, finite(value) if isinstance(value, float) else value))
    work_time = finite(message.work_time)
    return Handling(message.station, tuple(parameters), work_time, message.work_action)


def _node(name: str, site: Site) -> str:
    if name not in site.layout.nodes:
        raise ValueError(f"there is no node {name!r}")
    return name
