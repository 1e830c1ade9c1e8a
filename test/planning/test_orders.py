"""Orders: several loads, calls, groups, sequences and bookings."""

import random
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest

import agv_scheduler as agv
from agv_scheduler.formats.errors import InputError
from agv_scheduler.model.eligibility import may_serve, stations_for
from agv_scheduler.model.options import Method, Objective
from agv_scheduler.model.stations import StationSettings
from agv_scheduler.model.steps import Action
from agv_scheduler.planning.core.evaluate import UNSERVED_PRICE
from agv_scheduler.planning.core.ranks import MOST_OVERTAKING
from agv_scheduler.planning.refusals import PLANS_STOPS
from agv_scheduler.planning.request import Charge, Transport
from support.rounds import (
    BATTERY,
    changed,
    line,
    mixed,
    names,
    planner_and_request,
    prepare,
    schedule,
    solution_of,
    trips,
)

each_method = pytest.mark.parametrize("method", sorted(PLANS_STOPS, key=list(Method).index))


def with_docks(site, *columns, **settings):
    stations = tuple(f"r0c{column}" for column in columns)
    each = dict.fromkeys(stations, StationSettings(**settings)) if settings else {}
    return changed(site, groups={"DOCKS": stations}, station_settings=each)


def stops_of(planned, vehicle="v0"):
    jobs = [job for job in planned.queues[vehicle] if isinstance(job, Transport)]
    return [*planned.deliveries.get(vehicle, ()), *(stop for job in jobs for stop in job.stops)]


def told(planned, vehicle="v0"):
    """Such as "+T0 T0 -T0": a load, a call and an unload."""
    signs = {Action.LOAD: "+", Action.WORK: "", Action.UNLOAD: "-"}
    return " ".join(signs[stop.action] + stop.task for stop in stops_of(planned, vehicle))


def loaded(request, *tasks, **fields):
    """The first vehicle has these tasks on board."""
    stops = tuple(stop for task in tasks for stop in task.stops[1:])
    first = request.vehicles[0]._replace(stops=stops, **fields)
    return replace(request, vehicles=(first, *request.vehicles[1:]))


def cut_off(request, node):
    place = request.places.index(node)
    columns = np.array([int(name.partition("c")[2]) for name in request.places], float)
    detours = abs(columns[None, :, None] - columns)
    detours[:, place] = np.inf
    approach = request.approach.copy()
    approach[place] = np.inf
    return replace(request, approach=approach, detours=detours)


def random_orders(seed):
    rng = random.Random(seed)
    site, plain = mixed(seed, rng.randint(3, 16), rng.randint(2, 4), batteries=seed % 2)
    nodes = list(site.stations)
    choices = [{"only": "pickup"}, {"only": "drop"}, {"types": ("cart",)}, {"work_time": 4}]
    site = changed(
        site,
        groups={f"G{n}": tuple(rng.sample(nodes, rng.randint(1, 3))) for n in range(3)},
        station_settings={n: StationSettings(**rng.choice(choices)) for n in rng.sample(nodes, 6)},
        vehicle_types={
            name: each.model_copy(update={"capacity": rng.randint(1, 4)})
            for name, each in site.vehicle_types.items()
        },
    )
    places = [*nodes, *list(site.groups) * 3]
    tasks = []
    for task in plain:
        earlier = [other.id for other in tasks]
        fields = {
            "pickup": rng.choice(places),
            "delivery": rng.choice(places),
            "via": tuple(rng.sample(places, rng.choice([0, 0, 0, 1, 2]))),
            "size": rng.choice([1, 1, 1, 2]),
            "vehicle": rng.choice([None] * 12 + list(site.vehicles)),
            "earliest": rng.choice([None, None, None, 20, 90]),
            "after": tuple(rng.sample(earlier, min(len(earlier), rng.choice([0, 0, 1, 2])))),
            "release": max([rng.choice([0, 0, 10, 25]), *(other.release for other in tasks[-1:])]),
        }
        tasks.append(task.model_copy(update=fields))
    rng.shuffle(tasks)
    return site, tasks


@each_method
def test_random_orders_keep_every_rule_from_round_to_round(method):
    together = 0
    for seed in range(30):
        site, tasks = random_orders(seed)
        by_id = {task.id: task for task in tasks}
        objective = list(Objective)[seed // 2 % 4]
        plan = agv.plan(site, tasks, agv.Options(objective, method=method, effort=seed % 3 / 8))
        stops = {task.id: [] for task in tasks}
        for name, row in plan.stops.items():
            on_board = np.cumsum(
                [
                    by_id[s.task].size * ((s.action is Action.LOAD) - (s.action is Action.UNLOAD))
                    for s in row
                ]
            )
            assert on_board.max(initial=0) <= site.type_of(name).capacity, seed
            assert all(one.end <= then.start + 1e-6 for one, then in pairwise(row)), seed
            for stop in row:
                stops[stop.task].append((name, stop))
            together += sum(a.action is b.action is Action.LOAD for a, b in pairwise(row))
            for job in plan.vehicles[name]:
                if not hasattr(job, "task"):
                    before = sum(stop.end <= job.start + 1e-6 for stop in row)
                    assert not before or on_board[before - 1] == 0, seed

        for task in tasks:
            made = stops[task.id]
            possible = any(may_serve(site, task, name) for name in site.vehicles)
            possible = possible and all(stops[name] for name in task.after)
            assert bool(made) == possible == (task.id not in plan.unplanned), (seed, task.id)
            for wanted, (name, stop) in zip(task.stops if made else (), made, strict=True):
                assert name == made[0][0] and may_serve(site, task, name), seed
                assert stop.action is wanted.action, seed
                assert stop.station in stations_for(site, wanted, site.vehicles[name].type), seed
            if made:
                ends = [stops[name][-1][1].end for name in task.after]
                assert made[0][1].start + 1e-6 >= max(task.release, task.earliest or 0, *ends), seed
        assert all(f.bound <= f.planned + 1e-3 for f in (plan.makespan, plan.service, plan.cost))
    assert bool(together) == (method is Method.RUIN_RECREATE)


@pytest.mark.parametrize("method", sorted(set(Method) - PLANS_STOPS, key=list(Method).index))
def test_a_baseline_refuses_by_name_what_it_cannot_express_and_serves_the_rest(method):
    site = with_docks(line([0, 20], capacity=2), 5, 6)
    for column, tasks in {
        "via": trips((0, 3), via=[("r0c9",)]),
        "after": trips((0, 3), (3, 4), after=[(), ("T0",)]),
        "delivery": trips((0, "DOCKS")),
    }.items():
        with pytest.raises(InputError, match=f"method {method.value} cannot .* column {column}"):
            schedule(site, tasks, method=method)
        assert column in agv.plan(site, tasks, agv.Options(method=method)).unplanned[tasks[-1].id]
    tasks = trips((0, 3), (1, 2), size=[2, 3], vehicle=["v1", None])
    assert names(schedule(site, tasks, method=method)) == [[], ["T0"]]


def test_loads_are_collected_on_the_way_as_far_as_there_is_room():
    tasks = trips((0, 20), (2, 19), (4, 18))
    assert told(schedule(line([0], capacity=3), tasks)) == "+T0 +T1 +T2 -T2 -T1 -T0"
    assert told(schedule(line([0], capacity=2), tasks)) == "+T0 +T1 -T1 -T0 +T2 -T2"


def test_a_job_is_a_load_and_the_stops_until_the_next():
    first, second = schedule(line([0], capacity=2), trips((0, 20), (2, 9))).queues["v0"]
    assert (len(first.stops), first.end) == (1, 0)
    assert (len(second.stops), second.loading, second.end) == (3, 2, 20)


def test_two_loads_make_their_calls_in_one_go():
    tasks = trips((0, 3), (1, 2), via=[("r0c20",), ("r0c19",)])
    assert schedule(line([0], capacity=2), tasks, objective="cost").value == 20 + 18


def test_a_run_is_no_longer_than_a_battery_lasts_and_charges_come_between_runs():
    site = line([0], [0], capacity=2, battery=BATTERY.model_copy(update={"max": 60}))
    tasks = trips(*[(0, 8), (4, 0), (8, 4)] * 5)
    planner, request = planner_and_request(site, tasks, objective="cost")
    planned = planner.plan(replace(request, vehicles=(request.vehicles[0]._replace(soc=60),)))
    assert len(stops_of(planned)) == 30
    soc, time, on_board = 60, 0, 0
    for job in planned.queues["v0"]:
        if isinstance(job, Charge):
            assert on_board == 0
            soc = job.until
        else:
            on_board += 2 - len(job.stops)
            soc -= job.end - time
            assert soc >= BATTERY.min
        time = job.end


def test_loads_on_board_are_delivered_on_a_flat_battery_and_nothing_joins_them():
    tasks = trips((0, 9), (0, 5), (1, 6))
    planner, request = planner_and_request(line([0], [10], capacity=3, battery=BATTERY), tasks)
    planned = planner.plan(loaded(request, *tasks[:2], soc=21))
    assert told(planned) == "-T1 -T0 +T2 -T2"
    assert isinstance(planned.queues["v0"][0], Charge)
    assert told(planner.plan(loaded(request, *tasks[:2]))) == "+T2 -T1 -T2 -T0"


def test_a_load_that_cannot_be_delivered_goes_last_and_its_vehicle_takes_no_more():
    tasks = trips((0, 5), (0, 9), (1, 6))
    planner, request = planner_and_request(line([0, 20], capacity=3), tasks)
    planned = planner.plan(loaded(cut_off(request, "r0c5"), *tasks[:2]))
    assert (told(planned), told(planned, "v1")) == ("-T1 -T0", "+T2 -T2")


@pytest.mark.parametrize(
    "difference", [{"priority": [1, 0]}, {"release": [0, MOST_OVERTAKING + 1]}]
)
def test_an_urgent_or_old_load_on_board_is_not_kept_waiting_by_another_load(difference):
    tasks = trips((0, 20), (1, 19), **difference)
    planner, request = planner_and_request(line([0], capacity=2), tasks)
    assert told(planner.plan(loaded(replace(request, now=700), tasks[0]))) == "-T0 +T1 -T1"


def test_an_urgent_load_that_needs_the_whole_vehicle_goes_before_the_running_queue():
    tasks = trips((0, 9), (1, 12), (3, 4), size=[1, 1, 2], priority=[0, 0, 1])
    planner, request = planner_and_request(line([0], capacity=2), tasks, effort=0)
    stops = (tasks[1].stops[0], tasks[0].stops[1], tasks[1].stops[1])
    vehicle = request.vehicles[0]._replace(queue=("T1",), stops=stops)
    assert told(planner.plan(replace(request, vehicles=(vehicle,)))) == "-T0 +T2 -T2 +T1 -T1"


@each_method
def test_the_nearest_member_that_can_be_reached_is_chosen(method):
    site = with_docks(line([0]), 20, 8, 12)
    planner, request = planner_and_request(site, trips((0, "DOCKS")), method=method)
    assert stops_of(planner.plan(request))[-1].station == "r0c8"
    assert stops_of(planner.plan(cut_off(request, "r0c8")))[-1].station == "r0c12"


def test_a_further_member_is_chosen_when_the_nearer_has_a_queue():
    site = with_docks(line([0, 1]), 8, 12, work_time=30)
    tasks = trips((0, 20), (1, 19), via=[("DOCKS",)] * 2, vehicle=["v0", "v1"])
    planned = schedule(site, tasks)
    assert {stops_of(planned, name)[1].station for name in site.vehicles} == {"r0c8", "r0c12"}
    planner, request = planner_and_request(with_docks(line([0]), 8, 12), trips((0, "DOCKS")))
    busy = replace(request, stations_free_at={"r0c8": 30.0})
    assert stops_of(planner.plan(busy))[-1].station == "r0c12"


@pytest.mark.parametrize(
    ("running", "chosen"), [("r0c8", "r0c8"), ("r0c9", "r0c9"), ("r0c20", None)]
)
def test_a_member_is_given_up_only_for_a_real_gain(running, chosen):
    tasks = trips((0, "DOCKS"))
    planner, request = planner_and_request(with_docks(line([0]), 8, 9, 20), tasks)
    load, unload = tasks[0].stops
    stops = (load, unload._replace(station=running))
    vehicle = request.vehicles[0]._replace(queue=("T0",), stops=stops)
    planned = planner.plan(replace(request, vehicles=(vehicle,)))
    assert stops_of(planned)[-1].station == (chosen or "r0c8")


def test_other_work_goes_first_while_a_slow_dock_is_taken():
    tasks = trips((0, 10), (20, 10), (20, 2), vehicle=["v0", "v1", "v1"])
    assert names(schedule(line([0, 20], unload_time=60), tasks))[1] == ["T2", "T1"]


def test_vehicles_take_turns_at_a_slow_station():
    site = with_docks(line([0, 20]), 10, confirm={"usual": 30})
    planned = schedule(site, trips((0, 10), (20, 10), vehicle=["v0", "v1"]))
    assert sorted(jobs[0].end for jobs in planned.queues.values()) == [40, 70]


@each_method
@pytest.mark.parametrize("priority", [0, 1])
def test_a_booked_task_lets_other_work_go_first_and_is_loaded_on_time(method, priority):
    tasks = trips((20, 0), (0, 5), (5, 0), earliest=[100, None, None], priority=[priority, 0, 0])
    planned = schedule(line([0]), tasks, method=method)
    assert names(planned) == [["T1", "T2", "T0"]]
    assert planned.queues["v0"][-1].loading == 100
    assert planned.review_at == (100 if priority else np.inf)


def test_waiting_drains_the_battery_and_is_charged_for():
    battery = BATTERY.model_copy(update={"idle_drain": 0.05})
    site = line([0], [0], [50], battery=battery)
    assert len(schedule(site, trips((0, 10))).queues["v0"]) == 1
    charge, job = schedule(site, trips((0, 10), earliest=[500]), objective="cost").queues["v0"]
    assert charge.until - 0.05 * (job.loading - charge.end) - 10 >= battery.min


@each_method
def test_a_second_vehicle_is_there_for_the_second_leg(method):
    tasks = trips((0, 10), (10, 20), after=[(), ("T0",)], vehicle=["v0", "v1"])
    site = line([0, 20], unload_time=2)
    assert schedule(site, tasks, method=method).queues["v1"][0].loading == 12


def test_the_default_sends_a_vehicle_ahead_only_when_that_pays():
    far = trips((0, 10), (20, 19), after=[(), ("T0",)])
    assert names(schedule(line([0, 15]), far)) == [["T0"], ["T1"]]
    near = trips((0, 10), (10, 9), after=[(), ("T0",)])
    assert names(schedule(line([0, 15]), near)) == [["T0", "T1"], []]


@each_method
def test_a_follower_waits_for_a_predecessor_that_is_under_way(method):
    tasks = trips((0, 5), after=[("gone", "coming")])
    planner, request = planner_and_request(line([0]), tasks, method=method)
    assert planner.plan(replace(request, delivered_at={"coming": 40})).queues["v0"][0].loading == 40


@each_method
def test_a_predecessor_is_as_urgent_as_its_follower(method):
    tasks = trips((0, 1), (20, 15), (15, 10), after=[(), (), ("T1",)], priority=[0, 0, 1])
    assert names(schedule(line([0]), tasks, method=method)) == [["T1", "T2", "T0"]]


@each_method
def test_what_follows_an_unserved_task_is_left_out(method):
    tasks = trips(*[(0, 1)] * 4, after=[(), ("T0",), ("T1",), ()], requires=[("fly",), (), (), ()])
    assert names(schedule(line([0]), tasks, method=method)) == [["T3"]]


@each_method
def test_running_queues_that_wait_for_each_other_are_undone(method):
    tasks = trips(*[(0, 1)] * 4, after=[(), ("T0",), (), ("T2",)])
    site = line([0, 20])
    context = prepare(site, tasks)
    assert context.evaluate(solution_of(context, [1, 2], [3, 0])) > UNSERVED_PRICE
    planner, request = planner_and_request(site, tasks, method=method, effort=0)
    first, second = request.vehicles
    vehicles = (first._replace(queue=("T1", "T2")), second._replace(queue=("T3", "T0")))
    planned = planner.plan(replace(request, vehicles=vehicles))
    assert sum(map(len, names(planned))) == 4
    assert planned.value < UNSERVED_PRICE


@each_method
def test_no_load_comes_before_a_stop_that_is_more_urgent_and_could_be_made(method):
    for seed in range(20):
        site, tasks = random_orders(seed)
        tasks = [task.model_copy(update={"after": ()}) for task in tasks]
        by_id = {task.id: task for task in tasks}
        planned = schedule(site, tasks, method=method, effort=seed % 2 / 4)
        for name in site.vehicles:
            for one, then in combinations(stops_of(planned, name), 2):
                first, second = by_id[one.task], by_id[then.task]
                if one.action is Action.LOAD and second.earliest is None:
                    assert first.priority >= second.priority, seed


def every_interleaving(problem, v, on_board=(), left=frozenset()):
    """All queues of one vehicle that serve the tasks `left`, with any members, in any order."""
    if not on_board and not left:
        yield []
    for stop in (*on_board, *left):
        for entry in problem.members(stop).tolist():
            following = int(problem.visits["next_stop"][entry])
            still = (
                *(other for other in on_board if other != stop),
                *[following] * (following >= 0),
            )
            if len(still) <= problem.vehicles["capacity"][v]:
                for rest in every_interleaving(problem, v, still, left - {stop}):
                    yield [entry, *rest]


@pytest.mark.parametrize("objective", list(Objective))
@pytest.mark.parametrize("seed", range(3))
def test_the_default_search_finds_what_brute_force_finds_with_orders(objective, seed):
    rng = random.Random(seed)
    site = with_docks(line(rng.sample(range(21), 2), capacity=2, load_time=1), 3, 16)
    ends = [rng.sample(range(21), 2) for _ in range(3)]
    tasks = trips(*ends, (7, "DOCKS"), after=[(), (), ("T0",), ()], earliest=[None, 15, None, None])
    context = prepare(site, tasks, objective=objective)
    least = min(
        context.evaluate(solution_of(context, one, other))
        for size in range(5)
        for share in map(set, combinations(range(4), size))
        for one, other in product(
            every_interleaving(context.problem, 0, left=share),
            every_interleaving(context.problem, 1, left={0, 1, 2, 3} - share),
        )
    )
    found = schedule(site, tasks, objective=objective, without="conflict-forecast")
    assert found.value == pytest.approx(least)
