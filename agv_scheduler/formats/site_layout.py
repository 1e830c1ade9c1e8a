"""A site file's `layout`, or its `levels`, each of which is written like a layout."""

from bisect import bisect_right
from collections import Counter
from itertools import accumulate
from typing import Any

from pydantic import ValidationError

from agv_scheduler.formats import limits, node_spacing
from agv_scheduler.formats.documents.document import value_at
from agv_scheduler.formats.documents.validation import (
    ValidationIssue,
    describe,
    inconsistencies,
    issues_of,
    unknown_keys,
    validate_sample,
)
from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.model.base import MOST_ERRORS, Frozen, Inconsistent, Positive
from agv_scheduler.model.lane_division import LaneDivision
from agv_scheduler.model.layout import Layout

LAYOUT = "layout"
LEVELS = "levels"

_KEYS = ("grid", "nodes", "lanes", "obstacles", node_spacing.KEY)

_Keys = tuple[str | int, ...]


class _Grid(Frozen):
    """The `grid` key of a layout."""

    pitch: Positive
    rows: tuple[str, ...]


def written_layouts(content: dict[str, Any]) -> dict[_Keys, Any]:
    """The content of the layout, or of each level, under the keys that lead to it."""
    levels = content.get(LEVELS)
    if content.get(LAYOUT) is None and isinstance(levels, dict):
        return {(LEVELS, name): level for name, level in levels.items()}
    return {(LAYOUT,): content.get(LAYOUT)}


class WrittenLayout:
    """Makes one layout of what a file says, and knows where the file has each part of it."""

    def __init__(self, content: dict[str, Any]) -> None:
        self.issues: list[ValidationIssue] = []
        """If there are any, what a site finds wrong with `value` only follows from them."""
        self.value: Any = content.get(LAYOUT)
        """What a site is to validate as its layout."""
        self.division: LaneDivision | None = None
        self._written = written_layouts(content)
        self._levels: dict[str, Layout] = {}
        if content.get(LEVELS) is not None:
            self._read_levels(content[LEVELS])
        elif isinstance(self.value, dict):
            self.value, self.issues = _layout(self.value, (LAYOUT,))

    def divide(self, fields: dict[str, Any]) -> tuple[dict[str, Any], list[ValidationIssue]]:
        """A site's fields after `node_spacing`, and the errors of that key."""
        spacings = {at: value_at(own, [node_spacing.KEY]) for at, own in self._written.items()}
        spacings = {at: spacing for at, spacing in spacings.items() if spacing is not None}
        outcome = node_spacing.division_or_issues(fields, spacings) if spacings else []
        if not isinstance(outcome, LaneDivision):
            return fields, outcome
        self.division = outcome
        return node_spacing.divided_fields(fields, outcome), []

    def keys_in_file(self, keys: KeyPath) -> _Keys:
        """Where the file has what these keys lead to in the site. A grid has no such place."""
        return self.keys_in_level(node_spacing.undivided_keys(keys, self.division))

    def keys_in_level(self, keys: _Keys) -> _Keys:
        """The same, for keys of the layout as it was before `node_spacing`."""
        match keys if self._levels else ():
            case ("layout", "lanes", int(index), *rest):
                firsts = [0, *accumulate(len(level.lanes) for level in self._levels.values())]
                number = bisect_right(firsts, index) - 1
                return (LEVELS, list(self._levels)[number], "lanes", index - firsts[number], *rest)
            case ("layout", "nodes", str(node), *rest):
                level, _, own_name = node.partition("/")
                return (LEVELS, level, "nodes", own_name, *rest)
            case ("layout", "levels", *rest):
                return (LEVELS, *rest)
        return keys

    def _read_levels(self, levels: Any) -> None:
        cause = _why_no_levels(levels) if self.value is None else "give either layout or levels"
        self.value = None
        if cause:
            self.issues = [ValidationIssue((LEVELS,), cause)]
            return
        sizes: Counter[limits.Limit] = Counter()
        for name, content in levels.items():
            level = _level(name, content)
            if isinstance(level, Layout):
                self._levels[name] = level
                sizes.update(_sizes(level))
            else:
                self.issues += level
            sizes[limits.CELLS] += sum(map(len, _rows(value_at(content, ("grid", "rows")))))
            if self.issues[MOST_ERRORS:]:
                return
            if over := [limit for limit, count in sizes.items() if count > limit.most]:
                # A level that is too large by itself has said so.
                if isinstance(level, Layout):
                    cause = f"with the levels before it, {over[0].cause}"
                    self.issues.append(ValidationIssue((LEVELS, name), cause))
                return
        if not self.issues:
            self.value = Layout.from_levels(self._levels)


def _why_no_levels(levels: Any) -> str:
    if not isinstance(levels, dict):
        return f"must be a mapping of each level's name to its layout, not {describe(levels)}"
    if "grid" in levels and value_at(levels, ("grid", "rows")):
        return "each level needs a name, as in {ground: {grid: ...}}"
    return "" if levels else "must not be empty"


def _sizes(layout: Layout) -> dict[limits.Limit, int]:
    return {
        limits.NODES: len(layout.nodes),
        limits.LANES: len(layout.lanes),
        limits.CURVES: sum(bool(lane.curve) for lane in layout.lanes),
        limits.OBSTACLES: len(layout.obstacles),
    }


def _level(name: str, content: Any) -> Layout | list[ValidationIssue]:
    at = (LEVELS, name)
    if not name or "/" in name:
        cause = "a level's name must not be empty or hold a /, since nodes are named LEVEL/NODE"
        return [ValidationIssue(at, cause)]
    if not isinstance(content, dict):
        cause = f"must be a mapping with a grid, or nodes with lanes, not {describe(content)}"
        return [ValidationIssue(at, cause)]
    value, issues = _layout(content, at)
    try:
        validate_sample(Layout, value, 2)
        return issues or Layout.model_validate(value)
    except ValidationError as error:
        return issues or issues_of(error, Layout, at)


def _layout(content: dict[str, Any], at: _Keys) -> tuple[Any, list[ValidationIssue]]:
    """What is to be validated as the layout, and the errors of the keys and of a grid."""
    lanes = content.get("lanes")
    if isinstance(lanes, list):
        if sum(bool(value_at(lane, ["curve"])) for lane in lanes) > limits.CURVES.most:
            return None, [ValidationIssue((*at, "lanes"), limits.CURVES.cause)]
    # A dumped site has these too, but people write them in another way.
    dumped = ("blocked_cells", LEVELS) if at == (LAYOUT,) else ("blocked_cells",)
    issues = unknown_keys(at, (key for key in content if key not in dumped), _KEYS)
    if not issues and LEVELS in content and "nodes" not in content:
        return None, [ValidationIssue((*at, LEVELS), "write levels instead of layout, not in it")]
    content = {key: value for key, value in content.items() if key != node_spacing.KEY}
    obstacles = content.pop("obstacles", None)
    beside = {} if obstacles is None else {"obstacles": obstacles}
    if issues or "grid" not in content:
        return content | beside, issues
    if len(content) > 1:
        return content, [ValidationIssue(at, "give either grid, or nodes with lanes")]
    grid = _grid(content["grid"], (*at, "grid"))
    if not isinstance(grid, Layout):
        return content, grid
    if beside:
        return {key: getattr(grid, key) for key in Layout.model_fields} | beside, []
    return grid, []


def _rows(written: Any) -> list[str]:
    """Of a block or a list, as far as they are text."""
    if isinstance(written, str):
        written = written.strip("\n").rstrip().split("\n", limits.CELLS.most)
    rows = written if isinstance(written, list) else []
    return [row.rstrip() for row in rows if isinstance(row, str)]


def _grid(content: Any, at: _Keys) -> Layout | list[ValidationIssue]:
    block = value_at(content, ["rows"])
    if isinstance(block, str):
        if block.count("\n") > limits.CELLS.most:
            return [ValidationIssue(at, limits.CELLS.cause)]
        content = content | {"rows": _rows(block)}
    try:
        grid = _Grid.model_validate(content)
    except ValidationError as error:
        return issues_of(error, _Grid, at)
    rows = [row.rstrip() for row in grid.rows]
    cells = sum(map(len, rows))
    free = cells - sum(row.count("#") for row in rows)
    for limit, count in ((limits.CELLS, cells), (limits.NODES, free)):
        if count > limit.most:
            return [ValidationIssue(at, limit.cause)]
    if not free:
        return [ValidationIssue((*at, "rows"), "the grid has no free cell")]
    if "" in rows:
        return [ValidationIssue((*at, "rows", rows.index("")), "the row is empty; fill it with #")]
    try:
        return Layout.from_grid(rows, grid.pitch)
    except Inconsistent as first:
        return inconsistencies(first, at)
    except ValidationError as error:
        cause = f"a node's position {issues_of(error, Layout)[0].cause}"
        return [ValidationIssue((*at, "pitch"), cause)]
