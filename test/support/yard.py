"""A small site with everything that screens draw beyond a plain one."""

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.tasks import Task

YARD = parse_site("""
name: yard
layout:
  nodes: {w: [-4, 0], a: [0, 0], gate: [4, 4], bay: [4, 7]}
  lanes:
    - {from: w, to: a}
    - {from: a, to: gate, curve: [[4, 0]]}
    - {from: gate, to: bay, nose: from}
  obstacles: [[[5, 5], [5, 8], [7, 8], [7, 5]]]
stations: {BAY: {node: bay, heading: 270}, W: w}
no_turn: [gate]
vehicle_types:
  truck:
    footprint: [[-0.4, -0.4], [1.3, -0.4], [1.3, 0.4], [-0.4, 0.4]]
    loaded_footprint: [[-0.7, -0.6], [1.3, -0.6], [1.3, 0.6], [-0.7, 0.6]]
    speed: 1
    reverse_speed: 0.5
    turn_rate: 45
vehicles: {v: {type: truck, start: w}}
""")
TRUCK = YARD.vehicle_types["truck"].footprint


def backing_run():
    """The site, tasks and record. The truck turns clockwise, backs into the bay, and loads."""
    steps = [
        Step(Action.MOVE, "a", 0),
        Step(Action.TURN, "a", 180, by=-180),
        Step(Action.MOVE, "gate", 270, reverse=True),
        Step(Action.MOVE, "bay", 270, reverse=True),
        Step(Action.LOAD, "bay", 270, "T"),
    ]
    log = [DoneStep(step, 10 * index, 10 * index + 10) for index, step in enumerate(steps)]
    return YARD, [Task(id="T", pickup="BAY", delivery="W")], RunRecord({"v": log}, {}, [], [])
