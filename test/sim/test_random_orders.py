"""Orders on random sites. tools/soak.py tries the same on many more."""

import random

import pytest

from agv_scheduler.model.events import Event
from agv_scheduler.model.tasks import Task
from agv_scheduler.sim.simulation import simulate
from support.orders import tight_orders, warehouse_orders
from support.sites import event, grid_site, served_run, steps_of
from support.trial import trial

SLICE = [(tight_orders, seed) for seed in range(40)] + [(warehouse_orders, s) for s in range(3)]


@pytest.mark.parametrize(("profile", "seed"), SLICE)
def test_every_run_is_valid_and_fails_only_what_cannot_be_done(profile, seed):
    verdict = trial(profile(random.Random(seed)))
    assert (verdict.faults, verdict.stalls) == ([], [])


@pytest.mark.parametrize("seed", range(5))
def test_the_same_seed_gives_the_same_run(seed):
    first, second = (simulate(*tight_orders(random.Random(seed))[:4]) for _ in range(2))
    assert (first.vehicles, first.tasks) == (second.vehicles, second.tasks)


def test_a_load_that_is_redirected_to_where_it_stands_comes_off_after_the_event():
    events = [event(1, "close", "r0c1"), Event(at=50, kind="redirect", subject="T", to="A")]
    record = served_run(grid_site("A..B", "r0c0"), [Task(id="T", pickup="A", delivery="B")], events)
    assert 50.001 < steps_of(record, "unload")[0].start < 50.1


def test_no_vehicle_charges_in_sips_while_it_waits_for_a_booking():
    """Each time it left the charger it lacked a little again, until the task was given up."""
    verdict = trial(tight_orders(random.Random(3103)))
    assert verdict.stalls == [] and len(steps_of(verdict.record, "charge")) < 15


def test_no_vehicle_books_a_node_between_two_unloads_on_it():
    """The second load had to leave the dead end, and then lacked the charge to come back."""
    outcomes = trial(tight_orders(random.Random(263))).record.tasks.values()
    assert [status for status in outcomes if status.state == "failed"] == []


def test_a_booking_whose_horizon_falls_between_two_ticks_comes_up():
    task = Task(id="T", pickup="A", delivery="B", earliest=900.7)
    record = served_run(grid_site("A..B", "r0c1"), [task])
    assert steps_of(record, "load")[0].start == pytest.approx(900.7)


@pytest.mark.parametrize("seed", [91, 353])
def test_in_lockstep_nobody_runs_into_a_vehicle_that_waits_for_a_confirmation(seed):
    assert trial(tight_orders(random.Random(seed))).faults == []
