"""A lock on a role in a fleet, such as scheduler. Linux frees it when its holder dies."""

import errno
import hashlib
import socket

from agv_scheduler.formats.errors import InputError


def lock_role(role: str, domain: int | str, namespace: str) -> socket.socket:
    """Hold the role until the result is closed. Raises InputError if another process does."""
    fleet = hashlib.sha256(f"{domain} {namespace}".encode()).hexdigest()[:32]
    held = socket.socket(socket.AF_UNIX)
    try:
        held.bind(f"\0agv_scheduler {role} {fleet}")
    except OSError as error:
        held.close()
        if error.errno != errno.EADDRINUSE:
            raise
        raise role_taken(role, domain, namespace) from None
    return held


def role_taken(role: str, domain: int | str, namespace: str) -> InputError:
    cause = f"another {role} is running this fleet; stop it, or choose another domain or namespace"
    return InputError(f"ROS domain {domain}, namespace {namespace}", cause)
