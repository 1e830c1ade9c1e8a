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
_NEW_IN_2 = """
CREATE TABLE revisions (
    number INTEGER PRIMARY KEY, at REAL NOT NULL, site TEXT NOT NULL, changes TEXT NOT NULL);
CREATE TABLE placements (
    vehicle TEXT NOT NULL, at REAL NOT NULL, type TEXT NOT NULL, node TEXT NOT NULL,
    heading REAL NOT NULL, soc REAL NOT NULL);
CREATE TABLE socs (vehicle TEXT NOT NULL, at REAL NOT NULL, soc REAL NOT NULL);
CREATE TABLE stoppages (
    vehicle TEXT NOT NULL, at REAL NOT NULL, cause TEXT NOT NULL, begins INTEGER NOT NULL);
CREATE TABLE commands (at REAL NOT NULL, text TEXT NOT NULL);
CREATE TABLE interventions (
    at REAL NOT NULL, kind TEXT NOT NULL, task TEXT NOT NULL, station TEXT NOT NULL,
    vehicle TEXT NOT NULL);
CREATE INDEX interventions_by_task ON interventions (task);
CREATE TABLE rides (task TEXT NOT NULL, vehicle TEXT NOT NULL, since REAL NOT NULL, until REAL);
CREATE INDEX rides_by_task ON rides (task);
CREATE INDEX rides_by_end ON rides (until);
CREATE TABLE calls (task TEXT NOT NULL, at REAL NOT NULL);
CREATE INDEX calls_by_task ON calls (task);
CREATE TABLE events (
    id INTEGER PRIMARY KEY, at REAL NOT NULL, kind TEXT NOT NULL, details TEXT NOT NULL);
CREATE TABLE device_steps (
    device TEXT NOT NULL, action TEXT NOT NULL, start REAL NOT NULL, end REAL NOT NULL,
    node TEXT NOT NULL, at REAL NOT NULL);
CREATE INDEX device_steps_by_time ON device_steps (at);
CREATE TABLE pruned_tasks (id TEXT PRIMARY KEY, state TEXT NOT NULL, fingerprint TEXT NOT NULL);
ALTER TABLE rounds ADD COLUMN at REAL;
ALTER TABLE steps ADD COLUMN handling TEXT NOT NULL DEFAULT '';
ALTER TABLE steps ADD COLUMN reverse INTEGER NOT NULL DEFAULT 0;
ALTER TABLE steps ADD COLUMN loaded INTEGER NOT NULL DEFAULT 0;
ALTER TABLE steps ADD COLUMN turn_by REAL NOT NULL DEFAULT 0;
CREATE INDEX steps_by_start ON steps (start);
CREATE INDEX steps_by_vehicle ON steps (vehicle, start);
CREATE INDEX socs_by_time ON socs (at);
CREATE INDEX socs_by_vehicle ON socs (vehicle, at);
CREATE INDEX stoppages_by_time ON stoppages (at);
CREATE INDEX reschedulings_by_time ON reschedulings (at);
CREATE INDEX rounds_by_time ON rounds (at);
CREATE INDEX commands_by_time ON commands (at);
CREATE INDEX finished_tasks_by_end ON finished_tasks (ended)
"""
_TASK_COLUMNS_2 = (
    "current TEXT",
    "written_times TEXT NOT NULL DEFAULT ''",
    "submitted REAL",
    "assigned REAL",
    "loaded REAL",
    "ended REAL",
)


def _named(fields: str, values: Any) -> dict[str, Any]:
    names = fields.split()
    if not isinstance(values, list) or len(values) != len(names):
        raise ValueError(f"expected a list of {len(names)} values")
    return dict(zip(names, values, strict=True))


def _from_1(db: sqlite3.Connection) -> None:
    on_board = _loads_on_board(db)
    _name_fields(db)
    _add_task_columns(db)
    for statement in _NEW_IN_2.split(";"):
        db.execute(statement)
    _add_placements(db)
    _add_rides(db, on_board)
    # What format 1 kept no time of has happened by now, which is all that pruning needs to know.
    db.execute("INSERT INTO notes SELECT 'untimed until', value FROM notes WHERE key = 'time'")
    # Format 1 fixed the origin of fleet time only when the fleet first ran.
    db.execute("INSERT INTO notes SELECT 'has run', 'yes' FROM notes WHERE key = 'origin'")


def _loads_on_board(db: sqlite3.Connection) -> dict[str, str]:
    rows = db.execute("SELECT name, memory FROM vehicles")
    return {name: _named(_VEHICLE_1, json.loads(text))["carrying"] for name, text in rows}


def _add_rides(db: sqlite3.Connection, on_board: dict[str, str]) -> None:
    """A load of format 1 rode until its vehicle next handled one, or left the floor with it."""
    query = """SELECT action, task, vehicle, start, coalesce(
            lead(start) OVER (PARTITION BY vehicle ORDER BY rowid),
            (SELECT at FROM placements WHERE vehicle = steps.vehicle AND node = ''), end)
        FROM steps WHERE action IN ('load', 'unload') ORDER BY rowid"""
    rides = [
        (task, vehicle, since, None if on_board.get(vehicle) == task else until)
        for action, task, vehicle, since, until in db.execute(query)
        if action == "load"
    ]
    db.executemany("INSERT INTO rides VALUES (?, ?, ?, ?)", rides)


def _add_placements(db: sqlite3.Connection) -> None:
    """Format 1 has no times of arrivals and departures, so a vehicle's steps stand in for them."""
    insert = "INSERT INTO placements VALUES (?, ?, ?, ?, ?, ?)"
    for name, snapshot in db.execute("SELECT name, snapshot FROM vehicles").fetchall():
        span = "SELECT min(start), max(end) FROM steps WHERE vehicle = ?"
        first, last = db.execute(span, (name,)).fetchone()
        (now,) = db.execute("SELECT total(value) FROM notes WHERE key = 'time'").fetchone()
        note = db.execute("SELECT value FROM notes WHERE key = ?", (f"newcomer {name}",)).fetchone()
        if note:
            given = json.loads(note[0])
            state = (given[key] for key in ("type", "start", "heading", "battery"))
            db.execute(insert, (name, now if first is None else first, *state))
        if json.loads(snapshot)["presence"] != "in_service":
            left = last if last is not None else now if note else 0.0
            db.execute(insert, (name, left, "", "", 0.0, 0.0))


def _add_task_columns(db: sqlite3.Connection) -> None:
    """Format 1 has the times of loads and deliveries in its steps, and no others."""
    for table in ("open_tasks", "finished_tasks"):
        for column in _TASK_COLUMNS_2:
            db.execute(f"ALTER TABLE {table} ADD COLUMN {column}")
        changed = db.execute(f"SELECT id, task, priority FROM {table} WHERE priority IS NOT NULL")
        for task_id, task, priority in changed.fetchall():
            current = json.dumps(json.loads(task) | {"priority": priority})
            db.execute(f"UPDATE {table} SET current = ? WHERE id = ?", (current, task_id))
        for column, action in (("loaded", "load"), ("ended", "unload")):
            steps = db.execute("SELECT end, task FROM steps WHERE action = ?", (action,))
            db.executemany(f"UPDATE {table} SET {column} = ? WHERE id = ?", steps.fetchall())
        db.execute(f"ALTER TABLE {table} DROP COLUMN priority")


def _name_fields(db: sqlite3.Connection) -> None:
    """Format 1 stored vehicles and commands as lists."""
    db.execute("ALTER TABLE vehicles RENAME COLUMN memory TO snapshot")
    for name, text in db.execute("SELECT name, snapshot FROM vehicles").fetchall():
        vehicle = _named(_VEHICLE_1, json.loads(text))
        vehicle["cleared"] = [_named(_STEP_1, step) for step in vehicle["cleared"]]
        vehicle["loads"] = {task: 1} if (task := vehicle.pop("carrying")) else {}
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
