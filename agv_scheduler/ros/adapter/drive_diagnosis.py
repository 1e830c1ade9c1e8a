"""Finds, in the ROS graph, why a drive may not be getting its commands."""

from rclpy.node import Node

from agv_scheduler.vehicle import topics

_TWIST = "geometry_msgs/msg/Twist"
_STAMPED = "geometry_msgs/msg/TwistStamped"


def likely_causes(node: Node, topic: str, stamped: bool) -> str:
    """`topic` is the full name on which the node sends its commands."""
    ours = _STAMPED if stamped else _TWIST
    sent = f"{_short(ours)} on {topic}"
    taken = _types_taken_on(node, topic)
    if ours not in taken:
        # The topics of other vehicles are no candidates.
        nearby = f"{node.get_namespace().rstrip('/')}/"
        others = sorted(
            name
            for name, _ in node.get_topic_names_and_types()
            if name.startswith(nearby) and name.endswith(f"/{topics.CMD_VEL}") and name != topic
        )
        for name in (topic, *others):
            if kinds := _types_taken_on(node, name) & {_TWIST, _STAMPED}:
                kind = ours if ours in kinds else kinds.pop()
                relative = name.removeprefix(nearby)
                changes = [f"hardware.cmd_vel_topic to {relative}"] if name != topic else []
                changes += [f"hardware.stamped to {not stamped}".lower()] if kind != ours else []
                found = f"{_short(kind)} is expected on {name}"
                return f"nothing listens to {sent}, but {found}, so set {' and '.join(changes)}"
        return (
            f"nothing listens to {sent}, so start the drive, "
            "or check hardware.cmd_vel_topic and hardware.stamped"
        )
    late = ", finds the stamps too old" if stamped else ""
    return f"something is in its way, or its drive is off{late}, or does not take {sent}"


def _types_taken_on(node: Node, topic: str) -> set[str]:
    return {one.topic_type for one in node.get_subscriptions_info_by_topic(topic)}


def _short(message_type: str) -> str:
    return message_type.rpartition("/")[2]
