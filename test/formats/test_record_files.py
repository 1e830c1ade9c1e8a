import json

import numpy as np
import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.record import read_record, record_to_dict, write_record
from agv_scheduler.model.devices import DeviceAction, DeviceStep
from agv_scheduler.model.record import Rescheduling, RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.tasks import TaskState, TaskStatus

RECORD = RunRecord(
    vehicles={
        "v": [
            DoneStep(Step(Action.MOVE, "b", 0), 0, np.float32(1.5)),
            DoneStep(Step(Action.TURN, "b", 90), 2, 3),
            DoneStep(Step(Action.LOAD, "b", 90, "T1"), 3, 4),
            DoneStep(Step(Action.UNLOAD, "b", 90, "T1"), 4, 5),
            DoneStep(Step(Action.CHARGE, "b", 90), 5, 9),
        ],
        "w": [],
    },
    tasks={
        "T1": TaskStatus("T1", TaskState.DONE, "v"),
        "T2": TaskStatus("T2", TaskState.REJECTED, reason="zu groß"),
    },
    planning_seconds=[0.25],
    reschedulings=[Rescheduling(2, "2 new tasks")],
)
CONTENT = {
    "format": 1,
    "vehicles": {
        "v": [
            {"do": "move", "start": 0, "end": 1.5, "to": "b"},
            {"do": "turn", "start": 2, "end": 3, "heading": 90},
            {"do": "load", "start": 3, "end": 4, "task": "T1"},
            {"do": "unload", "start": 4, "end": 5, "task": "T1"},
            {"do": "charge", "start": 5, "end": 9},
        ],
        "w": [],
    },
    "tasks": {"T1": {"state": "done"}, "T2": {"state": "rejected", "reason": "zu groß"}},
    "planning_seconds": [0.25],
}


def test_a_record_survives_its_file(tmp_path):
    path = tmp_path / "new" / "run.json"
    write_record(RECORD, str(path))
    news = {"reschedulings": [{"at": 2, "reason": "2 new tasks"}]}
    assert json.loads(path.read_text()) == record_to_dict(RECORD) == CONTENT | news
    assert read_record(path) == RECORD


def test_gears_and_the_way_round_survive_the_file(tmp_path):
    log = [
        DoneStep(Step(Action.MOVE, "b", 0, reverse=True), 0, 1),
        DoneStep(Step(Action.TURN, "b", 180, by=-180), 1, 3),
    ]
    write_record(RunRecord({"v": log}, {}, [], []), tmp_path / "run.json")
    assert json.loads((tmp_path / "run.json").read_text())["vehicles"]["v"] == [
        {"do": "move", "start": 0, "end": 1, "to": "b", "reverse": True},
        {"do": "turn", "start": 1, "end": 3, "heading": 180, "by": -180},
    ]
    assert read_record(tmp_path / "run.json").vehicles == {"v": log}


def test_rides_and_devices_survive_the_file(tmp_path):
    devices = {
        "D": [DeviceStep(DeviceAction.OPEN, 0, 2), DeviceStep(DeviceAction.CLOSE, 5, 7)],
        "L": [DeviceStep(DeviceAction.TRAVEL, 1, 9, "u/a")],
    }
    ride = DoneStep(Step(Action.RIDE, "u/a", 0), 1, 9)
    record = RunRecord({"v": [ride]}, {}, [], [], devices=devices)
    write_record(record, tmp_path / "run.json")
    content = json.loads((tmp_path / "run.json").read_text())
    assert content["vehicles"] == {"v": [{"do": "ride", "start": 1, "end": 9, "to": "u/a"}]}
    assert content["devices"] == {
        "D": [{"do": "open", "start": 0, "end": 2}, {"do": "close", "start": 5, "end": 7}],
        "L": [{"do": "travel", "start": 1, "end": 9, "to": "u/a"}],
    }
    assert read_record(tmp_path / "run.json") == record


@pytest.mark.parametrize(
    ("devices", "cause"),
    [
        ([], "devices: must be an object"),
        ({"L": {}}, "devices.L: must be a list"),
        ({"L": [3]}, r"devices.L\[0\]: must be an object"),
        ({"L": [{"do": "ride"}]}, r"devices.L\[0\].do: must be one of open, close, travel"),
        ({"D": [{"do": "open", "start": 0}]}, r"devices.D\[0\].end: is missing"),
        ({"L": [{"do": "travel", "start": 0, "end": 1}]}, r"devices.L\[0\].to: is missing"),
    ],
)
def test_bad_steps_of_devices_are_refused(saved, devices, cause):
    with pytest.raises(InputError, match=cause):
        read_record(saved(json.dumps(CONTENT | {"devices": devices})))


def test_another_program_may_leave_out_reschedulings_and_add_keys(saved):
    record = read_record(saved(json.dumps(CONTENT | {"author": "x"})))
    assert (record.vehicles, record.reschedulings) == (RECORD.vehicles, [])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "format: this version reads run records of format 1, not 2"),
        ('"vehicles"', '"robots"', "vehicles: is missing"),
        ('"move"', '"fly"', r"vehicles.v\[0\].do: must be one of move, turn"),
        ('"move"', "[]", r"vehicles.v\[0\].do: must be one of"),
        ("1.5", "NaN", r"vehicles.v\[0\].end: must be a finite number"),
        ("1.5", "true", "must be a finite number"),
        ('"turn"', '"ride"', r"vehicles.v\[1\].to: is missing"),
        ('"b"', "7", r"vehicles.v\[0\].to: must be a string"),
        ('"b"', '"b", "reverse": 1', r"vehicles.v\[0\].reverse: must be true or false"),
        ("90", '90, "by": "left"', r"vehicles.v\[1\].by: must be a finite number"),
        ('"w": []', '"w": [3]', r"vehicles.w\[0\]: must be an object"),
        ('"w"', '"v"', "'v' is given twice"),
        ('"done"', '"fine"', "tasks.T1.state: must be one of"),
        ("[0.25]}", "[0.25", r"line 1, column \d+: not valid JSON"),
        pytest.param("1.5", "9" * 5000, "digits|finite", id="digits"),
        pytest.param("1.5", "[" * 500_000, "nested too deeply", id="nesting"),
    ],
)
def test_a_bad_record_is_refused(saved, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_record(saved(json.dumps(CONTENT).replace(old, new)))
