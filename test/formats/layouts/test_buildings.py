"""Levels, lifts, doors and zones, from each format that has them and back to LIF."""

import json

import pytest

from agv_scheduler.formats.layouts.lif_export import left_out_of_lif, lif_text
from support.layouts import LIF, OPENTCS, said

INN = """\
coordinate_system: cartesian_meters
lifts:
  Hoist: {x: 8, y: 0, yaw: 1.5708, width: 3, depth: 1, initial_floor_name: up}
  Dumbwaiter: {x: 50, y: 50, width: 1, depth: 1}
levels:
  up:
    elevation: 4
    vertices: [[8, 1.2, 0, ""], [8, 5, 0, room], [7, 3, 0, ""], [9, 3, 0, ""]]
    doors: [[2, 3, {name: [1, gate]}]]
    lanes: [[0, 1, {bidirectional: [4, true]}]]
  down:
    elevation: 0
    vertices:
      - [0, 0, 0, desk]
      - [4, 0, 0, "", {is_passthrough_point: [4, true]}]
      - [8, 0, 0, ""]
      - [4, 4, 0, "", {spawn_robot_name: [1, r1], spawn_robot_type: [1, Tiny]}]
      - [4, -4, 0, "", {spawn_robot_name: [1, m1], spawn_robot_type: [1, Mop]}]
      - [0, -4, 0, "", {is_holding_point: [4, true], mutex: [1, desk]}]
      - [1, -1, 0, ""]
      - [1, 1, 0, ""]
      - [2, -1, 0, ""]
      - [2, 1, 0, ""]
      - [30, 30, 0, "", {spawn_robot_name: [1, m2], spawn_robot_type: [1, Mop]}]
    doors: [[6, 7, {name: [1, gate]}], [8, 9, {name: [1, inner]}], [6, 8, {name: [1, idle]}]]
    lanes:
      - [0, 1, {bidirectional: [4, true]}]
      - [1, 2, {bidirectional: [4, true]}]
      - [1, 3, {bidirectional: [4, true], mutex: [1, nook]}]
      - [1, 0, {bidirectional: [4, true], graph_idx: [2, 1]}]
      - [1, 4, {bidirectional: [4, true], graph_idx: [2, 1]}]
      - [4, 5, {bidirectional: [4, true], graph_idx: [2, 1]}]
"""
BETWEEN_DOORS = "down/desk-v1.1"


def with_block(kind, *members):
    own = "".join(f'<member name="{name}"/>' for name in members)
    return OPENTCS.replace("</model>", f'<block name="B" type="{kind}">{own}</block></model>')


def test_a_lift_joins_the_vertices_in_its_cabin_from_the_lowest_up(imported):
    result = imported(INN)
    assert list(result.site.lifts) == ["Hoist"]
    lift = result.site.lifts["Hoist"]
    assert (lift.nodes, lift.types) == (("down/v2", "up/v0"), ("Tiny",))
    assert said(result, "fewer than two levels: Dumbwaiter") and said(result, "initial floors")
    assert result.site.stations == {"room": "up/room", "desk": "down/desk"}


def test_a_door_has_the_lanes_that_cross_it_and_a_lane_one_door(imported):
    result = imported(INN)
    assert {name: door.lanes for name, door in result.site.doors.items()} == {
        "gate": (("up/v0", "up/room"),),
        "gate_2": (("down/desk", BETWEEN_DOORS),),
        "inner": ((BETWEEN_DOORS, "down/v1"),),
    }
    assert result.site.layout.nodes[BETWEEN_DOORS] == (1.5, 0)
    assert said(result, "no lane passes: idle")


def test_mutex_groups_and_the_rules_of_waypoints_are_kept(imported):
    site = imported(INN).site
    assert {name: (x.nodes, x.exclusive, x.no_waiting) for name, x in site.zones.items()} == {
        "nook": (("down/v1", "down/v3"), True, False),
        "desk_zone": (("down/v5",), True, False),
        "no_waiting": (("down/v1",), False, True),
    }
    assert site.parking == ("down/v5",)


def test_divided_lanes_stay_in_their_zone_and_a_doorway_gets_no_node(imported):
    site = imported(INN, node_spacing=2).site
    assert site.doors["gate"].lanes == (("up/v0", "up/room"),)
    assert {site.layout.nodes[x] for x in site.zones["nook"].nodes} == {(4, 0), (4, 2), (4, 4)}


def test_each_fleet_keeps_to_its_graph(imported):
    site = imported(INN).site
    types = {name: vehicle.type for name, vehicle in site.vehicles.items()}
    assert types == {"r1": "Tiny", "m1": "Mop", "m2": "Mop"}
    ends = ("down/v2", "down/v4", BETWEEN_DOORS)
    assert [site.lane("down/v1", to).types for to in ends] == [("Tiny",), ("Mop",), None]


def test_one_model_on_two_graphs_is_two_types(imported):
    assert set(imported(INN.replace("Mop", "Tiny")).site.vehicle_types) == {"Tiny_0", "Tiny_1"}


def test_one_graph_keeps_its_levels_and_one_level_its_graphs(imported):
    site = imported(INN, graph="0").site
    assert (list(site.layout.levels), list(site.vehicles)) == (["up", "down"], ["r1"])
    site = imported(INN, level="down").site
    assert not site.layout.levels and not site.lifts and len(site.vehicles) == 3


def test_a_site_with_levels_is_not_taken_for_a_building_file(imported, refusal):
    assert "a site file already" in refusal(imported(INN).text)


def test_an_exported_building_comes_back_with_its_levels_and_lifts(imported):
    site = imported(INN).site
    back = imported(lif_text(site)).site
    assert (back.layout.nodes, back.stations) == (site.layout.nodes, site.stations)
    assert back.layout.directed.keys() == site.layout.directed.keys()
    assert back.lifts == site.lifts
    assert {"doors", "zones, but for their speed limits"} <= set(left_out_of_lif(site))


def test_lif_edges_between_levels_are_a_lift_if_they_lead_both_ways(imported):
    result = imported(LIF)
    assert set(result.site.layout.levels) == {"0", "upper"} and not result.site.lifts
    assert said(result, "between levels", "d -> u")
    content = json.loads(LIF)
    for one, other in (("w", "e"), ("e", "w")):
        content["layouts"][0]["edges"].append({"startNodeId": one, "endNodeId": other})
    content["layouts"][1]["nodes"].append({"nodeId": "e", "nodePosition": {"x": 9, "y": 9}})
    assert set(imported(json.dumps(content)).site.lift_at) == {"0/e", "upper/w"}


@pytest.mark.parametrize(
    ("members", "nodes"), [(["NO", "d"], ("NO", "d")), (["p3"], ("1e3", "d")), (["Süd"], ("1e3",))]
)
def test_a_single_vehicle_block_is_an_exclusive_zone(imported, members, nodes):
    zone = imported(with_block("SINGLE_VEHICLE_ONLY", *members)).site.zones["B"]
    assert zone.exclusive and zone.nodes == nodes


def test_other_blocks_are_reported(imported, refusal):
    result = imported(with_block("SAME_DIRECTION_ONLY", "p3", "gone"))
    assert not result.site.zones["B"].exclusive
    assert said(result, "same-direction", "B") and said(result, "does not have: gone")
    assert "must be SINGLE_VEHICLE_ONLY or" in refusal(with_block("ANY", "p3"))


def test_only_one_vehicle_starts_in_a_block(imported):
    text = with_block("SINGLE_VEHICLE_ONLY", "007", "NO", "d")
    site = imported(text.replace("</model>", '<vehicle name="Bee"/></model>')).site
    assert [vehicle.start for vehicle in site.vehicles.values()] == ["NO", "1e3"]
