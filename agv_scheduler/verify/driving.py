"""Vehicles keep to their lanes, face along them, and drive and turn no faster than they may."""

import math
from collections.abc import Iterator, Sequence

from typing_extensions import assert_never

from agv_scheduler.model.layout import Lane, Layout
from agv_scheduler.model.steps import Action
from agv_scheduler.verify.faults import DEGREES, SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Track, TrackStep


def driving_faults(tracks: Sequence[Track], slack: float) -> Iterator[Fault]:
    layouts = {one.revision: one.site.layout for track in tracks for one in track.settings}
    lanes = {revision: _lanes(layout) for revision, layout in layouts.items()}
    for track in tracks:
        for step in track.steps:
            match step.action:
                case Action.MOVE:
                    lane = lanes[step.setting.revision].get((step.node, step.next_node))
                    texts = _move(lane, step, slack)
                case Action.TURN:
                    texts = _turn(step, slack)
                case Action.LOAD | Action.UNLOAD | Action.CHARGE | Action.WORK:
                    continue
                case _:
                    assert_never(step.action)
            for text in texts:
                yield track.fault(Rule.DRIVING, step.start, text)


def _lanes(layout: Layout) -> dict[tuple[str, str], Lane]:
    lanes: dict[tuple[str, str], Lane] = {}
    for lane in layout.lanes:
        ends = (lane.origin, lane.to)
        lanes.update(dict.fromkeys([ends] if lane.one_way else [ends, ends[::-1]], lane))
    return lanes


def _move(lane: Lane | None, step: TrackStep, slack: float) -> Iterator[str]:
    layout = step.setting.site.layout
    move = f"moves from {step.node} to {step.next_node}"
    if lane is None:
        yield f"{move}, where no lane leads"
        return
    if lane.types is not None and step.setting.type_name not in lane.types:
        yield f"{move} on a lane that is closed to the type {step.setting.type_name}"
    (x, y), (next_x, next_y) = layout.nodes[step.node], layout.nodes[step.next_node]
    length = math.hypot(next_x - x, next_y - y)
    direction = math.degrees(math.atan2(next_y - y, next_x - x))
    heading_error = abs(math.remainder(direction - step.heading, 360))
    # Where turns take no time, a record need not list them.
    if heading_error > DEGREES and length and step.setting.type.turn_rate:
        yield f"{move} facing {step.heading % 360:g} degrees, not {direction % 360:g}"
    least = max(length / limit for limit in (step.setting.type.speed, lane.max_speed) if limit)
    if step.end - step.start < least - slack - SECONDS:
        yield f"{move} in {step.end - step.start:.3f} s, but needs {least:.3f} s"


def _turn(step: TrackStep, slack: float) -> Iterator[str]:
    angle = abs(math.remainder(step.next_heading - step.heading, 360))
    least = angle / (step.setting.type.turn_rate or math.inf)
    if step.end - step.start < least - slack - SECONDS:
        yield f"turns {angle:g} degrees in {step.end - step.start:.3f} s, but needs {least:.3f} s"
