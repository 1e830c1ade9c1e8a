"""Decides by brute force whether a task could be served in a building. Shares no planner's code.

It takes the levels to be grids on which every vehicle fits, and can turn, within its own cell.
"""

from collections import defaultdict, deque
from itertools import permutations

from agv_scheduler.model.events import EventKind
from support.solvable import is_fit, nodes_of, what_is_left

MOST_STATES = 8_000


class BuildingSearch:
    """Moves one vehicle at a time, from one node on which it may rest to the next."""

    def __init__(self, site):
        self._site = site
        self._private = {site.stations[n] for n in site.stations if site.settings_of(n).private}
        cars = [set(lift.nodes) for lift in site.lifts.values()]
        zones = site.zones.values()
        self._no_rest = set().union(*cars, *(zone.nodes for zone in zones if zone.no_waiting))
        self._excluded = {node: {node} for node in site.layout.nodes}
        for area in [*cars, *(set(zone.nodes) for zone in zones if zone.exclusive)]:
            for node in area:
                self._excluded[node] |= area

    def could_serve_alone(self, task):
        """Whether one of the vehicles could, from its start on an empty floor, and get back."""
        site = self._site
        ways = self._ways((), ())
        return any(
            self._search(
                ways, {name: one.start}, name, [*self._goals(name, task.stops), {one.start}]
            )
            for name, one in site.vehicles.items()
            if is_fit(site, name, task)
        )

    def could_serve(self, events, record, task):
        """As `solvable.could_serve`."""
        site = self._site
        left = what_is_left(site, events, record, task)
        jammed = {e.subject for e in events if e.kind is EventKind.JAM and e.duration is None}
        ways = self._ways(left.closed, jammed)
        places = {name: vehicle.start for name, vehicle in site.vehicles.items()}
        places |= {name: log[-1].step.node for name, log in record.vehicles.items() if log}
        verdicts = []
        for name in left.servers:
            goals = self._goals(name, left.stops)
            if site.type_of(name).battery and not left.loads[name]:
                goals.insert(0, set(site.chargers.values()) - self._private)
            fewest = {other: places[other] for other in (name, *left.stopped)}
            verdicts.append(
                self._search(ways, fewest, name, goals, left.stopped)
                and self._search(ways, places, name, goals, left.stopped)
            )
        return True if any(verdicts) else None if None in verdicts else False

    def _goals(self, name, stops):
        return nodes_of(self._site, name, stops)

    def _ways(self, closed, jammed):
        """The nodes to which each type can go next from each node."""
        site = self._site
        shut = [site.doors[name].lanes for name in jammed if name in site.doors]
        shut = {frozenset(ends) for lanes in shut for ends in lanes}
        areas = [set(site.zones[name].nodes if name in site.zones else [name]) for name in closed]
        ways = defaultdict(list)
        for kind in site.vehicle_types:
            edges = [ends for ends, lane in site.layout.directed.items() if lane.admits(kind)]
            for name, lift in site.lifts.items():
                edges += permutations(lift.nodes, 2)
                if name in jammed:
                    edges = [ends for ends in edges if not set(ends) & set(lift.nodes)]
                elif not lift.admits(kind):
                    edges = [ends for ends in edges if ends[1] not in lift.nodes]
            for origin, to in edges:
                enters = any(to in area and origin not in area for area in areas)
                if not enters and frozenset((origin, to)) not in shut:
                    ways[kind, origin].append(to)
        return ways

    def _search(self, ways, places, server, goals, stopped=()):
        """Breadth first. None if there are too many states."""
        spots = {name: (self._site.vehicles[name].type, node) for name, node in places.items()}
        fixed = {spots[name] for name in stopped}
        first = (_made(goals, 0, places[server]), spots[server], frozenset(spots.values()))
        seen, queue = {first}, deque([first])
        while queue and len(seen) < MOST_STATES:
            stage, own, everyone = queue.popleft()
            if stage == len(goals):
                return True
            for mover in sorted(everyone - fixed):
                others = everyone - {mover}
                barred = set().union(*(self._excluded[node] for _, node in others))
                todo = goals if mover == own else ()
                for later, moved in self._rests(ways, mover, barred, todo, stage):
                    state = (later, moved if mover == own else own, others | {moved})
                    if state not in seen:
                        seen.add(state)
                        queue.append(state)
        return None if queue else False

    def _rests(self, ways, mover, barred, goals, stage):
        """Each next stage and spot on which it may rest."""
        kind, start = mover
        seen, stack = set(), [(stage, start)]
        while stack:
            stage, node = stack.pop()
            for to in ways[kind, node]:
                later = _made(goals, stage, to)
                trespasses = to in self._private and later == stage
                if to not in barred and not trespasses and (later, to) not in seen:
                    seen.add((later, to))
                    if to in self._no_rest:
                        stack.append((later, to))
                    else:
                        yield later, (kind, to)


def _made(goals, stage, node):
    return _made(goals, stage + 1, node) if stage < len(goals) and node in goals[stage] else stage
