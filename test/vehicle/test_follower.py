import pytest

from agv_scheduler.model.messages import Condition, Route
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.simulated import SimulatedDriver
from support.sites import grid_site

SITE = grid_site("Z...A", "r0c0", battery=Battery(min=20, drain=1, charge=2), socs=[50])
MOVES = tuple(Step(Action.MOVE, f"r0c{column}", 0) for column in range(1, 5))


def following(steps, cleared, time=0):
    driver = SimulatedDriver(SITE, "v0")
    follower = Follower("v0", driver)
    follower.accept(Route("v0", 5, time, 0, cleared, steps), 0)
    follower.advance(0)
    return follower, driver


def test_it_chains_the_cleared_steps_and_goes_no_further():
    follower, _ = following(MOVES, cleared=2)
    follower.advance(100)
    report = follower.report(100)
    assert (report.node, report.finished, report.busy, report.battery) == ("r0c2", 2, False, 48)
    assert [(done.start, done.end) for done in report.log] == [(0, 1), (1, 2)]


def test_an_older_route_clears_nothing():
    follower, _ = following(MOVES, cleared=1)
    follower.accept(Route("v0", 4, 0, 0, 4, MOVES), 0)
    follower.advance(100)
    assert follower.report(100).finished == 1


def test_a_halt_or_a_pause_lets_the_running_step_end():
    halted, _ = following(MOVES, cleared=4)
    halted.accept(Route("v0", 6, 0.5, 0, 0, MOVES), 0.5)
    paused, driver = following(MOVES, cleared=4)
    driver.condition = Condition.PAUSED
    for follower in (halted, paused):
        follower.advance(100)
        assert follower.report(100).node == "r0c1"


def test_steps_stay_in_the_log_until_a_route_acknowledges_them():
    follower, _ = following(MOVES, cleared=3)
    follower.advance(100)
    follower.accept(Route("v0", 6, 100, 2, 3, MOVES[2:]), 100)
    assert [done.step for done in follower.report(100).log] == [MOVES[2]]


def test_no_step_is_recorded_before_its_clearance_was_issued():
    follower, _ = following(MOVES, cleared=1, time=7)
    follower.advance(100)
    assert follower.report(100).log[0].start == 7


def test_a_later_route_changes_where_a_running_charge_ends():
    follower, _ = following((Step(Action.CHARGE, "r0c0", 0, until=100),), cleared=1)
    follower.accept(Route("v0", 6, 5, 0, 1, (Step(Action.CHARGE, "r0c0", 0, until=70),)), 5)
    follower.advance(100)
    assert (follower.report(100).battery, follower.report(100).log[0].end) == (70, 10)


def loaded_with_three(driver):
    steps = tuple(Step(Action.LOAD, "r0c0", 0, task) for task in ("T1", "T2", "T3"))
    follower = Follower("v0", driver)
    follower.accept(Route("v0", 1, 0, 0, 3, steps), 0)
    follower.advance(0)
    follower.advance(100)
    return follower


def test_loads_are_reported_oldest_first_and_come_off_in_any_order():
    follower = loaded_with_three(SimulatedDriver(SITE, "v0"))
    report = follower.report(100)
    assert (report.carrying, report.more_loads) == ("T1", ("T2", "T3"))
    follower.accept(Route("v0", 2, 100, 3, 4, (Step(Action.UNLOAD, "r0c0", 0, "T2"),)), 100)
    follower.advance(100)
    follower.advance(200)
    assert follower.report(200).loads == ("T1", "T3")


class KnowsOneLoad(SimulatedDriver):
    told = ()

    def forget_load(self):
        self.told += ("all",)


class KnowsEachLoad(KnowsOneLoad):
    def forget_load_of(self, task):
        self.told += (task,)


@pytest.mark.parametrize(
    ("driver_class", "told"),
    [
        (KnowsOneLoad, [(), (), ("all",)]),
        (KnowsEachLoad, [("T2",), ("T2", "T1"), ("T2", "T1", "T3")]),
    ],
)
def test_only_the_load_that_was_taken_off_is_forgotten(driver_class, told):
    driver = driver_class(SITE, "v0")
    follower = loaded_with_three(driver)
    left = {"T2": ("T1", "T3"), "T1": ("T3",), "T3": ()}
    for (task, loads), calls in zip(left.items(), told, strict=True):
        follower.note_unloaded(task)
        follower.advance(100)
        assert (follower.report(100).loads, driver.told) == (loads, calls)
