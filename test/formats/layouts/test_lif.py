import json
from datetime import datetime, timezone

import pytest

from agv_scheduler.formats.layouts.lif_export import left_out_of_lif, lif_text
from agv_scheduler.formats.site import parse_site
from support.layouts import LIF, said, ways
from support.shared import PUBLIC, needs_shared

SCHEMA = PUBLIC / "lif/LIF.schema"
SITE = parse_site("""
name: Süd
layout:
  nodes: {"007": [0, 0], a-b: [2, 0], a: [2, 2.5], b-007: [0, 2.5]}
  lanes:
    - {from: "007", to: a-b, max_speed: 0.5}
    - {from: a-b, to: "007", one_way: true}
    - {from: a-b, to: a, one_way: true, types: [tug]}
    - {from: a, to: b-007}
    - {from: b-007, to: "007"}
stations: {NO: "007", IN: a, OUT: a}
chargers: {PLUG: a}
parking: [b-007]
vehicle_types: {tug: {speed: 1, radius: 0.4}, fork: {speed: 1, radius: 0.4}}
vehicles: {v: {type: tug, start: a}}
""")


def test_a_lane_admits_the_types_that_its_edge_and_both_nodes_admit(imported):
    site = imported(LIF, level="0").site
    assert site.layout.directed["a", "b"].types is None
    assert site.layout.directed["c", "d"].types == ("fork",)
    assert sorted(vehicle.type for vehicle in site.vehicles.values()) == ["fork", "tug"]


def test_a_type_without_lanes_gets_no_vehicle(imported):
    types = '"vehicleTypeNodeProperties": ['
    result = imported(LIF.replace(types, types + '{"vehicleTypeId": "crane"},'))
    assert sorted(vehicle.type for vehicle in result.site.vehicles.values()) == ["fork", "tug"]
    assert said(result, "no vehicle", "crane")


def test_numbers_may_be_text_and_the_lowest_speed_counts(imported):
    result = imported(LIF, level="0")
    assert result.site.layout.nodes["b"] == (2.5, 0) and ways(result.site)["b", "c"] == 0.6
    assert said(result, "lowest", "b -> c")


def test_stations_and_actions_make_places(imported):
    site = imported(LIF, level="0").site
    assert site.stations == {"rack": "c", "rack@d": "d", "b": "b"}
    assert site.chargers == {"plug": "a"}


@pytest.mark.parametrize("choice", [{"level": "0"}, {"level": "ground"}, {"graph": "ground"}])
def test_a_level_is_known_by_its_id_or_its_layout(imported, choice):
    result = imported(LIF, **choice)
    assert set(result.site.layout.nodes) == set("abcd") and said(result, "other layouts", "d -> u")


def test_layouts_on_one_level_are_joined(imported):
    site = imported(LIF.replace('"upper",', '"upper", "layoutLevelId": 0,')).site
    assert set(site.layout.nodes) == set("abcduw") and ("d", "u") in ways(site)


def test_an_exported_site_comes_back_with_its_floor_and_places(imported):
    def limits(site):
        return {ends: (lane.max_speed, lane.types) for ends, lane in site.layout.directed.items()}

    back = imported(lif_text(SITE)).site
    assert limits(back) == limits(SITE) and back.layout.nodes == SITE.layout.nodes
    for key in ("name", "stations", "chargers", "parking"):
        assert getattr(back, key) == getattr(SITE, key)


def test_exported_ids_are_unique_where_names_clash():
    now = datetime(2030, 1, 2, 3, 4, 5, 678_000, tzinfo=timezone.utc)
    content = json.loads(lif_text(SITE.model_copy(update={"chargers": {"IN": "a"}}), now))
    layout = content["layouts"][0]
    assert [station["stationId"] for station in layout["stations"]] == ["NO", "IN", "OUT", "IN_2"]
    assert len({edge["edgeId"] for edge in layout["edges"]}) == len(SITE.layout.directed) == 7
    assert content["metaInformation"]["exportTimestamp"] == "2030-01-02T03:04:05.67Z"


@needs_shared
def test_the_export_passes_the_official_schema():
    schema = json.loads(SCHEMA.read_text(encoding="utf-8"))
    validator = pytest.importorskip("jsonschema").Draft7Validator(schema)
    assert list(validator.iter_errors(json.loads(lif_text(SITE)))) == []


def test_a_charger_admits_the_types_that_may_charge_on_its_node(imported):
    content = json.loads(LIF)
    content["layouts"][1]["nodes"][0]["vehicleTypeNodeProperties"][0]["actions"] = []
    site = imported(json.dumps(content)).site
    assert site.docking_of("plug").types == ("fork",)
    assert site.vehicle_types["fork"].battery and not site.vehicle_types["tug"].battery
    assert imported(LIF, level="0").site.docking_of("plug").types is None


def test_the_export_says_that_it_renames_a_charger():
    clashing = SITE.model_copy(update={"chargers": {"IN": "a"}})
    [more] = set(left_out_of_lif(clashing)) - set(left_out_of_lif(SITE))
    assert "names of chargers" in more
