"""Where each vehicle was at every moment, and what it was doing there."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.report.timeline import Activity, release_times, step_spans


class Waypoint(NamedTuple):
    """A pose at a time, and what the vehicle has done since the waypoint before; None is idle."""

    at: float
    activity: Activity | None
    node: str
    heading: float


Track = list[Waypoint]
"""Begins at time zero, and has no gaps."""


def tracks(
    site: Site, tasks: Sequence[Task | UnreadableTask], record: RunRecord
) -> dict[str, Track]:
    """A track for each vehicle of the site or the record, even if the record breaks the rules."""
    releases = release_times(tasks)
    return {
        name: list(_waypoints(site, name, record.vehicles.get(name, ()), releases))
        for name in dict.fromkeys([*site.vehicles, *record.vehicles])
    }


def metres_driven(site: Site, track: Track) -> float:
    moves = ((one.node, to.node) for one, to in pairwise(track) if one.node != to.node)
    return sum(site.layout.distance(*move) for move in moves)


def _waypoints(
    site: Site, name: str, log: Sequence[DoneStep], releases: Mapping[str, float]
) -> Iterator[Waypoint]:
    nodes = site.layout.nodes
    now = 0.0
    if vehicle := site.vehicles.get(name):
        node, heading = vehicle.start, vehicle.heading
    else:
        # A record does not say where an added vehicle started. Without a node it is not drawn.
        node, heading = next((done.step.node for done in log if done.step.node in nodes), ""), 0.0
    yield Waypoint(now, None, node, heading)
    for (step, _, _), (waiting, busy) in zip(log, step_spans(log, releases), strict=True):
        for activity, until in (
            (None, min(waiting.start, busy.start)),
            (waiting.activity, busy.start),
        ):
            if until > now:
                now = until
                yield Waypoint(now, activity, node, heading)
        match step.action:
            case Action.TURN:
                heading = step.heading
            case Action.MOVE:
                if step.node in nodes and step.node != node:
                    heading = site.layout.bearing(node, step.node)
                    node = step.node
            case Action.LOAD | Action.UNLOAD | Action.CHARGE:
                pass
            case _:
                assert_never(step.action)
        now = max(now, busy.end)
        yield Waypoint(now, busy.activity, node, heading)
