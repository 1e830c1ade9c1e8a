"""What other systems allow at a station survives an import, and an export."""

import json

import pytest

from agv_scheduler.formats.layouts.lif_export import left_out_of_lif, lif_text
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.stations import StationSettings
from support.layouts import BUILDING, LIF, OPENTCS, said
from support.shared import PUBLIC, needs_shared

SITE_TEXT = """
layout: {grid: {pitch: 1, rows: [....]}}
stations:
  IN: {node: r0c0, only: pickup, types: [fork], parameters: {loadId: '"12"', depth: 0.5}}
  LOW: {node: r0c1, only: drop, parameters: {stationType: rack, height: 0}}
  TOP: {node: r0c1, only: drop, parameters: {stationType: rack, height: 3.2}}
  WRAP: {node: r0c2, work_action: wrap}
vehicle_types: {tug: {speed: 1, radius: 0.4}, fork: {speed: 1, radius: 0.4}}
vehicles: {v: {type: tug, start: r0c3}}
"""
SITE = parse_site(SITE_TEXT)


def action(name, **parameters):
    pairs = [{"key": key, "value": value} for key, value in parameters.items()]
    return {"actionType": name, "actionParameters": pairs}


def lif_with(stations, **actions):
    """With these actions for each type on the node `c`, and these stations there."""
    content = json.loads(LIF)
    layout = content["layouts"][1]
    for entry in layout["nodes"][2]["vehicleTypeNodeProperties"]:
        entry["actions"] = actions.get(entry["vehicleTypeId"], [])
    layout["stations"] = [{"interactionNodeIds": ["c"]} | station for station in stations]
    return json.dumps(content)


def bay(*operations, more=""):
    allowed = "".join(f'<allowedOperation name="{name}"/>' for name in operations)
    text = OPENTCS.replace('<allowedOperation name="Load"/>', allowed + more)
    return text.replace("</model>", '<location name="Any"><link point="NO"/></location></model>')


@pytest.mark.parametrize(
    ("operations", "only", "work"),
    [
        (["Load cargo", "NOP"], "pickup", None),
        (["UNLOAD"], "drop", None),
        (["卸货"], "drop", None),
        (["pick", "drop"], None, None),
        (["LoadUnload"], None, None),
        (["pick", "Weigh"], "pickup", "Weigh"),
        (["Cut", "Drill"], None, None),
    ],
)
def test_opentcs_operations_give_the_role(imported, operations, only, work):
    settings = imported(bay(*operations)).site.settings_of("Süd")
    assert (settings.only, settings.work_action) == (only, work)


def test_opentcs_vehicles_may_name_their_operations(imported):
    named = '<property name="loopback:unloadOperation" value="Senken"/></vehicle>'
    site = imported(bay("Senken").replace("</vehicle>", named)).site
    assert site.settings_of("Süd").only == "drop"


def test_an_opentcs_link_and_location_count_before_their_type(imported):
    def height(value):
        return f'<property name="vda5050:destinationAction.pick.parameter.height" value="{value}"/>'

    link = f'<link point="d"><allowedOperation name="pick"/></link>{height("float:2.5")}'
    text = bay("pick", "drop", more=height("float:0.1")).replace('<link point="d"/>', link)
    assert imported(text).site.station_settings == {
        "Süd": StationSettings(parameters={"height": 0.1}),
        "null": StationSettings(only="pickup", parameters={"height": 2.5}),
    }


def test_an_opentcs_model_with_one_operation_uses_it_both_ways(imported):
    result = imported(OPENTCS)
    assert result.site.station_settings == {} and said(result, "would be pickup only")


def test_a_source_with_pickups_alone_gets_a_station_to_deliver_to(imported):
    result = imported(lif_with([], fork=[action("pick")]))
    assert list(result.site.stations) == ["b", "c", "S1"] and said(result, "default stations: S1")


@pytest.mark.parametrize(
    ("keys", "only"),
    [
        (["pickup_dispenser"], "pickup"),
        (["dropoff_ingestor"], "drop"),
        (["pickup_dispenser", "dropoff_ingestor"], None),
        (["workcell_name"], None),
    ],
)
def test_rmf_workcells_give_the_role(imported, keys, only):
    cells = ", ".join(f"{key}: [1, belt]" for key in keys)
    site = imported(BUILDING.replace("pickup_dispenser: [1, belt]", cells)).site
    assert site.settings_of("dock").only == only


def test_each_level_of_a_lif_rack_has_its_own_height_and_none_anothers_name(imported):
    levels = [{"stationId": "LOW", "stationHeight": 0}, {"stationId": "TOP", "stationHeight": 3.2}]
    pick = action("pick", stationType="rack", stationName="LOW", height="0")
    site = imported(lif_with(levels, fork=[pick])).site
    for name, height in (("LOW", 0), ("TOP", 3.2)):
        parameters = {"stationType": "rack", "height": height}
        expected = StationSettings(only="pickup", types=("fork",), parameters=parameters)
        assert site.settings_of(name) == expected
    assert site.vehicle_types["fork"].vda5050 is None


def test_lif_types_with_different_roles_get_a_station_each_and_a_group(imported):
    fork = [action("pick", side="left"), action("drop", side="right")]
    result = imported(lif_with([{"stationId": "S"}], fork=fork, tug=[action("drop")]))
    assert result.site.groups == {"S@any": ("S", "S@drop")}
    assert result.site.settings_of("S") == StationSettings(types=("fork",))
    assert result.site.settings_of("S@drop") == StationSettings(
        only="drop", types=("tug",), parameters={"stationName": "S"}
    )
    assert said(result, "parameters that differ", "side at S")


def test_an_export_brings_the_settings_back(imported):
    assert imported(lif_text(SITE)).site.station_settings == SITE.station_settings
    assert left_out_of_lif(SITE) == ["vehicles", "the properties of vehicle types"]


@pytest.mark.parametrize(
    ("old", "new", "lost"),
    [
        ("rack, height: 3.2", "shelf", "between the stations of one node"),
        ("work_action: wrap", "work_time: 9", "work times"),
        ("work_action: wrap", "confirm: true", "confirmations"),
        ("vehicles:", "groups: {G: [IN]}\nvehicles:", "groups"),
    ],
)
def test_an_export_names_the_settings_that_it_loses(old, new, lost):
    assert lost in left_out_of_lif(parse_site(SITE_TEXT.replace(old, new)))[-1]


@needs_shared
def test_exported_settings_pass_the_official_schema():
    schema = json.loads((PUBLIC / "lif/LIF.schema").read_text(encoding="utf-8"))
    validator = pytest.importorskip("jsonschema").Draft7Validator(schema)
    assert list(validator.iter_errors(json.loads(lif_text(SITE)))) == []
