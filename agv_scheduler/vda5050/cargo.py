"""Which entry of a state's `loads` is which task's load."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from agv_scheduler.model.base import Frozen
from agv_scheduler.model.vda5050 import VdaProfile, WithSparseKeys
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.vda5050.state import State


class Entry(Frozen):
    """One of the loads that a vehicle reports. It need give neither name."""

    id: str = ""
    position: str = ""

    def may_be(self, other: "Entry") -> bool:
        """A load may be shifted on board, and be identified late, but it keeps its id."""
        return self.id == other.id or not (self.id and other.id)


_NAMELESS = Entry()


class Carried(WithSparseKeys):
    """What is known of one task's load. The adapter's file stores these names."""

    _sparse = ("lhd", "entries")

    seen: bool = False
    """Whether the vehicle has reported it, so that it would also report its absence."""
    lhd: str = ""
    """The load position that its pick has named."""
    entries: list[Entry] = []
    """Those that showed it last. A large load may have several."""

    @property
    def marks(self) -> list[Entry]:
        """The entries to be expected of it."""
        return self.entries or ([_NAMELESS] if self.seen else [])

    def note(self, entries: list[Entry]) -> None:
        self.seen = True
        self.entries = [] if entries == [_NAMELESS] else entries


class _Tally(NamedTuple):
    """How a state's entries compare with the expected ones."""

    found: dict[str, list[Entry]]
    """The entries that are surely a task's."""
    doubtful: set[str]
    """The tasks that share entries which cannot be told apart."""
    shortfall: int
    """How many of those are missing."""
    gone: tuple[str, ...]
    extra: list[Entry]


class Cargo:
    """Follows each load by its `loadId`, or else by its `loadPosition`, or else by counting."""

    def __init__(self, vehicle_type: VehicleType) -> None:
        self.carried: dict[str, Carried] = {}
        """By task, with one whose pick has been sent."""
        self._capacity = vehicle_type.capacity
        self._quirks = (vehicle_type.vda5050 or VdaProfile()).quirks

    def keep(self, tasks: Collection[str]) -> None:
        """These are on board, or being picked, and no others."""
        self.carried = {task: self.carried.get(task) or Carried() for task in tasks}

    def observe(self, state: State, picking: str) -> None:
        """A new entry belongs to a load that has not been seen yet, or to the one being picked."""
        if picking:
            self.carried.setdefault(picking, Carried())
        tally = self._tally(state, without=picking)
        if tally is None:
            return
        for task, entries in tally.found.items():
            if task not in tally.doubtful:
                self.carried[task].note(entries)
        unseen = [task for task, load in self.carried.items() if task == picking or not load.seen]
        for task in unseen[: len(tally.extra)]:
            self.carried[task].note(tally.extra if len(unseen) == 1 else [_NAMELESS])

    def gone(self, state: State) -> tuple[str, ...]:
        tally = self._tally(state)
        return tally.gone if tally else ()

    def doubt(self, state: State) -> str:
        """The fault of a vehicle that has lost a load, and does not say which."""
        tally = self._tally(state)
        if not (tally and tally.shortfall):
            return ""
        tasks = ", ".join(task for task in self.carried if task in tally.doubtful)
        return f"it reports too few loads for {tasks}; look which is gone, and unload that task"

    def has_stray_load(self, state: State) -> bool:
        tally = self._tally(state)
        return bool(tally and tally.extra)

    def shows(self, task: str, state: State) -> bool | None:
        """Whether the load is still reported. None if the vehicle would not say."""
        tally = self._tally(state)
        load = self.carried.get(task)
        if tally is None or load is None or not load.seen:
            return None
        return task in tally.found or (task in tally.doubtful and tally.shortfall < len(load.marks))

    def was_picked(self, task: str, state: State) -> bool | None:
        """None if the state cannot show that."""
        tally = self._tally(state, without=task)
        if tally is None:
            return None
        all_seen = all(load.seen for other, load in self.carried.items() if other != task)
        return bool(tally.extra) if all_seen or not state.loads else None

    def was_dropped(self, task: str, state: State) -> bool | None:
        """None if the state cannot show that, as when another load is missing in its place."""
        shown = self.shows(task, state)
        if shown is None or (shown and (self.gone(state) or self.doubt(state))):
            return None
        return not shown

    def free_position(self, positions: Sequence[str]) -> str:
        """The first that no load takes, or nothing."""
        taken = {self.address(task).position for task in self.carried}
        taken |= {entry.position for load in self.carried.values() for entry in load.entries}
        return next((position for position in positions if position not in taken), "")

    def address(self, task: str) -> Entry:
        """The names by which the vehicle knows the load, as far as it has any."""
        load = self.carried.get(task) or Carried()
        first = load.entries[0] if load.entries else _NAMELESS
        return Entry(id=first.id, position=first.position or load.lhd)

    def _reported(self, state: State) -> list[Entry] | None:
        if "unreliable_loads" in self._quirks:
            return None
        if state.loads is None:
            return [] if "no_loads_means_empty" in self._quirks else None
        if self._capacity == 1 and len(self.carried) <= 1:
            # Whatever it reports is its one load.
            return [_NAMELESS] if state.loads else []
        return [
            Entry(id=_name(load, "loadId"), position=_name(load, "loadPosition"))
            for load in state.loads
        ]

    def _tally(self, state: State, without: str = "") -> _Tally | None:
        entries = self._reported(state)
        if entries is None:
            return None
        loads = {task: load for task, load in self.carried.items() if task != without}
        return _compare([(task, mark) for task in loads for mark in loads[task].marks], entries)


def _name(load: Any, key: str) -> str:
    value = load.get(key) if isinstance(load, dict) else None
    return str(value) if isinstance(value, str | int) else ""


def _compare(expected: list[tuple[str, Entry]], entries: list[Entry]) -> _Tally:
    found, unfound, spare = _match_by_name(expected, entries)
    open_marks = [(task, mark) for task, mark in unfound if any(map(mark.may_be, spare))]
    shared = [entry for entry in spare if any(mark.may_be(entry) for _, mark in open_marks)]
    extra = [entry for entry in spare if entry not in shared]
    doubtful = {task for task, _ in open_marks}
    surplus = len(shared) - len(open_marks)
    if surplus > 0:
        changed = list((Counter(shared) - Counter(mark for _, mark in open_marks)).elements())
        extra += changed if len(changed) == surplus else surplus * [_NAMELESS]
    elif len(doubtful) == 1:
        found.setdefault(doubtful.pop(), []).extend(shared)
    tasks = dict.fromkeys(task for task, _ in expected)
    gone = tuple(task for task in tasks if task not in found and task not in doubtful)
    return _Tally(found, doubtful, max(0, -surplus) if doubtful else 0, gone, extra)


def _match_by_name(
    expected: list[tuple[str, Entry]], entries: list[Entry]
) -> tuple[dict[str, list[Entry]], list[tuple[str, Entry]], list[Entry]]:
    """Each task's entries, and what is left of both lists. A name that two loads share is none."""
    found: dict[str, list[Entry]] = {}
    unfound = list(expected)
    spare = list(entries)
    for key in ("id", "position"):
        owners = {(getattr(mark, key), task) for task, mark in expected}
        uses = Counter(name for name, _ in owners)
        for task, mark in list(unfound):
            name = getattr(mark, key)
            same = [entry for entry in spare if getattr(entry, key) == name and mark.may_be(entry)]
            if name and same and uses[name] == 1:
                found.setdefault(task, []).append(same[0])
                unfound.remove((task, mark))
                spare.remove(same[0])
    return found, unfound, spare
