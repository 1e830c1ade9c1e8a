"""Batteries and shared chargers. The verifier checks every level."""

import pytest

from agv_scheduler.model.options import Objective, Options
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.model.vehicles import Battery
from support.sites import event, grid_site, makespan, served_run, steps_of, transports, valid_run

HALL = "A###Z####B  ..........  ..........  C########D"


def battery(**changes):
    return Battery(**{"min": 20, "drain": 0.5, "charge": 1} | changes)


def later(release):
    return [Task(id="later", pickup="A", delivery="B", release=release)]


def test_a_vehicle_below_its_minimum_charges_before_it_loads():
    record = served_run(grid_site(HALL, "r0c0", battery=battery(), socs=[15]), transports("AB"))
    assert steps_of(record, "charge")[0].end < steps_of(record, "load")[0].start


@pytest.mark.parametrize("objective", Objective)
def test_many_vehicles_share_one_charger_through_many_tasks(objective):
    site = grid_site(HALL, "r1c1 r1c7 r2c2 r2c8", battery=battery(idle_drain=0.01), socs=[30] * 4)
    record = served_run(site, transports("AB BC CD DA " * 6), options=Options(objective))
    assert all(steps_of(record, "charge", vehicle) for vehicle in site.vehicles)


def test_for_the_makespan_a_vehicle_charges_only_what_it_needs():
    site = grid_site(HALL, "r0c4", battery=battery(), socs=[22])
    record = served_run(site, transports("AB"), options=Options(Objective.MAKESPAN))
    assert 30 < steps_of(record, "charge")[0].step.until < 45


def test_an_idle_vehicle_tops_up_and_then_vacates_the_charger():
    record = served_run(grid_site(HALL, "r1c1", battery=battery(), socs=[50]), later(500))
    (charge,) = steps_of(record, "charge")
    assert charge.step.until == 100
    assert any(done.start == charge.end for done in record.vehicles["v0"])


def test_work_cuts_a_top_up_short():
    site = grid_site(HALL, "r0c4", battery=battery(charge=0.1, drain=0.1), socs=[60])
    assert steps_of(served_run(site, later(30)), "charge")[0].end == pytest.approx(30, abs=0.01)


def test_a_top_up_on_the_only_way_ends_for_another_vehicles_task():
    cell = battery(charge=0.1, drain=0.1)
    site = grid_site("A...Z...B  .###.###.", "r0c0 r0c4", battery=cell, socs=[100, 60])
    record = served_run(site, later(30))
    assert steps_of(record, "unload", "v0")[0].end < 60


def test_idle_vehicles_outlast_a_long_quiet_spell():
    site = grid_site(HALL, "r1c1 r1c7 r2c2", battery=battery(idle_drain=0.05))
    assert len(steps_of(served_run(site, later(10_000)), "charge")) > 10


@pytest.mark.parametrize("seed", range(6))
def test_an_idle_vehicle_gets_its_turn_though_the_workers_want_the_charger_all_the_time(seed):
    cell = battery(drain=1, idle_drain=0.04)
    site = grid_site(HALL, "r1c1 r1c7 r2c2", "r2c5", battery=cell, socs=[40] * 4)
    tasks = transports("AB BC CD DA " * 12, requires=("lift",))
    record = served_run(site, tasks, options=Options(seed=seed, effort=0.3))
    assert makespan(record) > 40 / 0.04
    assert steps_of(record, "charge", "v3")


def test_a_vehicle_hops_from_charger_to_charger():
    site = grid_site(f"Z{'.' * 59}Z{'.' * 59}Z{'.' * 20}AB", "r0c0", battery=battery(drain=1))
    record = served_run(site, transports("AB"))
    assert [done.step.node for done in steps_of(record, "charge")] == ["r0c60", "r0c120"]


@pytest.mark.parametrize("length", [100, 60])
def test_a_task_is_rejected_if_a_full_battery_cannot_do_it_and_return(length):
    site = grid_site(f"ZA{'.' * length}B", "r0c0", battery=battery(drain=1))
    status = valid_run(site, transports("AB")).tasks["T0"]
    assert status.state is TaskState.REJECTED
    assert "out of range" in status.reason


def test_without_a_charger_the_work_ends_above_the_minimum():
    record = valid_run(
        grid_site("A...B", "r0c0", battery=battery(drain=3)), transports("AB BA " * 3)
    )
    assert sorted(s.state.value for s in record.tasks.values()) == ["done"] * 2 + ["failed"] * 4
    assert all("charge" in s.reason for s in record.tasks.values() if s.state is TaskState.FAILED)


def test_a_low_vehicle_waits_for_a_closed_charger():
    site = grid_site(HALL, "r1c1", battery=battery(), socs=[22])
    record = served_run(site, transports("AB"), [event(0, "close", "r0c4", 100)])
    assert steps_of(record, "charge")[0].start > 100


def test_vehicles_that_wait_for_the_charger_on_a_ring_do_not_run_flat():
    site = grid_site(
        "A..............B  .##############.  Z..............C",
        "r2c12 r0c13 r2c9 r0c14 r0c2 r0c9",
        battery=Battery(min=20, drain=0.3, idle_drain=0.02, charge=1),
        socs=[50, 100, 50, 25, 25, 50],
        kind={"load_time": 3, "unload_time": 3},
    )
    trips = "CB BC BC CA CA BA AB CA BA CA CB BA BC BA CB "
    trips += "BC AC AB CA CB BA CB CA AC AC CB AC BC AB CB"
    served_run(site, transports(trips))


def test_the_cushion_is_kept_while_the_charger_is_blocked_for_a_moment():
    site = grid_site(
        "A>>>>>>B  ^##Z###v  ^##.###v  C<<<<<<D",
        "r2c7 r0c5 r1c0 r3c6",
        battery=Battery(min=20, drain=0.1, idle_drain=0.005, charge=2),
        socs=[15, 100, 15, 25],
        kind={"load_time": 3, "unload_time": 3},
    )
    trips = "AD AB AC BA AB DA BA DA AD AC DA BA BD DA AC "
    trips += "CD BA BD AC AC AC BD DB DC DB CA BC BA CD DB"
    pauses = [(24, "v0", 20), (44, "v3", 60), (123, "v0", 60), (298, "v0", 20)]
    served_run(site, transports(trips), [event(at, "pause", v, span) for at, v, span in pauses])
