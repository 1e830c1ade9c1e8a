"""The scheduler's messages as plain values, ready for JSON. Angles are degrees, as in files."""

import math
from typing import Any

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv

Plain = dict[str, Any]


def constant(message_type: Any, value: int) -> str:
    """The name of the message's constant with this value."""
    for name in vars(type(message_type)):
        if name.isupper() and not name.startswith("_") and getattr(message_type, name) == value:
            return name
    return str(value)


def task(status: msg.TaskStatus) -> Plain:
    given = status.task
    return {
        "id": given.id,
        "state": constant(msg.TaskStatus, status.state).lower(),
        "vehicle": status.vehicle,
        "reason": status.reason,
        "pickup": given.pickup,
        "delivery": given.delivery,
        "requires": list(given.capabilities),
        "priority": given.priority,
        "release": given.release,
        "deadline": None if given.deadline == given.NO_DEADLINE else given.deadline,
    }


def receipt(task_id: str, answer: msg.Receipt) -> Plain:
    return {
        "id": task_id,
        "code": constant(srv.SubmitTask.Response, answer.error_code),
        "message": answer.error_msg,
        "repeated": answer.repeated,
    }


def fleet(status: msg.FleetStatus, overview: msg.FleetOverview) -> Plain:
    kinds = ("open", "done", "cancelled", "rejected", "failed")
    return {
        "phase": constant(msg.FleetStatus, status.phase).lower(),
        "paused": overview.paused,
        "time": status.time,
        "message": status.message,
        "tasks": {kind: getattr(status, f"{kind}_tasks") for kind in kinds},
        "vehicles": [_vehicle(vehicle) for vehicle in overview.vehicles],
        "closed_nodes": list(overview.closed_nodes),
        "closed_lanes": [[lane.node, lane.other] for lane in overview.closed_lanes],
    }


def _vehicle(vehicle: msg.VehicleOverview) -> Plain:
    fields = {name: getattr(vehicle, name) for name in vehicle.get_fields_and_field_types()}
    return fields | {
        "state": constant(msg.VehicleOverview, vehicle.state).lower(),
        "doing": constant(msg.VehicleOverview, vehicle.doing).lower(),
        "heading": round(math.degrees(vehicle.heading), 3) % 360,
        "battery": None if vehicle.battery < 0 else round(vehicle.battery, 2),
        "heard_ago": None if vehicle.heard_ago < 0 else round(vehicle.heard_ago, 3),
    }
