"""The real supervisor with trucks that speak VDA 5050, and have little room."""

import math
from itertools import combinations

import pytest
import yaml

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.outlines import depth_of_overlap, placed
from vda5050.rig import Rig
from vda5050.schemas import schema_faults

FOOTPRINT = ((-0.4, -0.4), (1.35, -0.4), (1.35, 0.4), (-0.4, 0.4))
BAYS = {"A": ("r0c2", 270), "B": ("r0c5", 270), "C": ("r4c2", 90), "D": ("r4c5", 90)}


class Yard(Rig):
    """Every tick checks that no truck touches a wall or another, and that picks are docked."""

    def __init__(self, version, trips, seed):
        rows = "##.##.##\n........\n........\n........\n##.##.##\n"
        truck = {"speed": 1, "reverse_speed": 0.5, "turn_rate": 90, "footprint": FOOTPRINT}
        identity = {"version": version, "manufacturer": "acme"}
        site = {
            "layout": {"grid": {"pitch": 1.2, "rows": rows}},
            "stations": {name: {"node": at, "heading": to} for name, (at, to) in BAYS.items()},
            "vehicle_types": {"truck": truck | {"load_time": 2, "unload_time": 2}},
            "vehicles": {
                name: {"type": "truck", "start": at, "vda5050": identity | {"serial_number": name}}
                for name, at in (("agv1", "r1c1"), ("agv2", "r3c4"))
            },
        }
        super().__init__(trips, seed, parse_site(yaml.safe_dump(site)))
        for wire in self.wires.values():
            wire.vehicle.turn_rate = math.pi / 2

    def check(self, vehicles):
        poses = [(v, (v.x, v.y), math.degrees(v.theta)) for v in vehicles.values()]
        bodies = [placed(FOOTPRINT, point, heading) for _, point, heading in poses]
        walls = [(body, wall) for body in bodies for wall in self.site.layout.walls]
        assert all(depth_of_overlap(*pair) < 1e-6 for pair in (*combinations(bodies, 2), *walls))
        for vehicle, (_, y), heading in poses:
            if any(action["actionStatus"] == "RUNNING" for action in vehicle.actions.values()):
                assert round(heading) == (-90 if y else 90)


@pytest.mark.parametrize(("version", "seed"), [("2.1", None), ("3.0", 1)])
def test_trucks_back_into_bays_and_touch_nothing(version, seed):
    yard = Yard(version, ["AD", "CB", "DA", "BC"], seed)
    yard.run_for(6)
    yard.wire.boot()
    assert yard.run_to_the_end() == 4 * ["done"]
    for wire in yard.wires.values():
        assert any(e.get("orientation") for order in wire.orders for e in order["edges"])
        assert not any(schema_faults(version, "order", order) for order in wire.orders)
