"""How a report words moments and durations; `scripts/times.js` words them alike."""

import math

from agv_scheduler.model.calendar import Calendar, elapsed


def lasting(seconds: float) -> str:
    """A duration in its two largest units: `4.5 s`, `14 min 5 s`, `2 h 5 min` or `120 h`."""
    if seconds < 59.95:
        return f"{seconds:.1f}".removesuffix(".0") + " s"
    precision = 3600 if seconds >= 100 * 3600 else 60 if seconds >= 3600 else 1
    return elapsed(round(seconds / precision) * precision)


def moment(calendar: Calendar | None, at: float) -> str:
    """A date and a time of day; or the time since the start, which nobody takes for one."""
    return f"{calendar.moment(at):%a %Y-%m-%d %H:%M:%S %Z}" if calendar else elapsed(at)


def tick_label(calendar: Calendar | None, at: float, step: int) -> str:
    """A round moment on an axis with ticks `step` seconds apart. Midnight is named by its day."""
    if calendar is None:
        return elapsed(at)
    local = calendar.moment(math.floor(calendar.origin + at + 0.5) - calendar.origin)
    if step >= 86400 or (local.hour, local.minute, local.second) == (0, 0, 0):
        return f"{local:%a %m-%d}"
    return f"{local:%H:%M:%S}" if step < 60 else f"{local:%H:%M}"
