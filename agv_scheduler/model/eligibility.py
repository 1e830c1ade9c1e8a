"""Which vehicles may serve a task, at which stations, and how long each stop lasts."""

from typing_extensions import assert_never

from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Handling
from agv_scheduler.model.tasks import Task, TaskStop
from agv_scheduler.model.vehicles import VehicleType


def stations_for(site: Site, stop: TaskStop, type_name: str) -> list[str]:
    """Where this type may make the stop: at its station, or at some members of its group."""
    return [
        name
        for name in site.members(stop.station)
        if site.settings_of(name).allows(stop.action) and site.settings_of(name).admits(type_name)
    ]


def type_may_serve(site: Site, task: Task, type_name: str) -> bool:
    """Whatever the ways, the batteries and the task's `vehicle`."""
    vehicle_type = site.vehicle_types[type_name]
    return (
        task.size <= vehicle_type.capacity
        and set(task.requires) <= set(vehicle_type.capabilities)
        and all(stations_for(site, stop, type_name) for stop in task.stops)
    )


def may_serve(site: Site, task: Task, vehicle: str) -> bool:
    return task.vehicle in (None, vehicle) and type_may_serve(
        site, task, site.vehicles[vehicle].type
    )


def step_seconds(vehicle_type: VehicleType, action: Action, work_time: float) -> float:
    """How long a load, an unload or a call lasts. Other steps take no fixed time, and give 0."""
    match action:
        case Action.LOAD:
            return vehicle_type.load_time
        case Action.UNLOAD:
            return vehicle_type.unload_time
        case Action.WORK:
            return work_time
        case Action.MOVE | Action.TURN | Action.RIDE | Action.CHARGE:
            return 0.0
        case _:
            assert_never(action)


def stop_seconds(site: Site, vehicle_type: VehicleType, action: Action, station: str) -> float:
    """What a stop at a station adds to a drive: braking, the step, and any confirmation."""
    settings = site.settings_of(station)
    step = step_seconds(vehicle_type, action, settings.work_time)
    return step + vehicle_type.restart_time + settings.confirm_time


def handling_of(site: Site, task: Task, stop: TaskStop) -> Handling:
    """For a stop whose station is chosen. A task's parameter replaces the station's."""
    settings = site.settings_of(stop.station)
    parameters = tuple((settings.parameters | task.parameters).items())
    if stop.action is Action.WORK:
        return Handling(stop.station, parameters, settings.work_time, settings.work_action or "")
    return Handling(stop.station, parameters)
