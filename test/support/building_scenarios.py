"""Random buildings: levels, lifts, doors, zones and private stations, with all kinds of events.

Each level is a grid, on which every vehicle fits and can turn within its own cell.
"""

import networkx as nx

from agv_scheduler.model.building import Door, Lift, Zone
from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.options import Method, Objective, Options
from agv_scheduler.model.site import Site
from agv_scheduler.model.stations import StationSettings
from agv_scheduler.model.vehicles import Battery, Vehicle, VehicleType
from support.scenarios import Scenario, random_event, random_task

PITCH = 1.5
_FLOORS = (
    # A hall with bays, and a single-file lobby.
    ".#.#.#.# ........ ........ ###.#### ###.####",
    # Two rooms and a corridor.
    ".#.####.#. ....##.... .......... .#.####.#.",
    # A crossing.
    "###..### ###.#### ........ .##.###. ###..###",
    # A ring, and one that is driven one way round.
    "....... .#####. ....... #.#.#.#",
    "..>>>.. .#####. ..<<<.. .#.#.#.",
    # A wide bridge.
    ".#.###.#. ......... ......... .#.###.#.",
)
_BOX = ((-0.45, -0.3), (0.6, -0.3), (0.6, 0.3), (-0.45, 0.3))
_LOADED_BOX = ((-0.55, -0.4), (0.6, -0.4), (0.6, 0.4), (-0.55, 0.4))


def building_scenario(rng):
    for_good = rng.random() < 0.15
    site = _site(rng, for_good)
    tasks = [random_task(rng, f"T{i}", list(site.stations)) for i in range(rng.randint(2, 12))]
    events = [_event(rng, site, tasks, for_good) for _ in range(rng.choice([0, 0, 1, 2, 5]))]
    options = Options(
        objective=rng.choice(list(Objective)),
        method=Method.HDSTA if rng.random() < 0.3 else Method.RUIN_RECREATE,
        seed=rng.randrange(1000),
        effort=rng.choice([0, 0.05]),
        clear_ahead=rng.choice([0, 3, 3, 20]),
    )
    exact = bool(site.chargers) or rng.random() < 0.7
    paces = {} if exact else {name: rng.choice([1, 1.3, 4]) for name in site.vehicles}
    return Scenario(site, tasks, events, options, paces)


def _site(rng, for_good):
    levels = {name: _level(rng) for name in "gmu"[: rng.choice([1, 2, 2, 3])]}
    layout = Layout.from_levels(levels)
    floor = nx.Graph(list(layout.directed))
    lifts = _lifts(rng, layout, floor)
    cars = {node for lift in lifts.values() for node in lift.nodes}
    free = [node for node in layout.nodes if node not in cars]
    bays = [node for node in free if floor.degree[node] == 1] or free
    stations = {
        f"S{i}": rng.choice(rng.choice([bays, bays, free])) for i in range(rng.randint(2, 7))
    }
    # Few private stations stand in the way, since those cut most floors in two.
    private = [n for n, node in stations.items() if rng.random() < (0.4 if node in bays else 0.1)]
    public = [node for node in free if node not in map(stations.get, private)]
    doors = _doors(rng, floor, cars)
    zones = _zones(
        rng, floor, cars, [stations.values(), cars, *(d.lanes[0] for d in doors.values())]
    )
    no_waiting = {node for zone in zones.values() if zone.no_waiting for node in zone.nodes}
    restful = [node for node in public if node not in no_waiting] or public
    chargers = {f"C{i}": rng.choice(restful) for i in range(rng.choice([0, 0, 0, 1, 2]))}
    shaped = rng.random() < 0.2
    tour = 4 * len(layout.nodes) + 60 * len(levels)
    battery = _battery(rng, tour, for_good) if chargers else None
    kinds = {name: _vehicle_type(rng, name, shaped, battery) for name in ("cart", "tug")}
    return Site(
        layout=layout,
        stations=stations,
        station_settings={name: StationSettings(private=True) for name in private},
        chargers=chargers,
        parking=tuple(rng.sample(restful, min(len(restful), rng.choice([0, 0, 1, 3])))),
        lifts=lifts,
        doors=doors,
        zones=zones,
        vehicle_types=kinds,
        vehicles=_vehicles(rng, restful, zones),
    )


def _level(rng):
    if rng.random() < 0.7:
        return Layout.from_grid(rng.choice(_FLOORS).split(), PITCH)
    while True:
        width, walls = rng.randint(4, 8), rng.choice([0, 0.15, 0.3])
        cells = ("#" if rng.random() < walls else "." for _ in range(width * 4))
        rows = list(map("".join, zip(*[cells] * width, strict=True)))
        level = Layout.from_grid(["." + row for row in rows], PITCH)
        floor = nx.Graph(list(level.directed))
        if len(floor) == len(level.nodes) and nx.is_connected(floor):
            return level


def _lifts(rng, layout, floor):
    """Most cars are at the end of a lane. Others have two doors, and one can drive through them."""
    lifts = {}
    taken = set()
    for number in range(rng.choice([1, 1, 2, 3]) if len(layout.levels) > 1 else 0):
        served = list(layout.levels)
        if number and len(served) > 2 and rng.random() < 0.5:
            served.remove(rng.choice(served))
        nodes = []
        for level in served:
            own = [n for n in layout.nodes if layout.level_of(n) == level and n not in taken]
            lanes = rng.choice([1, 1, 1, 2])
            nodes.append(rng.choice([n for n in own if floor.degree[n] == lanes] or own))
            taken |= {nodes[-1], *floor[nodes[-1]]}
        types = ("cart",) if rng.random() < (0.4 if number else 0.1) else None
        lifts[f"L{number}"] = Lift(nodes=nodes, ride_time=rng.choice([3, 8, 20]), types=types)
    return lifts


def _doors(rng, floor, cars):
    """Anywhere, or before a car. Some span a second lane."""
    doors = {}
    lanes = sorted(map(tuple, map(sorted, floor.edges)))
    for number in range(rng.choice([0, 1, 1, 2, 4])):
        at_cars = [ends for ends in lanes if cars.intersection(ends)]
        own = [rng.choice(at_cars if at_cars and rng.random() < 0.25 else lanes)]
        beside = [(a, b) for a, b in lanes if a in floor[own[0][0]] and b in floor[own[0][1]]]
        own += [ends for ends in beside if not set(ends) & set(own[0])][: rng.randint(0, 1)]
        lanes = [ends for ends in lanes if ends not in own]
        doors[f"D{number}"] = Door(lanes=own, open_time=rng.choice([0, 2, 4, 10]))
    return doors


def _zones(rng, floor, cars, sights):
    """Corridors, crossings and wide ones. Half lie round a station, a car or a door."""
    zones = {}
    for number in range(rng.choice([0, 1, 2, 2, 4])):
        around = sorted(rng.choice(sights)) if rng.random() < 0.5 else None
        nodes = [rng.choice(around or sorted(floor))]
        shape = rng.choice(["corridor", "corridor", "crossing", "wide"])
        if shape == "corridor":
            for _ in range(rng.randint(0, 4)):
                onward = sorted(set(floor[nodes[-1]]) - set(nodes))
                nodes += rng.sample(onward, min(1, len(onward)))
        else:
            nodes = sorted(nx.ego_graph(floor, nodes[0], 1 if shape == "crossing" else 2))
        rules = rng.choice(["exclusive", "no_waiting", "exclusive no_waiting", ""]).split()
        # Nobody could keep to a ban on waiting in a car.
        if nodes := [node for node in nodes if node not in cars or "no_waiting" not in rules]:
            limit = rng.choice([None, None, 0.4])
            zones[f"Z{number}"] = Zone(nodes=nodes, max_speed=limit, **dict.fromkeys(rules, True))
    return zones


def _battery(rng, tour, for_good):
    """One charge lasts for a few tours of the building, so that a failure for charge is a stall."""
    drain = 80 / (rng.choice([3, 5]) * tour)
    idle_drain = 0 if for_good else rng.choice([0, drain / 20])
    return Battery(min=20, drain=drain, idle_drain=idle_drain, charge=rng.choice([0.5, 2]))


def _vehicle_type(rng, name, shaped, battery):
    shape = {"radius": rng.choice([0.45, 0.6]), "turn_rate": rng.choice([None, 90, 90])}
    if shaped and name == "cart":
        shape = {
            "footprint": _BOX,
            "loaded_footprint": rng.choice([None, _LOADED_BOX]),
            "reverse_speed": rng.choice([None, 0.5]),
            "turn_rate": 90,
        }
    return VehicleType(
        capabilities=("lift",) if name == "cart" else ("tow",),
        speed=rng.choice([0.7, 1.0, 1.5]),
        load_time=rng.choice([0, 2, 6.5]),
        unload_time=rng.choice([0, 2]),
        battery=battery,
        **{key: value for key, value in shape.items() if value},
    )


def _vehicles(rng, nodes, zones):
    vehicles = {}
    wanted = rng.randint(1, max(2, min(7, len(nodes) // 5)))
    exclusive = [zone.nodes for zone in zones.values() if zone.exclusive]
    for node in rng.sample(nodes, len(nodes)):
        starts = {vehicle.start for vehicle in vehicles.values()}
        if len(starts) < wanted and not any(node in z and starts & set(z) for z in exclusive):
            vehicles[f"v{len(vehicles)}"] = Vehicle(
                type=rng.choice(["cart", "cart", "tug"]),
                start=node,
                heading=rng.choice([0, 90]),
                battery=rng.choice([100, 60, 45]),
            )
    return vehicles


def _event(rng, site, tasks, for_good):
    event = random_event(rng, site, tasks, for_good)
    event = event.model_copy(update={"at": event.at * rng.choice([1, 1, 3])})
    subjects = [(EventKind.JAM, name) for name in site.devices]
    subjects += [(EventKind.CLOSE, name) for name in site.zones]
    if not subjects or rng.random() < 0.5:
        return event
    kind, subject = rng.choice(subjects)
    duration = None if for_good and rng.random() < 0.5 else rng.choice([0.5, 7, 60, 200])
    return Event(at=event.at, kind=kind, subject=subject, duration=duration)
