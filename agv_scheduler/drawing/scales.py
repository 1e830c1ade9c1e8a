"""Round numbers for axes and scale bars."""

import math


def round_below(value: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is at most the positive `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((m for m in (2, 5) if m * power <= value), default=1) * power


def round_above(value: float) -> float:
    """The least such number that is at least `value`."""
    below = round_below(value)
    return below if below >= value else round_below(2.6 * below)


def value_ticks(highest: float, most: int = 5) -> list[float]:
    """Round values from zero up to `highest` or just past it, in at most `most` intervals."""
    step = round_above((highest or 1) / most)
    return [index * step for index in range(math.ceil((highest or 1) / step - 1e-9) + 1)]
