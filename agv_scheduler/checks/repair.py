"""Reads on past a site's errors, by repairing a copy until it is valid.

That brings out the errors that others hide, and leaves a site whose layout can be checked.
"""

from dataclasses import dataclass, replace
from typing import Any

from agv_scheduler.formats import long_forms
from agv_scheduler.formats.documents.document import Document, value_at
from agv_scheduler.formats.documents.validation import ValidationIssue
from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.formats.site import ParsedSite, site_or_issues
from agv_scheduler.formats.site_layout import WrittenLayout
from agv_scheduler.model.base import MOST_ERRORS, InconsistencyCode
from agv_scheduler.model.site import Site
from agv_scheduler.model.vehicles import Vehicle

_MOST_VALUES = 1_000_000
"""A larger file is not copied, which would take several times its memory."""
# Neither changes where a vehicle can get to, and such a small disc is in nobody's way.
_PLACEHOLDERS: dict[str, Any] = {"speed": "1", "radius": "0.001"}


@dataclass(eq=False)
class _Entry:
    """A value of the copy, and the keys that it has in the file."""

    keys: tuple[str | int, ...]
    value: Any
    lost_children: bool = False

    @classmethod
    def of(cls, keys: tuple[str | int, ...], content: Any) -> "_Entry":
        if isinstance(content, dict):
            return cls(keys, {key: cls.of((*keys, key), item) for key, item in content.items()})
        if isinstance(content, list):
            return cls(keys, [cls.of((*keys, index), item) for index, item in enumerate(content)])
        return cls(keys, content)

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: entry.plain() for key, entry in self.value.items()}
        if isinstance(self.value, list):
            return [entry.plain() for entry in self.value]
        return self.value

    def entries_along(self, keys: KeyPath) -> list["_Entry"]:
        """This entry, and those along the keys for as far as they exist."""
        found = [self]
        for key in keys:
            if (entry := value_at(found[-1].value, [key])) is None:
                break
            found.append(entry)
        return found

    def drop(self, child: "_Entry") -> None:
        self.lost_children = True
        if isinstance(self.value, dict):
            self.value = {key: entry for key, entry in self.value.items() if entry is not child}
        else:
            self.value = [entry for entry in self.value if entry is not child]


class RepairedSite:
    """The errors of a document from `site_document`, and what is left of the site."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.content = document.content
        self.site: Site | None = None
        """None if too little is left."""
        self.faults: list[ValidationIssue] = []
        """With the keys that they have in the file."""
        self.overlapping: dict[str, Vehicle] = {}
        """The vehicles that start on top of another. They are part of `site` all the same."""
        self.whole = True
        """Whether nothing had to be left out or replaced."""
        self._copy: _Entry | None = None
        self._written: WrittenLayout | None = None
        self._dropped: set[tuple[InconsistencyCode | None, str]] = set()
        """Each name that was left out, with the error that its absence causes."""
        while not isinstance(outcome := site_or_issues(self.content, document.source), ParsedSite):
            if document.size > _MOST_VALUES:
                self.faults = outcome
                self.whole = False
                return
            self._copy = self._copy or _Entry.of((), self.content)
            self._repair_all(self._copy, outcome)
            before = self.content
            self.content = self._copy.plain()
            if self.content == before or len(self.faults) >= MOST_ERRORS:
                self.whole = False
                return
        site, self._written = outcome
        self.site = site.model_copy(update={"vehicles": site.vehicles | self.overlapping})

    @property
    def added_nodes(self) -> set[str]:
        """Those that `node_spacing` has added."""
        division = self._written.division if self._written else None
        return division.added_nodes if division else set()

    def keys_in_file(self, keys: KeyPath) -> tuple[str | int, ...]:
        keys = self._written.keys_in_file(keys) if self._written else keys
        return self._keys_before_repair(long_forms.keys_in_file(keys, self.content))

    def _keys_before_repair(self, keys: KeyPath) -> tuple[str | int, ...]:
        entries = self._copy.entries_along(keys) if self._copy else [_Entry((), None)]
        return (*entries[-1].keys, *keys[len(entries) - 1 :])

    def _note(self, fault: ValidationIssue, entries: list[_Entry]) -> None:
        """Record the fault, unless the repair itself has caused it."""
        entry = entries[-1]
        exists = len(entries) > len(fault.keys)
        if exists and entry.lost_children and not entry.value:
            return
        if exists and isinstance(entry.value, str) and (fault.code, entry.value) in self._dropped:
            return
        noted = replace(fault, keys=self._keys_before_repair(fault.keys))
        if noted not in self.faults:
            self.faults.append(noted)

    def _repair_all(self, copy: _Entry, faults: list[ValidationIssue]) -> None:
        # A misspelt key makes another look missing, so those go first.
        faults = [fault for fault in faults if fault.meant is not None] or faults
        chains = [copy.entries_along(fault.keys) for fault in faults]
        for fault, entries in zip(faults, chains, strict=True):
            self._note(fault, entries)
        for fault, entries in zip(faults, chains, strict=True):
            if fault.meant and fault.meant not in entries[-2].value:
                entries[-2].drop(entries[-1])
                entries[-2].value[fault.meant] = entries[-1]
            elif fault.meant is not None:
                self.whole = False
                entries[-2].drop(entries[-1])
            elif fault.code is InconsistencyCode.OVERLAPPING_START:
                self.overlapping[str(fault.keys[1])] = Vehicle.model_validate(entries[2].plain())
                entries[1].drop(entries[2])
            else:
                self.whole = False
                self._repair(fault.keys, entries)

    def _repair(self, keys: tuple[str | int, ...], entries: list[_Entry]) -> None:
        """Drops the least that has to go, or puts in a placeholder."""
        depth = len(keys)
        match keys:
            case ("layout", *inner):
                self._repair_layout(inner, entries[1:], "")
                return
            case ("levels", level, *inner):
                self._repair_layout(inner, entries[2:], f"{level}/")
                return
            case ("stations",):
                entries[0].value["stations"] = _Entry.of(keys, {})
                return
            case ("stations", name) | ("stations", name, "node"):
                self._dropped.add((InconsistencyCode.UNKNOWN_STATION, str(name)))
                depth = 2
            case ("stations", _, "types" | "confirm", *_) | ("chargers", _, "types", *_):
                depth = 3
            case ("chargers", _, "node"):
                depth = 2
            case ("lifts", _, "ride_time"):
                entries[2].value["ride_time"] = _Entry(keys, "1")
                return
            case ("lifts", _, "types", *_):
                depth = 3
            case ("lifts" | "doors" | "zones", _, "nodes" | "lanes", *_):
                depth = 2
            case ("vehicles", _, "type" | "start") | ("paths", _, *_):
                depth = 2
            case ("vehicle_types", _):
                entries[2].value = _Entry.of(keys, _PLACEHOLDERS).value
                return
            case ("vehicle_types", _, "radius") if "footprint" in entries[2].value:
                pass
            case ("vehicle_types", _, str(key)) if key in _PLACEHOLDERS:
                entries[2].value[key] = _Entry(keys, _PLACEHOLDERS[key])
                if key == "speed" and "battery" in entries[2].value:
                    entries[2].value["battery"] = _Entry(keys, None)
                return
            case ("vehicle_types", _, "footprint", *_):
                disc = _Entry(keys, _PLACEHOLDERS["radius"])
                entries[2].value.setdefault("radius", disc)
                depth = 3
            case ("vehicle_types", _, "capabilities", *_):
                pass
            case ("vehicle_types" | "vehicles", _, _, *_):
                depth = 3
            case ("levels" | "vehicles" | "vehicle_types",):
                return
        if 0 < depth < len(entries):
            entries[depth - 1].drop(entries[depth])

    def _repair_layout(self, keys: list[str | int], entries: list[_Entry], prefix: str) -> None:
        """The keys and entries begin at the layout, or at the level whose nodes have the prefix."""
        depth = len(keys)
        match keys:
            case ["lanes"]:
                entries[0].value["lanes"] = _Entry.of((*entries[0].keys, "lanes"), [])
                return
            case ["nodes", name, *_]:
                for written in (str(name), f"{prefix}{name}"):
                    self._dropped.add((InconsistencyCode.UNKNOWN_NODE, written))
                depth = 2
            case ["obstacles" | "blocked_cells", *_]:
                depth = min(depth, 2)
            case ["lanes", _, "from" | "to"]:
                depth = 2
            case ["lanes", _, "types" | "curve", *_]:
                depth = 3
            case ["node_spacing"]:
                pass
            case ["grid", *_] | [_]:
                return
        if 0 < depth < len(entries):
            entries[depth - 1].drop(entries[depth])
