import json

import pytest

from agv_scheduler.checks.drawing import draw_findings

BODY = [[-0.4, -0.4], [1.35, -0.4], [1.35, 0.4], [-0.4, 0.4]]
TRUCK = {"speed": 1, "turn_rate": 45, "footprint": BODY}
GEARED = TRUCK | {"reverse_speed": 0.5}
LIFTER = {
    "speed": 1,
    "turn_rate": 90,
    "radius": 0.4,
    "loaded_footprint": [[-0.75, -0.75], [0.75, -0.75], [0.75, 0.75], [-0.75, 0.75]],
}
BATTERY = {"battery": {"min": 20, "drain": 0.01, "charge": 1}}
AISLE = "####.#### ####.#### ####.#### ......... ......... ......... ......... ........."
HALL = {"A": "r5c1", "B": "r5c7"}
GATE = "......#...... ......#...... ............. ......#...... ......#......"
LINE = {"a": [0, 0], "b": [5, 0], "c": [10, 1]}


def grid(rows):
    return {"grid": {"pitch": 1.2, "rows": "\n".join(rows.split())}}


def line(**last):
    return {"nodes": LINE, "lanes": [{"from": "a", "to": "b"}, {"from": "b", "to": "c"} | last]}


@pytest.fixture
def checked(reviewed):
    def run(layout, stations, truck, start="r5c4", heading=0, **more):
        site = {
            "format": 1,
            "layout": layout,
            "stations": stations,
            "vehicle_types": {"truck": truck},
            "vehicles": {"agv1": {"type": "truck", "start": start, "heading": heading}},
        }
        return reviewed(json.dumps(site | more))

    return run


def test_racks_that_a_truck_cannot_turn_beside_get_no_warning(checked):
    assert not checked(grid(AISLE), HALL, TRUCK).findings
    deep = {"DEEP": {"node": "r1c4", "heading": 270}}
    assert not checked(grid(AISLE), HALL | deep, GEARED).findings


def test_a_heading_with_no_room_to_turn_is_explained_and_drawn(checked):
    result = checked(grid(AISLE), HALL | {"DEEP": {"node": "r1c4", "heading": 270}}, TRUCK)
    [finding] = result.findings
    assert "cannot enter the station 'DEEP' with the `heading` given" in str(finding)
    assert "no room to turn" in str(finding) and "`reverse_speed`" in str(finding)
    assert finding.stances[0].by == 180 and finding.walls
    bare = finding._replace(stances=(), walls=())
    assert len(draw_findings(result.site, [finding])) > len(draw_findings(result.site, [bare]))


def test_a_heading_across_the_aisle_is_not_mended_by_a_gear(checked):
    [finding] = checked(grid(AISLE), HALL | {"X": {"node": "r1c4", "heading": 0}}, TRUCK).findings
    assert "with heading 0, it would hit a blocked cell" in str(finding)
    assert "reverse_speed" not in str(finding)


def test_a_station_that_cannot_be_left(checked):
    [finding] = checked(grid(AISLE), HALL | {"DEEP": "r1c4"}, TRUCK).findings
    assert "could enter the station 'DEEP', but not get back" in str(finding)


def test_a_vehicle_that_cannot_leave_its_start(checked):
    layout = grid("######### " + AISLE)
    [finding] = checked(layout, HALL, TRUCK, "r2c4", 90).findings
    assert "cannot leave 'r2c4' with `heading` 90" in str(finding)
    assert "`reverse_speed`" in str(finding)


def test_no_turn_makes_a_dead_end(checked):
    [finding] = checked(line(), {"A": "a", "C": "c"}, TRUCK, "a", no_turn=["c"]).findings
    assert "on 'c' from heading 11 to 191, which `no_turn` forbids" in str(finding)


def test_a_nose_lane_needs_a_reverse_gear(checked):
    [finding] = checked(line(nose="from"), {"A": "a", "C": "c"}, TRUCK, "a").findings
    assert "`nose` of the lane from 'b' to 'c'" in str(finding)
    assert not checked(line(nose="from"), {"A": "a", "C": "c"}, GEARED, "a").findings


def test_a_bend_that_is_too_sharp(checked):
    stiff = GEARED | {"turns_on_spot": False}
    [finding] = checked(line(), {"A": "a", "C": "c"}, stiff, "a").findings
    assert "11.3 degrees on 'b'" in str(finding) and "`max_bend` of 2" in str(finding)
    assert not checked(line(), {"A": "a", "C": "c"}, stiff | {"max_bend": 12}, "a").findings


def test_a_load_too_wide_for_a_gate(checked):
    stations = {"A": "r2c1", "B": "r2c11"}
    finding, *_ = checked(grid(GATE), stations, LIFTER, "r2c2").findings
    assert "a loaded 'truck' has no way" in str(finding)
    assert "1.5 m wide" in str(finding) and "only 1.2 m" in str(finding)
    far = GATE + " ......#......" * 2 + " ............." * 3
    [finding] = checked(grid(far), stations, LIFTER, "r2c2").findings
    assert "drives 26 m instead of 12 m" in str(finding) and finding.lanes


def test_a_load_too_wide_for_its_station(checked):
    [finding] = checked(grid(AISLE), HALL | {"DEEP": "r1c4"}, LIFTER).findings
    assert "a loaded 'truck' has no room at the station 'DEEP'" in str(finding)


def test_a_type_needs_a_charger_of_its_own(checked):
    types = {"truck": TRUCK | BATTERY, "cart": {"speed": 1, "radius": 0.4}}
    chargers = {"Z": {"node": "r7c0", "types": ["cart"]}}
    [finding] = checked(grid(AISLE), HALL, TRUCK, vehicle_types=types, chargers=chargers).findings
    assert "every charger is for other types" in str(finding)
    chargers["Y"] = "r1c4"
    result = checked(grid(AISLE), HALL, TRUCK, vehicle_types=types, chargers=chargers)
    [finding] = [one for one in result.findings if "run out of charge" in str(one)]
    assert "no room to turn on 'r1c4'" in str(finding)


@pytest.mark.parametrize(("side", "passes"), [(1.0, True), (0.7, False)])
def test_trucks_pass_by_their_footprints(checked, side, passes):
    nodes = {"a": [0, 0], "b": [5, 0], "c": [10, 0], "d": [15, 0], "bay": [7.5, side]}
    ends = [("a", "b"), ("b", "c"), ("c", "d"), ("b", "bay"), ("bay", "c")]
    layout = {"nodes": nodes, "lanes": [{"from": a, "to": b} for a, b in ends]}
    vehicles = {
        "one": {"type": "truck", "start": "a"},
        "two": {"type": "truck", "start": "d", "heading": 180},
    }
    result = checked(layout, {"A": "a", "D": "d"}, GEARED, vehicles=vehicles)
    assert any("cannot get past" in str(one) for one in result.findings) != passes
