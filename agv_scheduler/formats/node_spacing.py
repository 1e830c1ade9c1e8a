"""A site file's `node_spacing`. As with `grid`, a site keeps only the resulting layout."""

from collections.abc import Callable, Mapping
from typing import Any

from pydantic import ValidationError

from agv_scheduler.formats import limits
from agv_scheduler.formats.documents.document import value_at
from agv_scheduler.formats.documents.validation import ValidationIssue, issues_of
from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.model.base import Frozen, Positive
from agv_scheduler.model.lane_division import LaneDivision, Spacing, added_counts
from agv_scheduler.model.layout import Layout

KEY = "node_spacing"
LEAST_SPACING = 0.1


class _Spacing(Frozen):
    """The key, for its validation."""

    node_spacing: Positive


def division_or_issues(
    fields: dict[str, Any], written: Mapping[tuple[str | int, ...], Any]
) -> LaneDivision | list[ValidationIssue]:
    """`written` has the key's values, under the keys of their layout or level.

    The issues are only the key's own, so there are none if just the layout is not valid.
    """
    if issues := [issue for at, value in written.items() for issue in _issues(at, value)]:
        return issues
    try:
        layout = Layout.model_validate(fields.get("layout"))
    except ValidationError:
        return []
    metres = {at: _Spacing(node_spacing=value).node_spacing for at, value in written.items()}
    spacing: Spacing = metres.get(("layout",)) or {str(at[-1]): own for at, own in metres.items()}
    doorways = _door_lanes(fields.get("doors"))
    added = added_counts(layout, spacing, doorways)
    for limit, count in (
        (limits.NODES, len(layout.nodes) + added.nodes),
        (limits.LANES, len(layout.lanes) + added.lanes),
        (limits.CURVES, sum(bool(lane.curve) for lane in layout.lanes) + added.curves),
    ):
        if count > limit.most:
            finest = min(metres, key=metres.__getitem__)
            return [ValidationIssue((*finest, KEY), f"with this spacing {limit.cause}")]
    return LaneDivision(layout, spacing, doorways)


def divided_fields(fields: dict[str, Any], division: LaneDivision) -> dict[str, Any]:
    """A site's fields with the divided layout, and with the added nodes in paths and zones."""

    def divided(entry: Any, with_added: Callable[[list[str]], list[str]]) -> Any:
        nodes = value_at(entry, ["nodes"])
        known = division.layout.nodes
        if isinstance(nodes, list) and all(isinstance(n, str) and n in known for n in nodes):
            return entry | {"nodes": with_added(nodes)}
        # A wrong one stays as written, so that its error names the right entry.
        return entry

    changes: dict[str, Any] = {"layout": division.layout}
    if isinstance(paths := fields.get("paths"), list):
        changes["paths"] = [divided(path, division.path) for path in paths]
    if isinstance(zones := fields.get("zones"), dict):
        changes["zones"] = {name: divided(zone, division.area) for name, zone in zones.items()}
    return fields | changes


def undivided_keys(keys: KeyPath, division: LaneDivision | None) -> tuple[str | int, ...]:
    """Keys that lead to a part of a lane become those of the file's lane."""
    match keys:
        case ("layout", "lanes", int(index), *rest) if division:
            return ("layout", "lanes", division.original_index[index], *rest)
    return tuple(keys)


def _issues(at: tuple[str | int, ...], value: Any) -> list[ValidationIssue]:
    try:
        metres = _Spacing(node_spacing=value).node_spacing
    except ValidationError as error:
        return issues_of(error, _Spacing, at)
    cause = f"must be at least {LEAST_SPACING:g} m, not {metres:g}"
    return [ValidationIssue((*at, KEY), cause)] if metres < LEAST_SPACING else []


def _door_lanes(doors: Any) -> set[frozenset[str]]:
    """They stay whole, since a door could close on a vehicle that stands on an added node."""
    lists = (
        [value_at(door, ["lanes"]) for door in doors.values()] if isinstance(doors, dict) else []
    )
    return {
        frozenset(ends)
        for lanes in lists
        if isinstance(lanes, list)
        for ends in lanes
        if isinstance(ends, list) and all(isinstance(end, str) for end in ends)
    }
