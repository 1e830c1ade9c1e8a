"""Why a request is refused. Every interface gives the same codes."""

from enum import Enum, auto


class ErrorCode(Enum):
    """Named as the constants of the ROS services."""

    NONE = auto()
    INVALID_TASK = auto()
    INVALID_SITE = auto()
    DUPLICATE_ID = auto()
    REJECTED = auto()
    FLEET_BLOCKED = auto()
    QUEUE_FULL = auto()
    TOO_LARGE = auto()
    JOURNAL_FAILED = auto()
    UNKNOWN_TASK = auto()
    UNKNOWN_STATE = auto()
    UNKNOWN_VEHICLE = auto()
    UNKNOWN_TYPE = auto()
    UNKNOWN_ORDER = auto()
    UNKNOWN_STATION = auto()
    UNKNOWN_NAME = auto()
    UNKNOWN_NODE = auto()
    UNKNOWN_LANE = auto()
    ALREADY_LOADED = auto()
    ALREADY_ENDED = auto()
    REFUSED = auto()


class NoAnswer(Exception):
    """The scheduler has not answered in time."""


class ServiceError(Exception):
    """A request is refused. The text says why, and programs go by the `code`."""

    def __init__(self, code: ErrorCode, cause: str) -> None:
        super().__init__(cause)
        self.code = code
