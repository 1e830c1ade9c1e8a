"""The few parts of protobuf's wire format that Gazebo Classic's messages need.

The protobuf library would need code generated from Gazebo's own files, where these are installed.
"""

import struct
from collections import defaultdict
from typing import Any

_VARINT = 0
_DOUBLE = 1
_BYTES = 2
_FLOAT = 5

Fields = dict[int, list[Any]]


def encode(fields: dict[int, int | float | str | bytes]) -> bytes:
    """A message, from its values by field number. A float is a double."""
    parts = []
    for number, value in fields.items():
        if isinstance(value, float):
            parts.append(_varint(number << 3 | _DOUBLE) + struct.pack("<d", value))
        elif isinstance(value, int):
            parts.append(_varint(number << 3 | _VARINT) + _varint(value))
        else:
            data = value.encode() if isinstance(value, str) else value
            parts.append(_varint(number << 3 | _BYTES) + _varint(len(data)) + data)
    return b"".join(parts)


def decode(data: bytes) -> Fields:
    """The values of each field number. Text and inner messages stay bytes. Raises ValueError."""
    fields: Fields = defaultdict(list)
    at = 0
    value: Any
    try:
        while at < len(data):
            key, at = _read_varint(data, at)
            if key & 7 == _VARINT:
                value, at = _read_varint(data, at)
            elif key & 7 == _BYTES:
                size, at = _read_varint(data, at)
                value = data[at : at + size]
                at = at + size
            else:
                layout = {_DOUBLE: "<d", _FLOAT: "<f"}[key & 7]
                value = struct.unpack_from(layout, data, at)[0]
                at = at + struct.calcsize(layout)
            fields[key >> 3].append(value)
    except (LookupError, struct.error):
        at = -1
    if at != len(data):
        raise ValueError("this is not a complete protobuf message")
    return fields


def _varint(value: int) -> bytes:
    data = bytearray()
    while value > 0x7F:
        data.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*data, value])


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] & 0x80:
        value |= (data[at] & 0x7F) << shift
        at = at + 1
        shift = shift + 7
    return value | data[at] << shift, at + 1
