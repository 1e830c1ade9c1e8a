"""VDMA's Layout Interchange Format, read as leniently as its own examples need."""

from collections import Counter

from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.draft import SiteDraft, edge_name
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat
from agv_scheduler.formats.layouts.readers.lif_edges import LifEdge, add_edges
from agv_scheduler.formats.layouts.readers.lif_lifts import UP, Transition, add_lifts
from agv_scheduler.formats.layouts.readers.lif_places import NodeOffers, add_places, node_offers
from agv_scheduler.formats.layouts.readers.lif_rotation import add_rotation_rules
from agv_scheduler.formats.layouts.readers.lif_shapes import add_shapes
from agv_scheduler.phrases import quoted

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
    levels = _choose(layouts, options, draft)
    chosen = [layout for own in levels.values() for layout in own]
    nodes: dict[str, NodeOffers] = {}
    for level, own in levels.items():
        nodes |= _read_level(draft, own, level if len(levels) > 1 else None)
    elsewhere = {node.at("nodeId").text() for node in _all(layouts, "nodes")} - set(nodes)
    level_of = draft.building.level_of
    edges = []
    transitions = []
    for edge in _all(chosen, "edges"):
        ends = [edge.at(key).name() for key in ("startNodeId", "endNodeId")]
        if elsewhere.intersection(ends):
            draft.leave_out("edges to other layouts, as through lifts", edge_name(*ends))
        elif usable := _read_edge(draft, edge, nodes):
            if level_of.get(usable.origin) == level_of.get(usable.to):
                edges.append(usable)
            else:
                is_named = edge.at("edgeDescription").content == UP
                lift = edge.at("edgeName").name("") if is_named else ""
                transitions.append(Transition(usable.origin, usable.to, usable.types, lift))
    add_edges(draft, edges)
    add_rotation_rules(draft, edges)
    add_places(draft, _all(chosen, "stations"), nodes, elsewhere)
    add_lifts(draft, transitions)
    return draft


def _read_level(draft: SiteDraft, layouts: list[Value], level: str | None) -> dict[str, NodeOffers]:
    """Its nodes and obstacles. The level is None if it is the only one."""
    obstacles = [x for one in layouts for x in add_shapes(draft, one.at("layoutDescription"))]
    earlier = set(draft.nodes)
    nodes = {}
    for node in _all(layouts, "nodes"):
        name, offers = _read_node(draft, node)
        nodes[name] = offers
        if name in earlier:
            raise node.error(f"{quoted(name)} is on another level too; --level takes just one")
        if level is not None:
            draft.put_on_level(name, level)
            draft.building.obstacles[draft.building.level_of[name]] = obstacles
    if level is None:
        draft.obstacles += obstacles
    if len(maps := _maps(layouts)) > 1:
        draft.note("nodes of several maps are put on one floor", *sorted(maps))
    return nodes


def _maps(layouts: list[Value]) -> set[str]:
    return {node.at("mapId").text() for node in _all(layouts, "nodes")} - {""}


def _all(layouts: list[Value], key: str) -> list[Value]:
    return [entry for layout in layouts for entry in layout.at(key).entries()]


def _name_of(layout: Value) -> str:
    return layout.at("layoutId").name(str(layout.keys[-1]))


def _by_level(layouts: list[Value]) -> dict[str, list[Value]]:
    """A layout that names no level is on that of another with its map, or else on its own."""
    levels: dict[str, list[Value]] = {}
    level_of_map: dict[str, str] = {}
    for layout in sorted(layouts, key=lambda one: not one.at("layoutLevelId").given):
        maps = sorted(_maps([layout]))
        known = next(filter(None, map(level_of_map.get, maps)), None)
        level = layout.at("layoutLevelId").name(known or _name_of(layout))
        levels.setdefault(level, []).append(layout)
        level_of_map = dict.fromkeys(maps, level) | level_of_map
    return levels


def _choose(
    layouts: list[Value], options: ImportOptions, draft: SiteDraft
) -> dict[str, list[Value]]:
    """The layouts by level: all, unless the options pick a level or a single layout."""
    levels = _by_level(layouts)
    if options.level is not None:
        # People know a level by the name of its layout too.
        known = {_name_of(layout): level for level, own in levels.items() for layout in own}
        wanted = options.level if options.level in levels else known.get(options.level)
        level = draft.choose("level", dict.fromkeys(levels, 0), wanted or options.level)
        levels = {level: levels[level]}
    if options.graph is not None:
        layouts = [layout for own in levels.values() for layout in own]
        graph = draft.choose("graph", Counter(map(_name_of, layouts)), options.graph)
        return {graph: [layout for layout in layouts if _name_of(layout) == graph]}
    return levels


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
