"""An adapter's rules, without ROS: whom it obeys, when it saves, and what it reports."""

import math
from unittest.mock import Mock

import pytest

from agv_scheduler.model.messages import Condition, Route
from agv_scheduler.model.steps import Action, Handling, Step
from agv_scheduler.vehicle.adapter import (
    Adapter,
    AdapterOutputs,
    AdapterSettings,
    ForeignStateError,
    Position,
    RouteHeader,
)
from agv_scheduler.vehicle.adapter_state import AdapterState
from agv_scheduler.vehicle.noisy import CYCLE, NoisyDriver
from agv_scheduler.vehicle.simulated import SimulatedDriver
from support.edits import edited
from support.sites import grid_site

SITE = grid_site("Z...A", "r0c0")
MOVES = tuple(Step(Action.MOVE, f"r0c{column}", 0) for column in range(1, 5))
ORIGIN = 1000
SETTINGS = AdapterSettings("v0", "exact", SITE, 3.0, shared_clock=False)


class Host:
    """Runs an adapter, and lists its saves, its reports and the steps that it begins."""

    def __init__(self, driver=None, /, **settings):
        self.driver = driver or SimulatedDriver(SITE, "v0")
        self.time = 0.0
        self.wall_time = 0.0
        self.events = []
        self.warnings = []
        begin = self.driver.begin
        self.driver.begin = lambda step, now: (
            self.events.append(("begin", step)),
            begin(step, now),
        )
        outputs = AdapterOutputs(
            publish=lambda report, heartbeat: self.events.append(("report", report)),
            warn=self.warnings.append,
            save=lambda state: self.events.append(("save", state)),
        )
        self.adapter = Adapter(
            SETTINGS._replace(**settings),
            self.driver,
            self.read_clock,
            outputs,
            lambda: self.wall_time,
        )

    def read_clock(self):
        return ORIGIN + round(self.time * 1e9)

    def all(self, name):
        return [value for event, value in self.events if event == name]

    def send(self, sequence, cleared, steps=MOVES, time=0.0, **changes):
        header = RouteHeader(SITE.digest, "v0", self.adapter.id, "one", ORIGIN)._replace(**changes)
        self.adapter.on_route(header, lambda: Route("v0", sequence, time, 0, cleared, steps))

    def declare_unloaded(self, task, sequence=2, **changes):
        header = RouteHeader(SITE.digest, "v0", self.adapter.id, "one", ORIGIN)
        route = Route("v0", sequence, 0.0, 1, 1, (), unloaded=task)._replace(**changes)
        self.adapter.on_route(header, lambda: route)

    def report_at(self, time):
        self.time = time
        self.adapter.on_heartbeat()
        return self.all("report")[-1]


class RemoteDriver(SimulatedDriver):
    """A `Remote` driver that has a message to send whenever the test gives it one."""

    def __init__(self):
        super().__init__(SITE, "v0")
        self.reachable = True
        self.send = None

    def listen(self, now):
        pass

    def recall(self, kept):
        return True

    def direct(self, assignment, now):
        pass

    def transmit(self, save):
        if self.send:
            save()
            self.send()

    def is_reachable(self):
        return self.reachable


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"site_digest": "other"}, "site differs from ours"),
        ({"vehicle": "v1"}, "meant for another adapter"),
        ({"adapter_id": "other"}, "meant for another adapter"),
    ],
)
def test_it_refuses_a_route_for_another_site_vehicle_or_adapter(change, cause):
    host = Host()
    host.send(1, cleared=4, **change)
    assert host.report_at(100).finished == 0 and host.adapter.epoch == ""
    assert cause in host.warnings[0]


def test_a_route_that_cannot_be_read_claims_nothing():
    def unreadable():
        raise ValueError("there is no node 'x'")

    host = Host()
    host.adapter.on_route(
        RouteHeader(SITE.digest, "v0", host.adapter.id, "one", ORIGIN), unreadable
    )
    assert (host.warnings, host.adapter.epoch) == (["refusing a route: there is no node 'x'"], "")


def test_once_it_has_moved_it_obeys_no_other_scheduler_however_long_its_own_is_silent():
    host = Host()
    host.send(1, cleared=1)
    restarted = Host()
    restarted.adapter.resume(host.all("save")[-1])
    for each in (host, restarted):
        each.wall_time = 1e6
        each.send(2, cleared=4, epoch="two")
        assert (each.report_at(100).finished, each.adapter.epoch) == (1, "one")
        assert "the one that moved us" in each.warnings[0]


def test_before_it_has_moved_another_scheduler_may_take_over_from_a_silent_one():
    host = Host()
    host.wall_time = 10
    host.send(5, cleared=0)
    host.report_at(50)
    host.wall_time = 12.9
    host.send(1, cleared=1, epoch="two", origin=host.read_clock())
    assert host.adapter.epoch == "one" and "has claimed this vehicle" in host.warnings[0]
    host.wall_time = 13
    host.send(1, cleared=1, epoch="two", origin=host.read_clock())
    report = host.report_at(100)
    assert (host.adapter.epoch, report.time, report.log[0].start) == ("two", 50, 0)


def test_a_vehicle_that_does_not_know_where_it_is_joins_no_scheduler():
    host = Host()
    host.driver.condition = Condition.LOST
    host.adapter.on_tick()
    host.send(1, cleared=0)
    assert host.adapter.epoch == "" and "does not know yet where it is" in host.warnings[0]


def test_it_saves_each_step_before_the_driver_or_the_scheduler_hears_of_it():
    host = Host()
    host.send(1, cleared=3)
    host.report_at(100)
    saved = None
    for event, value in host.events:
        if event == "save":
            saved = value
        elif event == "begin":
            assert saved and saved.has_moved and saved.follower.running == value
        else:
            assert saved and saved.follower.finished == value.finished
    assert host.all("begin") == list(MOVES[:3])


def test_it_saves_only_changes():
    host = Host()
    host.send(1, cleared=1)
    saves = len(host.all("save"))
    host.report_at(0.5)
    assert len(host.all("save")) == saves


def test_it_saves_before_each_message_to_a_remote_vehicle():
    host = Host(RemoteDriver())
    host.adapter.on_tick()
    host.events.clear()
    host.driver.send = lambda: host.events.append(("send", None))
    host.adapter.on_tick()
    assert [event for event, _ in host.events] == ["save", "send"]


def test_it_is_silent_while_a_remote_vehicle_is():
    host = Host(RemoteDriver())
    host.driver.reachable = False
    host.adapter.on_heartbeat()
    assert not host.all("report")
    host.driver.reachable = True
    assert host.report_at(0).node == "r0c0"


def test_between_heartbeats_it_reports_only_news():
    host = Host()
    host.send(1, cleared=1)
    host.send(1, cleared=1)
    for time in (0.3, 0.6, 1.0, 1.5):
        host.time = time
        host.adapter.on_tick()
    host.driver.condition = Condition.PAUSED
    host.adapter.on_tick()
    assert [(report.time, report.finished) for report in host.all("report")] == [
        (0, 0),
        (1, 1),
        (1.5, 1),
    ]


def test_steps_that_began_under_the_old_route_count_before_a_halt():
    host = Host()
    host.send(1, cleared=4)
    host.time = 1.5
    host.send(2, cleared=0)
    assert host.report_at(100).finished == 2


@pytest.mark.parametrize(("shared_clock", "time"), [(True, 7), (False, 0)])
def test_only_a_shared_clock_catches_up_with_a_route(shared_clock, time):
    host = Host(shared_clock=shared_clock)
    host.send(1, cleared=0, time=7)
    assert host.report_at(0).time == time


def test_it_resumes_with_its_id_its_scheduler_and_its_time():
    host = Host()
    host.send(1, cleared=3)
    host.report_at(1.5)
    restarted = Host()
    assert restarted.adapter.resume(host.all("save")[-1])
    assert (restarted.adapter.id, restarted.adapter.epoch) == (host.adapter.id, "one")
    assert restarted.report_at(0).time == 1
    assert restarted.report_at(100) == host.report_at(100)


@pytest.mark.parametrize("change", [{"vehicle": "v1"}, {"driver": "x"}])
def test_the_state_of_another_adapter_is_ignored_only_if_that_never_moved(change):
    host = Host()
    host.send(1, cleared=0)
    assert not Host(**change).adapter.resume(host.all("save")[-1])
    host.send(2, cleared=1)
    with pytest.raises(ForeignStateError):
        Host(**change).adapter.resume(host.all("save")[-1])


def test_it_changes_site_only_at_a_standstill_and_then_goes_on_as_the_same_adapter():
    host = Host()
    host.send(1, cleared=2)
    assert host.adapter.hand_over() is None
    before = host.report_at(100)
    successor = Host(site=edited(SITE, stations={"B": "r0c1"}))
    successor.adapter.take_over(host.adapter.hand_over())
    assert (successor.adapter.id, successor.report_at(100)) == (host.adapter.id, before)


def test_a_clearance_for_a_node_that_has_moved_is_dropped_with_the_earlier_site():
    host = Host()
    host.driver.condition = Condition.PAUSED
    host.send(1, cleared=2)
    successor = Host(site=edited(SITE, layout={"nodes": {"r0c2": [2, 5]}}))
    successor.adapter.take_over(host.adapter.hand_over())
    assert successor.report_at(100).finished == 0 and successor.all("begin") == []


def test_a_failure_is_reported_before_a_reset_clears_it():
    assert Host().adapter.reset(step_done=False) == "the driver 'exact' has nothing to reset"
    host = Host(NoisyDriver(SITE, "v0"))
    host.driver.equipment.jam = "no pallet"
    host.send(1, cleared=1, steps=(Step(Action.LOAD, "r0c0", 0, task="T1"),))
    host.time = 60
    assert host.adapter.reset(step_done=False) == ""
    conditions = [report.condition for report in host.all("report")[-2:]]
    assert conditions == [Condition.FAILED, Condition.READY]
    assert host.warnings == ["failed: the load T1 failed: no pallet"]
    assert host.adapter.reset(step_done=False) == "the vehicle has no fault"


LOAD = Step(Action.LOAD, "r0c0", 0, task="T1")


def loaded(driver=None):
    host = Host(driver)
    host.send(1, cleared=1, steps=(LOAD,))
    assert host.report_at(100).carrying == "T1"
    return host


def restarted_from(host):
    restarted = Host(NoisyDriver(SITE, "v0"))
    stored = host.all("save")[-1].model_dump_json()
    assert restarted.adapter.resume(AdapterState.model_validate_json(stored))
    return restarted


@pytest.mark.parametrize("driver", [lambda: None, RemoteDriver, lambda: NoisyDriver(SITE, "v0")])
@pytest.mark.parametrize("placement", [0, 7])
def test_it_forgets_the_load_that_an_operator_took_off_whatever_its_driver(driver, placement):
    host = loaded(driver())
    host.declare_unloaded("T2")
    assert host.all("report")[-1].carrying == "T1"
    host.declare_unloaded("T1", sequence=3, placement=placement)
    assert host.all("report")[-1].loads == host.all("save")[-1].follower.loads == ()


def test_a_load_is_forgotten_only_after_its_loading_also_across_restarts():
    host = Host(NoisyDriver(SITE, "v0"))
    host.send(1, cleared=1, steps=(LOAD,))
    host.declare_unloaded("T1", first=0, steps=(LOAD,))
    assert host.report_at(0).busy
    second = restarted_from(host)
    report = second.report_at(100)
    assert (report.finished, report.carrying) == (1, "")
    assert restarted_from(second).report_at(200).carrying == ""


def test_a_load_that_a_sensor_still_sees_is_a_fault_until_it_is_gone():
    class Sensing(SimulatedDriver):
        sees_load = True

        def forget_load(self):
            if self.sees_load:
                raise ValueError("the fork is not empty")

    host = loaded(Sensing(SITE, "v0"))
    host.declare_unloaded("T1")
    report = host.all("report")[-1]
    assert (report.carrying, report.condition) == ("T1", Condition.PAUSED)
    assert report.fault == "the fork is not empty"
    host.driver.sees_load = False
    host.adapter.on_tick()
    report = host.all("report")[-1]
    assert (report.carrying, report.condition, report.fault) == ("", Condition.READY, "")


@pytest.mark.parametrize(
    ("field", "value"), [("occupies", ("r0c1",)), ("unreachable", "r0c2"), ("simulated", False)]
)
def test_what_a_driver_says_of_its_surroundings_is_reported_at_once(field, value):
    host = Host()
    assert host.report_at(0).simulated
    reading = host.driver.read(0)._replace(**{field: value})
    host.driver.read = lambda now: reading
    host.adapter.on_tick()
    assert getattr(host.all("report")[-1], field) == value


def test_on_a_simulated_clock_every_vehicle_is_simulated():
    host = Host(shared_clock=True)
    reading = host.driver.read(0)._replace(simulated=False)
    host.driver.read = lambda now: reading
    assert host.report_at(0).simulated


def test_a_reset_passes_on_a_position_and_an_approach_only_if_all_of_it_can_be_done():
    calls = []
    host = Host()
    reset = host.adapter.reset
    assert "cannot be told where" in reset(False, Position("r0c1", 0))
    host.driver.declare_position = lambda node, heading: calls.append((node, heading))
    assert "cannot drive onto" in reset(False, Position("r0c1", 0), approach=True)
    host.driver.approach_nearest_node = lambda: calls.append("approach")
    assert "there is no node 'r0c9'" in reset(False, Position("r0c9", 0))
    assert "finite" in reset(False, Position("r0c1", math.nan))
    assert not calls
    assert reset(False, Position("r0c1", -90), approach=True) == ""
    assert calls == [("r0c1", 270), "approach"]


def test_a_noisy_vehicle_is_polled_less_often_and_still_reports_each_step_at_once():
    host = Host(NoisyDriver(SITE, "v0"))
    host.driver.poll = Mock(wraps=host.driver.poll)
    call = Step(Action.WORK, "r0c4", 180, handling=Handling("A", work_time=1.13))
    steps = (*MOVES, Step(Action.TURN, "r0c4", 180), Step(Action.LOAD, "r0c4", 180, "T1"), call)
    host.send(1, len(steps), steps)
    ticks = 0
    while host.all("report")[-1].finished < len(steps):
        ticks += 1
        assert ticks < 1000
        host.time = ticks * CYCLE
        host.adapter.on_tick()
    ends = [report for report in host.all("report") if report.finished]
    assert [report.finished for report in ends] == [1, 2, 3, 4, 5, 6, 7]
    assert max(report.time - report.log[-1].end for report in ends) < 2 * CYCLE
    assert ends[-1].time - ends[-1].log[-1].start < 1.13 + CYCLE
    assert host.driver.poll.call_count < 0.75 * ticks

    host.driver.navigator.stop_reason = "a person is near"
    host.time += 0.25 + 1e-3
    host.adapter.on_tick()
    assert host.all("report")[-1].condition is Condition.PAUSED
