"""Plays through how the low vehicles would get to a charger, past the others, one after another.

A vehicle may be near a charger and still unable to get there: others have to make way, which takes
their charge too, and it has to wait for its turn. A rehearsal begins where all routes end.
"""

import math
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.paths.network import NO_WAY, TICKS_PER_SECOND
from agv_scheduler.traffic.routes import Routes
from agv_scheduler.traffic.search.context import RoutingContext
from agv_scheduler.traffic.search.joint_search import JointQuery
from agv_scheduler.traffic.search.make_way import JointWay, end_poses, find_way
from agv_scheduler.traffic.step_codes import CHARGE

STRANDED = -100.0
"""What counts as left to a vehicle that gets to no charger."""
_CHARGERS_TRIED = 2
_LEAST_GAIN = 5.0
_NEARLY_EMPTY = 0.5


class Outlook(NamedTuple):
    """How the fleet will stand when every route has ended."""

    poses: Array
    socs: Array
    before_charges: Array
    """What each has when it comes to the next charge on its route."""
    driving: Array
    """The percent that each will have used, beyond what standing still would."""

    @classmethod
    def of(cls, routes: Routes) -> "Outlook":
        ends = [routes.end_point(v) for v in range(len(routes.vehicle_types))]
        _, times, socs = np.array(ends).T
        idle_drains = routes.table.vehicles["idle_drain_rate"][: len(ends)] * TICKS_PER_SECOND
        now = routes.table.now[0] / TICKS_PER_SECOND
        present = np.array([routes.present_soc(v) for v in range(len(ends))])
        driving = present - socs - idle_drains * (times - now)
        socs = socs - idle_drains * (times.max() - times)
        before_charges = np.array([routes.soc_at_next_charge(v) for v in range(len(ends))])
        return cls(end_poses(routes.table)[: len(ends)], socs, before_charges, driving)


class Turn(NamedTuple):
    """One vehicle's visit to a charger."""

    vehicle: int
    node: str
    until: float
    ranges: Array
    """With which the joint search finds the way."""


class Rehearsal:
    """One such play. Each vehicle charges to this `share` of its range, if it has less."""

    def __init__(
        self, routes: Routes, context: RoutingContext, outlook: Outlook, share: float
    ) -> None:
        self._routes = routes
        self._context = context
        self._vehicles = routes.table.vehicles[: len(outlook.socs)]
        self._chargers = np.unique(
            routes.network.node_indices(list(routes.network.site.chargers.values()))
        )
        self._share = share
        self._poses = outlook.poses.copy()
        self._socs = outlook.socs.copy()
        self._before_charges = outlook.before_charges
        self.turns: list[Turn] = []
        self.left: dict[int, float] = {}
        """The least percent that each vehicle would have at a charger."""

    def play(self, low: list[int], first: int | None = None) -> None:
        """The vehicle that can wait least goes next, unless it has to let another go before it."""
        waiting = list(low)
        while waiting:
            patience = self._soc_at_charger()[waiting] / self._vehicles["idle_drain_rate"][waiting]
            order = [waiting[index] for index in np.argsort(patience, kind="stable")]
            if first in order and not self.turns:
                order = [first]
            served = next((v for v in order if self._take_turn(v)), None)
            if served is None:
                break
            waiting.remove(served)
        # Those that came first have made way for the others since.
        afterwards = np.minimum(self._soc_at_charger(), self._before_charges)
        self.left = {v: min(soc, float(afterwards[v])) for v, soc in self.left.items()}
        self.left.update(dict.fromkeys(waiting, STRANDED))

    def _soc_at_charger(self) -> Array:
        """At the nearest one, on an empty floor."""
        ticks = self._context.distances.to_charger[self._vehicles["type_index"], self._poses]
        socs = self._socs - ticks * self._vehicles["drain_rate"] * self._vehicles["pace"]
        return np.where(ticks == NO_WAY, STRANDED, socs)

    def _take_turn(self, v: int) -> bool:
        if self._soc_at_charger()[v] <= _NEARLY_EMPTY:
            return False
        ranges = driving_ranges(self._vehicles, self._socs - _NEARLY_EMPTY)
        seconds = self._routes.travel_times.seconds_from_poses(
            self._vehicles["type_index"][v], self._poses[v : v + 1], self._chargers
        )
        requests = self._context.requests
        for way, node in sorted(zip(seconds[:, 0], self._chargers, strict=True))[:_CHARGERS_TRIED]:
            requests.stops[v, 0] = (0, 0.0, CHARGE, node)
            requests.stop_counts[v] = 1
            query = JointQuery(self._poses, ranges, False)
            if way < math.inf and (found := find_way(self._context, v, query)):
                if self._drive(v, found):
                    name = self._routes.network.node_names[node]
                    self.turns.append(Turn(v, name, self._charge(v), ranges))
                    return True
        return False

    def _drive(self, v: int, way: JointWay) -> bool:
        """Make the moves, one at a time, unless waiting for them runs the vehicle flat."""
        movers = way.joint.members
        trips = way.joint.trips[way.last]
        ticks = np.zeros(len(self._socs))
        ticks[movers] = trips["driven"] * self._vehicles["pace"][movers]
        socs = self._socs - self._vehicles["drain_rate"] * ticks
        socs -= self._vehicles["idle_drain_rate"] * (ticks.sum() - ticks)
        if socs[v] <= 0:
            return False
        self._socs = socs
        self._poses[movers] = trips["pose"]
        return True

    def _charge(self, v: int) -> float:
        """Returns the state of charge at which it ends."""
        battery = self._routes.vehicle_types[v].battery
        assert battery is not None
        self.left[v] = soc = float(self._socs[v])
        level = battery.min + self._share * (battery.max - battery.min)
        until = min(battery.max, max(level, soc + _LEAST_GAIN))
        # The chargers share the queue.
        ticks = max(0.0, until - soc) / self._vehicles["charge_rate"][v] / len(self._chargers)
        self._socs -= self._vehicles["idle_drain_rate"] * ticks
        self._socs[v] = until
        return until


def driving_ranges(vehicles: Array, socs: Array) -> Array:
    """The ticks of its type's driving that each of these vehicles gets from so many percent."""
    drains = vehicles["drain_rate"] * vehicles["pace"]
    return np.divide(socs, drains, out=np.full(len(socs), np.inf), where=drains > 0)
