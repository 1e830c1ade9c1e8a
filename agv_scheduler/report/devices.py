"""What the lifts and doors did in a run, and how much they were used."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import merge
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from agv_scheduler.model.devices import CLOSED, OPEN, DeviceAction, DeviceStep
from agv_scheduler.model.steps import Action
from agv_scheduler.phrases import counted
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.time_words import lasting

_DOOR_TARGETS = {DeviceAction.OPEN: OPEN, DeviceAction.CLOSE: CLOSED}


class DeviceChange(NamedTuple):
    """A device's state from some time on, as a live overview would give it."""

    at: float
    position: str
    """Empty while it moves, or is not known."""
    target: str
    """Empty unless it moves."""
    vehicle: str


class LiftUse(NamedTuple):
    """Its shares are of the whole period. None is what the record does not say."""

    name: str
    rides: int
    empty_trips: int | None
    busy: float
    """The share in which it travelled, or a vehicle was in it or on its way in or out."""
    riding: float
    travelling_empty: float | None


class DoorUse(NamedTuple):
    """A door stands open from the end of an opening to the start of the next closing."""

    name: str
    passages: int
    openings: int | None
    open_seconds: float | None
    open_share: float | None
    longest_open: float | None


class _Passage(NamedTuple):
    """A vehicle's time in a door, or in a lift from driving in to having driven out."""

    start: float
    end: float
    vehicle: str
    node: str
    """Where it came in."""


@dataclass(frozen=True)
class Devices:
    """The lifts and doors of all revisions of the site."""

    changes: dict[str, list[DeviceChange]]
    lifts: list[LiftUse]
    doors: list[DoorUse]

    @classmethod
    def of(cls, run: ShownRun, until: float) -> "Devices":
        sites = [revision.site for revision in run.revisions]
        lifts = {name: lift for site in sites for name, lift in site.lifts.items()}
        doors = {name: None for site in sites for name in site.doors if name not in lifts}
        passages: dict[str, list[_Passage]] = {name: [] for name in (*lifts, *doors)}
        rides: dict[str, list[DeviceStep]] = {name: [] for name in passages}
        for vehicle in run.placements:
            for name, found in _uses(run, vehicle):
                if isinstance(found, _Passage):
                    passages[name].append(found)
                else:
                    rides[name].append(found)
        devices = cls({}, [], [])
        for name, used in passages.items():
            used.sort()
            steps = run.record.devices.get(name, [])
            # A device that was used has moved, unless it stood ready for the whole period.
            recorded = bool(steps) or not (rides[name] if name in lifts else used)
            if name in lifts:
                first = lifts[name].nodes[0] if run.start == 0 else ""
                moves = _car_moves(steps or rides[name], used, complete=bool(steps))
            else:
                was_open = bool(steps) and steps[0].action is DeviceAction.CLOSE
                first = OPEN if was_open else CLOSED if recorded else ""
                moves = _moves(steps)
            changes = devices.changes[name] = _changes(run.start, first, moves, used)
            period = _Period(changes, run.start, until)
            if name in lifts:
                devices.lifts.append(period.lift_use(name, rides[name], recorded))
            else:
                devices.doors.append(period.door_use(name, used, recorded))
        return devices

    def figures(self) -> list[tuple[str, str, str]]:
        """The name, value and detail of each key figure."""
        figures = []
        if self.lifts:
            lift = max(self.lifts, key=lambda one: one.busy)
            title = "Busiest lift" if len(self.lifts) > 1 else "Lift"
            figures.append(
                (title, f"{lift.busy:.1%} busy", f"{lift.name}, {counted(lift.rides, 'ride')}")
            )
        if known := [door for door in self.doors if door.open_seconds is not None]:
            seconds = sum(door.open_seconds or 0.0 for door in known)
            openings = counted(sum(door.openings or 0 for door in known), "opening")
            longest = lasting(max(door.longest_open or 0.0 for door in known))
            detail = f"{openings}, longest {longest}" if seconds else ""
            figures.append(("Doors open", lasting(seconds) if seconds else "never", detail))
        return figures


_Move = tuple[float, str, str]
"""A time, and the position and the target from then on."""


class _Period:
    """The stretches of one device's states between two times."""

    def __init__(self, changes: list[DeviceChange], start: float, end: float) -> None:
        self._end = end
        self._length = end - start
        ends = [*(change.at for change in changes[1:]), math.inf]
        self._stretches = [
            (change, min(until, end) - change.at)
            for change, until in zip(changes, ends, strict=True)
            if change.at < end
        ]

    def lift_use(self, name: str, rides: list[DeviceStep], recorded: bool) -> LiftUse:
        busy = sum(seconds for now, seconds in self._stretches if now.target or now.vehicle)
        riding = sum(seconds for now, seconds in self._stretches if now.target and now.vehicle)
        empty = [seconds for now, seconds in self._stretches if now.target and not now.vehicle]
        return LiftUse(
            name=name,
            rides=sum(ride.start < self._end for ride in rides),
            empty_trips=len(empty) if recorded else None,
            busy=busy / self._length,
            riding=riding / self._length,
            travelling_empty=sum(empty) / self._length if recorded else None,
        )

    def door_use(self, name: str, passages: list[_Passage], recorded: bool) -> DoorUse:
        count = sum(passage.start < self._end for passage in passages)
        if not recorded:
            return DoorUse(name, count, None, None, None, None)
        stretches = groupby(self._stretches, key=lambda stretch: stretch[0].position == OPEN)
        times = [sum(seconds for _, seconds in row) for is_open, row in stretches if is_open]
        total = sum(times)
        return DoorUse(
            name, count, len(times), total, total / self._length, max(times, default=0.0)
        )


def _uses(run: ShownRun, vehicle: str) -> Iterator[tuple[str, _Passage | DeviceStep]]:
    """The vehicle's passages and rides, each with its device."""
    doors = [
        {frozenset(ends): name for name, door in one.site.doors.items() for ends in door.lanes}
        for one in run.revisions
    ]
    # A placement is a move that takes no time, and passes no door.
    placed = ((max(p.at, run.start),) * 2 + (p.node, None) for p in run.placements[vehicle])
    log = run.record.vehicles.get(vehicle, ())
    moved = (
        (start, end, step.node, step.action) for step, start, end in log if step.action.changes_node
    )
    node, inside = "", ""
    entry = _Passage(0.0, 0.0, vehicle, "")
    for start, end, to, action in merge(placed, moved, key=itemgetter(0)):
        revision = run.revision_index(start)
        lift = run.revisions[revision].site.lift_at.get(to, "")
        if action is Action.RIDE and lift:
            yield lift, DeviceStep(DeviceAction.TRAVEL, start, end, to)
        elif action is Action.MOVE and (door := doors[revision].get(frozenset((node, to)))):
            yield door, _Passage(start, end, vehicle, node)
        if lift != inside:
            if inside:
                yield inside, entry._replace(end=end)
            entry = _Passage(start, math.inf, vehicle, to)
        node, inside = to, lift
    if inside:
        yield inside, entry


def _moves(steps: Sequence[DeviceStep]) -> list[_Move]:
    moves = []
    for action, start, end, to in sorted(steps, key=lambda step: step.start):
        target = _DOOR_TARGETS.get(action, to)
        moves += [(start, "", target), (end, target, "")]
    return moves


def _car_moves(
    travels: Sequence[DeviceStep], passages: list[_Passage], complete: bool
) -> list[_Move]:
    """Where the travels do not say where the car stood, the vehicles that drove into it do."""
    known_from = min(travel.start for travel in travels) if complete else math.inf
    entries = [(one.start, one.node, "") for one in passages if one.start < known_from]
    return sorted([*entries, *_moves(travels)], key=itemgetter(0))


def _changes(
    start: float, position: str, moves: list[_Move], passages: list[_Passage]
) -> list[DeviceChange]:
    """In order, the first at `start`, and no two at one time."""
    news = [(at, {"position": now, "target": target}) for at, now, target in moves]
    for passage, later in pairwise([*passages, _Passage(math.inf, math.inf, "", "")]):
        news.append((passage.start, {"vehicle": passage.vehicle}))
        if passage.end < later.start:
            news.append((passage.end, {"vehicle": ""}))
    changes = [DeviceChange(start, position, "", "")]
    for at, fields in sorted(news, key=itemgetter(0)):
        if at > changes[-1].at:
            changes.append(changes[-1]._replace(at=at))
        changes[-1] = changes[-1]._replace(**fields)  # type: ignore[arg-type]
    return changes
