"""The error that every reader raises, and the readers' warnings."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike

from agv_scheduler.phrases import shortened

FilePath = str | PathLike[str]
KeyPath = Sequence[str | int]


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
