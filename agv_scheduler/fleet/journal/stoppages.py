"""Pairs the journal's rows that begin and end stoppages."""

import math

from agv_scheduler.fleet.journal.database import JournalFile
from agv_scheduler.model.history import Stoppage, StoppageCause


def stoppages_in(journal: JournalFile, since: float, until: float) -> list[Stoppage]:
    """Those of a period, in order. One that goes on at `until` has no end; none starts earlier."""
    downtime = StoppageCause.DOWNTIME
    # A downtime ends all else, so nothing before the last one matters.
    last = (
        "SELECT at FROM stoppages WHERE at <= ? AND cause = ? AND begins ORDER BY at DESC LIMIT 1"
    )
    ((first,),) = journal.rows(last, since, downtime.value) or [(-math.inf,)]
    query = """SELECT vehicle, at, cause, begins FROM stoppages
        WHERE at >= ? AND at < ? ORDER BY at, rowid"""
    found = []
    begun: dict[tuple[str, StoppageCause], float] = {}
    for vehicle, at, value, begins in journal.rows(query, first, until):
        key = (vehicle, StoppageCause(value))
        if begins and key[1] is downtime:
            found += [Stoppage(*other, start, at) for other, start in begun.items()]
            begun.clear()
        if begins:
            begun.setdefault(key, at)
        elif key in begun:
            found.append(Stoppage(*key, begun.pop(key), at))
    found += [Stoppage(*key, start, math.inf) for key, start in begun.items()]
    clipped = (one._replace(start=max(since, one.start)) for one in found)
    return sorted((one for one in clipped if one.end > one.start), key=lambda one: one.start)
