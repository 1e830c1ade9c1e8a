"""Brings a journal of an earlier format up to date.

The field lists are those that each format had, so they never follow a change of the code.
"""

import json
import sqlite3
from collections.abc import Callable
from typing import Any

_VEHICLE_1 = (
    "name node heading soc finished cleared carrying sequence placement topping_up paused "
    "sent_to_charge in_service returning"
)
_STEP_1 = "action node heading task until"
_COMMANDS_1 = "closed_nodes closed_lanes paused cancelling added_vehicles"


def _named(fields: str, values: Any) -> dict[str, Any]:
    names = fields.split()
    if not isinstance(values, list) or len(values) != len(names):
        raise ValueError(f"expected a list of {len(names)} values")
    return dict(zip(names, values, strict=True))


def _from_1(db: sqlite3.Connection) -> None:
    """Format 1 stored vehicles and commands as lists, where format 2 names each field."""
    db.execute("ALTER TABLE vehicles RENAME COLUMN memory TO snapshot")
    for name, text in db.execute("SELECT name, snapshot FROM vehicles").fetchall():
        vehicle = _named(_VEHICLE_1, json.loads(text))
        vehicle["cleared"] = [_named(_STEP_1, step) for step in vehicle["cleared"]]
        absent = "returning" if vehicle.pop("returning") else "removed"
        vehicle["presence"] = "in_service" if vehicle.pop("in_service") else absent
        db.execute("UPDATE vehicles SET snapshot = ? WHERE name = ?", (json.dumps(vehicle), name))
    for (text,) in db.execute("SELECT value FROM notes WHERE key = 'orders'").fetchall():
        commands = _named(_COMMANDS_1, json.loads(text))
        commands["added_vehicles"] = dict(commands["added_vehicles"])
        update = "UPDATE notes SET key = 'commands', value = ? WHERE key = 'orders'"
        db.execute(update, (json.dumps(commands),))


MIGRATIONS: dict[int, Callable[[sqlite3.Connection], None]] = {1: _from_1}
"""Each turns its format into the next. It raises ValueError or TypeError for damaged content."""
