"""Topics and services that their owner looks at by itself, without the executor.

Each wait of rclpy's executor costs time for every entity of the node, and yields one message.
"""

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.subscription import Subscription


class Polled(ReentrantCallbackGroup):
    """Keeps its entities out of the executor's waits."""

    def can_execute(self, entity: Any) -> bool:
        return False


def waiting_messages(subscription: Subscription, most: int) -> list[Any]:
    """Take messages ahead of the executor, which takes one a round. A round may hold much else."""
    messages: list[Any] = []
    with subscription.handle:
        while len(messages) < most:
            if (taken := subscription.handle.take_message(subscription.msg_type, False)) is None:
                break
            messages.append(taken[0])
    return messages
