"""Random scenarios that are hard on batteries: few ways past each other, and a short range.

The chargers can always keep up with the idle drain, and every vehicle can get to one at the start.
"""

import networkx as nx

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.options import Objective, Options
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task
from agv_scheduler.model.vehicles import Battery, Vehicle, VehicleType
from support.scenarios import Scenario, random_layout, random_scenario
from support.solvable import could_reach

_MOST_LANES_PER_NODE = 1.25
"""A tree has just under one, and an open floor nearly two."""
_MOST_CHARGER_USE = 0.5
"""The share of their time that the chargers may need to make up for the idle drain."""


def harsh_scenario(rng):
    """One charge lasts for 3 to 8 crossings of the floor. Half end with a long quiet spell."""
    site = _site(rng)
    while not _can_be_kept_charged(site):
        site = _site(rng)
    stations = list(site.stations)
    releases = [rng.choice([0, 0, rng.randint(0, 60), rng.randint(0, 400)]) for _ in range(14)]
    releases = releases[: rng.randint(4, 14)]
    if rng.random() < 0.5:
        releases.append(round(400 + 100 / site.vehicle_types["cart"].battery.idle_drain))
    tasks = [
        Task(
            id=f"T{number}",
            pickup=rng.choice(stations),
            delivery=rng.choice(stations),
            priority=rng.choice([0, 0, 0, 2]),
            release=release,
            deadline=rng.choice([None, None, release + 60]),
        )
        for number, release in enumerate(releases)
    ]
    events = [_event(rng, site) for _ in range(rng.choice([0, 0, 1, 2]))]
    options = Options(
        objective=rng.choice(list(Objective)),
        seed=rng.randrange(1000),
        effort=rng.choice([0, 0.05]),
        clear_ahead=rng.choice([0, 3, 3, 20]),
    )
    return Scenario(site, tasks, events, options, {})


def crowded_scenario(rng):
    """One of the soak's, with that range: two types, up to ten vehicles, some starting at 30 %."""
    while True:
        scenario = random_scenario(rng)
        site = scenario.site
        lasting = any(
            e.duration is None and e.kind is not EventKind.CANCEL for e in scenario.events
        )
        if site.chargers and _is_tight(site.layout) and not lasting:
            kinds = {
                name: kind.model_copy(update={"battery": _battery(rng, site.layout, kind.speed)})
                for name, kind in site.vehicle_types.items()
            }
            site = site.model_copy(update={"vehicle_types": kinds})
            if _can_be_kept_charged(site):
                return scenario._replace(site=site)


def _is_tight(layout):
    return len(layout.nodes) <= 30 and len(layout.lanes) <= _MOST_LANES_PER_NODE * len(layout.nodes)


def _battery(rng, layout, speed):
    drain = 80 / (rng.uniform(3, 8) * _crossing_seconds(layout, speed))
    idle_drain = drain / rng.choice([10, 20])
    return Battery(min=20, drain=drain, idle_drain=idle_drain, charge=rng.choice([0.5, 2]))


def _site(rng):
    layout = random_layout(rng)
    while not _is_tight(layout):
        layout = random_layout(rng)
    nodes = list(layout.nodes)
    speed = rng.choice([0.7, 1.0, 1.5])
    cart = VehicleType(
        speed=speed,
        turn_rate=rng.choice([None, 90]),
        radius=rng.choice([0.3, 0.45]),
        load_time=rng.choice([0, 2]),
        unload_time=rng.choice([0, 2]),
        battery=_battery(rng, layout, speed),
    )
    vehicles = {}
    for node in rng.sample(nodes, rng.randint(2, max(2, min(6, len(nodes) // 3)))):
        if all(layout.distance(node, other.start) >= 1 for other in vehicles.values()):
            soc = rng.choice([100, 60, 45])
            vehicles[f"v{len(vehicles)}"] = Vehicle(type="cart", start=node, battery=soc)
    return Site(
        layout=layout,
        stations={f"S{i}": rng.choice(nodes) for i in range(rng.randint(2, 6))},
        chargers={f"C{i}": node for i, node in enumerate(rng.sample(nodes, rng.choice([1, 1, 2])))},
        parking=tuple(rng.sample(nodes, rng.choice([0, 0, 1, 3]))),
        vehicle_types={"cart": cart, "tug": cart},
        vehicles=vehicles,
    )


def _crossing_seconds(layout, speed):
    """Of the longest of all quickest ways, with half a second of turning at each node."""
    floor = nx.DiGraph()
    for (origin, to), lane in layout.directed.items():
        seconds = layout.distance(origin, to) / min(speed, lane.max_speed or speed)
        floor.add_edge(origin, to, weight=seconds + 0.5)
    return nx.diameter(floor, weight="weight")


def _can_be_kept_charged(site):
    batteries = [site.type_of(name).battery for name in site.vehicles]
    use = sum(each.idle_drain / (each.idle_drain + each.charge) for each in batteries)
    return use <= _MOST_CHARGER_USE * len(set(site.chargers.values())) and all(
        any(could_reach(site, name, node) for node in site.chargers.values())
        for name in site.vehicles
    )


def _event(rng, site):
    kind = rng.choice([EventKind.PAUSE, EventKind.CLOSE])
    subject = rng.choice(list(site.layout.nodes if kind is EventKind.CLOSE else site.vehicles))
    return Event(at=rng.randint(0, 90), kind=kind, subject=subject, duration=rng.choice([7, 60]))
