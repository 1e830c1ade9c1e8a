"""What the user may tell an import that the file does not."""

import math
from dataclasses import dataclass
from pathlib import Path

from agv_scheduler.formats import limits
from agv_scheduler.formats.node_spacing import LEAST_SPACING

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
UNITS_AS_WRITTEN = UNITS | {
    f"{prefix}{word}{plural}": UNITS[unit]
    for prefix, unit in (("", "m"), ("centi", "cm"), ("milli", "mm"))
    for word in ("metre", "meter")
    for plural in ("", "s")
}
UNITS_AS_WRITTEN |= {"feet": UNITS["ft"], "inch": UNITS["in"], "inches": UNITS["in"]}
_LENGTHS = {
    "pitch": (0.02, 100.0),
    "radius": (0.005, 100.0),
    "unit": (1e-6, 1000.0),
    "node_spacing": (LEAST_SPACING, 1000.0),
}


@dataclass(frozen=True)
class ImportOptions:
    """Lengths are in metres; `unit` is the length of 1 in the file. Raises ValueError."""

    level: str | None = None
    graph: str | None = None
    pitch: float | None = None
    unit: float | None = None
    keepout: Path | None = None
    radius: float | None = None
    vehicles: int | None = None
    node_spacing: float | None = None

    def __post_init__(self) -> None:
        for name, (least, most) in _LENGTHS.items():
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and least <= value <= most):
                raise ValueError(f"{name} must be from {least:g} to {most:g} m, not {value:g}")
        if self.vehicles is not None and not 1 <= self.vehicles <= limits.VEHICLES.most:
            raise ValueError(f"vehicles must be from 1 to {limits.VEHICLES.most:,}")


def parse_unit(text: str) -> float:
    """The metres in a unit that is given by name or as a number. Raises ValueError."""
    try:
        return UNITS_AS_WRITTEN.get(text.strip().casefold()) or float(text)
    except ValueError:
        known = ", ".join(UNITS)
        raise ValueError(f"unit must be one of {known} or a number, not {text!r}") from None
