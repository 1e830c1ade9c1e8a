"""Finds the header of a table, and says which heading is which column."""

import re
from collections import Counter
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
    doubtful: Sequence[str] = ()
    """Those `names` that other programs use for other things. Their headings refuse no table."""
    family: str = ""
    """Any name that starts with this and a dot is a column too. In JSON it is an object."""

    def has(self, name: str) -> bool:
        return name in self.names or bool(self.family and name.startswith(f"{self.family}."))

    def header_score(self, header: Iterable[str]) -> tuple[int, int]:
        """How many required columns, and how many of all columns, these cells name."""
        names = set(self._named(header))
        return len(names.intersection(self.required)), len(names.intersection(self.names))

    def no_header(self, source: FilePath, line: int | None) -> InputError:
        wanted = " and ".join(self.required)
        example = ",".join(name for name in self.names if name not in self.doubtful)
        return InputError(source, f"no header names the columns {wanted}, as in {example}", line)

    def identify(self, header: Sequence[str], source: FilePath, line: int | None) -> dict[int, str]:
        """The column at each position that has one. Raises InputError."""
        names = self._named(header)
        known = {position: name for position, name in enumerate(names) if self.has(name)}
        for name in [name for name, count in Counter(known.values()).items() if count > 1]:
            if name in self.doubtful:
                known = {at: other for at, other in known.items() if other != name}
            else:
                same = [header[at] for at in known if known[at] == name]
                cause = f"the column is given twice, as {quoted(same[0])} and {quoted(same[1])}"
                raise InputError(source, cause, line, f"column {name}")
        absent = [name for name in self.names if name not in names]
        others = [heading for at, heading in enumerate(header) if heading and at not in known]
        for heading in others:
            # Ignoring `dealine` or `release (min)` would quietly change what the rows mean.
            if meant := self._meant(heading, [n for n in absent if n not in self.doubtful]):
                cause = f"unknown column {quoted(heading)}; did you mean {meant!r}?"
                raise InputError(source, cause, line)
        for name in self.required:
            if name in absent:
                raise InputError(source, f"the header has no column {name!r}", line)
        if others:
            cause = f"ignoring {', '.join(map(quoted, others[:20]))}"
            meanings = (self._meant(heading, absent) for heading in others[:20])
            if meant := next(filter(None, meanings), None):
                cause += f"; did you mean {meant!r}?"
            warn(InputError(source, cause, line))
        return known

    def _meant(self, heading: str, columns: Sequence[str]) -> str | None:
        name = self.column_name(heading)
        extended = (column for column in columns if len(column) > 2 and name.startswith(column))
        return nearest(name, columns, cutoff=0.75) or next(extended, None)

    def _named(self, header: Iterable[str]) -> list[str]:
        names = [self.column_name(heading) for heading in header]
        own = set(names)
        meanings = (self.synonyms.get(name, name) for name in names)
        return [
            name if meant in own else meant for name, meant in zip(names, meanings, strict=True)
        ]
