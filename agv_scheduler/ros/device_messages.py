"""Devices' requests and reports as ROS messages, and back. Reading raises ValueError."""

from rclpy.time import Time

import agv_scheduler.msg as msg
from agv_scheduler.model.devices import (
    DeviceAction,
    DeviceCondition,
    DeviceReport,
    DeviceRequest,
    DeviceStep,
)
from agv_scheduler.ros.message_fields import finite, member_of


def request_to_message(request: DeviceRequest, epoch: str, origin: int) -> msg.DeviceRequest:
    return msg.DeviceRequest(
        epoch=epoch,
        origin=Time(nanoseconds=origin).to_msg(),
        device=request.device,
        sequence=request.sequence,
        time=float(request.time),
        target=request.target,
    )


def request_from_message(message: msg.DeviceRequest) -> DeviceRequest:
    return DeviceRequest(message.device, message.sequence, finite(message.time), message.target)


def report_to_message(report: DeviceReport, epoch: str, simulated: bool) -> msg.DeviceState:
    message = msg.DeviceState(
        epoch=epoch,
        sequence=report.sequence,
        device=report.device,
        time=float(report.time),
        position=report.position,
        condition=getattr(msg.DeviceState, report.condition.name),
        fault=report.fault,
        simulated=simulated,
    )
    if step := report.last_step:
        message.last_action = step.action.value
        message.last_start = float(step.start)
        message.last_end = float(step.end)
        message.last_to = step.to
    return message


def report_from_message(message: msg.DeviceState) -> DeviceReport:
    step = None
    if message.last_action:
        times = finite(message.last_start), finite(message.last_end)
        step = DeviceStep(DeviceAction(message.last_action), *times, message.last_to)
    return DeviceReport(
        device=message.device,
        time=finite(message.time),
        sequence=message.sequence,
        position=message.position,
        condition=member_of(DeviceCondition, msg.DeviceState, message.condition),
        fault=message.fault,
        last_step=step,
    )
