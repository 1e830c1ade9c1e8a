"""A ROS node for a program that talks to the fleet, and is not a part of it."""

from collections.abc import Iterator
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from agv_scheduler.formats.errors import InputError
from agv_scheduler.ros.middleware import confined_sockets, tune_middleware


def private_node(name: str, namespace: str, domain_id: int | None = None) -> Node:
    """A node in a context of its own, without services, logs or signal handlers."""
    context = rclpy.Context()
    rclpy.init(
        args=["--ros-args", "--disable-external-lib-logs"],
        context=context,
        domain_id=domain_id,
        signal_handler_options=SignalHandlerOptions.NO,
    )
    with confined_sockets():
        return rclpy.create_node(
            name,
            namespace=namespace,
            context=context,
            start_parameter_services=False,
            enable_rosout=False,
        )


@contextmanager
def client_node(name: str, namespace: str) -> Iterator[tuple[Node, SingleThreadedExecutor]]:
    """Raises InputError if ROS refuses its environment."""
    tune_middleware()
    try:
        node = private_node(name, namespace)
    except RuntimeError as error:
        raise InputError("ROS", str(error)) from None
    context = node.context
    executor = SingleThreadedExecutor(context=context)
    try:
        executor.add_node(node)
        yield node, executor
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()
