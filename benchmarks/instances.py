"""Seeded instances on the demo's floor, which has the paper's numbers of stations and chargers."""

import random
from functools import cache
from pathlib import Path
from typing import NamedTuple

import agv_scheduler as agv
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.vehicles import Vehicle

DEMO = Path(__file__).resolve().parent.parent / "config" / "demo"
_TIMINGS = {"backpack": (1.2, 5.0), "pallet_truck": (1.0, 7.0)}
"""Speed and handling time. They make a task last about 70 s, as in the paper's Table 2."""
_LIFTED_SHARE = 0.55


class Instance(NamedTuple):
    """A site and the tasks to do on it."""

    site: agv.Site
    tasks: list[agv.Task]


@cache
def _demo_site() -> agv.Site:
    return agv.read_site(DEMO / "site.yaml")


def dynamic() -> Instance:
    """The paper's Table 1: 25 tasks at first, 15 more after 14 minutes, and 20 after 22."""
    tasks = [task for task in agv.read_tasks(DEMO / "tasks.csv") if isinstance(task, agv.Task)]
    return Instance(_demo_site(), tasks)


def generate(
    tasks: int, vehicles: int, seed: int, soc_range: tuple[int, int] | None = (30, 100)
) -> Instance:
    """Two types of vehicle by turns, with a state of charge in this range or without batteries.

    Each task runs between two of the three zones. A fleet that outgrows the parking places gets
    several of the halls side by side.
    """
    rng = random.Random(f"{tasks} {vehicles} {seed}")
    demo = _demo_site()
    halls = _halls(demo, -(-vehicles // (len(demo.parking) - 4)))
    vehicle_types = {}
    for name, vehicle_type in demo.vehicle_types.items():
        speed, handling = _TIMINGS[name]
        changes = {"speed": speed, "load_time": handling, "unload_time": handling}
        vehicle_types[name] = vehicle_type.model_copy(
            update=changes | {"battery": soc_range and vehicle_type.battery}
        )
    fleet = {
        f"agv{number + 1}": Vehicle(
            type=list(vehicle_types)[number % 2],
            start=start,
            battery=rng.randint(*soc_range or (100, 100)),
        )
        for number, start in enumerate(rng.sample(halls["parking"], vehicles))
    }
    site = agv.Site(
        name=f"{tasks}x{vehicles}", vehicle_types=vehicle_types, vehicles=fleet, **halls
    )
    zones = [[name for name in site.stations if name[0] == zone] for zone in "VBS"]
    work = []
    for number in range(tasks):
        pickup, delivery = (rng.choice(zone) for zone in rng.sample(zones, 2))
        requires = ("lift",) if rng.random() < _LIFTED_SHARE or vehicles == 1 else ("tow",)
        work.append(agv.Task(id=f"T{number}", pickup=pickup, delivery=delivery, requires=requires))
    return Instance(site, work)


def with_capacity(instance: Instance, capacity: int) -> Instance:
    """The same with a fleet of the first type alone, which has so many slots and may do all."""
    site = instance.site
    name, vehicle_type = next(iter(site.vehicle_types.items()))
    fields = {field: getattr(site, field) for field in agv.Site.model_fields}
    fields["vehicle_types"] = {name: vehicle_type.model_copy(update={"capacity": capacity})}
    fields["vehicles"] = {n: v.model_copy(update={"type": name}) for n, v in site.vehicles.items()}
    tasks = [task.model_copy(update={"requires": ()}) for task in instance.tasks]
    return Instance(agv.Site(**fields), tasks)


def _halls(demo: agv.Site, count: int) -> dict:
    """A `Site`'s layout and places. Neighbouring halls are joined along their main aisles."""
    cells = {node: tuple(map(int, node[1:].split("c"))) for node in demo.layout.nodes}
    height, width = (1 + max(axis) for axis in zip(*cells.values(), strict=True))
    rows = [
        "".join("." if f"r{r}c{c}" in cells else "#" for c in range(width)) for r in range(height)
    ]
    doors = (1, 11, 13, height - 2)
    for r, row in enumerate(rows):
        inner = f".{row[1:-1]}." if r in doors else row
        joined = ("." if r in doors else "#").join([inner] * count)
        rows[r] = row[0] + joined[1:-1] + row[-1]

    def moved(node: str, hall: int) -> str:
        return f"r{cells[node][0]}c{cells[node][1] + hall * (width + 1)}"

    def named(places: dict[str, str]) -> dict[str, str]:
        return {f"{name}-{h}": moved(n, h) for h in range(count) for name, n in places.items()}

    return {
        "layout": Layout.from_grid(rows, demo.layout.distance("r1c1", "r1c2")),
        "stations": named(demo.stations),
        "chargers": named(demo.chargers),
        "parking": tuple(moved(node, hall) for hall in range(count) for node in demo.parking),
    }
