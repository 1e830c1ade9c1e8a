"""A small file of each format that `import` reads."""

import io
import json

import numpy as np
from PIL import Image

OPENTCS = """\
<?xml version="1.0" encoding="UTF-8"?>
<model version="7.0.0" name="Hall 3">
  <point name="007" positionX="0" positionY="0" type="PARK_POSITION"/>
  <point name="NO" positionX="4000" positionY="0"/>
  <point name="1e3" positionX="4000" positionY="3000"/>
  <point name="d" positionX="0" positionY="3000"/>
  <path name="p1" sourcePoint="007" destinationPoint="NO" length="4000" maxVelocity="800"
        maxReverseVelocity="300"/>
  <path name="p2" sourcePoint="NO" destinationPoint="1e3" length="3000" maxVelocity="1000"
        maxReverseVelocity="0"/>
  <path name="p3" sourcePoint="1e3" destinationPoint="d" length="5200" maxVelocity="1000"/>
  <path name="p4" sourcePoint="d" destinationPoint="NO" length="5000" maxVelocity="1000"/>
  <path name="shut" sourcePoint="d" destinationPoint="007" maxVelocity="1000" locked="true"/>
  <vehicle name="Ant" maxVelocity="1500" energyLevelCritical="25" energyLevelFullyRecharged="95">
    <boundingBox length="800" width="600"/>
    <property name="loopback:initialPosition" value="NO"/>
  </vehicle>
  <locationType name="Bay"><allowedOperation name="Load"/></locationType>
  <locationType name="Plug"><allowedOperation name="CHARGE"/></locationType>
  <locationType name="Door"><allowedPeripheralOperation name="Open"/></locationType>
  <location name="Süd" type="Bay"><link point="1e3"/></location>
  <location name="null" type="Bay"><link point="d"/></location>
  <location name="C" type="Plug"><link point="007"/></location>
  <location name="Gate" type="Door"/>
</model>
"""

BUILDING = """\
name: works
lifts: {Hoist: {x: 0, y: 0}}
levels:
  ground:
    vertices:
      - [0, 0, 0, dock, {pickup_dispenser: [1, belt]}]
      - [100, 0, 0, ""]
      - [100, 50, 0, press]
      - [200, 0, 0, plug, {is_charger: [4, true], is_parking_spot: [4, true],
                           spawn_robot_name: [1, r1], spawn_robot_type: [1, Tiny]}]
      - [0, 200, 0, ""]
    measurements: [[0, 4, {distance: [3, 8]}]]
    fiducials: [[0, 0, a], [100, 0, b]]
    doors: [[1, 4, {name: [1, gate]}]]
    lanes:
      - [0, 1, {bidirectional: [4, true], graph_idx: [2, 1], speed_limit: [3, 0.5]}]
      - [1, 2, {bidirectional: [4, false], graph_idx: [2, 1], speed_limit: [3, 0]}]
      - [2, 3, {bidirectional: [4, true], graph_idx: [2, 1]}]
      - [3, 1, {bidirectional: [4, true], graph_idx: [2, 1]}]
      - [0, 4, {bidirectional: [4, true], graph_idx: [2, 0]}]
  attic:
    vertices: [[10, 10, 0, u], [10, 60, 0, w]]
    fiducials: [[10, 10, a], [10, 60, b]]
    lanes: [[0, 1, {bidirectional: [4, true], graph_idx: [2, 1]}]]
"""

GRAPH = """\
building_name: works
levels:
  L1:
    vertices: [[0, -1.5, {name: a}], [3, -1.5, {name: ''}], [3, 2, {name: a, is_charger: true}]]
    lanes: [[0, 1, {door_name: gate}], [1, 0, {}], [1, 2, {speed_limit: 0.25}]]
"""


def point(number, x, y):
    return {"properties": {"id": number}, "geometry": {"type": "Point", "coordinates": [x, y]}}


def line(origin, to, **metadata):
    properties = {"id": 9, "startid": origin, "endid": to, "metadata": metadata}
    return {"properties": properties, "geometry": {"type": "MultiLineString"}}


def route_graph(*features):
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1)


NAV2 = route_graph(
    *(line(0, 1), line(1, 0), line(1, 0), line(1, 1)),
    *(line(1, 2, abs_speed_limit=0.3), line(2, 0, speed_limit=50)),
    *(point(0, 0, 0), point(1, 2.5, 0), point(2, 2.5, -2)),
)


def _node(name, x, types=("tug", "fork"), actions=()):
    offered = [{"actionType": action} for action in actions]
    return {
        "nodeId": name,
        "nodePosition": {"x": x, "y": "0.0"},
        "vehicleTypeNodeProperties": [{"vehicleTypeId": t, "actions": offered} for t in types],
    }


def _edges(one, other, **speeds):
    speeds = speeds or {"tug": None, "fork": None}
    properties = [{"vehicleTypeId": kind, "maxSpeed": speed} for kind, speed in speeds.items()]
    return [
        {"startNodeId": origin, "endNodeId": to, "vehicleTypeEdgeProperties": properties}
        for origin, to in ((one, other), (other, one))
    ]


_GROUND = {
    "layoutId": "ground",
    "layoutLevelId": "0",
    "nodes": [
        _node("a", 0, actions=["startCharging"]),
        _node("b", "2.5", actions=["pick"]),
        _node("c", 5),
        _node("d", 8, types=["fork"]),
    ],
    "edges": [
        *_edges("a", "b"),
        *_edges("b", "c", tug=0.8, fork="0.6"),
        *_edges("c", "d"),
        _edges("d", "u")[0],
    ],
    "stations": [
        {"stationId": "plug", "interactionNodeIds": ["a"]},
        {"stationId": "rack", "interactionNodeIds": ["c", "d"]},
    ],
}
_UPPER = {"layoutId": "upper", "nodes": [_node("u", 0), _node("w", 3)], "edges": _edges("u", "w")}
LIF = json.dumps({"layouts": [_UPPER, _GROUND]}, indent=1)

MOVING_AI = "type octile\nheight 3\nwidth 4\nmap\n..G.\n.T@.\nS..W\n"

CODES = """\
QR code,X (mm),Y (mm),Station,Charger
007,0,0,NO,
008,1000,0,,
009,2000,0,,C1
010,0,1200,,
012,2000,1200,1e3,
"""

MAP = "image: floor.png\nresolution: 0.1\norigin: [-2, 1, 0]\nnegate: 0\nfree_thresh: 0.196\n"


def image(pixels, kind="PNG"):
    """The file of an image, whose rows are given from the top."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, kind)
    return file.getvalue()


def room():
    """Pixels for 6 m by 4 m, with a thin wall that hangs 2.5 m from the top at x = 3 m."""
    pixels = np.full((40, 60), 254, dtype=np.uint8)
    pixels[:25, 30] = 0
    return pixels


SAMPLES = {
    "an openTCS plant model": OPENTCS,
    "an Open-RMF building file": BUILDING,
    "an Open-RMF navigation graph": GRAPH,
    "a Nav2 route graph": NAV2,
    "a VDMA LIF file": LIF,
    "a Moving AI map": MOVING_AI,
    "a table of QR codes": CODES,
    "a ROS occupancy map": MAP,
}


def ways(site):
    """The speed limit of each direction that may be driven."""
    return {ends: lane.max_speed for ends, lane in site.layout.directed.items()}


def gears(site):
    """In which each direction may be driven: `F` is nose first, and `R` tail first."""
    return {
        ends: "F" * lane.allows_gear(ends[0], False) + "R" * lane.allows_gear(ends[0], True)
        for ends, lane in site.layout.directed.items()
    }


def said(imported, *words):
    return any(all(word in note for word in words) for note in imported.notes)
