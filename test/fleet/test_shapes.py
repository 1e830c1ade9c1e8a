"""The supervisor with vehicles that have footprints."""

import pytest

from agv_scheduler.fleet.tasks.admission import rejections
from agv_scheduler.fleet.vehicles.state import HindranceKind
from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.stations import Docking, StationSettings
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task
from agv_scheduler.model.vehicles import Battery
from support.live import LiveFleet
from support.sites import event, makespan, served_run, steps_of, transports
from support.trucks import LIFTER, truck_site

BAYS = "##A##B##  ........  ........  ........  ##C##D##"
DOCKED = {"A": 270, "B": 270, "C": 90, "D": 90}
GATE = "....#....  .A.....B.  ....#....  ....#....  .........  .C.....D.  ........."


def test_trucks_back_into_bays():
    site = truck_site(BAYS, "r2c1 r2c5", DOCKED)
    record = served_run(site, transports("AD BC CB DA"))
    bays = set(site.stations.values())
    assert {done.step.reverse for done in steps_of(record, "move") if done.step.node in bays} == {
        True
    }


def test_long_trucks_pass_in_an_aisle_where_their_turning_circles_would_not():
    site = truck_site("#########  A.......B  C.......D  #########", "r1c0 r2c8@180")
    assert makespan(served_run(site, transports("AB DC"))) == 12


def test_two_stations_on_one_node_each_have_their_heading():
    site = truck_site(".....  .....  ..A..  .....  .....", "r2c0", {"A": 90})
    site = type(site)(
        **dict(site)
        | {"stations": {"A": "r2c2", "B": "r2c2"}}
        | {"station_settings": site.station_settings | {"B": StationSettings(heading=225)}}
    )
    record = served_run(site, transports("AB"))
    assert [steps_of(record, action)[0].step.heading for action in ("load", "unload")] == [90, 225]


def test_a_load_waits_until_its_neighbour_has_made_room():
    site = truck_site(".....  .A.B.  .....", "r1c1 r0c1", kind=LIFTER)
    record = served_run(site, [Task(id="T0", pickup="A", delivery="B", vehicle="v0")])
    assert steps_of(record, "load")[0].start >= steps_of(record, "move", "v1")[0].end


def test_a_redirected_load_does_not_follow_the_way_that_was_meant_for_an_empty_vehicle():
    site = truck_site(GATE, "r5c1", kind=LIFTER)
    tasks = [*transports("CA"), Task(id="T1", pickup="B", delivery="D")]
    redirect = Event(at=3, kind=EventKind.REDIRECT, subject="T0", to="B")
    record = served_run(site, tasks, [redirect])
    assert steps_of(record, "unload")[0].step.node == site.stations["B"]


def test_a_vehicle_whose_load_was_taken_off_uses_the_narrow_gate_again():
    fleet = LiveFleet(truck_site(GATE, "r5c1", kind=LIFTER), transports("CA"))
    fleet.run_until(lambda: fleet.state("T0") == "carried")
    fleet.followers["v0"]._loads = ()
    fleet.supervisor.submit(Task(id="T1", pickup="B", delivery="D"))
    fleet.run_until(lambda: fleet.state("T1") == "done")
    assert "r1c4" in [done.step.node for done in steps_of(fleet.recorder.record(), "move")]


def test_trucks_go_round_the_nose_of_one_that_has_broken_down():
    site = truck_site("A.......B  .........  .........  .........", "r0c0 r1c4@90")
    record = served_run(site, transports("AB"), [event(0, "fail", "v1")])
    assert not {"r0c4", "r1c4"} & {done.step.node for done in steps_of(record, "move", "v0")}


@pytest.mark.parametrize("seconds", [3, 6, 9, 14])
def test_a_restart_keeps_turns_gears_and_loads(tmp_path, seconds):
    site = truck_site(BAYS, "r2c1 r2c5", DOCKED, kind={"loaded_speed": 0.5})
    fleet = LiveFleet(site, transports("AD BC"), tmp_path)
    fleet.run_for(seconds)
    fleet.restart(down_for=1.0)
    fleet.finish()
    assert [fleet.state(task) for task in ("T0", "T1")] == ["done", "done"]


@pytest.mark.parametrize(
    ("picture", "kind", "reason"),
    [
        ("..A..  .....  .....  ##.##  ##B##", {"reverse_speed": None}, "A to B and away again"),
        ("....#....  .A.....B.  ....#....", LIFTER, "no loaded truck can get from A to B"),
        ("#A#..  .....  ...B.", LIFTER, "a loaded truck has no room at A"),
    ],
)
def test_a_task_that_geometry_forbids_is_rejected_with_the_cause(picture, kind, reason):
    site = truck_site(picture, "r1c1", kind=kind)
    assert reason in rejections(site, transports("AB"))["T0"]


def test_a_vehicle_passes_a_charger_that_is_not_for_its_type():
    battery = Battery(min=20, drain=0.5, charge=5)
    site = truck_site(
        ".........  .A.....B.  .........",
        "r1c1",
        kind={"battery": battery},
        chargers={"near": "r1c3", "far": "r2c6"},
        charger_settings={"near": Docking(types=()), "far": Docking(heading=180)},
    )
    record = served_run(site, transports("AB BA " * 10))
    assert {done.step[1:3] for done in steps_of(record, "charge")} == {("r2c6", 180)}


def placed(fleet, node, heading):
    report = fleet.followers["v0"].report(0)._replace(node=node, heading=heading, placement=1)
    fleet.supervisor.report(report)
    fleet.supervisor.advance(0)
    return report


def hindrance(fleet):
    found = fleet.supervisor._fleet.vehicles[0].hindrance
    return found and found.kind


def test_a_truck_that_is_put_down_askew_turns_into_line_where_it_has_room():
    fleet = LiveFleet(truck_site(BAYS, "r2c1"))
    placed(fleet, "r2c4", 30)
    assert fleet.supervisor.route("v0").steps[0][:3] == (Action.TURN, "r2c4", 0)


def test_an_askew_truck_does_not_turn_while_another_stands_within_its_reach():
    fleet = LiveFleet(truck_site(BAYS, "r2c1 r2c5"))
    placed(fleet, "r2c4", 120)
    route = fleet.supervisor.route("v0")
    assert (route.cleared, hindrance(fleet)) == (route.first, HindranceKind.TOO_CLOSE)


def test_an_askew_truck_beside_a_wall_waits_until_a_person_has_turned_it():
    fleet = LiveFleet(truck_site(BAYS, "r2c1"))
    report = placed(fleet, "r1c3", 340)
    assert hindrance(fleet) is HindranceKind.ASKEW
    fleet.supervisor.report(report._replace(time=1.0, heading=359.5))
    assert hindrance(fleet) is None
