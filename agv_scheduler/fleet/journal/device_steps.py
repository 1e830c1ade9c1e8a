"""The finished steps of doors and lifts, as the journal keeps them.

A step counts from its start. A car's travel counts from the start of the ride that spans it, so
that neither a period nor pruning parts the two.
"""

import math

from agv_scheduler.fleet.journal.database import JournalFile, Write
from agv_scheduler.model.devices import DeviceAction, DeviceStep
from agv_scheduler.model.steps import DoneStep


def insert(device: str, step: DeviceStep) -> Write:
    values = (device, step.action.value, step.start, step.end, step.to, step.start)
    return "INSERT INTO device_steps VALUES (?, ?, ?, ?, ?, ?)", values


def join_to_ride(ride: DoneStep) -> Write:
    """A ride ends only once its car has reported, so the travel is there by now."""
    update = """UPDATE device_steps SET at = ?1 WHERE end > ?1 AND rowid = (
        SELECT rowid FROM device_steps WHERE node = ?3 AND at <= ?2 ORDER BY at DESC LIMIT 1)"""
    return update, (ride.start, ride.end, ride.step.node)


def steps_in(
    journal: JournalFile, since: float = -math.inf, until: float = math.inf
) -> dict[str, list[DeviceStep]]:
    """Of each device that has any, in the order of writing."""
    query = """SELECT device, action, start, end, node FROM device_steps
        WHERE at >= ? AND at < ? ORDER BY +rowid"""
    steps: dict[str, list[DeviceStep]] = {}
    for device, action, *rest in journal.rows(query, since, until):
        try:
            steps.setdefault(device, []).append(DeviceStep(DeviceAction(action), *rest))
        except ValueError as error:
            raise journal.damaged(str(error)) from None
    return steps
