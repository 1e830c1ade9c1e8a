"""The scheduler's end of the topics of doors, lifts and the fire panel."""

from collections.abc import Callable
from functools import partial

from rclpy.publisher import Publisher
from std_msgs.msg import Bool

import agv_scheduler.msg as msg
from agv_scheduler.model.devices import DeviceRequest
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.device_messages import report_from_message, request_to_message
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.polling import waiting_messages
from agv_scheduler.service.scheduler.scheduler import Scheduler


class DeviceTopics:
    """`on_news` is called when the scheduler has reason for a step."""

    def __init__(self, node: FleetNode, scheduler: Scheduler, on_news: Callable[[], None]) -> None:
        self._node = node
        self._scheduler = scheduler
        self._on_news = on_news
        self._publishers: dict[str, Publisher] = {}
        self._states = node.create_subscription(
            msg.DeviceState, names.DEVICE_STATES, self.read, qos.BURST
        )
        node.create_subscription(Bool, names.FIRE_ALARM, self._hear_panel, qos.BURST)

    def send(self, request: DeviceRequest, epoch: str, origin: int) -> None:
        if request.device not in self._publishers:
            self._publishers[request.device] = self._node.create_publisher(
                msg.DeviceRequest, names.request_topic(request.device), qos.LATEST
            )
        self._publishers[request.device].publish(request_to_message(request, epoch, origin))

    def read(self, first: msg.DeviceState | None = None) -> None:
        """Take every state that has come in, so that no step is based on an outdated one."""
        states = [first] if first else []
        states += waiting_messages(self._states, qos.BURST.depth)
        hear = self._scheduler.devices.hear
        news = [hear(one.device, one.epoch, partial(report_from_message, one)) for one in states]
        if any(news):
            self._on_news()

    def _hear_panel(self, message: Bool) -> None:
        if self._scheduler.hear_fire_panel(message.data):
            self._on_news()
