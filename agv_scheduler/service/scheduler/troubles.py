"""Turns findings into troubles once they have lasted, and logs when each begins and ends."""

import logging
from collections.abc import Iterable

from agv_scheduler.fleet.troubles import Finding
from agv_scheduler.model.troubles import Trouble, TroubleCode
from agv_scheduler.phrases import printable

_REMEDIES = {
    TroubleCode.FLEET_BLOCKED: "Start the scheduler with the state folder that moved the vehicles.",
    TroubleCode.JOURNAL_FAILED: "Free space on its disk, or mend that. The fleet then goes on.",
    TroubleCode.PATHS_UNAVAILABLE: "Start the path database's node.",
    TroubleCode.PLANNER_FAILED: "Restart the scheduler, and please report the error in its log.",
    TroubleCode.CLOCK_SET_BACK: "Set the computer's clock right.",
    TroubleCode.SITE_NOT_APPLIED: "See `apply SITE --dry-run`; mend the file, or force it.",
}

_UNREACHABLE = (TroubleCode.VEHICLE_SILENT, TroubleCode.VEHICLE_ISOLATED)
_MOST_SUMMED_UP = 4

_Identity = tuple[str, str, str, str]

_log = logging.getLogger(__name__)


def scheduler_findings(causes: dict[TroubleCode, str]) -> list[Finding]:
    """For those of the scheduler's own faults that have a cause."""
    return [Finding(Trouble(c.value, cause, _REMEDIES[c])) for c, cause in causes.items() if cause]


def summary_of(troubles: Iterable[Trouble]) -> str:
    """The first few causes. Silent and isolated vehicles are summed up with their loads."""
    causes = [trouble.cause for trouble in troubles if trouble.code not in _UNREACHABLE]
    rest = len(causes) - _MOST_SUMMED_UP
    return "; ".join([*causes[:_MOST_SUMMED_UP], *[f"and {rest} more"] * (rest > 0)])


def _identity(finding: Finding) -> _Identity:
    trouble = finding.trouble
    return trouble.code, trouble.vehicle, trouble.device, finding.circumstance


class TroubleTracker:
    """The present troubles. Each dates from when it was first found."""

    def __init__(self) -> None:
        self._found_since: dict[_Identity, float] = {}
        self._troubles: dict[_Identity, Trouble] = {}

    def update(self, findings: Iterable[Finding], now: float) -> tuple[Trouble, ...]:
        """The oldest first."""
        found = {_identity(finding): finding for finding in findings}
        self._found_since = {key: self._found_since.get(key, now) for key in found}
        troubles = {
            key: found[key].trouble._replace(since=float(since))
            for key, since in self._found_since.items()
            if now - since >= found[key].patience or key in self._troubles
        }
        for key, trouble in troubles.items():
            if key not in self._troubles:
                _log.warning("%s", printable(f"{trouble.code}: {trouble.cause}. {trouble.remedy}"))
        for key, trouble in self._troubles.items():
            if key not in troubles:
                _log.info("%s", printable(f"{trouble.code} is over: {trouble.cause}"))
        self._troubles = troubles
        return tuple(sorted(troubles.values(), key=lambda trouble: trouble.since))
