from itertools import combinations

import pytest

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.building import Doorway
from agv_scheduler.drawing.device_style import door_look, landing_look, state_text
from agv_scheduler.drawing.lines import box_round, clipped
from agv_scheduler.drawing.signs import Sign
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.drawing.vehicle_style import VehicleStyle, style_of
from agv_scheduler.service.site_map import MapLane, SiteMap
from agv_scheduler.service.status import DeviceOverview, Doing, VehicleOverview
from support.storeys import storeys
from support.tower import LIFT, TOWER

MAP = SiteMap.of(TOWER)
DRAWING = SiteDrawing(MAP)


def holds(box, point):
    return all(low - 1e-9 <= at <= high + 1e-9 for low, high, at in zip(*box, point, strict=True))


def many_levels(count):
    names = [f"f{index}" for index in range(count)]
    nodes = {f"{name}/{node}": at for name in names for node, at in (("a", (0, 0)), ("b", (9, 6)))}
    lanes = tuple(MapLane(f"{name}/a", f"{name}/b", False, ((-20, 30),)) for name in names)
    return SiteMap("", "", nodes, lanes, {}, {}, (), MAP.vehicle_types, levels=tuple(names))


@pytest.mark.parametrize("site", [MAP, SiteMap.of(storeys()), many_levels(1), many_levels(7)])
def test_each_level_has_a_frame_of_its_own_and_the_first_does_not_move(site):
    drawing = SiteDrawing(site)
    assert tuple(drawing.levels) == site.levels
    assert drawing.levels[site.levels[0]].shift == (0, 0)
    for one, other in combinations(drawing.levels.values(), 2):
        assert not clipped(one.outline, other.frame)
    for lane, line in zip(site.lanes, drawing.lanes, strict=True):
        assert all(holds(drawing.levels[site.level_of(lane.to)].frame, point) for point in line)
        assert drawing.position(lane.to, site.nodes[lane.to]) == line[-1]


def test_a_wall_stays_on_its_level_and_ends_at_its_frame():
    long_wall = ((-99, 1), (99, 1), (99, 1.2), (-99, 1.2))
    outside = ((200, 0), (201, 0), (201, 1))
    drawing = SiteDrawing(MAP._replace(walls=(long_wall, outside), wall_levels=("u", "g")))
    ((left, _), (right, _)), (wall,) = drawing.levels["u"].frame, drawing.walls
    assert sum(box_round(wall), ()) == pytest.approx((left, 1, right, 1.2))


def test_one_level_is_drawn_alone_where_it_lay():
    upper = DRAWING.of_level("u")
    assert upper.nodes == {node: at for node, at in DRAWING.nodes.items() if node[0] == "u"}
    assert (upper.bottom_left, upper.top_right) == DRAWING.levels["u"].frame
    assert [landing.node for landing in upper.building.landings] == ["u/r2c3"]
    assert not upper.building.doorways and Sign.PRIVATE not in DRAWING.of_level("g").signs


def test_a_way_breaks_at_a_ride_and_the_rider_has_its_own_style():
    nodes = ["g/r1c3", "g/r2c3", "u/r2c3", "u/r1c3"]
    assert DRAWING.ways(nodes) == [DRAWING.points(nodes[:2]), DRAWING.points(nodes[2:])]
    vehicles = [
        VehicleOverview("v", node=nodes[at], cleared=tuple(nodes[at + 1 :]), doing=Doing.DRIVING)
        for at in range(3)
    ]
    styles = [style_of(vehicle, (), DRAWING.building.lift_at) for vehicle in vehicles]
    assert styles == [VehicleStyle.EMPTY, VehicleStyle.RIDING, VehicleStyle.EMPTY]


def test_a_zone_is_named_with_its_rules_on_each_of_its_levels():
    captions = [(one.level, one.texts[0]) for one in DRAWING.building.zone_captions()]
    lobby = "lobby: no waiting"
    assert captions == [("u", "bridge: one vehicle, 0.5 m/s"), ("g", lobby), ("u", lobby)]
    assert DRAWING.building.nodes_of(["lobby", "g/r0c0"]) == ["g/r0c3", "u/r0c3", "g/r0c0"]
    assert DRAWING.notes_on("u/r1c2") == ["station B, private"]
    assert DRAWING.notes_on("g/r0c3") == [f"zone {lobby}"]


def test_a_closed_door_bars_its_lane_and_an_open_one_lies_beside_it():
    assert DRAWING.building.doorways == [Doorway("D1", "g", (5, 2), 0)]
    closed, opened = (DRAWING.building.doorways[0].leaves(1, opening) for opening in (0, 1))
    assert closed == [((5, 3), (5, 2)), ((5, 1), (5, 2))]
    assert [y for leaf in opened for _, y in leaf] == pytest.approx([3, 3, 1, 1])


@pytest.mark.parametrize(
    ("state", "look", "text"),
    [
        (("open", "open", "", "v"), (colours.OPEN_DOOR, 1), "open, for v"),
        (("", "closed"), (colours.MOVING_DEVICE, 0.5), "closing"),
        (("closed", "open", "jammed"), (colours.ERROR, 0), "closed, jammed"),
        (("", "open", "silent"), (colours.ERROR, 0.5), "not known, silent"),
    ],
)
def test_a_door_shows_its_state(state, look, text):
    door = DeviceOverview("D1", *state)
    assert (door_look(door), state_text(door)) == (look, text)


def test_a_car_shows_where_it_stands_or_else_where_it_is_going():
    def cars(*state):
        looks = {node: landing_look(DeviceOverview(LIFT, *state), node) for node in "ab"}
        return {node: look.colour for node, look in looks.items() if look.has_car}

    assert cars("a", "b") == {"a": colours.LIFT}
    assert cars("", "b") == {"b": colours.MOVING_DEVICE}
    assert (cars("a", "b", "jammed"), cars("", "b", "jammed")) == ({"a": colours.ERROR}, {})
