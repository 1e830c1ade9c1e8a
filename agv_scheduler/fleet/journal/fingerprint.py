"""Tells whether a task is one that the fleet has had, also once that has been pruned."""

import hashlib
import json

from agv_scheduler.model.tasks import Task

UNREADABLE = "unreadable 0.0"
"""The fingerprint of each row that made no task."""

_PLAIN = {"after": [], "via": [], "size": 1, "vehicle": None, "earliest": None, "parameters": {}}


def task_fingerprint(task_json: str, written_times: str) -> str:
    """Of a task as it was submitted, from the journal's columns `task` and `written_times`.

    A time that was written as text counts by that text. A plain release follows the digest.
    """
    fields = json.loads(task_json)
    if "pickup" not in fields:
        return UNREADABLE
    written = json.loads(written_times or "{}")
    release = 0.0 if "release" in written else fields.get("release", 0.0)
    deadline = fields.get("deadline")
    content = [
        [fields["pickup"], fields["delivery"], fields.get("requires", [])],
        fields.get("priority", 0),
        written.get("release"),
        written.get("deadline", None if deadline is None else float(deadline)),
    ]
    # Only a task that has any of these gets them, so that the others keep their stored digest.
    order = {key: fields[key] for key, plain in _PLAIN.items() if fields.get(key, plain) != plain}
    if "earliest" in written:
        order["earliest"] = written["earliest"]
    if order:
        content.append(order)
    text = json.dumps(content, sort_keys=True)
    return f"{hashlib.sha256(text.encode()).hexdigest()[:24]} {float(release)!r}"


def is_repeat(task: Task, written_times: str, earlier: str, now: float) -> bool:
    """`earlier` is a fingerprint. Its release was raised to its arrival, if it lay before that."""
    digest, release = task_fingerprint(task.model_dump_json(), written_times).split()
    earlier_digest, earlier_release = earlier.split()
    raised = float(release) < float(earlier_release) <= now
    return digest == earlier_digest and (raised or release == earlier_release)
