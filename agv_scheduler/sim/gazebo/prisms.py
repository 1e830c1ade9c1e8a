"""A convex outline as upright boxes, which every Gazebo and physics engine can collide."""

import math
from typing import Any

from agv_scheduler.geometry.pose import Pose
from agv_scheduler.model.outlines import Corners

_WALL = 0.02
_SQUARE = 1e-6


def boxes_of(corners: Corners, bottom: float, height: float) -> list[dict[str, Any]]:
    """Each box's SDF pose and geometry. A rectangle is one; any other has a wall on each side."""
    sides = list(zip(corners, (*corners[1:], corners[0]), strict=True))
    inward = math.copysign(1, sum(a[0] * b[1] - a[1] * b[0] for a, b in sides))
    depth = _WALL
    if _is_rectangle(corners):
        depth = math.dist(*sides[1])
        del sides[1:]
    boxes = []
    for start, end in sides:
        length = math.dist(start, end)
        side = Pose(*start, math.atan2(end[1] - start[1], end[0] - start[0]))
        x, y, yaw = side.compose(Pose(length / 2, inward * depth / 2))
        pose = (x, y, bottom + height / 2, 0, 0, yaw)
        boxes.append({"pose": pose, "geometry": {"box": {"size": (length, depth, height)}}})
    return boxes


def _is_rectangle(corners: Corners) -> bool:
    """Its diagonals halve each other, and are equally long."""
    if len(corners) != 4:
        return False
    a, b, c, d = (complex(*corner) for corner in corners)
    return abs(a + c - b - d) < _SQUARE and abs(abs(a - c) - abs(b - d)) < _SQUARE
