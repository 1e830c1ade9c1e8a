"""Undoes any change of routes after which a vehicle could no longer get to a charger in time."""

from typing import NamedTuple

import numpy as np

from agv_scheduler.paths.network import NO_WAY, TICKS_PER_SECOND
from agv_scheduler.traffic.rehearsal import STRANDED, Outlook, Rehearsal, Turn
from agv_scheduler.traffic.routes import Checkpoint, Routes
from agv_scheduler.traffic.search.context import RoutingContext

_AMPLE_WAYS = 10
"""A vehicle is low if it has not the charge for so many times the longest way to a charger."""
_SHARES = (1.0, 0.5, 0.2)
"""How far the vehicles of a rehearsal charge. Long turns pay for making way, and short ones leave
the others less to wait."""
_MARGIN = 3.0
_MARGIN_SECONDS = 60.0
"""A vehicle should get to its charger with that many percent, and the charge to wait this long."""
_TOLERANCE = 0.05


class Watch(NamedTuple):
    """How things stood before a change."""

    low: list[int]
    outlook: Outlook
    checkpoint: Checkpoint


class Rescue(NamedTuple):
    """The turn at a charger that comes first, and for how many seconds it can be put off."""

    turn: Turn
    patience: float


class EnergyGuard:
    """Judges routes by rehearsals. It costs next to nothing while no vehicle is low.

    Only a vehicle with idle drain can be low, since any other can wait for as long as it takes.
    """

    def __init__(self, routes: Routes, context: RoutingContext) -> None:
        self._routes = routes
        self._context = context
        self._vehicles = routes.table.vehicles
        to_charger = context.distances.to_charger
        self._longest_ways = np.where(to_charger == NO_WAY, 0, to_charger).max(axis=1)
        self._known: dict[tuple[object, ...], Rehearsal] = {}
        self.unable: set[int] = set()
        """Vehicles that could not be sent to charge. Their owner keeps this up to date."""

    def low_vehicles(self) -> list[int]:
        vehicles = self._vehicles
        draining = vehicles["idle_drain_rate"] > 0
        if not draining.any():
            return []
        ways = _AMPLE_WAYS * self._longest_ways[vehicles["type_index"]]
        idle_ticks = self._routes.table.now[0] - vehicles["soc_time"]
        socs = vehicles["soc"] - vehicles["idle_drain_rate"] * idle_ticks
        low = draining & (ways > 0) & (socs < ways * vehicles["drain_rate"] + _MARGIN)
        low &= vehicles["present"] & ~vehicles["stuck"]
        return [v for v in np.flatnonzero(low).tolist() if v not in self.unable]

    def watch(self) -> Watch | None:
        """Call it before a change, with the times up to date. None if there is nothing to fear."""
        low = self.low_vehicles()
        return Watch(low, Outlook.of(self._routes), self._routes.checkpoint()) if low else None

    def undo_if_endangering(self, watch: Watch | None, bare: bool = False) -> list[int]:
        """Returns the vehicles that the change since then would have left too little charge.

        With `bare` margins, they need no charge to wait with.
        """
        if watch is None:
            return []
        self._routes.retime_changes()
        margins = self._margins(watch.low, bare)
        outlook = Outlook.of(self._routes)
        rehearsal = self._best(outlook, margins)
        after = _shortfalls(rehearsal, margins)
        if not any(after.values()):
            return []
        # Where some were short already, a change may leave them so.
        before = _shortfalls(self._best(watch.outlook, margins), margins)
        worse = sum(after.values()) > sum(before.values()) + _TOLERANCE
        endangered = [v for v in after if worse and after[v] > before[v]]
        if not (endangered or bare):
            # One that is cut off, perhaps only by a short closure, keeps what it has.
            driven = outlook.driving > watch.outlook.driving + _MARGIN
            stranded = (v for v, left in rehearsal.left.items() if left == STRANDED and driven[v])
            least = self._vehicles["min_soc"]
            endangered = [v for v in stranded if outlook.socs[v] < least[v] + margins[v]]
        if endangered:
            self._routes.restore(watch.checkpoint)
        return endangered

    def next_rescue(self, now: float) -> Rescue | None:
        """None if no vehicle is low, or none of them can get to a charger."""
        margins = self._margins(self.low_vehicles())
        if not margins:
            return None
        self._routes.retime(now)
        outlook = Outlook.of(self._routes)
        ticks = [
            (left - margins[v]) / self._vehicles["idle_drain_rate"][v]
            for v, left in self._best(outlook, margins).left.items()
            if left > STRANDED
        ]
        # Short turns keep the margins best, but only long ones get the fleet back to work.
        turns = self._best(outlook, self._margins(list(margins), bare=True)).turns
        return Rescue(turns[0], float(min(ticks)) / TICKS_PER_SECOND) if ticks and turns else None

    def turn_for(self, v: int) -> Turn | None:
        """A turn for this vehicle before all others, if they are no worse off for that."""
        margins = self._margins(self.low_vehicles(), bare=True)
        if v not in margins:
            return None
        outlook = Outlook.of(self._routes)
        usual = _shortfall(self._best(outlook, margins), margins)
        own = self._best(outlook, margins, first=v)
        return own.turns[0] if own.turns and _shortfall(own, margins) <= usual else None

    def _margins(self, low: list[int], bare: bool = False) -> dict[int, float]:
        ticks = 0 if bare else _MARGIN_SECONDS * TICKS_PER_SECOND
        return {v: _MARGIN + float(self._vehicles["idle_drain_rate"][v]) * ticks for v in low}

    def _best(
        self, outlook: Outlook, margins: dict[int, float], first: int | None = None
    ) -> Rehearsal:
        """The first rehearsal in which all keep their margins, or else the nearest to that."""
        tried = []
        for share in _SHARES:
            tried.append(self._rehearsal(outlook, list(margins), share, first))
            if not _shortfall(tried[-1], margins):
                break
        return min(tried, key=lambda rehearsal: _shortfall(rehearsal, margins))

    def _rehearsal(
        self, outlook: Outlook, low: list[int], share: float, first: int | None
    ) -> Rehearsal:
        """Rehearsals are kept, since the outlook stays the same while all keep their times."""
        arrays = (outlook.poses, outlook.socs, outlook.before_charges)
        state = (*(array.round(2).tobytes() for array in arrays), *low)
        key = (self._routes.travel_times.revision, share, first, *state)
        if key not in self._known:
            if len(self._known) > 20 * len(_SHARES):
                del self._known[next(iter(self._known))]
            self._known[key] = Rehearsal(self._routes, self._context, outlook, share)
            self._known[key].play(low, first)
        return self._known[key]


def _shortfalls(rehearsal: Rehearsal, margins: dict[int, float]) -> dict[int, float]:
    return {v: max(0.0, margin - rehearsal.left[v]) for v, margin in margins.items()}


def _shortfall(rehearsal: Rehearsal, margins: dict[int, float]) -> float:
    return sum(_shortfalls(rehearsal, margins).values())
