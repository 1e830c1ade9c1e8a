"""Where each vehicle was at every moment, and what it was doing there."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.model.course import facing
from agv_scheduler.model.steps import Action
from agv_scheduler.report.interruptions import Cause, Interruption, interruptions
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.timeline import Activity, Span, step_spans

_TIME = attrgetter("at")
_PLAIN_TURN = 178.0
"""Up to so many degrees, the headings before and after a turn tell which way round it went."""
_MOST_PARTS = 8


class Waypoint(NamedTuple):
    """A pose at a time, and what the vehicle has done since the waypoint before; None is idle."""

    at: float
    activity: Activity | Cause | None
    node: str
    heading: float


Track = list[Waypoint]
"""Begins at the run's start, and has no gaps. A placement is an idle waypoint of no length."""


def track_of(run: ShownRun, vehicle: str) -> Track:
    """The vehicle's track, even if the record breaks the rules."""
    track = list(_waypoints(run, vehicle))
    if run.history is None:
        return track
    log = run.record.vehicles.get(vehicle, ())
    return _interrupted(track, interruptions(run.history, vehicle, log))


def metres_driven(run: ShownRun, track: Track) -> float:
    metres = 0.0
    changes = [bisect_right(track, revision.at, key=_TIME) - 1 for revision in run.revisions[1:]]
    for index, (first, last) in enumerate(pairwise([0, *changes, len(track)])):
        moves = Counter(
            (one.node, to.node)
            for one, to in pairwise(track[max(0, first) : last + 1])
            if one.node != to.node and to.activity is not None
        )
        for move, count in moves.items():
            layout = run.layout_with(move, index)
            if layout and len(set(map(layout.level_of, move))) == 1:
                measure = layout.length if move in layout.directed else layout.distance
                metres += count * measure(*move)
    return metres


def thinned(track: Track, until: float) -> Track:
    """Before `until`, only the waypoints that end an activity, or a stay at one node."""
    cut = max(1, bisect_left(track, until, key=_TIME) - 1)
    driving = (Activity.EMPTY, Activity.LOADED)
    kept = (
        point
        for point, after in pairwise(track[1 : cut + 1])
        if point.activity is not after.activity or point.activity not in driving
    )
    return [track[0], *kept, *track[cut:]]


def _waypoints(run: ShownRun, vehicle: str) -> Iterator[Waypoint]:
    @cache
    def arrival(origin: str, to: str, revision_index: int) -> float | None:
        """The direction of travel at the end of a move."""
        layout = run.layout_with((origin, to), revision_index)
        if layout and (origin, to) in layout.directed:
            return layout.course(origin, to).directions[-1]
        return layout.bearing(origin, to) if layout else None

    nodes = {node for revision in run.revisions for node in revision.site.layout.nodes}
    changes = [revision.at for revision in run.revisions[1:]]
    placements = deque(run.placements[vehicle])
    now = run.start
    node, heading = "", 0.0
    while placements and placements[0].at <= now:
        node, heading = placements.popleft()[3:5]
    yield Waypoint(now, None, node, heading)
    for step, waiting, busy in step_spans(run.record, vehicle, run.workload):
        begins = busy.start if busy else run.end
        if begins > now or placements:
            for activity, until in (
                (None, min(waiting.start, begins)),
                (waiting.activity, min(waiting.end, begins)),
                (None, begins),
            ):
                while placements and placements[0].at <= until:
                    placement = placements.popleft()
                    now = max(now, placement.at)
                    yield Waypoint(now, activity, node, heading)
                    node, heading = placement.node, placement.heading
                    yield Waypoint(now, None, node, heading)
                if until > now:
                    now = until
                    yield Waypoint(now, activity, node, heading)
        if step is None or busy is None:
            break
        match step.action:
            case Action.TURN:
                turning = busy._replace(start=now, end=max(now, busy.end))
                yield from _within_turn(turning, node, heading, step.swing_from(heading))
                heading = step.heading
            case Action.RIDE:
                node = step.node if step.node in nodes else node
            case Action.MOVE:
                if step.node in nodes and step.node != node:
                    ahead = arrival(node, step.node, bisect_right(changes, now))
                    heading = heading if ahead is None else facing(ahead, step.reverse)
                    node = step.node
            case Action.LOAD | Action.UNLOAD | Action.CHARGE | Action.WORK:
                pass
            case _:
                assert_never(step.action)
        now = max(now, busy.end)
        yield Waypoint(now, busy.activity, node, heading)


def _within_turn(turn: Span, node: str, heading: float, swing: float) -> Iterator[Waypoint]:
    """Waypoints between which the shorter way round is the one that the vehicle took."""
    parts = min(math.ceil(abs(swing) / _PLAIN_TURN), _MOST_PARTS)
    for share in (part / parts for part in range(1, parts)):
        at = turn.start + share * (turn.end - turn.start)
        yield Waypoint(at, turn.activity, node, (heading + share * swing) % 360)


def _interrupted(track: Track, stretches: Sequence[Interruption]) -> Track:
    """The track with these stretches marked, and a waypoint at both ends of each."""
    marked = track[:1]
    taken = 1
    for cause, start, end in stretches:
        for label, until in ((None, start), (cause, end)):
            stop = bisect_right(track, until, lo=taken, key=_TIME)
            if label is None:
                marked += track[taken:stop]
            else:
                for point in track[taken:stop]:
                    lasts = point.at > marked[-1].at
                    marked.append(point._replace(activity=label) if lasts else point)
            taken = stop
            if marked[-1].at < until:
                going_on = track[taken].activity if taken < len(track) else None
                marked.append(marked[-1]._replace(at=until, activity=label or going_on))
    return marked + track[taken:]
