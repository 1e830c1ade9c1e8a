"""Runs a fleet's processes, and follows the status that its scheduler publishes."""

import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from threading import Event

import agv_scheduler.msg as msg
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.client.client_node import client_node
from agv_scheduler.ros.launch.process_manager import ProcessManager
from agv_scheduler.ros.launch.processes import Process
from agv_scheduler.ros.program import on_stop_signal


def run_fleet(
    processes: Iterable[Process],
    namespace: str,
    *,
    stop_when_blocked: bool,
    show: Callable[[str], None],
    progress: Callable[[int, int, float | None], None],
) -> int:
    """Run until a signal or the fleet's end, and return 0, or 1 or 2 if it broke down.

    `progress` gets the number of tasks ended, that of all tasks, and fleet time once there is one.
    """
    blocked = Event()
    at_work = Event()

    def on_status(status: msg.FleetStatus) -> None:
        ended = status.done_tasks + status.cancelled_tasks
        ended += status.rejected_tasks + status.failed_tasks
        running = status.phase == status.RUNNING
        if running:
            at_work.set()
        progress(ended, ended + status.open_tasks, status.time if running else None)
        if status.phase == status.BLOCKED and stop_when_blocked and not blocked.is_set():
            show(f"error: {status.message}")
            blocked.set()

    manager = ProcessManager(processes, show)
    with _stop_signal() as stopped, client_node("up", namespace) as (node, executor):
        node.create_subscription(msg.FleetStatus, names.FLEET_STATUS, on_status, qos.LATCHED)
        try:
            while not (stopped.is_set() or blocked.is_set()):
                if (status := manager.supervise(at_work.is_set())) is not None:
                    return status
                executor.spin_once(timeout_sec=0.1)
        finally:
            manager.stop()
    return int(blocked.is_set())


@contextmanager
def _stop_signal() -> Iterator[Event]:
    stopped = Event()
    before = on_stop_signal(stopped.set)
    try:
        yield stopped
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
