import random

import pytest

import agv_scheduler as agv
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from benchmarks import lorr

CORRIDOR = lorr.Instance(["...."], [(0, 0), (0, 2)], [[(0, 0), (0, 1), (0, 1)]])


def test_a_crowded_instance_is_read_and_run_by_the_rules(tmp_path):
    rows = ["........", ".@..@...", "......T.", "..@.....", "........", ".@...@.."]
    free = [cell for cell, mark in enumerate("".join(rows)) if mark == "."]
    rng = random.Random(0)
    # So few cells make many errands follow each other on one.
    tasks = [",".join(map(str, rng.choices(free[::4], k=rng.randint(1, 5)))) for _ in range(30)]
    files = {
        "map": ["type octile", "height 6", "width 8", "map", *rows],
        "agents": ["# a comment", 10, *rng.sample(free, 10)],
        "tasks": ["# a comment", len(tasks), *tasks],
    }
    for name, lines in files.items():
        (tmp_path / name).write_text("\n".join(map(str, lines)))
    instance = lorr.read_instance(*(tmp_path / name for name in files))
    assert (instance.rows[2], instance.open_tasks) == ("......#.", 15)

    record, seconds = lorr.run(instance, 100, agv.Options(objective="service", effort=0.2))
    done = sum(status.state.value == "done" for status in record.tasks.values())
    assert len(seconds) == 100
    assert lorr.replay(instance, record, 100) >= done > len(tasks)


def replay(steps, *robots):
    """Each robot's actions are (action, column, heading, start, end, task)."""
    vehicles = {
        f"robot{number}": [
            DoneStep(Step(Action(action), f"r0c{column}", heading, task), start, end)
            for action, column, heading, start, end, task in actions
        ]
        for number, actions in enumerate(robots)
    }
    return lorr.replay(CORRIDOR, RunRecord(vehicles, {}, [], []), steps)


def test_a_robot_finishes_one_errand_a_step():
    actions = [("load", 0, 0, 0, 1, "0"), ("move", 1, 0, 1, 2, "")]
    assert [replay(steps, actions) for steps in (2, 3)] == [0, 1]


@pytest.mark.parametrize(
    ("first", "second", "rule"),
    [
        ([("move", 1, 0, 0, 1, ""), ("move", 2, 0, 1, 2, "")], [], "share a cell"),
        (
            [("move", 1, 0, 0, 1, ""), ("move", 2, 0, 2, 3, "")],
            [("turn", 2, 180, 0, 2, ""), ("move", 1, 180, 2, 3, "")],
            "swap cells",
        ),
        ([], [("move", 1, 180, 0, 1, "")], "no robot can move"),
        ([], [("turn", 2, 180, 0, 1, "")], "no robot can turn"),
        ([], [("move", 3, 0, 0, 1, ""), ("move", 4, 0, 1, 2, "")], "leaves the floor"),
        ([("load", 0, 0, 0, 1, "3")], [], "may not begin task 3"),
        ([("load", 0, 0, 0, 1, "0"), ("load", 0, 0, 1, 2, "1")], [], "may not begin task 1"),
    ],
)
def test_a_broken_rule_is_named(first, second, rule):
    with pytest.raises(lorr.BrokenRuleError, match=rule):
        replay(4, first, second)
