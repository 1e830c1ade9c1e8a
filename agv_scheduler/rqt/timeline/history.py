"""What each vehicle has been seen doing, for the Gantt chart."""

from collections import deque
from collections.abc import Container, Mapping
from dataclasses import dataclass

from agv_scheduler.drawing.vehicle_style import VehicleStyle, style_of
from agv_scheduler.service.status import FleetOverview

KEPT_SECONDS = 3600


@dataclass
class StyleSpan:
    """A stretch of time in which a vehicle kept one style and the same loads."""

    start: float
    end: float
    style: VehicleStyle
    loads: tuple[str, ...]


class History:
    """Each vehicle's spans, in fleet time. What an overview shows lasts until the next one."""

    def __init__(self) -> None:
        self.spans: dict[str, deque[StyleSpan]] = {}
        self.began = self.now = 0.0

    def add(
        self,
        overview: FleetOverview,
        after_gap: bool,
        troubled: Container[str] = (),
        lift_at: Mapping[str, str] = {},
    ) -> None:
        """After a gap between overviews, nothing is assumed about the time between."""
        if overview.time < self.now or not self.spans:
            self.spans = {}
            self.began = overview.time
        now = self.now = overview.time
        self.spans = {v.name: self.spans.get(v.name, deque()) for v in overview.vehicles}
        for vehicle in overview.vehicles:
            spans = self.spans[vehicle.name]
            style = style_of(vehicle, troubled, lift_at)
            goes_on = bool(spans) and not after_gap
            if goes_on:
                spans[-1].end = now
            if not (goes_on and (spans[-1].style, spans[-1].loads) == (style, vehicle.loads)):
                spans.append(StyleSpan(now, now, style, vehicle.loads))
            while spans[0].end < now - KEPT_SECONDS:
                spans.popleft()
