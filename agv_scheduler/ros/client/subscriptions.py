"""Subscribes to the fleet's topics. Listeners get plain types, never messages."""

from collections.abc import Callable
from typing import Any, TypeVar

from rclpy.node import Node

import agv_scheduler.msg as msg
from agv_scheduler.ros import names, qos, status_messages
from agv_scheduler.ros.client.site_map_messages import site_map_from_message
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.status import FleetOverview, FleetStatus, TaskInfo

_Plain = TypeVar("_Plain")
_SECONDS_BETWEEN_WARNINGS = 10.0


def subscribe_to_status(node: Node, listener: Callable[[FleetStatus], None]) -> Any:
    callback = _converting(node, status_messages.fleet_status_from_message, listener)
    return node.create_subscription(msg.FleetStatus, names.FLEET_STATUS, callback, qos.LATCHED)


def subscribe_to_overview(node: Node, listener: Callable[[FleetOverview], None]) -> Any:
    callback = _converting(node, status_messages.overview_from_message, listener)
    return node.create_subscription(msg.FleetOverview, names.FLEET_OVERVIEW, callback, qos.LATEST)


def subscribe_to_tasks(node: Node, listener: Callable[[TaskInfo], None]) -> Any:
    callback = _converting(node, status_messages.task_info_from_message, listener)
    return node.create_subscription(msg.TaskStatus, names.TASK_STATUS, callback, qos.BURST)


def subscribe_to_site_map(node: Node, listener: Callable[[SiteMap], None]) -> Any:
    callback = _converting(node, site_map_from_message, listener)
    return node.create_subscription(msg.SiteMap, names.SITE_MAP, callback, qos.LATCHED)


def subscribe_to_site(node: Node, listener: Callable[[str], None]) -> Any:
    """The listener gets the scheduler's whole site, as JSON."""
    callback = _converting(node, lambda revision: revision.site, listener)
    return node.create_subscription(msg.SiteRevision, names.SITE_REVISION, callback, qos.LATCHED)


def _converting(
    node: Node, convert: Callable[[Any], _Plain], listener: Callable[[_Plain], None]
) -> Callable[[Any], None]:
    """Anyone can publish on a topic, so a message that makes no sense must not end the client."""

    def callback(message: Any) -> None:
        try:
            plain = convert(message)
        except ValueError as error:
            text = f"a {type(message).__name__} is ignored: {error}"
            node.get_logger().warning(text, throttle_duration_sec=_SECONDS_BETWEEN_WARNINGS)
        else:
            listener(plain)

    return callback
