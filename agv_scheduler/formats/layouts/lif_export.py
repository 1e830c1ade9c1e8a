"""A site as a VDMA LIF 1.0 file."""

import json
from datetime import datetime, timezone
from typing import Any

from agv_scheduler.formats.layouts.draft import unused_name
from agv_scheduler.formats.layouts.readers.lif import CHARGER, PARKING
from agv_scheduler.model.site import Site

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
    parts = {
        "vehicles": site.vehicles,
        "the properties of vehicle types": site.vehicle_types,
        "codes": site.codes,
        "own paths": site.paths,
        "lockstep traffic": site.traffic.lockstep,
        "the names of chargers that a station has too": site.chargers.keys() & site.stations.keys(),
        "lanes that admit no type": any(lane.types == () for lane in site.layout.lanes),
    }
    return [name for name, present in parts.items() if present]


def _nodes(site: Site) -> list[_Json]:
    offers = (
        (set(site.stations.values()), ("pick", "drop")),
        (set(site.chargers.values()), ("startCharging", "stopCharging")),
    )
    parking = set(site.parking)
    nodes = []
    for name, (x, y) in site.layout.nodes.items():
        actions = [
            {"actionType": action, "requirementType": "CONDITIONAL", "blockingType": "HARD"}
            for places, offered in offers
            if name in places
            for action in offered
        ]
        node = {
            "nodeId": name,
            "mapId": site.name,
            "nodePosition": {"x": round(x, 6), "y": round(y, 6)},
            "vehicleTypeNodeProperties": [
                {"vehicleTypeId": type_name} | ({"actions": actions} if actions else {})
                for type_name in site.vehicle_types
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
    return list(stations.values())
