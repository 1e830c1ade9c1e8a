"""Keeps a plan by which every low vehicle gets to a charger, and undoes what would spoil it.

The plan is the turns of a rehearsal. A change of routes stands only if there is as good a plan
after it, and the old one is always tried. Once the plan can wait no longer, its turns are taken.
"""

from collections.abc import Callable, Iterable, Sequence
from heapq import nsmallest
from itertools import dropwhile, product
from typing import NamedTuple

import numpy as np

from agv_scheduler.paths.graph import NO_WAY, TICKS_PER_SECOND
from agv_scheduler.traffic.rehearsal import MARGIN, Low, Outlook, Rehearsal, Turn, turn_to
from agv_scheduler.traffic.routes import Checkpoint, Routes
from agv_scheduler.traffic.search.charger_ways import ChargerWays
from agv_scheduler.traffic.search.context import RoutingContext

_AMPLE_WAYS = 10
"""A vehicle is low if it has not the charge for so many times the longest way to a charger."""
_SHARES = (1.0, 0.5, 0.2)
"""How far the vehicles of a rehearsal charge. Long turns pay for making way, and short ones leave
the others less to wait."""
WORK_SPARE = 60.0
CHARGE_SPARE = 30.0
"""The seconds by which the plan can still be put off after a change. A charge may use up some of
them, since it makes up for what it costs."""
_DELAYS = (WORK_SPARE, CHARGE_SPARE, 0.0)
_SEARCHED_TURNS = 600
_SEARCH_EVERY = 60 * TICKS_PER_SECOND
"""A plan with a flaw gets a search of about so many turns. It is repeated after so many ticks, a
turn, or a change of obstacles."""
_PLAYED_OUT = 2
"""After each turn of that search, so many of its best beginnings are played to the end."""
_MOST_KNOWN = 20
_TOLERANCE = 0.05


class Watch(NamedTuple):
    """How things stood before a change."""

    low: Low
    outlook: Outlook
    checkpoint: Checkpoint


class EnergyGuard:
    """Judges routes by rehearsals. It costs next to nothing while no vehicle is low.

    Only a vehicle with idle drain can be low, since any other can wait for as long as it takes.
    """

    def __init__(self, routes: Routes, context: RoutingContext) -> None:
        self._routes = routes
        self._ways = ChargerWays(routes, context)
        self._vehicles = routes.table.vehicles
        to_charger = context.distances.to_charger
        self._longest_ways = np.where(to_charger == NO_WAY, 0, to_charger).max(axis=1)
        self._known: dict[tuple[object, ...], Rehearsal] = {}
        self._searched: tuple[int, int] | None = None
        self.plan: list[Turn] = []
        self.is_unable: Callable[[int], bool] = lambda v: False
        """Whether a vehicle could not be sent to charge."""

    def low_vehicles(self) -> Low:
        vehicles = self._vehicles
        draining = vehicles["idle_drain_rate"] > 0
        if not draining.any():
            return {}
        ways = _AMPLE_WAYS * self._longest_ways[vehicles["type_index"]]
        levels = ways * vehicles["drain_rate"] + MARGIN
        idle_ticks = self._routes.table.now[0] - vehicles["soc_time"]
        socs = vehicles["soc"] - vehicles["idle_drain_rate"] * idle_ticks
        low = draining & (ways > 0) & (socs < levels) & vehicles["present"] & ~vehicles["stuck"]
        return {v: levels[v] for v in np.flatnonzero(low).tolist() if not self.is_unable(v)}

    def watch(self) -> Watch | None:
        """Call it before a change, with the times up to date. None if there is nothing to fear."""
        low = self.low_vehicles()
        return Watch(low, Outlook.of(self._routes), self._routes.checkpoint()) if low else None

    def undo_if_endangering(self, watch: Watch | None, spare: float = WORK_SPARE) -> list[int]:
        """Returns the vehicles that the change since then would have left too little charge."""
        if watch is None:
            return []
        self._routes.retime_changes()
        outlook = Outlook.of(self._routes)
        endangered = []
        for delay in _DELAYS[_DELAYS.index(spare) :]:
            after = self._best(outlook, watch.low, delay)
            if not after.shortfall:
                break
            before = self._searched_best(watch.outlook, watch.low, delay)
            harm = after.shortfall - before.shortfall
            short = [v for v in watch.low if after.shortfalls[v]]
            if harm > _TOLERANCE:
                endangered = [v for v in short if after.shortfalls[v] > before.shortfalls[v]]
            elif harm > -_TOLERANCE and outlook.spends_more_than(watch.outlook):
                # A short fleet has nothing to spend, but one that is cut off stops no other.
                works = outlook.loads > watch.outlook.loads
                endangered = [v for v in short if works[v] or not after.is_stranded(v)]
            if endangered:
                break
        if spare == WORK_SPARE and not endangered:
            # One that is cut off, perhaps only by a short closure, keeps what it has.
            driven = outlook.driving > watch.outlook.driving + MARGIN
            spent = driven & (outlook.socs < self._vehicles["min_soc"][: len(driven)] + MARGIN)
            endangered = [v for v in watch.low if spent[v] and after.is_stranded(v)]
        if endangered:
            self._routes.restore(watch.checkpoint)
        else:
            self.plan = after.turns
        return endangered

    def due_turn(self, now: float) -> Turn | None:
        """Renew the plan. Returns its first turn, if that should not be put off."""
        low = self.low_vehicles()
        if not low:
            self.plan = []
            return None
        self._routes.retime(now)
        outlook = Outlook.of(self._routes)
        later = self._best(outlook, low, WORK_SPARE)
        best = self._best(outlook, low, CHARGE_SPARE) if later.shortfall else later
        if best.shortfall:
            best = _first_flawless([best, self._searched_best(outlook, low, 0.0)])
        self.plan = list(dropwhile(outlook.has_had, best.turns))
        due = any(later.shortfalls[v] and not best.is_stranded(v) for v in low)
        return self.plan[0] if due and self.plan else None

    def turn_for(self, v: int) -> Turn | None:
        """A turn for this vehicle before all others, if they are no worse off for that."""
        low = self.low_vehicles()
        if v not in low:
            return None
        outlook = Outlook.of(self._routes)
        for delay in (CHARGE_SPARE, 0.0):
            scripts = (([turn_to(self._routes, v, share)], share) for share in _SHARES)
            own = _first_flawless(self._play(outlook, low, delay, *each) for each in scripts)
            if not own.shortfall:
                break
            if own.shortfall > self._searched_best(outlook, low, delay).shortfall:
                return None
        if not own.turns or own.turns[0].vehicle != v:
            return None
        self.plan = own.turns
        return own.turns[0]

    def note_turn_taken(self) -> None:
        self.plan = self.plan[1:]
        self._searched = None

    def _best(self, outlook: Outlook, low: Low, delay: float) -> Rehearsal:
        """Rehearsals are kept, since the outlook stays the same while all keep their times."""
        arrays = (outlook.socs, outlook.busy, outlook.before_charges)
        socs = (array.round(2).tobytes() for array in arrays)
        key = (self._ways.floor(outlook.poses), delay, *socs, *low)
        if key not in self._known:
            if len(self._known) > _MOST_KNOWN:
                del self._known[next(iter(self._known))]
            scripts = [*product([[]], _SHARES), (self.plan, 1.0)]
            tried = (self._play(outlook, low, delay, *each) for each in scripts)
            self._known[key] = _first_flawless(tried)
        return self._known[key]

    def _searched_best(self, outlook: Outlook, low: Low, delay: float) -> Rehearsal:
        """If even a start at once falls short, try other orders in a beam search."""
        best = self._best(outlook, low, delay)
        occasion = (self._routes.travel_times.revision, self._routes.table.now[0] // _SEARCH_EVERY)
        if delay or not best.shortfall or occasion == self._searched:
            return best
        self._searched = occasion
        width = max(1, _SEARCHED_TURNS // (len(low) ** 2 * len(_SHARES)))
        beam = [Rehearsal(self._routes, self._ways, outlook, low, delay)]
        while beam and best.shortfall:
            branches = (branch for each in beam for branch in each.branches(_SHARES))
            beam = nsmallest(width, branches, key=lambda branch: branch.hardship)
            played = [each.fork().play([], 1.0) for each in beam[:_PLAYED_OUT]]
            best = _first_flawless([best, *played])
        self.plan = best.turns
        self._known.clear()
        return best

    def _play(
        self, outlook: Outlook, low: Low, delay: float, script: Sequence[Turn], share: float
    ) -> Rehearsal:
        return Rehearsal(self._routes, self._ways, outlook, low, delay).play(script, share)


def _first_flawless(rehearsals: Iterable[Rehearsal]) -> Rehearsal:
    """Or else the nearest to that."""
    tried = []
    for rehearsal in rehearsals:
        tried.append(rehearsal)
        if not rehearsal.shortfall:
            break
    return min(tried, key=lambda rehearsal: rehearsal.shortfall)
