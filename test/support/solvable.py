"""Decides by brute force whether a task could be served. Shares no code with the planner."""

import math
from collections import deque
from functools import cache
from itertools import product
from typing import NamedTuple

from agv_scheduler.model.events import EventKind
from agv_scheduler.model.steps import Action

MOST_STATES = 60_000


class Left(NamedTuple):
    """What is left of a task, and of the site, where a run has ended."""

    stops: tuple
    servers: list[str]
    """The vehicles that might make those stops. Only an empty one takes a load."""
    loads: dict[str, list[str]]
    closed: set[str]
    stopped: set[str]


def what_is_left(site, events, record, task):
    lasting = [event for event in events if event.duration is None]
    closed = {event.subject for event in lasting if event.kind is EventKind.CLOSE}
    stopped = {e.subject for e in lasting if e.kind in (EventKind.PAUSE, EventKind.FAIL)}
    loads = {}
    for name in site.vehicles:
        steps = [done.step for done in record.vehicles.get(name, ())]
        unloaded = {step.task for step in steps if step.action is Action.UNLOAD}
        loads[name] = [step.task for step in steps if step.task and step.task not in unloaded]
    redirects = [e for e in events if e.kind is EventKind.REDIRECT and e.subject == task.id]
    delivery = max(redirects, key=lambda event: event.at).to if redirects else task.delivery
    stops = task.model_copy(update={"delivery": delivery}).stops
    if servers := [name for name in loads if task.id in loads[name]]:
        stops = stops[loads[servers[0]].count(task.id) :]
    else:
        servers = [name for name in site.vehicles if not loads[name] and is_fit(site, name, task)]
    if any(name not in record.tasks or record.tasks[name].state != "done" for name in task.after):
        servers = []
    return Left(stops, [name for name in servers if name not in stopped], loads, closed, stopped)


def could_serve(site, events, record, task):
    """Whether the task could still be done from where the run ended; None if too hard to tell.

    Vehicles move one at a time. One with a battery has to visit a charger before it loads.
    """
    stops, servers, loads, closed, stopped = what_is_left(site, events, record, task)
    places = {name: vehicle.start for name, vehicle in site.vehicles.items()}
    places |= {name: log[-1].step.node for name, log in record.vehicles.items() if log}
    charging = [[{node}] for node in site.chargers.values()]
    verdicts = [
        _search(site, closed, stopped, places, name, [*first, *nodes_of(site, name, stops)])
        for name in servers
        for first in (charging if site.type_of(name).battery and not loads[name] else [[]])
    ]
    return True if any(verdicts) else None if None in verdicts else False


def is_fit(site, name, task):
    """Whether the vehicle may have the task, whatever the ways."""
    kind = site.type_of(name)
    able = set(task.requires) <= set(kind.capabilities) and task.size <= kind.capacity
    return able and task.vehicle in (None, name) and all(nodes_of(site, name, task.stops))


def nodes_of(site, name, stops):
    """For each stop, the nodes on which the vehicle may make it."""
    return [{site.stations[one] for one in own} for own in stations_of(site, name, stops)]


def stations_of(site, name, stops):
    barred = {Action.LOAD: "drop", Action.UNLOAD: "pickup"}
    return [
        {
            station
            for station in site.members(stop.station)
            if site.settings_of(station).only != barred.get(stop.action, "nothing")
            and site.vehicles[name].type in (site.settings_of(station).types or site.vehicle_types)
        }
        for stop in stops
    ]


def could_reach(site, name, node):
    """Whether the vehicle can get to the node from the start, past the others; None if unknown."""
    places = {name: vehicle.start for name, vehicle in site.vehicles.items()}
    return _search(site, set(), set(), places, name, [{node}])


def _search(site, closed, stopped, places, server, stops):
    """Breadth first. A vehicle is one bit, for its type and node; a state is the set of those."""
    spots = list(product(site.vehicle_types, site.layout.nodes))
    bit = {spot: 1 << index for index, spot in enumerate(spots)}
    standing = {name: bit[site.vehicles[name].type, node] for name, node in places.items()}
    fixed = sum(standing[name] for name in stopped)

    def in_the_way(kind, origin, to, spot):
        gap = _distance(*(site.layout.nodes[name] for name in (spot[1], origin, to)))
        room = site.vehicle_types[kind].radius + site.vehicle_types[spot[0]].radius
        return spot != (kind, origin) and (spot[1] == to or gap < room - 1e-4)

    @cache
    def moves(mover):
        kind, origin = spots[mover.bit_length() - 1]
        return [
            (
                to,
                bit[kind, to],
                sum(bit[spot] for spot in spots if in_the_way(kind, origin, to, spot)),
            )
            for (start, to), lane in site.layout.directed.items()
            if start == origin and to not in closed and lane.admits(kind)
        ]

    def made(stage, node):
        return made(stage + 1, node) if stage < len(stops) and node in stops[stage] else stage

    first = (made(0, places[server]), standing[server], sum(standing.values()))
    seen, queue = {first}, deque([first])
    while queue and len(seen) < MOST_STATES:
        stage, own, everyone = queue.popleft()
        if stage == len(stops):
            return True
        movers = everyone & ~fixed
        while movers:
            mover = movers & -movers
            movers ^= mover
            for to, moved, barring in moves(mover):
                if not everyone & barring:
                    progress = (made(stage, to), moved) if mover == own else (stage, own)
                    state = (*progress, everyone ^ mover | moved)
                    if state not in seen:
                        seen.add(state)
                        queue.append(state)
    return None if queue else False


def _distance(point, start, end):
    along, across = complex(*end) - complex(*start), complex(*point) - complex(*start)
    share = min(1, max(0, (across / along).real))
    return math.hypot((across - share * along).real, (across - share * along).imag)
