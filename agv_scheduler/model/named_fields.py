"""Stores NamedTuples by the names of their fields, where pydantic and json would store arrays.

A file with names stays readable when a tuple gains a field or changes its order. To read them needs
nothing special, because pydantic makes a NamedTuple from a mapping.
"""

from typing import Annotated, Any, TypeVar

from pydantic import PlainSerializer

_Value = TypeVar("_Value")


def with_field_names(value: Any) -> Any:
    """The value with each NamedTuple as a dict, also inside tuples, lists and dicts."""
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: with_field_names(entry) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return [with_field_names(entry) for entry in value]
    return value


ByName = Annotated[_Value, PlainSerializer(with_field_names)]
"""Marks a field of a model, as in `route: ByName[Route]`. A model within it marks its own."""
