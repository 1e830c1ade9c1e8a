"""No battery runs flat where the ways past each other are few, and a charge does not last long."""

import random

import pytest

from agv_scheduler.model.tasks import TaskState
from agv_scheduler.verify.judge import verify
from support.harsh_scenarios import crowded_scenario, harsh_scenario
from support.trial import record_of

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
