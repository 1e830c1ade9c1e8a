"""Random small warehouses as people build them, each with a stream of work."""

from enum import Enum
from typing import NamedTuple

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.options import Options
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task
from agv_scheduler.model.vehicles import Battery, Vehicle, VehicleType
from support.scenarios import Scenario

PITCH = 1.5
AISLE_SPACING = 4
"""In cells: an aisle, a row of bays, and two of racks."""


class Style(Enum):
    """How vehicles get about. Only on a loop do the stations lie on the lane itself."""

    TWO_WAY = "two-way aisles"
    ONE_WAY = "one-way aisles"
    LOOP = "one-way loop"


class Hall(NamedTuple):
    """A layout, and the nodes that suit each purpose."""

    layout: Layout
    docks: list[str]
    racks: list[str]
    bays: list[str]
    aisles: list[str]
    crossing: float
    """Metres from one corner to the opposite one."""


def warehouse_scenario(rng):
    style = rng.choice([Style.TWO_WAY, Style.TWO_WAY, Style.ONE_WAY, Style.ONE_WAY, Style.LOOP])
    hall = _hall(rng, style)
    docks = _named("DOCK", rng.sample(hall.docks, rng.randint(1, 3)))
    racks = _named("RACK", rng.sample(hall.racks, min(len(hall.racks), rng.randint(3, 6))))
    bays = rng.sample(hall.bays, len(hall.bays))
    count = rng.randint(2, min(6, len(bays) - 2))
    chargers = _named("PLUG", bays[count:][: rng.choice([0, 1, 2, 2])])
    truck = _truck(rng, bool(chargers))
    site = Site(
        name=style.value,
        layout=hall.layout,
        stations=docks | racks,
        chargers=chargers,
        parking=tuple(bays[:count]),
        vehicle_types={"truck": truck},
        vehicles={
            f"v{i}": Vehicle(type="truck", start=bay, heading=90, battery=rng.randint(35, 100))
            for i, bay in enumerate(bays[:count])
        },
    )
    cycle = 1.5 * hall.crossing / truck.speed + truck.handling_time + 10
    tasks = _stream(rng, list(docks), list(racks), cycle, count)
    events = _closures(rng, hall.aisles, tasks[-1].release)
    return Scenario(site, tasks, events, Options(seed=rng.randrange(1000), effort=0.2), {})


def _named(prefix, nodes):
    return {f"{prefix}{number}": node for number, node in enumerate(nodes, 1)}


def _hall(rng, style):
    """Docks lie along the top aisle, bays along the bottom one, and racks in between."""
    right = AISLE_SPACING * rng.randint(3, 5)
    bottom = rng.choice([7, 9, 11])
    columns = range(0, right + 1, right if style is Style.LOOP else AISLE_SPACING)
    aisles = {(r, c): "^v"[i % 2] for i, c in enumerate(columns) for r in range(2, bottom)}
    aisles |= {(r, right): "v" for r in range(2, bottom)}
    aisles |= {(r, c): mark for r, mark in ((1, ">"), (bottom, "<")) for c in range(right + 1)}
    if style is Style.TWO_WAY:
        aisles = dict.fromkeys(aisles, ".")
    beside = style is not Style.LOOP
    docks = [(0 if beside else 1, c) for c in range(1, right, 2)]
    shelves = columns[:-1] if beside else columns
    racks = [(r, c + beside) for c in shelves for r in range(3, bottom - 1, 2)]
    bays = [(bottom + 1, c) for c in range(0, right + 1, 2)]
    cells = dict.fromkeys(docks + racks + bays, ".") | aisles
    rows = ["".join(cells.get((r, c), "#") for c in range(right + 1)) for r in range(bottom + 2)]
    nodes = ([f"r{r}c{c}" for r, c in some] for some in (docks, racks, bays, aisles))
    return Hall(Layout.from_grid(rows, PITCH), *nodes, PITCH * (right + bottom))


def _truck(rng, has_battery):
    """A charge lasts for 20 or 40 minutes of work, so that every run needs some."""
    drain = 80 / rng.choice([1200, 2400])
    battery = Battery(min=20, drain=drain, idle_drain=drain / 20, charge=drain * rng.choice([5, 8]))
    handling = rng.choice([4, 8, 8, 30])
    return VehicleType(
        speed=rng.choice([1.0, 1.5]),
        turn_rate=rng.choice([45, 90]),
        radius=0.6,
        load_time=handling,
        unload_time=handling,
        battery=battery if has_battery else None,
    )


def _stream(rng, docks, racks, cycle, vehicles):
    """Tasks that keep the fleet between half and fully busy, if one takes `cycle` seconds."""
    rate = rng.uniform(0.5, 1.0) * vehicles / cycle
    urgent_share = rng.choice([0, 0.15, 0.3])
    tasks = []
    release = 0
    for number in range(rng.randint(30, 60)):
        ends = [rng.choice(docks), rng.choice(racks)] if rng.random() < 0.8 else racks
        pickup, delivery = rng.sample(ends, 2)
        deadline = release + round(cycle * rng.uniform(2, 4))
        tasks.append(
            Task(
                id=f"T{number}",
                pickup=pickup,
                delivery=delivery,
                release=release,
                deadline=deadline if rng.random() < urgent_share else None,
            )
        )
        release += round(rng.expovariate(rate))
    return tasks


def _closures(rng, aisles, until):
    """Each node is closed once for a while, or again and again as people cross there."""
    events = []
    for node in rng.sample(aisles, rng.choice([0, 0, 1, 2])):
        at = rng.randint(0, int(until))
        times = rng.choice([1, 1, 8])
        for _ in range(times):
            duration = rng.randint(30, 120) if times == 1 else rng.randint(5, 15)
            events.append(Event(at=at, kind=EventKind.CLOSE, subject=node, duration=duration))
            at += duration + rng.randint(5, 20)
    return sorted(events, key=lambda event: event.at)
