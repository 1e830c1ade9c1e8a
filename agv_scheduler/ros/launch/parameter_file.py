"""Picks one node's values from a ROS parameter file.

Where several keys of a file and the command line give a parameter, rclpy lets any one win. Here the
last in the file wins, and the caller can then override it.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

_WILDCARDS = {"*": r"/\w+", "**": r"(/\w+)*"}


class ParameterFile:
    """Raises ValueError for a file that cannot be used. No path means no values."""

    def __init__(self, path: str) -> None:
        self._sections: list[tuple[str, dict[str, Any]]] = []
        try:
            if path:
                self._sections = list(_sections(yaml.safe_load(Path(path).read_bytes()) or {}, ""))
        except OSError as error:
            raise ValueError(f"{path}: cannot be read: {error.strerror}") from None
        except (yaml.YAMLError, ValueError, RecursionError) as error:
            cause = " ".join(str(error).split())
            raise ValueError(f"{path}: not a ROS parameter file: {cause}") from None

    @property
    def names(self) -> set[str]:
        return {name for _, values in self._sections for name in values}

    def values_for(self, node: str) -> dict[str, Any]:
        """`node` is a full name, such as /vehicles/agv1/adapter_node."""
        found: dict[str, Any] = {}
        for key, values in self._sections:
            parts = filter(None, key.split("/"))
            if re.fullmatch("".join(_WILDCARDS.get(p) or f"/{re.escape(p)}" for p in parts), node):
                found |= values
        return found


def _sections(content: Any, key: str) -> Iterator[tuple[str, dict[str, Any]]]:
    if not isinstance(content, dict):
        raise ValueError(f"expected a node's name, then ros__parameters, at {key or 'the top'}")
    for name, inner in content.items():
        if name == "ros__parameters" and key and isinstance(inner, dict):
            yield key, dict(_flattened(inner, ""))
        else:
            yield from _sections(inner, f"{key}/{str(name).lstrip('/')}")


def _flattened(values: dict[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, bool | int | float | str | list):
            yield f"{prefix}{name}", value
        else:
            raise ValueError(f"{prefix}{name} must be a number, text, true, false or a list")
