"""The plain types of `service.status` as ROS messages, and back."""

import math
from typing import Any
from zoneinfo import ZoneInfo

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.task_state import TaskState, TaskTimes
from agv_scheduler.model.terms import Terms
from agv_scheduler.model.troubles import Trouble
from agv_scheduler.ros.message_fields import finite, member_of, to_degrees, to_radians
from agv_scheduler.ros.task_messages import task_from_message, task_to_message
from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.status import (
    Closure,
    DeviceOverview,
    Doing,
    FleetOverview,
    FleetStatus,
    Phase,
    Readiness,
    Receipt,
    TaskCounts,
    TaskInfo,
    VehicleOverview,
)

_ABSENT = -1.0
"""Messages have no None, so a number that is never negative says so in this way."""


def task_info_to_message(task: TaskInfo) -> msg.TaskStatus:
    return msg.TaskStatus(
        task=task_to_message(task.task),
        state=getattr(msg.TaskStatus, task.state.name),
        vehicle=task.vehicle,
        reason=task.reason,
        pickup_station=task.pickup_station,
        delivery_station=task.delivery_station,
        **{name: _or_absent(time) for name, time in task.times._asdict().items()},
    )


def task_info_from_message(message: msg.TaskStatus) -> TaskInfo:
    return TaskInfo(
        id=message.task.id,
        state=member_of(TaskState, msg.TaskStatus, message.state),
        vehicle=message.vehicle,
        reason=message.reason,
        times=TaskTimes(*(_or_none(getattr(message, name)) for name in TaskTimes._fields)),
        pickup_station=message.pickup_station,
        delivery_station=message.delivery_station,
    ).with_task(task_from_message(message.task))


def fill_receipt(message: Any, receipt: Receipt) -> Any:
    """`message` is a Receipt, or an answer of SubmitTask or RetryTask, which share its codes."""
    message.error_code = getattr(srv.SubmitTask.Response, receipt.code.name)
    message.error_msg = receipt.message
    message.repeated = receipt.repeated
    if receipt.task:
        message.status = task_info_to_message(receipt.task)
    if receipt.followers:
        message.followers = [task_info_to_message(task) for task in receipt.followers]
    return message


def receipt_from_message(message: Any) -> Receipt:
    return Receipt(
        code=member_of(ErrorCode, srv.SubmitTask.Response, message.error_code),
        message=message.error_msg,
        task=task_info_from_message(message.status) if message.status.task.id else None,
        repeated=message.repeated,
        followers=tuple(map(task_info_from_message, getattr(message, "followers", ()))),
    )


def fleet_status_to_message(status: FleetStatus, **stamps: Any) -> msg.FleetStatus:
    return msg.FleetStatus(
        phase=getattr(msg.FleetStatus, status.phase.name),
        time=float(status.time),
        message=status.message,
        silent_vehicles=list(status.silent_vehicles),
        planning_seconds=float(status.planning_seconds),
        site_digest=status.site_digest,
        epoch=status.epoch,
        instance=status.instance,
        site_revision=status.site_revision,
        origin=status.calendar.origin if status.calendar else 0.0,
        timezone=status.calendar.zone if status.calendar else "",
        troubles=[msg.Trouble(**trouble._asdict()) for trouble in status.troubles],
        **{f"{state}_tasks": count for state, count in status.tasks._asdict().items()},
        **stamps,
    )


def fleet_status_from_message(message: msg.FleetStatus) -> FleetStatus:
    return FleetStatus(
        phase=member_of(Phase, msg.FleetStatus, message.phase),
        time=message.time,
        message=message.message,
        tasks=TaskCounts(*(getattr(message, f"{state}_tasks") for state in TaskCounts._fields)),
        silent_vehicles=tuple(message.silent_vehicles),
        planning_seconds=message.planning_seconds,
        site_digest=message.site_digest,
        epoch=message.epoch,
        instance=message.instance,
        site_revision=message.site_revision,
        calendar=_calendar(message),
        troubles=tuple(map(_trouble_from_message, message.troubles)),
    )


def overview_to_message(overview: FleetOverview, **stamps: Any) -> msg.FleetOverview:
    return msg.FleetOverview(
        time=float(overview.time),
        paused=overview.paused,
        vehicles=[_vehicle_to_message(vehicle) for vehicle in overview.vehicles],
        closed_nodes=list(overview.closed_nodes),
        closed_lanes=[msg.ClosedLane(node=a, other=b) for a, b in overview.closed_lanes],
        site_digest=overview.site_digest,
        closures=[
            msg.Closure(node=node, other=other, **terms_fields(terms))
            for node, other, terms in overview.closures
        ],
        parking=overview.parking,
        devices=[msg.DeviceOverview(**device._asdict()) for device in overview.devices],
        fire_alarm=overview.fire_alarm,
        **terms_fields(overview.terms),
        **stamps,
    )


def overview_from_message(message: msg.FleetOverview) -> FleetOverview:
    return FleetOverview(
        time=message.time,
        paused=message.paused,
        vehicles=tuple(_vehicle_from_message(vehicle) for vehicle in message.vehicles),
        closed_nodes=tuple(message.closed_nodes),
        closed_lanes=tuple((lane.node, lane.other) for lane in message.closed_lanes),
        site_digest=message.site_digest,
        closures=tuple(Closure(one.node, one.other, terms_in(one)) for one in message.closures),
        parking=message.parking,
        terms=terms_in(message),
        devices=tuple(map(_device_from_message, message.devices)),
        fire_alarm=message.fire_alarm,
    )


def terms_fields(terms: Terms) -> dict[str, Any]:
    """For any message that has a `reason` and an `until`."""
    return {"reason": terms.reason, "until": _or_absent(terms.until)}


def terms_in(message: Any) -> Terms:
    return Terms(message.reason, _or_none(message.until))


def _trouble_from_message(message: msg.Trouble) -> Trouble:
    return Trouble(**{name: getattr(message, name) for name in Trouble._fields})


def _device_from_message(message: msg.DeviceOverview) -> DeviceOverview:
    return DeviceOverview(**{name: getattr(message, name) for name in DeviceOverview._fields})


def _vehicle_to_message(vehicle: VehicleOverview) -> msg.VehicleOverview:
    fields = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in vehicle._asdict().items()
    }
    fields["state"] = getattr(msg.VehicleOverview, vehicle.state.name)
    fields["doing"] = getattr(msg.VehicleOverview, vehicle.doing.name)
    fields["heading"] = to_radians(vehicle.heading)
    fields["turn_by"] = math.radians(vehicle.turn_by)
    fields["heard_ago"] = _or_absent(vehicle.heard_ago)
    fields["battery"] = _or_absent(vehicle.battery)
    return msg.VehicleOverview(carrying=vehicle.carrying, **fields)


def _vehicle_from_message(message: msg.VehicleOverview) -> VehicleOverview:
    fields: dict[str, Any] = {name: getattr(message, name) for name in VehicleOverview._fields}
    fields |= {name: tuple(value) for name, value in fields.items() if isinstance(value, list)}
    fields["state"] = member_of(Readiness, msg.VehicleOverview, message.state)
    fields["doing"] = member_of(Doing, msg.VehicleOverview, message.doing)
    fields["heading"] = to_degrees(message.heading)
    fields["turn_by"] = math.degrees(finite(message.turn_by))
    fields["heard_ago"] = _or_none(message.heard_ago)
    fields["battery"] = _or_none(message.battery)
    return VehicleOverview(**fields)


def _calendar(message: msg.FleetStatus) -> Calendar | None:
    """A computer that lacks the site's time zone shows UTC, under that name."""
    if not message.timezone:
        return None
    try:
        zone = ZoneInfo(message.timezone).key
    except (LookupError, ValueError, OSError):
        zone = "UTC"
    return Calendar(finite(message.origin), zone)


def _or_absent(number: float | None) -> float:
    return _ABSENT if number is None else float(number)


def _or_none(number: float) -> float | None:
    return None if number < 0 else number
