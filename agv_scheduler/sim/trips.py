"""Draws trips that a type of vehicle has the lanes, the room and the battery for."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, product
from typing import NamedTuple

import numpy as np

from agv_scheduler.fleet.tasks.admission import Admission
from agv_scheduler.model.eligibility import stop_seconds, type_may_serve
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task
from agv_scheduler.paths.dijkstra import DistanceTableCache
from agv_scheduler.paths.network import Network
from agv_scheduler.sim.territories import Reachability, Territory

_MARGIN = 1.25
"""For the battery, a trip in traffic is taken to last this many times its time without."""
_DRAWS = 100
_MOST_PAIRS = 10_000


class Trip(NamedTuple):
    """A pickup and a delivery, and how long a vehicle of the type needs for them."""

    type: str
    pickup: str
    delivery: str
    seconds: float


class Trips:
    """A source of random trips for one site. `horizon` is the time of the last release."""

    def __init__(self, site: Site, rng: random.Random, horizon: float) -> None:
        self._site = site
        self._random = rng
        self._horizon = horizon
        self._network = Network(site)
        self._reachability = Reachability(self._network)
        self._goals = self._reachability.goals
        self._distances = DistanceTableCache(self._network.graph)
        self._admission = Admission(self._network)
        self._known: dict[tuple[str, str, str], Trip | None] = {}
        self._territories: dict[Trip, Territory] = {}
        """Of each trip that was drawn where batteries are no limit."""
        self._sure_vehicles: dict[Territory, list[str]] = {}
        self.excluded: set[Trip] = set()
        """Those that are not to be drawn again."""

    def repeatable(self) -> Iterator[Trip]:
        """Trips that can be served in any order, shared out by the number of vehicles."""
        territories = self._reachability.territories()
        energy = [self._energy(territory) for territory in territories]
        while territories:
            weights = [len(territory.vehicles) for territory in territories]
            [index] = self._random.choices(range(len(territories)), weights)
            found = self._draw(territories[index], energy[index])
            if found is None:
                del territories[index], energy[index]
            else:
                energy[index] -= found[1]
                if math.isinf(energy[index]):
                    self._territories[found[0]] = territories[index]
                yield found[0]

    def single(self) -> list[Trip]:
        """One trip, for a site on which there is no way back."""
        site = self._site
        reachability = self._reachability
        reaches = dict.fromkeys(
            (
                vehicle.type,
                *(s for s, goal in self._goals.items() if reachability.reaches(name, goal)),
            )
            for name, vehicle in site.vehicles.items()
        )
        for type_name, *stations in reaches:
            regions = reachability.regions[type_name]
            for pickup, delivery in self._all_pairs(stations):
                ends = regions.at(self._goals[pickup]), regions.at(self._goals[delivery])
                if site.stations[pickup] != site.stations[delivery] and regions.has_way(*ends):
                    if trip := self._admitted(type_name, pickup, delivery):
                        return [trip]
        return []

    def stations_near(self, trip: Trip) -> tuple[str, ...]:
        """Those that its vehicle could visit too. None where it has no way or charge to spare."""
        return self._territories[trip].stations if trip in self._territories else ()

    def seconds_via(self, trip: Trip, calls: Sequence[str]) -> float | None:
        """With calls at some `stations_near` it. None if it has no way, or too little range."""
        if not calls:
            return trip.seconds
        site = self._site
        vehicle_type = site.vehicle_types[trip.type]
        seconds = self._loaded_seconds(trip.type, [trip.pickup, *calls, trip.delivery])
        seconds += sum(stop_seconds(site, vehicle_type, Action.WORK, name) for name in calls)
        seconds += self._handling_seconds(trip.type, trip.pickup, trip.delivery)
        cost = self._cost(self._territories[trip], trip._replace(seconds=seconds), charging=True)
        return seconds if math.isfinite(seconds + cost) else None

    def sure_vehicles(self, trip: Trip) -> list[str]:
        """Those that can serve it whatever else they are given."""
        if (territory := self._territories.get(trip)) is None:
            return []
        if territory not in self._sure_vehicles:
            self._sure_vehicles[territory] = [
                name
                for name in territory.vehicles
                if self._reachability.stays_in(name, territory)
                and math.isinf(self._energy(territory._replace(vehicles=(name,))))
            ]
        return self._sure_vehicles[territory]

    def _handling_seconds(self, type_name: str, pickup: str, delivery: str) -> float:
        confirmations = (self._site.settings_of(name).confirm for name in (pickup, delivery))
        waiting = sum(confirm.usual for confirm in confirmations if confirm)
        return self._site.vehicle_types[type_name].handling_time + waiting

    def _energy(self, territory: Territory) -> float:
        """The percent of battery there is to spend: without a charger, what one vehicle has."""
        battery = self._site.vehicle_types[territory.type].battery
        if battery is None:
            return math.inf
        vehicles = {name: self._site.vehicles[name] for name in territory.vehicles}
        regions = self._reachability.regions[territory.type]
        docks = [stand for goal in territory.chargers for stand in regions.at(goal)]
        to_charger = regions.graph.costs_to(docks)
        for name, vehicle in vehicles.items():
            seconds = float(to_charger[regions.start_of(name)])
            if math.isfinite(seconds) and battery.drain * seconds * _MARGIN <= vehicle.battery:
                return math.inf
        fullest = max(vehicle.battery for vehicle in vehicles.values())
        return fullest - battery.min - battery.idle_drain * self._horizon

    def _draw(self, territory: Territory, energy: float) -> tuple[Trip, float] | None:
        """A trip, and the energy that it may take."""
        for pickup, delivery in self._pairs(territory.stations):
            if self._site.stations[pickup] != self._site.stations[delivery]:
                if trip := self._admitted(territory.type, pickup, delivery):
                    cost = self._cost(territory, trip, charging=math.isinf(energy))
                    if math.isfinite(cost) and cost <= energy:
                        return trip, cost
        return None

    def _pairs(self, stations: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
        for _ in range(_DRAWS):
            yield tuple(self._random.sample(stations, 2))
        # Random draws may miss the few trips that a small battery, or the stations' roles, allow.
        yield from self._all_pairs(stations)

    def _all_pairs(self, stations: Sequence[str]) -> Iterator[tuple[str, str]]:
        pickups, deliveries = (
            [name for name in stations if self._site.settings_of(name).allows(action)]
            for action in (Action.LOAD, Action.UNLOAD)
        )
        return islice(((a, b) for a, b in product(pickups, deliveries) if a != b), _MOST_PAIRS)

    def _admitted(self, type_name: str, pickup: str, delivery: str) -> Trip | None:
        if (key := (type_name, pickup, delivery)) not in self._known:
            self._known[key] = self._trip(*key)
        return None if self._known[key] in self.excluded else self._known[key]

    def _trip(self, type_name: str, pickup: str, delivery: str) -> Trip | None:
        site = self._site
        vehicle_type = site.vehicle_types[type_name]
        task = Task(id="T", pickup=pickup, delivery=delivery, requires=vehicle_type.capabilities)
        if not type_may_serve(site, task, type_name) or self._admission.objection(task):
            return None
        if math.isinf(drive := self._loaded_seconds(type_name, [pickup, delivery])):
            return None
        handling = self._handling_seconds(type_name, pickup, delivery)
        return Trip(type_name, pickup, delivery, drive + handling)

    def _cost(self, territory: Territory, trip: Trip, charging: bool) -> float:
        """Percent of a battery that cannot be charged; inf if even a full one falls short."""
        site = self._site
        type_name = territory.type
        battery = site.vehicle_types[type_name].battery
        if battery is None:
            return 0.0
        drain = max(battery.drain, battery.idle_drain) * _MARGIN
        pickup, delivery = self._goals[trip.pickup], self._goals[trip.delivery]
        if not charging:
            origins = [self._goals[station] for station in territory.stations]
            origins += [
                self._network.goal(site.vehicles[name].start, None) for name in territory.vehicles
            ]
            return drain * (max(self._seconds(type_name, origins, pickup)) + trip.seconds)
        approach = min(self._seconds(type_name, list(territory.chargers), pickup))
        back = min(self._seconds(type_name, [delivery], goal)[0] for goal in territory.chargers)
        needed = drain * (approach + trip.seconds) + max(battery.min, drain * back)
        return 0.0 if needed <= battery.max else math.inf

    def _loaded_seconds(self, type_name: str, stations: list[str]) -> float:
        """Of driving from each to the next; inf if the load has no way."""
        goals = pairwise(self._goals[name] for name in stations)
        return sum(self._seconds(type_name, [a], b, loaded=True)[0] for a, b in goals)

    def _seconds(
        self, type_name: str, origins: list[int], goal: int, loaded: bool = False
    ) -> list[float]:
        type_index = self._network.type_index[type_name]
        motion_class = self._network.loaded_classes[type_index] if loaded else type_index
        return self._distances.seconds(motion_class, np.array(origins, np.int64), goal).tolist()
