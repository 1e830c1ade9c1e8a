"""Open-RMF: the traffic editor's building files, and the navigation graphs made from them."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, pairwise, zip_longest

from agv_scheduler.formats.errors import InputError, KeyPath
from agv_scheduler.formats.layouts.building import DraftZone
from agv_scheduler.formats.layouts.defaults.completion import let_reverse
from agv_scheduler.formats.layouts.draft import DEFAULT_TYPE, SiteDraft, unused_name
from agv_scheduler.formats.layouts.edges import Edge, Gear
from agv_scheduler.formats.layouts.operations import Operation, station_settings
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat
from agv_scheduler.formats.layouts.readers.rmf_devices import (
    Doorway,
    add_lifts,
    cabins_of,
    doorways_of,
)
from agv_scheduler.formats.layouts.readers.rmf_fleets import Robot, add_fleets
from agv_scheduler.formats.layouts.readers.rmf_frames import (
    Conversion,
    conversion_to_metres,
    parameter,
    point_of,
    vertex_at,
)
from agv_scheduler.model.steps import Action
from agv_scheduler.phrases import quoted

_HANDLERS = {"pickup_dispenser": Action.LOAD, "dropoff_ingestor": Action.UNLOAD}
_WORKCELLS = (*_HANDLERS, "workcell_name")
"""Older files have the last, which does not say which way the loads go."""
_GEARS = {"": Gear.EITHER, "forward": Gear.FORWARD, "backward": Gear.REVERSE}
_LOST_ON_VERTICES = {"dock_name": "docking manoeuvres", "is_cleaning_zone": "cleaning zones"}
_RESTS = ("is_charger", "is_parking_spot")
_SCENERY = ("walls", "floors", "holes", "models", "human_lanes")


def _has_levels(source: SourceFile) -> bool:
    """A site file may have them too."""
    return source.root.has("levels") and not source.root.has("vehicle_types")


def _is_graph(source: SourceFile) -> bool:
    """A graph's vertex is [x, y, parameters]; a building's has a height and a name between."""
    if not _has_levels(source):
        return False
    levels = source.root.at("levels").members().values()
    thirds = [level.at("vertices").at(0).at(2).content for level in levels]
    return not any(isinstance(third, str) for third in thirds)


def _graph_of(lane: Value) -> str:
    return parameter(lane.at(2), "graph_idx").name("0")


def _chosen_lanes(draft: SiteDraft, root: Value, options: ImportOptions) -> dict[str, list[Value]]:
    """By level: all, unless the options pick a level or a graph."""
    levels = root.at("levels").members()
    lanes = {name: list(level.at("lanes").entries()) for name, level in levels.items()}
    if not any(lanes.values()):
        raise InputError(draft.source, "no level has lanes; draw some in the traffic editor")
    if options.level is not None:
        name = draft.choose("level", dict.fromkeys(levels, 0), options.level)
        if not lanes[name]:
            raise levels[name].error("this level has no lanes")
        lanes = {name: lanes[name]}
    if options.graph is not None:
        graphs = Counter(_graph_of(lane) for own in lanes.values() for lane in own)
        graph = draft.choose("graph", graphs, options.graph)
        lanes = {name: [x for x in own if _graph_of(x) == graph] for name, own in lanes.items()}
    draft.leave_out("levels without lanes", *(name for name, own in lanes.items() if not own))
    return {name: own for name, own in lanes.items() if own}


class _Reader:
    """Reads a building file, or else a navigation graph, which is in metres and has no shapes."""

    def __init__(self, source: SourceFile, options: ImportOptions, in_building: bool) -> None:
        self._root = root = source.root
        self._in_building = in_building
        self._takes_all_graphs = options.graph is None
        self._draft = draft = SiteDraft(source.path, root.either("name", "building_name").name(""))
        self._levels = root.at("levels").members()
        self._lanes = _chosen_lanes(draft, root, options)
        self._has_levels = len(self._lanes) > 1
        self._to_metres: dict[str, Conversion] = {
            name: conversion_to_metres(root, level, options.unit, draft) if in_building else complex
            for name, level in self._levels.items()
            if self._has_levels or name in self._lanes
        }
        self._cabins = cabins_of(root, self._to_metres) if in_building and self._has_levels else {}
        self._nodes: dict[KeyPath, str] = {}
        self._labels: set[str] = set()
        self._robots: dict[str, Robot] = {}
        self._stops: dict[str, dict[str, str]] = {}
        self._doors: dict[tuple[str, str], str] = {}

    def read(self) -> SiteDraft:
        draft = self._draft
        for level, lanes in self._lanes.items():
            ends = (vertex for lane in lanes for vertex in _ends(self._levels[level], lane))
            self._labels.update(map(self._label, ends))
        for level in self._lanes:
            self._add_vertices(level)
        graphs = sorted({_graph_of(lane) for own in self._lanes.values() for lane in own})
        types = add_fleets(draft, list(self._robots.values()), graphs)
        for level in self._lanes:
            self._add_lanes(level, types)
        add_lifts(draft, self._root, self._stops)
        # Whether a fleet can reverse is in its adapter's file, but one that has to surely can.
        for own in dict.fromkeys(self._reversing_graphs()):
            let_reverse(draft, sorted(types[own] or draft.types))
        return draft

    def _reversing_graphs(self) -> Iterator[str]:
        for lane in chain(*self._lanes.values()):
            gear = self._gear(lane)
            if gear is Gear.REVERSE or (gear is Gear.FORWARD and _is_two_way(lane)):
                yield _graph_of(lane)

    def _gear(self, lane: Value) -> Gear:
        key = "orientation" if self._in_building else "orientation_constraint"
        return _gear(parameter(lane.at(2), key))

    def _label(self, vertex: Value) -> str:
        return (vertex.at(3) if self._in_building else vertex.at(2).at("name")).name("")

    def _parameters(self, vertex: Value) -> Value:
        return vertex.at(4 if self._in_building else 2)

    def _add_vertices(self, level: str) -> None:
        """Only those on lanes are nodes; the others are corners of walls and floors."""
        graphs: dict[KeyPath, set[str]] = {}
        for lane in self._lanes[level]:
            for vertex in _ends(self._levels[level], lane):
                graphs.setdefault(vertex.keys, set()).add(_graph_of(lane))
        for vertex in self._levels[level].at("vertices").entries():
            if vertex.keys in graphs:
                self._nodes[vertex.keys] = self._add_node(level, vertex)
                self._add_robot(vertex, sorted(graphs[vertex.keys]))
            elif self._in_building:
                self._add_robot(vertex, [])
                label = vertex.at(3).text()
                self._draft.leave_out("named vertices off the lanes taken", *filter(None, [label]))

    def _add_node(self, level: str, vertex: Value) -> str:
        draft = self._draft
        parameters = self._parameters(vertex)
        point = self._to_metres[level](point_of(vertex))
        lift = self._lift_at(point, parameters)
        node = self._stops.get(lift, {}).get(level) if self._has_levels else None
        if node is None:
            node = self._new_name(level, vertex)
            draft.add_node(node, point.real, point.imag, vertex)
        else:
            draft.note("a lift has one node on a level, so its vertices there are merged", lift)
        if self._has_levels:
            draft.put_on_level(node, level)
        if lift:
            self._stops.setdefault(lift, {})[level] = node
        if not lift or not self._has_levels:
            _add_roles(draft, node, parameters, named=bool(self._label(vertex)))
        elif self._label(vertex) or any(parameter(parameters, key).flag() for key in _RESTS):
            draft.leave_out("stations, chargers and parking in lifts", node)
        _add_to_mutex(draft, parameters, [node])
        return node

    def _lift_at(self, point: complex, parameters: Value) -> str:
        named = (parameter(parameters, key).name("") for key in ("lift", "lift_cabin"))
        around = (name for name, cabin in self._cabins.items() if cabin.covers(point))
        return next(filter(None, chain(around, named)), "")

    def _new_name(self, level: str, vertex: Value) -> str:
        """A label is kept if it is the first of its kind in the building."""
        label, index = self._label(vertex), vertex.keys[-1]
        if label and label not in self._draft.nodes:
            return label
        name = unused_name(f"{label}_{index}" if label else f"v{index}", self._labels)
        if label:
            self._labels.add(name)
            self._draft.note("vertices that repeat a name are renamed", name)
            return name
        return f"{level.replace('/', '-')}/{name}" if self._has_levels else name

    def _add_robot(self, vertex: Value, graphs: list[str]) -> None:
        parameters = self._parameters(vertex)
        name = parameter(parameters, "spawn_robot_name").name("")
        if name in self._robots:
            raise parameters.error(f"the robot {quoted(name)} is spawned twice")
        if name and (graphs or self._takes_all_graphs):
            model = parameter(parameters, "spawn_robot_type").name("") or DEFAULT_TYPE
            self._robots[name] = Robot(name, model, self._nodes.get(vertex.keys), graphs)
        elif name:
            self._draft.leave_out("vehicles that stand off this graph", name)

    def _add_lanes(self, name: str, types: dict[str, frozenset[str] | None]) -> None:
        draft, level = self._draft, self._levels[name]
        doorways = doorways_of(level, self._to_metres[name]) if self._in_building else []
        for lane in self._lanes[name]:
            origin, to = (self._nodes[vertex.keys] for vertex in _ends(level, lane))
            speed = parameter(lane.at(2), "speed_limit").limit()
            edge = Edge(speed, types[_graph_of(lane)], self._gear(lane))
            nodes, doors = self._through_doors(lane, origin, to, doorways)
            for (start, end), door in zip_longest(pairwise(nodes), doors):
                draft.add_edge(start, end, edge)
                if _is_two_way(lane):
                    draft.add_edge(end, start, edge._replace(gear=edge.gear.opposite))
                if door and start != end:
                    draft.building.add_door(self._door_name(name, door), start, end)
            if _add_to_mutex(draft, lane.at(2), nodes):
                remark = "mutex groups of lanes become zones that include the lanes' ends"
                draft.note(remark, parameter(lane.at(2), "mutex").text())
        unused = (one.name for one in doorways if (name, one.name) not in self._doors)
        draft.leave_out("doors that no lane passes", *unused)
        draft.leave_out("scenery", *(key for key in _SCENERY if level.at(key).given))

    def _through_doors(
        self, lane: Value, origin: str, to: str, doorways: list[Doorway]
    ) -> tuple[list[str], list[str]]:
        """The lane's nodes, with a further one between any two doors, and the door of each part."""
        if not self._in_building:
            return [origin, to], [lane.at(2).at("door_name").name("")]
        start, end = self._draft.position(origin), self._draft.position(to)
        shares = {one.name: x for one in doorways if (x := one.crossing(start, end)) is not None}
        doors = sorted(shares, key=shares.__getitem__)
        between = ((shares[one] + shares[other]) / 2 for one, other in pairwise(doors))
        joints = [self._draft.add_joint(origin, to, start + x * (end - start)) for x in between]
        if joints:
            self._draft.note("a lane has one door here, so nodes are added between doors", *joints)
        return [origin, *joints, to], doors

    def _door_name(self, level: str, name: str) -> str:
        if (level, name) not in self._doors:
            taken = {*self._doors.values(), *self._stops}
            self._doors[level, name] = unused_name(name, taken)
            if name in taken:
                remark = "doors that have the name of another door or a lift are renamed"
                self._draft.note(remark, self._doors[level, name])
        return self._doors[level, name]


def _is_two_way(lane: Value) -> bool:
    return any(parameter(lane.at(2), key).flag() for key in ("bidirectional", "is_bidirectional"))


def _add_to_mutex(draft: SiteDraft, parameters: Value, nodes: list[str]) -> bool:
    """Returns whether the parameters name a group."""
    if group := parameter(parameters, "mutex").name(""):
        draft.building.zones.setdefault(group, DraftZone(exclusive=True)).nodes += nodes
    return bool(group)


def _gear(orientation: Value) -> Gear:
    word = orientation.text().casefold()
    if word not in _GEARS:
        raise orientation.error(f"must be forward, backward or empty, not {quoted(word)}")
    return _GEARS[word]


def _ends(level: Value, lane: Value) -> tuple[Value, Value]:
    return vertex_at(level, lane.at(0)), vertex_at(level, lane.at(1))


def _add_roles(draft: SiteDraft, node: str, parameters: Value, named: bool) -> None:
    charges = parameter(parameters, "is_charger").flag()
    robot = parameter(parameters, "spawn_robot_name").name("")
    if charges:
        draft.chargers[node] = node
    if parameter(parameters, "is_parking_spot").flag():
        draft.parking.append(node)
    # An RMF task may name any waypoint that has a name.
    works = any(parameter(parameters, key).given for key in _WORKCELLS)
    if works or (named and not charges and not robot):
        draft.stations[node] = node
        offered = [
            Operation(key, action)
            for key, action in _HANDLERS.items()
            if parameter(parameters, key).given
        ]
        draft.settings[node] = station_settings(draft, node, offered)
    elif parameter(parameters, "is_holding_point").flag() and not charges:
        draft.parking.append(node)
        draft.note("holding points become parking", node)
    if parameter(parameters, "is_passthrough_point").flag():
        draft.building.no_waiting.append(node)
    for key, what in _LOST_ON_VERTICES.items():
        if parameter(parameters, key).text().casefold() not in ("", "false"):
            draft.leave_out(what, node)


GRAPH = LayoutFormat(
    "an Open-RMF navigation graph",
    _is_graph,
    lambda source, options: _Reader(source, options, in_building=False).read(),
    ("level",),
)
BUILDING = LayoutFormat(
    "an Open-RMF building file",
    _has_levels,
    lambda source, options: _Reader(source, options, in_building=True).read(),
    ("level", "graph", "unit"),
)
