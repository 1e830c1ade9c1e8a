"""Topics and services that their owner looks at by itself, without the executor.

Each wait of rclpy's executor costs time for every entity of the node, and yields one message.
"""

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup


class Polled(ReentrantCallbackGroup):
    """Keeps its entities out of the executor's waits."""

    def can_execute(self, entity: Any) -> bool:
        return False
