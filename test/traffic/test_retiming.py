from agv_scheduler.model.site import TrafficRules
from support.traffic import CROSSING, on_grid


def test_every_step_gets_the_earliest_time_that_keeps_the_order():
    traffic = on_grid(CROSSING, "r1c0 r0c1")
    traffic.lay(0, "30 r1c1 r1c2")
    traffic.lay(1, "20 r1c1 r2c1")
    traffic.routes.retime(5)
    assert traffic.all_routes() == ["7:r1c1 8:r1c2", "5:r1c1 6:r2c1"]


def test_an_overdue_step_is_expected_to_take_as_long_again_and_delays_those_behind():
    traffic = on_grid(CROSSING, "r1c0 r0c1")
    traffic.lay(0, "r1c1 r1c2")
    traffic.lay(1, "2 r1c1 r2c1")
    traffic.clear(0)
    assert [traffic.routes.lag(now) for now in (0.5, 4)] == [-0.001, 3]
    traffic.routes.retime(4)
    assert traffic.all_routes() == ["0:r1c1 7.001:r1c2", "8.001:r1c1 9.001:r2c1"]


def test_finished_steps_are_forgotten_but_still_counted():
    traffic = on_grid("A..B", "r0c0")
    traffic.lay(0, "r0c1 r0c2")
    traffic.clear(0)
    traffic.routes.finish_step(0, 1.5)
    traffic.routes.retime(1.5)
    assert traffic.route(0) == "1.5:r0c2"
    assert traffic.routes.finished(0) == 1


def test_in_lockstep_a_full_ring_moves_on_together():
    rules = TrafficRules(lockstep=True)
    traffic = on_grid("A.  .B", "r0c0 r0c1 r1c1 r1c0", kind={"radius": 0.3}, traffic=rules)
    for v, node in enumerate(["r0c1", "r1c1", "r1c0", "r0c0"]):
        traffic.lay(v, f"9 {node}")
    traffic.routes.retime(2.5)
    assert traffic.all_routes() == ["3:r0c1", "3:r1c1", "3:r1c0", "3:r0c0"]
