"""The most that a reader accepts. Each limit is well above real use, and bounds memory."""

from typing import NamedTuple

from agv_scheduler.formats.errors import FilePath, InputError

MEBIBYTE = 2**20

FILE_BYTES = 64 * MEBIBYTE
RECORD_BYTES = 1024 * MEBIBYTE
UNPACKED_BYTES = 128 * MEBIBYTE
"""What a workbook, which is a zip archive, may unpack to."""
DEEPEST = 32
TOO_DEEP = f"values are nested more than {DEEPEST} deep"


class Limit(NamedTuple):
    """The largest allowed count of something. Readers check it before they build the things."""

    most: int
    things: str

    @property
    def cause(self) -> str:
        return f"there are more than {self.most:,} {self.things}, which is the limit"

    def check(self, count: int, source: FilePath, line: int | None = None, place: str = "") -> None:
        """Raises InputError if the count is over the limit."""
        if count > self.most:
            raise InputError(source, self.cause, line, place)


CELLS = Limit(1_000_000, "cells")
NODES = Limit(250_000, "nodes")
LANES = Limit(1_000_000, "lanes")
CURVES = Limit(50_000, "curved lanes")
OBSTACLES = Limit(100_000, "obstacles")
LEVELS = Limit(200, "levels")
LIFTS = Limit(500, "lifts")
DOORS = Limit(10_000, "doors")
ZONES = Limit(10_000, "zones")
VEHICLES = Limit(10_000, "vehicles")
VEHICLE_TYPES = Limit(500, "vehicle types")
TASKS = Limit(250_000, "tasks")
ROWS = Limit(NODES.most, "rows")
EVENTS = Limit(100_000, "events")
LINES = Limit(2_000_000, "lines")
"""Of a table, the empty ones included."""
COLUMNS = Limit(1_000, "columns")
VALUES = Limit(5_000_000, "values")
ALIASED_VALUES = Limit(500_000, "values")
