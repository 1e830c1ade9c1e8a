"""Adds an edge of any shape to a draft, with a node wherever one curve meets the next."""

from collections.abc import Sequence
from itertools import pairwise

from pydantic import ValidationError

from agv_scheduler.formats.layouts.curves.bezier import TOLERANCE, Bezier, halves, simplified
from agv_scheduler.formats.layouts.draft import SiteDraft, edge_name
from agv_scheduler.formats.layouts.edges import Edge, is_same_curve
from agv_scheduler.model.course import Point, course_through
from agv_scheduler.model.layout import Lane, Layout, angle_between

_SMOOTH = 1.0
"""Degrees. Pieces that meet at a smaller angle make no corner."""


def add_course(
    draft: SiteDraft, origin: str, to: str, edge: Edge, pieces: Sequence[Bezier]
) -> list[str]:
    """Without pieces it is straight. Returns the added nodes at which it has no corner."""
    name = edge_name(origin, to)
    straight = [(draft.position(origin), draft.position(to))]
    pieces = [piece for piece in pieces if _has_extent(piece)] or straight
    if not all(_can_be_driven(simplified(piece)) for piece in pieces):
        draft.leave_out("curves that double back on themselves, so these are straight", name)
        pieces = straight
    earlier = draft.edges.get((origin, to))
    if len(pieces) == 1 and earlier and not is_same_curve(earlier.curve, _inner(pieces[0])):
        pieces = halves(pieces[0])  # Only one lane can lead from a node to another.
    joints = [draft.add_joint(origin, to, piece[0]) for piece in pieces[1:]]
    if joints:
        draft.note("a lane is one curve here, so these get further nodes, and lose their ids", name)
        edge = edge._replace(id=None)
    for (start, end), piece in zip(pairwise([origin, *joints, to]), pieces, strict=True):
        curve = _inner((draft.position(start), *piece[1:-1], draft.position(end)))
        draft.add_edge(start, end, edge._replace(curve=curve))
    meetings = zip(joints, pairwise(pieces), strict=True)
    return [joint for joint, meeting in meetings if _bend(*meeting) < _SMOOTH]


def length_of(pieces: Sequence[Bezier]) -> float:
    return sum(course_through(_points(piece)).length for piece in pieces)


def _points(piece: Bezier) -> tuple[Point, ...]:
    return tuple((round(point.real, 6), round(point.imag, 6)) for point in piece)


def _inner(piece: Bezier) -> tuple[Point, ...]:
    return _points(simplified(piece))[1:-1] if len(piece) > 2 else ()


def _has_extent(piece: Bezier) -> bool:
    return any(abs(point - piece[0]) > 2 * TOLERANCE for point in piece)


def _can_be_driven(piece: Bezier) -> bool:
    start, *curve, end = _points(piece)
    try:
        if curve:
            lane = Lane(origin="start", to="end", curve=tuple(curve))
            Layout(nodes={"start": start, "end": end}, lanes=(lane,))
    except ValidationError:
        return False
    return True


def _bend(before: Bezier, after: Bezier) -> float:
    one, other = (course_through(_points(simplified(piece))) for piece in (before, after))
    return angle_between(one.directions[-1], other.directions[0])
