"""Health, readiness and Prometheus metrics."""

import asyncio
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.model.troubles import TroubleCode
from agv_scheduler.service.errors import NoAnswer
from agv_scheduler.service.status import Phase, Readiness
from agv_scheduler.service.to_json import JsonObject
from agv_scheduler.web.backend import Backend, Served
from agv_scheduler.web.errors import HttpError

router = APIRouter(tags=["monitoring"])

_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"
_PUBLIC: dict[str, Any] = {"security": []}


@router.get("/healthz", openapi_extra=_PUBLIC)
async def get_health() -> JsonObject:
    """Whether this process answers."""
    return {"status": "alive"}


@router.get("/readyz", openapi_extra=_PUBLIC)
async def get_readiness(backend: Served) -> JsonObject:
    """Whether the scheduler is heard, the fleet runs, and its journal works."""
    with suppress(NoAnswer, JournalError):  # Their texts are not for those without a token.
        backend.heard.require_fresh()
        status, _, _ = backend.heard.latest()
        await asyncio.to_thread(backend.feed.newest)
        failing = any(one.code == TroubleCode.JOURNAL_FAILED for one in status.troubles)
        if status.phase is Phase.RUNNING and not failing:
            return {"status": "ready"}
    raise HttpError(503, "NOT_READY", "the fleet is not running, or its journal fails")


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(backend: Served) -> PlainTextResponse:
    """For Prometheus. While the scheduler is silent, the fleet's own figures are left out."""
    return PlainTextResponse(generate_latest(_Figures(backend)), media_type=_TEXT_FORMAT)


class _Figures(Collector):
    """Reads each figure when it is asked for."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def collect(self) -> Iterator[Metric]:
        backend = self._backend
        yield _gauge("scheduler_up", "Whether the scheduler is heard.", not backend.heard.stale)
        yield _gauge("http_streams", "Open streams.", backend.streams)
        yield _counter("http_answers", "Answers.", "status", dict(backend.answers))
        hooks = {f"{n} {hook.receiver}": hook for n, hook in enumerate(backend.webhooks, 1)}
        for name, text in (("deliveries", "Events taken."), ("failures", "Failed attempts.")):
            counts = {label: getattr(hook, name) for label, hook in hooks.items()}
            yield _counter(f"webhook_{name}", text, "webhook", counts)
        failing = {label: hook.failing for label, hook in hooks.items()}
        yield _gauges("webhook_failing", "Whether the last attempt failed.", "webhook", failing)
        with suppress(NoAnswer):
            yield from self._of_the_fleet()

    def _of_the_fleet(self) -> Iterator[Metric]:
        heard = self._backend.heard
        heard.require_fresh()
        status, overview, _ = heard.latest()
        ended = status.tasks._asdict()
        yield _gauge("tasks_open", "Open tasks.", ended.pop("open"))
        yield _counter("tasks_ended", "Tasks that have ended.", "state", ended)
        deadlines = (task.deadline for task in heard.open_tasks() if task.deadline is not None)
        overdue = sum(deadline < status.time for deadline in deadlines)
        yield _gauge("tasks_overdue", "Open tasks past their deadline.", overdue)
        yield _gauge("fleet_stopped", "Whether it is paused or parked.", overview.stopped)
        yield _gauge("planning_seconds", "The last planning round.", status.planning_seconds)
        troubles = dict.fromkeys((code.value for code in TroubleCode), 0)
        troubles |= Counter(trouble.code for trouble in status.troubles)
        yield _gauges("troubles", "Present troubles.", "code", troubles)
        vehicles = overview.vehicles
        states = {state.value: sum(v.state is state for v in vehicles) for state in Readiness}
        yield _gauges("vehicles", "Vehicles.", "state", states)
        batteries = {v.name: v.battery for v in vehicles if v.battery is not None}
        yield _gauges("vehicle_battery_percent", "State of charge.", "vehicle", batteries)


def _gauge(name: str, text: str, value: float) -> Metric:
    return GaugeMetricFamily(f"agv_{name}", text, value)


def _gauges(name: str, text: str, label: str, values: Mapping[Any, float]) -> Metric:
    return _filled(GaugeMetricFamily(f"agv_{name}", text, labels=[label]), values)


def _counter(name: str, text: str, label: str, values: Mapping[Any, float]) -> Metric:
    return _filled(CounterMetricFamily(f"agv_{name}", text, labels=[label]), values)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, values: Mapping[Any, float]) -> Metric:
    for label, value in values.items():
        family.add_metric([str(label)], value)
    return family
