"""Having Linux drop all that reaches a UDP socket from another machine. See its filter.h."""

import ctypes
import os
import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SO_ATTACH_FILTER = 26
_LOAD = 0x20
_JUMP_IF_EQUAL = 0x15
_RETURN = 0x06
_DEVICE_TYPE = 0xFFFFF000 + 28
_LOOPBACK = 772
# What this machine sends to any of its own addresses arrives by the loopback device.
_PROGRAM = (
    (_LOAD, 0, 0, _DEVICE_TYPE),
    (_JUMP_IF_EQUAL, 0, 1, _LOOPBACK),
    (_RETURN, 0, 0, 0xFFFFFFFF),  # Keep the whole packet.
    (_RETURN, 0, 0, 0),
)


@contextmanager
def deaf_to_other_machines() -> Iterator[None]:
    """Filter each UDP socket that is opened in here, by whatever library, on leaving."""
    before = _open_sockets()
    yield
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *line) for line in _PROGRAM))
    program = struct.pack("HP", len(_PROGRAM), ctypes.addressof(code))
    for descriptor, _ in _open_sockets() - before:
        with socket.socket(fileno=os.dup(descriptor)) as opened:
            if opened.family != socket.AF_UNIX and opened.type == socket.SOCK_DGRAM:
                opened.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)


def _open_sockets() -> set[tuple[int, str]]:
    """The descriptor and the inode of each, since a descriptor's number is used again."""
    found = set()
    for link in Path("/proc/self/fd").iterdir():
        with suppress(FileNotFoundError):
            if (target := str(link.readlink())).startswith("socket:"):
                found.add((int(link.name), target))
    return found
