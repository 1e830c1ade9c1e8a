"""No battery runs flat where the ways past each other are few, and a charge does not last long."""

import random

import pytest

from agv_scheduler.model.tasks import TaskState
from agv_scheduler.verify.judge import verify
from support.harsh_scenarios import crowded_scenario, harsh_scenario
from support.trial import flat_times, lasts_without_work, record_of

# In each of these, being in range of a charger is not enough to get there.
SEEDS = [(harsh_scenario, seed) for seed in (64, 95, 98, 116, 151)]
SEEDS += [(crowded_scenario, seed) for seed in (8, 9, 14, 60, 106)]


@pytest.mark.parametrize(("profile", "seed"), SEEDS)
def test_no_battery_runs_flat_and_a_task_that_fails_says_why(profile, seed):
    scenario = profile(random.Random(seed))
    record = record_of(scenario)
    assert [str(f) for f in verify(scenario.site, scenario.tasks, record, scenario.events)] == []
    statuses = record.tasks.values()
    assert any(status.state is TaskState.DONE for status in statuses)
    assert all(status.reason for status in statuses if status.state is TaskState.FAILED)


def test_a_full_vehicle_at_the_charger_is_not_sent_to_charge_again_and_again():
    scenario = crowded_scenario(random.Random(2230))
    record = record_of(scenario)
    assert flat_times(scenario, record) == []
    assert sum(map(len, record.vehicles.values())) < 1_000


def test_an_idle_fleet_tells_whether_a_flat_battery_was_avoidable():
    # A pause keeps a loaded vehicle from unloading above its minimum.
    scenario = harsh_scenario(random.Random(1096))
    assert lasts_without_work(scenario, record_of(scenario))


def test_a_battery_that_a_long_pause_runs_flat_does_not_last_without_work():
    scenario = crowded_scenario(random.Random(145))
    record = record_of(scenario)
    assert flat_times(scenario, record)
    assert not lasts_without_work(scenario, record)
