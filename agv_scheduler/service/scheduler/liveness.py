"""Which vehicles the scheduler has to do without, and for how long it waits for them."""

import time
from collections.abc import Iterable, Iterator, Mapping

from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.fleet.troubles import Finding
from agv_scheduler.fleet.view import VehicleView
from agv_scheduler.model.messages import Condition, VehicleReport
from agv_scheduler.model.troubles import TroubleCode
from agv_scheduler.phrases import listed
from agv_scheduler.service.scheduler.adapter_registry import AdapterRegistry

BLOCKED = (
    "vehicles were moved by another scheduler, whose journal this one lacks; start it with that "
    "state folder, or return the vehicles to their start places and start all with empty ones"
)
_MOST_NAMED = 10
_UNHEARD = (TroubleCode.VEHICLE_SILENT, TroubleCode.VEHICLE_NOT_BACK)


class Liveness:
    """Who is heard, and who is not."""

    def __init__(self, supervisor: Supervisor, registry: AdapterRegistry) -> None:
        self._supervisor = supervisor
        self._registry = registry
        self._present = 0
        self._last_arrival = time.monotonic()

    def in_service(self) -> list[str]:
        return self._supervisor.view.names_in_service

    def silent(self) -> list[str]:
        now = time.monotonic()
        return [name for name in self.in_service() if self._registry.is_silent(name, now)]

    def unreachable(self) -> list[str]:
        return sorted({*self.silent(), *self._supervisor.view.isolated_names})

    def awaited(self, reports: Mapping[str, VehicleReport]) -> list[str]:
        """The unreachable, and those that may go on by themselves, as after a safety stop."""
        held = (
            name
            for name in self.in_service()
            if name in reports
            and reports[name].condition in (Condition.PAUSED, Condition.LOST)
            and not self._supervisor.route(name).paused
        )
        stalled = (v.name for v in self._described(self.in_service()) if v.stalled)
        return sorted({*self.unreachable(), *held, *stalled})

    @property
    def blocked(self) -> bool:
        return any(map(self._registry.moved_by_another, self.in_service()))

    def may_start(self, timeout: float, resuming: bool) -> bool:
        """Whether all are there, or none has come for `timeout` seconds.

        A new fleet does without an absent vehicle, which keeps its start place. It waits while one
        is heard that may stand elsewhere.
        """
        now = time.monotonic()
        silent = self.silent()
        present = len(self.in_service()) - len(silent)
        if present > self._present:
            self._present = present
            self._last_arrival = now
        if not resuming and silent:
            if not present or self.blocked or any(self._registry.objection(v, now) for v in silent):
                return False
        return not silent or now - self._last_arrival > timeout

    def missing(self, opening: str) -> str:
        """Names each silent vehicle, with the objection to its adapter if there is one."""
        now = time.monotonic()
        objections = {name: self._registry.objection(name, now) for name in self.silent()}
        return _listed(opening, [f"{v} ({why})" if why else v for v, why in objections.items()])

    def reviewed(self, findings: Iterable[Finding]) -> Iterator[Finding]:
        """With why an unheard vehicle's adapter is not obeyed, and without one that is starting."""
        now = time.monotonic()
        for finding in findings:
            trouble = finding.trouble
            if trouble.code not in _UNHEARD:
                yield finding
            elif why := self._registry.objection(trouble.vehicle, now):
                yield finding._replace(trouble=trouble._replace(cause=f"{trouble.cause} ({why})"))
            elif not self._registry.is_expected(trouble.vehicle, now):
                yield finding

    def summary(self) -> list[str]:
        """The silent and the isolated vehicles, and their loads."""
        unreachable = set(self.unreachable())
        vehicles = self._described(filter(unreachable.__contains__, self.in_service()))
        isolated = [f"{v.name} is {v.hindrance}" for v in vehicles if v.isolated]
        loads = [f"{task} on {v.name}" for v in vehicles for task in v.loads]
        return [
            self.missing("nothing is heard from"),
            _listed("", isolated),
            _listed("loads are stranded:", loads),
        ]

    def _described(self, names: Iterable[str]) -> list[VehicleView]:
        return [vehicle for name in names if (vehicle := self._supervisor.view.vehicle(name))]


def _listed(opening: str, entries: list[str]) -> str:
    return f"{opening} {listed(entries, _MOST_NAMED)}".lstrip() if entries else ""
