"""Shows what has become of the tasks that `submit` has sent."""

import shlex
from collections import Counter

from agv_scheduler.cli.console import complain, say
from agv_scheduler.cli.live.connection import print_json
from agv_scheduler.model.calendar import Calendar, time_text
from agv_scheduler.phrases import quoted
from agv_scheduler.service import to_json
from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.list_rows import Answer
from agv_scheduler.service.receipts import deadline_warning, renaming_remark, undelivered
from agv_scheduler.service.status import Receipt, TaskInfo


def show_answers(answers: list[Answer], calendar: Calendar | None, as_json: bool) -> None:
    if warning := deadline_warning(answer.receipt for answer in answers):
        complain(f"warning: {warning}")
    if as_json:
        print_json([to_json.receipt(answer.id, answer.receipt) for answer in answers])
        return
    for answer in answers:
        if trouble := _trouble(answer):
            complain(f"error: {quoted(answer.id)}: {trouble}")
    if len(answers) != 1:
        counts = Counter(_outcome(answer.receipt) for answer in answers)
        say(", ".join(f"{count:,} {word}" for word, count in counts.items()) or "0 accepted")
        if remark := renaming_remark((answer.sent_id, answer.id) for answer in answers):
            say(remark)
    elif not _trouble(only := answers[0]) and (task := only.receipt.task):
        say(f"{only.id} is {_outcome(only.receipt)}{_schedule(task, calendar)}")


def _trouble(answer: Answer) -> str:
    receipt = answer.receipt
    if fate := undelivered(receipt):
        return f"{fate}; to try again, run `agv-scheduler retry {shlex.quote(answer.id)}`"
    return "" if receipt.code is ErrorCode.NONE else f"{receipt.message} ({receipt.code.name})"


def _outcome(receipt: Receipt) -> str:
    if receipt.code is not ErrorCode.NONE:
        return "refused"
    if undelivered(receipt):
        return "ended undelivered"
    return "already known" if receipt.repeated else "accepted"


def _schedule(task: TaskInfo, calendar: Calendar | None) -> str:
    """How its times were understood, if they lay ahead."""
    times = {"release": task.release, "earliest loading": task.earliest, "deadline": task.deadline}
    return "".join(
        f"; its {name} is at {time_text(time, calendar)}"
        for name, time in times.items()
        if time is not None and time > (task.times.submitted or 0.0)
    )
