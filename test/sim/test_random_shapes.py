"""Shapes and motion on random sites. tools/soak.py tries the same on many more."""

import pytest

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.events import Event
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.tasks import Task
from agv_scheduler.sim.simulation import simulate
from support.shaped_scenarios import shaped_scenario
from support.sites import event, steps_of, transports
from support.solvable_shapes import PoseSearch
from support.trial import record_of, trial
from support.trucks import LIFTER, truck_site


@pytest.mark.parametrize("seed", [10 * plant + k for plant in range(10) for k in range(3)])
def test_every_run_is_valid_and_gives_up_only_what_cannot_be_done(seed):
    verdict = trial(shaped_scenario(seed))
    assert (verdict.faults, verdict.stalls) == ([], [])


FINDINGS = {
    73: "the schedule chose a group's member at which no vehicle can dock",
    213: "it chose one to which a loaded vehicle cannot turn",
    333: "it chose one that could be reached only from another pose at the pickup",
    690: "a task was failed although a vehicle of the other type could serve it",
    1052: "a vehicle that started a bend off its lane was kept from making way",
    1124: "the same start made all of its part of the floor count as a dead end",
    1942: "a vehicle that failed in a move went on blocking the room of a full turn",
}


@pytest.mark.parametrize("seed", FINDINGS)
def test_the_fault_stays_mended(seed):
    verdict = trial(shaped_scenario(seed))
    assert (verdict.faults, verdict.stalls, verdict.undecided) == ([], [], 0), FINDINGS[seed]


def test_a_load_is_not_redirected_to_where_only_an_empty_vehicle_gets():
    site = truck_site("......#...  .A.B....C.  ......#...", "r1c1", kind=LIFTER)
    redirect = Event(at=2.5, kind="redirect", subject="T0", to="C")
    record = simulate(site, transports("AB"), [redirect])
    assert [done.step.handling.station for done in steps_of(record, "unload")] == ["B"]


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
