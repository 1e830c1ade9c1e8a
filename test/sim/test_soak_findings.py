"""Scenarios on which tools/soak.py has found a fault. They depend on `random_scenario` as it is."""

import random
from collections import Counter

import pytest

from agv_scheduler.verify.judge import verify
from support.harsh_scenarios import crowded_scenario, harsh_scenario
from support.scenarios import random_scenario
from support.sense import with_nearest
from support.trial import record_of, trial
from support.warehouses import warehouse_scenario

FINDINGS = {
    264: "news before the first planning round made the next wake-up minus infinity",
    567: "a pause that ended between two beats took later steps off the beat",
    1209: "a task begun with no charge to spare could not be delivered after a short closure",
    2818: "the record ended with a follower's move of the last beat, but without its leader's",
    5690: "a low vehicle was sent on to a charger that it could not get to past the others",
    7311: "the joint search began where idle vehicles were heading, which was a one-way jam",
    8585: "a load was stuck behind a vehicle that kept in range of a charger it could not get to",
    9717: "a vehicle charged for ever to a level that traffic made too low for its task",
}


@pytest.mark.parametrize("seed", FINDINGS)
def test_the_fault_stays_mended(seed):
    verdict = trial(random_scenario(random.Random(seed)))
    assert (verdict.faults, verdict.stalls, verdict.undecided) == ([], [], 0), FINDINGS[seed]


FLAT_BATTERIES = {
    (harsh_scenario, 38): "small changes decided whether a rehearsal found its order again",
    (harsh_scenario, 120): "charges and urgent work used up the time that a pause then took",
    (harsh_scenario, 154): "a vehicle was not rehearsed in the round in which its pause ended",
    (harsh_scenario, 2063): "a charge grew while a loaded vehicle waited to unload on its node",
    (crowded_scenario, 31): "with two chargers, a turn took longer than it was rehearsed",
    (crowded_scenario, 121): "short turns gained less than making way for them cost",
    (crowded_scenario, 242): "one went on charging, and the other lost its last chance",
    (crowded_scenario, 2113): "the search for a plan changed only one turn at a time",
    (crowded_scenario, 2273): "a vehicle that a short closure cut off set out on a task",
}


@pytest.mark.parametrize(("profile", "seed"), FLAT_BATTERIES)
def test_the_battery_lasts(profile, seed):
    site, tasks, events, *_ = scenario = profile(random.Random(seed))
    faults = verify(site, tasks, record_of(scenario), events)
    assert [str(fault) for fault in faults] == [], FLAT_BATTERIES[profile, seed]


def test_a_charge_that_was_cut_for_urgent_work_is_not_extended_and_cut_for_ever():
    record = record_of(with_nearest(warehouse_scenario(random.Random(9))))
    rounds_by_instant = Counter(rescheduling.at for rescheduling in record.reschedulings)
    assert max(rounds_by_instant.values()) < 20
