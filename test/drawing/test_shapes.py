import pytest

from agv_scheduler.drawing.bodies import body_of
from agv_scheduler.drawing.signs import Sign
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.outlines import depth_of_overlap
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.status import Doing, VehicleOverview
from support.yard import TRUCK, YARD

DRAWING = SiteDrawing(SiteMap.of(YARD))


def drawing_of(layout, shape="radius: 0.4"):
    return SiteDrawing(
        SiteMap.of(
            parse_site(f"""
                layout: {layout}
                stations: {{A: r0c0}}
                vehicle_types: {{cart: {{speed: 1, turn_rate: 90, {shape}}}}}
                vehicles: {{v: {{type: cart, start: r0c0}}}}
            """)
        )
    )


@pytest.mark.parametrize(
    "footprint",
    [
        TRUCK,
        TRUCK[::-1],
        ((1, 0), (-1, 1), (-1, -1)),
        ((-1, 0), (1, 0.1), (1, -2)),
        ((0.1, 0), (0, 2), (-0.1, 0), (0, -2)),
    ],
)
def test_the_nose_and_the_load_lie_on_the_footprint(footprint):
    body = body_of(footprint)
    tip, left, right = body.nose
    assert all(depth_of_overlap(footprint, (at,)) > -1e-9 for at in (*body.nose, body.load_at))
    assert body.load_at[0] < left[0] < tip[0] and right[1] < left[1]


def test_a_body_holds_the_floor_under_it():
    points = [(5, 6.2), (5, 4.5), (6.2, 5)]
    assert [body_of(TRUCK).holds(point, (5, 5), 90) for point in points] == [True, False, False]


def test_the_loaded_footprint_holds_from_the_start_of_a_load():
    states = [{}, {"doing": Doing.HANDLING}, {"loads": ("T",)}]
    widths = [DRAWING.body_of(VehicleOverview("v", "truck", **state)).width for state in states]
    assert widths == [0.8, 1.2, 1.2]


def test_signs_point_where_the_nose_has_to():
    assert DRAWING.signs == {
        Sign.DOCKING: [((4, 7), 270)],
        Sign.NO_TURN: [((4, 4), 0)],
        Sign.NOSE: [((4, 4.9), 270)],
    }
    assert DRAWING.notes_on("bay") == ["station BAY, docking at 270°"]


def test_each_direction_is_drawn_as_it_is_driven_and_framed():
    lanes = "[{from: r0c0, to: b}, {from: r0c0, to: b, one_way: true, curve: [[2, 4]]}]"
    drawing = drawing_of(f"{{nodes: {{r0c0: [0, 0], b: [4, 0]}}, lanes: {lanes}}}")
    assert drawing.way(["b", "r0c0", "gone"]) == [(4, 0), (0, 0)]
    assert len(drawing.way(["r0c0", "b"])) > 10
    assert len(drawing.one_way_arrows) == len(drawing.lines_between("b", "r0c0")) == 2
    assert drawing.top_right == pytest.approx((4, 2), abs=0.01)


def test_blocked_cells_are_walls_only_for_footprints():
    grid = "{grid: {pitch: 1, rows: '..##########'}}"
    assert not drawing_of(grid).walls
    drawing = drawing_of(grid, "footprint: [[0.4, 0], [-0.3, 0.3], [-0.3, -0.3]]")
    assert len(drawing.walls) == 1 and drawing.top_right[0] < 4
