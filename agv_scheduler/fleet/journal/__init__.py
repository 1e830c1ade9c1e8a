"""What the supervisor writes down: the history, and enough to go on after a crash."""

from agv_scheduler.fleet.journal.fingerprint import task_fingerprint

__all__ = ["task_fingerprint"]
