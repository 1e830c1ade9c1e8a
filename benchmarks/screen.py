"""Measures the rqt plugin's frames: python -m benchmarks.screen [--vehicles 100] [--picture F.png]

One machine cannot run 100 adapters. So the supervisor drives simulated vehicles beforehand, and a
second process then publishes what the scheduler would have, at its pace. The widget runs offscreen.
"""

import argparse
import multiprocessing
import os
import statistics
import time
from itertools import count
from types import SimpleNamespace
from typing import Any

from agv_scheduler.model.tasks import TaskState
from agv_scheduler.ros import names
from agv_scheduler.ros.environment import load_ros
from agv_scheduler.ros.middleware import stay_local
from agv_scheduler.service.requests import TaskRequest
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.status import FleetOverview, FleetStatus, Phase, TaskCounts, TaskInfo
from benchmarks.instances import Instance, generate

HEARTBEAT = 0.5
FRAME = 1 / 30


def record(instance: Instance, seconds: float) -> list[tuple[FleetOverview, list[TaskInfo]]]:
    """For each heartbeat, the overview and the task statuses that have changed."""
    from agv_scheduler.fleet.journal.recorder import Recorder
    from agv_scheduler.fleet.supervisor import Supervisor
    from agv_scheduler.model.options import Options
    from agv_scheduler.paths.database import PathDatabase
    from agv_scheduler.service.scheduler.overview import overview
    from agv_scheduler.vehicle.follower import Follower
    from agv_scheduler.vehicle.simulated import SimulatedDriver

    site = instance.site
    tasks = {task.id: task for task in instance.tasks}
    beats = []
    recorder = Recorder()
    supervisor = Supervisor(site, PathDatabase(site), Options(effort=0.1), recorder, 5)
    supervisor.submit_all(instance.tasks)
    followers = {name: Follower(name, SimulatedDriver(site, name)) for name in site.vehicles}
    all_heard = SimpleNamespace(
        heard_ago=lambda *_: 0.0,
        is_silent=lambda *_: False,
        objection=lambda *_: "",
        site_digest=site.digest,
    )
    gateway: Any = SimpleNamespace(reports={}, registry=all_heard)
    for beat in range(round(seconds / HEARTBEAT)):
        now = beat * HEARTBEAT
        for name, follower in followers.items():
            follower.advance(now)
            gateway.reports[name] = follower.report(now)
            supervisor.report(gateway.reports[name])
        if job := supervisor.planning_job(now):
            supervisor.adopt(job.solve())
        routes, statuses, _ = supervisor.advance(now)
        for route in routes:
            followers[route.vehicle].accept(route, now)
            followers[route.vehicle].advance(now)
        changed = [TaskInfo(**vars(s)).with_task(TaskRequest.of(tasks[s.id])) for s in statuses]
        beats.append((overview(supervisor, gateway, recorder, now, None), changed))
    return beats


def publish(vehicles: int, lead_in: float, seconds: float) -> None:
    """The lead-in goes by quickly, to fill the Gantt chart."""
    load_ros()
    from agv_scheduler import msg  # noqa: TID251
    from agv_scheduler.ros import qos, status_messages
    from agv_scheduler.ros.client.client_node import client_node
    from agv_scheduler.ros.client.site_map_messages import site_map_to_message

    instance = generate(tasks=10 * vehicles, vehicles=vehicles, seed=0)
    beats = record(instance, lead_in + seconds)
    done = 0
    with client_node("replay", "/") as (node, _):
        maps = node.create_publisher(msg.SiteMap, names.SITE_MAP, qos.LATCHED)
        fleet = node.create_publisher(msg.FleetStatus, names.FLEET_STATUS, qos.LATCHED)
        overviews = node.create_publisher(msg.FleetOverview, names.FLEET_OVERVIEW, qos.LATEST)
        tasks = node.create_publisher(msg.TaskStatus, names.TASK_STATUS, qos.BURST)
        maps.publish(site_map_to_message(SiteMap.of(instance.site)))
        while not (overviews.get_subscription_count() and tasks.get_subscription_count()):
            time.sleep(0.1)
        for overview, changed in beats:
            for task in changed:
                tasks.publish(status_messages.task_info_to_message(task))
                done += task.state is TaskState.DONE
            counts = TaskCounts(open=len(instance.tasks) - done, done=done)
            status = FleetStatus(
                Phase.RUNNING, overview.time, tasks=counts, site_digest=overview.site_digest
            )
            fleet.publish(status_messages.fleet_status_to_message(status))
            overviews.publish(status_messages.overview_to_message(overview))
            time.sleep(HEARTBEAT if overview.time >= lead_in else 0.02)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=100)
    parser.add_argument("--lead-in", type=float, default=240, help="fleet seconds before measuring")
    parser.add_argument("--seconds", type=float, default=10, help="for each measurement")
    parser.add_argument("--picture", help="save the whole site here, and a close view beside it")
    given = parser.parse_args()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.setdefault("ROS_DOMAIN_ID", "79")
    stay_local()
    load_ros()
    from agv_scheduler.rqt.link import FleetLink
    from agv_scheduler.rqt.qt import QtGui, QtWidgets
    from agv_scheduler.rqt.widget import FleetWidget

    arguments = (given.vehicles, given.lead_in, 3 * given.seconds + 10)
    replay = multiprocessing.get_context("spawn").Process(
        target=publish, args=arguments, daemon=True
    )
    replay.start()
    application = QtWidgets.QApplication([])
    application.setFont(QtGui.QFont(application.font().family(), 10))
    widget = FleetWidget(FleetLink(), stale_after=3.0)
    widget.timer.stop()
    widget.resize(widget.sizeHint())
    widget.show()
    map_view = widget.map_panel.map
    history = widget.timeline.gantt.history
    turns = count()

    def frame(zooming: bool = False) -> tuple[float, float]:
        if not replay.is_alive():
            raise SystemExit("error: the replay has ended too soon")
        wall, cpu = time.perf_counter(), time.thread_time()
        if zooming:
            map_view.zoom(1.02 if next(turns) // 30 % 2 else 1 / 1.02)
        widget.frame()
        application.processEvents()
        wall, cpu = time.perf_counter() - wall, time.thread_time() - cpu
        time.sleep(max(0.0, FRAME - wall))
        return 1000 * wall, 1000 * cpu

    def measure(title: str, suffix: str = "", zooming: bool = False) -> None:
        frames = []
        end = time.monotonic() + given.seconds
        while time.monotonic() < end:
            frames.append(frame(zooming))
        walls, cpus = zip(*frames, strict=True)
        figures = [
            statistics.quantiles(times, n=100)[n] for times in (cpus, walls) for n in (49, 98)
        ]
        print(f"| {title} | {len(frames)} |", *(f"{figure:.1f} |" for figure in figures))
        if given.picture and not zooming:
            widget.grab().save(given.picture.removesuffix(".png") + f"{suffix}.png")

    while history.now <= given.lead_in:
        frame()
    print(f"{given.vehicles} vehicles, {widget.width()} x {widget.height()} pixels")
    print("| view | frames | CPU ms, median | 99 % | wall ms, median | 99 % |")
    measure("the whole site")
    map_view.zoom(5)
    measure("zoomed in 5 times", "-close")
    map_view.fit()
    measure("zooming all the time", zooming=True)
    print(f"load average {os.getloadavg()[0]:.1f}")
    widget.shut_down()


if __name__ == "__main__":
    main()
