"""A place in a site file is its node, or in the long form a mapping of `node` and settings.

A site keeps the nodes and the settings apart, and a file that was dumped from one does too.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from agv_scheduler.formats.documents.validation import ValidationIssue, describe, unknown_keys
from agv_scheduler.formats.errors import KeyPath
from agv_scheduler.formats.parameters import parameter_value
from agv_scheduler.model.stations import Docking, StationSettings

NODE = "node"

_Keys = tuple[str | int, ...]


class _LongForm(NamedTuple):
    """A section of the file, and the site's field and model for the settings of its entries."""

    section: str
    field: str
    model: type[BaseModel]


_FORMS = (
    _LongForm("stations", "station_settings", StationSettings),
    _LongForm("chargers", "charger_settings", Docking),
)
DUMPED_FIELDS = tuple(form.field for form in _FORMS)


def split(fields: dict[str, Any]) -> tuple[dict[str, Any], list[ValidationIssue]]:
    """The fields as a site validates them, and the errors that it will not see."""
    issues: list[ValidationIssue] = []
    for form in _FORMS:
        entries = fields.get(form.section)
        apart = fields.get(form.field, {})
        if not (isinstance(entries, dict) and isinstance(apart, dict)):
            continue
        nodes = dict(entries)
        settings = {
            name: _settings(form, (form.field, name), own, issues) if isinstance(own, dict) else own
            for name, own in apart.items()
        }
        for name, entry in entries.items():
            if not isinstance(entry, dict):
                continue
            at = (form.section, name)
            nodes[name] = entry.get(NODE)
            own = _settings(form, at, entry, issues)
            if NODE not in entry:
                issues.append(ValidationIssue((*at, NODE), "is missing"))
            if name in apart:
                issues.append(ValidationIssue((form.field, name), "is given twice"))
            elif own:
                settings[name] = own
        fields = fields | {form.section: nodes, form.field: settings}
    return fields, issues


def keys_in_file(keys: KeyPath, content: dict[str, Any]) -> _Keys:
    """Where the file with this content has the value that these keys lead to in the site."""
    for form in _FORMS:
        entries = content.get(form.section)
        match keys:
            case (form.field, name, *rest) if name not in (content.get(form.field) or ()):
                return (form.section, name, *rest)
            case (form.section, name) if isinstance(entries, dict):
                if isinstance(entries.get(name), dict):
                    return (*keys, NODE)
    return tuple(keys)


def _settings(
    form: _LongForm, at: _Keys, entry: dict[str, Any], issues: list[ValidationIssue]
) -> dict[str, Any]:
    known = form.model.model_fields
    issues += unknown_keys(at, entry, [NODE, *known])
    settings = {key: entry[key] for key in known if entry.get(key) is not None}
    if isinstance(confirm := settings.get("confirm"), str):
        del settings["confirm"]
        if confirm.casefold() in ("true", "yes", "on"):
            settings["confirm"] = {}
        elif confirm.casefold() not in ("false", "no", "off"):
            cause = "must be true, false or as in {usual: 10, within: 120}"
            issues.append(ValidationIssue((*at, "confirm"), f"{cause}, not {describe(confirm)}"))
    if isinstance(values := settings.get("parameters"), dict):
        issues += _parameter_issues((*at, "parameters"), values)
        texts = {key: text for key, text in values.items() if isinstance(text, str)}
        settings["parameters"] = {key: parameter_value(key, texts[key]) for key in texts}
    return settings


def _parameter_issues(at: _Keys, values: dict[str, Any]) -> Iterator[ValidationIssue]:
    for key, value in values.items():
        if value is None and key[:1].isdigit():
            yield ValidationIssue((*at, key), "has no value; write decimals with a point")
        elif not isinstance(value, str):
            cause = f"must be text, a number, true or false, not {describe(value)}"
            yield ValidationIssue((*at, key), cause)
