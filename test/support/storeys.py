"""Three levels with a lift, whose nodes share coordinates on two of them and not on the third."""

import yaml

from agv_scheduler.devices.simulated import SimulatedDevice
from agv_scheduler.formats.site import parse_site

SLOW = 0.4


def storeys(vehicles=None, **kind):
    floor = {"grid": {"pitch": 1, "rows": ".....\n.....\n##.##\n"}}
    attic = {
        "nodes": {"car": [7, 5], "door": [7, 6], "end": [8, 6]},
        "lanes": [{"from": "car", "to": "door"}, {"from": "door", "to": "end"}],
    }
    cart = {"speed": 1, "radius": 0.4, "load_time": 2, "unload_time": 2, "turn_rate": 180}
    site = {
        "levels": {"g": floor, "u": floor, "top": attic},
        "lifts": {"L": {"nodes": ["g/r2c2", "u/r2c2", "top/car"], "ride_time": 4}},
        "zones": {"bridge": {"nodes": ["u/r0c4"], "max_speed": SLOW}},
        "stations": {"A": "g/r0c0", "B": "u/r0c4", "C": "top/end", "D": "u/r0c0"},
        "vehicle_types": {"cart": cart | kind},
        "vehicles": vehicles or {"v0": {"type": "cart", "start": "g/r1c2", "heading": 270}},
    }
    return parse_site(yaml.safe_dump(site, sort_keys=False))


def run_lift(fleet):
    """Join a simulated car to a `LiveFleet`, and return it."""
    car = SimulatedDevice(fleet.site, "L")

    def after_tick():
        car.accept(fleet.supervisor.request("L"))
        car.advance(fleet.now)
        fleet.supervisor.report_device(car.report(fleet.now))

    fleet.after_tick = after_tick
    return car
