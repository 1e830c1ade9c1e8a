"""Measures what an operator would call senseless in a valid run, from its record alone."""

import math
from dataclasses import replace
from itertools import pairwise, permutations
from statistics import fmean
from typing import NamedTuple

import networkx as nx

from agv_scheduler.model.events import EventKind
from agv_scheduler.model.options import Method, Objective
from agv_scheduler.model.site import Site
from agv_scheduler.model.stations import PLAIN_STATION
from agv_scheduler.model.steps import Action, DoneStep

SLACK = 1.5
"""The simple rule allows this many times the pure driving time, for turns and traffic."""
MARKED_SHARE = 0.15
MARKED_SECONDS = 10
"""A mean service time is markedly worse if it is so by both of these."""
DOOR_MARGIN = 5
"""Seconds for which a door may be open early, since vehicles are cleared ahead."""
RESTED = 60
"""Seconds of standing, after which a vehicle may well have another errand."""


class Leg(NamedTuple):
    """A vehicle's moves to a load, call or unload, since its last stop and the task's release."""

    vehicle: str
    nodes: list[str]
    steps: list[DoneStep]
    """With the turns, and the stop at the end."""
    loaded: bool


class Ways:
    """The shortest and the quickest ways of each vehicle, on an empty floor."""

    def __init__(self, site):
        self._site = site
        self._tables = {}

    def metres(self, vehicle, origin, to):
        return self._table(self._site.vehicles[vehicle].type, to, "metres").get(origin, math.inf)

    def seconds(self, vehicle, origin, to):
        return self._table(self._site.vehicles[vehicle].type, to, "seconds").get(origin, math.inf)

    def _table(self, type_name, goal, unit):
        if (type_name, goal, unit) not in self._tables:
            layout = self._site.layout
            backwards = nx.DiGraph()
            backwards.add_node(goal)
            for (origin, to), lane in layout.directed.items():
                if lane.admits(type_name):
                    metres = layout.length(origin, to)
                    lane = self._site.lane(origin, to)
                    seconds = metres / self._site.vehicle_types[type_name].speed_on(lane)
                    backwards.add_edge(to, origin, metres=metres, seconds=seconds)
            for lift in self._site.lifts.values():
                for origin, to in permutations(lift.nodes, 2) if lift.admits(type_name) else ():
                    backwards.add_edge(to, origin, metres=0, seconds=lift.seconds(origin, to))
            table = nx.single_source_dijkstra_path_length(backwards, goal, weight=unit)
            self._tables[type_name, goal, unit] = table
        return self._tables[type_name, goal, unit]


class Run:
    """A scenario with its record, and the measures of that."""

    def __init__(self, scenario, record):
        self.scenario = scenario
        self.record = record
        self._site = scenario.site
        self._tasks = {task.id: task for task in scenario.tasks}
        self._ways = Ways(self._site)
        self.legs = [leg for vehicle in record.vehicles for leg in self._legs_of(vehicle)]
        stops = [leg.steps[-1] for leg in self.legs]
        self._loaded_at = {s.step.task: s.start for s in stops if s.step.action is Action.LOAD}
        self.delivered_at = {s.step.task: s.end for s in stops if s.step.action is Action.UNLOAD}

    def reversals(self):
        """Turns back along a lane, no nearer to the stop than at the leg's start or an earlier one.

        So backing out of a bay on the way does not count, and going to and fro does.
        """
        count = 0
        for vehicle, nodes, *_ in self.legs:
            nearest = self._ways.metres(vehicle, nodes[0], nodes[-1])
            for before, here, after in zip(nodes, nodes[1:], nodes[2:], strict=False):
                if before == after:
                    left = self._ways.metres(vehicle, here, nodes[-1])
                    count += left >= nearest - 1e-6
                    nearest = min(nearest, left)
        return count

    def repeated_poses(self):
        """How often a vehicle turned or drove into a pose that it already had in the same leg."""
        legs = ([done.step[1:3] for done in leg.steps[:-1]] for leg in self.legs)
        return sum(len(poses) - len(set(poses)) for poses in legs)

    def needless_laps(self):
        """How often a loaded vehicle left a node, only to come back for its next stop."""
        laps = (leg for leg in self.legs if leg.loaded and leg.nodes[0] == leg.nodes[-1])
        stops = (leg.steps[-1].step for leg in laps if len(leg.nodes) > 1)
        return sum(step.action is not Action.LOAD for step in stops)

    def rides_back(self):
        """How often a vehicle rode to a level that it had left since its last stop or rest."""
        count = 0
        level_of = self._site.layout.level_of
        for vehicle, log in self.record.vehicles.items():
            seen = {level_of(self._site.vehicles[vehicle].start)}
            for before, (step, start, _) in pairwise(log):
                if before.step.action.is_stop or start - before.end > RESTED:
                    seen = {level_of(before.step.node)}
                count += step.action is Action.RIDE and level_of(step.node) in seen
                seen.add(level_of(step.node))
        return count

    def vain_travels(self):
        """How often a car was called to a level, and left it again without a vehicle."""
        rides = [d for log in self.record.vehicles.values() for d in log if _is_ride(d)]
        count = 0
        for name, lift in self._site.lifts.items():
            own = [ride for ride in rides if ride.step.node in lift.nodes]
            travels = self.record.devices.get(name, ())
            empty = [not any(r.start <= one.start < r.end for r in own) for one in travels]
            count += sum(map(all, pairwise(empty)))
        return count

    def needless_door_seconds(self):
        """For which doors stood open with nobody passing, beyond the time to close and open."""
        end = max((log[-1].end for log in self.record.vehicles.values() if log), default=0.0)
        seconds = 0.0
        for name, door in self._site.doors.items():
            passages = sorted(self._passages(door))
            steps = self.record.devices.get(name, ())
            closings = [*(step.start for step in steps[1::2]), end]
            for opening, closing in zip(steps[::2], closings, strict=False):
                free = opening.end
                inside = [span for span in passages if opening.end <= span[0] < closing]
                for start, until in [*inside, (closing, closing)]:
                    idle = start - free - self._disturbed_seconds(free, start)
                    seconds += max(0.0, idle - 2 * door.open_time - DOOR_MARGIN)
                    free = max(free, until)
        return seconds

    def _passages(self, door):
        lanes = set(map(frozenset, door.lanes))
        for vehicle, log in self.record.vehicles.items():
            nodes = [self._site.vehicles[vehicle].start, *(done.step.node for done in log)]
            for ends, done in zip(pairwise(nodes), log, strict=True):
                if frozenset(ends) in lanes:
                    yield done.start, done.end

    def shortest_metres(self, loaded):
        legs = (leg for leg in self.legs if leg.loaded == loaded)
        return sum(self._ways.metres(leg.vehicle, leg.nodes[0], leg.nodes[-1]) for leg in legs)

    def extra_metres(self, loaded):
        lanes = (ends for leg in self.legs if leg.loaded == loaded for ends in pairwise(leg.nodes))
        layout = self._site.layout
        driven = sum(layout.length(*ends) for ends in lanes if ends in layout.directed)
        return round(driven - self.shortest_metres(loaded), 3)

    def longest_wait(self):
        """Of a task, from when it may be loaded until its loading starts."""
        return max((at - self._due(name) for name, at in self._loaded_at.items()), default=0.0)

    def longest_ride(self):
        """Of a load, from the start of its loading until it is delivered."""
        rides = (at - self._loaded_at[name] for name, at in self.delivered_at.items())
        return max(rides, default=0.0)

    def mean_service(self, names):
        return fmean(self.delivered_at[name] - self._tasks[name].release for name in names)

    def avoidable_lateness(self):
        """The seconds by which tasks were later than both their deadline and a simple rule.

        The rule gives each task with a deadline, at its release, to the vehicle that can deliver
        it first. That vehicle only finishes its load on board and what the rule gave it before.
        It knows nothing of orders, and leaves them out.
        """
        promised = {}
        lateness = 0.0
        urgent = (self._tasks[name] for name in self.delivered_at)
        urgent = [task for task in urgent if task.deadline is not None and self._is_plain(task)]
        for task in sorted(urgent, key=lambda task: (task.release, task.deadline, task.id)):
            offers = []
            for vehicle in self._site.vehicles:
                if set(task.requires) <= set(self._site.type_of(vehicle).capabilities):
                    free = self._free(vehicle, task.release)
                    at, node = max(free, promised.get(vehicle, free))
                    offers.append((at + self._service_seconds(vehicle, node, task), vehicle))
            by_rule, vehicle = min(offers)
            promised[vehicle] = (by_rule, self._site.stations[task.delivery])
            delivered = self.delivered_at[task.id]
            excused = self._disturbed_seconds(task.release, delivered)
            lateness += max(0.0, delivered - max(task.deadline, by_rule + excused))
        return lateness

    def loss_against(self, other):
        """The seconds by which the mean service time is worse than the other run's, if markedly.

        A run that has delivered other tasks, or has ended markedly sooner, is not worse.
        """
        names = self.delivered_at.keys()
        if not names or names != other.delivered_at.keys():
            return 0.0
        if max(self.delivered_at.values()) < (1 - MARKED_SHARE) * max(other.delivered_at.values()):
            return 0.0
        loss = self.mean_service(names) - other.mean_service(names)
        return loss if loss > max(MARKED_SECONDS, MARKED_SHARE * other.mean_service(names)) else 0.0

    def _due(self, name):
        task = self._tasks[name]
        return max(task.release, task.earliest or 0, *map(self.delivered_at.get, task.after))

    def _is_plain(self, task):
        site = self._site
        redirected = any(e.subject == task.id and e.to for e in self.scenario.events)
        order = task.via or task.after or task.vehicle or task.earliest or task.size > 1
        ends = (task.pickup, task.delivery)
        open_to_all = (s in site.stations and site.settings_of(s) == PLAIN_STATION for s in ends)
        return all(open_to_all) and not (order or redirected)

    def _legs_of(self, vehicle):
        node = self._site.vehicles[vehicle].start
        since_stop = []
        loads = ()
        for done in self.record.vehicles[vehicle]:
            since_stop.append((node, done))
            node = done.step.node
            if done.step.task:
                release = self._tasks[done.step.task].release
                known = [pair for pair in since_stop[:-1] if pair[1].start >= release]
                known.append(since_stop[-1])
                steps = [one for _, one in known]
                moves = [one.step.node for one in steps if one.step.action.changes_node]
                yield Leg(vehicle, [known[0][0], *moves], steps, bool(loads))
                loads = done.step.action.loads_after(done.step.task, loads)
            if done.step.action.is_stop:
                since_stop = []

    def _free(self, vehicle, now):
        """When and where the vehicle is next empty and on a node. A charge can end at once."""
        at = now
        node = self._site.vehicles[vehicle].start
        loaded = ()
        for step, start, end in self.record.vehicles.get(vehicle, ()):
            if start >= now and not loaded:
                break
            loaded = step.action.loads_after(step.task, loaded)
            node = step.node
            if step.action is not Action.CHARGE:
                at = max(now, end)
        return (math.inf if loaded else at), node

    def _service_seconds(self, vehicle, node, task):
        """With the time to charge all that the task takes, since the battery may be low."""
        kind = self._site.type_of(vehicle)
        stops = (node, self._site.stations[task.pickup], self._site.stations[task.delivery])
        driving = sum(self._ways.seconds(vehicle, *ends) for ends in pairwise(stops))
        seconds = (SLACK * driving + kind.handling_time) * self.scenario.paces.get(vehicle, 1)
        return seconds * (1 + (kind.battery.drain / kind.battery.charge if kind.battery else 0))

    def _disturbed_seconds(self, start, end):
        events = (event for event in self.scenario.events if event.kind is not EventKind.CANCEL)
        spans = ((e.at, math.inf if e.duration is None else e.at + e.duration) for e in events)
        return sum(max(0.0, min(end, until) - max(start, at)) for at, until in spans)


def _is_ride(done):
    return done.step.action is Action.RIDE


def with_nearest(scenario):
    """None under the objective `cost`, which does not ask for quick service."""
    if scenario.options.objective is Objective.COST:
        return None
    return scenario._replace(options=replace(scenario.options, method=Method.NEAREST))


def with_smaller_fleet(scenario):
    """Without a third of the vehicles, or one. None if that leaves none, or under `cost`.

    Those that an event stops or that are slow stay, since leaving them out would be no fair gain.
    """
    site = scenario.site
    hindered = {event.subject for event in scenario.events}
    hindered |= {name for name, pace in scenario.paces.items() if pace > 1}
    spare = [name for name in list(site.vehicles)[1:] if name not in hindered]
    left_out = spare[-max(1, len(site.vehicles) // 3) :]
    if not left_out or scenario.options.objective is Objective.COST:
        return None
    vehicles = {name: vehicle for name, vehicle in site.vehicles.items() if name not in left_out}
    fields = {name: getattr(site, name) for name in Site.model_fields}
    return scenario._replace(site=Site(**fields | {"vehicles": vehicles}))
