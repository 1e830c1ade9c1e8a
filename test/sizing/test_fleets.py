import pytest

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.tasks import Task
from agv_scheduler.sizing.fleets import FleetVariants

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
