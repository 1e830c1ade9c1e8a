"""Calls at a station, with drivers that know them and with those that do not."""

import pytest

from agv_scheduler.model.messages import Condition, Route
from agv_scheduler.model.stations import StationSettings
from agv_scheduler.model.steps import Action, Handling, Step
from agv_scheduler.model.tasks import Task
from agv_scheduler.vehicle.adapter_state import AdapterState
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.handling import HandlingClient, HandlingState
from agv_scheduler.vehicle.remote_follower import RemoteFollower
from agv_scheduler.vehicle.simulated import SimulatedDriver
from support.driving import Drive
from support.live import LiveFleet
from support.sites import grid_site

SITE = grid_site("Z.B.A", "r0c0")
LOAD = Step(Action.LOAD, "r0c0", 0, "T1")
THERE, ON = (Step(Action.MOVE, node, 0) for node in ("r0c1", "r0c2"))
WAIT = Step(Action.WORK, "r0c1", 0, "T1", handling=Handling("B", (), 10.0))
WRAP = WAIT._replace(handling=Handling("B", (("turns", 3),), 10.0, "wrap"))


class KnowsNoCalls:
    """A driver with every way to hear of a step. It notes them all."""

    def __init__(self, site=SITE):
        exact = SimulatedDriver(site, "v0")
        self._begin = exact.begin
        self.poll = exact.poll
        self.read = exact.read
        self.heard = set()

    def begin(self, step, now):
        self.heard.add(step)
        self._begin(step, now)

    def preview(self, steps):
        self.heard.update(steps)

    def listen(self, now):
        pass

    def recall(self, kept):
        self.heard.update(kept)
        return True

    def direct(self, assignment, now):
        self.heard.update(assignment.cleared, assignment.later)


def run(follower, steps, start, end):
    for tick in range(4 * start, 4 * end):
        follower.accept(Route("v0", tick + 1, tick / 4, 0, len(steps), steps), tick / 4)
        follower.advance(tick / 4)
    return follower.report(end)


@pytest.mark.parametrize("follower_class", [Follower, RemoteFollower])
def test_a_driver_that_knows_no_calls_hears_of_none_nor_early_of_what_follows(follower_class):
    driver = KnowsNoCalls()
    follower = follower_class("v0", driver)
    steps = (LOAD, THERE, WAIT, ON)
    assert run(follower, steps, 0, 10).busy and driver.heard == {LOAD, THERE}
    log = run(follower, steps, 10, 20).log
    assert tuple(done.step for done in log) == steps and driver.heard == {LOAD, THERE, ON}
    assert log[2].end - log[2].start == 10


def test_such_a_driver_stops_at_an_action_and_says_why_until_the_load_is_taken_off():
    site = SITE.model_copy(update={"station_settings": {"B": StationSettings(work_action="wrap")}})
    station = next(name for name, node in site.stations.items() if node == "r0c4")
    fleet = LiveFleet(site, [Task(id="T1", pickup=station, via=("B",), delivery=station)])
    fleet.followers["v0"] = follower = Follower("v0", KnowsNoCalls(site))
    fleet.run_until(lambda: follower.report(fleet.now).fault)
    for _ in range(40):
        fleet.tick()
        report = follower.report(fleet.now)
        assert report.condition is Condition.PAUSED
        assert report.fault.startswith("its driver cannot do the action 'wrap' for T1 at 'B'")
    fleet.supervisor.task_commands.unload("v0")
    fleet.run_for(2)
    report = follower.report(fleet.now)
    assert (report.condition, report.loads) == (Condition.READY, ())


@pytest.mark.parametrize("pace", [0.5, 1])
def test_an_exact_vehicle_takes_the_stations_time(pace):
    call = run(Follower("v0", SimulatedDriver(SITE, "v0", pace)), (THERE, WRAP), 0, 15).log[1]
    assert call.end - call.start == 10


@pytest.mark.parametrize("call", [WAIT, WRAP])
def test_the_controller_is_asked_only_for_an_action(call):
    drive = Drive(SITE)
    drive.send([THERE, call, ON])
    asked = set()
    while drive.report.finished < 2:
        drive.tick()
        if request := drive.navigator.handling.request:
            asked.add(request)
        assert drive.body.pose.x < 1.02
    done = drive.until_idle().log[1]
    assert [request.step for request in asked] == ([WRAP] if call is WRAP else [])
    assert 10 <= done.end - done.start < 10.5 and drive.report.node == "r0c2"


def test_an_action_that_ends_early_is_not_done_again_after_a_restart():
    first = Drive(SITE)
    first.send([THERE, WRAP, ON])
    first.until(lambda: first.driver.equipment.lifting)
    first.driver.equipment.due = first.now + 1
    first.wait(3)
    stored = AdapterState(
        **dict.fromkeys(("site_digest", "vehicle", "driver", "adapter_id", "epoch"), ""),
        origin=0,
        has_moved=True,
        follower=first.follower.state,
        snapshot=first.driver.snapshot(),
    )
    saved = AdapterState.model_validate_json(stored.model_dump_json())
    second = Drive(SITE)
    second.driver.resume(saved.snapshot, saved.follower.driven, saved.follower.started)
    second.follower.resume(saved.follower)
    second.now = first.now
    done = second.until(lambda: second.report.finished == 3).log[1]
    assert 10 <= done.end - done.start < 10.5 and not second.driver.equipment.status.id


def test_an_action_that_may_have_been_asked_for_before_a_restart_is_only_followed():
    handling = HandlingClient(timeout=5)
    handling.resume(WRAP)
    for now in (0, 6):
        assert handling.update(WRAP, 50, now) is HandlingState.RUNNING and not handling.request
    assert "how the wrap T1 went" in handling.timeout_fault


def test_the_failure_of_an_earlier_step_does_not_end_a_wait():
    drive = Drive(SITE)
    drive.driver.equipment.jam = "no pallet"
    drive.send([LOAD])
    drive.until(lambda: drive.report.condition is Condition.FAILED)
    drive.send([WAIT._replace(node="r0c0")])
    drive.driver.reset(step_done=False)
    assert drive.wait(11).finished == 1
