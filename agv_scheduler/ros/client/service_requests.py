"""Plain commands as requests to the fleet's services, and their refusals as plain errors."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.ros import names
from agv_scheduler.ros.message_fields import to_radians
from agv_scheduler.ros.status_messages import terms_fields
from agv_scheduler.ros.task_messages import task_to_message
from agv_scheduler.service.commands import (
    CancelCommand,
    ClosureCommand,
    ConfirmCommand,
    FireAlarmCommand,
    OperatorCommand,
    PauseFleetCommand,
    PriorityCommand,
    RedirectCommand,
    ReopenAllCommand,
    ResetCommand,
    RetryCommand,
    SubmitCommand,
    VehiclesCommand,
)
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.requests import Period
from agv_scheduler.service.status import TaskState

SERVICE_TYPES = {
    names.SUBMIT_TASK: srv.SubmitTask,
    names.SUBMIT_TASKS: srv.SubmitTasks,
    names.CANCEL_TASK: srv.CancelTask,
    names.SET_PRIORITY: srv.SetPriority,
    names.GET_TASK: srv.GetTask,
    names.LIST_TASKS: srv.ListTasks,
    names.ORDER_VEHICLE: srv.OrderVehicle,
    names.CONFIRM: srv.Confirm,
    names.PAUSE_FLEET: srv.PauseFleet,
    names.SET_CLOSED: srv.SetClosed,
    names.SET_FIRE_ALARM: srv.SetFireAlarm,
    names.RETRY_TASK: srv.RetryTask,
    names.REDIRECT_TASK: srv.RedirectTask,
    names.APPLY_SITE: srv.ApplySite,
    names.PRUNE_HISTORY: srv.PruneHistory,
}

_TASKS_A_PAGE = 100
"""Small pages keep the scheduler's other work from waiting."""


class ServiceRequest(NamedTuple):
    """A request, and the name and type of the service that takes it."""

    service: str
    service_type: Any
    message: Any
    repeatable: bool = True
    """Whether it does no harm if it arrives twice."""


def request_to(service: str, **fields: Any) -> ServiceRequest:
    service_type = SERVICE_TYPES[service]
    return ServiceRequest(service, service_type, service_type.Request(**fields))


def command_request(command: OperatorCommand) -> ServiceRequest:
    match command:
        case SubmitCommand(task):
            return request_to(names.SUBMIT_TASK, task=task_to_message(task))
        case CancelCommand(task_id):
            return request_to(names.CANCEL_TASK, id=task_id)
        case RetryCommand(task_id, followers):
            return request_to(names.RETRY_TASK, id=task_id, followers=followers)
        case PriorityCommand(task_id, priority):
            return request_to(names.SET_PRIORITY, id=task_id, priority=priority)
        case RedirectCommand(task_id, station):
            return request_to(names.REDIRECT_TASK, id=task_id, station=station)
        case VehiclesCommand(instruction, vehicles, vehicle_type, place, terms, task_id):
            return request_to(
                names.ORDER_VEHICLE,
                vehicle=vehicles[0],
                others=list(vehicles[1:]),
                order=getattr(srv.OrderVehicle.Request, instruction.name),
                vehicle_type=vehicle_type,
                place=place,
                task=task_id,
                **terms_fields(terms),
            )
        case ConfirmCommand(name, task_id):
            confirmation = request_to(names.CONFIRM, name=name, task=task_id)
            # Without a task, a second one could let the next vehicle go.
            return confirmation._replace(repeatable=bool(task_id))
        case PauseFleetCommand(paused, park, terms):
            return request_to(names.PAUSE_FLEET, paused=paused, park=park, **terms_fields(terms))
        case ClosureCommand(subjects, closed, terms):
            (node, other), *more = subjects
            return request_to(
                names.SET_CLOSED,
                node=node,
                other=other,
                more=[msg.ClosedLane(node=one, other=two) for one, two in more],
                closed=closed,
                **terms_fields(terms),
            )
        case ReopenAllCommand():
            return request_to(names.SET_CLOSED, all=True)
        case FireAlarmCommand(active):
            return request_to(names.SET_FIRE_ALARM, active=active)
        case ResetCommand(vehicle, step_done, node, heading, approach):
            reset = srv.ResetVehicle.Request(
                step_done=step_done, node=node, heading=to_radians(heading), approach=approach
            )
            # A second one could clear a fault that nobody has looked at.
            service = names.reset_service(vehicle)
            return ServiceRequest(service, srv.ResetVehicle, reset, repeatable=False)


def task_page_request(
    states: Iterable[TaskState], vehicle: str, after: str, period: Period | None = None
) -> ServiceRequest:
    """No states means all, as does no vehicle. `after` is the last task of the page before."""
    codes = [getattr(msg.TaskStatus, state.name) for state in states]
    request = request_to(
        names.LIST_TASKS, states=codes, vehicle=vehicle, limit=_TASKS_A_PAGE, after=after
    )
    if period:
        request.message.archive = True
        request.message.since = float(max(0, period.since))
        request.message.until = float(max(0, period.until)) if period.until < math.inf else -1.0
    return request


def refusal_in(response: Any) -> ServiceError | None:
    """A code that only a later version knows counts as REFUSED."""
    if response.error_code == response.NONE:
        return None
    codes = (c for c in ErrorCode if getattr(response, c.name, None) == response.error_code)
    return ServiceError(next(codes, ErrorCode.REFUSED), response.error_msg)
