"""The GeoJSON graphs of Nav2's route server: points, and one line for each direction."""

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.layouts.defaults.completion import SPEED
from agv_scheduler.formats.layouts.draft import SiteDraft, edge_name, list_names
from agv_scheduler.formats.layouts.edges import Edge
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat

_SPEED_KEYS = ("speed_limit", "abs_speed_limit")


def _read(source: SourceFile, options: ImportOptions) -> SiteDraft:
    # The route server ignores `crs`, and takes coordinates as metres in each node's frame.
    draft = SiteDraft(source.path)
    edges = []
    frames = set()
    for feature in source.root.at("features").entries():
        shape = feature.at("geometry").at("type").text()
        properties = feature.at("properties")
        if properties.at("startid").given or "linestring" in shape.casefold():
            edges.append(feature)
        elif shape.casefold() == "point":
            name = _id(properties.at("id"))
            position = feature.at("geometry").at("coordinates")
            draft.add_node(name, position.at(0).number(), position.at(1).number(), feature)
            frames.add(properties.at("frame").text() or "map")
            _note_losses(draft, name, properties)
        else:
            draft.leave_out("features of other shapes", shape or "(none)")
    if not draft.nodes:
        raise InputError(source.path, "there are no Point features, so this is not a route graph")
    if len(frames) > 1:
        draft.note(
            f"the nodes are in several frames, all taken as one: {list_names(sorted(frames))}"
        )
    for edge in edges:
        _read_edge(draft, edge)
    return draft


def _id(value: Value) -> str:
    """GIS programs may save a whole number as 7.0."""
    name = value.name()
    return name.removesuffix(".0") if name.removesuffix(".0").isdigit() else name


def _read_edge(draft: SiteDraft, edge: Value) -> None:
    properties = edge.at("properties")
    ends = (properties.at(key) for key in ("startid", "endid"))
    origin, to = (draft.node(end._replace(content=_id(end))) for end in ends)
    name = edge_name(origin, to)
    percent, speed = (properties.at("metadata").at(key).limit() for key in _SPEED_KEYS)
    if percent and percent < 100:
        speed = min(speed or SPEED, SPEED * percent / 100)
        draft.note(f"a speed_limit is a percentage, here of the default {SPEED:g} m/s", name)
    own_id = _id(properties.at("id")) if properties.at("id").given else None
    draft.add_edge(origin, to, Edge(speed, id=own_id))
    line = edge.at("geometry").at("coordinates")
    if isinstance(line.at(0).at(0).content, list):
        line = line.at(0)
    if line.at(2).given:
        draft.leave_out("bends in the lines that draw edges", name)
    if properties.at("cost").given:
        draft.leave_out("edge costs", name)
    _note_losses(draft, name, properties)


def _note_losses(draft: SiteDraft, name: str, properties: Value) -> None:
    if properties.at("operations").given:
        draft.leave_out("operations, such as opening doors", name)
    keys = properties.at("metadata").members()
    draft.leave_out("metadata", *(key for key in keys if key not in _SPEED_KEYS))


FORMAT = LayoutFormat("a Nav2 route graph", lambda source: source.root.has("features"), _read)
