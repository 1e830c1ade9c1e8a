"""The `history` of a live fleet's run record. Keys that this version lacks are passed over."""

from collections.abc import Callable
from dataclasses import asdict
from enum import Enum
from itertools import pairwise
from typing import Any, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ValidationError

from agv_scheduler.formats.documents.validation import explain
from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.formats.record_values import expect, expect_choice, expect_number
from agv_scheduler.model.base import Inconsistent
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.history import (
    Intervention,
    InterventionKind,
    LoggedCommand,
    Placement,
    SiteRevision,
    Stoppage,
    StoppageCause,
)
from agv_scheduler.model.record import LiveHistory
from agv_scheduler.model.site import Site
from agv_scheduler.model.task_state import TaskState, TaskTimes
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.phrases import quoted

_Value = TypeVar("_Value")
_Model = TypeVar("_Model", bound=BaseModel)
_Choice = TypeVar("_Choice", bound=Enum)
_Reader = Callable[[Any, KeyPath], _Value]


def history_to_dict(history: LiveHistory) -> dict[str, Any]:
    return {
        "start": history.start,
        "end": history.end,
        "calendar": history.calendar._asdict() if history.calendar else None,
        "revisions": [
            {"number": number, "at": at, "changes": list(changes), "site": _model_to_dict(site)}
            for number, at, site, changes in history.revisions
        ],
        "tasks": [
            _model_to_dict(task) if isinstance(task, Task) else asdict(task)
            for task in history.tasks
        ],
        "task_times": {
            name: {key: time for key, time in times._asdict().items() if time is not None}
            for name, times in history.task_times.items()
        },
        "open_tasks": {name: state.value for name, state in history.open_tasks.items()},
        "placements": [placement._asdict() for placement in history.placements],
        "loads": {name: list(tasks) for name, tasks in history.loads.items()},
        "calls_made": dict(history.calls_made),
        "earlier_outcomes": {name: state.value for name, state in history.earlier_outcomes.items()},
        "socs": {name: list(map(list, socs)) for name, socs in history.socs.items()},
        "stoppages": [one._asdict() | {"cause": one.cause.value} for one in history.stoppages],
        "commands": [command._asdict() for command in history.commands],
        "interventions": [
            one._asdict() | {"kind": one.kind.value} for one in history.interventions
        ],
    }


def history_from(content: Any, at: KeyPath) -> LiveHistory:
    """Raises Inconsistent."""
    fields = _Fields(content, at)
    history = LiveHistory(
        revisions=fields.each("revisions", _revision),
        tasks=fields.each("tasks", _task),
        start=fields.number("start"),
        end=fields.number("end"),
        calendar=fields.optional("calendar", _calendar),
        task_times=fields.by_name("task_times", _task_times),
        open_tasks=fields.by_name("open_tasks", _open_state),
        placements=fields.each("placements", _placement),
        loads=fields.by_name("loads", _loads),
        calls_made=fields.by_name("calls_made", _count),
        earlier_outcomes=fields.by_name("earlier_outcomes", _final_state),
        socs=fields.by_name("socs", lambda socs, keys: _each(socs, keys, _soc)),
        stoppages=fields.each("stoppages", _stoppage),
        commands=fields.each("commands", _command),
        interventions=fields.each("interventions", _intervention),
    )
    _check_order(history, at)
    _check_dates(history, at)
    return history


class _Fields:
    """An object of the file, and the keys that lead to it."""

    def __init__(self, content: Any, at: KeyPath) -> None:
        self._content = expect(content, dict, at)
        self._at = at

    def read(self, key: str, reader: _Reader[_Value], default: Any = None) -> _Value:
        return reader(self._content.get(key, default), (*self._at, key))

    def optional(self, key: str, reader: _Reader[_Value]) -> _Value | None:
        return None if self._content.get(key) is None else self.read(key, reader)

    def number(self, key: str) -> float:
        return self.read(key, expect_number)

    def text(self, key: str) -> str:
        return self.read(key, _text)

    def choice(self, key: str, choices: type[_Choice]) -> _Choice:
        return self.read(key, lambda value, at: expect_choice(value, choices, at))

    def each(self, key: str, reader: _Reader[_Value]) -> list[_Value]:
        return self.read(key, lambda entries, at: _each(entries, at, reader), [])

    def by_name(self, key: str, reader: _Reader[_Value]) -> dict[str, _Value]:
        at = (*self._at, key)
        entries = expect(self._content.get(key, {}), dict, at)
        return {name: reader(entry, (*at, name)) for name, entry in entries.items()}


def _each(entries: Any, at: KeyPath, reader: _Reader[_Value]) -> list[_Value]:
    return [reader(entry, (*at, index)) for index, entry in enumerate(expect(entries, list, at))]


def _text(value: Any, at: KeyPath) -> str:
    return expect(value, str, at)


def _count(value: Any, at: KeyPath) -> int:
    number = expect_number(value, at)
    if number < 1 or not number.is_integer():
        raise Inconsistent(tuple(at), f"must be a whole number from 1 up, not {number:g}")
    return int(number)


def _loads(value: Any, at: KeyPath) -> tuple[str, ...]:
    """A single task needs no list."""
    return (value,) if isinstance(value, str) else tuple(_each(value, at, _text))


def _model_to_dict(model: BaseModel) -> dict[str, Any]:
    return model.model_dump(mode="json", by_alias=True, exclude_defaults=True)


def _model(model: type[_Model], content: Any, at: KeyPath) -> _Model:
    try:
        return model.model_validate(expect(content, dict, at))
    except ValidationError as error:
        keys, cause = explain(error, model)[0]
        raise Inconsistent((*at, *keys), cause) from None


def _revision(entry: Any, at: KeyPath) -> SiteRevision:
    fields = _Fields(entry, at)
    number = fields.read("number", _count)
    site = fields.read("site", lambda content, keys: _model(Site, content, keys))
    changes = tuple(fields.each("changes", _text))
    return SiteRevision(number, fields.number("at"), site, changes)


def _task(entry: Any, at: KeyPath) -> Task | UnreadableTask:
    fields = _Fields(entry, at)
    if "reason" in entry:
        return UnreadableTask(fields.text("id"), fields.text("reason"))
    return _model(Task, entry, at)


def _calendar(entry: Any, at: KeyPath) -> Calendar:
    fields = _Fields(entry, at)
    zone = fields.text("zone")
    try:
        ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        cause = f"must be a name such as Europe/Berlin, not {quoted(zone)}"
        raise Inconsistent((*at, "zone"), cause) from None
    return Calendar(fields.number("origin"), zone)


def _task_times(entry: Any, at: KeyPath) -> TaskTimes:
    fields = _Fields(entry, at)
    return TaskTimes(*(fields.optional(key, expect_number) for key in TaskTimes._fields))


def _open_state(value: Any, at: KeyPath) -> TaskState:
    state = expect_choice(value, TaskState, at)
    if state.final:
        raise Inconsistent(tuple(at), f"must be the state of an open task, not {state.value}")
    return state


def _final_state(value: Any, at: KeyPath) -> TaskState:
    state = expect_choice(value, TaskState, at)
    if not state.final:
        raise Inconsistent(tuple(at), f"must be the state of an ended task, not {state.value}")
    return state


def _percent(value: Any, at: KeyPath) -> float:
    if not 0 <= (percent := expect_number(value, at)) <= 100:
        raise Inconsistent(tuple(at), f"must be from 0 to 100, not {percent:g}")
    return percent


def _placement(entry: Any, at: KeyPath) -> Placement:
    fields = _Fields(entry, at)
    return Placement(
        fields.text("vehicle"),
        fields.number("at"),
        fields.text("type"),
        fields.text("node"),
        fields.number("heading"),
        fields.read("soc", _percent),
    )


def _soc(entry: Any, at: KeyPath) -> tuple[float, float]:
    if len(expect(entry, list, at)) != 2:
        raise Inconsistent(tuple(at), "must be a time and a state of charge, as in [12.5, 80]")
    return expect_number(entry[0], (*at, 0)), _percent(entry[1], (*at, 1))


def _stoppage(entry: Any, at: KeyPath) -> Stoppage:
    fields = _Fields(entry, at)
    cause = fields.choice("cause", StoppageCause)
    stoppage = Stoppage(fields.text("vehicle"), cause, fields.number("start"), fields.number("end"))
    if stoppage.end < stoppage.start:
        raise Inconsistent((*at, "end"), "lies before the start")
    return stoppage


def _command(entry: Any, at: KeyPath) -> LoggedCommand:
    fields = _Fields(entry, at)
    return LoggedCommand(fields.number("at"), fields.text("text"))


def _intervention(entry: Any, at: KeyPath) -> Intervention:
    fields = _Fields(entry, at)
    names = map(fields.text, ("task", "station", "vehicle"))
    return Intervention(fields.number("at"), fields.choice("kind", InterventionKind), *names)


def _check_order(history: LiveHistory, at: KeyPath) -> None:
    if not history.revisions:
        raise Inconsistent((*at, "revisions"), "needs at least one entry")
    if history.end < history.start:
        raise Inconsistent((*at, "end"), "lies before the start")
    in_order: dict[str, list[float]] = {
        "revisions": [revision.at for revision in history.revisions],
        "placements": [placement.at for placement in history.placements],
        "interventions": [intervention.at for intervention in history.interventions],
    }
    for key, times in in_order.items():
        for index, (earlier, later) in enumerate(pairwise(times), start=1):
            if later < earlier:
                raise Inconsistent((*at, key, index, "at"), "is earlier than in the entry before")


def _check_dates(history: LiveHistory, at: KeyPath) -> None:
    if not history.calendar:
        return
    times = [history.start, history.end]
    for entries in (history.revisions, history.placements, history.commands):
        times += [entry.at for entry in entries]
    times += [time for one in history.stoppages for time in (one.start, one.end)]
    times += [time for known in history.task_times.values() for time in known if time is not None]
    for time in (min(times), max(times)):
        try:
            history.calendar.moment(time)
        except (OverflowError, ValueError, OSError):
            raise Inconsistent((*at, "calendar"), f"has no date for the time {time:g}") from None
