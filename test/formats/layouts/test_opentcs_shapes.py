"""Reversing, curves, orientations and footprints of openTCS models."""

import pytest

from agv_scheduler.formats.layouts.lif_export import lif_text
from support.layouts import OPENTCS, gears, said, ways

BOX = '<boundingBox length="800" width="600"/>'
SCALE = '<visualLayout name="v" scaleX="50.0" scaleY="25.0">{}</visualLayout></model>'


def with_more(elements, model=OPENTCS):
    return model.replace("</model>", elements + "</model>")


def drawn(kind, *pixels):
    """The path from (0, 0) to (4, 0), which may be driven back too, with this shape."""
    points = "".join(f'<controlPoint x="{x}" y="{y}"/>' for x, y in pixels)
    shape = f'Velocity="300"><pathLayout connectionType="{kind}">{points}</pathLayout></path>'
    return OPENTCS.replace('Velocity="300"/>', shape).replace("</model>", SCALE.format(""))


def test_the_nose_points_at_a_paths_destination_both_ways(imported):
    site = imported(OPENTCS.replace('"Ant"', '"Ant" maxReverseVelocity="400"')).site
    assert [ends for ends, gear in gears(site).items() if gear != "F"] == [("NO", "007")]
    assert gears(site)["NO", "007"] == "R" and site.type_of("Ant").reverse_speed == 0.4
    assert site.layout.edge_id("007", "NO") == site.layout.edge_id("NO", "007") == "p1"


def test_a_model_without_reversing_needs_no_noses(imported):
    site = imported(OPENTCS.replace('Velocity="300"', 'Velocity="0"')).site
    assert set(gears(site).values()) == {"FR"} and not site.type_of("Ant").reverse_speed


def test_vehicles_that_cannot_reverse_turn_round(imported):
    result = imported(OPENTCS.replace('"Ant"', '"Ant" maxReverseVelocity="0"'))
    assert "F" in gears(result.site)["NO", "007"] and said(result, "turn round", "p1")


@pytest.mark.parametrize(("reverse_speed", "gear"), [(300, "FR"), (400, "F")])
def test_reversing_shares_a_lane_if_that_breaks_no_speed_limit(imported, reverse_speed, gear):
    back = '<path name="b" sourcePoint="NO" destinationPoint="007" maxVelocity="900"/>'
    model = OPENTCS.replace('"Ant"', f'"Ant" maxReverseVelocity="{reverse_speed}"')
    model = model.replace('maxReverseVelocity="0"', 'maxReverseVelocity="100"')
    result = imported(with_more(back, model))
    assert gears(result.site)["NO", "007"] == gear and ways(result.site)["NO", "007"] == 0.9
    assert said(result, "reversing where", "p1") == (gear == "F")


def test_control_points_are_pixels_whose_y_points_down(imported):
    site = imported(drawn("BEZIER", (20, -40), (60, -80))).site
    assert site.layout.controls("007", "NO") == ((0, 0), (1, 1), (3, 2), (4, 0))
    assert site.layout.controls("NO", "007") == ((4, 0), (3, 2), (1, 1), (0, 0))
    assert site.type_of("Ant").max_bend == 10


def test_an_old_models_curve_is_moved_from_the_drawing_onto_its_points(imported):
    def element(name, **values):
        own = "".join(f'<property name="{key}" value="{text}"/>' for key, text in values.items())
        return f'<modelLayoutElement visualizedObjectName="{name}">{own}</modelLayoutElement>'

    elements = element("p1", CONN_TYPE="BEZIER", CONTROL_POINTS="40,-120;120,-200;")
    elements += element("007", POSITION_X=0, POSITION_Y=1000)
    elements += element("NO", POSITION_X=8000, POSITION_Y=1000)
    site = imported(OPENTCS.replace("</model>", SCALE.format(elements))).site
    assert site.layout.controls("007", "NO") == ((0, 0), (1, 1), (3, 2), (4, 0))


def test_a_double_curve_and_a_polypath_get_nodes_that_both_directions_share(imported):
    result = imported(drawn("BEZIER_3", (10, 0), (30, 40), (40, 40), (50, 40), (70, 0)))
    layout = result.site.layout
    assert layout.controls("007", "007-NO.1") == ((0, 0), (0.5, 0), (1.5, -1), (2, -1))
    assert layout.controls("NO", "007-NO.1") == ((4, 0), (3.5, 0), (2.5, -1), (2, -1))
    assert layout.edge_id("007", "007-NO.1") is None and said(result, "lose their ids")
    site = imported(drawn("POLYPATH", (20, 40), (20, 40), (60, 40))).site
    assert [site.layout.nodes[f"007-NO.{n}"] for n in (1, 2)] == [(1, -1), (3, -1)]
    assert gears(site)["007-NO.2", "007-NO.1"] == "R" and len(site.layout.nodes) == 6


def test_a_control_point_on_an_end_leaves_the_direction_to_the_next(imported):
    course = imported(drawn("BEZIER", (0, 0), (40, -80))).site.layout.course("007", "NO")
    assert course.directions[0] == pytest.approx(45, abs=0.1)
    assert course.points[48] == pytest.approx((1.25, 0.75), abs=0.001)


@pytest.mark.parametrize(
    ("pixels", "note"),
    [([(20, 0), (60, 0)], ""), ([(80, -80), (0, -80)], "double back"), ([(20, 9)], "wrong number")],
)
def test_some_curves_are_straight(imported, pixels, note):
    result = imported(drawn("BEZIER", *pixels))
    assert not result.site.layout.directed["007", "NO"].curve
    assert said(result, "so these are straight", note) == bool(note)


def test_a_second_path_between_two_points_is_kept_by_a_node_in_its_middle(imported):
    bypass = """<path name="by" sourcePoint="1e3" destinationPoint="d" maxVelocity="500">
      <pathLayout connectionType="BEZIER"><controlPoint x="60" y="-100"/>
      <controlPoint x="20" y="-100"/></pathLayout></path>"""
    site = imported(with_more(bypass)).site
    assert site.layout.nodes["1e3-d.1"] == (2, 4.5)
    assert (ways(site)["1e3", "d"], ways(site)["1e3-d.1", "d"]) == (1, 0.5)


def test_a_points_orientation_is_the_heading_of_its_places(imported):
    model = OPENTCS
    for point, angle in (("007", 180), ("NO", 45), ("1e3", -90), ("d", "NaN")):
        named = f'<point name="{point}"'
        model = model.replace(named, f'{named} vehicleOrientationAngle="{angle}"')
    result = imported(model)
    site = result.site
    assert (site.settings_of("Süd").heading, site.settings_of("null").heading) == (270, None)
    assert site.docking_of("C").heading == 180 and said(result, "orientation", ": NO")
    assert site.vehicles["Ant"].heading in (0, 90)


def test_a_bounding_box_is_a_footprint_round_its_reference_point(imported):
    def footprint(offsets):
        return imported(OPENTCS.replace(BOX, BOX.replace("/>", offsets + "/>")))

    site = footprint(' referenceOffsetX="-300" referenceOffsetY="100"').site
    assert site.type_of("Ant").footprint == ((-0.1, -0.4), (0.7, -0.4), (0.7, 0.2), (-0.1, 0.2))
    assert said(footprint(' referenceOffsetX="400"'), "enlarged", "Ant")


def test_a_length_gets_a_default_width_and_a_radius_replaces_both(imported):
    model = OPENTCS.replace(BOX, "").replace('"Ant"', '"Ant" length="1400"')
    assert "[0.7, 0.4], [-0.7, 0.4]]  # default" in imported(model).text
    result = imported(model, radius=0.3)
    assert not result.site.type_of("Ant").footprint and said(result, "footprints", "--radius")


def row_of_points(gap, contents, vehicles):
    """Four points along the y axis, on a path."""
    points = (
        f'<point name="{n}" positionX="0" positionY="{n * gap}">{contents(n)}</point>'
        f'<path name="p{n}" sourcePoint="{n}" destinationPoint="{min(n + 1, 3)}" maxVelocity="9"/>'
        for n in range(3)
    )
    last = f'<point name="3" positionX="0" positionY="{3 * gap}"/>'
    return f'<model version="7.0.0">{"".join(points)}{last}{vehicles}</model>'


@pytest.mark.parametrize(("count", "front"), [(3, 0.9), (1, 0.4)])
def test_the_envelope_that_most_points_have_is_the_footprint(imported, count, front):
    def envelope(n):
        corners = ((-350, -500), (350, -500), (350, 900), (-350, 900), (-350, -500))
        vertices = "".join(f'<vertex x="{x}" y="{y + n * 3000}"/>' for x, y in corners)
        return f'<vehicleEnvelope key="k">{vertices}</vehicleEnvelope>' * (n < count)

    vehicle = f'<vehicle name="Ant" envelopeKey="k">{BOX}</vehicle>'
    result = imported(row_of_points(3000, envelope, vehicle))
    assert max(result.site.type_of("Ant").footprint)[0] == front
    assert said(result, "not carried over: envelopes") == (count == 1)


def test_vehicles_start_in_line_and_as_close_as_their_footprints_allow(imported):
    start = '<property name="loopback:initialPosition" value="{}"/>'
    fleet = "".join(f'<vehicle name="v{n}">{BOX}{start.format(n)}</vehicle>' for n in (0, 1))
    vehicles = imported(row_of_points(900, lambda n: "", fleet)).site.vehicles.values()
    assert [(one.start, one.heading) for one in vehicles] == [("0", 90), ("1", 90)]


def test_the_export_of_an_import_gives_the_same_layout(imported):
    site = imported(drawn("BEZIER", (20, -40), (60, -80))).site
    back = imported(lif_text(site)).site
    assert back.layout == site.layout
    assert back.vehicle_types["agv"].footprint == site.vehicle_types["agv"].footprint
