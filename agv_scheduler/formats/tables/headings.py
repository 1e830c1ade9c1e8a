"""Finds the header of a table, and says which heading is which column."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from agv_scheduler.formats.errors import FilePath, InputError, warn
from agv_scheduler.phrases import nearest, quoted

HEADER_SEARCH_LINES = 30
"""The header is among this many first lines that are not empty."""


def normalized_heading(heading: str) -> str:
    """`Task ID`, `Pick-up` and `release (s)` are id, pickup and release."""
    name = re.sub(r"[\s_#*:-]", "", heading.casefold())
    return re.sub(r"^task(?=id$)|[(\[](s|sec|seconds)[)\]]$", "", name)


@dataclass(frozen=True)
class ColumnSpec:
    """The columns that a reader expects, and how they may be spelt."""

    names: Sequence[str]
    required: Sequence[str]
    column_name: Callable[[str], str] = normalized_heading
    synonyms: Mapping[str, str] = field(default_factory=dict)
    """Other names of a column. They count only where its own name is absent."""

    def header_score(self, header: Iterable[str]) -> tuple[int, int]:
        """How many required columns, and how many of all columns, these cells name."""
        names = set(self._named(header))
        return len(names.intersection(self.required)), len(names.intersection(self.names))

    def no_header(self, source: FilePath, line: int | None) -> InputError:
        wanted = " and ".join(self.required)
        example = ",".join(self.names)
        return InputError(source, f"no header names the columns {wanted}, as in {example}", line)

    def identify(self, header: Sequence[str], source: FilePath, line: int | None) -> dict[int, str]:
        """The column at each position that has one. Raises InputError."""
        names = self._named(header)
        known = {position: name for position, name in enumerate(names) if name in self.names}
        for name in self.names:
            if len(same := [header[at] for at in known if known[at] == name]) > 1:
                cause = f"the column is given twice, as {quoted(same[0])} and {quoted(same[1])}"
                raise InputError(source, cause, line, f"column {name}")
        absent = [name for name in self.names if name not in names]
        others = [heading for at, heading in enumerate(header) if heading and at not in known]
        for heading in others:
            # Ignoring `dealine` or `release (min)` would quietly change what the rows mean.
            name = self.column_name(heading)
            extended = (column for column in absent if len(column) > 2 and name.startswith(column))
            if meant := nearest(name, absent, cutoff=0.75) or next(extended, None):
                cause = f"unknown column {quoted(heading)}; did you mean {meant!r}?"
                raise InputError(source, cause, line)
        for name in self.required:
            if name in absent:
                raise InputError(source, f"the header has no column {name!r}", line)
        if others:
            cause = f"ignoring {', '.join(map(quoted, others[:20]))}"
            warn(InputError(source, cause, line))
        return known

    def _named(self, header: Iterable[str]) -> list[str]:
        names = [self.column_name(heading) for heading in header]
        own = set(names)
        meanings = (self.synonyms.get(name, name) for name in names)
        return [
            name if meant in own else meant for name, meant in zip(names, meanings, strict=True)
        ]
