"""Follows the steps of each door and lift, to tell where it stood and when."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from agv_scheduler.model.building import Door, Lift
from agv_scheduler.model.devices import CLOSED, OPEN, DeviceAction, DeviceStep
from agv_scheduler.model.history import index_in_force
from agv_scheduler.model.record import LiveHistory, RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.verify.faults import SECONDS, Fault, Rule

UNKNOWN = ""
"""A period's record does not say where a device stood before its first step."""


class Stay(NamedTuple):
    """A time between two steps, for which a device stood in one position."""

    position: str
    since: float
    until: float


class DeviceTrack:
    """One device's `stays`, and the `faults` of its steps. Step N lies between stays N and N + 1.

    A live record may lack a step that no vehicle depended on, since reports can be lost.
    """

    def __init__(
        self, name: str, history: LiveHistory, log: Sequence[DeviceStep], live: bool, slack: float
    ) -> None:
        self.name = name
        self.faults: list[Fault] = []
        self.steps: list[DeviceStep] = []
        self._live = live
        self._slack = slack
        self._times = [revision.at for revision in history.revisions]
        self._kinds = [_kind(revision.site, name) for revision in history.revisions]
        first = next(kind for kind in self._kinds if kind)
        at_rest = first.nodes[0] if isinstance(first, Lift) else CLOSED
        self.stays = [Stay(UNKNOWN if history.start else at_rest, -math.inf, math.inf)]
        for number, step in enumerate(log, start=1):
            self._take(number, step)
        self._arrivals = [stay.since for stay in self.stays]

    def stay_at(self, time: float) -> int:
        """The index of the last stay that has begun by then."""
        return bisect_right(self._arrivals, time + self._slack + SECONDS) - 1

    def stays_in(self, position: str, since: float, until: float) -> bool:
        """Whether it stands there for all that time. Its first user settles an unknown position."""
        last = self.stay_at(since)
        for index in range(last, -1, -1):
            stay = self.stays[index]
            if stay.until < until - self._slack - SECONDS:
                break
            if stay.position in (position, UNKNOWN):
                self.stays[index] = stay._replace(position=position)
                return True
        return False

    def _take(self, number: int, step: DeviceStep) -> None:
        if not math.isfinite(step.start + step.end):
            self._fault(Rule.RECORD, None, f"has a number that is not finite in step {number}")
            return
        # An edit of the site may have done away with it since the step was asked for.
        index = index_in_force(self._times, step.start + SECONDS)
        kind = next(filter(None, [*self._kinds[index::-1], *self._kinds]))
        if nonsense := _nonsense(kind, step):
            self._fault(Rule.RECORD, step.start, nonsense)
            return
        before = self.stays[-1]
        if step.start < before.since - SECONDS:
            text = f"starts step {number} before its last ends, at {before.since:.3f} s"
            self._fault(Rule.RECORD, step.start, text)
        if step.end < step.start - SECONDS:
            self._fault(Rule.RECORD, step.start, f"ends step {number} before its start")
        if isinstance(kind, Lift):
            self._travel(kind, step, before.position)
        else:
            self._swing(kind, step, before.position)

    def _travel(self, lift: Lift, step: DeviceStep, origin: str) -> None:
        known = origin in lift.nodes and not self._live
        storeys = abs(lift.nodes.index(step.to) - lift.nodes.index(origin)) if known else 1
        self._check_time(Rule.LIFTS, step, f"travels to {step.to}", storeys * lift.ride_time)
        self._add(step, origin, step.to)

    def _swing(self, door: Door, step: DeviceStep, before: str) -> None:
        origin, to = (CLOSED, OPEN) if step.action is DeviceAction.OPEN else (OPEN, CLOSED)
        if before == to and not self._live:
            self._fault(Rule.DOORS, step.start, f"{step.action.value}s, but is {to} already")
        if to == OPEN:
            self._check_time(Rule.DOORS, step, "opens", door.open_time)
        self._add(step, before or origin, to)

    def _add(self, step: DeviceStep, origin: str, to: str) -> None:
        since = self.stays.pop().since
        self.stays += [Stay(origin, since, step.start), Stay(to, max(since, step.end), math.inf)]
        self.steps.append(step)

    def _check_time(self, rule: Rule, step: DeviceStep, doing: str, least: float) -> None:
        seconds = step.end - step.start
        if seconds < least - self._slack - SECONDS:
            self._fault(rule, step.start, f"{doing} in {seconds:.3f} s, but needs {least:.3f} s")

    def _fault(self, rule: Rule, at: float | None, text: str) -> None:
        self.faults.append(Fault(rule, at, f"{self.name} {text}"))


def device_tracks(history: LiveHistory, record: RunRecord, slack: float) -> dict[str, DeviceTrack]:
    """One for each door and lift of any revision."""
    sites = [revision.site for revision in history.revisions]
    names = dict.fromkeys(name for site in sites for name in (*site.lifts, *site.doors))
    live = record.history is not None
    return {
        name: DeviceTrack(name, history, record.devices.get(name, ()), live, slack)
        for name in names
    }


def device_faults(record: RunRecord, devices: dict[str, DeviceTrack]) -> Iterator[Fault]:
    """Those that the devices' steps show by themselves."""
    for name in record.devices:
        if name not in devices:
            yield Fault(Rule.RECORD, None, f"the site has no door or lift {name!r}")
    for device in devices.values():
        yield from device.faults


def _kind(site: Site, name: str) -> Lift | Door | None:
    return site.lifts.get(name) or site.doors.get(name)


def _nonsense(kind: Lift | Door, step: DeviceStep) -> str:
    if isinstance(kind, Door):
        return "is a door, and cannot travel" if step.action is DeviceAction.TRAVEL else ""
    if step.action is not DeviceAction.TRAVEL:
        return f"is a lift, and has no step {step.action.value!r}"
    return "" if step.to in kind.nodes else f"travels to {step.to!r}, which is none of its nodes"
