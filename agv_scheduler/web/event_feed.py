"""The journal's events, as the documents that streams and webhooks carry."""

import time
from pathlib import Path

from agv_scheduler.fleet.journal.events import events_after, newest_id
from agv_scheduler.service.to_json import JsonObject, iso
from agv_scheduler.web.archive import opened_archive
from agv_scheduler.web.fleet import Heard

POLL_SECONDS = 0.1
_AT_ONCE = 500


class EventFeed:
    """For any thread. Its methods raise JournalError."""

    def __init__(self, folder: Path, heard: Heard) -> None:
        self._folder = folder
        self._heard = heard
        self._newest = (0, -POLL_SECONDS)
        """With when it was read, so that all who wait share one look at the file."""

    def newest(self) -> int:
        with opened_archive(self._folder) as archive:
            number = newest_id(archive)
        self._newest = (number, time.monotonic())
        return number

    def after(self, seen: int | None) -> list[JsonObject]:
        """The next ones. Without `seen`, the oldest that are kept."""
        newest, read_at = self._newest
        if time.monotonic() - read_at >= POLL_SECONDS or seen != newest:
            newest = self.newest()
        # Until the scheduler has been heard, its calendar is unknown.
        if seen == newest or self._heard.status is None:
            return []
        with opened_archive(self._folder) as archive:
            events = events_after(archive, seen, _AT_ONCE)
        calendar = self._heard.calendar
        return [
            {"event_id": number, "type": kind, **details, "time": at, "time_at": iso(at, calendar)}
            for number, at, kind, details in events
        ]
