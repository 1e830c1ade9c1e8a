"""Runs that are valid are also sensible: no dithering, no starving, no blocking, no laps."""

import random
from itertools import pairwise

import pytest

from agv_scheduler import Options, simulate, verify_record
from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task
from agv_scheduler.planning.core.ranks import MOST_OVERTAKING
from support.edits import edited
from support.sites import grid_site

RING = " ".join(["A" + "." * 28 + "B", *["." + "#" * 28 + "."] * 30, "." * 30])
"""A to B takes 29 s, and the other way round 91 s."""


def run(site, tasks, events=()):
    record = simulate(site, tasks, events, Options(effort=0.2))
    assert verify_record(site, tasks, record, events) == []
    assert {status.state.value for status in record.tasks.values()} == {"done"}
    return record


def task(name, trip, release=0.0, **more):
    return Task(id=name, pickup=trip[0], delivery=trip[1], release=release, **more)


def delivered(record):
    steps = (done for log in record.vehicles.values() for done in log)
    return {done.step.task: done.end for done in steps if done.step.action is Action.UNLOAD}


def reversals(log):
    """How often the vehicle drives straight back, without a load or unload in between."""
    steps = [done.step for done in log if done.step.action is not Action.TURN]
    moves = (pair for pair in pairwise(steps) if {step.action for step in pair} == {Action.MOVE})
    return sum(abs(one.heading - other.heading) == 180 for one, other in moves)


def closures(node, spans):
    return [Event(at=at, kind=EventKind.CLOSE, subject=node, duration=long) for at, long in spans]


@pytest.mark.parametrize(("closed", "opened"), [(5, 5), (12, 3), (20, 20), (150, 8), (400, 25)])
def test_a_closure_that_comes_and_goes_turns_a_vehicle_round_only_at_first(closed, opened):
    spans = [(8 + index * (closed + opened), closed) for index in range(60)]
    record = run(grid_site(RING, "r0c0"), [task("T", "AB")], closures("r0c20", spans))
    assert reversals(record.vehicles["v0"]) <= 3
    assert delivered(record)["T"] < 150


def test_a_vehicle_does_not_wait_for_ever_where_short_closures_were_the_rule():
    events = closures("r0c20", [(1, 2), (5, 2), (9, None)])
    assert delivered(run(grid_site(RING, "r0c0"), [task("T", "AB")], events))["T"] < 180


def test_a_short_way_round_a_recurring_closure_is_taken():
    site = grid_site("A........B ..........", "r0c0")
    events = closures("r0c5", [(at, 50) for at in range(0, 600, 55)])
    assert delivered(run(site, [task("T", "AB", release=57)], events))["T"] < 57 + 25


@pytest.mark.parametrize("period", [8, 11, 20])
def test_a_distant_task_is_not_overtaken_for_ever_and_nobody_dithers(period):
    site = grid_site("A..B" + "." * 120 + "C..D " + "." * 128, "r1c0")
    near = [task(f"N{i}", ["AB", "BA"][i % 2], i * period) for i in range(2000 // period)]
    record = run(site, [task("far", "CD", release=1), *near])
    ends = delivered(record)
    assert all(one.release <= 1 + MOST_OVERTAKING for one in near if ends[one.id] < ends["far"])
    moves = [done.step.node for done in record.vehicles["v0"] if done.step.action is Action.MOVE]
    # There and back once, and in vain for 30 s and the approach that exceeds them.
    assert sum(int(node.split("c")[1]) > 4 for node in moves) <= 2 * (123 + 30 + period)


def test_an_old_backlog_does_not_hold_up_a_deadline_or_a_priority():
    site = grid_site("A........B", "r0c0")
    backlog = [task(f"N{i}", "AB") for i in range(60)]
    urgent = [task("due", "BA", 700, deadline=760), task("first", "BA", 800, priority=1)]
    ends = delivered(run(site, backlog + urgent))
    assert ends["due"] < 760 and ends["first"] < 860


def test_more_vehicles_for_a_slow_dock_do_not_block_the_aisle():
    picture = "A#B#.#D#.#X .>>>>>>>>>. .#########. .<<<<<<<<<. p#p#p#p#p#p"
    pallets = [task(f"P{i}", "AD", requires=("lift",)) for i in range(6)]
    totes = [task(f"T{i}", "BX", 40 * i, requires=("tow",)) for i in range(10)]
    service = []
    for forklifts in ("r4c0 r4c2", "r4c0 r4c2 r4c4 r4c6"):
        site = grid_site(picture, forklifts, "r4c10")
        site = edited(site, vehicle_types={"cart": {"unload_time": 70}})
        ends = delivered(run(site, pallets + totes))
        service.append(sum(ends[one.id] - one.release for one in totes))
        assert max(ends[one.id] for one in pallets) < 6 * 85 + 30
    assert service[1] < 1.2 * service[0]


@pytest.mark.parametrize("seed", range(3))
def test_no_load_rides_past_its_station_on_a_loop(seed):
    top = ".>>A" + ">" * 10 + "B>>>."
    bottom = ".<<<D" + "<" * 9 + "C<<<."
    site = grid_site(f"{top} {'^' + '#' * 17 + 'v'} {bottom}", "r0c1 r0c5 r0c9 r2c12 r2c6")
    site = edited(site, vehicle_types={"cart": {"load_time": 12, "unload_time": 12}})
    rng = random.Random(seed)
    tasks = [task(f"T{i}", rng.sample("ABCD", 2), 25 * i) for i in range(25)]
    goals = {one.id: site.stations[one.delivery] for one in tasks}
    for log in run(site, tasks).vehicles.values():
        load = node = ""
        for step, _, _ in log:
            assert not (step.action is Action.MOVE and goals.get(load) == node)
            load = "".join(step.action.loads_after(step.task, (load,)))
            node = step.node


def test_a_vehicle_that_gives_way_goes_to_parking_rather_than_into_a_station():
    site = grid_site(f"A{'.' * 40}B #####C{'#' * 32}p#p#", "r0c0", "r0c3")
    record = run(site, [task("T", "AB", requires=("lift",))])
    assert "r1c5" not in {done.step.node for done in record.vehicles["v1"]}
