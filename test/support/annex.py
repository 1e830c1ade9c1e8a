"""A small building: a lift between two levels, and a door and a zone on the ground."""

import yaml

import agv_scheduler as agv

ROWS = ".#.#.\n.....\n.....\n##.##\n##.##\n"
LIFT = {"nodes": ["g/r4c2", "u/r4c2"], "ride_time": 8}
DOOR = {"lanes": [["g/r0c0", "g/r1c0"]], "open_time": 2}
CART = {
    "capabilities": ["lift"],
    "speed": 1,
    "turn_rate": 90,
    "radius": 0.4,
    "load_time": 1,
    "unload_time": 1,
}
ANNEX = {
    "levels": {level: {"grid": {"pitch": 1.5, "rows": ROWS}} for level in "gu"},
    "stations": {"COLD": "g/r0c0", "G": "g/r0c4", "U": "u/r0c0", "V": "u/r0c4"},
    "vehicle_types": {"cart": CART},
    "vehicles": {
        "agv1": {"type": "cart", "start": "g/r0c2"},
        "agv2": {"type": "cart", "start": "u/r0c2"},
    },
    "lifts": {"L1": LIFT},
    "doors": {"Tür 1": DOOR},
    "zones": {"east": {"nodes": ["g/r0c4", "g/r1c4"]}},
}


def write_annex(folder, **changes):
    path = folder / "site.yaml"
    path.write_text(yaml.safe_dump(ANNEX | changes, sort_keys=False))
    return path


def annex(folder, **changes):
    return agv.read_site(write_annex(folder, **changes))
