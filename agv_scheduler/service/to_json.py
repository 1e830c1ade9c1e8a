"""The documents that `--json` prints. Their keys and values are released."""

from typing import Any

from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.terms import Terms
from agv_scheduler.service.status import (
    FleetOverview,
    FleetStatus,
    Receipt,
    TaskInfo,
    VehicleOverview,
)

JsonObject = dict[str, Any]


def task(info: TaskInfo, calendar: Calendar | None = None) -> JsonObject:
    """Each fleet time has a twin in ISO 8601, which is null on a simulated clock."""
    times = {"release": info.release, "deadline": info.deadline, "earliest": info.earliest}
    times |= info.times._asdict()
    return {
        "id": info.id,
        "state": info.state.value,
        "vehicle": info.vehicle,
        "reason": info.reason,
        "pickup": info.pickup,
        "delivery": info.delivery,
        "requires": list(info.requires),
        "priority": info.priority,
        "after": list(info.after),
        "via": list(info.via),
        "size": info.size,
        "only_vehicle": info.only_vehicle or "",
        "parameters": dict(info.parameters),
        "pickup_station": info.pickup_station,
        "delivery_station": info.delivery_station,
        **times,
        **{f"{name}_at": iso(time, calendar) for name, time in times.items()},
    }


def explained_task(info: TaskInfo, explanation: str, calendar: Calendar | None) -> JsonObject:
    return task(info, calendar) | {"explanation": explanation}


def receipt(task_id: str, answer: Receipt) -> JsonObject:
    return {
        "id": task_id,
        "code": answer.code.name,
        "message": answer.message,
        "repeated": answer.repeated,
        "state": answer.task.state.value if answer.task else None,
        "reason": answer.task.reason if answer.task else "",
    }


def retry(task_id: str, answer: Receipt) -> JsonObject:
    """Its `id` is that of the new attempt, if there is one."""
    attempt = receipt(answer.task.id if answer.task else task_id, answer)
    return attempt | {"retry_of": task_id, "followers": [one.id for one in answer.followers]}


def fleet(status: FleetStatus, overview: FleetOverview) -> JsonObject:
    return {
        "phase": status.phase.value,
        "paused": overview.paused,
        "time": status.time,
        "time_at": iso(status.time, status.calendar),
        "timezone": status.calendar.zone if status.calendar else None,
        "site_revision": status.site_revision,
        "message": status.message,
        "tasks": status.tasks._asdict(),
        "vehicles": [_vehicle(vehicle) for vehicle in overview.vehicles],
        "closed_nodes": list(overview.closed_nodes),
        "closed_lanes": [list(lane) for lane in overview.closed_lanes],
        "closures": [
            {"node": node, "other": other, **_terms(terms, status.calendar)}
            for node, other, terms in overview.closures
        ],
        "parking": overview.parking,
        **_terms(overview.terms, status.calendar),
        "devices": [device._asdict() for device in overview.devices],
        "fire_alarm": overview.fire_alarm,
        "troubles": [
            trouble._asdict() | {"since_at": iso(trouble.since, status.calendar)}
            for trouble in status.troubles
        ],
    }


def _terms(terms: Terms, calendar: Calendar | None) -> JsonObject:
    return {"reason": terms.reason, "until": terms.until, "until_at": iso(terms.until, calendar)}


def iso(time: float | None, calendar: Calendar | None) -> str | None:
    return None if time is None or calendar is None else calendar.iso(time)


def _vehicle(vehicle: VehicleOverview) -> JsonObject:
    return {
        "name": vehicle.name,
        "type": vehicle.type,
        "state": vehicle.state.value,
        "hindrance": vehicle.hindrance,
        "activity": vehicle.activity,
        "waits_for": vehicle.waits_for,
        "heard_ago": None if vehicle.heard_ago is None else round(vehicle.heard_ago, 3),
        "node": vehicle.node,
        "x": vehicle.x,
        "y": vehicle.y,
        "heading": round(vehicle.heading, 3) % 360,
        "battery": None if vehicle.battery is None else round(vehicle.battery, 2),
        "carrying": vehicle.carrying,
        "queue": list(vehicle.queue),
        "cleared": list(vehicle.cleared),
        "cleared_reverse": list(vehicle.cleared_reverse),
        "forecast": list(vehicle.forecast),
        "route": list(vehicle.route),
        "doing": vehicle.doing.value,
        "broken": vehicle.broken,
        "place": vehicle.place,
        "simulated": vehicle.simulated,
        "loads": list(vehicle.loads),
        "slots_taken": vehicle.slots_taken,
        "capacity": vehicle.capacity,
        "unconfirmed": vehicle.unconfirmed,
        "unconfirmed_task": vehicle.unconfirmed_task,
    }
