"""Site files."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from agv_scheduler.formats import limits, long_forms, node_spacing
from agv_scheduler.formats.documents.document import Document, value_at
from agv_scheduler.formats.documents.validation import (
    ValidationIssue,
    describe,
    issues_of,
    unknown_keys,
    validate_sample,
)
from agv_scheduler.formats.documents.yaml_document import ANY_NAME, parse_yaml
from agv_scheduler.formats.errors import FilePath, InputError, KeyPath, warn
from agv_scheduler.formats.site_layout import LAYOUT, LEVELS, WrittenLayout, written_layouts
from agv_scheduler.formats.text import read_text, tidy
from agv_scheduler.model.base import InconsistencyCode
from agv_scheduler.model.layout import Lane, Layout
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import suggestion

FORMAT = 1

_KEYS = [
    "format",
    *(key for key in Site.model_fields if key not in long_forms.DUMPED_FIELDS),
    LEVELS,
]
_LAYOUT_SIZES = {
    "nodes": limits.NODES,
    "lanes": limits.LANES,
    "obstacles": limits.OBSTACLES,
    "blocked_cells": limits.CELLS,
}
_SIZES: dict[KeyPath, limits.Limit] = {
    **{(LAYOUT, key): limit for key, limit in _LAYOUT_SIZES.items()},
    **{(LEVELS, ANY_NAME, key): limit for key, limit in _LAYOUT_SIZES.items()},
    (LAYOUT, LEVELS): limits.LEVELS,
    (LEVELS,): limits.LEVELS,
    ("lifts",): limits.LIFTS,
    ("doors",): limits.DOORS,
    ("zones",): limits.ZONES,
    ("vehicles",): limits.VEHICLES,
    ("vehicle_types",): limits.VEHICLE_TYPES,
}


class ParsedSite(NamedTuple):
    """A site, and how its file gives the layout."""

    site: Site
    written: WrittenLayout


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
    # A dumped site has these too, but people write them in another way.
    issues = unknown_keys((), (k for k in content if k not in long_forms.DUMPED_FIELDS), _KEYS)
    # A section whose entries are all commented out counts as absent.
    fields = {key: content[key] for key in Site.model_fields if content.get(key) is not None}
    fields, long_form_issues = long_forms.split(fields)
    issues += long_form_issues
    written = WrittenLayout(content)
    fields.pop(LAYOUT, None)
    if written.value is not None:
        fields[LAYOUT] = written.value
    try:
        validate_sample(Site, fields, 3)
        fields, spacing_issues = written.divide(fields)
        issues += spacing_issues
        site = Site.model_validate({"name": Path(source).stem.strip("<>") or "site"} | fields)
    except ValidationError as error:
        found = issues_of(error, Site)
        found = [issue for issue in found if not (written.issues and issue.keys[:1] == (LAYOUT,))]
        found = _in_file(found, written)
        found = [replace(one, keys=long_forms.keys_in_file(one.keys, content)) for one in found]
        reported = {issue.keys for issue in long_form_issues}
        found = [*written.issues, *(issue for issue in found if issue.keys not in reported)]
        return [*issues, *(_with_hint(issue, content) for issue in found)]
    return issues or ParsedSite(site, written)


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
    site, written = parsed
    for issue in replaced_lanes(written.division.original if written.division else site.layout):
        warn(document.error(written.keys_in_level(issue.keys), issue.cause))
    return site


def _in_file(issues: list[ValidationIssue], written: WrittenLayout) -> list[ValidationIssue]:
    """Of those that the parts of a divided lane share, only the first."""
    found: dict[object, ValidationIssue] = {}
    for issue in issues:
        keys = written.keys_in_file(issue.keys)
        is_part = written.division and issue.keys[:2] == (LAYOUT, "lanes")
        found.setdefault(keys if is_part else issue, replace(issue, keys=keys))
    return list(found.values())


def _with_hint(issue: ValidationIssue, content: dict[str, Any]) -> ValidationIssue:
    """Adds to an error about an unknown name what the file may have meant."""
    name = value_at(content, issue.keys)
    hint = ""
    if not isinstance(name, str):
        return issue
    if issue.code is InconsistencyCode.UNKNOWN_VEHICLE_TYPE:
        hint = suggestion(name, content["vehicle_types"])
    elif issue.code is InconsistencyCode.UNKNOWN_NODE:
        hint = _node_hint(name, issue.keys, content)
    return replace(issue, cause=issue.cause + hint)


def _node_hint(name: str, keys: KeyPath, content: dict[str, Any]) -> str:
    node = value_at(content, long_forms.keys_in_file(("stations", name), content))
    if isinstance(node, str) and node != name:
        return f"; the station of that name is at the node {node!r}"
    layouts = written_layouts(content)
    if (LAYOUT,) in layouts:
        return _hint_within(content[LAYOUT], name)
    level, slash, _ = name.partition("/")
    names_a_level = slash and level in content[LEVELS]
    if keys[0] != LEVELS:
        if names_a_level:
            return _hint_within(content[LEVELS][level], name, f"{level}/")
        return f"; with levels, a node is named LEVEL/NODE{suggestion(level, content[LEVELS])}"
    if not names_a_level:
        return _hint_within(content[LEVELS][keys[1]], name)
    if level == keys[1]:
        return "; a lane names its nodes without their level"
    return "; only a lift leads from one level to another"


def _hint_within(layout: dict[str, Any], name: str, prefix: str = "") -> str:
    if re.search(r"\.\d+of\d+$", name):
        return f"; an added node's name depends on `{node_spacing.KEY}` and its lane's length"
    if layout.get("nodes") is None:
        return f"; name a free cell by row and column, from {prefix}r0c0 at the top left"
    return suggestion(name, [prefix + node for node in layout["nodes"]])
