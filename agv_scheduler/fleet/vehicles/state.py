"""One vehicle, as the supervisor knows it."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from agv_scheduler.fleet.vehicles.calibration import Calibration
from agv_scheduler.fleet.vehicles.cargo import Cargo
from agv_scheduler.fleet.vehicles.charging import Charging
from agv_scheduler.fleet.vehicles.confirmation import Confirmation
from agv_scheduler.fleet.vehicles.duty import Duty, Presence
from agv_scheduler.fleet.vehicles.link import Link
from agv_scheduler.fleet.vehicles.watchdog import Watchdog
from agv_scheduler.fleet.vehicles.work import Work
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.vehicles import VehicleType


class HindranceKind(Enum):
    """Why a vehicle cannot work. Each value completes "it is ..."."""

    REMOVED = "out of service"
    RETURNING = "expected back in service"
    ISOLATED = "isolated ({})"
    SILENT = "silent"
    NOT_READY = "{}"
    STALLED = "stalled {}"
    TOO_CLOSE = "too close to {}"
    ASKEW = "askew, with no room to turn into line"
    UNCONFIRMED = "waiting for a confirmation at {}"
    PAUSED = "paused by an operator{}"


class Hindrance(NamedTuple):
    """The most serious thing that keeps a vehicle from work."""

    kind: HindranceKind
    detail: str = ""

    def __str__(self) -> str:
        return self.kind.value.format(self.detail)


@dataclass(frozen=True, eq=False)
class VehicleState:
    """Each part changes only through its own methods."""

    name: str
    index: int
    """Its number in traffic's tables."""
    type: VehicleType
    type_index: int
    link: Link
    duty: Duty
    cargo: Cargo
    work: Work
    charging: Charging
    calibration: Calibration
    watchdog: Watchdog
    confirmation: Confirmation

    @property
    def out_of_touch(self) -> bool:
        """Whether there is no telling how far it has come with its cleared steps."""
        return self.link.silent or bool(self.link.isolation or self.watchdog.stalled_at)

    @property
    def hindrance(self) -> Hindrance | None:
        link = self.link
        duty = self.duty
        if duty.presence is not Presence.IN_SERVICE:
            return Hindrance(HindranceKind.RETURNING if duty.returning else HindranceKind.REMOVED)
        if link.isolation:
            return Hindrance(HindranceKind.ISOLATED, link.isolation)
        if link.silent:
            return Hindrance(HindranceKind.SILENT)
        if link.condition is not Condition.READY:
            fault = f" ({link.fault})" if link.fault else ""
            return Hindrance(HindranceKind.NOT_READY, link.condition.value + fault)
        if self.watchdog.stalled_at:
            return Hindrance(HindranceKind.STALLED, self.watchdog.stalled_at)
        if duty.too_close_to:
            return Hindrance(HindranceKind.TOO_CLOSE, duty.too_close_to)
        if duty.askew:
            return Hindrance(HindranceKind.ASKEW)
        if self.confirmation.overdue and self.confirmation.awaited:
            return Hindrance(HindranceKind.UNCONFIRMED, self.confirmation.awaited.station)
        if duty.paused:
            reason = duty.terms.reason
            return Hindrance(HindranceKind.PAUSED, f" ({reason})" if reason else "")
        return None
