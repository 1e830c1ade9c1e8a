"""Puts pydantic's errors into the words of someone who edits a file."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.model.base import MOST_ERRORS, InconsistencyCode, Inconsistent
from agv_scheduler.phrases import nearest, quoted, suggestion

_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "a name",
    "tuple": "a list, as in [a, b]",
    "list": "a list, as in [a, b]",
    "dict": "a mapping, as in {key: value}",
    "model": "a mapping, as in {key: value}",
}
_SAMPLE_ENTRIES = 5_000
_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}


@dataclass(frozen=True)
class ValidationIssue:
    """One thing that is wrong with a document's content."""

    keys: tuple[str | int, ...]
    cause: str
    meant: str | None = None
    """For an unknown key: the nearest right one, or "" if none is near."""
    code: InconsistencyCode | None = None


def explain(error: ValidationError, model: type[BaseModel]) -> list[tuple[KeyPath, str]]:
    """The keys and cause of each error. Misspelt keys come first: they cause missing ones."""
    return [(issue.keys, issue.cause) for issue in issues_of(error, model)]


def issues_of(
    error: ValidationError, model: type[BaseModel], at: KeyPath = ()
) -> list[ValidationIssue]:
    """As `explain`, for content that was found `at` these keys."""
    details = error.errors(include_url=False)
    details.sort(key=lambda detail: detail["type"] != "extra_forbidden")
    issues = (issue for detail in details[:MOST_ERRORS] for issue in _issues(detail, model))
    return [replace(issue, keys=(*at, *issue.keys)) for issue in issues]


def validate_sample(model: type[BaseModel], content: Any, depth: int) -> None:
    """Raises ValidationError if a long section is wrong throughout, as its first entries show.

    pydantic would gather every error, which for a million lanes takes gigabytes.
    """

    def sample(value: Any, depth: int) -> Any:
        if isinstance(value, dict) and depth:
            return {key: sample(value[key], depth - 1) for key in islice(value, _SAMPLE_ENTRIES)}
        return value[:_SAMPLE_ENTRIES] if isinstance(value, list) else value

    if (shortened := sample(content, depth)) != content:
        try:
            model.model_validate(shortened)
        except ValidationError as error:
            # What the shortening itself breaks is one error a model.
            if error.error_count() > MOST_ERRORS:
                raise


def inconsistencies(first: Inconsistent, at: KeyPath) -> list[ValidationIssue]:
    """This one, and those that were found with it, in a model that is `at` these keys."""
    return [
        ValidationIssue((*at, *one.keys), str(one), code=one.code) for one in (first, *first.others)
    ]


def unknown_keys(at: KeyPath, keys: Iterable[str], known: Collection[str]) -> list[ValidationIssue]:
    unknown = islice((key for key in keys if key not in known), MOST_ERRORS)
    return [
        ValidationIssue((*at, k), _unknown_key_cause(k, known), nearest(k, known) or "")
        for k in unknown
    ]


def _unknown_key_cause(key: str, known: Iterable[str]) -> str:
    known = list(known)
    if key[:1].isdigit():
        return f"unknown key {quoted(key)}; write decimals with a point, not a comma"
    hint = suggestion(key, known) or f"; the keys here are {', '.join(known)}"
    return f"unknown key {quoted(key)}{hint}"


def describe(value: object) -> str:
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, list | tuple | dict):
        return "a mapping" if isinstance(value, dict) else "a list"
    return "an empty value" if value is None else f"{value!r:.60}"


def _issues(detail: ErrorDetails, model: type[BaseModel]) -> list[ValidationIssue]:
    keys = tuple(key for key in detail["loc"] if key != "[key]")
    raised = detail.get("ctx", {}).get("error")
    if isinstance(raised, Inconsistent):
        return inconsistencies(raised, keys)
    if detail["type"] == "extra_forbidden":
        return unknown_keys(keys[:-1], [str(keys[-1])], _fields(_type_at(model, keys[:-1]))) or [
            ValidationIssue(keys, "is given twice, under two names")
        ]
    return [ValidationIssue(keys, str(raised) if raised else _cause(detail))]


def _cause(detail: ErrorDetails) -> str:
    error_type = detail["type"]
    value = detail["input"]
    context = detail.get("ctx", {})
    if error_type == "missing":
        return "is missing"
    if error_type == "string_too_short" or context.get("min_length") == 1:
        return "must not be empty"
    if error_type == "too_short":
        return f"needs at least {context['min_length']} entries"
    if error_type == "too_long":
        return f"takes {context['max_length']} entries, not {context['actual_length']}"
    if error_type == "literal_error":
        return f"must be {context['expected']}, not {describe(value)}"
    if error_type in _BOUNDS:
        bound, words = _BOUNDS[error_type]
        return f"must be {words} {context[bound]:.10g}, not {describe(value)}"
    expected = _EXPECTED.get(error_type.partition("_")[0])
    if expected is None:
        return detail["msg"]
    cause = f"must be {expected}, not {describe(value)}"
    if error_type == "float_parsing" and re.fullmatch(r"-?\d+,\d+", value):
        cause += "; write decimals with a point"
    return cause


def _fields(model: Any) -> dict[str, Any]:
    fields = getattr(model, "model_fields", {})
    return {field.validation_alias or name: field.annotation for name, field in fields.items()}


def _type_at(annotation: Any, keys: KeyPath) -> Any:
    """The model that validates what these keys lead to."""
    for key in keys:
        if get_origin(annotation) in (dict, tuple, list):
            annotation = get_args(annotation)[1 if get_origin(annotation) is dict else 0]
        else:
            annotation = _fields(annotation).get(str(key))
        if type(None) in get_args(annotation):
            annotation = get_args(annotation)[0]
    return annotation
