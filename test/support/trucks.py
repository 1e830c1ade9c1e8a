"""Small sites with pallet trucks, on a grid of 1.2 m."""

from agv_scheduler.model.layout import Layout
from agv_scheduler.model.site import Site
from agv_scheduler.model.stations import StationSettings
from agv_scheduler.model.vehicles import Vehicle, VehicleType


def box(behind, ahead, half_width):
    return (-behind, -half_width), (ahead, -half_width), (ahead, half_width), (-behind, half_width)


TRUCK = {
    "speed": 1.2,
    "reverse_speed": 0.6,
    "turn_rate": 45,
    "footprint": box(0.4, 1.35, 0.4),
    "load_time": 2,
    "unload_time": 2,
}
LIFTER = {"footprint": box(0.4, 0.4, 0.35), "loaded_footprint": box(0.9, 0.9, 0.9)}
"""It fits a gap of one cell only when it is empty."""


def truck_site(picture, starts, headings=None, kind=None, **more):
    """Capitals in the picture are stations. `starts` are words such as r0c1, or r0c1@90."""
    rows = picture.split()
    marks = [(f"r{r}c{c}", mark) for r, row in enumerate(rows) for c, mark in enumerate(row)]
    floor = ["".join("." if mark.isupper() else mark for mark in row) for row in rows]
    poses = [word.partition("@")[::2] for word in starts.split()]
    return Site(
        layout=Layout.from_grid(floor, 1.2),
        stations={mark: node for node, mark in marks if mark.isupper()},
        station_settings={name: StationSettings(heading=h) for name, h in (headings or {}).items()},
        vehicle_types={"truck": VehicleType(**TRUCK | (kind or {}))},
        vehicles={
            f"v{i}": Vehicle(type="truck", start=node, heading=float(heading or 0))
            for i, (node, heading) in enumerate(poses)
        },
        **more,
    )
