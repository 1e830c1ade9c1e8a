"""From another system's file to a site."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from agv_scheduler.formats import limits
from agv_scheduler.formats.documents.validation import explain
from agv_scheduler.formats.errors import FilePath, InputError, dotted
from agv_scheduler.formats.layouts.defaults.completion import complete
from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile
from agv_scheduler.formats.layouts.parsing.values import LONGEST_NAME
from agv_scheduler.formats.layouts.readers import (
    code_table,
    lif,
    movingai,
    nav2,
    occupancy,
    opentcs,
    rmf,
)
from agv_scheduler.formats.layouts.readers.layout_format import LayoutFormat
from agv_scheduler.formats.layouts.site_writer import site_text
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.lane_division import LaneDivision, added_counts
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import counted, shortened

FORMATS = (
    movingai.FORMAT,
    lif.FORMAT,
    nav2.FORMAT,
    rmf.GRAPH,
    rmf.BUILDING,
    occupancy.FORMAT,
    opentcs.FORMAT,
    code_table.FORMAT,
)
"""The first that recognises a file reads it."""

_OPTIONS_OF_SOME = ("level", "graph", "pitch", "unit", "keepout")


@dataclass(frozen=True)
class Imported:
    """The result of an import."""

    site: Site
    text: str
    """The site file, with the notes and the marks on defaults."""
    format: str
    notes: list[str]
    """What was chosen, added or left out."""
    files: list[Path]
    """All that were read."""


def import_layout(path: FilePath, options: ImportOptions | None = None) -> Imported:
    """The site in another system's file, recognised by its content. Raises InputError."""
    options = options or ImportOptions()
    source = SourceFile(Path(path))
    found = _recognise(source)
    draft = found.read(source, options)
    draft.name = _site_name(draft.name or source.path.name.partition(".")[0])
    for name in _OPTIONS_OF_SOME:
        if getattr(options, name) is not None and name not in found.options:
            draft.note(f"--{name} has no effect on {found.title}")
    if not draft.grid and not draft.edges:
        raise InputError(path, f"this is {found.title}, but it has no lane that can be driven")
    try:
        layout = draft.layout()
    except ValidationError as error:
        keys, cause = explain(error, Layout)[0]
        raise _unusable(path, dotted(keys), cause) from None
    if not layout.lanes:
        raise InputError(path, "no two free cells are neighbours")
    if len(set(map(draft.building.whole_name, draft.nodes))) < len(draft.nodes):
        raise InputError(path, "two nodes of a level differ only by its name in front; rename one")
    complete(draft, layout, options)
    if draft.groups:
        draft.note("groups let a task use any part of a station", *draft.groups)
    if options.node_spacing:
        layout = _space_nodes(draft, layout, options.node_spacing)
    text = site_text(draft, layout, f"Imported from {source.path.name}, {found.title}.")
    try:
        site = parse_site(text)
    except InputError as error:
        raise _unusable(path, error.place, error.cause) from None
    files = [source.path, *draft.other_files, *filter(None, [options.keepout])]
    return Imported(site, text, found.title, draft.notes, files)


def _space_nodes(draft: SiteDraft, layout: Layout, spacing: float) -> Layout:
    """Returns the layout to write. Where a building has to name the added nodes, it has them."""
    # A door could close on a vehicle that stood on a node added in its doorway.
    doorways = {frozenset(ends) for lanes in draft.building.doors.values() for ends in lanes}
    if added := added_counts(layout, spacing, doorways)[0]:
        draft.note(
            f"node_spacing adds {counted(added, 'node')} on lanes over {spacing:g} m; "
            "vehicles that read QR codes need a code on each"
        )
    else:
        draft.note(f"node_spacing adds no node, since no lane is over {spacing:g} m")
    building = draft.building
    if not (building.levels or building.doors or building.zones):
        draft.node_spacing = spacing
        return layout
    limits.NODES.check(len(layout.nodes) + added, draft.source)
    division = LaneDivision(layout, spacing, doorways)
    building.divide(division)
    return division.layout


def _site_name(name: str) -> str:
    one_line = "".join(c if c.isprintable() else " " for c in name).strip()
    return shortened(one_line, LONGEST_NAME) or "site"


def _unusable(path: FilePath, location: str, cause: str) -> InputError:
    return InputError(
        path, f"this gives no valid site: {': '.join(filter(None, (location, cause)))}"
    )


def _recognise(source: SourceFile) -> LayoutFormat:
    if not source.is_workbook and not source.text.strip():
        raise InputError(source.path, "the file is empty")
    for candidate in FORMATS:
        if candidate.recognises(source):
            return candidate
    if source.root.has("layout") or source.root.has("levels", "vehicle_types"):
        raise InputError(source.path, "this is a site file already; use it as it is")
    titles = [candidate.title for candidate in FORMATS]
    cause = f"this is not {', '.join(titles[:-1])} or {titles[-1]} with the columns code, x and y"
    raise InputError(source.path, cause)
