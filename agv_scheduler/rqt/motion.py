"""Lets vehicles glide to where they were last reported. None is ever shown ahead of its report."""

import math
from collections import deque

import agv_scheduler.msg as msg
from agv_scheduler.ros.client.site_drawing import Point, SiteDrawing

_LONGEST_LAG = 2.0
"""Wall seconds."""


class Glider:
    def __init__(self, vehicle: msg.VehicleOverview) -> None:
        self.vehicle = vehicle
        self.at: Point = (vehicle.x, vehicle.y)
        self.heading = vehicle.heading
        self.ahead: deque[Point] = deque()
        """The nodes that it has passed, and that its picture has yet to."""
        self._speed = 0.0

    def follow(self, vehicle: msg.VehicleOverview, floor: SiteDrawing, pace: float) -> None:
        """`pace` is fleet seconds to a wall second."""
        before, self.vehicle = self.vehicle, vehicle
        if vehicle.node != before.node:
            way = [*before.cleared, *before.route]
            if vehicle.node in way:
                self.ahead += floor.points(way[: way.index(vehicle.node) + 1])
            else:
                # We do not know its way, and a straight line could cross a rack.
                self.ahead.clear()
                self.at = (vehicle.x, vehicle.y)
            length = sum(map(math.dist, [self.at, *self.ahead], self.ahead))
            self._speed = max(floor.kind_of(vehicle).speed * pace, length / _LONGEST_LAG)
        if not self.ahead:
            self.heading = vehicle.heading

    def advance(self, seconds: float) -> None:
        reach = self._speed * seconds
        while self.ahead and reach > 0:
            (x, y), to = self.at, self.ahead[0]
            if distance := math.dist(self.at, to):
                self.heading = math.atan2(to[1] - y, to[0] - x)
            if distance > reach:
                self.at = (x + (to[0] - x) * reach / distance, y + (to[1] - y) * reach / distance)
                return
            self.at, reach = self.ahead.popleft(), reach - distance
        if not self.ahead:
            self.heading = self.vehicle.heading


class Motion:
    def __init__(self) -> None:
        self.gliders: dict[str, Glider] = {}
        """The vehicles that are on the floor."""
        self._last: tuple[float, float] | None = None

    def note(self, overview: msg.FleetOverview, heard_at: float, floor: SiteDrawing) -> None:
        pace = 1.0
        if self._last and heard_at > self._last[1]:
            pace = (overview.time - self._last[0]) / (heard_at - self._last[1])
        self._last = overview.time, heard_at
        before, self.gliders = self.gliders, {}
        for vehicle in overview.vehicles:
            if vehicle.node:
                glider = self.gliders[vehicle.name] = before.get(vehicle.name) or Glider(vehicle)
                glider.follow(vehicle, floor, pace)

    def advance(self, seconds: float) -> bool:
        """Returns whether any has moved."""
        moving = [glider for glider in self.gliders.values() if glider.ahead]
        for glider in moving:
            glider.advance(seconds)
        return bool(moving)
