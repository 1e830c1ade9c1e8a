import pytest

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.tasks import Task
from agv_scheduler.sizing.fleets import FleetVariants
from support import offices
from support.edits import edited

SITE = parse_site("""
layout: {grid: {pitch: 1, rows: ".....#.\\n.....#."}}
stations: {A: r0c0, B: r0c4}
chargers: {C1: r1c0, C2: r1c4}
parking: [r0c2, r0c6]
paths: [{nodes: [r0c4, r1c4]}]
vehicle_types:
  cart: {speed: 1, radius: 0.4, battery: {min: 10, drain: 0.1, charge: 1}}
  tug: {speed: 1, radius: 0.4}
vehicles:
  c1: {type: cart, start: r1c1, battery: 40}
  c2: {type: cart, start: r1c2}
  t1: {type: tug, start: r1c3}
""")


def types(site):
    return sorted(vehicle.type for vehicle in site.vehicles.values())


def test_the_sites_own_numbers_give_the_site():
    assert FleetVariants(SITE).site_with(3, 2).digest == SITE.digest


def test_types_keep_their_proportions_and_each_is_there_from_the_start():
    fleets = FleetVariants(SITE)
    assert types(fleets.site_with(6, 2)) == 4 * ["cart"] + 2 * ["tug"]
    assert types(fleets.site_with(2, 2)) == ["cart", "tug"]


def test_one_type_can_grow_alone():
    assert types(FleetVariants(SITE, "tug").site_with(5, 2)) == 2 * ["cart"] + 3 * ["tug"]


def test_a_newcomer_is_a_copy_that_starts_on_parking_with_a_way_to_the_work():
    newcomer = FleetVariants(SITE).site_with(4, 2).vehicles["cart+1"]
    assert (newcomer.start, newcomer.battery) == ("r0c2", 40)


def test_stations_chargers_and_islands_are_no_starts():
    fleets = FleetVariants(SITE)
    assert fleets.room_for(100) == 6
    with pytest.raises(ValueError, match="starts for 6 vehicles, not for 7"):
        fleets.site_with(7, 2)


def test_chargers_are_dropped_with_their_paths_and_added_on_parking():
    fewer, more = (FleetVariants(SITE).site_with(3, chargers) for chargers in (1, 3))
    assert (fewer.chargers, fewer.paths) == ({"C1": "r1c0"}, ())
    assert (more.chargers["C+1"], more.parking) == ("r0c2", ("r0c6",))


def test_every_fleet_has_the_vehicles_that_tasks_name():
    fleets = FleetVariants(SITE, tasks=[Task(id="T", pickup="A", delivery="B", vehicle="c2")])
    assert list(fleets.site_with(fleets.fewest, 2).vehicles) == ["c2", "t1"]
    assert fleets.site_with(3, 2) == SITE and len(fleets.site_with(5, 2).vehicles) == 5
    both = [Task(id=name, pickup="A", delivery="B", vehicle=name) for name in ("c1", "c2", "x")]
    with pytest.raises(ValueError, match="at least 2 vehicles, as the tasks name c1 and c2, not 1"):
        FleetVariants(SITE, tasks=both).check(1, 2)


TRUCKS = parse_site("""
layout:
  nodes:
    {a: [0, 0], b: [1, 0], c: [4, 0], d: [8, 0], e: [12, 0], n: [4, 1], bay: [8, 4], x: [8, -4]}
  lanes:
    - {from: a, to: b}
    - {from: b, to: c}
    - {from: c, to: d}
    - {from: d, to: e}
    - {from: c, to: n}
    - {from: d, to: bay, nose: from}
    - {from: d, to: x}
  obstacles: [[[7, -4.2], [9, -4.2], [9, -3.8], [7, -3.8]]]
stations: {A: a, B: e}
no_turn: [bay]
vehicle_types:
  truck:
    footprint: [[-0.4, -0.4], [1.3, -0.4], [1.3, 0.4], [-0.4, 0.4]]
    speed: 1
    reverse_speed: 0.5
    turn_rate: 45
vehicles: {t: {type: truck, start: c}}
""")


def test_a_footprint_is_added_only_where_and_as_it_fits_and_gets_away():
    fleets = FleetVariants(TRUCKS)
    site = fleets.site_with(fleets.room_for(10), 0)
    starts = {vehicle.start: vehicle.heading for vehicle in site.vehicles.values()}
    # On n it is within the disc that t could sweep, but clear of t.
    assert starts == {"c": 0, "b": 0, "d": 0, "bay": 270, "n": 90}


def test_chargers_for_some_types_are_dropped_and_added_evenly():
    battery = SITE.vehicle_types["cart"].battery
    site = edited(
        SITE,
        chargers={"C3": "r0c1"},
        charger_settings={
            "C1": {"types": ["cart"]},
            "C2": {"types": ["cart"]},
            "C3": {"types": ["tug"], "heading": 90},
        },
        vehicle_types={"tug": {"battery": battery}},
    )
    fleets = FleetVariants(site)
    assert list(fleets.site_with(3, 2).chargers) == ["C1", "C3"]
    assert fleets.site_with(3, 3).digest == site.digest
    more = fleets.site_with(3, 5)
    assert [more.docking_of(name).types for name in ("C+1", "C+2")] == [("cart",), ("tug",)]


def starts(site):
    fleets = FleetVariants(site)
    return [v.start for v in fleets.site_with(fleets.room_for(99), 0).vehicles.values()][2:]


def test_added_vehicles_use_all_levels_but_no_lift_doorway_or_zone_with_rules():
    zones = {
        "wing": {"nodes": ["g/r1c1"]},
        "bridge": {"nodes": ["g/r1c3", "g/r2c3"], "exclusive": True},
        "crossing": {"nodes": ["g/r1c2"], "no_waiting": True},
    }
    found = starts(edited(offices.SITE, zones=zones, stations={"C": None}))
    assert set(found[:-1]) == {"g/r0c2", "g/r1c4", "g/r2c0", "g/r2c1", "g/r2c4", "u/west"}
    assert found[-1] == "g/r1c1"


def test_no_vehicle_is_added_behind_a_private_station():
    private = {"stations": {"C": "u/hall"}, "station_settings": {"C": {"private": True}}}
    found = starts(edited(offices.SITE, **private, vehicles={"v1": {"start": "g/r1c4"}}))
    assert {node[0] for node in found} == {"g"}
