"""What an adapter saves, so that it can go on after it was killed."""

from typing import Any

from pydantic import field_serializer

from agv_scheduler.model.base import Frozen
from agv_scheduler.model.named_fields import with_field_names
from agv_scheduler.vehicle.follower import FollowerState

FORMAT = 2
"""To rename a stored field, also one in a built-in driver's snapshot, needs a migration."""


class AdapterState(Frozen):
    """The content of an adapter's file."""

    format: int = FORMAT
    site_digest: str
    vehicle: str
    driver: str
    adapter_id: str
    epoch: str
    """Identifies the scheduler that the adapter obeys."""
    origin: int
    """The ROS time at which fleet time is 0, in nanoseconds."""
    has_moved: bool
    follower: FollowerState
    snapshot: dict[str, Any]
    """The driver's own part."""

    @field_serializer("follower")
    def _by_name(self, follower: FollowerState) -> Any:
        stored = with_field_names(follower)
        # The keys that are deleted here are optional in this format.
        if not stored["waiting"]:
            del stored["waiting"]
        route = stored["route"]
        for name in ("unloaded", "car_at"):
            if not route[name]:
                del route[name]
        done = (entry["step"] for entry in stored["log"])
        for step in filter(None, (*route["steps"], stored["running"], *done, *stored["committed"])):
            if not any(step["handling"].values()):
                del step["handling"]
            for name in ("reverse", "loaded", "by"):
                if not step[name]:
                    del step[name]
        return stored
