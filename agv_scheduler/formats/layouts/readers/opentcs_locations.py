"""The locations of an openTCS model. Their operations have free names, so words tell the kind."""

import re
from collections.abc import Iterator

from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.layouts.operations import Operation, station_settings
from agv_scheduler.formats.layouts.parsing.values import Value, name_fault
from agv_scheduler.formats.parameters import Value as ParameterValue
from agv_scheduler.formats.parameters import parameter_value
from agv_scheduler.model.steps import Action

_NO_WORK = {"NOP", "MOVE", "PARK"}
_CHARGING = re.compile(r"(?<!dis)charg|充电", re.IGNORECASE)
_UNLOADING = re.compile(
    r"(un|off)[ _-]?load|drop|deliver|deposit|discharg|(?<![a-z])(put|place)|(ent|ab)lad|卸|放",
    re.IGNORECASE,
)
_LOADING = re.compile(r"load|pick|fetch|belad|装|取", re.IGNORECASE)
_LOOPBACK = {"loopback:loadOperation": Action.LOAD, "loopback:unloadOperation": Action.UNLOAD}
_PARAMETER = re.compile(r"vda5050:destinationAction\.([^.]+)\.parameter\.(.+)")


def properties_of(element: Value) -> dict[str, Value]:
    return {item.at("name").text(): item.at("value") for item in element.at("property").entries()}


def add_locations(model: Value, draft: SiteDraft) -> None:
    location_types = {
        location_type.at("name").text(): location_type
        for location_type in model.at("locationType").entries()
    }
    declared = {
        value.text(): _LOOPBACK[key]
        for vehicle in model.at("vehicle").entries()
        for key, value in properties_of(vehicle).items()
        if key in _LOOPBACK
    }
    for location in model.at("location").entries():
        name = location.at("name").name()
        links = list(location.at("link").entries())
        nodes = [draft.node(link.at("point")) for link in links]
        location_type = location_types.get(location.at("type").text(), location)
        if (
            location_type.at("allowedPeripheralOperation").given
            and not _allowed(location_type) - _NO_WORK
        ):
            draft.leave_out("peripheral devices, such as doors and lifts", name)
        elif location.at("locked").flag():
            draft.leave_out("locked locations", name)
        elif not links:
            draft.leave_out("locations that are linked to no point", name)
        else:
            properties = properties_of(location_type) | properties_of(location)
            for link, node in zip(links, nodes, strict=True):
                # A link that lists operations allows those instead of the type's.
                allowed = _allowed(link) or _allowed(location_type)
                if station := _add_link(draft, name, node, location_type, allowed):
                    operations = list(_operations(allowed, declared, properties))
                    draft.settings[station] = station_settings(draft, station, operations)
    _forget_common_role(draft)


def _forget_common_role(draft: SiteDraft) -> None:
    """Where loads could go nowhere, the model's one operation stands for any handling."""
    roles = {settings.only for settings in draft.settings.values()}
    if len(draft.settings) > 1 and roles in ({"pickup"}, {"drop"}):
        draft.note(f"all locations would be {roles.pop()} only, so each takes loads and unloads")
        for name, settings in draft.settings.items():
            draft.settings[name] = settings.model_copy(update={"only": None})


def _allowed(element: Value) -> set[str]:
    return {step.at("name").name("") for step in element.at("allowedOperation").entries()}


def _add_link(
    draft: SiteDraft, name: str, node: str, location_type: Value, allowed: set[str]
) -> str | None:
    """Returns the name of the station, if it makes one."""
    work = allowed - _NO_WORK
    charging = set(filter(_CHARGING.search, work))
    names_charging = any(map(_CHARGING.search, work | _allowed(location_type)))
    if not names_charging and _is_drawn_as_charger(location_type):
        draft.add_place(draft.chargers, name, node)
    elif "PARK" in allowed and not work:
        draft.parking.append(node)
    else:
        if charging:
            draft.add_place(draft.chargers, name, node)
        if work - charging or not charging:
            return draft.add_station(name, node)
    return None


def _is_drawn_as_charger(location_type: Value) -> bool:
    symbols = [*properties_of(location_type).values()]
    symbols.append(location_type.at("locationTypeLayout").at(0).at("locationRepresentation"))
    return any(symbol.text().startswith("RECHARGE_") for symbol in symbols)


def _operations(
    allowed: set[str], declared: dict[str, Action], properties: dict[str, Value]
) -> Iterator[Operation]:
    """`declared` are those that the vehicles name as their load and their unload."""
    for name in sorted(allowed - _NO_WORK):
        if name and not _CHARGING.search(name):
            actions = [declared[name]] if name in declared else _actions(name)
            parameters = dict(_parameters(name, properties))
            yield from (Operation(name, action, parameters) for action in actions)


def _actions(name: str) -> list[Action]:
    """A name such as LoadUnload gives both."""
    rest, unloads = _UNLOADING.subn(" ", name)
    found = {Action.LOAD: _LOADING.search(rest), Action.UNLOAD: unloads}
    return [action for action, is_named in found.items() if is_named] or [Action.WORK]


def _parameters(name: str, properties: dict[str, Value]) -> Iterator[tuple[str, ParameterValue]]:
    """As openTCS's VDA 5050 adapter reads them, where a prefix gives a value's type."""
    for key, value in properties.items():
        found = _PARAMETER.fullmatch(key)
        if found and found[1] == name and not name_fault(found[2]):
            prefix, _, text = value.text().partition(":")
            if prefix not in ("float", "integer", "boolean", "string"):
                text = value.text()
            yield found[2], text if prefix == "string" else parameter_value(found[2], text)
