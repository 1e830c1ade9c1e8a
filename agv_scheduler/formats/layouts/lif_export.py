"""A site as a VDMA LIF 1.0 file."""

import json
from datetime import datetime, timezone
from typing import Any

from agv_scheduler.formats.layouts.draft import unused_name
from agv_scheduler.formats.layouts.readers.lif import PARKING
from agv_scheduler.formats.layouts.readers.lif_places import CHARGER, CHARGING, HANDLING, HEIGHT
from agv_scheduler.model.site import Site
from agv_scheduler.model.stations import StationSettings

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
        "layouts": [
            {
                "layoutId": site.name,
                "layoutVersion": "1",
                "nodes": _nodes(site),
                "edges": _edges(site),
                "stations": _stations(site),
            }
        ],
    }
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


def left_out_of_lif(site: Site) -> list[str]:
    """What this site has, and LIF cannot express."""
    settings = site.station_settings.values()
    parts = {
        "vehicles": site.vehicles,
        "the properties of vehicle types": site.vehicle_types,
        "codes": site.codes,
        "own paths": site.paths,
        "lockstep traffic": site.traffic.lockstep,
        "the names of chargers that a station has too": site.chargers.keys() & site.stations.keys(),
        "lanes that admit no type": any(lane.types == () for lane in site.layout.lanes),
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
    chargers = set(site.chargers.values())
    parking = set(site.parking)
    nodes = []
    for name, (x, y) in site.layout.nodes.items():
        charging: dict[str, dict[str, str]] = {key: {} for key in CHARGING if name in chargers}
        node = {
            "nodeId": name,
            "mapId": site.name,
            "nodePosition": {"x": round(x, 6), "y": round(y, 6)},
            "vehicleTypeNodeProperties": [
                _type_properties(own, _node_offers(stations.get(name, []), own) | charging)
                for own in site.vehicle_types
            ],
        }
        nodes.append(node | ({"nodeDescription": PARKING} if name in parking else {}))
    return nodes


def _edges(site: Site) -> list[_Json]:
    edges: dict[str, _Json] = {}
    for (origin, to), lane in site.layout.directed.items():
        driving = {
            "vehicleOrientation": 0.0,
            "orientationType": "TANGENTIAL",
            "rotationAllowed": False,
        } | ({"maxSpeed": lane.max_speed} if lane.max_speed else {})
        if types := list(filter(lane.admits, site.vehicle_types)):
            name = unused_name(f"{origin}-{to}", edges)
            edges[name] = {
                "edgeId": name,
                "startNodeId": origin,
                "endNodeId": to,
                "vehicleTypeEdgeProperties": [
                    {"vehicleTypeId": type_name} | driving for type_name in types
                ],
            }
    return list(edges.values())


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
