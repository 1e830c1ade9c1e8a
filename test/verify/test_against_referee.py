"""`verify` and the referee judge shapes and buildings alike, also when the runs are spoilt."""

import importlib
import random
from dataclasses import replace

import pytest
import yaml

from agv_scheduler.formats.record import record_to_dict
from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.verify.faults import Rule
from agv_scheduler.verify.judge import verify
from support.building_scenarios import building_scenario
from support.referee_cases import site_for_referee
from support.shaped_scenarios import shaped_scenario
from support.shared import SHARED, needs_shared
from support.trial import record_of

pytestmark = needs_shared

GRAZE = 0.03
"""Metres of overlap that the referee's samples and its tolerance may hide."""


def hurried(rng, log):
    """Without its waits."""
    now = 0.0
    for step, start, end in log:
        yield DoneStep(step, now, now := now + (end - start))


def delayed(rng, log):
    first, delay = rng.randrange(len(log)), rng.uniform(1, 15)
    later = (DoneStep(step, start + delay, end + delay) for step, start, end in log[first:])
    return [*log[:first], *later]


def with_one_step_changed(rng, log):
    index = rng.randrange(len(log))
    step, start, end = log[index]
    if rng.random() < 0.3:
        end = start + 0.7 * (end - start)
    elif step.action is Action.MOVE:
        step = step._replace(reverse=not step.reverse)
    elif step.action is Action.TURN and index:
        swing = step.swing_from(log[index - 1].step.heading)
        other_way = step._replace(by=swing - 360 * (1 if swing > 0 else -1))
        step = rng.choice([other_way, step._replace(heading=step.heading + 20)])
    return [*log[:index], DoneStep(step, start, end), *log[index + 1 :]]


def referee_for(referee, folder, site, tasks, record):
    (folder / "site.yaml").write_text(yaml.safe_dump(site_for_referee(site)))
    rows = [f"{task.id},{task.pickup},{task.delivery},{' '.join(task.via)}" for task in tasks]
    (folder / "tasks.csv").write_text("\n".join(["id,pickup,delivery,via", *rows]))
    case = referee.read_case(folder)
    case.expect = {"states": {name: status.state.value for name, status in record.tasks.items()}}
    return lambda run: referee.judge(case, record_to_dict(run))[0]


def subjects_of_referee(texts):
    found = set()
    for text in texts:
        words = text.split()
        if words[1] == "hits":
            found.add(("meet", *sorted(words[0:3:2])))
        elif "obstacle" in words:
            found.add(("wall", words[0]))
        elif "holds" in words:
            found.add(("holding",))
        else:
            found.add(("other", words[0]))
    return found


def subjects_of_verify(faults):
    """With the deepest overlap that is named for each."""
    found = {}
    for fault in faults:
        words = fault.text.split()
        if fault.rule is Rule.COLLISION:
            key = ("wall", words[0]) if "obstacle" in words else ("meet", *sorted(words[0:3:2]))
            found[key] = float(words[5])
        else:
            found[("holding",) if fault.rule is Rule.HOLDING else ("other", words[0])] = 1.0
    return found


@pytest.mark.parametrize("seed", range(0, 60, 10))
def test_both_find_the_same_faults(seed, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    scenario = shaped_scenario(seed)._replace(events=[])
    site, tasks = scenario[:2]
    tasks = [task.model_copy(update={"release": 0, "deadline": None}) for task in tasks]
    record = record_of(scenario._replace(tasks=tasks))
    judge = referee_for(importlib.import_module("referee"), tmp_path, site, tasks, record)
    assert (judge(record), verify(site, tasks, record)) == ([], [])
    rng = random.Random(seed)
    logs = [(name, log) for name, log in record.vehicles.items() if log]
    for spoil in (hurried, delayed, *[with_one_step_changed] * 4) if logs else ():
        name, log = rng.choice(logs)
        spoilt = replace(record, vehicles=record.vehicles | {name: list(spoil(rng, log))})
        theirs = subjects_of_referee(judge(spoilt))
        ours = subjects_of_verify(verify(site, tasks, spoilt))
        assert {key for key, depth in ours.items() if depth > GRAZE} <= theirs <= set(ours)


@pytest.mark.parametrize("seed", range(4))
def test_both_accept_the_same_runs_in_a_building(seed, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    rng = random.Random(seed)
    scenario = building_scenario(rng)._replace(events=[])
    site = scenario.site
    tasks = [task.model_copy(update={"release": 0}) for task in scenario.tasks[:3]]
    record = record_of(scenario._replace(tasks=tasks))
    judge = referee_for(importlib.import_module("referee"), tmp_path, site, tasks, record)
    assert (judge(record), verify(site, tasks, record)) == ([], [])
    for name, log in record.vehicles.items():
        if log:
            spoilt = replace(record, vehicles=record.vehicles | {name: delayed(rng, log)})
            assert bool(judge(spoilt)) == bool(verify(site, tasks, spoilt))
    for name, log in record.devices.items():
        delay = rng.choice([0.5, 3])
        late = [step._replace(start=step.start + delay, end=step.end + delay) for step in log]
        spoilt = replace(record, devices=record.devices | {name: late})
        assert bool(judge(spoilt)) == bool(verify(site, tasks, spoilt))
