"""Random sites and workloads: dead ends, one-way lanes, mixed vehicles, batteries and events."""

import math
from itertools import combinations
from typing import NamedTuple

import networkx as nx

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.layout import Lane, Layout
from agv_scheduler.model.options import Method, Objective, Options
from agv_scheduler.model.site import Site, TrafficRules
from agv_scheduler.model.tasks import Task
from agv_scheduler.model.vehicles import Battery, Vehicle, VehicleType


class Scenario(NamedTuple):
    site: Site
    tasks: list[Task]
    events: list[Event]
    options: Options
    paces: dict[str, float]


def random_scenario(rng):
    lockstep = rng.random() < 0.15
    layout = random_layout(rng)
    nodes = list(layout.nodes)
    stations = {f"S{i}": rng.choice(nodes) for i in range(rng.randint(2, 6))}
    chargers = {f"C{i}": rng.choice(nodes) for i in range(rng.choice([0, 0, 1, 1, 2]))}
    events_for_good = rng.random() < 0.2
    kinds = {
        name: _vehicle_type(rng, name, layout, lockstep, bool(chargers), events_for_good)
        for name in ("cart", "tug")
    }
    site = Site(
        layout=layout,
        stations=stations,
        chargers=chargers,
        parking=tuple(rng.sample(nodes, rng.choice([0, 0, 1, 3]))),
        traffic=TrafficRules(lockstep=lockstep),
        vehicle_types=kinds,
        vehicles=_vehicles(rng, layout, kinds),
    )
    tasks = [random_task(rng, f"T{i}", list(stations)) for i in range(rng.randint(1, 14))]
    count = rng.choice([0, 0, 1, 2, 5])
    events = [random_event(rng, site, tasks, events_for_good) for _ in range(count)]
    options = Options(
        objective=rng.choice(list(Objective)),
        method=Method.HDSTA if rng.random() < 0.2 else Method.RUIN_RECREATE,
        seed=rng.randrange(1000),
        effort=rng.choice([0, 0.05, 0.2]),
        clear_ahead=rng.choice([0, 3, 3, 20]),
    )
    exact = lockstep or bool(chargers) or rng.random() < 0.6
    paces = {} if exact else {name: rng.choice([1, 1.3, 4]) for name in site.vehicles}
    return Scenario(site, tasks, events, options, paces)


def random_layout(rng):
    """A layout on which every node can reach every other, though not with every type."""
    layout = _grid(rng) if rng.random() < 0.6 else _graph(rng)
    floor = nx.DiGraph(list(layout.directed))
    kept = max(nx.strongly_connected_components(floor), key=lambda c: (len(c), min(c)), default=())
    if len(kept) < 4:
        return Layout.from_grid(["....", ".#.."], 1.0)
    return Layout(
        nodes={name: point for name, point in layout.nodes.items() if name in kept},
        lanes=tuple(lane for lane in layout.lanes if lane.origin in kept and lane.to in kept),
    )


def _grid(rng):
    walls, arrows = rng.choice([0, 0.15, 0.3, 0.4]), rng.choice([0, 0, 0.15, 0.4])

    def cell():
        draw = rng.random()
        return "#" if draw > 1 - walls else rng.choice("<>^v") if draw > 1 - walls - arrows else "."

    width = rng.randint(3, 11)
    rows = ["." + "".join(cell() for _ in range(width)) for _ in range(rng.randint(2, 7))]
    return Layout.from_grid(rows, rng.choice([1.0, 1.0, 1.2]))


def _graph(rng):
    cells = rng.sample([(x, y) for x in range(6) for y in range(5)], rng.randint(5, 20))
    nodes = {
        f"n{i}": (round(2 * x + rng.uniform(0, 1.6), 2), round(2 * y + rng.uniform(0, 1.6), 2))
        for i, (x, y) in enumerate(cells)
    }
    every = nx.Graph()
    for one, other in combinations(nodes, 2):
        every.add_edge(one, other, weight=math.dist(nodes[one], nodes[other]))
    lanes = [Lane(origin=one, to=other) for one, other in nx.minimum_spanning_tree(every).edges]
    short = sorted(every.edges, key=lambda pair: every.edges[pair]["weight"])[: 4 * len(nodes)]
    for pair in rng.sample(short, rng.randint(0, len(nodes))):
        origin, to = rng.sample(pair, 2)
        lanes.append(
            Lane(
                origin=origin,
                to=to,
                one_way=rng.random() < 0.3,
                max_speed=rng.choice([None, None, 0.5]),
                types=rng.choice([None, None, None, ("cart",)]),
            )
        )
    unique = {frozenset((lane.origin, lane.to)): lane for lane in reversed(lanes)}
    return Layout(nodes=nodes, lanes=tuple(unique.values()))


def _vehicle_type(rng, name, layout, lockstep, chargers, events_for_good):
    quick = lockstep and rng.random() < 0.8
    speed = 1.2 if quick else rng.choice([0.7, 1.0, 1.5])
    battery = None
    if chargers and rng.random() < 0.8:
        # One charge lasts for a few tours of the floor, so that a failure for charge is a stall.
        tour = sum(layout.distance(lane.origin, lane.to) / 0.5 + 4 for lane in layout.lanes)
        drain = 80 / (rng.choice([2, 4]) * min(tour, 300) + 60)
        idle_drain = 0 if events_for_good else rng.choice([0, drain / 20])
        charge = rng.choice([0.5, 2])
        battery = Battery(min=20, max=100, drain=drain, idle_drain=idle_drain, charge=charge)
    return VehicleType(
        capabilities=("lift",) if name == "cart" else ("tow",),
        speed=speed,
        turn_rate=rng.choice([None, 45, 90]),
        radius=0.35 if quick else rng.choice([0.3, 0.45, 0.45, 0.5, 0.6]),
        load_time=rng.choice([0, 2, 6.5]),
        unload_time=rng.choice([0, 2]),
        battery=battery,
    )


def _vehicles(rng, layout, kinds):
    wanted = rng.randint(1, max(2, min(10, round(len(layout.nodes) * 0.6))))
    vehicles = {}
    for node in rng.sample(list(layout.nodes), len(layout.nodes)):
        kind = rng.choice(["cart", "cart", "tug"])
        if len(vehicles) < wanted and all(
            layout.distance(node, other.start) >= kinds[kind].radius + kinds[other.type].radius
            for other in vehicles.values()
        ):
            heading, battery = rng.choice([0, 90, 33]), rng.choice([100, 45, 30])
            vehicle = Vehicle(type=kind, start=node, heading=heading, battery=battery)
            vehicles[f"v{len(vehicles)}"] = vehicle
    return vehicles


def random_task(rng, name, stations):
    release = rng.choice([0, 0, round(rng.uniform(0, 60), 1), rng.randint(0, 400)])
    return Task(
        id=name,
        pickup=rng.choice(stations),
        delivery=rng.choice(stations),
        requires=rng.choice([(), (), ("lift",), ("tow",)]),
        priority=rng.choice([0, 0, 0, 2]),
        release=release,
        deadline=rng.choice([None, None, release + 60]),
    )


def random_event(rng, site, tasks, for_good):
    kinds = [EventKind.PAUSE, EventKind.CLOSE, EventKind.CANCEL] + [EventKind.FAIL] * for_good
    kind, at = rng.choice(kinds), rng.choice([rng.randint(0, 40), round(rng.uniform(0, 90), 2)])
    if kind is EventKind.CANCEL:
        return Event(at=at, kind=kind, subject=rng.choice(tasks).id)
    subject = rng.choice(list(site.layout.nodes if kind is EventKind.CLOSE else site.vehicles))
    ends = kind is not EventKind.FAIL and not (for_good and rng.random() < 0.5)
    return Event(
        at=at, kind=kind, subject=subject, duration=rng.choice([0.5, 7, 60]) if ends else None
    )
