"""The supervisor's side of the protocol, with messages that are late, lost or repeated."""

import pytest

from agv_scheduler.fleet.journal.recorder import Recorder
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.fleet.tasks.admission import rejections
from agv_scheduler.model.options import Options
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskState, UnreadableTask
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.simulated import SimulatedDriver
from support.live import LiveFleet
from support.sites import grid_site, transports


def start(site, tasks, **more):
    recorder = Recorder()
    supervisor = Supervisor(site, PathDatabase(site), Options(effort=0.1), recorder, **more)
    for task in tasks:
        supervisor.submit(task)
    supervisor.adopt(supervisor.planning_job(0).solve())
    followers = {name: Follower(name, SimulatedDriver(site, name)) for name in site.vehicles}
    return supervisor, recorder, followers


def test_each_kind_of_impossible_task_gets_its_own_reason():
    site = grid_site("A.B>C#D", "r0c0")
    tasks = [
        *transports("AB AX AD DA CA"),
        Task(id="tow", pickup="A", delivery="B", requires=("tow",)),
        UnreadableTask("row", "line 7: no delivery"),
    ]
    assert rejections(site, tasks) == {
        "T1": "its delivery, 'X', is not a station of this site",
        "T2": "no cart can get from A to D",
        "T3": "no cart can get to D",
        "T4": "no cart can get from C to A",
        "tow": "no vehicle can tow",
        "row": "line 7: no delivery",
    }


def test_a_repeated_id_leaves_the_first_task_alone():
    supervisor, recorder, _ = start(grid_site("A.B", "r0c0"), transports("AB"))
    assert supervisor.submit(transports("BA")[0]).state is TaskState.REJECTED
    assert recorder.statuses["T0"].state is TaskState.ASSIGNED


def test_a_vehicle_is_cleared_a_few_seconds_ahead_and_never_past_a_stop():
    supervisor, _, _ = start(grid_site("........AB", "r0c0"), transports("AB"), horizon=20)
    (route,) = supervisor.advance(0).routes
    assert route.cleared == 4
    assert [step.action for step in route.steps[7:10]] == [Action.MOVE, Action.LOAD, Action.MOVE]
    supervisor, _, _ = start(grid_site("A.......B", "r0c0"), transports("AB"))
    assert supervisor.advance(0).routes[0].cleared == 1


def test_a_silent_vehicle_keeps_all_that_it_was_cleared_for():
    site = grid_site("##C###  ....A.  ##D#B#", "r1c0", "r0c2")
    supervisor, recorder, followers = start(site, transports("AB", requires=("lift",)))
    assert "r1c2" in [step.node for step in supervisor.advance(0).routes[0].steps]
    supervisor.submit(Task(id="cross", pickup="C", delivery="D", requires=("tow",)))
    for now in range(1, 300):
        if job := supervisor.planning_job(now):
            supervisor.adopt(job.solve())
        supervisor.advance(now)
        followers["v1"].accept(supervisor.route("v1"), now)
        followers["v1"].advance(now)
        supervisor.report(followers["v1"].report(now))
    assert recorder.statuses["cross"].state is TaskState.CARRIED
    assert followers["v1"].report(300).node == "r0c2"


@pytest.mark.parametrize(("heard_at", "outcome"), [(0.5, "cancelled"), (2.5, "carried")])
def test_a_cancellation_waits_for_the_vehicle_to_confirm(heard_at, outcome):
    supervisor, recorder, followers = start(grid_site("..AB", "r0c0"), transports("AB"))
    follower = followers["v0"]
    follower.accept(supervisor.advance(0).routes[0], 0)
    follower.advance(0)
    supervisor.cancel("T0")
    (halt,) = supervisor.advance(0.1).routes
    assert recorder.statuses["T0"].state is TaskState.ASSIGNED
    # This report was made before the halt arrived, so it confirms nothing.
    supervisor.report(follower.report(0.2))
    assert recorder.statuses["T0"].state is TaskState.ASSIGNED
    follower.advance(heard_at)
    follower.accept(halt, heard_at)
    follower.advance(10)
    supervisor.report(follower.report(10))
    assert recorder.statuses["T0"].state.value == outcome


@pytest.mark.parametrize("seed", range(6))
def test_lost_late_and_repeated_messages_and_slow_planning_do_no_harm(seed):
    site = grid_site("A#.####B  ........  C###.##D", "r0c0 r2c7 r1c3 r0c2")
    later = [
        Task(id=f"L{i}", pickup=a, delivery=b, release=9 * i)
        for i, (a, b) in enumerate(["AD", "BA", "CB", "DA"])
    ]
    record = LiveFleet(site, transports("AB DC BC CD") + later, seed=seed).finish()
    assert {status.state for status in record.tasks.values()} == {TaskState.DONE}
