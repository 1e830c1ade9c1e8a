"""A command's reason and expiry, as an operator writes and reads them."""

from agv_scheduler.formats.times import parse_moment
from agv_scheduler.model.calendar import Calendar, time_text
from agv_scheduler.model.terms import Terms
from agv_scheduler.phrases import quoted
from agv_scheduler.service.status import FleetStatus


def read_expiry(text: str, status: FleetStatus) -> float:
    """The fleet time that a text such as 14:30 or +15m names. Raises ValueError with the cause."""
    until = parse_moment(text, status.calendar, status.time)
    if until <= status.time:
        examples = "+15m or tomorrow 06:00" if status.calendar else "+15m"
        now = time_text(status.time, status.calendar)
        raise ValueError(f"{quoted(text)} has passed, as it is now {now}; write {examples}")
    return until


def with_terms(text: str, terms: Terms, calendar: Calendar | None) -> str:
    """As in `r1c0 is closed until 2026-03-01 14:30:00 (oil on the floor)`."""
    if terms.until is not None:
        text += f" until {moment_text(terms.until, calendar)}"
    return f"{text} ({terms.reason})" if terms.reason else text


def moment_text(fleet_time: float, calendar: Calendar | None) -> str:
    """After `since` or `until`, where a bare fleet time would read as a duration."""
    text = time_text(fleet_time, calendar)
    return text if calendar else f"fleet time {text}"
