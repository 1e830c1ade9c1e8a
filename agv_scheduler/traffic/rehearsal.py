"""Plays through how the low vehicles would get to a charger, past the others, one after another.

A vehicle may be near a charger and still unable to get there: others have to make way, which takes
their charge too, and it has to wait for its turn. A rehearsal begins where all routes end, and
moves one vehicle at a time, so the same moves never take longer on the floor.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.paths.graph import TICKS_PER_SECOND
from agv_scheduler.traffic.routes import Routes
from agv_scheduler.traffic.search.charger_ways import ChargerWay, ChargerWays
from agv_scheduler.traffic.step_codes import CHARGE, LOAD

MARGIN = 3.0
"""A vehicle should get to its charger with that many percent."""
_STRANDED = -100.0
"""What counts as left to a vehicle that gets to no charger."""
_WEIGHTS = (1.0, 0.25)
"""Of a vehicle's first and second turn. The second shows whether the first pays for its moves."""
_CHARGERS_TRIED = 2
_LEAST_GAIN = 5.0
_NO_GAIN = 0.5
_NEARLY_EMPTY = 0.5

Low = dict[int, float]
"""The low vehicles, each with the level below which it is low."""


class Outlook(NamedTuple):
    """How the fleet will stand when the last vehicle has come to rest."""

    poses: Array
    socs: Array
    busy: Array
    """For how many more ticks each will be charging. `socs` has that charge already."""
    before_charges: Array
    """What each has when it comes to the next charge on its route."""
    driving: Array
    """The percent that each will have used, beyond what standing still would."""
    loads: Array
    """How many each has yet to take on its route."""
    targets: float
    """The sum of the percent to which all charges on the routes go."""

    @classmethod
    def of(cls, routes: Routes) -> "Outlook":
        table = routes.table
        everyone = range(len(routes.vehicle_types))
        poses, seconds, socs = np.array([routes.end_point(v) for v in everyone]).T
        ends = seconds * TICKS_PER_SECOND
        counts = table.vehicles["step_count"][everyone]
        last = table.steps[counts - 1, everyone]
        charging = (counts > 0) & (last["action"] == CHARGE)
        at_rest = np.where(charging, last["start"], ends).max(initial=table.now[0])
        idle_drains = table.vehicles["idle_drain_rate"][everyone]
        present = np.array([routes.present_soc(v) for v in everyone])
        steps = [table.steps[: counts[v], v] for v in everyone]
        return cls(
            poses=poses.astype(np.int64),
            socs=socs - idle_drains * (at_rest - ends),
            busy=np.maximum(0, ends - at_rest),
            before_charges=np.array([routes.soc_at_next_charge(v) for v in everyone]),
            driving=present - socs - idle_drains * (ends - table.now[0]),
            loads=np.array([np.count_nonzero(each["action"] == LOAD) for each in steps]),
            targets=sum(each["target_soc"][each["action"] == CHARGE].sum() for each in steps),
        )

    def spends_more_than(self, before: "Outlook") -> bool:
        """Whether the fleet has taken on work since then, or given up some charging."""
        return self.loads.sum() > before.loads.sum() or self.targets < before.targets - _NO_GAIN

    def has_had(self, turn: "Turn") -> bool:
        """Whether the vehicle stands at that charger already, with that much."""
        v, until, way = turn
        stays = way is not None and len(way.moves.states) == 1
        return stays and not self.busy[v] and self.socs[v] > until - _NO_GAIN


class Turn(NamedTuple):
    """One vehicle's visit to a charger. Until it is rehearsed, it has no way."""

    vehicle: int
    until: float
    way: ChargerWay | None = None


class Rehearsal:
    """One such play, in which everything begins so many seconds late."""

    def __init__(
        self, routes: Routes, ways: ChargerWays, outlook: Outlook, low: Low, delay: float
    ) -> None:
        self._low = low
        self._routes = routes
        self._ways = ways
        self._vehicles = vehicles = routes.table.vehicles[: len(outlook.socs)]
        self._idle_drains = vehicles["idle_drain_rate"]
        self._drains = vehicles["drain_rate"] * vehicles["pace"]
        self._poses = outlook.poses.copy()
        self._busy = outlook.busy
        lost = self._idle_drains * delay * TICKS_PER_SECOND
        self._socs = outlook.socs - lost
        self._before_charges = outlook.before_charges - lost
        self.turns: list[Turn] = []
        at_charger = self._to_charger() == 0
        self.arrivals: dict[int, list[float]] = {v: [MARGIN] if at_charger[v] else [] for v in low}
        """With how many percent each comes to its turns. One at a charger has had its first."""
        self.shortfalls: dict[int, float] = {}
        """By how much each misses its margin."""

    @property
    def shortfall(self) -> float:
        return sum(self.shortfalls.values())

    @property
    def hardship(self) -> float:
        """Compares plays that are not over: it grows fastest as the emptiest battery runs down."""
        left = self._left_at_charger()[list(self._low)]
        missed = sum(map(self._missed, self._low))
        return missed - float(np.log(np.maximum(left, _NEARLY_EMPTY)).sum())

    def play(self, script: Sequence[Turn], share: float) -> "Rehearsal":
        """After the script, whoever can wait least goes next, and charges to this share."""
        for turn in script:
            if turn.vehicle in self._waiting():
                self._take(turn)
        # One that cannot go yet lets another go before it.
        while any(self._take(turn_to(self._routes, v, share)) for v in self._waiting()):
            pass
        for v in self._waiting():
            self.arrivals[v].append(_STRANDED)
        for v in self._low:
            self.shortfalls[v] = self._missed(v) + max(0.0, MARGIN - self._before_charges[v])
        return self

    def branches(self, shares: Sequence[float]) -> Iterator["Rehearsal"]:
        """A copy for each turn that could come next, with that turn taken."""
        for v in self._waiting():
            for share in shares:
                branch = self.fork()
                if not branch._take(turn_to(self._routes, v, share)):
                    break
                yield branch

    def fork(self) -> "Rehearsal":
        twin = copy(self)
        twin._poses = self._poses.copy()
        twin.turns = self.turns.copy()
        twin.arrivals = {v: arrivals.copy() for v, arrivals in self.arrivals.items()}
        twin.shortfalls = {}
        return twin

    def is_stranded(self, v: int) -> bool:
        return self.arrivals[v][0] == _STRANDED

    def _missed(self, v: int) -> float:
        turns = zip(_WEIGHTS, self.arrivals[v], strict=False)
        return sum(weight * max(0.0, MARGIN - soc) for weight, soc in turns)

    def _waiting(self) -> list[int]:
        """Each has a turn, and if it is low again after another's, a second. The neediest first."""
        low = self._low
        waiting = {v for v in low if len(self.arrivals[v]) <= (self._socs[v] < low[v])}
        waiting -= {turn.vehicle for turn in self.turns[-1:]}
        left = self._left_at_charger()
        return sorted(waiting, key=lambda v: (left[v] / self._idle_drains[v], v))

    def _left_at_charger(self) -> Array:
        return self._socs - self._to_charger() * self._drains

    def _to_charger(self) -> Array:
        """Each vehicle's ticks to the nearest one, on an empty floor."""
        distances = self._routes.travel_times.distances
        return distances.to_charger[self._vehicles["type_index"], self._poses]

    def _take(self, turn: Turn) -> bool:
        """Make the moves and begin the charge, unless waiting for them runs the vehicle flat."""
        v = turn.vehicle
        way = self._way_for(turn)
        if way is None:
            return False
        members, _, trips = way.moves
        driven = np.zeros(len(self._socs))
        driven[members] = trips["driven"] * self._vehicles["pace"][members]
        ticks = self._busy[driven > 0].max(initial=self._busy[v]) + driven.sum()
        socs = self._socs - self._vehicles["drain_rate"] * driven
        socs -= self._idle_drains * (ticks - driven)
        if socs[v] <= 0:
            return False
        # Charging on where it stands is still its first turn.
        if driven[v] or any(earlier.vehicle == v for earlier in self.turns):
            self.arrivals[v].append(float(socs[v]))
        until = max(turn.until, min(socs[v] + _LEAST_GAIN, turn_to(self._routes, v, 1).until))
        self.turns.append(Turn(v, float(until), way))
        self._poses[members] = trips["pose"]
        self._busy = np.maximum(0, self._busy - ticks)
        self._busy[v] = max(0, until - socs[v]) / self._vehicles["charge_rate"][v]
        socs[v] = until + self._idle_drains[v] * self._busy[v]
        self._socs = socs
        return True

    def _way_for(self, turn: Turn) -> ChargerWay | None:
        """The turn's own if that still fits, or one to a charger that it could have soon."""
        v = turn.vehicle
        ranges = driving_ranges(self._vehicles, self._socs - _NEARLY_EMPTY)
        if turn.way and turn.way.fits(self._ways.floor(self._poses), ranges):
            return turn.way
        network = self._routes.network
        chargers = self._ways.chargers
        ticks = TICKS_PER_SECOND * self._routes.travel_times.seconds_to_chargers(
            self._vehicles["type_index"][v], self._poses[v]
        )
        free_in = np.zeros(len(network.node_names))
        free_in[network.graph.poses["node"][self._poses]] = self._busy
        soonest = np.lexsort((chargers, ticks + free_in[chargers]))
        nodes = chargers[soonest[ticks[soonest] < ranges[v]]][:_CHARGERS_TRIED].tolist()
        ways = (self._ways.find(v, node, self._poses, ranges) for node in nodes)
        return next(filter(None, ways), None)


def turn_to(routes: Routes, v: int, share: float) -> Turn:
    """A turn that charges the vehicle to this share of its range."""
    battery = routes.vehicle_types[v].battery
    assert battery is not None
    return Turn(v, battery.max - (1 - share) * (battery.max - battery.min))


def driving_ranges(vehicles: Array, socs: Array) -> Array:
    """The ticks of its type's driving that each of these vehicles gets from so many percent."""
    drains = vehicles["drain_rate"] * vehicles["pace"]
    return np.divide(socs, drains, out=np.full(len(socs), np.inf), where=drains > 0)
