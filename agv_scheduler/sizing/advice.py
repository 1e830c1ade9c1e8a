"""What a sizing means, in sentences."""

import math
from collections.abc import Iterator

from agv_scheduler.phrases import counted, duration, listed
from agv_scheduler.sizing.result import SERVICE_GAIN, THROUGHPUT_GAIN, Sizing
from agv_scheduler.sizing.table import mix_text
from agv_scheduler.sizing.trial import Trial


def advice(sizing: Sizing) -> list[str]:
    """The answer first, and then the reasons for it."""
    best = sizing.recommended
    if best is None:
        reasons = [f"{task}: {why}" for t in sizing.trials[-1:] for task, why in t.reasons.items()]
        return ["No fleet delivered any task.", *reasons[:3]]
    fleet = counted(best.vehicles, "vehicle") + (
        f" ({mix_text(best)})" if len(best.mix) > 1 else ""
    )
    if len({trial.chargers for trial in sizing.trials}) > 1 or best.charging:
        fleet += f" and {counted(best.chargers, 'charger')}"
    figures = f"{best.throughput:,.1f} tasks/h, mean service time {duration(best.mean_service)}"
    return [f"Recommended: {fleet}; {figures}.", *_reasons(sizing, best), *_caveats(sizing, best)]


def _reasons(sizing: Sizing, best: Trial) -> Iterator[str]:
    if goal := sizing.goal:
        wanted = [f"a mean service time of {goal.service:g} s"] if goal.service else []
        wanted += [f"{goal.throughput:g} tasks/h"] if goal.throughput else []
        yield f"{_who_meets_goal(sizing, best)} reaches {' and '.join(wanted)}."
    smallest, largest = sizing.trials[0].vehicles, sizing.trials[-1].vehicles
    for knee, effect in (
        (sizing.throughput_knee, f"raise throughput by under {10 * THROUGHPUT_GAIN:g}%"),
        (sizing.service_knee, f"cut mean service time by under {10 * SERVICE_GAIN:g}%"),
    ):
        # A knee at either end of the range was not seen, unless it is the answer.
        if knee and min(smallest + 1, best.vehicles) <= knee.vehicles < largest:
            fleet = counted(knee.vehicles, "vehicle")
            yield f"Beyond {fleet}, 10% more of them {effect} on average."
    if not best.late and any(trial.late for trial in sizing.trials):
        yield "This fleet keeps every deadline, which some others miss."


def _who_meets_goal(sizing: Sizing, best: Trial) -> str:
    """Fleets that drop tasks or are late are not chosen, although they may reach the figures."""
    meeting = [trial for trial in sizing.trials if trial.delivered and sizing.goal.met_by(trial)]
    if not sizing.goal.met_by(best):
        return "No fleet tried that delivers as many tasks" if meeting else "No fleet tried"
    smaller = [trial for trial in meeting if trial.vehicles < best.vehicles]
    if any(trial.delivered == best.delivered for trial in smaller):
        return "It is the smallest fleet tried that keeps every deadline and"
    return f"It is the smallest fleet tried that{' delivers as many tasks and' if smaller else ''}"


def _caveats(sizing: Sizing, best: Trial) -> Iterator[str]:
    if best.vehicles == sizing.trials[-1].vehicles:
        yield "No larger fleet was tried, so more vehicles may still help."
    if best.steady_chargers > best.chargers:
        least = counted(math.ceil(best.steady_chargers), "charger")
        yield f"It uses up its batteries: to work like this all day, it needs at least {least}."
    if best.unused and len(best.mix) > 1:
        yield f"{best.unused} of them carried nothing, so another mix of types may do with fewer."
    if worse := [trial for trial in sizing.trials if trial.delivered < best.delivered]:
        last = worse[-1]
        lost = counted(best.delivered - last.delivered, "task")
        reason = next((why for task, why in last.reasons.items() if task not in best.reasons), "")
        yield f"A fleet of {last.vehicles} delivers {lost} fewer: {reason}."
    if best.late:
        yield f"It delivers {counted(best.late, 'task')} late."
    if best.reasons:
        task, reason = next(iter(best.reasons.items()))
        yield f"It leaves {counted(len(best.reasons), 'task')} unserved, first {task}: {reason}."
    if (added := best.chargers - len(sizing.site.chargers)) > 0:
        nodes = listed(list(best.site.chargers.values())[-added:], 10)
        yield f"It has {counted(added, 'charger')} more than the site, tried at {nodes}."
