"""Stores NamedTuples by the names of their fields, where pydantic and json would store arrays.

A file with names stays readable when a tuple gains a field or changes its order. To read them needs
nothing special, because pydantic makes a NamedTuple from a mapping.
"""

from typing import Annotated, Any, TypeVar

from pydantic import PlainSerializer

_Value = TypeVar("_Value")
_NESTED = (tuple, list, dict)


def with_field_names(value: Any) -> Any:
    """The value with each NamedTuple as a dict, also inside tuples, lists and dicts."""
    if isinstance(value, tuple) and (names := getattr(value, "_fields", None)):
        pairs = zip(names, value, strict=True)
    elif isinstance(value, dict):
        pairs = zip(value, value.values(), strict=True)
    elif isinstance(value, _NESTED):
        return [with_field_names(entry) for entry in value]
    else:
        return value
    # Most entries are plain, and a call for each would slow down every commit.
    return {
        key: with_field_names(entry) if isinstance(entry, _NESTED) else entry
        for key, entry in pairs
    }


ByName = Annotated[_Value, PlainSerializer(with_field_names)]
"""Marks a field of a model, as in `route: ByName[Route]`. A model within it marks its own."""
