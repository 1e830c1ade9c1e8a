from agv_scheduler.model.tasks import TaskState
from agv_scheduler.service.metrics import FleetMetrics
from agv_scheduler.service.status import (
    Doing,
    FleetOverview,
    FleetStatus,
    TaskCounts,
    TaskInfo,
    VehicleOverview,
)


def test_rates_cover_their_window_and_start_again_with_a_new_journal():
    metrics = FleetMetrics(window=100)
    vehicles = (
        VehicleOverview("a", doing=Doing.WAITING, waits_for="b"),
        VehicleOverview("b", doing=Doing.DRIVING),
    )
    for second in range(301):
        done = second // 10 if second <= 200 else 20 + (second - 200) // 20
        metrics.add_status(FleetStatus(time=second, tasks=TaskCounts(done=done)))
        metrics.add_overview(overview := FleetOverview(time=second, vehicles=vehicles))
    metrics.add_task(TaskInfo("T", TaskState.DONE, release=260))
    assert metrics.figures(overview, None) == {
        "throughput": 180,
        "delay": 20,
        "service_time": 40,
        "lateness": 0,
        "planning_time": 0,
        "waiting_vehicles": 1,
        "utilisation": 50,
    }
    metrics.add_status(FleetStatus(epoch="new", time=400, tasks=TaskCounts(done=1)))
    assert metrics.figures(None, None) == {"throughput": 0, "planning_time": 0}


def test_the_queue_holds_released_tasks_that_are_not_loaded_and_a_deadline_of_zero_counts():
    metrics = FleetMetrics(window=100)
    metrics.add_status(FleetStatus(time=10))
    metrics.add_task(TaskInfo("late", TaskState.DONE, deadline=0))
    tasks = [TaskInfo(state.value, state) for state in TaskState]
    figures = metrics.figures(None, [*tasks, TaskInfo("later", TaskState.WAITING, release=11)])
    assert (figures["queue_length"], figures["lateness"]) == (2, 10)
