"""Translates the scheduler's topics for the standard tools, outside the scheduler's process."""

import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

import agv_scheduler.msg as msg
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.client.site_drawing import SiteDrawing
from agv_scheduler.ros.client.task_tracker import TaskTracker
from agv_scheduler.ros.client.waits import Waits
from agv_scheduler.ros.live_site import read_live_site
from agv_scheduler.ros.monitor import diagnostics, metrics
from agv_scheduler.ros.monitor.diagnostics import Finding
from agv_scheduler.ros.monitor.markers import Markers
from agv_scheduler.ros.monitor.site_map import site_map
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import MonitorParameters

_PERIOD = 1.0
_MARKER_LIFETIME = 5
_OPTIONAL_NODES = {"sim_clock_node", "gazebo_rig_node", "gazebo_classic_node"}


class MonitorNode(FleetNode):
    """It asks the scheduler for overviews and tasks only while someone reads what they give."""

    def __init__(self) -> None:
        super().__init__("monitor_node")
        self._settings = settings = self.declare(MonitorParameters)
        self._site = read_live_site(settings.site)
        floor_plan = site_map(self._site)
        self._floor = SiteDrawing(floor_plan)
        self._markers = Markers(self._floor, settings.map_frame, _MARKER_LIFETIME)
        self._metrics, self._waits = metrics.Metrics(settings.metrics_window), Waits()
        self._status: msg.FleetStatus | None = None
        self._overview: msg.FleetOverview | None = None
        self._heard_at = -math.inf
        self._overviews: Any = None
        self._tracker: TaskTracker | None = None
        self._expected_nodes = {"path_database_node"}
        self._site_is_drawn = False

        publisher = self.create_publisher
        publisher(msg.SiteMap, names.SITE_MAP, qos.LATCHED).publish(floor_plan)
        self._site_markers = publisher(MarkerArray, names.SITE_MARKERS, qos.LATCHED)
        self._fleet_markers = publisher(MarkerArray, names.FLEET_MARKERS, qos.LATEST)
        self._flat = publisher(DiagnosticArray, names.DIAGNOSTICS, QoSProfile(depth=10))
        self._tree = publisher(DiagnosticArray, names.DIAGNOSTICS_TREE, qos.LATEST)
        self._plots = {
            name: publisher(Float64, f"{names.METRICS}/{name}", qos.LATEST)
            for name in metrics.TOPICS
        }
        self.create_subscription(msg.FleetStatus, names.FLEET_STATUS, self._on_status, qos.LATCHED)
        self.every_wall(_PERIOD, self._on_period)

    @property
    def _quiet(self) -> bool:
        return time.monotonic() - self._heard_at > self._settings.silence_timeout

    def _on_status(self, status: msg.FleetStatus) -> None:
        if status.site_digest != self._site.digest:
            self.complain(f"the scheduler's site differs from {self._settings.site}")
        self._status, self._heard_at = status, time.monotonic()
        self._metrics.note_status(status)
        if self._tracker:
            self._tracker.check(status)
            tasks = self._tracker.tasks.values() if self._tracker.complete else None
            for name, value in self._metrics.figures(self._overview, tasks).items():
                self._plots[name].publish(Float64(data=float(value)))

    def _on_overview(self, overview: msg.FleetOverview) -> None:
        self._overview = overview
        self._waits.note(overview)
        self._metrics.note_overview(overview)
        self._draw_fleet(stale=False)

    def _on_period(self) -> None:
        plotted = _is_read(*self._plots.values())
        diagnosed = _is_read(self._flat, self._tree)
        self._follow_tasks(plotted)
        self._follow_overviews(plotted or diagnosed or _is_read(self._fleet_markers))
        if not self._site_is_drawn and _is_read(self._site_markers):
            self._site_markers.publish(self._markers.site())
            self._site_is_drawn = True
        if self._quiet:
            self._draw_fleet(stale=True)
        # The first overview is on its way, and its lack is no news.
        if diagnosed and (self._overview is not None or self._quiet):
            self._diagnose()

    def _follow_tasks(self, wanted: bool) -> None:
        if wanted and self._tracker is None:
            self._tracker = TaskTracker(self, ended=0)
            self._tracker.listeners.append(self._metrics.note_task)
        elif self._tracker and not wanted:
            self._tracker.close()
            self._tracker = None

    def _follow_overviews(self, wanted: bool) -> None:
        if wanted and self._overviews is None:
            self._overviews = self.create_subscription(
                msg.FleetOverview, names.FLEET_OVERVIEW, self._on_overview, qos.LATEST
            )
        elif self._overviews and not wanted:
            self.destroy_subscription(self._overviews)
            self._overviews, self._overview, self._waits = None, None, Waits()
            self._metrics.forget_details()

    def _draw_fleet(self, stale: bool) -> None:
        if self._overview is not None and _is_read(self._fleet_markers):
            self._fleet_markers.publish(self._markers.fleet(self._overview, stale))

    def _diagnose(self) -> None:
        findings = [*self._node_findings(), *self._vehicle_findings()]
        fleet = " ".join(["agv_scheduler", *filter(None, self.get_namespace().split("/"))])
        self._report(self._flat, diagnostics.flat(findings, fleet))
        # rqt_robot_monitor reads an aggregator's topic. A real aggregator takes our place there.
        if _is_read(self._tree) and self.count_publishers(self._tree.topic_name) == 1:
            self._report(self._tree, diagnostics.tree(findings, fleet))

    def _report(self, publisher: Any, statuses: list[Any]) -> None:
        array = DiagnosticArray(status=statuses)
        array.header.stamp = self.get_clock().now().to_msg()
        publisher.publish(array)

    def _node_findings(self) -> list[Finding]:
        graph = self.get_node_names_and_namespaces()
        present = {name for name, namespace in graph if namespace == self.get_namespace()}
        self._expected_nodes |= present & _OPTIONAL_NODES
        paused = self._overview is not None and self._overview.paused
        own = diagnostics.of_node(self.get_name(), present=True)
        if self._status and self._status.site_digest != self._site.digest:
            own = own._replace(
                level=diagnostics.ERROR, message="has another site than the scheduler"
            )
        return [
            diagnostics.of_scheduler(self._status, self._quiet, paused),
            *(diagnostics.of_node(name, name in present) for name in sorted(self._expected_nodes)),
            own,
        ]

    def _vehicle_findings(self) -> list[Finding]:
        overview, findings = self._overview, []
        if overview is None or self._quiet:
            known = [v.name for v in overview.vehicles] if overview else self._site.vehicles
            return [finding for name in known for finding in diagnostics.unknown(name)]
        for vehicle in overview.vehicles:
            least, wait = (
                self._floor.kind_of(vehicle).min_battery,
                self._waits.current.get(vehicle.name),
            )
            findings.append(diagnostics.of_adapter(vehicle))
            findings.append(diagnostics.of_vehicle(vehicle, least, wait, self._settings.long_wait))
        return findings


def _is_read(*publishers: Any) -> bool:
    return any(publisher.get_subscription_count() for publisher in publishers)
