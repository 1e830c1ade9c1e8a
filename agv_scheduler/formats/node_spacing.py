"""A site file's `node_spacing`. As with `grid`, a site keeps only the resulting layout."""

from typing import Any

from pydantic import ValidationError

from agv_scheduler.formats import limits
from agv_scheduler.formats.documents.validation import ValidationIssue, issues_of
from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.model.base import Frozen, Positive
from agv_scheduler.model.lane_division import LaneDivision, added_counts
from agv_scheduler.model.layout import Layout

KEY = "node_spacing"
LEAST_SPACING = 0.1


class _Spacing(Frozen):
    """The key, for its validation."""

    node_spacing: Positive


def division_or_issues(content: Any, spacing: Any) -> LaneDivision | list[ValidationIssue]:
    """The issues are only the key's own, so there are none if just the layout is not valid."""
    try:
        metres = _Spacing(node_spacing=spacing).node_spacing
    except ValidationError as error:
        return issues_of(error, _Spacing, ("layout",))
    if metres < LEAST_SPACING:
        cause = f"must be at least {LEAST_SPACING:g} m, not {metres:g}"
        return [ValidationIssue(("layout", KEY), cause)]
    try:
        layout = Layout.model_validate(content)
    except ValidationError:
        return []
    added = added_counts(layout, metres)
    for limit, count in (
        (limits.NODES, len(layout.nodes) + added.nodes),
        (limits.LANES, len(layout.lanes) + added.lanes),
        (limits.CURVES, sum(bool(lane.curve) for lane in layout.lanes) + added.curves),
    ):
        if count > limit.most:
            return [ValidationIssue(("layout", KEY), f"with this spacing {limit.cause}")]
    return LaneDivision(layout, metres)


def divided_fields(fields: dict[str, Any], division: LaneDivision) -> dict[str, Any]:
    """A site's fields with the divided layout, and with paths that pass the added nodes."""

    def divided(path: Any) -> Any:
        nodes = path.get("nodes") if isinstance(path, dict) else None
        known = division.layout.nodes
        if isinstance(nodes, list) and all(isinstance(n, str) and n in known for n in nodes):
            return path | {"nodes": division.path(nodes)}
        # A wrong path stays as written, so that its error names the right entry.
        return path

    changes: dict[str, Any] = {"layout": division.layout}
    if isinstance(fields.get("paths"), list):
        changes["paths"] = list(map(divided, fields["paths"]))
    return fields | changes


def undivided_keys(keys: KeyPath, division: LaneDivision | None) -> tuple[str | int, ...]:
    """Keys that lead to a part of a lane become those of the file's lane."""
    match keys:
        case ("layout", "lanes", int(index), *rest) if division:
            return ("layout", "lanes", division.original_index[index], *rest)
    return tuple(keys)
