"""The figures at the head of the page, in the order in which an operator asks for them."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from agv_scheduler.model.history import Stoppage, StoppageCause
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.phrases import counted
from agv_scheduler.report.interruptions import CAUSE_NAMES
from agv_scheduler.report.summary import Summary
from agv_scheduler.report.time_words import lasting


class Tone(str, Enum):
    """How much attention a figure asks for. The value is a class in the style sheet."""

    PLAIN = "plain"
    WARNING = "warning"
    ERROR = "error"


class Headline(NamedTuple):
    """A figure in large type."""

    name: str
    value: str
    detail: str = ""
    tone: Tone = Tone.PLAIN


def headlines(summary: Summary) -> list[Headline]:
    counts = summary.outcomes
    late = [result.lateness for result in summary.results if result.lateness]
    unserved = len(summary.unserved)
    cancelled = _counts(summary, TaskState.CANCELLED)
    figures = [
        Headline(
            "Delivered",
            f"{counts[TaskState.DONE]:,}",
            f"of {counted(len(summary.results), 'task')}" + (cancelled and f"; {cancelled}"),
        ),
        Headline(
            "Failed or rejected",
            f"{unserved:,}",
            _counts(summary, TaskState.FAILED, TaskState.REJECTED),
            Tone.ERROR if unserved else Tone.PLAIN,
        ),
        Headline(
            "Delivered late",
            f"{len(late):,}",
            f"worst by {lasting(max(late))}" if late else "",
            Tone.WARNING if late else Tone.PLAIN,
        ),
    ]
    unfinished = [state for state in TaskState if not state.final]
    if (still_open := sum(counts[state] for state in unfinished)) or summary.period:
        name = "Open at the end" if summary.period else "Unfinished"
        figures.append(Headline(name, f"{still_open:,}", _counts(summary, *unfinished)))
    if summary.period:
        figures.append(_standstill(summary.period.stoppages))
    return figures


def _standstill(stoppages: Sequence[Stoppage]) -> Headline:
    whole = sorted((one for one in stoppages if not one.vehicle), key=lambda one: one.start)
    seconds = 0.0
    counted_until = -math.inf
    for _, _, start, end in whole:
        seconds += max(0.0, end - max(start, counted_until))
        counted_until = max(counted_until, end)
    causes = dict.fromkeys(stoppage.cause for stoppage in whole)
    return Headline(
        "Whole fleet stopped",
        lasting(seconds) if whole else "never",
        ", ".join(CAUSE_NAMES[cause] for cause in causes),
        Tone.WARNING if StoppageCause.DOWNTIME in causes else Tone.PLAIN,
    )


def _counts(summary: Summary, *states: TaskState) -> str:
    counts = summary.outcomes
    return ", ".join(f"{counts[state]:,} {state.value}" for state in states if counts[state])
