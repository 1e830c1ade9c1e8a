"""Solves planning jobs on a thread of their own, so that vehicles go on being cleared."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol

from agv_scheduler.fleet.journal.recorder import Recorder
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.paths.source import PathSource
from agv_scheduler.planning.request import Schedule

_RETRY_SECONDS = 1.0
_MOST_FAILURES = 3

_log = logging.getLogger(__name__)


class PathConnection(PathSource, Protocol):
    """A path database in another process, whose calls block until it answers."""

    trouble: str
    """Why a call is still waiting; empty if none is overdue."""

    def connect(self) -> None:
        """Return once it has answered."""

    def close(self) -> None:
        """Make waiting and later calls fail."""


class PlanningThread:
    """Runs one round at a time. `wake` is called on that thread when it has a result."""

    def __init__(
        self,
        supervisor: Supervisor,
        recorder: Recorder,
        paths: PathConnection,
        time_limit: float,
        wake: Callable[[], None],
    ) -> None:
        self.trouble = ""
        """Why the last job failed; empty if it did not."""
        self.last_seconds = 0.0
        """The wall time of the last round."""
        self._supervisor = supervisor
        self._recorder = recorder
        self._paths = paths
        self._time_limit = time_limit
        self._wake = wake
        self._failures = 0
        self._retry_at = 0.0
        self._worker = ThreadPoolExecutor(max_workers=1, thread_name_prefix="planning")
        self._connection = self._run(paths.connect)
        self._job: Future[tuple[Schedule, float]] | None = None

    @property
    def connected(self) -> bool:
        """Whether the path database has answered."""
        return self._connection.done()

    @property
    def busy(self) -> bool:
        return self._job is not None

    @property
    def broken(self) -> bool:
        """Whether trying again has not helped."""
        return self._failures >= _MOST_FAILURES

    def start_due_job(self, now: float, out_of_time: Callable[[], bool]) -> None:
        if self._job or time.monotonic() < self._retry_at:
            return
        began = time.perf_counter()
        if job := self._supervisor.planning_job(now, out_of_time):

            def solve() -> tuple[Schedule, float]:
                return job.solve(self._time_limit), time.perf_counter() - began

            self._job = self._run(solve)

    @contextmanager
    def adopting(self) -> Iterator[None]:
        """Adopt a finished schedule, and count the time of the block as part of its round."""
        began = time.perf_counter()
        solving_seconds = self._adopt()
        yield
        if solving_seconds is not None:
            self.last_seconds = solving_seconds + time.perf_counter() - began
            self._recorder.planning_seconds.append(self.last_seconds)

    def close(self) -> None:
        self._paths.close()
        self._worker.shutdown()

    def _adopt(self) -> float | None:
        if self._job is None or not self._job.done():
            return None
        job = self._job
        self._job = None
        if error := job.exception():
            # The running schedule is still good, so the fleet goes on with that.
            _log.error("planning failed", exc_info=error)
            self._supervisor.abandon_job()
            self.trouble = f"planning failed: {error!r}"
            self._failures += 1
            self._retry_at = time.monotonic() + _RETRY_SECONDS
            return None
        self.trouble = ""
        self._failures = 0
        schedule, seconds = job.result()
        self._supervisor.adopt(schedule)
        return seconds

    def _run(self, work: Callable[[], Any]) -> Future[Any]:
        future = self._worker.submit(work)
        future.add_done_callback(lambda _: self._wake())
        return future
