"""What a reader found in a file, before it becomes a site."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.building import DraftBuilding
from agv_scheduler.formats.layouts.edges import Edge, lanes_of
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.outlines import Corners
from agv_scheduler.model.stations import PLAIN_CHARGER, PLAIN_STATION, Docking, StationSettings
from agv_scheduler.phrases import listed, quoted, shortened, suggestion

DEFAULT_TYPE = "agv"

_OPEN = Edge()


class DraftGrid(NamedTuple):
    """A layout in the form of a site file's `grid`."""

    pitch: float
    rows: list[str]


@dataclass
class DraftVehicle:
    """A vehicle whose start may still have to be chosen."""

    type: str
    start: str | None = None
    heading: float = 0.0


@dataclass
class SiteDraft:
    """An incomplete site, in metres and seconds, with notes for the user.

    Whatever the file does not say is absent until defaults fill it.
    """

    source: Path
    name: str = ""
    grid: DraftGrid | None = None
    nodes: dict[str, tuple[float, float]] = field(default_factory=dict)
    edges: dict[tuple[str, str], Edge] = field(default_factory=dict)
    headings: dict[str, float] = field(default_factory=dict)
    """Of the nodes on which the source says how vehicles stand."""
    no_turn: list[str] = field(default_factory=list)
    obstacles: list[Corners] = field(default_factory=list)
    building: DraftBuilding = field(default_factory=DraftBuilding)
    stations: dict[str, str] = field(default_factory=dict)
    settings: dict[str, StationSettings] = field(default_factory=dict)
    chargers: dict[str, str] = field(default_factory=dict)
    dockings: dict[str, Docking] = field(default_factory=dict)
    """As `settings`, for chargers."""
    parking: list[str] = field(default_factory=list)
    codes: dict[str, str] = field(default_factory=dict)
    types: dict[str, dict[str, Any]] = field(default_factory=dict)
    complete_types: set[str] = field(default_factory=set)
    """Those whose shape and motion the source gives in full, so that what is absent is meant."""
    batteries: dict[str, dict[str, float]] = field(default_factory=dict)
    vehicles: dict[str, DraftVehicle] = field(default_factory=dict)
    radius: float | None = None
    """The default radius, where the reader knows better than the lanes' lengths."""
    node_spacing: float | None = None
    other_files: list[Path] = field(default_factory=list)
    defaults: set[tuple[str, ...]] = field(default_factory=set)
    """The keys, in the site file, of the defaults that were added."""
    _curves: int = 0
    _joints: dict[tuple[str, str], dict[complex, str]] = field(default_factory=dict)
    _parts: dict[str, dict[str, None]] = field(default_factory=dict)
    _notes: dict[str, dict[str, None]] = field(default_factory=dict)

    def note(self, remark: str, *names: str) -> None:
        """Tell the user something once, with the names of all that it concerns."""
        self._notes.setdefault(remark, {}).update(dict.fromkeys(names))

    def leave_out(self, what: str, *names: str) -> None:
        if names:
            self.note(f"not carried over: {what}", *names)

    def leave_out_orientations(self, nodes: Iterable[str]) -> None:
        """Of those of these nodes that have no place to keep it."""
        places = {*self.stations.values(), *self.chargers.values()}
        what = "the orientation on nodes that are neither stations nor chargers"
        self.leave_out(what, *(node for node in nodes if node not in places))

    @property
    def notes(self) -> list[str]:
        return [
            f"{remark}: {list_names(names)}" if names else remark
            for remark, names in self._notes.items()
        ]

    def add_node(self, name: str, x: float, y: float, where: Value | None = None) -> None:
        position = round(x, 4), round(y, 4)
        if self.nodes.setdefault(name, position) != position:
            cause = f"{quoted(name)} is given twice, at different positions"
            raise where.error(cause) if where else InputError(self.source, cause)
        limits.NODES.check(len(self.nodes), self.source)

    def add_joint(self, origin: str, to: str, at: complex) -> str:
        """A node that divides an edge. The way back gets the same one."""
        ends = min(origin, to), max(origin, to)
        own = self._joints.setdefault(ends, {})
        key = complex(*(round(round(part, 6), 3) for part in (at.real, at.imag)))
        if key not in own:
            name = f"{ends[0]}-{self.building.own_name(ends[1])}.{len(own) + 1}"
            own[key] = unused_name(name, self.nodes)
            if level := self.building.level_of.get(origin):
                self.building.level_of[own[key]] = level
            self.add_node(own[key], at.real, at.imag)
        return own[key]

    def joints_between(self, one: str, other: str) -> list[str]:
        return list(self._joints.get((min(one, other), max(one, other)), {}).values())

    def put_on_level(self, node: str, level: str) -> None:
        """A level's name ends at the first slash of a node's, so it can have none itself."""
        if "/" in level:
            self.note("a slash in the name of a level becomes a dash", level)
        self.building.level_of[node] = level.replace("/", "-")

    @property
    def joints(self) -> list[str]:
        return [name for own in self._joints.values() for name in own.values()]

    def position(self, node: str) -> complex:
        return complex(*self.nodes[node])

    def node(self, reference: Value) -> str:
        """The name of the node that a value refers to. Raises InputError."""
        name = reference.name()
        if name not in self.nodes:
            raise reference.error(f"there is no node {quoted(name)}{suggestion(name, self.nodes)}")
        return name

    def add_edge(self, origin: str, to: str, edge: Edge = _OPEN) -> None:
        """Open one direction. A repeated one is merged with the earlier."""
        if origin == to:
            self.leave_out("lanes from a node to itself", origin)
            return
        if (earlier := self.edges.get((origin, to))) is not None:
            has_same_limits = (edge.max_speed, edge.types) == (earlier.max_speed, earlier.types)
            is_shared = edge.types and earlier.types and edge.types.isdisjoint(earlier.types)
            if is_shared and (edge.max_speed, edge.gear) != (earlier.max_speed, earlier.gear):
                remark = "lanes that types share get their lowest speed, and all their orientations"
                self.note(remark, edge_name(origin, to))
            elif not is_shared and (edge.gear is earlier.gear or not has_same_limits):
                self.note("repeated lanes are merged", edge_name(origin, to))
            edge = earlier.merged_with(edge)
        self.edges[origin, to] = edge
        self._curves += bool(edge.curve)
        limits.CURVES.check(self._curves // 2, self.source)
        limits.LANES.check(len(self.edges) // 2, self.source)

    def add_place(self, places: dict[str, str], name: str, node: str) -> str:
        """A place has one node here, so each further node gets a name of its own, as returned."""
        for known in (name, f"{name}@{node}"):
            if places.get(known) == node:
                return known
        if name in places:
            name = unused_name(f"{name}@{node}", places)
            self.note("a place has one node here, so its further nodes are named", name)
        places[name] = node
        return name

    def add_station(self, name: str, node: str, part_of: str | None = None) -> str:
        """As `add_place`. It is `part_of` the source's station of that name, or of its own."""
        added = self.add_place(self.stations, name, node)
        self._parts.setdefault(part_of or name, {})[added] = None
        return added

    def settings_of(self, station: str) -> StationSettings:
        return self.settings.get(station, PLAIN_STATION)

    def docking_of(self, charger: str) -> Docking:
        return self.dockings.get(charger, PLAIN_CHARGER)

    @property
    def reversing(self) -> set[str]:
        """The types that can."""
        return {name for name, values in self.types.items() if "reverse_speed" in values}

    @property
    def groups(self) -> dict[str, list[str]]:
        """For each of the source's stations that has become several."""
        return {
            unused_name(f"{name}@any", self.stations): list(parts)
            for name, parts in self._parts.items()
            if len(parts) > 1
        }

    def layout(self) -> Layout:
        """With all levels in one plane, on top of each other."""
        if self.grid:
            return Layout.from_grid(self.grid.rows, self.grid.pitch)
        lanes = lanes_of(self.edges, frozenset(self.types), self.reversing)
        return Layout(nodes=self.nodes, lanes=tuple(lanes), obstacles=tuple(self.obstacles))

    def choose(self, option: str, sizes: Mapping[str, int], wanted: str | None) -> str:
        """The wanted level or graph, or else the one with the most lanes."""
        if wanted is not None and wanted not in sizes:
            choices = list_names(sorted(sizes), "or")
            cause = f"there is no {option} {quoted(wanted)}; --{option} takes {choices}"
            raise InputError(self.source, cause)
        chosen = max(sizes, key=sizes.__getitem__) if wanted is None else wanted
        if wanted is None and len(sizes) > 1:
            self.note(f"took {option} {chosen}, the largest; --{option} chooses another")
        self.leave_out(f"other {option}s", *(name for name in sizes if name != chosen))
        return chosen


def edge_name(origin: str, to: str) -> str:
    return f"{origin} -> {to}"


def unused_name(name: str, taken: Container[str]) -> str:
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def list_names(names: Iterable[str], conjunction: str = "and") -> str:
    return listed(map(shortened, names), conjunction=conjunction)
