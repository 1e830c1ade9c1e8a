"""The error that every reader raises, and the readers' warnings."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from itertools import islice
from os import PathLike

FilePath = str | PathLike[str]
KeyPath = Sequence[str | int]

_MOST_COMPARED = 5_000


class InputError(Exception):
    """A file that cannot be used. Its text names the file, the place and the cause."""

    def __init__(
        self, source: FilePath, cause: str, line: int | None = None, place: str = ""
    ) -> None:
        super().__init__(source, cause, line, place)
        self.source = str(source)
        self.cause = cause
        self.line = line
        self.place = place
        """Where in the file or the line, such as a key path or a column."""

    def __str__(self) -> str:
        where = (self.source, f"line {self.line}" if self.line else "", self.place)
        return f"{', '.join(filter(None, where))}: {self.cause}"


_collected: ContextVar[list[InputError] | None] = ContextVar("warnings", default=None)


def warn(about: InputError) -> None:
    """Log a doubt about a file that is read all the same."""
    if (collected := _collected.get()) is None:
        logging.getLogger(__name__).warning("%s", about)
    else:
        collected.append(about)


@contextmanager
def collected_warnings() -> Iterator[list[InputError]]:
    """Within this block, the readers' warnings go to this list instead of the log."""
    warnings: list[InputError] = []
    token = _collected.set(warnings)
    try:
        yield warnings
    finally:
        _collected.reset(token)


def dotted(keys: KeyPath) -> str:
    """A key path as people write it: `layout.lanes[3].to`."""
    parts = (f"[{key}]" if isinstance(key, int) else f".{shortened(key)}" for key in keys)
    return "".join(parts).removeprefix(".")


def shortened(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def quoted(text: str) -> str:
    return repr(shortened(text))


def nearest(word: str, known: Iterable[str], cutoff: float = 0.66) -> str | None:
    """The known word that `word` most likely misspells."""
    folded = {name.casefold(): name for name in sorted(islice(known, _MOST_COMPARED))}
    matches = get_close_matches(word[:100].casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word; empty if nothing is near."""
    match = nearest(word, known)
    return f"; did you mean {match!r}?" if match else ""
