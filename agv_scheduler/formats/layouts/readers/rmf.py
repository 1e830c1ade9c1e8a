"""Open-RMF: the traffic editor's building files, and the navigation graphs made from them."""

from collections import Counter

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.defaults.completion import let_reverse
from agv_scheduler.formats.layouts.draft import DraftVehicle, SiteDraft, edge_name, unused_name
from agv_scheduler.formats.layouts.edges import Edge, Gear
from agv_scheduler.formats.layouts.operations import Operation, station_settings
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat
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
_LOST_ON_LANES = {"mutex": "mutex groups"}
_LOST_ON_VERTICES = {
    "dock_name": "docking manoeuvres",
    "is_cleaning_zone": "cleaning zones",
    "is_passthrough_point": "the ban on halting at passthrough points",
    "mutex": "mutex groups",
}


def _is_graph(source: SourceFile) -> bool:
    """A graph's vertex is [x, y, parameters]; a building's has a height and a name between."""
    if not source.root.has("levels"):
        return False
    levels = source.root.at("levels").members().values()
    thirds = [level.at("vertices").at(0).at(2).content for level in levels]
    return not any(isinstance(third, str) for third in thirds)


def _read_building(source: SourceFile, options: ImportOptions) -> SiteDraft:
    draft, level, lanes = _chosen_lanes(source, options)
    to_metres = conversion_to_metres(source.root, level, options.unit, draft)
    _add_lanes(draft, level, lanes, to_metres, in_building=True)
    doors = (parameter(door.at(2), "name").text() for door in level.at("doors").entries())
    draft.leave_out("doors", *(name or "(unnamed)" for name in doors))
    scenery = ("walls", "floors", "holes", "models", "human_lanes")
    draft.leave_out("scenery", *(key for key in scenery if level.at(key).given))
    return draft


def _read_graph(source: SourceFile, options: ImportOptions) -> SiteDraft:
    draft, level, lanes = _chosen_lanes(source, options)
    _add_lanes(draft, level, lanes, lambda point: point, in_building=False)
    draft.leave_out("doors", *filter(None, (lane.at(2).at("door_name").text() for lane in lanes)))
    return draft


def _graph_of(lane: Value) -> str:
    return parameter(lane.at(2), "graph_idx").name("0")


def _chosen_lanes(
    source: SourceFile, options: ImportOptions
) -> tuple[SiteDraft, Value, list[Value]]:
    draft = SiteDraft(source.path, source.root.either("name", "building_name").name(""))
    levels = source.root.at("levels").members()
    graphs = {
        name: Counter(map(_graph_of, level.at("lanes").entries())) for name, level in levels.items()
    }
    if not any(graphs.values()):
        raise InputError(source.path, "no level has lanes; draw some in the traffic editor")
    sizes = {
        name: max(counts.values(), default=0) if options.graph is None else counts[options.graph]
        for name, counts in graphs.items()
    }
    name = draft.choose("level", sizes, options.level)
    if not graphs[name]:
        raise levels[name].error("this level has no lanes")
    graph = draft.choose("graph", graphs[name], options.graph)
    draft.leave_out("lifts", *source.root.at("lifts").members())
    lanes = [lane for lane in levels[name].at("lanes").entries() if _graph_of(lane) == graph]
    return draft, levels[name], lanes


def _add_lanes(
    draft: SiteDraft,
    level: Value,
    lanes: list[Value],
    to_metres: Conversion,
    in_building: bool,
) -> None:
    """Only the vertices on these lanes count; the others are corners of walls and floors."""
    vertices = {vertex.keys: vertex for lane in lanes for vertex in _ends(level, lane)}
    labels = {
        keys: (vertex.at(3) if in_building else vertex.at(2).at("name")).name("")
        for keys, vertex in sorted(vertices.items())
    }
    taken = set(labels.values())
    nodes = {}
    for keys, label in labels.items():
        node = label
        if not label or label in draft.nodes:
            node = unused_name(f"{label}_{keys[-1]}" if label else f"v{keys[-1]}", taken)
            taken.add(node)
        if label and node != label:
            draft.note("vertices that repeat a name are renamed", node)
        vertex = vertices[keys]
        nodes[keys] = node
        point = to_metres(point_of(vertex))
        draft.add_node(node, point.real, point.imag, vertex)
        _add_roles(draft, node, vertex.at(4 if in_building else 2), named=bool(label))
    for lane in lanes:
        origin, to = (nodes[vertex.keys] for vertex in _ends(level, lane))
        gear = _gear(
            parameter(lane.at(2), "orientation" if in_building else "orientation_constraint")
        )
        edge = Edge(parameter(lane.at(2), "speed_limit").limit(), gear=gear)
        draft.add_edge(origin, to, edge)
        if any(parameter(lane.at(2), key).flag() for key in ("bidirectional", "is_bidirectional")):
            draft.add_edge(to, origin, edge._replace(gear=gear.opposite))
        _note_losses(draft, edge_name(origin, to), lane.at(2), _LOST_ON_LANES)
    # Whether a fleet can reverse is in its adapter's file, but one that has to surely can.
    if any(edge.gear is Gear.REVERSE for edge in draft.edges.values()):
        let_reverse(draft, list(draft.types))
    for vertex in level.at("vertices").entries() if in_building else ():
        if vertex.keys not in vertices:
            robot = parameter(vertex.at(4), "spawn_robot_name").text()
            draft.leave_out("vehicles that stand off this graph", *filter(None, [robot]))
            draft.leave_out("named vertices off this graph", *filter(None, [vertex.at(3).text()]))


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
    if robot:
        if robot in draft.vehicles:
            raise parameters.error(f"the robot {quoted(robot)} is spawned twice")
        type_name = parameter(parameters, "spawn_robot_type").name("agv")
        draft.types.setdefault(type_name, {})
        draft.vehicles[robot] = DraftVehicle(type_name, node)
    for key in ("lift", "lift_cabin"):
        draft.leave_out("lifts", *filter(None, [parameter(parameters, key).text()]))
    _note_losses(draft, node, parameters, _LOST_ON_VERTICES)


def _note_losses(draft: SiteDraft, name: str, parameters: Value, losses: dict[str, str]) -> None:
    for key, what in losses.items():
        if parameter(parameters, key).text().casefold() not in ("", "false"):
            draft.leave_out(what, name)


GRAPH = LayoutFormat("an Open-RMF navigation graph", _is_graph, _read_graph, ("level",))
BUILDING = LayoutFormat(
    "an Open-RMF building file",
    lambda source: source.root.has("levels"),
    _read_building,
    ("level", "graph", "unit"),
)
