"""Shapes and motion on random sites. tools/soak.py tries the same on many more."""

import pytest

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.tasks import Task
from support.shaped_scenarios import shaped_scenario
from support.sites import event
from support.solvable_shapes import PoseSearch
from support.trial import record_of, trial


@pytest.mark.parametrize("seed", [10 * plant + k for plant in range(10) for k in range(3)])
def test_every_run_is_valid_and_gives_up_only_what_cannot_be_done(seed):
    verdict = trial(shaped_scenario(seed))
    assert (verdict.faults, verdict.stalls) == ([], [])


def test_the_same_seed_gives_the_same_run_whatever_ran_before():
    first, _, again = (record_of(shaped_scenario(seed)) for seed in (3, 14, 3))
    assert (first.vehicles, first.tasks) == (again.vehicles, again.tasks)


DEAD_END = """
layout: {grid: {pitch: 1.2, rows: "##.##\\n##.##\\n.....\\n.....\\n....."}}
stations: {A: r4c0, BAY: {node: r0c2, heading: 90}}
vehicle_types:
  truck:
    {speed: 1, turn_rate: 45, footprint: [[-0.4, -0.4], [1, -0.4], [1, 0.4], [-0.4, 0.4]], MORE}
vehicles: {v: {type: truck, start: r4c4}, w: {type: truck, start: r2c2}}
"""
WIDE = "loaded_footprint: [[-0.4, -0.7], [1, -0.7], [1, 0.7], [-0.4, 0.7]]"


@pytest.mark.parametrize(
    ("more", "events", "servable"),
    [
        ("reverse_speed: 1", [], True),
        ("load_time: 1", [], False),
        (f"reverse_speed: 1, {WIDE}", [], False),
        ("reverse_speed: 1, turns_on_spot: false", [], False),
        ("reverse_speed: 1", [event(0, "close", "r1c2")], False),
        ("reverse_speed: 1", [event(0, "fail", "w")], False),
    ],
)
def test_brute_force_knows_gears_loads_obstacles_and_the_way_out(more, events, servable):
    search = PoseSearch(parse_site(DEAD_END.replace("MORE", more)))
    task = Task(id="T", pickup="A", delivery="BAY", vehicle="v")
    assert search.could_serve(events, RunRecord({}, {}, [], []), task) is servable
