"""The scheduler's services for commands to vehicles, to the whole fleet and to the floor."""

from collections.abc import Callable
from typing import Any

import agv_scheduler.srv as srv
from agv_scheduler.ros import convert, names
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.scheduler.service_server import offer
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.requests import VehicleCommand
from agv_scheduler.service.scheduler.scheduler import Scheduler


def offer_operator_services(
    node: FleetNode, scheduler: Scheduler, wake: Callable[[], None]
) -> None:
    def command_vehicle(request: Any, _: Any) -> None:
        try:
            command = convert.member_of(VehicleCommand, srv.OrderVehicle.Request, request.order)
        except ValueError as error:
            raise ServiceError(ErrorCode.UNKNOWN_ORDER, str(error)) from None
        scheduler.commands.command_vehicle(command, request.vehicle, request.vehicle_type)

    def pause_fleet(request: Any, _: Any) -> None:
        scheduler.commands.pause_fleet(request.paused)

    def set_closed(request: Any, _: Any) -> None:
        scheduler.commands.set_closed(request.node, request.other, request.closed)

    offer(node, srv.OrderVehicle, names.ORDER_VEHICLE, command_vehicle, wake)
    offer(node, srv.PauseFleet, names.PAUSE_FLEET, pause_fleet, wake)
    offer(node, srv.SetClosed, names.SET_CLOSED, set_closed, wake)
