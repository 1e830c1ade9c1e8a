"""The marks on the Gantt chart's time axis."""

import math

from agv_scheduler.model.calendar import Calendar, elapsed

_STEPS = (10, 30, 60, 120, 300, 600, 900, 1800)


def ticks(
    start: float, end: float, least: float, calendar: Calendar | None
) -> list[tuple[float, str]]:
    """Round times, at least `least` seconds apart if that can be, each with its label."""
    step = next((step for step in _STEPS if step >= least), _STEPS[-1])
    shift = 0.0
    if calendar and (offset := calendar.moment(end).utcoffset()) is not None:
        shift = calendar.origin + offset.total_seconds()
    counts = range(math.ceil((start + shift) / step), math.floor((end + shift) / step) + 1)
    times = [count * step - shift for count in counts]
    if calendar is None:
        return [(time, elapsed(time)) for time in times if time >= 0]
    form = "%H:%M:%S" if step < 60 else "%H:%M"
    # Rounding may leave a time a hair before its second.
    return [(time, f"{calendar.moment(time + 0.5):{form}}") for time in times]
