"""Event files."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from pydantic import Field, ValidationError

from agv_scheduler.formats import limits
from agv_scheduler.formats.documents.document import Document
from agv_scheduler.formats.documents.validation import issues_of
from agv_scheduler.formats.documents.yaml_document import parse_yaml
from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.formats.text import read_text
from agv_scheduler.model.base import Frozen, Name, NonNegative
from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.phrases import listed, quoted, suggestion


class _EventEntry(Frozen):
    """One entry of an events file, as it is written."""

    at: NonNegative
    pause: Name | None = None
    fail: Name | None = None
    close: Name | None = None
    cancel: Name | None = None
    redirect: Name | None = None
    jam: Name | None = None
    to: Name | None = None
    duration: NonNegative | None = Field(default=None, validation_alias="for")


def read_events(path: FilePath, site: Site, tasks: Sequence[Task | UnreadableTask]) -> list[Event]:
    """The events of a YAML file, earliest first. Raises InputError."""
    events = []
    for event in events_or_errors(path, site, {task.id for task in tasks}):
        if isinstance(event, InputError):
            raise event
        events.append(event)
    return sorted(events, key=lambda event: event.at)


def events_or_errors(
    path: FilePath, site: Site | None, tasks: Collection[str] | None
) -> Iterator[Event | InputError]:
    """Each entry's event or errors. Raises InputError if the file is not a list.

    Without a site or tasks, their names are not checked.
    """
    document = parse_yaml(read_text(path), path, {(): limits.EVENTS})
    if not isinstance(document.content, list | None):
        cause = "events are a list of lines such as `- {at: 30, pause: agv1, for: 20}`"
        raise InputError(path, cause, 1)
    closable = "node or zone" if site and site.zones else "node"
    subjects: dict[EventKind, tuple[str, Collection[str] | None]] = {
        EventKind.PAUSE: ("vehicle", site.vehicles if site else None),
        EventKind.FAIL: ("vehicle", site.vehicles if site else None),
        EventKind.CLOSE: (closable, site.layout.nodes.keys() | site.zones if site else None),
        EventKind.JAM: ("door or lift", site.devices if site else None),
        EventKind.CANCEL: ("task", tasks),
        EventKind.REDIRECT: ("task", tasks),
    }
    for index, content in enumerate(document.content or ()):
        event = _event(document, index, content)
        if not isinstance(event, Event):
            yield from event
            continue
        noun, known = subjects[event.kind]
        if known is not None and event.subject not in known:
            hint = (site and _mistaken_subject(site, event)) or suggestion(event.subject, known)
            cause = f"there is no {noun} {quoted(event.subject)}{hint}"
            yield document.error((index, event.kind.value), cause)
        elif site and event.to and (cause := _unfit_delivery(site, event.to)):
            yield document.error((index, "to"), cause)
        else:
            yield event


def _mistaken_subject(site: Site, event: Event) -> str:
    """A hint, if the site has the name for something else."""
    name = event.subject
    if event.kind is EventKind.CLOSE:
        if node := site.stations.get(name) or site.chargers.get(name):
            return f"; that place is at the node {node!r}"
        if name in site.devices:
            return "; a door or lift is put out of order with jam"
        if whole := [f"{level}/{name}" for level in site.layout.levels]:
            nodes = [quoted(node) for node in whole if node in site.layout.nodes]
            return f"; name its level too: {listed(nodes, conjunction='or')}" if nodes else ""
    if event.kind is EventKind.JAM:
        if name in site.zones or name in site.layout.nodes:
            return "; a node or zone is shut with close"
        if name in site.vehicles:
            return "; a vehicle is stopped with pause"
    return ""


def _unfit_delivery(site: Site, name: str) -> str:
    if not (stations := site.members(name)):
        hint = suggestion(name, [*site.stations, *site.groups])
        return f"there is no station or group {quoted(name)}{hint}"
    if not any(site.settings_of(station).allows(Action.UNLOAD) for station in stations):
        return f"{quoted(name)} is for pickups only"
    return ""


def _event(document: Document, index: int, content: Any) -> Event | list[InputError]:
    try:
        entry = _EventEntry.model_validate(content)
    except ValidationError as error:
        issues = issues_of(error, _EventEntry, (index,))
        # A key that is misspelt is not also reported as missing.
        explained = {(index, issue.meant) for issue in issues}
        return [
            document.error(issue.keys, issue.cause)
            for issue in issues
            if issue.keys not in explained
        ]
    if empty := [key for key, value in content.items() if value is None]:
        return [document.error((index, key), "has no value") for key in empty]
    kinds = [kind for kind in EventKind if kind.value in content]
    if len(kinds) != 1:
        cause = f"an event has exactly one of {listed(kind.value for kind in EventKind)}"
        return [document.error((index,), cause)]
    kind = kinds[0]
    if entry.duration is not None and kind not in (EventKind.PAUSE, EventKind.CLOSE, EventKind.JAM):
        return [document.error((index, "for"), f"{kind.value} is permanent, and takes no `for`")]
    if (entry.to is None) == (kind is EventKind.REDIRECT):
        cause = "is only for redirect" if entry.to else "is missing; it is the new delivery"
        return [document.error((index, "to"), cause)]
    subject = content[kind.value]
    return Event(at=entry.at, kind=kind, subject=subject, duration=entry.duration, to=entry.to)
