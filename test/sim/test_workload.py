import random
from itertools import islice

import pytest

from agv_scheduler.model.eligibility import may_serve
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.site import Site
from agv_scheduler.model.stations import StationSettings
from agv_scheduler.sim.orders import OrderShares
from agv_scheduler.sim.trips import Trips
from agv_scheduler.sim.workload import NoWork, Workload, generate_tasks
from support.sites import grid_site, served_run

HALL = "A...B ..... C.Z.D" + " ....." * 6
BATTERY = {"min": 20, "drain": 1, "charge": 5}


def used(tasks):
    return "".join(sorted({name for task in tasks for name in (task.pickup, task.delivery)}))


def test_a_seed_gives_one_list_with_the_asked_shape():
    site = grid_site(HALL, "r1c1", "r1c3")
    workload = Workload(count=400, seed=3, per_hour=360, slack=50, urgent=0.25)
    tasks = generate_tasks(site, workload)
    assert tasks == generate_tasks(site, workload) != generate_tasks(site, Workload(400, 4))
    assert [task.release for task in tasks] == sorted(task.release for task in tasks)
    assert tasks[-1].release == pytest.approx(4000, rel=0.15)
    assert sum(task.priority for task in tasks) == pytest.approx(100, abs=25)
    assert all(56 <= task.deadline - task.release <= 63 for task in tasks)
    assert {task.requires for task in tasks} == {("lift",), ("tow",)}
    assert all(task.pickup != task.delivery for task in tasks)


@pytest.mark.parametrize(
    ("site", "stations"),
    [
        pytest.param(grid_site("A.B#C", "r0c1"), "AB", id="walled off"),
        pytest.param(grid_site("A.B>C.D.E", "r0c1"), "CDE", id="the larger side of a gate"),
        pytest.param(grid_site("A.B.C>D", "r0c1"), "ABC", id="a trap"),
        pytest.param(grid_site("A.B#C.D", "r0c1", "r0c5"), "ABCD", id="two halls"),
        pytest.param(
            grid_site("A..B....C ####.####", "r0c1", "r0c7", kind={"radius": 0.7}), "ABC", id="wide"
        ),
        pytest.param(grid_site("A.BC", "r0c0", "r0c1"), "ABC", id="single file"),
        pytest.param(grid_site("ZA.B" + "." * 60 + "C", "r0c2", battery=BATTERY), "AB", id="range"),
    ],
)
def test_the_fleet_serves_all_that_is_generated(site, stations):
    tasks = generate_tasks(site, Workload(count=12))
    assert (len(tasks), used(tasks)) == (12, stations)
    served_run(site, tasks)


@pytest.mark.parametrize(
    "site", [grid_site("A>B", "r0c0"), grid_site("A..B", "r0c1", battery=BATTERY)]
)
def test_a_fleet_that_cannot_go_on_gets_fewer_tasks(site, caplog):
    tasks = generate_tasks(site, Workload(count=30))
    assert 0 < len(tasks) < 30
    assert f"only {len(tasks)} of 30 tasks" in caplog.text
    served_run(site, tasks)


@pytest.mark.parametrize(
    "site", [grid_site("A..", "r0c1"), grid_site("A.#B", "r0c1"), grid_site("A..B", "r0c1 r0c2")]
)
def test_a_site_without_work_is_refused(site):
    with pytest.raises(NoWork):
        generate_tasks(site)


def hall_with_roles():
    settings = {
        "A": StationSettings(only="pickup"),
        "B": StationSettings(only="drop", types=("tug",)),
        "C": StationSettings(work_time=5),
    }
    more = {"station_settings": settings, "groups": {"G": ("C", "D")}}
    return grid_site(HALL, "r1c1", "r1c3", kind={"capacity": 3}, **more)


def test_tasks_respect_the_stations_roles_and_types():
    tasks = generate_tasks(hall_with_roles(), Workload(200))
    assert {task.pickup for task in tasks} == set("ACD")
    assert {task.delivery for task in tasks} == set("BCD")
    assert {task.requires for task in tasks if task.delivery == "B"} == {("tow",)}


def test_orders_come_in_their_shares_and_leave_the_trips_alone():
    site = hall_with_roles()
    plain = generate_tasks(site, Workload(300, slack=0))
    shares = OrderShares(via=0.2, after=0.3, large=0.4, named=0.5, booked=0.6, grouped=1)
    tasks = generate_tasks(site, Workload(300, slack=0, orders=shares))
    columns = ("via", "after", "size", "vehicle", "earliest")
    given = [task.model_dump(exclude_defaults=True) for task in tasks]
    counts = [sum(name in own for own in given) for name in columns]
    assert counts == pytest.approx([60, 90, 120, 150, 180], abs=25)
    assert any(task.delivery == "G" for task in tasks)
    for task, trip in zip(tasks, plain, strict=True):
        assert trip.pickup in site.members(task.pickup)
        assert trip.delivery in site.members(task.delivery)
        assert task.deadline >= trip.deadline + (task.earliest or 0)
        assert any(may_serve(site, task, vehicle) for vehicle in site.vehicles)


def test_a_share_that_the_site_cannot_meet_is_named(caplog):
    site = grid_site("A.B", "r0c1")
    tasks = generate_tasks(site, Workload(3, orders=OrderShares(via=1, large=1, grouped=1)))
    assert tasks == generate_tasks(site, Workload(3))
    assert caplog.text.count("no task has") == 3


def test_generated_orders_are_served():
    site = hall_with_roles()
    served_run(site, generate_tasks(site, Workload(12, orders=OrderShares(*[0.5] * 6))))


def test_trips_keep_to_where_a_truck_and_its_load_have_room():
    rows = "####.##.### ####.##.### ####.##.###" + " ..........." * 5
    body = [(-0.4, -0.4), (1.35, -0.4), (1.35, 0.4), (-0.4, 0.4)]
    load = [(x, 2 * y) for x, y in body]
    for more in ({}, {"reverse_speed": 0.5, "loaded_footprint": load}):
        site = Site(
            layout=Layout.from_grid(rows.split(), 1.2),
            stations={"A": "r5c1", "B": "r5c9", "DEEP": "r1c4"},
            vehicle_types={"truck": {"speed": 1, "turn_rate": 45, "footprint": body} | more},
            vehicles={"agv1": {"type": "truck", "start": "r5c4"}},
        )
        trips = islice(Trips(site, random.Random(0), 0).repeatable(), 20)
        assert {(trip.pickup, trip.delivery) for trip in trips} == {("A", "B"), ("B", "A")}
