import re

import pytest

from support.layouts import OPENTCS, said, ways


def test_positions_and_speeds_become_metres_and_a_reverse_speed_opens_the_way_back(imported):
    site = imported(OPENTCS).site
    assert site.name == "Hall 3"
    assert site.layout.nodes == {"007": (0, 0), "NO": (4, 0), "1e3": (4, 3), "d": (0, 3)}
    forth = {("007", "NO"): 0.8, ("NO", "1e3"): 1, ("1e3", "d"): 1, ("d", "NO"): 1}
    assert ways(site) == forth | {("NO", "007"): 0.3}


def test_a_path_of_its_own_wins_over_reversing(imported):
    back = '<path name="b" sourcePoint="NO" destinationPoint="007" maxVelocity="900"/></model>'
    assert ways(imported(OPENTCS.replace("</model>", back)).site)["NO", "007"] == 0.9


def test_locations_are_sorted_by_their_operations(imported):
    site = imported(OPENTCS).site
    assert site.stations == {"Süd": "1e3", "null": "d"}
    assert site.chargers == {"C": "007"} and site.parking == ("007",)


def test_a_vehicle_keeps_its_name_start_size_speed_and_levels(imported):
    site = imported(OPENTCS).site
    kind = site.type_of("Ant")
    assert site.vehicles["Ant"].start == "NO"
    assert (kind.speed, kind.radius, kind.battery.min, kind.battery.max) == (1.5, 0.5, 25, 95)


def test_what_is_lost_is_named(imported):
    result = imported(OPENTCS)
    assert said(result, "locked paths: shut") and said(result, "doors", "Gate")
    assert said(result, "stated lengths", ": p3")


def test_old_versions_name_their_positions_differently(imported):
    old = OPENTCS.replace("positionX", "xPosition").replace("positionY", "yPosition")
    assert imported(old.replace("7.0.0", "0.0.2")).site == imported(OPENTCS).site


def test_points_without_positions_take_those_of_the_drawing(imported):
    drawn = re.sub(
        r'(positionX="\d+" positionY="\d+")(.*)/>', r"\2><pointLayout \1/></point>", OPENTCS
    )
    result = imported(drawn)
    assert result.site.layout == imported(OPENTCS).site.layout and said(result, "drawing")


def test_an_infinite_cost_closes_a_path_to_a_routing_group(imported):
    more = """<vehicle name="Ox"><property name="tcs:routingGroup" value="wide"/></vehicle>
      <path name="gap" sourcePoint="007" destinationPoint="1e3" maxVelocity="500">
        <property name="tcs:routingCostForwardwide" value="Infinity"/></path></model>"""
    site = imported(OPENTCS.replace("</model>", more)).site
    assert site.layout.directed["007", "1e3"].types == ("agv",)
    assert site.vehicles["Ox"].type == "wide"


@pytest.mark.parametrize(("encoding", "name"), [("GBK", "入库"), ("ISO-8859-2", "Łódź")])
def test_the_declared_encoding_is_believed(imported, encoding, name):
    text = OPENTCS.replace("UTF-8", encoding).replace("Süd", name)
    assert name in imported(text.encode(encoding)).site.stations


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"4000" positionY="0"',
            '"NaN" positionY="0"',
            "line 4, model[0].point[1].positionX: must",
        ),
        ('"800"\n', '"-800"\n', "line 7, model[0].path[0].maxVelocity: must be from 0"),
        ('<link point="1e3"', '<link point="1e33"', "no node '1e33'; did you mean '1e3'?"),
        ('<point name="d"', '<point name="NO"', "line 6, model[0].point[3]: 'NO' is given twice"),
        ("</vehicle>", "", "not valid XML: mismatched tag"),
    ],
)
def test_a_fault_is_named_with_its_place(refusal, old, new, message):
    assert message in refusal(OPENTCS.replace(old, new))


def test_a_links_own_operations_replace_those_of_the_locations_type(imported):
    more = """<locationType name="Both">
        <allowedOperation name="Load"/><allowedOperation name="CHARGE"/></locationType>
      <location name="Dock" type="Both">
        <link point="NO"><allowedOperation name="Load"/></link>
        <link point="d"><allowedOperation name="CHARGE"/></link></location></model>"""
    site = imported(OPENTCS.replace("</model>", more)).site
    assert site.stations == {"Süd": "1e3", "null": "d", "Dock": "NO"}
    assert site.chargers == {"C": "007", "Dock": "d"}


def test_size_limits_that_bite_and_finite_costs_are_named_as_lost(imported):
    more = """<point name="low" positionX="9000"><maxVehicleBoundingBox width="500"/></point>
      <point name="wide" positionX="12000"><maxVehicleBoundingBox width="600"/></point>
      <path name="old" sourcePoint="NO" destinationPoint="low" routingCost="1"/>
      <path name="dear" sourcePoint="low" destinationPoint="wide">
        <property name="tcs:routingCostForward" value="9000"/></path></model>"""
    notes = imported(OPENTCS.replace("</model>", more)).notes
    assert "not carried over: size limits of points, which some vehicle exceeds: low" in notes
    assert "not carried over: routing costs other than Infinity: dear" in notes
