"""Quality of service. All is reliable; what differs is how much of the past is worth keeping."""

from rclpy.qos import DurabilityPolicy, QoSProfile

LATEST = QoSProfile(depth=1)
"""For whole messages from one sender, where the newest replaces all before it."""

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For a status, which a late joiner gets at once."""

FEW = QoSProfile(depth=10)
"""For a sender whose messages come a few at a time, and each count."""

BURST = QoSProfile(depth=1000)
"""For requests and events, of which each counts and many may come together."""


def fleet_wide(vehicles: int) -> QoSProfile:
    """For reading a topic that all vehicles write to, where one must not crowd out the others."""
    return QoSProfile(depth=10 * vehicles)
