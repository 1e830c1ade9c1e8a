"""A hash of all that goes into a compiled function.

numba's own cache notices only a change in the function's own file, and so would run a stale callee.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PACKAGE = __name__.partition(".")[0]


def fingerprint(*roots: Any) -> str:
    """Follows functions to the functions, constants and types that they name, in any module.

    Comments, docstrings, line numbers and the place of the install do not count.
    """
    seen: set[int] = set()
    parts = [sys.implementation.cache_tag, *(p for root in roots for p in _parts(root, seen))]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:20]


def _parts(thing: Any, seen: set[int]) -> Iterator[str]:
    if hasattr(thing, "py_func"):
        yield repr(sorted(thing.targetoptions.items()))
        thing = thing.py_func
    if isinstance(thing, FunctionType | type):
        yield f"{thing.__module__}.{thing.__qualname__}"
        if id(thing) not in seen and thing.__module__.partition(".")[0] == _PACKAGE:
            seen.add(id(thing))
            yield from _parts(_definition(thing), seen)
    elif isinstance(thing, tuple | list | dict):
        yield f"{len(thing)} items"
        for item in thing.items() if isinstance(thing, dict) else thing:
            yield from _parts(item, seen)
    elif isinstance(thing, CodeType):
        yield from _parts((thing.co_code, thing.co_names, thing.co_consts), seen)
    elif isinstance(thing, ModuleType):
        yield thing.__name__
    elif isinstance(thing, np.ndarray):
        yield f"{thing.dtype} {thing.shape} {thing.tobytes().hex()}"
    elif isinstance(thing, frozenset):
        yield repr(sorted(map(repr, thing)))
    else:
        yield repr(thing)


def _definition(thing: FunctionType | type) -> list[Any]:
    # The annotations name the classes of the arguments, which numba stores beside the code.
    annotations = thing.__annotations__
    if isinstance(thing, type):
        return [annotations, list(thing) if issubclass(thing, Enum) else []]
    code = thing.__code__
    constants = [c for c in code.co_consts if c is not thing.__doc__ or c is None]
    captured = [cell.cell_contents for cell in thing.__closure__ or ()]
    used = _look_up(_names_in(code), thing.__globals__, frozenset())
    return [annotations, code.co_code, constants, thing.__defaults__, captured, used]


def _names_in(code: CodeType) -> list[str]:
    """Of globals and attributes alike."""
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for constant in inner for name in _names_in(constant))]


def _look_up(names: list[str], scope: dict[str, Any], entered: frozenset[str]) -> list[Any]:
    """Each name with its value. In a module of ours, any of the names may be an attribute."""
    found: list[Any] = []
    for name in names:
        value = scope.get(name)
        found.append((name, value))
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] == _PACKAGE:
            if value.__name__ not in entered:
                found += _look_up(names, vars(value), entered | {value.__name__})
    return found
