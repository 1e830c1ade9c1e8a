"""From what another system lets vehicles do at a station to that station's settings."""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.parameters import Value
from agv_scheduler.model.stations import StationSettings
from agv_scheduler.model.steps import Action

Role = Literal["pickup", "drop"] | None


class Operation(NamedTuple):
    """A load, an unload or other work that a station offers, under the source's name for it."""

    name: str
    action: Action
    parameters: dict[str, Value] = {}


def role_of(operations: Sequence[Operation]) -> Role:
    handling = {operation.action for operation in operations} - {Action.WORK}
    if len(handling) != 1:
        return None
    return "pickup" if Action.LOAD in handling else "drop"


def station_settings(
    draft: SiteDraft,
    station: str,
    operations: Sequence[Operation],
    types: Collection[str] | None = None,
) -> StationSettings:
    """Notes on the draft what a station cannot express."""
    work = sorted({operation.name for operation in operations if operation.action is Action.WORK})
    if len(work) > 1:
        draft.leave_out("a station's several work actions, of which `work_action` takes one", *work)
        operations = [operation for operation in operations if operation.action is not Action.WORK]
    if work and all(operation.action is Action.WORK for operation in operations):
        draft.note("stations that offer neither a load nor an unload take both here", station)
    values: dict[str, list[Value]] = {}
    for operation in operations:
        for key, value in operation.parameters.items():
            values.setdefault(key, []).append(value)
    agreed = {key: given[0] for key, given in values.items() if len(set(given)) == 1}
    differing = (f"{key} at {station}" for key in values if key not in agreed)
    draft.leave_out("parameters that differ between a station's actions or types", *differing)
    is_limited = types is not None and not draft.types.keys() <= set(types)
    return StationSettings(
        only=role_of(operations),
        types=tuple(sorted(types or ())) if is_limited else None,
        work_action=work[0] if len(work) == 1 else None,
        parameters=agreed,
    )
