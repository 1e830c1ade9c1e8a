"""A line plot over whole numbers, laid out for `templates/plot.html`."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

from agv_scheduler.drawing.scales import value_ticks


class Curve(NamedTuple):
    """One named line of a plot."""

    name: str
    points: list[tuple[float, float]]


@dataclass(frozen=True)
class Plot:
    """A chart's curves, with its axes and its positions in pixels."""

    title: str
    x_title: str
    curves: list[Curve]
    marked: float
    """Where a vertical line goes."""
    hollow: frozenset[float] = frozenset()
    """Where the points are drawn as not to be trusted."""

    width: ClassVar[int] = 310
    height: ClassVar[int] = 190

    @cached_property
    def y_ticks(self) -> list[float]:
        return value_ticks(max(y for curve in self.curves for _, y in curve.points))

    @cached_property
    def x_ticks(self) -> list[int]:
        least, most = self._x_range
        step = max(1, round(value_ticks(most - least, most=8)[1]))
        return list(range(math.ceil(least / step) * step, math.floor(most) + 1, step))

    def x(self, value: float) -> float:
        least, most = self._x_range
        return round((value - least) / (most - least) * self.width, 1)

    def y(self, value: float) -> float:
        return round((1 - value / self.y_ticks[-1]) * self.height, 1)

    @cached_property
    def _x_range(self) -> tuple[float, float]:
        values = [self.marked, *(x for curve in self.curves for x, _ in curve.points)]
        margin = max(0.4, 0.04 * (max(values) - min(values)))
        return min(values) - margin, max(values) + margin
