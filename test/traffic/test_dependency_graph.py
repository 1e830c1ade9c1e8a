import pytest

from agv_scheduler.model.site import TrafficRules
from support.traffic import CROSSING, on_crossing_lanes, on_grid


@pytest.fixture
def crossing():
    """Vehicle 0 passes the middle before vehicle 1."""
    traffic = on_grid(CROSSING, "r1c0 r0c1")
    traffic.lay(0, "r1c1 r1c2")
    traffic.lay(1, "2 r1c1 r2c1")
    return traffic


def test_a_move_is_cleared_only_once_every_earlier_hold_is_reported_as_given_up(crossing):
    assert crossing.clear(0) == ["r1c1 r1c2", ""]
    assert crossing.clear(100) == ["r1c1 r1c2", ""]
    crossing.routes.finish_step(0, 101)
    assert crossing.clear(101) == ["r1c2", ""]
    crossing.routes.finish_step(0, 102)
    assert crossing.clear(102) == ["", "r1c1 r2c1"]


def test_a_move_waits_for_an_earlier_hold_on_a_lane_that_crosses_its_own():
    traffic = on_crossing_lanes()
    traffic.lay(0, "B")
    traffic.lay(1, "5 D")
    assert traffic.clear(10) == ["B", ""]
    assert traffic.routes.waits_for(1) == 0
    traffic.routes.finish_step(0, 11)
    assert traffic.clear(11) == ["", "D"]


def test_a_move_need_not_wait_for_its_planned_time():
    traffic = on_grid("A..B", "r0c0")
    traffic.lay(0, "50 r0c1")
    assert traffic.clear(0) == ["r0c1"]


def test_a_waiting_vehicle_knows_for_whom(crossing):
    crossing.clear(0)
    assert [crossing.routes.waits_for(v) for v in (0, 1)] == [None, 0]
    crossing.routes.finish_step(0, 1)
    crossing.routes.finish_step(0, 2)
    assert crossing.routes.waits_for(1) is None


@pytest.mark.parametrize(("ahead", "steps"), [(0, 1), (1, 2), (1.5, 3)])
def test_a_vehicle_is_cleared_for_so_many_seconds_beyond_its_current_step(ahead, steps):
    traffic = on_grid("A...B", "r0c0")
    traffic.lay(0, "r0c1 r0c2 r0c3 r0c4")
    assert len(traffic.clear(0, ahead)[0].split()) == steps


def test_nothing_is_cleared_beyond_an_unfinished_stop():
    traffic = on_grid("A..B", "r0c0")
    traffic.lay(0, "r0c1 load r0c2")
    assert traffic.clear(0) == ["r0c1 r0c1"]


def test_a_halting_vehicle_is_cleared_for_nothing_more(crossing):
    assert crossing.clear(0, ahead=0) == ["r1c1", ""]
    crossing.routes.begin_halt(0)
    assert crossing.clear(0) == ["r1c1", ""]
    crossing.routes.end_halt(0, kept=1)
    assert crossing.clear(0) == ["r1c1 r1c2", ""]


def test_a_stuck_vehicle_is_cleared_for_nothing(crossing):
    crossing.obstacles.set_stuck(0, ["r1c0"])
    assert crossing.clear(0) == ["", ""]


def test_in_lockstep_all_steps_of_a_beat_are_cleared_at_that_beat():
    rules = TrafficRules(lockstep=True)
    traffic = on_grid("A..B", "r0c1 r0c0", kind={"radius": 0.3}, traffic=rules)
    traffic.lay(0, "r0c2 r0c3")
    traffic.lay(1, "r0c1 r0c2")
    assert traffic.clear(0) == ["r0c2", "r0c1"]
    assert traffic.routes.next_beat == 1
