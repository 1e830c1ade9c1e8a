"""Site files."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from agv_scheduler.formats import limits, long_forms, node_spacing
from agv_scheduler.formats.documents.document import Document
from agv_scheduler.formats.documents.validation import (
    ValidationIssue,
    describe,
    inconsistencies,
    issues_of,
    unknown_keys,
)
from agv_scheduler.formats.documents.yaml_document import parse_yaml
from agv_scheduler.formats.errors import FilePath, InputError, KeyPath, warn
from agv_scheduler.formats.text import read_text, tidy
from agv_scheduler.model.base import MOST_ERRORS, Frozen, InconsistencyCode, Inconsistent, Positive
from agv_scheduler.model.lane_division import LaneDivision
from agv_scheduler.model.layout import Lane, Layout
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import suggestion

FORMAT = 1
GRID = ("layout", "grid")

_SAMPLE_ENTRIES = 5_000
_ONLY_IN_DUMPS = ("blocked_cells", *long_forms.DUMPED_FIELDS)
"""People write these in another way, so they are read but never suggested."""
_SIZES: dict[KeyPath, limits.Limit] = {
    ("layout", "nodes"): limits.NODES,
    ("layout", "lanes"): limits.LANES,
    ("layout", "obstacles"): limits.OBSTACLES,
    ("layout", "blocked_cells"): limits.CELLS,
    ("vehicles",): limits.VEHICLES,
    ("vehicle_types",): limits.VEHICLE_TYPES,
}


class _Grid(Frozen):
    """The `grid` key of a layout."""

    pitch: Positive
    rows: tuple[str, ...]


class ParsedSite(NamedTuple):
    """A site, and how its file's lanes were divided if the file asks for that."""

    site: Site
    division: LaneDivision | None


def read_site(path: FilePath) -> Site:
    """The site in a YAML file. Raises InputError."""
    return _site(site_document(read_text(path), path))


def parse_site(text: str, source: str = "<site>") -> Site:
    """The site in YAML text; `source` names it in errors. Raises InputError."""
    return _site(site_document(tidy(text, source), source))


def site_document(text: str, source: FilePath, repeats: list[InputError] | None = None) -> Document:
    """Raises InputError if the text is not a site at all. `repeats` is as for `parse_yaml`."""
    document = parse_yaml(text, source, _SIZES, repeats)
    if document.content is None:
        raise InputError(source, "the file is empty")
    if not isinstance(document.content, dict):
        cause = f"a site has keys such as layout and stations; this is {describe(document.content)}"
        raise InputError(source, cause, 1)
    version = document.content.get("format", str(FORMAT))
    if version not in (str(FORMAT), f"{FORMAT}.0"):
        cause = f"this version reads sites of format {FORMAT}, not {describe(version)}"
        raise document.error(("format",), cause)
    return document


def site_or_issues(content: dict[str, Any], source: FilePath) -> ParsedSite | list[ValidationIssue]:
    """The site, or its errors. Some errors show only after others are corrected."""
    issues = _unknown_keys((), content, ["format", "levels", *Site.model_fields])
    # A section whose entries are all commented out counts as absent.
    fields = {key: content[key] for key in Site.model_fields if content.get(key) is not None}
    fields, long_form_issues = long_forms.split(fields)
    issues += long_form_issues
    layout_issues: list[ValidationIssue] = []
    if isinstance(fields.get("layout"), dict):
        if _curve_count(fields["layout"]) > limits.CURVES.most:
            return [ValidationIssue(("layout", "lanes"), limits.CURVES.cause)]
        fields["layout"], layout_issues = _layout(fields["layout"])
    elif isinstance(content.get("levels"), dict):
        levels = {name: _layout(level)[0] for name, level in content["levels"].items()}
        fields["layout"] = Layout.from_levels(
            {n: Layout.model_validate(x) for n, x in levels.items()}
        )
    spacing = value_at(content, ("layout", node_spacing.KEY))
    division = None
    try:
        _validate_sample(fields)
        if spacing is not None:
            outcome = node_spacing.division_or_issues(fields["layout"], spacing)
            if isinstance(outcome, LaneDivision):
                division = outcome
                fields = node_spacing.divided_fields(fields, division)
            else:
                issues += outcome
        site = Site.model_validate({"name": Path(source).stem.strip("<>") or "site"} | fields)
    except ValidationError as error:
        found = _in_file(issues_of(error, Site), division)
        found = [replace(one, keys=long_forms.keys_in_file(one.keys, content)) for one in found]
        reported = {issue.keys for issue in long_form_issues}
        found = [issue for issue in found if issue.keys not in reported]
        found = [issue for issue in found if not (layout_issues and issue.keys[:1] == ("layout",))]
        return [*issues, *layout_issues, *(_with_hint(issue, content) for issue in found)]
    return issues or ParsedSite(site, division)


def site_error(document: Document, keys: KeyPath, cause: str) -> InputError:
    """As `Document.error`, which cannot know the line of a row within the grid's block."""
    error = document.error(keys, cause)
    block = value_at(document.content, keys[:-1])
    if not (keys and isinstance(keys[-1], int) and isinstance(block, str) and error.line):
        return error
    if "\n" not in block.strip() and " " in block.strip():
        cause = f"{cause}; write `rows: |` and then one row a line"
        return InputError(error.source, cause, error.line, error.place)
    blank_lines = len(block) - len(block.lstrip("\n"))
    line = error.line + block.endswith("\n") + blank_lines + keys[-1]
    return InputError(error.source, cause, line, error.place)


def value_at(content: Any, keys: KeyPath) -> Any:
    """None if the keys lead nowhere."""
    for key in keys:
        if isinstance(content, list) and isinstance(key, int) and key < len(content):
            content = content[key]
        else:
            content = content.get(key) if isinstance(content, dict) else None
    return content


def replaced_lanes(layout: Layout) -> list[ValidationIssue]:
    """A warning for each lane that a later lane with other limits or another curve replaces."""
    issues = []
    for index, lane in enumerate(layout.lanes):
        for origin, to in lane.directions:
            if lost := _lost_to(layout.directed[origin, to], lane, origin):
                cause = f"a later lane from {origin!r} to {to!r} replaces this one's {lost}"
                issues.append(ValidationIssue(("layout", "lanes", index), cause))
                break
    return issues


def _lost_to(later: Lane, lane: Lane, origin: str) -> str:
    if later is lane:
        return ""
    later, lane = later.one_way_from(origin), lane.one_way_from(origin)
    if (later.max_speed, later.types, later.nose) != (lane.max_speed, lane.types, lane.nose):
        return "limits"
    return "course" if later.curve != lane.curve else ""


def _site(document: Document) -> Site:
    parsed = site_or_issues(document.content, document.source)
    if not isinstance(parsed, ParsedSite):
        raise site_error(document, parsed[0].keys, parsed[0].cause)
    for issue in replaced_lanes(
        parsed.division.original if parsed.division else parsed.site.layout
    ):
        warn(document.error(issue.keys, issue.cause))
    return parsed.site


def _layout(content: dict[str, Any]) -> tuple[Layout | dict[str, Any], list[ValidationIssue]]:
    """What the site is to validate as its layout, and the errors of the keys and of a grid."""
    issues = _unknown_keys(("layout",), content, ["grid", *Layout.model_fields, node_spacing.KEY])
    content = {key: value for key, value in content.items() if key != node_spacing.KEY}
    obstacles = content.pop("obstacles", None)
    beside = {} if obstacles is None else {"obstacles": obstacles}
    if issues or "grid" not in content:
        return content | beside, issues
    if len(content) > 1:
        return content, [ValidationIssue(("layout",), "give either grid, or nodes with lanes")]
    grid = _grid(content["grid"])
    if not isinstance(grid, Layout):
        return content, grid
    if beside:
        return {key: getattr(grid, key) for key in Layout.model_fields} | beside, []
    return grid, []


def _unknown_keys(at: KeyPath, content: dict[str, Any], known: list[str]) -> list[ValidationIssue]:
    offered = [key for key in known if key not in _ONLY_IN_DUMPS]
    return unknown_keys(at, (key for key in content if key not in known), offered)


def _curve_count(layout: dict[str, Any]) -> int:
    lanes = layout.get("lanes")
    return sum(bool(value_at(lane, ["curve"])) for lane in lanes) if isinstance(lanes, list) else 0


def _in_file(issues: list[ValidationIssue], division: LaneDivision | None) -> list[ValidationIssue]:
    """Of those that the parts of a divided lane share, only the first."""
    found: dict[object, ValidationIssue] = {}
    for issue in issues:
        keys = node_spacing.undivided_keys(issue.keys, division)
        is_part = division and keys[:2] == ("layout", "lanes")
        found.setdefault(keys if is_part else issue, replace(issue, keys=keys))
    return list(found.values())


def _validate_sample(fields: dict[str, Any]) -> None:
    """Raises ValidationError if a long section is wrong throughout, as its first entries show.

    pydantic would gather every error, which for a million lanes takes gigabytes.
    """

    def sample(value: Any, depth: int) -> Any:
        if isinstance(value, dict) and depth:
            return {key: sample(value[key], depth - 1) for key in islice(value, _SAMPLE_ENTRIES)}
        return value[:_SAMPLE_ENTRIES] if isinstance(value, list) else value

    if (shortened := sample(fields, 3)) != fields:
        try:
            Site.model_validate(shortened)
        except ValidationError as error:
            # What the shortening itself breaks is one error a model.
            if error.error_count() > MOST_ERRORS:
                raise


def _with_hint(issue: ValidationIssue, content: dict[str, Any]) -> ValidationIssue:
    """Adds to an error about an unknown name what the file may have meant."""
    name = value_at(content, issue.keys)
    hint = ""
    if not isinstance(name, str):
        return issue
    if issue.code is InconsistencyCode.UNKNOWN_VEHICLE_TYPE:
        hint = suggestion(name, content["vehicle_types"])
    elif issue.code is InconsistencyCode.UNKNOWN_NODE:
        nodes = value_at(content, ("layout", "nodes"))
        node = value_at(content, long_forms.keys_in_file(("stations", name), content))
        if isinstance(node, str) and node != name:
            hint = f"; the station of that name is at the node {node!r}"
        elif re.search(r"\.\d+of\d+$", name):
            hint = f"; an added node's name depends on `{node_spacing.KEY}` and its lane's length"
        elif nodes is None:
            hint = "; name a free cell by row and column, from r0c0 at the top left"
        else:
            hint = suggestion(name, nodes)
    return replace(issue, cause=issue.cause + hint)


def _grid(content: Any) -> Layout | list[ValidationIssue]:
    block = content.get("rows") if isinstance(content, dict) else None
    if isinstance(block, str):
        if block.count("\n") > limits.CELLS.most:
            return [ValidationIssue(GRID, limits.CELLS.cause)]
        content = content | {"rows": block.strip("\n").rstrip().split("\n")}
    try:
        grid = _Grid.model_validate(content)
    except ValidationError as error:
        return issues_of(error, _Grid, GRID)
    rows = [row.rstrip() for row in grid.rows]
    cells = sum(map(len, rows))
    free = cells - sum(row.count("#") for row in rows)
    for limit, count in ((limits.CELLS, cells), (limits.NODES, free)):
        if count > limit.most:
            return [ValidationIssue(GRID, limit.cause)]
    if not free:
        return [ValidationIssue((*GRID, "rows"), "the grid has no free cell")]
    if "" in rows:
        return [
            ValidationIssue((*GRID, "rows", rows.index("")), "the row is empty; fill it with #")
        ]
    try:
        return Layout.from_grid(rows, grid.pitch)
    except Inconsistent as first:
        return inconsistencies(first, GRID)
    except ValidationError as error:
        return [
            ValidationIssue(
                (*GRID, "pitch"), f"a node's position {issues_of(error, Layout)[0].cause}"
            )
        ]
