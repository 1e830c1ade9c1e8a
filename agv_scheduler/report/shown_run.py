"""A run as every part of a report sees it, whether it was simulated or live."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from agv_scheduler.formats.tasks import fitted
from agv_scheduler.model.history import Placement, SiteRevision, index_in_force, station_now
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.report.timeline import Activity, Span, timeline
from agv_scheduler.report.workload import Workload


class Build(NamedTuple):
    """A vehicle's type from some time on. `values` is None for a type that the site lacks."""

    at: float
    type: str
    values: VehicleType | None


class ShownRun:
    """A simulation has one revision of its site, starts at zero, and has no `end` of its own.

    A record with a history brings its own sites and tasks.
    """

    def __init__(
        self, site: Site, tasks: Sequence[Task | UnreadableTask], record: RunRecord
    ) -> None:
        history = record.history
        self.record = record
        self.history = history
        self.calendar = history.calendar if history else None
        self.start = history.start if history else 0.0
        self.end = history.end if history else math.inf
        self.tasks = history.tasks if history else fitted(site, tasks)
        self.revisions = (history and history.revisions) or [SiteRevision(1, 0.0, site)]
        self._revision_times = [revision.at for revision in self.revisions]
        self.site = self.revisions[-1].site
        """As it was in the end."""
        self.stoppages = [
            stoppage._replace(
                start=max(stoppage.start, self.start), end=min(stoppage.end, self.end)
            )
            for stoppage in (history.stoppages if history else ())
            if stoppage.start < self.end and stoppage.end > self.start
        ]
        """As far as they lie in the period."""
        self.workload = Workload.of(self.site, self.tasks, record)
        self.placements = self._placements()
        """Those of each vehicle of the run, in order."""

    @cached_property
    def timelines(self) -> dict[str, list[Span]]:
        return {name: timeline(self.record, name, self.workload) for name in self.placements}

    @cached_property
    def activities(self) -> list[Activity]:
        """Those that its charts and tables tell apart."""
        rides = any(revision.site.lifts for revision in self.revisions) or any(
            span.activity is Activity.RIDING for row in self.timelines.values() for span in row
        )
        return [activity for activity in Activity if rides or activity is not Activity.RIDING]

    def revision_index(self, at: float) -> int:
        """Which of the revisions was in force."""
        return index_in_force(self._revision_times, at)

    def layout_with(self, nodes: Sequence[str], revision_index: int) -> Layout | None:
        """The revision's layout, or else the newest that has these nodes."""
        revisions = (self.revisions[revision_index], *reversed(self.revisions))
        layouts = (revision.site.layout for revision in revisions)
        return next((one for one in layouts if all(node in one.nodes for node in nodes)), None)

    def builds(self, vehicle: str) -> list[Build]:
        """The first is for the start. A placement or a revision may bring another."""
        placed = [(p.at, p.type) for p in self.placements[vehicle] if p.type]
        revised = [
            (revision.at, listed.type if (listed := revision.site.vehicles.get(vehicle)) else "")
            for revision in self.revisions[1:]
        ]
        builds: list[Build] = []
        name = placed[0][1] if placed else ""
        for at, given in sorted(revised + placed, key=lambda change: change[0]):
            name = given or name
            values = self.revisions[self.revision_index(at)].site.vehicle_types.get(name)
            if values and (not builds or builds[-1][1:] != (name, values)):
                builds.append(Build(at if builds else self.start, name, values))
        return builds or [Build(self.start, name, None)]

    def present_name(self, station: str, since: float) -> str:
        """What a station that had this name at that time was called in the end."""
        later = self.revisions[self.revision_index(since) :]
        return station_now(station, (revision.site.renamed_stations for revision in later))

    def _placements(self) -> dict[str, list[Placement]]:
        recorded: dict[str, list[Placement]] = {}
        for placement in self.history.placements if self.history else ():
            recorded.setdefault(placement.vehicle, []).append(placement)
        listed = {
            name: vehicle
            for revision in reversed(self.revisions)
            for name, vehicle in revision.site.vehicles.items()
        }
        # Where placements were recorded, a vehicle without any was not on the floor.
        names = [name for name in listed if name in recorded or not recorded]
        placements = {}
        for name in dict.fromkeys([*names, *recorded, *self.record.vehicles]):
            if name in recorded:
                placements[name] = sorted(recorded[name], key=lambda placement: placement.at)
            elif vehicle := listed.get(name):
                pose = (vehicle.start, vehicle.heading)
                placements[name] = [
                    Placement(name, self.start, vehicle.type, *pose, vehicle.battery)
                ]
            else:
                # The record does not say where it started. Without a node it is not drawn.
                nodes = (done.step.node for done in self.record.vehicles[name])
                node = next((node for node in nodes if node in self.site.layout.nodes), "")
                placements[name] = [Placement(name, self.start, "", node)]
        return placements
