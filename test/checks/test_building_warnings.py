import pytest

from agv_scheduler.formats.site import parse_site
from agv_scheduler.sim.workload import Workload, generate_tasks
from support.findings import expect
from support.offices import SITE, TEXT, rewritten

DISC = "radius: 0.4"
BOX = "turn_rate: 90, footprint: [[-0.8, -0.7], [0.8, -0.7], [0.8, 0.7], [-0.8, 0.7]]"
CAR_WALL = "  u:\n    obstacles: [[[4.9, -1], [6, -1], [6, 0.5], [4.9, 0.5]]]\n"
ONE_VEHICLE = ("  v1: {type: cart, start: u/bay}\n", "")
PRIVATE_HALL = ("E: u/east", "E: u/east, H: {node: u/hall, private: true}")


def causes(result):
    return [f"{one.where.place}: {one.where.cause}" for one in result.findings]


def test_a_sound_building_gets_no_warning(reviewed):
    expect(reviewed(TEXT, "pickup,delivery\nA,E\n", "- {at: 1, jam: L}\n- {at: 1, close: wing}"))
    expect(reviewed(rewritten("C: u/west", "C: {node: u/west, private: true}")))


def test_errors_on_all_levels_and_in_devices_are_listed_at_once(reviewed):
    text = rewritten(
        *("  g:\n", "  g:\n    node_spacing: x\n"),
        *("west: [0, 2]", "west: [0, z]"),
        *("to: bay", "to: bay, one_wya: false"),
        *("ride_time: 5", "ride_time: -5"),
        *("u/east]]", "u/eats]]"),
    )
    assert [one.where.place for one in reviewed(text).findings] == [
        "levels.g.node_spacing",
        "levels.u.nodes.west[1]",
        "levels.u.lanes[3].one_wya",
        "lifts.L.ride_time",
        "doors.D.lanes[0][1]",
    ]


def test_a_warning_about_a_lane_has_its_line_in_the_level(reviewed):
    text = rewritten(
        *("##.##", "v#.##\n        .####"),
        *("bay: [4, 6]", "bay: [4, 6], pit: [6, 6]"),
        *("lifts:", "      - {from: bay, to: pit, one_way: true}\nlifts:"),
    )
    expect(
        reviewed(text),
        ("warning: site.yaml, line 9, levels.g.grid.rows[3]", "one-way trap"),
        ("warning: site.yaml, line 18, levels.u.lanes[4]", "one-way trap"),
    )


def test_a_level_that_no_lift_serves_for_a_type(reviewed):
    tug = ("vehicles:", "  tug: {speed: 1, radius: 0.4}\nvehicles:")
    text = rewritten(*tug, "time: 5", "time: 5, types: [cart]", "v0: {type: cart", "v0: {type: tug")
    start = "levels.g: no lift takes a 'tug' to or from the levels 'g' and 'u'"
    assert causes(reviewed(text))[0].startswith(start)
    for node in ("u/west", "u/east"):
        text = text.replace(f": {node}", f": {{node: {node}, types: [cart]}}")
    expect(reviewed(text))


@pytest.mark.parametrize(
    ("body", "who", "why"),
    [
        (BOX, "a 'cart'", "no room to turn on 'u/car' from heading 270 to 90"),
        (f"{DISC}, reverse_speed: 1, loaded_{BOX[15:].replace('0.7', '0.95')}", "a loaded", "hit"),
    ],
)
def test_a_car_that_a_footprint_cannot_enter_and_leave(reviewed, body, who, why):
    body += "" if "turn_rate" in body else ", turn_rate: 90"
    found = causes(reviewed(rewritten(DISC, body, "  u:\n", CAR_WALL, *ONE_VEHICLE)))
    [cause] = [one for one in found if one.startswith("lifts.L")]
    assert cause.startswith(f"lifts.L: {who}") and why in cause
    assert "cannot enter the car on 'g/r3c2' and leave it on 'u/car'" in cause


def test_a_reverse_gear_gets_it_out_of_the_car(reviewed):
    expect(reviewed(rewritten(DISC, f"{BOX}, reverse_speed: 1", "  u:\n", CAR_WALL, *ONE_VEHICLE)))


@pytest.mark.parametrize(("body", "east"), [(DISC, 4.7), (f"{BOX}, reverse_speed: 1", 5.5)])
def test_a_door_that_could_close_on_a_standing_vehicle(reviewed, body, east):
    def text(x):
        return rewritten("east: [8", f"east: [{x}", DISC, body, *ONE_VEHICLE)

    start = "warning: site.yaml, line 20, doors.D.lanes[0]"
    expect(reviewed(text(east)), (start, "could close on a 'cart' that stands on 'u/hall'"))
    expect(reviewed(text(east + 0.15)))


def test_places_and_starts_where_nobody_may_stay(reviewed):
    text = rewritten(
        *("[u/hall, u/west]", "[g/r1c0, g/r2c4], no_waiting: true"),
        *("C: u/west", "C: {node: u/west, private: true}"),
        *("start: u/bay", "start: g/r3c2"),
    )
    expect(
        reviewed(text + "chargers: {Z: u/west}\nparking: [g/r2c4]"),
        ("warning: site.yaml, line 27", "starts in the zone 'wing', where nobody may wait"),
        ("warning: site.yaml, line 28", "starts in the lift 'L'"),
        ("warning: site.yaml, line 29", "'Z' is on the node of the private station 'C'"),
        ("warning: site.yaml, line 30", "'g/r2c4' is in the zone 'wing'"),
    )


def test_no_room_to_wait_before_a_lift_or_a_zone(reviewed):
    def text(nodes):
        return rewritten("[u/hall, u/west]", f"[{nodes}], no_waiting: true", *ONE_VEHICLE)

    expect(reviewed(text("u/hall, u/west, u/east")))
    expect(
        reviewed(text("u/hall, u/west, u/east, u/bay")),
        ("warning: site.yaml, line 18", "no room to wait for this lift on the level 'u'"),
        ("warning: site.yaml, line 22", "no room to wait before this zone"),
    )


def test_a_private_station_on_the_only_way(reviewed):
    cause = "may not pass 'u/hall' to get from the station 'A' to the station 'C'"
    start = "warning: site.yaml, line 23, stations.H.private"
    lobby = ("warning: site.yaml, line 18", "no room to wait for this lift")
    expect(reviewed(rewritten(*PRIVATE_HALL)), lobby, (start, cause))


def test_a_charger_on_the_way_to_the_lift_blocks_the_other_level(reviewed):
    expect(reviewed(TEXT + "chargers: {Z: g/r2c2}"), ("warning", "blocks the only way"))


def test_a_bay_in_an_exclusive_zone_is_no_room_to_pass(reviewed):
    site = """
        layout: {grid: {pitch: 1, rows: [".....", "##.##"]}}
        stations: {A: r0c0, B: r0c4}
        vehicle_types: {cart: {speed: 1, radius: 0.4}}
        vehicles: {v0: {type: cart, start: r0c0}, v1: {type: cart, start: r0c4}}
        zones: {bay: {nodes: [r0c2, r1c2], exclusive: %s}}
    """
    expect(reviewed(site % "false"))
    expect(reviewed(site % "true"), ("warning", "can never get past each other"))


def test_a_ride_uses_only_the_idle_drain(reviewed):
    def text(idle):
        battery = f"{DISC}, battery: {{min: 10, drain: 0.1, idle_drain: {idle}, charge: 9}}"
        return rewritten(DISC, battery, "time: 5", "time: 1000") + "chargers: {Z: g/r0c2}"

    expect(reviewed(text(0)))
    assert any(
        "cannot serve the stations 'C' and 'E'" in one for one in causes(reviewed(text(0.1)))
    )


def test_generated_tasks_ride_lifts_and_pass_no_private_station(monkeypatch):
    monkeypatch.setattr("agv_scheduler.sim.workload._is_tight", lambda site: False)

    def trips(site):
        return {task.pickup + task.delivery for task in generate_tasks(site, Workload(60))}

    assert {"AC", "EB"} <= trips(SITE)
    assert trips(parse_site(rewritten(*PRIVATE_HALL))) == {"AB", "BA", "AH", "HA", "BH", "HB"}
