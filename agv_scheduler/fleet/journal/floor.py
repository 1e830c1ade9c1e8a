"""Works out where the vehicles stood at a past time, from the few rows that tell."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import TypeAdapter
from typing_extensions import assert_never

from agv_scheduler.fleet.journal.database import JournalFile
from agv_scheduler.model.base import Frozen
from agv_scheduler.model.history import Placement
from agv_scheduler.model.named_fields import ByName
from agv_scheduler.model.steps import Action
from agv_scheduler.model.vehicles import Battery, Vehicle, VehicleType

CUT_NOTE = "pruned"


class Standing(NamedTuple):
    """A vehicle on the floor, as the steps that it has started leave it."""

    type: str
    node: str
    heading: float
    soc: float
    soc_at: float = 0.0
    """The time at which it has that state of charge."""


class Cut(Frozen):
    """Where the journal's history begins, and the floor as all that was pruned has left it."""

    at: float = 0.0
    vehicles: ByName[dict[str, Standing]] = {}


class Fleet(NamedTuple):
    """A site's vehicles and types, which are quick to read where its layout is not."""

    vehicles: Mapping[str, Vehicle]
    types: Mapping[str, VehicleType]


_FLEET = TypeAdapter(Fleet)


def stored_fleet(journal: JournalFile, number: int) -> Fleet:
    query = "SELECT json_extract(site, '$.vehicles', '$.vehicle_types') FROM revisions"
    ((text,),) = journal.rows(f"{query} WHERE number = ?", number)
    with journal.explained():
        return _FLEET.validate_json(text)


def last_cut(journal: JournalFile) -> Cut | None:
    """None if nothing has been pruned."""
    note = journal.note(CUT_NOTE)
    with journal.explained():
        return Cut.model_validate_json(note) if note else None


def beginning(fleet: Fleet) -> Cut:
    """The floor at time 0, given the first revision's fleet."""
    starts = {
        name: Standing(vehicle.type, vehicle.start, vehicle.heading, vehicle.battery)
        for name, vehicle in fleet.vehicles.items()
    }
    return Cut(vehicles=starts)


def placements_between(journal: JournalFile, since: float, until: float) -> list[Placement]:
    """Those after `since`, up to and including `until`."""
    query = f"SELECT {', '.join(Placement._fields)} FROM placements WHERE at > ? AND at <= ?"
    return [Placement(*row) for row in journal.rows(f"{query} ORDER BY at, rowid", since, until)]


def floor_at(journal: JournalFile, cut: Cut, fleet: Fleet, time: float) -> dict[str, Standing]:
    """The vehicles that were on the floor, after the steps that started before that time.

    `fleet` is that of the revision in force then.
    """
    floor = dict(cut.vehicles)
    placed: dict[str, float] = {}
    for name, at, type_name, node, heading, soc in placements_between(journal, -math.inf, time):
        if node:
            floor[name] = Standing(type_name, node, heading, soc, at)
            placed[name] = at
        else:
            floor.pop(name, None)
    for name, standing in floor.items():
        type_name = fleet.vehicles[name].type if name in fleet.vehicles else standing.type
        battery = fleet.types[type_name].battery if type_name in fleet.types else None
        past = _Past(journal, name, time)
        standing = past.posed(standing._replace(type=type_name), placed.get(name, -math.inf))
        floor[name] = past.charged(standing, battery)
    return floor


class _Past:
    """One vehicle's rows before a time."""

    def __init__(self, journal: JournalFile, vehicle: str, time: float) -> None:
        self._journal = journal
        self._vehicle = vehicle
        self._time = time

    def posed(self, standing: Standing, since: float) -> Standing:
        if last := self._last_step("node, heading", since):
            return standing._replace(node=last[0], heading=last[1])
        return standing

    def charged(self, standing: Standing, battery: Battery | None) -> Standing:
        """The last state of charge that it reported, less what its type has used since."""
        last = self._last_step("end", -math.inf)
        until = max(self._time, last[0] if last else 0.0, standing.soc_at)
        query = """SELECT at, soc FROM socs WHERE vehicle = ? AND at >= ? AND at <= ?
            ORDER BY at DESC, rowid DESC LIMIT 1"""
        reports = self._journal.rows(query, self._vehicle, standing.soc_at, until)
        now, soc = reports[0] if reports else (standing.soc_at, standing.soc)
        if battery:
            # A step that was under way at `now` started earlier, and ends later.
            earlier = _Past(self._journal, self._vehicle, min(now, self._time))
            under_way = earlier._last_step("start", -math.inf)
            query = """SELECT action, start, end FROM steps
                WHERE vehicle = ? AND start >= ? AND start < ? AND end > ? ORDER BY start, rowid"""
            first = under_way[0] if under_way else now
            for action, start, end in self._journal.rows(
                query, self._vehicle, first, self._time, now
            ):
                soc -= battery.idle_drain * max(0.0, start - now)
                gained = _rate(Action(action), battery) * (end - max(start, now))
                soc = min(soc + gained, max(soc, battery.max))
                now = end
            soc -= battery.idle_drain * max(0.0, until - now)
        return standing._replace(soc=min(100.0, max(0.0, soc)), soc_at=until)

    def _last_step(self, columns: str, since: float) -> tuple[Any, ...] | None:
        query = f"""SELECT {columns} FROM steps WHERE vehicle = ?1 AND start >= ?2 AND start < ?3
            AND end > ?2 ORDER BY start DESC, rowid DESC LIMIT 1"""
        rows = self._journal.rows(query, self._vehicle, since, self._time)
        return rows[0] if rows else None


def _rate(action: Action, battery: Battery) -> float:
    match action:
        case Action.MOVE | Action.TURN | Action.LOAD | Action.UNLOAD | Action.WORK:
            return -battery.drain
        case Action.RIDE:
            return -battery.idle_drain
        case Action.CHARGE:
            return battery.charge
        case _:
            assert_never(action)
