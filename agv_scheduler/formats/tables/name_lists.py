"""Several names in one cell. Spaces, commas or semicolons part them, yet a name may hold those."""

import json
import re
from collections.abc import Iterable, Sequence

_WORD = r'[^\s,;"][^\s,;]*'
_PART = re.compile(rf'"(?:[^"\\]|\\["\\])+"|{_WORD}|"[^\s,;]*')
_MOST_WORDS = 12
"""In one name that has no quotes."""


class ListCell(str):
    """A cell that its file marks as a list, so that there is no doubt where a name ends."""

    parts: tuple[str, ...]

    @classmethod
    def of(cls, parts: Sequence[str]) -> "ListCell":
        cell = cls(" ".join(parts))
        cell.parts = tuple(filter(None, parts))
        return cell


class NameSplitter:
    """Reads cells. A name that holds a separator is either known, or stands in double quotes."""

    def __init__(self, known: Iterable[str]) -> None:
        self.known = frozenset(known)
        words = (len(_PART.findall(name)) for name in self.known)
        self._most_words = min(_MOST_WORDS, max(words, default=1))

    def names(self, cell: str) -> tuple[str, ...]:
        """Of all readings, the one with the fewest unknown words, and then with the most names."""
        if isinstance(cell, ListCell):
            return cell.parts
        parts = list(_PART.finditer(cell))
        # From each part on: the unknown words, the first name, and the part that follows it.
        best = {len(parts): (0, "", 0)}
        for first in reversed(range(len(parts))):
            word = _unquoted(parts[first][0])
            readings = [(best[first + 1][0] + (word not in self.known), word, first + 1)]
            for end in range(first + 2, min(len(parts), first + self._most_words) + 1):
                name = cell[parts[first].start() : parts[end - 1].end()]
                if name in self.known:
                    readings.append((best[end][0], name, end))
            best[first] = min(readings, key=lambda reading: reading[0])
        names = []
        position = 0
        while position < len(parts):
            _, name, position = best[position]
            names.append(name)
        return tuple(names)


def names_text(names: Iterable[str]) -> str:
    """A cell that is read as these names, known or not."""
    return " ".join(
        name if re.fullmatch(_WORD, name) else json.dumps(name, ensure_ascii=False)
        for name in names
    )


def _unquoted(part: str) -> str:
    is_quoted = len(part) > 2 and part[0] == part[-1] == '"'
    return re.sub(r'\\(["\\])', r"\1", part[1:-1]) if is_quoted else part
