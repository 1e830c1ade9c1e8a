"""Says why no vehicle was given a task."""

from agv_scheduler.fleet.outlook import has_a_way
from agv_scheduler.fleet.scheduling.request_builder import RequestBuilder
from agv_scheduler.fleet.state import FleetState
from agv_scheduler.model.eligibility import may_serve
from agv_scheduler.model.tasks import Task

_MOST_VEHICLES = 3
_MOST_OBSTACLES = 5


def why_unassigned(fleet: FleetState, task: Task, requests: RequestBuilder) -> str:
    """Nothing for a follower: whatever is amiss is said of the task that it waits for."""
    if fleet.parking:
        return "the fleet has been sent to parking"
    if fleet.tasks.undelivered_predecessors(task):
        return ""
    able = [
        vehicle
        for vehicle in fleet.vehicles
        if may_serve(fleet.site, task, vehicle.name) and requests.can_take(vehicle, task)
    ]
    if not able:
        return "every vehicle that could serve it is stopped, broken down or stuck with a load"
    if failures := [v.work.exclusions[task.id] for v in able if task.id in v.work.exclusions]:
        return "; ".join(failure.reason for failure in failures[:_MOST_VEHICLES])
    if any(has_a_way(fleet, vehicle, task.stops) for vehicle in able):
        return "no vehicle that could serve it has the charge, or can get it"
    no_way = f"no vehicle can get to {' and on to '.join(stop.station for stop in task.stops)}"
    return ": ".join(filter(None, (no_way, obstacles_in_words(fleet))))


def obstacles_in_words(fleet: FleetState) -> str:
    place_at = fleet.site.place_at
    stopped = (v for v in fleet.vehicles if v.hindrance and v.duty.in_service)
    obstacles = [
        *(f"{place_at(node)} is closed" for node in sorted(fleet.obstacles.nodes)),
        *(f"the lane {a} to {b} is closed" for a, b in sorted(fleet.obstacles.lanes)),
        *(["the fire alarm is set"] if fleet.restrictions.fire_alarm else []),
        *(f"{one.name} is {one.hindrance}" for one in fleet.devices.values() if one.hindrance),
        *(f"{vehicle.name} is {vehicle.hindrance}" for vehicle in stopped),
    ]
    return ", ".join(obstacles[:_MOST_OBSTACLES])
