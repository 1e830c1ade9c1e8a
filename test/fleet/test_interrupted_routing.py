"""A host that runs out of time after every vehicle."""

import pytest

from agv_scheduler.fleet.journal.recorder import Recorder
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.model.options import Options
from agv_scheduler.model.steps import Action
from agv_scheduler.paths.database import PathDatabase
from support.live import LiveFleet
from support.sites import grid_site, transports

SITE = grid_site("A.....B  C.....D  E.....F", "r0c2 r1c2 r2c2")


def test_each_vehicle_is_cleared_without_waiting_for_the_routes_of_the_others():
    supervisor = Supervisor(SITE, PathDatabase(SITE), Options(effort=0.1), Recorder())
    tasks = transports("AB CD EF")
    supervisor.submit_all([t.model_copy(update={"vehicle": f"v{n}"}) for n, t in enumerate(tasks)])
    supervisor.adopt(supervisor.planning_job(0).solve())
    for vehicle in ("v0", "v1", "v2"):
        assert supervisor.next_wakeup <= 0 and not supervisor.settled
        routes, *_ = supervisor.advance(0, out_of_time=lambda: True)
        assert [route.vehicle for route in routes if route.cleared] == [vehicle]
        assert supervisor.has_work_left == (vehicle != "v2")


def test_no_load_is_cleared_on_a_route_that_is_out_of_date():
    fleet = LiveFleet(SITE, transports("AB", vehicle="v0"))
    supervisor = fleet.supervisor
    fleet.run_until(lambda: supervisor.route("v0").cleared)
    # The others always come first, and v0 drives on with the route that it had.
    fleet.out_of_time = lambda: True
    dispatcher = supervisor._dispatcher
    v0, v1, _ = supervisor._fleet.vehicles
    supervisor.cancel("T0")
    for _ in range(80):
        dispatcher._pass.extendleft([v1] if dispatcher._pass else [v0, v1])
        dispatcher._first_wakeup = 0
        fleet.tick()
    assert fleet.node("v0") == "r0c0"
    assert Action.LOAD not in [done.step.action for done in fleet.recorder.record().vehicles["v0"]]
    fleet.run_for(5)
    assert fleet.state("T0") == "cancelled" and not supervisor.has_work_left


@pytest.mark.parametrize(("obstacles_change", "calls"), [(False, 6), (True, 8)])
def test_a_round_is_prepared_in_pieces_and_starts_even_if_obstacles_keep_changing(
    obstacles_change, calls
):
    supervisor = Supervisor(SITE, PathDatabase(SITE), Options(effort=0.1), Recorder())
    supervisor.submit_all(transports("AB CD EF"))
    for call in range(1, calls):
        assert supervisor.planning_job(0, out_of_time=lambda: True) is None
        assert supervisor.has_work_left and not supervisor.settled
        if obstacles_change:
            supervisor.operator.set_node_closed("r1c4", call % 2 == 1)
    job = supervisor.planning_job(0, out_of_time=lambda: True)
    assert len(job.request.tasks) == 3 and not supervisor.has_work_left
