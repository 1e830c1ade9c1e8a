"""Decides by brute force over poses whether a task could be served, on a site that is not plain.

A vehicle *gets away* if it can drive back to where it started, and from there to and fro between
nodes. That asks for more than a valid run does, so a "yes" is sure and a "no" is not.
"""

from collections import deque
from functools import cache

import networkx as nx

from agv_scheduler.model.steps import Action
from agv_scheduler.verify.tracks import degrees_apart
from support.floor import Floor
from support.solvable import is_fit, stations_of, what_is_left

MOST_STATES = 20_000
_DOCKED = 1.9
"""Degrees."""
_last_floor = {}


def floor_of(layout, kinds, no_turn, poses):
    """The last one serves again if it is of the same layout and types, and has these poses."""
    key = (id(layout), *map(id, kinds.values()), no_turn)
    floor = _last_floor.get(key)
    if not floor or any(
        degrees_apart(floor.spot("", False, node, heading).heading, heading) > 1e-3
        for node, heading in poses
    ):
        _last_floor.clear()
        floor = _last_floor[key] = Floor(layout, kinds, no_turn, poses)
    return floor


class PoseSearch:
    """Moves a site's vehicles one at a time, and none to where it could not get away."""

    def __init__(self, site):
        self._site = site
        docks = [(node, site.settings_of(name).heading) for name, node in site.stations.items()]
        docks += [(node, site.docking_of(name).heading) for name, node in site.chargers.items()]
        docks += [(vehicle.start, vehicle.heading) for vehicle in site.vehicles.values()]
        poses = [pose for pose in docks if pose[1] is not None]
        self._floor = floor_of(site.layout, site.vehicle_types, site.no_turn, poses)
        self._starts = {
            name: self._floor.spot(vehicle.type, False, vehicle.start, vehicle.heading)
            for name, vehicle in site.vehicles.items()
        }
        self._safe = cache(self._find_safe)

    def could_serve_alone(self, task, names=None):
        """Whether one of the vehicles could, from its start on an empty floor."""
        return any(
            self._search({name: self._starts[name]}, name, self._goals(name, task.stops))
            for name in names or self._site.vehicles
            if is_fit(self._site, name, task)
        )

    def could_serve(self, events, record, task):
        """As `solvable.could_serve`."""
        left = what_is_left(self._site, events, record, task)
        spots = {}
        for name, start in self._starts.items():
            log = record.vehicles.get(name)
            last = log[-1].step if log else start
            loaded = bool(left.loads[name])
            spots[name] = self._floor.spot(start.kind, loaded, last.node, last.heading)
        verdicts = []
        for name in left.servers:
            goals = self._goals(name, left.stops)
            if self._site.type_of(name).battery and not left.loads[name]:
                goals.insert(0, (Action.CHARGE, self._chargers(name)))
            fewest = {other: spots[other] for other in (name, *left.stopped)}
            verdicts.append(
                self._search(fewest, name, goals, left.closed, left.stopped)
                and self._search(spots, name, goals, left.closed, left.stopped)
            )
        return True if any(verdicts) else None if None in verdicts else False

    def _goals(self, name, stops):
        site = self._site
        return [
            (stop.action, self._poses((site.stations[s], site.settings_of(s)) for s in stations))
            for stop, stations in zip(stops, stations_of(site, name, stops), strict=True)
        ]

    def _chargers(self, name):
        return self._poses(self._site.chargers_for(self._site.vehicles[name].type).items())

    def _poses(self, places):
        return {
            (node, heading)
            for node, docking in places
            for heading in self._floor.headings[node]
            if docking.heading is None or degrees_apart(heading, docking.heading) <= _DOCKED
        }

    def _find_safe(self, kind):
        """The poses from which an empty vehicle of the type gets away."""
        graph = self._floor.graph(kind, False)
        safe = set()
        for start in self._starts.values():
            if start in graph and start not in safe:
                before = nx.ancestors(graph, start)
                if any(spot.node != start.node for spot in before & nx.descendants(graph, start)):
                    safe |= {start, *before}
        return {spot[2:] for spot in safe}

    def _search(self, spots, server, goals, closed=(), stopped=()):
        """Breadth first. None if there are too many states."""
        floor = self._floor
        bits = floor.bits
        alone = len(spots) == 1
        fixed = sum(bits[spots[name]] for name in stopped)

        @cache
        def on_node(node):
            return sum(bit for spot, bit in bits.items() if spot.node == node)

        @cache
        def motions(mover):
            spot = floor.spots[mover.bit_length() - 1]
            return [
                (bits[to], 0 if alone else (floor.touched(*motion) | on_node(to.node)) & ~mover)
                for to, motion in floor.motions(spot)
                if to[2:] in self._safe(to.kind) and (to.node == spot.node or to.node not in closed)
            ]

        def successors(stage, own, everyone):
            spot = floor.spots[own.bit_length() - 1]
            action, poses = goals[stage]
            if spot[2:] in poses and spot[2:] in self._safe(spot.kind):
                after = spot._replace(loaded=spot.loaded or action is Action.LOAD)
                others = everyone ^ own
                if floor.fits(after) and (alone or not others & floor.touched(after)):
                    yield stage + 1, bits[after], others | bits[after]
            movers = everyone & ~fixed
            while movers:
                mover = movers & -movers
                movers ^= mover
                for moved, barring in motions(mover):
                    if not everyone & barring:
                        yield stage, moved if mover == own else own, everyone ^ mover | moved

        first = (0, bits[spots[server]], sum(bits[spot] for spot in spots.values()))
        seen, queue = {first}, deque([first])
        while queue and len(seen) < MOST_STATES:
            for state in successors(*queue.popleft()):
                if state[0] == len(goals):
                    return True
                if state not in seen:
                    seen.add(state)
                    queue.append(state)
        return None if queue else False
