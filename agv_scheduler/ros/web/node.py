"""web_node: serves the HTTP interface. The fleet works without it."""

import os
from pathlib import Path

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.ros.client.subscriptions import subscribe_to_overview, subscribe_to_status
from agv_scheduler.ros.client.task_tracker import TaskTracker
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import WebParameters
from agv_scheduler.ros.site_revisions import follow_revisions
from agv_scheduler.ros.web.settings import checked_settings
from agv_scheduler.ros.web.shared_client import SharedClient
from agv_scheduler.service.status import FleetStatus, TaskInfo
from agv_scheduler.web.backend import Backend
from agv_scheduler.web.fleet import Heard
from agv_scheduler.web.server import WebServer

_NICENESS = 5
"""A flood of requests then gets only the processor time that the fleet leaves."""
_PRUNING_PERIOD = 60.0


class WebNode(FleetNode):
    """Hears the scheduler for the server, and passes on its requests."""

    def __init__(self) -> None:
        super().__init__("web_node")
        parameters = self.declare(WebParameters)
        settings = checked_settings(dict(parameters))
        if not parameters.state_dir:
            raise self.bad_parameter("state_dir", "must name the scheduler's state folder")
        listener = settings.listen()
        settings = settings._replace(port=listener.getsockname()[1])
        self._tracker = TaskTracker(self, ended=0)
        self._heard = heard = Heard(parameters.silence_timeout, self._open_tasks)
        subscribe_to_status(self, self._on_status)
        subscribe_to_overview(self, heard.hear_overview)
        follow_revisions(self, self._on_revision)
        try:
            backend = Backend(
                settings, Path(parameters.state_dir), SharedClient(self, heard), heard
            )
        except JournalError as error:
            raise self.bad_parameter("state_dir", str(error)) from None
        os.nice(_NICENESS)
        self._server = WebServer(backend, listener)
        self.every_wall(1.0, self._check_server)
        self.every_wall(_PRUNING_PERIOD, self._server.follow_pruning)
        self.inform(f"serving {settings.url}")
        if not (settings.is_local or settings.tls_certificate):
            self.complain("without tls_certificate, tokens cross the network as plain text")

    def close(self) -> None:
        self._server.close()

    def _open_tasks(self) -> list[TaskInfo]:
        """For any thread, so it goes through a copy."""
        return [task for task in self._tracker.tasks.copy().values() if not task.state.final]

    def _on_status(self, status: FleetStatus) -> None:
        self._heard.hear_status(status)
        self._tracker.check(status)

    def _on_revision(self, revision: SiteRevision, epoch: str) -> None:
        self._heard.site = revision.site

    def _check_server(self) -> None:
        if not self._server.alive:
            raise RuntimeError("a thread of the server has died")
