"""Tells the recorder when vehicles stand still for a reason other than traffic."""

from typing_extensions import assert_never

from agv_scheduler.fleet.journal.recorder import Recorder
from agv_scheduler.fleet.vehicles.state import HindranceKind, VehicleState
from agv_scheduler.model.history import StoppageCause
from agv_scheduler.model.messages import Condition

_FLEET = ""


class Stoppages:
    """The stoppages that have begun and not ended."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._open: dict[str, StoppageCause] = {}

    def note_fleet(self, cause: StoppageCause | None, now: float) -> None:
        self._set(_FLEET, cause, now)

    def note_vehicle(self, vehicle: VehicleState, now: float) -> None:
        self._set(vehicle.name, _cause(vehicle), now)

    def end_all(self, now: float) -> None:
        for subject in list(self._open):
            self._set(subject, None, now)

    def _set(self, subject: str, cause: StoppageCause | None, now: float) -> None:
        if self._open.get(subject) is not cause:
            if before := self._open.pop(subject, None):
                self._recorder.note_stoppage(subject, now, before, begins=False)
            if cause:
                self._open[subject] = cause
                self._recorder.note_stoppage(subject, now, cause, begins=True)


def _cause(vehicle: VehicleState) -> StoppageCause | None:
    if (hindrance := vehicle.hindrance) is None:
        return StoppageCause.CONFIRMATION if vehicle.confirmation.awaited else None
    match hindrance.kind:
        case HindranceKind.REMOVED | HindranceKind.RETURNING:
            return None
        case HindranceKind.SILENT | HindranceKind.ISOLATED:
            return StoppageCause.SILENT
        case HindranceKind.PAUSED:
            return StoppageCause.PAUSED
        case HindranceKind.UNCONFIRMED:
            return StoppageCause.CONFIRMATION
        case (
            HindranceKind.NOT_READY
            | HindranceKind.STALLED
            | HindranceKind.TOO_CLOSE
            | HindranceKind.ASKEW
        ):
            paused = vehicle.link.condition is Condition.PAUSED
            return StoppageCause.PAUSED if paused else StoppageCause.FAULT
        case _:
            assert_never(hindrance.kind)
