"""Posts each event to a configured URL, in order and at least once, signed as Standard Webhooks."""

import base64
import hmac
import json
import logging
import random
import threading
import time
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import urlsplit

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.service.to_json import JsonObject
from agv_scheduler.web.event_feed import POLL_SECONDS, EventFeed
from agv_scheduler.web.store import WebStore

_ANSWER_SECONDS = 10.0
_FIRST_WAIT = 0.5
_LONGEST_WAIT = 60.0

_log = logging.getLogger(__name__)


class Webhook(threading.Thread):
    """One URL's sender. http.client follows no redirect and uses no proxy, so it alone is told."""

    def __init__(self, url: str, secret: str, feed: EventFeed, store: WebStore) -> None:
        super().__init__(daemon=True)
        self.deliveries = 0
        self.failures = 0
        self.failing = False
        self.stopping = threading.Event()
        """Once it is set, the sender ends at its first failure or when nothing is left."""
        self._url = url
        self._parts = urlsplit(url)
        self.receiver = self._parts.netloc
        """For logs and metrics, since the rest of a URL may be a secret."""
        self._secret = secret.encode()
        self._feed = feed
        self._store = store

    def run(self) -> None:
        wait = _FIRST_WAIT
        last_round = False
        while not last_round:
            last_round = self.stopping.is_set()
            delivered = self.deliveries
            try:
                self._catch_up()
            except JournalError:
                self.stopping.wait(_FIRST_WAIT)  # The scheduler and /readyz say so.
            except (OSError, HTTPException, UnicodeError) as error:
                self._note_failure(error)
                wait = _FIRST_WAIT if self.deliveries > delivered else wait
                self.stopping.wait(wait * random.uniform(0.8, 1.0))
                wait = min(2 * wait, _LONGEST_WAIT)
            else:
                wait = _FIRST_WAIT
                self.stopping.wait(POLL_SECONDS)

    def _catch_up(self) -> None:
        while events := self._feed.after(self._store.delivered(self._url)):
            for event in events:
                self._post(event)
                self._store.keep_delivered(self._url, event["event_id"])
                self.deliveries += 1
                if self.failing:
                    _log.info("the webhook at %s takes events again", self.receiver)
                self.failing = False

    def _post(self, event: JsonObject) -> None:
        body = json.dumps(event).encode()
        # A gap has the id of the event before it, and must not be taken for a repeat of that.
        name = f"{event['type']}-{event['event_id']}"
        now = str(int(time.time()))
        signature = hmac.digest(self._secret, f"{name}.{now}.".encode() + body, "sha256")
        headers = {
            "Content-Type": "application/json",
            "webhook-id": name,
            "webhook-timestamp": now,
            "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
        }
        parts = self._parts
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        connect = HTTPSConnection if parts.scheme == "https" else HTTPConnection
        with closing(connect(parts.netloc, timeout=_ANSWER_SECONDS)) as connection:
            connection.request("POST", target, body, headers)
            with connection.getresponse() as answer:
                if not 200 <= answer.status < 300:
                    raise HTTPException(f"it answers {answer.status}")

    def _note_failure(self, error: Exception) -> None:
        if not self.failing:
            _log.warning("the webhook at %s fails, and is tried again: %r", self.receiver, error)
        self.failing = True
        self.failures += 1
