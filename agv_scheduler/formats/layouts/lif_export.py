"""A site as a VDMA LIF 1.0 file."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, timezone
from itertools import pairwise
from typing import Any

from agv_scheduler.formats.layouts.draft import unused_name
from agv_scheduler.formats.layouts.readers.lif import PARKING, SHARED_ID, WITHOUT_ID
from agv_scheduler.formats.layouts.readers.lif_lifts import DOWN, UP
from agv_scheduler.formats.layouts.readers.lif_places import CHARGER, CHARGING, HANDLING, HEIGHT
from agv_scheduler.formats.layouts.readers.lif_rotation import AT_END, AT_START
from agv_scheduler.formats.layouts.readers.lif_shapes import shapes_text
from agv_scheduler.model.course import Point, signed_angle
from agv_scheduler.model.site import Site
from agv_scheduler.model.stations import Docking, StationSettings
from agv_scheduler.model.vehicles import VehicleType

_Json = dict[str, Any]


def lif_text(site: Site, now: datetime | None = None) -> str:
    """The layout, with its stations, chargers and each type's access; `now` is the time stamp."""
    now = (now or datetime.now(timezone.utc)).astimezone(timezone.utc)
    content = {
        "metaInformation": {
            "projectIdentification": site.name,
            "creator": "agv-scheduler",
            "exportTimestamp": f"{now:%Y-%m-%dT%H:%M:%S}.{now.microsecond // 10_000:02}Z",
            "lifVersion": "1.0.0",
        },
        "layouts": _layouts(site),
    }
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


def _layouts(site: Site) -> list[_Json]:
    """One for each level. An edge belongs to that on which it starts."""
    level_of = site.layout.level_of
    nodes, edges, stations = _nodes(site), _edges(site), _stations(site)
    edges += _rides(site, {edge["edgeId"] for edge in edges})
    return [
        {
            "layoutId": level or site.name,
            "layoutVersion": "1",
            **({"layoutLevelId": level} if level else {}),
            **({"layoutDescription": shapes} if (shapes := shapes_text(site, layout)) else {}),
            "nodes": [node for node in nodes if level_of(node["nodeId"]) == level],
            "edges": [edge for edge in edges if level_of(edge["startNodeId"]) == level],
            "stations": [x for x in stations if level_of(x["interactionNodeIds"][0]) == level],
        }
        for level, layout in site.layout.by_level.items()
    ]


def _rides(site: Site, taken: set[str]) -> Iterator[_Json]:
    """An edge from each node of a lift to the next, up and down."""
    for name, lift in site.lifts.items():
        entries = [
            {"vehicleTypeId": own, "rotationAllowed": False}
            for own in filter(lift.admits, site.vehicle_types)
        ]
        for origin, to in (*pairwise(lift.nodes), *pairwise(lift.nodes[::-1])) if entries else ():
            edge_id = unused_name(f"{origin}-{to}", taken)
            taken.add(edge_id)
            yield {
                "edgeId": edge_id,
                "edgeName": name,
                "edgeDescription": UP if lift.nodes.index(origin) < lift.nodes.index(to) else DOWN,
                "startNodeId": origin,
                "endNodeId": to,
                "vehicleTypeEdgeProperties": entries,
            }


def left_out_of_lif(site: Site) -> list[str]:
    """What this site has, and LIF cannot express."""
    settings = site.station_settings.values()
    has_shapes = any(shapes_text(site, level) for level in site.layout.by_level.values())
    types = "capabilities, times and batteries" if has_shapes else "properties"
    ids = Counter(site.layout.edge_id(*ends) for ends in site.layout.directed)
    parts = {
        "vehicles": site.vehicles,
        f"the {types} of vehicle types": site.vehicle_types,
        "codes": site.codes,
        "own paths": site.paths,
        "lockstep traffic": site.traffic.lockstep,
        "the names of chargers that a station has too": site.chargers.keys() & site.stations.keys(),
        "lanes that admit no type": any(lane.types == () for lane in site.layout.lanes),
        "ids that several edges share, which get a number": any(
            count > 1 for own, count in ids.items() if own
        ),
        "differences in heading between the places of one node": any(
            len(_headings(places, type_name)) > 1
            for places in _places_by_node(site).values()
            for type_name in site.vehicle_types
        ),
        "chargers that admit no type": any(
            charger.types == () for charger in site.charger_settings.values()
        ),
        "the ride times of lifts, which become edges between levels": site.lifts,
        "doors": site.doors,
        "zones, but for their speed limits": site.zones,
        "that stations are private": site.private_nodes,
        "groups": site.groups,
        "work times": any(station.work_time for station in settings),
        "confirmations": any(station.confirm for station in settings),
        "stations that admit no type": any(station.types == () for station in settings),
        "all differences but height between the stations of one node": any(
            _offers(station, type_name) != _offers(first, type_name)
            for first, *others in _stations_by_node(site).values()
            for station in others
            for type_name in site.vehicle_types
        ),
    }
    return [name for name, present in parts.items() if present]


def _stations_by_node(site: Site) -> dict[str, list[StationSettings]]:
    by_node: dict[str, list[StationSettings]] = {}
    for name, node in site.stations.items():
        by_node.setdefault(node, []).append(site.settings_of(name))
    return by_node


def _places_by_node(site: Site) -> dict[str, list[Docking]]:
    by_node: dict[str, list[Docking]] = {}
    for node, stations in _stations_by_node(site).items():
        by_node[node] = list(stations)
    for name, node in site.chargers.items():
        by_node.setdefault(node, []).append(site.docking_of(name))
    return by_node


def _headings(places: Sequence[Docking], type_name: str) -> set[float | None]:
    """In which the type stops at them, from -180 to 180. None is any."""
    given = (place.heading for place in places if place.admits(type_name))
    return {None if heading is None else signed_angle(0, heading) for heading in given}


def _height(station: StationSettings) -> float | None:
    """If it is one that `stationHeight` can hold."""
    height = station.parameters.get(HEIGHT)
    return None if height is None or isinstance(height, str | bool) or height < 0 else height


def _offers(station: StationSettings, type_name: str) -> dict[str, dict[str, str]]:
    """The parameters of each action that the station offers to the type."""
    if not station.admits(type_name):
        return {}
    actions = [name for name, action in HANDLING.items() if station.allows(action)]
    actions += filter(None, [station.work_action])
    parameters = {
        key: value if isinstance(value, str) else json.dumps(value)
        for key, value in station.parameters.items()
        if key != HEIGHT or _height(station) is None
    }
    return dict.fromkeys(actions, parameters)


def _node_offers(stations: list[StationSettings], type_name: str) -> dict[str, dict[str, str]]:
    """The actions of any of a node's stations, with the parameters on which those agree."""
    offers: dict[str, dict[str, str]] = {}
    for station in stations:
        for action, own in _offers(station, type_name).items():
            shared = offers.get(action, own)
            offers[action] = {key: value for key, value in shared.items() if own.get(key) == value}
    return offers


def _type_properties(type_name: str, offers: dict[str, dict[str, str]]) -> _Json:
    actions = []
    for name, parameters in offers.items():
        action = {"actionType": name, "requirementType": "CONDITIONAL", "blockingType": "HARD"}
        pairs = [{"key": key, "value": value} for key, value in parameters.items()]
        actions.append(action | ({"actionParameters": pairs} if pairs else {}))
    return {"vehicleTypeId": type_name} | ({"actions": actions} if actions else {})


def _nodes(site: Site) -> list[_Json]:
    stations = _stations_by_node(site)
    places = _places_by_node(site)
    chargers = {own: site.chargers_for(own) for own in site.vehicle_types}
    parking = set(site.parking)

    def properties(node: str, type_name: str) -> _Json:
        offers = _node_offers(stations.get(node, []), type_name)
        offers |= {key: {} for key in CHARGING if node in chargers[type_name]}
        headings = [own for own in _headings(places.get(node, ()), type_name) if own is not None]
        theta = {"theta": math.radians(headings[0])} if len(headings) == 1 else {}
        return _type_properties(type_name, offers) | theta

    nodes = []
    for name, position in site.layout.nodes.items():
        node = {
            "nodeId": name,
            "mapId": site.layout.level_of(name) or site.name,
            "nodePosition": _position(position),
            "vehicleTypeNodeProperties": [properties(name, own) for own in site.vehicle_types],
        }
        nodes.append(node | ({"nodeDescription": PARKING} if name in parking else {}))
    return nodes


def _position(point: Point) -> _Json:
    return {"x": round(point[0], 6), "y": round(point[1], 6)}


def _edges(site: Site) -> list[_Json]:
    layout = site.layout
    no_turn = set(site.no_turn)
    taken = {layout.edge_id(*ends) or "" for ends in layout.directed}
    edges: dict[str, _Json] = {}
    for origin, to in layout.directed:
        lane = site.lane(origin, to)
        common: _Json = {"maxSpeed": lane.max_speed} if lane.max_speed else {}
        common |= {"trajectory": _trajectory(layout.controls(origin, to))} if lane.curve else {}
        entries = []
        for type_name, own in site.vehicle_types.items():
            gears = [gear for gear in _gears(own) if lane.allows_gear(origin, gear)]
            if lane.admits(type_name) and gears:
                ends = ((AT_START, origin), (AT_END, to))
                bans = {key: "NONE" for key, at in ends if at in no_turn or not own.turns_on_spot}
                entries.append({"vehicleTypeId": type_name} | _orientation(gears) | bans | common)
        if entries:
            own_id = layout.edge_id(origin, to)
            name = own_id
            if not name or name in edges:
                name = unused_name(own_id or f"{origin}-{to}", taken)
            taken.add(name)
            edges[name] = {
                "edgeId": name,
                **_remarks_on_id(name, own_id),
                "startNodeId": origin,
                "endNodeId": to,
                "vehicleTypeEdgeProperties": entries,
            }
    return list(edges.values())


def _remarks_on_id(written: str, own_id: str | None) -> _Json:
    if own_id is None:
        return {"edgeDescription": WITHOUT_ID}
    return {} if written == own_id else {"edgeName": own_id, "edgeDescription": SHARED_ID}


def _gears(vehicle_type: VehicleType) -> tuple[bool, ...]:
    """True is reverse."""
    return (False, True) if vehicle_type.reverse_speed else (False,)


def _orientation(gears: Sequence[bool]) -> _Json:
    """None is given where a vehicle may drive either end first."""
    angle = {"vehicleOrientation": math.pi if gears[0] else 0.0, "orientationType": "TANGENTIAL"}
    return (angle if len(gears) == 1 else {}) | {"rotationAllowed": False}


def _trajectory(controls: Sequence[Point]) -> _Json:
    """A Bézier curve is a NURBS with no inner knots."""
    return {
        "degree": len(controls) - 1,
        "knotVector": [0.0] * len(controls) + [1.0] * len(controls),
        "controlPoints": list(map(_position, controls)),
    }


def _stations(site: Site) -> list[_Json]:
    stations: dict[str, _Json] = {}
    for places, more in ((site.stations, {}), (site.chargers, {"stationDescription": CHARGER})):
        for name, node in places.items():
            key = unused_name(name, stations)
            stations[key] = {"stationId": key, "stationName": name, "interactionNodeIds": [node]}
            stations[key] |= more
    for name, settings in site.station_settings.items():
        if (height := _height(settings)) is not None:
            stations[name]["stationHeight"] = height
    return list(stations.values())
