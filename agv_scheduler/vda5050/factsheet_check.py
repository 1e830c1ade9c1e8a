"""Where a vehicle's factsheet contradicts the site."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from agv_scheduler.model.site import Site
from agv_scheduler.model.stations import StationSettings
from agv_scheduler.model.steps import Action
from agv_scheduler.model.vda5050 import OptionalField, VdaAction, VdaProfile
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.vda5050.body_check import oversizes
from agv_scheduler.vda5050.factsheet import Factsheet, normalised_field
from agv_scheduler.vda5050.instant_actions import INIT_POSITION
from agv_scheduler.vda5050.legs import minds_headings
from agv_scheduler.vda5050.message_builder import NAMES_IN_3_0

_ROUNDING = 1.01
_ALWAYS_SENT = ("actionParameters", "x", "y", "mapId", "nodePosition", "theta", "maxSpeed")
_SENT_WITH_SHAPES = ("orientation", "orientationType", "rotationAllowed", "length")
_PARTS_OF_A_TRAJECTORY = ("degree", "knotVector", "controlPoints", "weight")


class _Use(NamedTuple):
    """An action that the site may ask for, and the stations at which it may."""

    name: str
    own: VdaAction
    stations: dict[str, StationSettings]
    scope: str = "NODE"


def contradictions(sheet: Factsheet, site: Site, vehicle: str) -> Iterator[str]:
    vehicle_type = site.type_of(vehicle)
    profile = vehicle_type.vda5050 or VdaProfile()
    identity = site.vehicles[vehicle].vda5050
    if identity and sheet.version and not sheet.version.startswith(identity.version):
        yield f"it speaks version {sheet.version}, not {identity.version}"
    yield from _against_body(sheet, vehicle_type)
    yield from _against_positions(sheet, vehicle_type.capacity, profile)
    added = set() if "stationName" in profile.omit else {"stationName"}
    if vehicle_type.capacity > 1 and (profile.load_positions or sheet.load_positions):
        added.add("lhd")
    for use in _uses(site, vehicle, profile) if sheet.actions else ():
        yield from _against_action(sheet, use, added if use.stations else set())
    yield from _against_motion(sheet, site, vehicle, profile)
    yield from _against_lifts(sheet, site, vehicle)
    yield from _against_fields(sheet, site, vehicle, profile)
    yield from _against_ids(sheet, site)


def _against_body(sheet: Factsheet, vehicle_type: VehicleType) -> Iterator[str]:
    for key, ours, its in (
        ("speed", vehicle_type.speed, sheet.speed),
        ("acceleration", vehicle_type.acceleration, sheet.acceleration),
        ("turn_rate", vehicle_type.turn_rate, math.degrees(sheet.turn_rate or 0)),
    ):
        if ours and its and ours > its * _ROUNDING:
            yield f"its {key} is at most {its:.3g}, not {ours:g}"
    yield from oversizes(sheet, vehicle_type)
    battery = vehicle_type.battery
    if battery and sheet.critical_soc and battery.min < sheet.critical_soc:
        yield f"its battery is critical at {sheet.critical_soc:g} %, above battery.min"


def _against_positions(sheet: Factsheet, capacity: int, profile: VdaProfile) -> Iterator[str]:
    """An empty list usually means that the vendor did not fill it in."""
    positions = sheet.load_positions
    if positions and len(positions) < capacity:
        yield f"its load positions allow a capacity of {len(positions)}, not {capacity}"
    for position in profile.load_positions:
        if positions and position not in positions:
            yield f"it has no load position {position!r}"


def _uses(site: Site, vehicle: str, profile: VdaProfile) -> Iterator[_Use]:
    settings = {name: site.settings_of(name) for name in site.stations}
    stations = {name: s for name, s in settings.items() if s.admits(site.vehicles[vehicle].type)}
    for name, action in (("pick", Action.LOAD), ("drop", Action.UNLOAD)):
        yield _Use(
            name, profile.actions[name], {n: s for n, s in stations.items() if s.allows(action)}
        )
    if site.type_of(vehicle).battery:
        yield _Use("startCharging", profile.start_charging, {})
        yield _Use("stopCharging", profile.stop_charging, {}, "INSTANT")
    for name in dict.fromkeys(s.work_action for s in stations.values() if s.work_action):
        asking = {n: s for n, s in stations.items() if s.work_action == name}
        yield _Use(name, profile.calls.get(name, VdaAction()), asking)


def _against_action(sheet: Factsheet, use: _Use, added: set[str]) -> Iterator[str]:
    """The driver itself gives the `added` parameters."""
    name = use.own.action or use.name
    known = sheet.action(name)
    if known is None or use.scope not in (known.action_scopes or [use.scope]):
        yield f"it has no {use.scope.lower()} action {name!r}"
        return
    for parameter in known.action_parameters or ():
        key = parameter.key
        if parameter.is_optional is not False or key in use.own.parameters or key in added:
            continue
        lacking = [station for station, s in use.stations.items() if key not in s.parameters]
        cause = f"its action {name!r} needs the parameter {key!r}"
        if len(lacking) == len(use.stations):
            yield cause
        elif lacking:
            yield f"{cause}, which the station {lacking[0]!r} does not give"


def _against_motion(
    sheet: Factsheet, site: Site, vehicle: str, profile: VdaProfile
) -> Iterator[str]:
    type_name = site.vehicles[vehicle].type
    curves = [lane for lane in site.layout.lanes if lane.curve and lane.admits(type_name)]
    needs: dict[OptionalField, str] = {}
    if curves:
        lane = max(curves, key=lambda lane: len(lane.curve))
        curve = f"the curve from {lane.origin!r} to {lane.to!r}"
        needs["trajectory"] = f"for {curve}"
        points = len(lane.curve) + 2
        too_many = 0 < (sheet.control_points or 0) < points or 0 < (sheet.knots or 0) < 2 * points
        if too_many and "trajectory" not in profile.omit:
            yield f"it cannot take the {points} control points and {2 * points} knots of {curve}"
    if site.type_of(vehicle).reverse_speed:
        needs["orientation"] = "to reverse"
    if minds_headings(site, vehicle) and profile.sends_headings:
        needs["theta"] = "to turn and dock as it is cleared to"
    for field, purpose in needs.items():
        if field not in profile.omit and not sheet.supports(field):
            yield f"it does not support {field}, which it needs {purpose}"


def _against_lifts(sheet: Factsheet, site: Site, vehicle: str) -> Iterator[str]:
    own = site.vehicles[vehicle]
    third = own.vda5050 and own.vda5050.version == "3.0"
    name = NAMES_IN_3_0[INIT_POSITION] if third else INIT_POSITION
    rides = any(lift.admits(own.type) for lift in site.lifts.values())
    if rides and sheet.actions and sheet.action(name) is None:
        yield f"it has no instant action {name!r}, which it needs after a ride in a lift"


def _against_fields(
    sheet: Factsheet, site: Site, vehicle: str, profile: VdaProfile
) -> Iterator[str]:
    names = {*_ALWAYS_SENT, *(() if site.is_plain else _SENT_WITH_SHAPES)}
    if profile.allowed_deviation:
        names.add("allowedDeviationXY")
    if minds_headings(site, vehicle):
        names.add("allowedDeviationTheta")
    if not site.is_plain and sheet.is_omnidirectional:
        names.add("reachOrientationBeforeEntering")
    if not site.is_plain and "trajectory" not in profile.omit:
        names |= {"trajectory", *_PARTS_OF_A_TRAJECTORY}
    sent = {normalised_field(name) for name in names - {*profile.omit}}
    for entry in sheet.optional or ():
        of_orders = entry.parameter.lower().startswith("order")
        if of_orders and entry.support == "REQUIRED" and entry.field not in sent:
            yield f"it requires {entry.parameter}, which our orders do not have"


def _against_ids(sheet: Factsheet, site: Site) -> Iterator[str]:
    edges = [name for lane in site.layout.lanes for name in (lane.id, lane.back_id) if name]
    for kind, names in (("a node", site.layout.nodes), ("an edge", edges)):
        if unfit := next((name for name in names if not sheet.takes_id(name)), None):
            yield f"it cannot take {kind} id such as {unfit!r}"
