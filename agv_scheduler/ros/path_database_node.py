"""Serves the path expert database."""

from array import array
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import agv_scheduler.msg as msg
import agv_scheduler.srv as srv
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.output import unwritable
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.site import Site
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.paths.store import StoreError, default_file
from agv_scheduler.phrases import quoted
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.live_site import read_live_site
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import PathDatabaseParameters
from agv_scheduler.ros.site_revisions import follow_revisions

FILE_NAME = "paths.sqlite"

_Answer = TypeVar("_Answer")


class PathDatabaseNode(FleetNode):
    """Answers the services for paths and travel times."""

    def __init__(self) -> None:
        super().__init__("path_database_node")
        self._settings = self.declare(PathDatabaseParameters)
        self._open(read_live_site(self._settings.site))
        follow_revisions(self, self._on_revision)
        self.create_service(
            srv.GetTravelTimes, names.GET_TRAVEL_TIMES, self._travel_times, qos_profile=qos.BURST
        )
        self.create_service(srv.GetPaths, names.GET_PATHS, self._paths, qos_profile=qos.BURST)

    def close(self) -> None:
        self._database.close()

    def _on_revision(self, revision: SiteRevision, epoch: str) -> None:
        if revision.site.digest != self._site.digest:
            self.get_logger().info(f"taking revision {revision.number} of the site")
            self._database.close()
            self._open(revision.site)

    def _open(self, site: Site) -> None:
        self._site = site
        self._places = set(site.places)
        folder = self._settings.state_dir
        file = Path(folder, FILE_NAME) if folder else default_file(site)
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            self._database = PathDatabase(site, file)
        except OSError as error:
            raise unwritable(file, error) from None
        except StoreError as error:
            raise InputError(self.get_name(), str(error)) from None
        if self._database.stale:
            self.get_logger().info(f"rebuilding {file}: {self._database.stale}")
        if self._database.pair_count <= self._settings.fill_limit:
            self._consult(PathDatabase.fill)

    def _consult(self, method: Callable[..., _Answer], *arguments: Any) -> _Answer:
        try:
            return method(self._database, *arguments)
        except StoreError as error:
            # The file only saves time, so a full disk need not stop the fleet.
            self.complain(f"going on without the file: {error}")
            self._database.close()
            self._database = PathDatabase(self._site)
            return method(self._database, *arguments)

    def _travel_times(self, request: Any, response: Any) -> Any:
        if self._accepts(request, request.destinations, response):
            response.places = list(self._site.places)
            if request.destinations:
                seconds = self._consult(
                    PathDatabase.times_to, request.vehicle_type, request.destinations
                )
                response.seconds = array("d", seconds.tobytes())
        return response

    def _paths(self, request: Any, response: Any) -> Any:
        if len(request.origins) != len(request.destinations):
            response.error_code = response.UNEVEN_LISTS
            response.error_msg = "give as many origins as destinations"
        elif self._accepts(request, (*request.origins, *request.destinations), response):
            pairs = list(zip(request.origins, request.destinations, strict=True))
            response.pairs = [
                msg.Alternatives(
                    paths=[
                        msg.RankedPath(nodes=list(nodes), seconds=float(seconds), own=bool(own))
                        for nodes, seconds, own in paths
                    ]
                )
                for paths in self._consult(PathDatabase.paths, request.vehicle_type, pairs)
            ]
        return response

    def _accepts(self, request: Any, places: Iterable[str], response: Any) -> bool:
        """Whether the request can be answered. If not, the response says why."""
        if request.site_digest not in ("", self._site.digest):
            response.error_code = response.OTHER_SITE
            response.error_msg = "the path database has another site than its caller"
        elif request.vehicle_type not in self._site.motion_classes:
            response.error_code = response.UNKNOWN_NAME
            response.error_msg = f"there is no vehicle type {quoted(request.vehicle_type)}"
        elif unknown := [place for place in places if place not in self._places]:
            response.error_code = response.UNKNOWN_NAME
            response.error_msg = f"no station, charger or parking is at node {quoted(unknown[0])}"
        return response.error_code == response.NONE
