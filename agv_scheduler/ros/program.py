"""The process around a node: signals, exit status, and errors without tracebacks."""

import gc
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import closing
from importlib import import_module
from pathlib import Path
from typing import Any

from agv_scheduler.formats.errors import InputError
from agv_scheduler.ros.environment import RosMissing, load_ros
from agv_scheduler.ros.log_format import date_ros_log
from agv_scheduler.ros.middleware import tune_middleware

UNUSABLE_INPUT = 2
"""The exit status after which starting again is pointless."""

STOP_WITH_STDIN = "AGV_SCHEDULER_STOP_WITH_STDIN"
"""Set by a parent that holds our standard input open, so that we never outlive it."""

_FAREWELL_SECONDS = 3.0
"""Less than the 5 s after which `ros2 launch` loses patience."""

_NODES = {
    "adapter_host_node": "adapter.host_node.AdapterHostNode",
    "adapter_node": "adapter.node.AdapterNode",
    "device_node": "devices.node.DeviceNode",
    "fire_panel_node": "devices.fire_panel_node.FirePanelNode",
    "gazebo_classic_node": "gazebo.classic_node.GazeboClassicNode",
    "gazebo_rig_node": "gazebo.rig_node.GazeboRigNode",
    "monitor_node": "monitor.node.MonitorNode",
    "path_database_node": "path_database_node.PathDatabaseNode",
    "scheduler_node": "scheduler.node.SchedulerNode",
    "sim_clock_node": "sim_clock_node.SimClockNode",
    "web_node": "web.node.WebNode",
}


def main(arguments: list[str] | None = None) -> int:
    """Run the node that the program is named after."""
    # Until the node spins it has nothing to save, and may be deep in a compiler.
    on_stop_signal(lambda: os._exit(0))
    if os.environ.get(STOP_WITH_STDIN):
        threading.Thread(target=_stop_with_stdin, daemon=True).start()
    arguments = sys.argv if arguments is None else arguments
    name = Path(arguments[0]).name if arguments else ""
    if name not in _NODES:
        return _refuse(f"name one of the nodes {', '.join(_NODES)}")
    date_ros_log()
    try:
        load_ros()
    except RosMissing as error:
        return _refuse(error)
    return _run(name, arguments)


def on_stop_signal(action: Callable[[], None]) -> dict[signal.Signals, Any]:
    """Handle every request to stop with `action`. Returns the handlers that it replaces."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
        numbers.append(signal.SIGHUP)
    return {number: signal.signal(number, lambda *_: action()) for number in numbers}


def _run(name: str, arguments: list[str]) -> int:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    tune_middleware()
    try:
        # rclpy's own handlers would raise KeyboardInterrupt in the middle of a callback.
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        return _refuse(error)
    _forward_log(name)
    try:
        module, _, node_class = _NODES[name].rpartition(".")
        node = getattr(import_module(f"agv_scheduler.ros.{module}"), node_class)()
        while _spin(node):
            node = _replace(node)
    except InputError as error:
        return _refuse(error)
    finally:
        rclpy.shutdown()
        # Under `ros2 launch` Ctrl-C comes twice, and Python drops its handlers as it exits.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        gc.freeze()  # Or Python's exit searches every module for garbage, several times.
    return 0


def _spin(node: Any) -> bool:
    """Run the node, and close it. True if it is to be replaced; otherwise it is destroyed."""
    from rclpy.executors import SingleThreadedExecutor

    on_stop_signal(lambda: setattr(node, "finished", True))
    node.every_wall(0.25, lambda: None)  # Python handles a signal only between waits.
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        with closing(node):
            while not (node.finished or node.successor):
                executor.spin_once()
        if not node.finished:
            # Until the successor spins there is nothing to save. Now `finished` cannot change.
            on_stop_signal(lambda: os._exit(0))
        if node.finished:
            _exit_within(_FAREWELL_SECONDS)
    finally:
        executor.shutdown()
        if node.finished or not node.successor:
            node.destroy_node()
    return not node.finished


def _replace(node: Any) -> Any:
    """Destroy a node, and make its successor.

    DDS leaves the network with a process's last node, and can take many seconds to be found again.
    So a hidden node keeps the place meanwhile.
    """
    from rclpy.node import Node

    placeholder = Node(
        "_placeholder",
        namespace=node.get_namespace(),
        use_global_arguments=False,
        enable_rosout=False,
        start_parameter_services=False,
    )
    try:
        node.destroy_node()
        return node.successor()
    finally:
        placeholder.destroy_node()


def _exit_within(seconds: float) -> None:
    """All is saved, so nothing that is left may keep the process alive.

    DDS tells every peer of each topic that goes. When a whole fleet stops on one machine, that work
    grows with the square of its size. Python would also wait for any thread that a driver has left.
    """
    timer = threading.Timer(seconds, os._exit, [0])
    timer.daemon = True
    timer.start()


def _stop_with_stdin() -> None:
    while os.read(0, 1024):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


def _forward_log(name: str) -> None:
    """Let what the ROS-free code logs appear in the node's log."""
    from rclpy.logging import get_logger

    ros_log = get_logger(name)

    class Forwarder(logging.Handler):
        """Hands each record to ROS's logger."""

        def emit(self, record: logging.LogRecord) -> None:
            # rclpy ties a severity to the line that logs, so each needs its own.
            if record.levelno >= logging.ERROR:
                ros_log.error(self.format(record))
            elif record.levelno >= logging.WARNING:
                ros_log.warning(self.format(record))
            else:
                ros_log.info(self.format(record))

    logger = logging.getLogger("agv_scheduler")
    logger.setLevel(logging.INFO)
    logger.addHandler(Forwarder())


def _refuse(cause: object) -> int:
    print(f"error: {cause}", file=sys.stderr)
    return UNUSABLE_INPUT
