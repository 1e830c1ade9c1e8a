"""Translates the scheduler's topics for the standard tools, outside the scheduler's process."""

import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

import agv_scheduler.msg as msg
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.site import Site
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.client.site_map_messages import site_map_to_message
from agv_scheduler.ros.client.subscriptions import subscribe_to_overview, subscribe_to_status
from agv_scheduler.ros.client.task_tracker import TaskTracker
from agv_scheduler.ros.live_site import read_live_site
from agv_scheduler.ros.monitor import diagnostics
from agv_scheduler.ros.monitor.diagnostics import Component, ComponentGroup
from agv_scheduler.ros.monitor.markers import MarkerBuilder
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import MonitorParameters
from agv_scheduler.ros.site_revisions import follow_revisions
from agv_scheduler.service import health, wording
from agv_scheduler.service.health import Health, HealthState
from agv_scheduler.service.metrics import METRIC_NAMES, FleetMetrics
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.status import FleetOverview, FleetStatus
from agv_scheduler.service.waits import WaitTracker

_PERIOD = 1.0
_MARKER_LIFETIME = 5
_OPTIONAL_NODES = {"sim_clock_node", "gazebo_rig_node", "gazebo_classic_node"}


class MonitorNode(FleetNode):
    """Publishes diagnostics, markers and metrics. It follows the fleet only for their readers."""

    def __init__(self) -> None:
        super().__init__("monitor_node")
        self._settings = settings = self.declare(MonitorParameters)
        self._metrics = FleetMetrics(settings.metrics_window)
        self._waits = WaitTracker()
        self._status: FleetStatus | None = None
        self._overview: FleetOverview | None = None
        self._heard_at = -math.inf
        self._overviews: Any = None
        self._tracker: TaskTracker | None = None
        self._expected_nodes = {"path_database_node"}

        publisher = self.create_publisher
        self._site_map = publisher(msg.SiteMap, names.SITE_MAP, qos.LATCHED)
        self._site_markers = publisher(MarkerArray, names.SITE_MARKERS, qos.LATCHED)
        self._fleet_markers = publisher(MarkerArray, names.FLEET_MARKERS, qos.LATEST)
        self._flat = publisher(DiagnosticArray, names.DIAGNOSTICS, QoSProfile(depth=10))
        self._tree = publisher(DiagnosticArray, names.DIAGNOSTICS_TREE, qos.LATEST)
        self._plots = {
            name: publisher(Float64, f"{names.METRICS}/{name}", qos.LATEST) for name in METRIC_NAMES
        }
        self._show_site(read_live_site(settings.site))
        follow_revisions(self, self._on_revision)
        subscribe_to_status(self, self._on_status)
        self.every_wall(_PERIOD, self._on_period)

    @property
    def _scheduler_is_silent(self) -> bool:
        return time.monotonic() - self._heard_at > self._settings.silence_timeout

    def _on_revision(self, revision: SiteRevision, epoch: str) -> None:
        # The digest leaves out what routes do not depend on, such as groups.
        if SiteMap.of(revision.site) != SiteMap.of(self._site):
            self._show_site(revision.site)

    def _show_site(self, site: Site) -> None:
        site_map = SiteMap.of(site)
        self._site = site
        self._drawing = SiteDrawing(site_map)
        self._markers = MarkerBuilder(self._drawing, self._settings.map_frame, _MARKER_LIFETIME)
        self._site_is_drawn = False
        self._site_map.publish(site_map_to_message(site_map))

    def _on_status(self, status: FleetStatus) -> None:
        self._status = status
        self._heard_at = time.monotonic()
        self._metrics.add_status(status)
        if self._tracker:
            self._tracker.check(status)
            tasks = self._tracker.tasks.values() if self._tracker.complete else None
            for name, value in self._metrics.figures(self._overview, tasks).items():
                self._plots[name].publish(Float64(data=float(value)))

    def _on_overview(self, overview: FleetOverview) -> None:
        self._overview = overview
        self._waits.update(overview)
        self._metrics.add_overview(overview)
        self._draw_fleet(stale=False)

    def _on_period(self) -> None:
        plotted = _is_read(*self._plots.values())
        diagnosed = _is_read(self._flat, self._tree)
        self._follow_tasks(plotted)
        self._follow_overviews(plotted or diagnosed or _is_read(self._fleet_markers))
        if not self._site_is_drawn and _is_read(self._site_markers):
            self._site_markers.publish(self._markers.site())
            self._site_is_drawn = True
        if self._scheduler_is_silent:
            self._draw_fleet(stale=True)
        # The first overview is on its way, so it is too early to miss it.
        if diagnosed and (self._overview is not None or self._scheduler_is_silent):
            self._diagnose()

    def _follow_tasks(self, wanted: bool) -> None:
        if wanted and self._tracker is None:
            self._tracker = TaskTracker(self, ended=0)
            self._tracker.listeners.append(self._metrics.add_task)
        elif self._tracker and not wanted:
            self._tracker.close()
            self._tracker = None

    def _follow_overviews(self, wanted: bool) -> None:
        if wanted and self._overviews is None:
            self._overviews = subscribe_to_overview(self, self._on_overview)
        elif self._overviews and not wanted:
            self.destroy_subscription(self._overviews)
            self._overviews = None
            self._overview = None
            self._waits = WaitTracker()
            self._metrics.forget_details()

    def _draw_fleet(self, stale: bool) -> None:
        if self._overview is not None and _is_read(self._fleet_markers):
            troubled = self._status.troubled if self._status else ()
            self._fleet_markers.publish(self._markers.fleet(self._overview, stale, troubled))

    def _diagnose(self) -> None:
        components = [*self._ros_nodes(), *self._vehicles_and_adapters()]
        fleet = " ".join(["agv_scheduler", *filter(None, self.get_namespace().split("/"))])
        self._publish_diagnostics(self._flat, diagnostics.flat(components, fleet))
        # rqt_robot_monitor reads an aggregator's topic. A real aggregator takes our place there.
        if _is_read(self._tree) and self.count_publishers(self._tree.topic_name) == 1:
            self._publish_diagnostics(self._tree, diagnostics.tree(components, fleet))

    def _publish_diagnostics(self, publisher: Any, statuses: list[Any]) -> None:
        array = DiagnosticArray(status=statuses)
        array.header.stamp = self.get_clock().now().to_msg()
        publisher.publish(array)

    def _ros_nodes(self) -> list[Component]:
        graph = self.get_node_names_and_namespaces()
        present = {name for name, namespace in graph if namespace == self.get_namespace()}
        self._expected_nodes |= present & _OPTIONAL_NODES
        status = self._status
        standstill = ""
        if status and self._overview:
            standstill = wording.standstill(self._overview, status.calendar)
        own = health.of_process(running=True)
        if status and status.site_digest != self._site.digest:
            own = Health(HealthState.ERROR, "has another site than the scheduler")
        nodes = {
            "scheduler_node": health.of_scheduler(status, self._scheduler_is_silent, standstill),
            **{name: health.of_process(name in present) for name in sorted(self._expected_nodes)},
            self.get_name(): own,
        }
        return [Component(ComponentGroup.NODES, name, found) for name, found in nodes.items()]

    def _vehicles_and_adapters(self) -> list[Component]:
        overview = self._overview
        status = self._status
        if overview is None or status is None or self._scheduler_is_silent:
            known = [v.name for v in overview.vehicles] if overview else self._site.vehicles
            groups = (ComponentGroup.ADAPTERS, ComponentGroup.VEHICLES)
            return [Component(group, name, health.UNKNOWN) for name in known for group in groups]
        components = []
        for vehicle in overview.vehicles:
            min_soc = self._drawing.type_of(vehicle).min_soc
            wait = self._waits.current.get(vehicle.name)
            found = health.of_vehicle(vehicle, status, min_soc, wait, self._settings.long_wait)
            components += [
                Component(ComponentGroup.ADAPTERS, vehicle.name, health.of_adapter(vehicle)),
                Component(ComponentGroup.VEHICLES, vehicle.name, found),
            ]
        return components


def _is_read(*publishers: Any) -> bool:
    return any(publisher.get_subscription_count() for publisher in publishers)
