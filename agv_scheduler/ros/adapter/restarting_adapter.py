"""Keeps one adapter of a shared process running, as `up` keeps a process running."""

import time
import traceback
from collections.abc import Callable

from agv_scheduler.formats.errors import InputError
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.ros.adapter.running_adapter import Inheritance, RunningAdapter
from agv_scheduler.ros.launch.processes import EARLY_SECONDS, restart_delay

Offer = tuple[SiteRevision, str]
"""A site, with the epoch of the scheduler that has sent it."""


class RestartingAdapter:
    """A fault ends the adapter's life, and no more. The next life goes on from its file.

    `make` gets what to inherit, and what to call in order to make way.
    """

    def __init__(
        self,
        make: Callable[[Inheritance | None, Callable[[Inheritance], None]], RunningAdapter],
        complain: Callable[[str], None],
        wall_clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.running: RunningAdapter | None = None
        self.fault: Exception | None = None
        """What has ended the last life."""
        self._make = make
        self._complain = complain
        self._wall_clock = wall_clock
        self._inheritance: Inheritance | None = None
        self._told: Offer | None = None
        self._start_at = wall_clock()
        self._early_deaths = 0

    def serve(self, offer: Offer | None, work: Callable[[RunningAdapter], None]) -> None:
        """Start the adapter if that is due, tell it of a new site, and let it work."""
        try:
            if self.running is None and self._wall_clock() >= self._start_at:
                self._start()
            if self.running and offer and offer is not self._told:
                self._told = offer
                self.running.on_revision(*offer)
            self._succeed()
            if self.running:
                work(self.running)
            self._succeed()
        except Exception as error:
            self._end_life(error)

    def would_obey(self, epoch: str) -> bool:
        running = self.running
        return running is None or running.would_obey(epoch)

    def close(self) -> None:
        running = self.running
        self.running = None
        try:
            if running:
                running.close()
        except Exception as error:
            self._complain(f"its driver did not close: {error!r}")

    def _start(self) -> None:
        inherited = self._inheritance
        self._inheritance = self._told = None
        self._start_at = self._wall_clock()
        self.running = self._make(inherited, self._make_way)

    def _make_way(self, inheritance: Inheritance) -> None:
        self._inheritance = inheritance

    def _succeed(self) -> None:
        while self._inheritance:
            self.close()
            self._start()

    def _end_life(self, error: Exception) -> None:
        self.fault = error
        self._inheritance = None
        self.close()
        now = self._wall_clock()
        early = now - self._start_at < EARLY_SECONDS
        self._early_deaths = self._early_deaths + 1 if early else 0
        self._start_at = now + restart_delay(self._early_deaths)
        cause = str(error) if isinstance(error, InputError) else traceback.format_exc().rstrip()
        self._complain(f"its adapter has failed, and is started again: {cause}")
