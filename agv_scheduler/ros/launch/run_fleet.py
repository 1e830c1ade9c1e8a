"""Runs a fleet's processes, and follows the status that its scheduler publishes."""

import json
import signal
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from threading import Event

import agv_scheduler.msg as msg
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.client.client_node import client_node
from agv_scheduler.ros.launch.process_manager import ProcessManager
from agv_scheduler.ros.launch.processes import FleetProcesses
from agv_scheduler.ros.program import on_stop_signal
from agv_scheduler.ros.status_messages import fleet_status_from_message
from agv_scheduler.service.written_terms import moment_text


def run_fleet(
    fleet: FleetProcesses,
    vehicles: Collection[str],
    devices: Collection[str],
    *,
    stop_when_blocked: bool,
    show: Callable[[str], None],
    progress: Callable[[int, int, str], None],
) -> int:
    """Run until a signal or the fleet's end, and return 0, or 1 or 2 if it broke down.

    `progress` gets the number of tasks ended, that of all tasks, and the time once the fleet runs.
    """
    blocked = Event()
    at_work = Event()

    def on_status(status: msg.FleetStatus) -> None:
        ended = status.done_tasks + status.cancelled_tasks
        ended += status.rejected_tasks + status.failed_tasks
        running = status.phase == status.RUNNING
        if running:
            at_work.set()
        moment = moment_text(status.time, fleet_status_from_message(status).calendar)
        progress(ended, ended + status.open_tasks, moment if running else "")
        if status.phase == status.BLOCKED and stop_when_blocked and not blocked.is_set():
            show(f"error: {status.message}")
            blocked.set()

    processes = [*fleet.whole(vehicles, devices), *fleet.onlookers()]
    manager = ProcessManager(processes, show)
    served = set(vehicles)
    hosted = {vehicle for process in processes for vehicle in process.hosted_vehicles}
    in_revision: set[str] = set()
    served_devices = set(devices)

    def fit_devices(present: set[str]) -> None:
        for name in sorted(served_devices - present):
            manager.remove(fleet.device(name).label)
            served_devices.remove(name)
        for name in sorted(present - served_devices):
            manager.add(fleet.device(name))
            served_devices.add(name)

    def on_revision(revision: msg.SiteRevision) -> None:
        """Adapters come and go with the site's vehicles. Those of the file may be yet to come.

        A host stops and starts its own.
        """
        site = json.loads(revision.site)
        fit_devices({*site.get("lifts", ()), *site.get("doors", ())})
        present = set(site["vehicles"])
        for vehicle in sorted(in_revision - present - hosted):
            manager.remove(fleet.adapter(vehicle).label)
            served.remove(vehicle)
        sharing = replace(fleet.fitted_to(len(present)), site="")
        for process in sharing.adapters(sorted(present - served)):
            manager.add(process)
            hosted.update(process.hosted_vehicles)
        served.update(present)
        in_revision.clear()
        in_revision.update(present)

    with _stop_signal() as stopped, client_node("up", fleet.namespace) as (node, executor):
        node.create_subscription(msg.FleetStatus, names.FLEET_STATUS, on_status, qos.LATCHED)
        node.create_subscription(msg.SiteRevision, names.SITE_REVISION, on_revision, qos.LATCHED)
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
