"""Makes the record of a period from a journal, reading only that period's rows."""

import math

from agv_scheduler.fleet.journal import device_steps, floor, rides
from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.fleet.journal.period_tasks import earlier_outcomes, interventions_in, tasks_in
from agv_scheduler.fleet.journal.reader import JournalReader
from agv_scheduler.fleet.journal.stoppages import stoppages_in
from agv_scheduler.fleet.journal.stored_steps import STEP_COLUMNS, stored_step
from agv_scheduler.model.history import Placement, SiteRevision
from agv_scheduler.model.record import LiveHistory, Rescheduling, RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import DoneStep


def read_period(
    journal: JournalReader, since: float | None, until: float | None, site: Site | None
) -> RunRecord:
    """From `since` up to but not including `until`, as far as the journal reaches.

    `site` counts only for a journal that holds none. Raises JournalError.
    """
    cut = floor.last_cut(journal)
    start = max(since or 0.0, cut.at if cut else 0.0)
    limit = math.inf if until is None or until > journal.time else max(start, until)
    end = max(start, min(limit, journal.time))
    revisions = journal.revisions(start, limit)
    if revisions:
        cut = cut or floor.beginning(floor.stored_fleet(journal, 1))
    elif site:
        revisions = [SiteRevision(1, 0.0, site)]
        cut = floor.beginning(floor.Fleet(site.vehicles, site.vehicle_types))
    else:
        cause = "an earlier version wrote this journal, and kept no site in it; name the site file"
        raise JournalError(f"{journal.path}: {cause}")

    first = revisions[0]
    fleet = floor.Fleet(first.site.vehicles, first.site.vehicle_types)
    standing = floor.floor_at(journal, cut, fleet, start)
    loads = {name: own for name, own in rides.loads_at(journal, start).items() if name in standing}
    placements = [
        Placement(name, start, vehicle.type, vehicle.node, vehicle.heading, vehicle.soc)
        for name, vehicle in standing.items()
    ]
    placements += [one for one in floor.placements_between(journal, start, limit) if one.at < limit]
    steps: dict[str, list[DoneStep]] = {one.vehicle: [] for one in placements if one.node}
    steps |= _steps(journal, start, limit)
    handled = {done.step.task for log in steps.values() for done in log if done.step.action.is_stop}
    tasks = tasks_in(journal, start, limit, handled.union(*loads.values()), first.number)
    history = LiveHistory(
        revisions=revisions,
        tasks=[task for task, _, _ in tasks],
        start=start,
        end=end,
        calendar=journal.calendar(site),
        task_times={task.id: times for task, _, times in tasks},
        open_tasks={status.id: status.state for _, status, _ in tasks if not status.state.final},
        placements=placements,
        loads=loads,
        calls_made=rides.calls_before(journal, start, [task.id for task, _, _ in tasks]),
        earlier_outcomes=earlier_outcomes(journal, [task for task, _, _ in tasks], start),
        socs=_socs(journal, start, limit),
        stoppages=[
            one._replace(end=min(end, one.end))
            for one in stoppages_in(journal, start, limit)
            if one.start < end
        ],
        commands=journal.commands(start, limit),
        interventions=interventions_in(journal, start, limit),
    )
    return RunRecord(
        steps,
        {status.id: status for _, status, _ in tasks},
        _planning_seconds(journal, start, limit),
        _reschedulings(journal, start, limit),
        history,
        device_steps.steps_in(journal, start, limit),
    )


def _steps(journal: JournalReader, since: float, until: float) -> dict[str, list[DoneStep]]:
    steps: dict[str, list[DoneStep]] = {}
    query = f"SELECT {STEP_COLUMNS} FROM steps WHERE start >= ? AND start < ? ORDER BY +rowid"
    # In the order of writing, so that times which run backwards stay there for `verify` to see.
    with journal.explained():
        for vehicle, done in map(stored_step, journal.rows(query, since, until)):
            steps.setdefault(vehicle, []).append(done)
    return steps


def _socs(
    journal: JournalReader, since: float, until: float
) -> dict[str, list[tuple[float, float]]]:
    socs: dict[str, list[tuple[float, float]]] = {}
    query = "SELECT vehicle, at, soc FROM socs WHERE at >= ? AND at < ? ORDER BY at, rowid"
    for vehicle, at, soc in journal.rows(query, since, until):
        socs.setdefault(vehicle, []).append((at, soc))
    return socs


def _planning_seconds(journal: JournalReader, since: float, until: float) -> list[float]:
    """Format 1's rounds have no time, and count for a period that starts with the fleet."""
    rows = journal.rows("SELECT seconds FROM rounds WHERE at IS NULL") if since <= 0 else []
    query = "SELECT seconds FROM rounds WHERE at >= ? AND at < ? ORDER BY at, rowid"
    return [seconds for (seconds,) in rows + journal.rows(query, since, until)]


def _reschedulings(journal: JournalReader, since: float, until: float) -> list[Rescheduling]:
    query = "SELECT at, reason FROM reschedulings WHERE at >= ? AND at < ? ORDER BY at, rowid"
    return [Rescheduling(*row) for row in journal.rows(query, since, until)]
