"""An event costs what it changes, and no short cut gives another answer than the long way."""

import random

import numpy as np
import pytest

from agv_scheduler.fleet.allowance import Allowance
from agv_scheduler.fleet.routing import dispatcher
from agv_scheduler.fleet.scheduling import rounds
from agv_scheduler.fleet.tasks.admission import Admission, rejections
from agv_scheduler.model.options import Options
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.paths.dijkstra import DistanceTableCache
from agv_scheduler.paths.graph import NO_WAY
from agv_scheduler.paths.hub import Hub
from agv_scheduler.paths.network import Network
from agv_scheduler.sim.simulation import Simulation
from agv_scheduler.traffic.routes import Routes
from benchmarks.hall import Hall, generate
from support.harsh_scenarios import harsh_scenario
from support.orders import tight_orders
from support.scenarios import random_scenario
from support.sites import grid_site, served_run, steps_of
from support.trial import record_of, trial


def counted_calls(monkeypatch, owner, name):
    calls = []
    method = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or method(*given))
    return calls


def test_work_within_its_allowance_never_waits():
    allowance = Allowance(per_second=100, longest_wait=3)
    for second in range(200):
        for _ in range(1 if second % 50 else 40):
            assert allowance.free_at <= second
            allowance.spend(50, second)


def test_work_beyond_its_allowance_is_spaced_out_and_leaves_room_for_urgent_work():
    allowance = Allowance(per_second=100, longest_wait=3)
    times = [0.0]
    for _ in range(50):
        allowance.spend(200, times[-1])
        assert allowance.free_for_urgent_work_at < times[-1]
        times.append(max(times[-1], allowance.free_at))
    assert np.diff(times).tolist() == [0] * 30 + [2] * 20


def test_no_work_waits_longer_than_the_longest_wait():
    allowance = Allowance(per_second=1, longest_wait=3)
    for _ in range(100):
        allowance.spend(1e6, 5.0)
    assert allowance.free_at == allowance.free_for_urgent_work_at == 8.0


def test_paced_rounds_take_new_tasks_in_batches_and_an_urgent_one_at_once(monkeypatch):
    monkeypatch.setattr(rounds, "_VEHICLES_PER_SECOND", 1)
    site, _ = generate(Hall(2, 6, 0, 0))
    tasks = [Task(id=f"T{n}", pickup="R1", delivery="P1", release=n / 8) for n in range(80)]
    tasks.append(Task(id="urgent", pickup="R2", delivery="P2", release=10.1, priority=1))
    simulation = Simulation(site, (), Options(effort=0.1))
    simulation.supervisor.submit_all(tasks)
    simulation.run(until=10)
    assert len(simulation.recorder.planning_seconds) < 30
    assert simulation.recorder.statuses["T79"].state is TaskState.WAITING
    simulation.run(until=10.1)
    assert simulation.recorder.statuses["urgent"].state is TaskState.ASSIGNED


@pytest.mark.parametrize("draw", [random_scenario, tight_orders])
@pytest.mark.parametrize("seed", range(8))
def test_a_fleet_that_is_always_out_of_allowance_is_safe_and_gets_on(draw, seed, monkeypatch):
    monkeypatch.setattr("agv_scheduler.fleet.allowance._SAVED", 0.0)
    monkeypatch.setattr(rounds, "_VEHICLES_PER_SECOND", 1e-3)
    monkeypatch.setattr(dispatcher, "_STEPS_PER_SECOND", 1e-3)
    assert trial(draw(random.Random(seed))).faults == []


def test_idle_vehicles_top_up_emptiest_first_without_all_asking_each_time(monkeypatch):
    battery = Battery(min=10, max=90, drain=0.01, charge=2)
    socs = random.Random(0).sample(range(35, 55), 12)
    starts = " ".join(f"r{r}c{c}" for r in (2, 4) for c in range(1, 12, 2))
    site = grid_site("A.....Z.....B " + "............. " * 5, starts, battery=battery, socs=[*socs])
    updates = counted_calls(monkeypatch, dispatcher.Dispatcher, "_update")
    record = served_run(site, [Task(id="late", pickup="A", delivery="B", release=1000)])
    charges = {name: steps_of(record, Action.CHARGE, name) for name in site.vehicles}
    in_turn = sorted(charges, key=lambda name: charges[name][0].start)
    assert [site.vehicles[name].battery for name in in_turn] == sorted(socs)
    assert len(updates) < 10 * len(socs)


@pytest.mark.parametrize("seed", range(30))
def test_no_drive_takes_longer_than_by_way_of_a_hub(seed):
    network = Network(random_scenario(random.Random(seed)).site)
    tables = DistanceTableCache(network.graph)
    hub = Hub(network.pose_graph(seed % 2), seed % len(network.poses))
    for goal in range(len(network.nodes)):
        ticks = tables.table(seed % 2, goal)
        bound = hub.inward + hub.outward[network.poses_at(goal)].min()
        assert (np.where(ticks == NO_WAY, np.inf, ticks / 1000) <= bound + 1e-9).all()


@pytest.mark.parametrize("draw", [random_scenario, harsh_scenario, tight_orders])
def test_admission_by_the_hub_agrees_with_the_search(draw, monkeypatch):
    scenarios = [draw(random.Random(seed)) for seed in range(40)]
    quick = [rejections(each.site, each.tasks) for each in scenarios]
    monkeypatch.setattr(Admission, "_is_plainly_possible", lambda *_: False)
    assert quick == [rejections(each.site, each.tasks) for each in scenarios]


def test_admitting_the_tasks_of_a_hall_takes_no_search_for_each_station(monkeypatch):
    searches = counted_calls(monkeypatch, DistanceTableCache, "_new_table")
    assert rejections(*generate(Hall(4, 10, 200, 0))) == {}
    assert searches == []


@pytest.mark.parametrize("seed", range(10))
def test_the_count_of_cleared_stops_agrees_with_the_cleared_steps(seed, monkeypatch):
    count = Routes.cleared_stops

    def checked(routes, v):
        assert count(routes, v) == sum(step.action.is_stop for step in routes.cleared_steps(v))
        return count(routes, v)

    monkeypatch.setattr(Routes, "cleared_stops", checked)
    record_of(tight_orders(random.Random(seed)))
