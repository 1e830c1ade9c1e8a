"""What each vehicle has been seen doing, for the Gantt chart."""

from collections import deque
from dataclasses import dataclass

import agv_scheduler.msg as msg
from agv_scheduler.ros.client.vehicle_style import Look, look_of

KEPT_SECONDS = 3600


@dataclass
class Span:
    start: float
    end: float
    look: Look
    load: str


class History:
    """Times are fleet time. What an overview shows is taken to last until the next one."""

    def __init__(self) -> None:
        self.spans: dict[str, deque[Span]] = {}
        self.began = self.now = 0.0

    def note(self, overview: msg.FleetOverview, after_gap: bool) -> None:
        """After a gap in the news, nothing is assumed about the time between."""
        if overview.time < self.now or not self.spans:
            self.spans, self.began = {}, overview.time
        now = self.now = overview.time
        self.spans = {v.name: self.spans.get(v.name, deque()) for v in overview.vehicles}
        for vehicle in overview.vehicles:
            spans, look = self.spans[vehicle.name], look_of(vehicle)
            goes_on = bool(spans) and not after_gap
            if goes_on:
                spans[-1].end = now
            if not (goes_on and (spans[-1].look, spans[-1].load) == (look, vehicle.carrying)):
                spans.append(Span(now, now, look, vehicle.carrying))
            while spans[0].end < now - KEPT_SECONDS:
                spans.popleft()
