"""Two levels with all that a building can have, and a run that uses it."""

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.devices import DeviceAction, DeviceStep
from agv_scheduler.model.events import Event
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus

LIFT = "<b>L&1"
TOWER_TEXT = f"""
name: tower
levels:
  g: {{grid: {{pitch: 2, rows: "....\\n....\\n###."}}}}
  u: {{grid: {{pitch: 2, rows: "....\\n....\\n###."}}}}
lifts: {{"{LIFT}": {{nodes: [g/r2c3, u/r2c3], ride_time: 20}}}}
doors: {{D1: {{lanes: [[g/r1c2, g/r1c3]], open_time: 4}}}}
zones:
  bridge: {{nodes: [u/r0c0, u/r0c1, u/r1c0, u/r1c1], exclusive: true, max_speed: 0.5}}
  lobby: {{nodes: [g/r0c3, u/r0c3], no_waiting: true}}
stations: {{A: g/r1c2, B: {{node: u/r1c2, private: true}}}}
vehicle_types:
  cart: {{speed: 1, radius: 0.6, battery: {{min: 5, drain: 0.5, idle_drain: 0.1, charge: 1}}}}
vehicles: {{v: {{type: cart, start: g/r1c2}}}}
"""
TOWER = parse_site(TOWER_TEXT)


def ride_run():
    """One load goes through the door and up in 100 s. The car then returns empty."""
    log = [
        DoneStep(Step(Action.LOAD, "", 0, "T"), 0, 10),
        DoneStep(Step(Action.MOVE, "g/r1c3", 0), 10, 20),
        DoneStep(Step(Action.MOVE, "g/r2c3", 0), 20, 30),
        DoneStep(Step(Action.RIDE, "u/r2c3", 0), 30, 50),
        DoneStep(Step(Action.MOVE, "u/r1c3", 0), 50, 60),
        DoneStep(Step(Action.MOVE, "u/r1c2", 0), 80, 90),
        DoneStep(Step(Action.UNLOAD, "", 0, "T"), 90, 100),
    ]
    devices = {
        "D1": [DeviceStep(DeviceAction.OPEN, 5, 9), DeviceStep(DeviceAction.CLOSE, 21, 25)],
        LIFT: [
            DeviceStep(DeviceAction.TRAVEL, 30, 50, "u/r2c3"),
            DeviceStep(DeviceAction.TRAVEL, 65, 85, "g/r2c3"),
        ],
    }
    record = RunRecord({"v": log}, {"T": TaskStatus("T", TaskState.DONE)}, [], [], None, devices)
    events = [
        Event(at=60, kind="close", subject="bridge", duration=20),
        Event(at=90, kind="jam", subject="D1"),
    ]
    return TOWER, [Task(id="T", pickup="A", delivery="B")], record, events
