"""VDMA's Layout Interchange Format, read as leniently as its own examples need."""

from collections import Counter
from collections.abc import Callable

from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.draft import SiteDraft, edge_name
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat
from agv_scheduler.formats.layouts.readers.lif_edges import LifEdge, add_edges
from agv_scheduler.formats.layouts.readers.lif_places import NodeOffers, add_places, node_offers
from agv_scheduler.formats.layouts.readers.lif_rotation import add_rotation_rules
from agv_scheduler.formats.layouts.readers.lif_shapes import add_shapes

# LIF has no keys for these, so `export` says them in descriptions.
PARKING = "Parking place"
WITHOUT_ID = "Named after its nodes"
SHARED_ID = "Its name is an id that another edge has too"


def _read(source: SourceFile, options: ImportOptions) -> SiteDraft:
    project = source.root.at("metaInformation").at("projectIdentification").text()
    draft = SiteDraft(source.path, project)
    layouts = list(source.root.at("layouts").entries())
    if not layouts:
        raise InputError(source.path, "the file has no layouts")
    chosen = _choose(layouts, options, draft)
    for layout in chosen:
        add_shapes(draft, layout.at("layoutDescription"))
    nodes = dict(_read_node(draft, node) for node in _all(chosen, "nodes"))
    elsewhere = {node.at("nodeId").text() for node in _all(layouts, "nodes")} - set(nodes)
    edges = []
    for edge in _all(chosen, "edges"):
        ends = [edge.at(key).name() for key in ("startNodeId", "endNodeId")]
        if elsewhere.intersection(ends):
            draft.leave_out("edges to other layouts, as through lifts", edge_name(*ends))
        elif usable := _read_edge(draft, edge, nodes):
            edges.append(usable)
    add_edges(draft, edges)
    add_rotation_rules(draft, edges)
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
    if node.at("nodeDescription").text() == PARKING:
        draft.parking.append(name)
    return name, node_offers(draft, name, by_type)


def _read_edge(draft: SiteDraft, edge: Value, nodes: dict[str, NodeOffers]) -> LifEdge | None:
    origin, to = draft.node(edge.at("startNodeId")), draft.node(edge.at("endNodeId"))
    by_type = _by_type(draft, edge.at("vehicleTypeEdgeProperties"))
    # A type needs permission for the edge and both its nodes. Editors that list none mean all.
    lists = [types for types in (frozenset(by_type), nodes[origin].types, nodes[to].types) if types]
    types = frozenset.intersection(*lists) if lists else None
    if types is not None and not types:
        draft.leave_out("edges that no vehicle type may use", edge_name(origin, to))
        return None
    entries = {name: entry for name, entry in by_type.items() if name in (types or ())}
    return LifEdge(origin, to, _own_id(edge), types, entries)


def _own_id(edge: Value) -> str | None:
    """That which the edge had before an export, where every edge needs one to itself."""
    description = edge.at("edgeDescription").content
    if description == WITHOUT_ID:
        return None
    return edge.at("edgeName" if description == SHARED_ID else "edgeId").name("") or None


FORMAT = LayoutFormat(
    "a VDMA LIF file", lambda source: source.root.has("layouts"), _read, ("level", "graph")
)
