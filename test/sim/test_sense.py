"""The soak's measures of sense, on records that are written by hand."""

import random

import pytest

from agv_scheduler.model.options import Method, Objective, Options
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.regions import Regions
from support.scenarios import Scenario
from support.sense import Run, with_nearest, with_smaller_fleet
from support.sites import event, grid_site, transports
from support.warehouses import warehouse_scenario

SITE = grid_site(".A...B ###.##", "r0c0")


def run_of(words, tasks=None, events=()):
    """A column or `bay` is a move of 1 s, `+T0` a load and `-T0` an unload of 2 s.

    `w9` is a wait of 9 s, and `z9` a charge.
    """
    steps = []
    now = 0
    node = "r0c0"
    for word in words.split():
        kinds = {"+": Action.LOAD, "-": Action.UNLOAD, "z": Action.CHARGE, "w": None}
        action = kinds.get(word[0], Action.MOVE)
        if action is Action.MOVE:
            node = "r1c3" if word == "bay" else f"r0c{word}"
        task = word[1:] if word[0] in "+-" else ""
        seconds = int(word[1:]) if word[0] in "wz" else 2 if task else 1
        if action:
            steps.append(DoneStep(Step(action, node, 0, task), now, now + seconds))
        now += seconds
    scenario = Scenario(SITE, tasks or transports("AB"), events, Options(), {})
    return Run(scenario, RunRecord({"v0": steps}, {}, [], []))


@pytest.mark.parametrize(
    ("words", "reversals", "loaded", "empty"),
    [
        pytest.param("1 +T0 2 3 4 5 -T0 4 3 4", 0, 0, 0, id="straight, and then idle"),
        pytest.param("1 +T0 2 3 bay 3 4 5 -T0", 0, 2, 0, id="giving way"),
        pytest.param("1 +T0 2 3 2 3 2 3 4 5 -T0", 3, 4, 0, id="to and fro"),
        pytest.param("1 2 3 2 1 +T0 2 3 4 5 -T0", 1, 0, 4, id="setting off the wrong way"),
    ],
)
def test_reversals_and_extra_distance(words, reversals, loaded, empty):
    run = run_of(words)
    assert run.reversals() == reversals
    assert (run.extra_metres(loaded=True), run.extra_metres(loaded=False)) == (loaded, empty)


def test_driving_before_a_task_was_known_does_not_count_against_it():
    run = run_of("1 2 3 w7 2 1 +T0 2 3 4 5 -T0", transports("AB", release=10))
    assert (run.reversals(), run.extra_metres(loaded=False), run.longest_wait()) == (0, 0, 2)


@pytest.mark.parametrize(
    ("deadline", "events", "seconds"),
    [
        pytest.param(120, [], 0, id="on time"),
        pytest.param(30, [], 79, id="the rule is on time"),
        pytest.param(6, [], 109 - 16.5, id="the rule is late too"),
        pytest.param(30, [event(5, "close", "r0c1", 90)], 2.5, id="a closure excuses it"),
    ],
)
def test_lateness_that_ending_a_charge_avoids(deadline, events, seconds):
    tasks = transports("AB", release=5, deadline=deadline)
    assert run_of("z100 1 +T0 2 3 4 5 -T0", tasks, events).avoidable_lateness() == seconds


def test_the_rule_delivers_the_load_on_board_first_and_serves_one_task_at_a_time():
    first, second = transports("AB BA")
    words = "1 +T0 w50 2 3 4 5 -T0 +T1 4 3 2 1 -T1"
    urgent = second.model_copy(update={"release": 5, "deadline": 20})
    assert run_of(words, [first, urgent]).avoidable_lateness() == 0
    both = transports("AB BA", deadline=1)
    assert run_of(words, both).avoidable_lateness() == (59 - 11.5) + (67 - 21.5)


def test_only_a_marked_loss_on_the_same_tasks_counts():
    quick, slower, slow = (run_of(f"w{wait} 1 +T0 2 3 4 5 -T0") for wait in (0, 9, 40))
    assert slow.loss_against(quick) == 40
    assert slower.loss_against(quick) == quick.loss_against(slow) == 0
    assert slow.loss_against(run_of("1")) == 0


def test_rivals_differ_in_one_thing_and_keep_hindered_vehicles():
    site = grid_site("A....B", "r0c1 r0c2 r0c3")
    scenario = Scenario(site, [], [event(0, "fail", "v2")], Options(seed=7), {})
    assert with_nearest(scenario).options == Options(seed=7, method=Method.NEAREST)
    assert list(with_smaller_fleet(scenario).site.vehicles) == ["v0", "v2"]
    thrifty = scenario._replace(options=Options(objective=Objective.COST))
    assert with_nearest(thrifty) is with_smaller_fleet(thrifty) is None


def test_every_place_of_a_random_warehouse_can_be_reached_and_left():
    for seed in range(40):
        site = warehouse_scenario(random.Random(seed)).site
        network = Network(site)
        regions = Regions(network, network.type_index["truck"])
        stands = [regions.at(network.goal(node, None)) for node in site.places]
        assert set.intersection(*map(regions.of, stands))
