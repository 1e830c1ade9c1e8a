"""VDMA's Layout Interchange Format, read as leniently as its own examples need."""

from collections import Counter
from collections.abc import Callable

from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.draft import EdgeLimits, SiteDraft, edge_name
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat
from agv_scheduler.formats.layouts.readers.lif_places import NodeOffers, add_places, node_offers

# LIF has no key for this, so `export` says it in a description.
PARKING = "Parking place"

_LOST_ON_EDGES = {
    "trajectory": "curves, since lanes are straight",
    "actions": "actions on edges",
    "maxRotationSpeed": "limits on rotation",
    "minHeight": "limits on height",
    "maxHeight": "limits on height",
}


def _read(source: SourceFile, options: ImportOptions) -> SiteDraft:
    project = source.root.at("metaInformation").at("projectIdentification").text()
    draft = SiteDraft(source.path, project)
    layouts = list(source.root.at("layouts").entries())
    if not layouts:
        raise InputError(source.path, "the file has no layouts")
    chosen = _choose(layouts, options, draft)
    nodes = dict(_read_node(draft, node) for node in _all(chosen, "nodes"))
    elsewhere = {node.at("nodeId").text() for node in _all(layouts, "nodes")} - set(nodes)
    for edge in _all(chosen, "edges"):
        ends = [edge.at(key).name() for key in ("startNodeId", "endNodeId")]
        if elsewhere.intersection(ends):
            draft.leave_out("edges to other layouts, as through lifts", edge_name(*ends))
        else:
            _read_edge(draft, edge, nodes)
    add_places(draft, _all(chosen, "stations"), nodes, elsewhere)
    maps = sorted({node.at("mapId").text() for node in _all(chosen, "nodes")} - {""})
    if len(maps) > 1:
        draft.note("nodes of several maps are put on one floor", *maps)
    return draft


def _all(layouts: list[Value], key: str) -> list[Value]:
    return [entry for layout in layouts for entry in layout.at(key).entries()]


def _choose(layouts: list[Value], options: ImportOptions, draft: SiteDraft) -> list[Value]:
    """The layouts of one level, which share their origin; `graph` picks one of them."""

    def name_of(layout: Value) -> str:
        return layout.at("layoutId").name(str(layout.keys[-1]))

    def level_of(layout: Value) -> str:
        return layout.at("layoutLevelId").name(name_of(layout))

    def pick(
        option: str, among: list[Value], key: Callable[[Value], str], wanted: str | None
    ) -> list[Value]:
        names = list(map(key, among))
        sizes: Counter[str] = Counter()
        for name, layout in zip(names, among, strict=True):
            sizes[name] += len(_all([layout], "edges"))
        chosen = draft.choose(option, sizes, wanted)
        return [layout for name, layout in zip(names, among, strict=True) if name == chosen]

    # People know a level by the name of its layout too.
    levels = {name_of(layout): level_of(layout) for layout in layouts}
    level = options.level
    if level is not None and level not in levels.values():
        level = levels.get(level, level)
    if level is not None or options.graph is None:
        layouts = pick("level", layouts, level_of, level)
    return layouts if options.graph is None else pick("graph", layouts, name_of, options.graph)


def _by_type(draft: SiteDraft, properties: Value) -> dict[str, Value]:
    by_type = {entry.at("vehicleTypeId").name("agv"): entry for entry in properties.entries()}
    for name in by_type:
        draft.types.setdefault(name, {})
    limits.VEHICLE_TYPES.check(len(draft.types), draft.source)
    return by_type


def _read_node(draft: SiteDraft, node: Value) -> tuple[str, NodeOffers]:
    name = node.at("nodeId").name()
    position = node.at("nodePosition")
    draft.add_node(name, position.at("x").number(), position.at("y").number(), node)
    by_type = _by_type(draft, node.at("vehicleTypeNodeProperties"))
    if any(entry.at("theta").given for entry in by_type.values()):
        draft.leave_out("the orientation of vehicles on nodes", name)
    if node.at("nodeDescription").text() == PARKING:
        draft.parking.append(name)
    return name, node_offers(draft, name, by_type)


def _read_edge(draft: SiteDraft, edge: Value, nodes: dict[str, NodeOffers]) -> None:
    origin, to = draft.node(edge.at("startNodeId")), draft.node(edge.at("endNodeId"))
    name = edge_name(origin, to)
    by_type = _by_type(draft, edge.at("vehicleTypeEdgeProperties"))
    # A type needs permission for the edge and both its nodes. Editors that list none mean all.
    lists = [types for types in (frozenset(by_type), nodes[origin].types, nodes[to].types) if types]
    types = frozenset.intersection(*lists) if lists else None
    if types is not None and not types:
        draft.leave_out("edges that no vehicle type may use", name)
        return
    entries = [entry for type_name, entry in by_type.items() if type_name in (types or ())]
    speeds = {entry.at("maxSpeed").limit() for entry in entries}
    if len(speeds) > 1:
        draft.note("a lane has one speed limit here, so the types' lowest is used", name)
    draft.add_edge(origin, to, EdgeLimits(min(filter(None, speeds), default=None), types))
    for entry in entries:
        _note_losses(draft, name, entry)


def _note_losses(draft: SiteDraft, name: str, entry: Value) -> None:
    for key, what in _LOST_ON_EDGES.items():
        if entry.at(key).given:
            draft.leave_out(what, name)
    if entry.at("vehicleOrientation").number(0) or entry.at("orientationType").text() == "GLOBAL":
        draft.leave_out("driving backwards or sideways", name)
    turns = (entry.at(f"rotationAt{end}NodeAllowed").text() for end in ("Start", "End"))
    if set(turns) - {"", "BOTH"}:
        draft.leave_out("limits on rotation", name)
    load = entry.at("loadRestriction")
    open_to_all = load.at("loaded").flag(True) and load.at("unloaded").flag(True)
    if not open_to_all or load.at("loadSetNames").given:
        draft.leave_out("restrictions by load", name)


FORMAT = LayoutFormat(
    "a VDMA LIF file", lambda source: source.root.has("layouts"), _read, ("level", "graph")
)
