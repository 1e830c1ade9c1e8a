"""Several loads, calls, groups, sequences, bookings and confirmations, as the fleet runs them."""

import pytest

from agv_scheduler.fleet.commands import Refusal
from agv_scheduler.fleet.tasks.admission import rejections
from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.options import Method, Options
from agv_scheduler.model.stations import Confirmation, StationSettings
from agv_scheduler.model.tasks import Task
from agv_scheduler.sim.simulation import simulate
from support.live import LiveFleet
from support.sites import event, grid_site, served_run, steps_of, transports, valid_run

BAYS = "A#B#C#D#E#F  ...........  ..........."
METHODS = [Method.RUIN_RECREATE, Method.HDSTA, Method.NEAREST]


def task(name, trip, **fields):
    return Task(id=name, pickup=trip[0], via=tuple(trip[1:-1]), delivery=trip[-1], **fields)


def outcomes(record):
    return {name: status.state.value for name, status in record.tasks.items()}


def stations_of(record, action):
    return [done.step.handling.station for done in steps_of(record, action)]


def with_three_loads(folder=None, trips="AF BE CD", **more):
    site = grid_site(BAYS, "r1c0", kind={"capacity": 3}, **more)
    fleet = LiveFleet(site, transports(trips), folder)
    fleet.run_until(lambda: len(fleet.view.vehicle("v0").loads) == 3)
    return fleet


@pytest.mark.parametrize("method", METHODS)
def test_more_calls_than_a_route_holds_are_made_in_order(method):
    site = grid_site(BAYS, "r1c0", station_settings={"C": StationSettings(work_time=7)})
    tasks = [task("long", "ABCDEFEDCBA"), task("next", "AB", release=10)]
    record = served_run(site, tasks, options=Options(method=method))
    assert stations_of(record, "work") == list("BCDEFEDCB")
    assert [round(done.end - done.start) for done in steps_of(record, "work")[:3]] == [0, 7, 0]


def test_a_step_has_the_stations_parameters_and_the_tasks():
    settings = {"A": StationSettings(parameters={"height": 1.5, "side": "left"})}
    site = grid_site(BAYS, "r1c0", station_settings=settings)
    record = served_run(site, [task("T", "AB", parameters={"side": "right", "loadId": "7"})])
    (load,) = steps_of(record, "load")
    assert dict(load.step.handling.parameters) == {"height": 1.5, "side": "right", "loadId": "7"}


def test_a_load_goes_to_another_member_when_its_own_closes():
    site = grid_site(BAYS, "r1c0", groups={"G": ("D", "F", "E")})
    record = served_run(site, [task("T", "AG")], [event(8, "close", "r0c6")])
    assert stations_of(record, "unload") == ["E"]


def test_a_load_is_redirected_to_a_group():
    site = grid_site(BAYS, "r1c0", groups={"G": ("E", "C")})
    redirect = Event(at=7, kind=EventKind.REDIRECT, subject="T", to="G")
    assert stations_of(served_run(site, [task("T", "AF")], [redirect]), "unload") == ["C"]


def test_a_load_with_no_way_lets_the_others_on_board_go_first():
    fleet = with_three_loads()
    fleet.supervisor.close("r0c6")
    fleet.run_until(lambda: fleet.view.vehicle("v0").loads == ("T2",))
    assert fleet.view.explain("T2") == "v0 has no way to D"
    fleet.supervisor.reopen("r0c6")
    fleet.finish()


def test_a_vehicle_with_a_blocked_load_works_on_with_its_other_slots():
    later = [task(f"L{n}", "BC", release=40) for n in range(4)]
    tasks = [task("blocked", "AF"), task("large", "BC", size=3, release=40), *later]
    fleet = LiveFleet(grid_site(BAYS, "r1c0", kind={"capacity": 3}), tasks)
    fleet.run_until(lambda: fleet.view.vehicle("v0").loads)
    fleet.supervisor.close("r0c10")
    fleet.run_until(lambda: len(fleet.view.vehicle("v0").loads) == 3)
    troubles = [finding.trouble for finding in fleet.view.findings()]
    assert [each.task for each in troubles if each.code == "NO_WAY"] == ["blocked"]
    fleet.run_until(lambda: all(fleet.state(each.id) == "done" for each in later))
    assert "stuck with a load" in fleet.view.explain("large")
    fleet.supervisor.reopen("r0c10")
    fleet.finish()


def test_a_vehicle_keeps_half_of_its_range_for_a_blocked_load():
    battery = {"min": 20, "drain": 0.2, "charge": 1}
    site = grid_site(f"{BAYS}  Z##########", "r1c0", battery=battery, kind={"capacity": 2})
    later = [task(f"L{n}", "AE", release=30) for n in range(12)]
    closure = event(7, "close", "r0c10", 2000)
    record = served_run(site, [task("blocked", "AF"), *later], [closure])
    before = [done for done in record.vehicles["v0"] if done.start < 2000]
    assert 50 / 0.2 > sum(done.end - done.start for done in before) > 20 / 0.2


def test_a_restart_loses_none_of_several_loads_nor_their_calls(tmp_path):
    site = grid_site(BAYS, "r1c0", kind={"capacity": 3})
    tasks = [task("T0", "ADEF"), task("T1", "BDF"), task("T2", "CF")]
    fleet = LiveFleet(site, tasks, tmp_path)
    most = 0
    while fleet.supervisor.open_tasks and fleet.now < 600:
        fleet.run_for(4)
        most = max(most, len(fleet.view.vehicle("v0").loads))
        fleet.restart()
    assert most == 3 and len(steps_of(fleet.finish(), "work")) == 3


def test_a_vehicle_that_dies_strands_each_load_until_that_is_taken_off():
    fleet = with_three_loads()
    fleet.driver("v0").condition = Condition.FAILED
    fleet.run_for(5)

    def stranded():
        troubles = (finding.trouble for finding in fleet.view.findings())
        return [trouble.task for trouble in troubles if trouble.code == "LOAD_STRANDED"]

    assert [fleet.state(name) for name in ("T0", "T1", "T2")] == ["failed"] * 3
    assert stranded() == ["T0", "T1", "T2"]
    fleet.supervisor.task_commands.unload("v0", task="T1")
    fleet.run_for(2)
    assert stranded() == ["T0", "T2"]
    fleet.supervisor.task_commands.unload("v0")
    fleet.run_for(2)
    assert stranded() == [] and fleet.followers["v0"].report(fleet.now).loads == ()


@pytest.mark.parametrize("method", METHODS)
def test_sequences_that_cross_two_vehicles_do_not_deadlock(method):
    site = grid_site(BAYS, "r1c0", "r1c10")
    tasks = [
        task("second of tug", "CA", requires=("tow",), after=("first of cart",), priority=5),
        task("second of cart", "DF", requires=("lift",), after=("first of tug",), priority=5),
        task("first of cart", "AC", requires=("lift",)),
        task("first of tug", "FD", requires=("tow",)),
    ]
    served_run(site, tasks, options=Options(method=method))


def test_the_second_leg_waits_nearby_and_blocks_no_single_lane():
    site = grid_site(f"A{'.' * 20}B{'.' * 20}C  {'#' * 23}.{'#' * 19}", "r0c42", "r0c1")
    tasks = [
        task("T1", "AB", requires=("tow",)),
        task("T2", "BC", requires=("lift",), after=["T1"]),
    ]
    record = served_run(site, tasks)
    assert steps_of(record, "load", "v0")[0].start < steps_of(record, "unload", "v1")[0].end + 12


def test_a_broken_sequence_ends_all_that_follows():
    tasks = [
        task("cancelled", "FA"),
        task("follower", "AB", after=["cancelled"]),
        task("its follower", "BC", after=["follower"], release=50),
        task("own", "AB", after=["own"]),
        task("one", "AB", after=["other"]),
        task("other", "AB", after=["one"], release=9),
        task("too soon", "AB", after=["late"], release=5),
        task("late", "AB", release=6),
    ]
    site = grid_site(BAYS, "r1c0")
    record = valid_run(site, tasks, [event(2, "cancel", "cancelled")])
    rejected = dict.fromkeys(("own", "one", "other", "too soon"), "rejected")
    failed = {"follower": "failed", "its follower": "failed"}
    assert outcomes(record) == {"cancelled": "cancelled", "late": "done"} | failed | rejected
    assert rejections(site, tasks).keys() == rejected.keys()


def test_a_follower_of_a_blocked_task_frees_its_vehicle_and_is_no_trouble_of_its_own():
    site = grid_site(BAYS, "r1c0", "r1c10")
    first = task("first", "AC", requires=("lift",))
    fleet = LiveFleet(site, [first, task("second", "CF", requires=("tow",), after=["first"])])
    fleet.run_until(lambda: fleet.state("first") == "carried")
    fleet.supervisor.close("r0c4")
    fleet.run_for(10)
    assert (fleet.state("second"), fleet.view.vehicle("v1").queue) == ("waiting", ())
    assert fleet.view.explain("second") == "it waits for the delivery of first"
    assert [finding.trouble.code for finding in fleet.view.findings()] == ["NO_WAY"]
    fleet.supervisor.reopen("r0c4")
    fleet.finish()


@pytest.mark.parametrize("earliest", [40.5, 5000])
@pytest.mark.parametrize("lockstep", [False, True])
def test_a_booked_load_begins_on_time(earliest, lockstep):
    site = grid_site(BAYS, "r1c0", traffic={"lockstep": lockstep})
    record = served_run(site, [task("T", "FA", earliest=earliest)])
    assert earliest <= steps_of(record, "load")[0].start <= earliest + 0.5
    assert steps_of(record, "move")[0].start > earliest - 25


@pytest.mark.parametrize("objective", ["balanced", "cost"])
def test_a_backlog_of_nearer_work_does_not_make_a_vehicle_miss_its_booking(objective):
    site = grid_site(f"A..B{'.' * 30}E..F", "r0c0")
    near = [task(f"T{n}", ("AB", "BA")[n % 2]) for n in range(30)]
    record = served_run(site, [task("booked", "EF", earliest=100), *near], (), Options(objective))
    loads = {done.step.task: done.start for done in steps_of(record, "load")}
    assert loads["booked"] < 110 and sum(start < 100 for start in loads.values()) > 5


def test_a_charge_that_waiting_would_use_up_is_put_off():
    battery = {"min": 20, "drain": 1.0, "idle_drain": 0.1, "charge": 0.5}
    site = grid_site(f"{BAYS}  #####Z#####", "r2c1", battery=battery)
    record = served_run(site, [task("T", "FA", earliest=550)])
    assert steps_of(record, "load")[0].start < 551 and len(steps_of(record, "charge")) <= 2


def test_a_vehicle_that_is_moved_on_while_it_waits_is_still_in_time_for_its_booking():
    site = grid_site("A#B  .#.  .#.  .#.  ...  ...", "r4c0")
    record = served_run(site, [task("first", "AB"), task("booked", "BA", earliest=200)])
    assert steps_of(record, "load")[1].start < 200.5


@pytest.mark.parametrize(
    ("fields", "settings", "reason"),
    [
        ({"size": 2}, {}, "no vehicle can take a load of size 2"),
        ({"vehicle": "v9"}, {}, "its vehicle, 'v9', is not one of this site"),
        ({"vehicle": "v0", "requires": ["tow"]}, {}, "v0 cannot tow"),
        ({"via": ["X"]}, {}, "its via, 'X', is not a station of this site"),
        ({}, {"A": {"only": "drop"}}, "nothing may be loaded at A"),
        ({}, {"B": {"only": "pickup"}}, "nothing may be unloaded at B"),
        ({}, {"A": {"types": ["cart"]}, "B": {"types": ["tug"]}}, "no vehicle can serve it at B"),
    ],
)
def test_an_order_that_nobody_could_serve_is_rejected_with_the_cause(fields, settings, reason):
    site = grid_site(BAYS, "r1c0", "r1c10", station_settings=settings)
    assert rejections(site, [Task(id="T", pickup="A", delivery="B", **fields)])["T"].startswith(
        reason
    )


def test_a_method_rejects_by_name_what_it_cannot_plan():
    tasks = [task("calls", "ABC"), task("plain", "AB")]
    record = simulate(grid_site(BAYS, "r1c0"), tasks, options=Options(method=Method.PPA))
    assert outcomes(record) == {"calls": "rejected", "plain": "done"}
    assert "ppa cannot plan with the column via" in record.tasks["calls"].reason


CONFIRMING = {"A": StationSettings(confirm=Confirmation(usual=15, within=60))}


def test_a_simulation_confirms_after_the_usual_time():
    record = served_run(grid_site(BAYS, "r0c0", station_settings=CONFIRMING), transports("AB"))
    load, leaving = record.vehicles["v0"][:2]
    assert leaving.start - load.end == pytest.approx(15)


def test_a_vehicle_waits_for_its_confirmation_through_a_restart(tmp_path):
    site = grid_site(BAYS, "r1c0 r2c10", station_settings=CONFIRMING)
    fleet = LiveFleet(site, transports("AB"), tmp_path)
    with pytest.raises(Refusal):
        fleet.operator.confirm("A")
    fleet.run_until(lambda: fleet.view.vehicle("v0").unconfirmed == "A")
    fleet.run_for(50)
    assert fleet.view.findings() == []
    fleet.restart()
    fleet.run_for(15)
    assert fleet.node("v0") == "r0c0"
    assert [(f.trouble.code, f.trouble.task) for f in fleet.view.findings()] == [
        ("NOT_CONFIRMED", "T0")
    ]
    with pytest.raises(Refusal):
        fleet.operator.confirm("A", "another task")
    assert fleet.operator.confirm("A", "T0") == "v0"
    fleet.run_for(1)
    assert fleet.view.findings() == []
    fleet.finish()


def test_a_confirmation_may_overtake_the_report_of_the_step():
    fleet = LiveFleet(grid_site(BAYS, "r0c0", station_settings=CONFIRMING), transports("AB AC"))
    fleet.run_for(1)
    fleet.operator.confirm("v0")
    fleet.run_until(lambda: fleet.view.vehicle("v0").unconfirmed)
    assert sorted(map(fleet.state, ("T0", "T1"))) == ["carried", "done"]


def test_no_objective_lets_a_load_ride_for_ever():
    site = grid_site(f"A..B{'.' * 60}F", "r0c0", kind={"capacity": 2})
    near = [task(f"T{n}", ("AB", "BA")[n % 2], release=1 + 9 * n) for n in range(110)]
    record = served_run(site, [task("far", "AF"), *near], (), Options("service", effort=0.05))
    load, unload = (done for done in record.vehicles["v0"] if done.step.task == "far")
    assert load.start < 10 and unload.end < 750


def test_a_vehicle_delivers_before_it_waits_for_a_booked_load():
    site = grid_site("A...B...C", "r0c0", kind={"capacity": 2})
    tasks = [task("now", "AB"), task("booked", "BC", earliest=300)]
    assert steps_of(served_run(site, tasks, (), Options("cost")), "unload")[0].end < 20
