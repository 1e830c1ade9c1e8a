"""The scheduler's services for commands to vehicles, to the whole fleet and to the floor."""

from collections.abc import Callable
from typing import Any

import agv_scheduler.srv as srv
from agv_scheduler.ros import convert, names
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.scheduler.service_server import offer
from agv_scheduler.ros.status_messages import terms_in
from agv_scheduler.service.commands import (
    ClosureCommand,
    ConfirmCommand,
    FireAlarmCommand,
    PauseFleetCommand,
    ReopenAllCommand,
    VehiclesCommand,
)
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.requests import VehicleCommand
from agv_scheduler.service.scheduler.scheduler import Scheduler


def offer_operator_services(
    node: FleetNode, scheduler: Scheduler, wake: Callable[[], None]
) -> None:
    def command_vehicle(request: Any, _: Any) -> None:
        try:
            instruction = convert.member_of(VehicleCommand, srv.OrderVehicle.Request, request.order)
        except ValueError as error:
            raise ServiceError(ErrorCode.UNKNOWN_ORDER, str(error)) from None
        vehicles = (request.vehicle, *request.others)
        details = (request.vehicle_type, request.place, terms_in(request), request.task)
        scheduler.commands.carry_out(VehiclesCommand(instruction, vehicles, *details))

    def confirm(request: Any, response: Any) -> None:
        response.vehicle = scheduler.commands.confirm(ConfirmCommand(request.name, request.task))

    def pause_fleet(request: Any, _: Any) -> None:
        command = PauseFleetCommand(request.paused, request.park, terms_in(request))
        scheduler.commands.carry_out(command)

    def set_closed(request: Any, _: Any) -> None:
        if request.all and request.closed:
            raise ServiceError(ErrorCode.REFUSED, "`all` only reopens; pause the fleet instead")
        subjects = tuple((one.node, one.other) for one in (request, *request.more))
        command = ClosureCommand(subjects, request.closed, terms_in(request))
        scheduler.commands.carry_out(ReopenAllCommand() if request.all else command)

    def set_fire_alarm(request: Any, _: Any) -> None:
        scheduler.commands.carry_out(FireAlarmCommand(request.active))

    offer(node, srv.OrderVehicle, names.ORDER_VEHICLE, command_vehicle, wake)
    offer(node, srv.Confirm, names.CONFIRM, confirm, wake)
    offer(node, srv.PauseFleet, names.PAUSE_FLEET, pause_fleet, wake)
    offer(node, srv.SetClosed, names.SET_CLOSED, set_closed, wake)
    offer(node, srv.SetFireAlarm, names.SET_FIRE_ALARM, set_fire_alarm, wake)
