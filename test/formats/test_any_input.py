"""Whatever a file holds, a reader gives its content or an InputError that names the file."""

import copy
import io
import json
import math
import zipfile

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import agv_scheduler as agv
from agv_scheduler.checks.findings import FindingKind
from agv_scheduler.checks.review import review
from agv_scheduler.formats.site import parse_site
from agv_scheduler.formats.task_output import write_tasks

FLEET = """
stations:
  A: r0c0
  B: {node: r0c1, only: drop, types: [cart], confirm: {usual: 1}, parameters: {height: 2}}
groups: {G: [A, B]}
chargers: {C: r0c1}
parking: [r0c0]
codes: {q: r0c0}
traffic: {lockstep: false}
paths: [{nodes: [r0c0, r0c1], types: [cart]}]
vehicle_types:
  cart: {speed: 1, radius: 0.4, capabilities: [lift], battery: {min: 9, drain: 1, charge: 1}}
vehicles: {v: {type: cart, start: r0c0, heading: 0}, w: {type: cart, start: r0c1, battery: 50}}
"""
GRID = "layout: {grid: {pitch: 1, rows: [..., .#v]}}" + FLEET
GRAPH = (
    "layout: {nodes: {r0c0: [0, 0], r0c1: [1, 0]}, lanes: [{from: r0c0, to: r0c1, types: [cart]}]}"
)
SITE = parse_site(GRID)
STEPS = [
    {"do": "move", "start": 0, "end": 1, "to": "r0c1"},
    {"do": "turn", "start": 1, "end": 2, "heading": 90},
    {"do": "load", "start": 2, "end": 3, "task": "T"},
]
SAMPLES = {
    "grid": yaml.safe_load(GRID),
    "graph": yaml.safe_load(GRAPH + FLEET),
    "tasks": {
        "start": "8:00",
        "tasks": [{"id": "T", "from": "A", "to": "B", "release": "9:00"}] * 2
        + [{"from": "A", "to": "G", "via": ["B"], "after": ["T"], "size": 1, "vehicle": "v"}]
        + [{"from": "A", "to": "B", "earliest": "9:30", "parameters": {"side": "left"}}],
    },
    "events": [
        {"at": 1, "pause": "v", "for": 2},
        {"at": 2, "close": "r0c0"},
        {"at": 3, "redirect": "T", "to": "G"},
    ],
    "record": {
        "format": 1,
        "vehicles": {"v": STEPS},
        "tasks": {"T": {"state": "failed", "reason": "x"}},
        "planning_seconds": [0.1],
        "reschedulings": [{"at": 1, "reason": "x"}],
    },
}
READERS = {
    "grid": agv.read_site,
    "graph": agv.read_site,
    "tasks": lambda path: agv.read_tasks(path, SITE),
    "events": lambda path: agv.read_events(path, SITE, [agv.UnreadableTask("T", "")]),
    "record": agv.read_record,
}

WORDS = ["", " ", "r0c0", "r0c1", "cart", "A", "v", "\0", "\ud800", "é", "1,5", "25:61", "1/2/03"]
NUMBERS = [0, -1, 1, 1e-320, 1e-7, 1e9, 1e308, 10**400, math.nan, math.inf]
KEYS = st.sampled_from(
    [*WORDS, "grid", "nodes", "type", "speed", "sped", "origin", "duration", "<<"]
)
VALUES = st.recursive(
    st.sampled_from([None, True, *WORDS, *NUMBERS]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=3,
)
EDITS = st.lists(st.tuples(st.integers(0, 999), st.none() | KEYS, VALUES), min_size=1, max_size=3)
SPLICES = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 8), st.binary(max_size=4)), max_size=3
)
quick = settings(
    derandomize=True, deadline=None, max_examples=120, suppress_health_check=[*HealthCheck]
)


def slots(content):
    keys = content if isinstance(content, dict) else range(len(content))
    for key in keys:
        yield content, key
        if isinstance(content[key], dict | list):
            yield from slots(content[key])


def edited(name, edits):
    """Each edit replaces a value or, if it has a key, renames one."""
    content = json.loads(json.dumps(SAMPLES[name]))
    for at, new_key, value in edits:
        found = list(slots(content))
        around, key = found[at % len(found)]
        if new_key is not None and isinstance(around, dict):
            around[new_key] = around.pop(key)
        else:
            around[key] = copy.deepcopy(value)
    return json.dumps(content, indent=1)


def spliced(data, splices):
    for at, cut, insert in splices:
        at %= len(data) + 1
        data = data[:at] + insert + data[at + cut :]
    return data


def is_read(reader, path):
    try:
        reader(path)
    except agv.InputError as error:
        refusal = error
    else:
        return True
    assert str(refusal).startswith(str(path)) and refusal.cause
    return False


@pytest.mark.parametrize("name", SAMPLES)
def test_the_samples_are_sound(saved, name):
    assert is_read(READERS[name], saved(edited(name, [])))


@pytest.mark.parametrize("name", ["tasks", "events", "record"])
@quick
@given(EDITS)
def test_any_value_in_any_place(saved, name, edits):
    is_read(READERS[name], saved(edited(name, edits)))


@pytest.mark.parametrize("name", ["grid", "graph"])
@quick
@given(EDITS)
def test_check_finds_an_error_exactly_when_a_site_is_refused(saved, name, edits):
    path = saved(edited(name, edits))
    assert is_read(agv.read_site, path) == (review(path).count(FindingKind.ERROR) == 0)


@pytest.mark.parametrize("name", ["graph", "tasks", "events", "record"])
@quick
@given(st.sampled_from(["utf-8", "utf-16", "utf-32-be"]), SPLICES)
def test_any_damage_to_the_bytes(saved, name, encoding, splices):
    is_read(READERS[name], saved(spliced(edited(name, []).encode(encoding), splices)))


@quick
@given(st.integers(0, 20), SPLICES, SPLICES)
def test_any_damage_to_a_workbook(saved, tmp_path, part, inside, outside):
    if not (path := tmp_path / "sound.xlsx").exists():
        write_tasks([agv.Task(id="T", pickup="A", delivery="B", release=1.5)], path)
    data = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(data, "w") as new:
        names = old.namelist()
        for name in names:
            damaged = name == names[part % len(names)]
            new.writestr(name, spliced(old.read(name), inside if damaged else []))
    is_read(agv.read_tasks, saved(spliced(data.getvalue(), outside[:1])))


PIECES = [
    "0",
    "1",
    "12",
    "13",
    "2026",
    "9" * 30,
    ":",
    ":30",
    "/",
    "-",
    ".",
    ",",
    " ",
    "T",
    "Z",
    "+01",
]
TIMES = st.lists(
    st.sampled_from([*PIECES, "pm", "min", "e", "mar", "1/2/26 ", "08:00"]), max_size=5
)


@quick
@given(st.lists(st.tuples(TIMES.map("".join), TIMES.map("".join)), max_size=3))
def test_any_times_give_a_task_or_a_reason_for_each_row(saved, rows):
    path = saved("from;to;release;deadline\n" + "".join(f"A;B;{a};{b}\n" for a, b in rows))
    if is_read(agv.read_tasks, path):
        tasks = agv.read_tasks(path)
        assert len(tasks) == len(rows)
        assert all(isinstance(t, agv.Task) or t.reason.startswith(f"{path}, line") for t in tasks)
