"""Random scenarios with footprints, gears, curves and docking headings.

Ten seeds in a row share a layout, its places and the vehicle types, whose geometry is the costly
part of a small run. They differ in their vehicles, tasks, events and options.
"""

import random
from functools import lru_cache
from typing import NamedTuple

import networkx as nx

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.options import Method, Objective, Options
from agv_scheduler.model.site import Site
from agv_scheduler.model.stations import Docking, StationSettings
from agv_scheduler.model.vehicles import Battery, Vehicle, VehicleType
from support.floor import Floor
from support.scenarios import Scenario, random_event, random_task
from support.shaped_layouts import ellipse_corners, hall, loop, web
from support.solvable_shapes import PoseSearch, floor_of

SEEDS_PER_PLANT = 10
_FEWEST_NODES = 4
"""Between which each type can drive to and fro."""


class Plant(NamedTuple):
    """A site without its vehicles."""

    fields: dict
    floor: Floor
    homes: dict
    """For each type, the spots of the largest part of the floor that it can drive round in."""
    lasting_events: bool


def shaped_scenario(seed):
    plant = _plant(seed // SEEDS_PER_PLANT)
    rng = random.Random(seed)
    site = Site(**plant.fields, vehicles=_vehicles(rng, plant))
    search = PoseSearch(site)
    tasks = [_task(rng, f"T{i}", site, search) for i in range(rng.randint(2, 6))]
    count = rng.choice([0, 0, 1, 2, 4])
    events = [random_event(rng, site, tasks, plant.lasting_events) for _ in range(count)]
    if rng.random() < 0.25:
        events += _redirect(rng, site, search, rng.choice(tasks))
    options = Options(
        objective=rng.choice(list(Objective)),
        method=Method.HDSTA if rng.random() < 0.3 else Method.RUIN_RECREATE,
        seed=rng.randrange(1000),
        effort=rng.choice([0, 0, 0.05]),
        clear_ahead=rng.choice([0, 3, 3, 20]),
    )
    exact = bool(site.chargers) or rng.random() < 0.5
    paces = {} if exact else {name: rng.choice([1, 1.3, 4]) for name in site.vehicles}
    return Scenario(site, tasks, sorted(events, key=lambda event: event.at), options, paces)


@lru_cache(1)
def _plant(number):
    rng = random.Random(f"plant {number}")
    draw_layout = rng.choice([hall, hall, loop, loop, web])
    while not (plant := _draw_plant(rng, draw_layout)):
        pass
    return plant


def _draw_plant(rng, draw_layout):
    """None if a type has too little room."""
    layout = draw_layout(rng)
    nodes = list(layout.nodes)
    no_turn = tuple(rng.sample(nodes, rng.choice([0, 0, 1, 3])))
    chargers = rng.choice([0, 0, 1, 2])
    lasting_events = rng.random() < 0.2
    steered = {hall: 0.03, loop: 0.6, web: 0.03}[draw_layout]
    kinds = {
        "cart": _vehicle_type(rng, "lift", 0.5, steered / 2, chargers, lasting_events),
        "tug": _vehicle_type(rng, "tow", 0.05, steered, chargers, lasting_events),
    }
    floor = floor_of(layout, kinds, no_turn, ())
    homes = {}
    for name in kinds:
        parts = nx.strongly_connected_components(floor.graph(name, False))
        homes[name] = max(map(sorted, parts), key=lambda part: (len(part), part), default=[])
        if len({spot.node for spot in homes[name]}) < _FEWEST_NODES:
            return None
    if not (places := _places(rng, floor, homes, chargers)):
        return None
    fields = {"layout": layout, "vehicle_types": kinds, "no_turn": no_turn}
    fields["parking"] = tuple(rng.sample(nodes, rng.choice([0, 0, 1, 3])))
    return Plant(fields | places, floor, homes, lasting_events)


def _vehicle_type(rng, capability, share_of_discs, share_steered, chargers, lasting_events):
    shape = {"radius": rng.choice([0.3, 0.45])}
    if rng.random() > share_of_discs:
        shape = {"footprint": _footprint(rng, 0)}
    if rng.random() < 0.3:
        shape["loaded_footprint"] = _footprint(rng, rng.choice([0.1, 0.25]))
    turns_on_spot = rng.random() > share_steered
    instant = not turns_on_spot or (list(shape) == ["radius"] and rng.random() < 0.4)
    battery = None
    if chargers and rng.random() < 0.8:
        drain = rng.choice([0.04, 0.1])
        idle_drain = 0 if lasting_events else rng.choice([0, drain / 20])
        battery = Battery(min=20, drain=drain, idle_drain=idle_drain, charge=rng.choice([0.5, 2]))
    return VehicleType(
        capabilities=(capability,),
        speed=rng.choice([0.7, 1.0, 1.5]),
        loaded_speed=rng.choice([None, None, 0.6]),
        reverse_speed=rng.choice([None, 0.4, 0.4, 1.0]),
        turn_rate=None if instant else rng.choice([45, 90]),
        turns_on_spot=turns_on_spot,
        max_bend=rng.choice([2, 2, 10, 25]),
        load_time=rng.choice([0, 2, 6.5]),
        unload_time=rng.choice([0, 2]),
        capacity=rng.choice([1, 1, 1, 2, 3]),
        battery=battery,
        **shape,
    )


def _footprint(rng, extra):
    """Mostly a rectangle, with a long nose, a long tail or neither."""
    back, front = rng.choice([(0.45, 0.45), (0.3, 0.9), (0.4, 1.35), (1.1, 0.35)])
    side = rng.choice([0.25, 0.3, 0.4]) + extra
    if rng.random() < 0.25:
        length = (front + back) / 2 + extra
        return ellipse_corners(rng, complex((front - back) / 8), length, side + 0.1)
    back += rng.choice([0, extra])
    return (-back, -side), (front, -side), (front, side), (-back, side)


def _places(rng, floor, homes, chargers):
    """Most are where some type can dock. Each type has a charger, if there are any."""
    stations, settings = {}, {}
    for number in range(rng.randint(3, 5)):
        spot = rng.choice(floor.spots if rng.random() < 0.1 else homes[rng.choice(list(homes))])
        stations[f"S{number}"] = spot.node
        heading = rng.choice([None] * 5 + [spot.heading] * 4 + [spot.heading + rng.choice([1, 30])])
        settings[f"S{number}"] = StationSettings(heading=heading, work_time=rng.choice([0, 3]))
    docks = {}
    if chargers == 1:
        shared = sorted(set.intersection(*({spot[2:] for spot in own} for own in homes.values())))
        if not shared:
            return None
        docks["C"] = (*rng.choice(shared), None)
    elif chargers:
        docks = {f"C{name}": (*rng.choice(own)[2:], (name,)) for name, own in homes.items()}
    return {
        "stations": stations,
        "station_settings": settings,
        "groups": {"GROUP": tuple(rng.sample(list(stations), 2))},
        "chargers": {name: node for name, (node, _, _) in docks.items()},
        "charger_settings": {
            name: Docking(heading=rng.choice([None, heading, heading]), types=types)
            for name, (_, heading, types) in docks.items()
        },
    }


def _vehicles(rng, plant):
    floor = plant.floor
    wanted = rng.choice([1, 2, 2, 3, 3, 4])
    vehicles = {}
    taken = 0
    for _ in range(3 * wanted):
        spot = rng.choice(plant.homes[rng.choice(list(plant.homes))])
        if len(vehicles) < wanted and not taken & floor.touched(spot):
            taken |= floor.bits[spot]
            battery = rng.choice([100, 45, 30])
            vehicle = Vehicle(
                type=spot.kind, start=spot.node, heading=spot.heading, battery=battery
            )
            vehicles[f"v{len(vehicles)}"] = vehicle
    return vehicles


def _task(rng, name, site, search):
    """Most that no vehicle could serve are drawn again."""
    stations = list(site.stations)
    while True:
        task = random_task(rng, name, stations)
        if rng.random() < 0.15:
            order = rng.choice([{"via": (rng.choice(stations),)}, {"delivery": "GROUP"}])
            task = task.model_copy(update=order)
        if rng.random() < 0.15 or search.could_serve_alone(task):
            return task


def _redirect(rng, site, search, task):
    """Only to where any carrier can take the load, since a refusal is an event not obeyed."""
    to = rng.choice(list(site.stations))
    redirected = task.model_copy(update={"delivery": to})
    if not all(search.could_serve_alone(redirected, [name]) for name in site.vehicles):
        return []
    at = task.release + round(rng.uniform(0, 40), 2)
    return [Event(at=at, kind=EventKind.REDIRECT, subject=task.id, to=to)]
