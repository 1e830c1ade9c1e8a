"""Decides by brute force whether a task could be served. Shares no code with the planner."""

import math
from collections import deque
from functools import cache
from itertools import product

from agv_scheduler.model.events import EventKind
from agv_scheduler.model.steps import Action

MOST_STATES = 60_000


def could_serve(site, events, record, task):
    """Whether the task could still be done from where the run ended; None if too hard to tell.

    Vehicles move one at a time. One with a battery has to visit a charger before it loads.
    """
    lasting = [event for event in events if event.duration is None]
    closed = {event.subject for event in lasting if event.kind is EventKind.CLOSE}
    stopped = {e.subject for e in lasting if e.kind in (EventKind.PAUSE, EventKind.FAIL)}
    places, loads = {}, {}
    for name, vehicle in site.vehicles.items():
        steps = [done.step for done in record.vehicles.get(name, ())]
        places[name] = steps[-1].node if steps else vehicle.start
        handled = [step for step in steps if step.action in (Action.LOAD, Action.UNLOAD)]
        loads[name] = handled[-1].task if handled and handled[-1].action is Action.LOAD else None
    stops = [site.stations[task.pickup], site.stations[task.delivery]]
    if task.id in loads.values():
        servers, stops = [name for name in loads if loads[name] == task.id], stops[1:]
    else:
        servers = [
            name
            for name in site.vehicles
            if not loads[name] and set(task.requires) <= set(site.type_of(name).capabilities)
        ]
    charging = [[node] for node in site.chargers.values()]
    verdicts = [
        _search(site, closed, stopped, places, name, [*first, *stops])
        for name in servers
        if name not in stopped
        for first in (charging if site.type_of(name).battery and not loads[name] else [[]])
    ]
    return True if any(verdicts) else None if None in verdicts else False


def could_reach(site, name, node):
    """Whether the vehicle can get to the node from the start, past the others; None if unknown."""
    places = {name: vehicle.start for name, vehicle in site.vehicles.items()}
    return _search(site, set(), set(), places, name, [node])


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
        return made(stage + 1, node) if stage < len(stops) and stops[stage] == node else stage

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
