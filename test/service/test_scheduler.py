"""What the live scheduler answers, without ROS."""

from functools import partial

import pytest

from agv_scheduler.model.tasks import TaskState
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.requests import TaskQuery, TaskRequest
from agv_scheduler.service.status import Doing, Phase, Readiness
from support.scheduler import HostedFleet
from support.sites import grid_site


@pytest.fixture
def fleet(tmp_path):
    fleet = HostedFleet(grid_site("A.....B  .......", "r0c0 r1c6"), tmp_path, max_open_tasks=5)
    fleet.run_until(lambda: fleet.scheduler.running)
    yield fleet
    fleet.stop()


def request(name="", **fields):
    return TaskRequest(**{"id": name, "pickup": "A", "delivery": "B"} | fields)


def code_of(call, *arguments):
    with pytest.raises(ServiceError) as refusal:
        call(*arguments)
    return refusal.value.code


def test_each_task_of_a_batch_gets_its_own_receipt(fleet):
    receipts = fleet.scheduler.tasks.submit(
        [
            request("T"),
            request("T"),
            request("T", pickup="B"),
            request("far", delivery="X"),
            request("bad", release=-1),
            request("x" * 201),
            *(request() for _ in range(4)),
        ]
    )
    assert [receipt.code.name for receipt in receipts] == [
        *("NONE", "NONE", "DUPLICATE_ID", "REJECTED", "INVALID_TASK", "TOO_LARGE"),
        *("NONE", "NONE", "NONE", "QUEUE_FULL"),
    ]
    assert [receipt.repeated for receipt in receipts[:2]] == [False, True]
    assert len({receipt.task.id for receipt in receipts[6:9]}) == 3


def test_a_list_comes_in_pages_and_can_be_filtered(fleet):
    tasks = fleet.scheduler.tasks
    tasks.submit([request(name) for name in "abc"] + [request("d", pickup="X")])
    first = tasks.page(TaskQuery(limit=3))
    rest = tasks.page(TaskQuery(limit=3, after=first.tasks[-1].id))
    assert [([task.id for task in page.tasks], page.more) for page in (first, rest)] == [
        (["a", "b", "c"], True),
        (["d"], False),
    ]
    assert tasks.page(TaskQuery(frozenset([TaskState.REJECTED]))).tasks == rest.tasks
    assert code_of(tasks.page, TaskQuery(vehicle="nobody")) is ErrorCode.UNKNOWN_VEHICLE


def test_a_task_cannot_be_cancelled_once_it_is_loaded(fleet):
    tasks = fleet.scheduler.tasks
    tasks.submit([request("T")])
    fleet.run_until(lambda: tasks.get("T").state is TaskState.CARRIED)
    assert code_of(tasks.cancel, "T") is ErrorCode.ALREADY_LOADED
    fleet.run_until(lambda: tasks.get("T").state is TaskState.DONE)
    assert code_of(tasks.cancel, "T") is ErrorCode.ALREADY_ENDED
    assert code_of(tasks.cancel, "U") is ErrorCode.UNKNOWN_TASK
    assert fleet.scheduler.status().tasks.done == 1 and "T" in fleet.announced


def test_a_command_about_something_unknown_gets_its_code(fleet):
    assert code_of(fleet.tell, "pause", "v0", "v7") is ErrorCode.UNKNOWN_VEHICLE
    assert code_of(partial(fleet.tell, vehicle_type="boat"), "add", "v7") is ErrorCode.UNKNOWN_TYPE
    assert code_of(partial(fleet.tell, place="X"), "send", "v0") is ErrorCode.UNKNOWN_NODE
    assert code_of(partial(fleet.tell, place="X"), "unload", "v0") is ErrorCode.UNKNOWN_STATION
    assert code_of(fleet.tell, "remove", "v0") is ErrorCode.REFUSED
    assert code_of(fleet.set_closed, "r0c1", "X") is ErrorCode.UNKNOWN_NODE
    assert code_of(fleet.set_closed, ("r0c0", "r0c2")) is ErrorCode.UNKNOWN_LANE
    overview = fleet.scheduler.overview(0)
    assert not overview.closures and not any(vehicle.hindrance for vehicle in overview.vehicles)


def test_the_overview_tells_an_idle_vehicle_from_a_paused_one(fleet):
    fleet.tell("pause", "v1")
    fleet.tick()
    shown = [(v.state, v.doing) for v in fleet.scheduler.overview(0).vehicles]
    assert shown == [(Readiness.WORKING, Doing.IDLE), (Readiness.HINDERED, Doing.HALTED)]


def test_a_restart_never_tells_an_earlier_fleet_time(fleet):
    # An idle fleet commits nothing, and a new process has not heard the simulated clock yet.
    fleet.nanoseconds += 60 * 10**9
    told = fleet.scheduler.status().time
    fleet.stop()
    fleet.nanoseconds = 0
    fleet.start()
    status = fleet.scheduler.status()
    assert told >= 60 and (status.phase, status.time) == (Phase.STARTING, told)
