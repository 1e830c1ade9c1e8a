"""A charge gives way to urgent work, and to nothing else."""

from itertools import pairwise

import pytest

from agv_scheduler.model.options import Method, Options
from agv_scheduler.model.tasks import Task
from agv_scheduler.model.vehicles import Battery
from support.sites import grid_site, served_run, steps_of

HALL = f"A###B###C  {'.' * 9}  {'.' * 9}  Z#p#p#p#p"
SLOW = Battery(min=20, drain=0.01, idle_drain=0.001, charge=0.02)
"""The usual charge for a task takes twenty minutes."""
URGENCIES = pytest.mark.parametrize(
    ("priority", "allowed"), [(5, None), (0, 200), (5, 200)], ids=["priority", "deadline", "both"]
)


def usual(name="usual", **more):
    return Task(id=name, pickup="B", delivery="C", **more)


def urgent(release, priority, allowed, name="urgent", **more):
    deadline = allowed and release + allowed
    return Task(
        id=name,
        pickup="A",
        delivery="B",
        release=release,
        priority=priority,
        deadline=deadline,
        **more,
    )


def delivered(record, task="urgent"):
    return next(done.end for done in steps_of(record, "unload") if done.step.task == task)


def gains(record):
    return [SLOW.charge * (done.end - done.start) for done in steps_of(record, "charge")]


@URGENCIES
@pytest.mark.parametrize("method", [Method.RUIN_RECREATE, Method.HALNS])
def test_a_planned_charge_takes_only_what_the_urgent_task_needs(priority, allowed, method):
    site = grid_site(HALL, "r3c2", battery=SLOW, socs=[21])
    tasks = [usual(), urgent(0, priority, allowed)]
    assert delivered(served_run(site, tasks, options=Options(method=method))) < 200


@URGENCIES
@pytest.mark.parametrize("others", [[], [usual()]], ids=["top-up", "planned"])
def test_a_charge_under_way_ends_for_an_urgent_task(priority, allowed, others):
    site = grid_site(HALL, "r3c2", battery=SLOW, socs=[21])
    record = served_run(site, [*others, urgent(400, priority, allowed)])
    assert steps_of(record, "charge")[0].end == pytest.approx(400, abs=0.1)
    assert delivered(record) < 430


@URGENCIES
def test_an_urgent_task_may_come_while_the_vehicle_drives_to_the_charger(priority, allowed):
    site = grid_site(HALL, "r3c8", battery=SLOW, socs=[21])
    record = served_run(site, [usual(), urgent(4, priority, allowed)])
    assert 4 < steps_of(record, "charge")[0].start < delivered(record) < 204


@URGENCIES
def test_a_charging_vehicle_is_preferred_to_those_that_wait_for_the_charger(priority, allowed):
    site = grid_site(HALL, "r3c2 r3c4 r3c6", battery=SLOW, socs=[21, 21, 21])
    tasks = [usual("first"), usual("second"), urgent(400, priority, allowed)]
    assert delivered(served_run(site, tasks)) < 430


@URGENCIES
@pytest.mark.parametrize("others", [[], [usual(requires=("tow",))]], ids=["top-up", "planned"])
def test_another_vehicle_gives_up_the_charger_for_an_urgent_task(priority, allowed, others):
    site = grid_site(HALL, "r3c4", "r3c2", battery=SLOW, socs=[22, 20.5])
    record = served_run(site, [*others, urgent(100, priority, allowed, requires=("lift",))])
    assert delivered(record) < 300


@pytest.mark.parametrize("allowed", [None, 5000])
def test_a_planned_charge_goes_on_for_work_that_can_wait(allowed):
    site = grid_site(HALL, "r3c2", battery=SLOW, socs=[21])
    record = served_run(site, [usual(), urgent(400, 0, allowed)])
    assert gains(record) == [pytest.approx(22, abs=1)]


@pytest.mark.parametrize(("priority", "allowed"), [(5, None), (0, 1)], ids=["priority", "overdue"])
def test_a_stream_of_urgent_tasks_makes_no_string_of_short_charges(priority, allowed):
    site = grid_site(HALL, "r3c2", battery=SLOW.model_copy(update={"drain": 0.05}), socs=[21])
    tasks = [urgent(60 * n, priority, allowed, name=f"T{n}") for n in range(30)]
    charges = gains(served_run(site, tasks))
    assert len(charges) > 2
    assert all(max(pair) > 4 for pair in pairwise(charges))
