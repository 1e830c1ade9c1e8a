"""The exit statuses that the manual promises."""

from enum import IntEnum


class ExitStatus(IntEnum):
    """How a command ended. Where several apply, the highest counts."""

    OK = 0
    FAILED = 1
    """The command ran, and the answer is bad: a rejected task, an invalid run, no path."""
    BAD_INPUT = 2
    NO_ANSWER = 3
    INTERRUPTED = 130

    @classmethod
    def failed_if(cls, failed: object) -> "ExitStatus":
        return cls.FAILED if failed else cls.OK
