"""A simulated code reader: it turns the true pose into a reading, but only over a code."""

import math
import random
from collections import defaultdict
from itertools import product

from agv_scheduler.geometry.pose import Pose, wrapped
from agv_scheduler.model.site import Site
from agv_scheduler.vehicle.imperfections import NoiseParameters
from agv_scheduler.vehicle.localiser import CodeReading

_MARGIN = 0.45
"""A code is listed in each square metre that comes this near to it."""


class CodeMap:
    """The codes as they were really laid. Add nodes to `dirty` to make theirs unreadable.

    A lift's car has one code on every level, which is that of its first node.
    """

    def __init__(self, site: Site, errors: NoiseParameters) -> None:
        self.dirty: set[str] = set()
        self.printed = {node: code for code, node in site.node_of_code.items()}
        self._first_stop = {node: site.lifts[lift].nodes[0] for node, lift in site.lift_at.items()}
        self._nodes = site.layout.nodes
        self._errors = errors
        self._laid: dict[str, Pose] = {}
        self._squares: dict[tuple[str, int, int], list[str]] = defaultdict(list)
        for node, position in self._nodes.items():
            spans = ({math.floor(at - _MARGIN), math.floor(at + _MARGIN)} for at in position)
            for column, row in product(*spans):
                self._squares[site.layout.level_of(node), column, row].append(node)

    def around(self, pose: Pose, level: str) -> list[str]:
        return self._squares.get((level, math.floor(pose.x), math.floor(pose.y)), [])

    def owner_of(self, node: str) -> str:
        """The node whose code lies on this one."""
        return self._first_stop.get(node, node)

    def pose_of(self, node: str) -> Pose:
        if node not in self._laid:
            gauss = random.Random(f"{self._errors.seed} code {self.owner_of(node)}").gauss
            x, y = (gauss(at, self._errors.code_position) for at in self._nodes[node])
            self._laid[node] = Pose(x, y, gauss(0, math.radians(self._errors.code_angle)))
        return self._laid[node]


class SimulatedCodeReader:
    """One vehicle's camera. The code that it starts on is readable, unless that is dirty."""

    def __init__(self, vehicle: str, codes: CodeMap, errors: NoiseParameters) -> None:
        self._codes = codes
        self._errors = errors
        self._random = random.Random(f"{errors.seed} reader {vehicle}")
        self._before: tuple[float, Pose] | None = None
        self._visiting = ""
        self._readable = True

    def look(self, time: float, pose: Pose, level: str = "") -> CodeReading | None:
        """The code in view now, or one that has passed through the picture since the last look."""
        then, before = self._before or (time, pose)
        self._before = (time, pose)
        reach = 2 * self._errors.reader_range + math.hypot(pose.x - before.x, pose.y - before.y)
        for node in self._codes.around(pose, level):
            code = self._codes.pose_of(node)
            if math.hypot(code.x - pose.x, code.y - pose.y) > reach:
                continue
            seen = pose.relative(code)
            when = time
            if abs(seen.x) > self._errors.reader_range:
                was = before.relative(code)
                if was.x * seen.x < 0 and abs(was.x) < _MARGIN:
                    share = was.x / (was.x - seen.x)
                    when = then + (time - then) * share
                    yaw = was.yaw + share * wrapped(seen.yaw - was.yaw)
                    seen = Pose(0.0, was.y + share * (seen.y - was.y), yaw)
            if max(abs(seen.x), abs(seen.y)) <= self._errors.reader_range:
                return self._read(self._codes.owner_of(node), when, seen)
        return None

    def _read(self, node: str, time: float, seen: Pose) -> CodeReading | None:
        errors = self._errors
        gauss = self._random.gauss
        if node != self._visiting:
            self._readable = not self._visiting or self._random.random() >= errors.unreadable
            self._visiting = node
        if not self._readable or node in self._codes.dirty:
            return None
        x, y = gauss(seen.x, errors.code_position), gauss(seen.y, errors.code_position)
        yaw = gauss(seen.yaw, math.radians(errors.code_angle))
        return CodeReading(time, self._codes.printed[node], Pose(x, y, yaw))
