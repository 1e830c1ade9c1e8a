"""Vehicles keep to their lanes, face along them, and drive and turn only as they can and may."""

import math
from collections.abc import Iterator, Sequence

from typing_extensions import assert_never

from agv_scheduler.model.layout import Lane
from agv_scheduler.model.steps import Action
from agv_scheduler.verify.faults import DEGREES, SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Track, TrackStep, degrees_apart


def driving_faults(tracks: Sequence[Track], slack: float) -> Iterator[Fault]:
    for track in tracks:
        for step in track.steps:
            match step.action:
                case Action.MOVE:
                    for text in _move(step, slack):
                        move = f"moves from {step.node} to {step.next_node}"
                        yield track.fault(Rule.DRIVING, step.start, move + text)
                case Action.TURN:
                    for text in _turn(step, slack):
                        yield track.fault(Rule.DRIVING, step.start, text)
                case Action.LOAD | Action.UNLOAD | Action.CHARGE | Action.WORK | Action.RIDE:
                    pass
                case _:
                    assert_never(step.action)


def _move(step: TrackStep, slack: float) -> Iterator[str]:
    lane = step.setting.lanes.lane(step.node, step.next_node)
    line = step.setting.lanes.line(step.node, step.next_node)
    if lane is None or line is None:
        yield ", where no lane leads"
        return
    if lane.types is not None and step.setting.type_name not in lane.types:
        yield f" on a lane that is closed to the type {step.setting.type_name}"
    if step.reverse and not step.setting.type.reverse_speed:
        yield " in reverse, although it has no reverse_speed"
    if lane.nose:
        wanted = lane.origin if lane.nose == "from" else lane.to
        if wanted != (step.node if step.reverse else step.next_node):
            yield f" with its tail towards {wanted}, where its nose has to point"
    facing = line.directions[0] + 180 * step.reverse
    bends = line.length and facing != step.heading
    if bends and degrees_apart(step.heading, facing) > step.setting.type.max_bend:
        # Where turns take no time, a record need not list them.
        if step.setting.type.turn_rate or _ban_on_turning(step):
            yield f" facing {_degrees(step.heading)} degrees, not {_degrees(facing)}"
    least = line.length / _top_speed(step, lane)
    if step.end - step.start < least - slack - SECONDS:
        yield f" in {step.end - step.start:.3f} s, but needs {least:.3f} s"


def _top_speed(step: TrackStep, lane: Lane) -> float:
    kind = step.setting.type
    in_reverse = (step.reverse and kind.reverse_speed) or math.inf
    with_load = (kind.loaded_speed if step.loads else None) or math.inf
    return min(kind.speed, step.setting.lanes.speed_limit(lane), in_reverse, with_load)


def _turn(step: TrackStep, slack: float) -> Iterator[str]:
    angle = abs(step.swing)
    if degrees_apart(step.heading + step.swing, step.next_heading) > DEGREES:
        ends = f"from {_degrees(step.heading)} to {_degrees(step.next_heading)}"
        yield f"turns by {step.swing:g} degrees, which does not lead {ends}"
    if round(angle, 5) > DEGREES and (ban := _ban_on_turning(step)):
        yield f"turns on {step.node}, {ban}"
    least = angle / (step.setting.type.turn_rate or math.inf)
    if step.end - step.start < least - slack - SECONDS:
        yield f"turns {angle:g} degrees in {step.end - step.start:.3f} s, but needs {least:.3f} s"


def _ban_on_turning(step: TrackStep) -> str:
    if not step.setting.type.turns_on_spot:
        return "although it cannot turn on the spot"
    return "where nobody may turn" if step.node in step.setting.site.no_turn else ""


def _degrees(heading: float) -> str:
    return f"{round(heading, 3) % 360:g}"
