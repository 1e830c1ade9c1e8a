"""A small valid run of orders, and for each rule a change to it that breaks just that rule."""

import csv
import json

import pytest
import yaml

from agv_scheduler.formats.record import read_record
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.events import Event
from agv_scheduler.model.stations import StationSettings
from agv_scheduler.model.tasks import Task
from agv_scheduler.verify.judge import verify
from support.shared import needs_shared, referee_objection

CART = {"speed": 1, "radius": 0.4, "load_time": 1, "unload_time": 1, "capacity": 3}
STATIONS = {"A": "r0c0", "B": "r0c1", "C": "r0c2", "UPPER": "r0c2", "D": "r0c3"}
SETTINGS = {"B": {"work_time": 2}}
GROUPS = {"DOCKS": ("C", "UPPER", "D"), "NEAR": ("A", "B")}
TASKS = {
    "T": {"pickup": "A", "delivery": "DOCKS", "via": ("B", "C"), "size": 2, "earliest": 1},
    "U": {"pickup": "NEAR", "delivery": "C", "vehicle": "v"},
    "F": {"pickup": "D", "delivery": "D", "after": ("T", "U")},
}
LOADED = "load 1 2 T, load 2 3 U"
STEPS = f"""{LOADED}, move 3 4 r0c1, work 4 6 T, move 6 7 r0c2, work 7 7 T, unload 7 8 U,
    move 8 9 r0c3, unload 9 10 T, load 10 11 F, unload 11 12 F"""
NEVER_LOADED = STEPS.partition(", load 10")[0]
FAILURE = [{"at": 2.5, "fail": "v"}]


class Case:
    """Keywords in capitals change that task."""

    def __init__(
        self, steps=STEPS, settings=None, cart=None, events=(), states=None, soc=100, **tasks
    ):
        self.settings = SETTINGS | (settings or {})
        self.tasks = [Task(id=name, **task | tasks.get(name, {})) for name, task in TASKS.items()]
        self.events = list(events)
        self.states = states or {}
        self.site = {
            "layout": {"grid": {"pitch": 1, "rows": "....\n...."}},
            "stations": STATIONS,
            "chargers": {"Z": "r0c2"},
            "vehicle_types": {"cart": CART | (cart or {}), "tug": CART},
            "vehicles": {
                "v": {"type": "cart", "start": "r0c0", "battery": soc},
                "w": {"type": "tug", "start": "r1c0"},
            },
        }
        outcomes = {n: {"state": self.states.get(n, "done"), "reason": "why"} for n in TASKS}
        log = [_step(*words.split()) for words in steps.split(",")]
        self.record = json.dumps({"vehicles": {"v": log}, "tasks": outcomes})

    def faults(self, folder):
        settings = {name: StationSettings(**own) for name, own in self.settings.items()}
        site = parse_site(yaml.safe_dump(self.site))
        site = site.model_copy(update={"station_settings": settings, "groups": GROUPS})
        events = [_event(**entry) for entry in self.events]
        (folder / "run.json").write_text(self.record)
        return list(map(str, verify(site, self.tasks, read_record(folder / "run.json"), events)))

    def objection(self, folder):
        stations = {n: {"node": node} | self.settings.get(n, {}) for n, node in STATIONS.items()}
        site = self.site | {"stations": stations, "groups": GROUPS}
        for name, content in (
            ("site", site),
            ("events", self.events),
            ("expect", {"states": self.states}),
        ):
            (folder / f"{name}.yaml").write_text(json.dumps(content))
        with (folder / "tasks.csv").open("w", newline="") as file:
            table = csv.DictWriter(file, Task.model_fields)
            table.writeheader()
            for task in self.tasks:
                table.writerow({k: " ".join(v) if isinstance(v, tuple) else v for k, v in task})
        (folder / "run.json").write_text(self.record)
        return referee_objection(folder, folder / "run.json")


def _step(action, start, end, detail="", station=""):
    step = {"do": action, "start": float(start), "end": float(end), "station": station}
    return step | {"to" if action == "move" else "task": detail}


def _event(at, to=None, **what):
    ((kind, subject),) = what.items()
    return Event(at=at, kind=kind, subject=subject, to=to)


def changed(old, new):
    assert STEPS.count(old) == 1
    return STEPS.replace(old, new)


def redirects(*changes):
    return [{"at": at, "redirect": "U", "to": to} for at, to in changes]


VALID = {
    "as it is": Case(),
    "the chosen member is named": Case(changed("9 10 T", "9 10 T D")),
    "a call at a group": Case(T={"via": ("NEAR", "DOCKS")}),
    "a call at a station for drops": Case(settings={"C": {"only": "drop", "types": ["cart"]}}),
    "another member on the node admits it": Case(
        settings={"UPPER": {"types": ["tug"]}}, U={"delivery": "DOCKS"}
    ),
    "the last redirect": Case(U={"delivery": "A"}, events=redirects((5, "DOCKS"), (2, "B"))),
    "a redirect as unloading begins": Case(events=redirects((7, "A"))),
    "two loads stranded": Case(LOADED, events=FAILURE, states=dict.fromkeys("TUF", "failed")),
    "a cycle": Case(NEVER_LOADED, F={"after": ("F",)}, states={"F": "rejected"}),
    "an unknown name": Case(NEVER_LOADED, F={"after": ("X",)}, states={"F": "rejected"}),
}
INVALID = {
    "loads U while it carries T: that takes 4 slots, and it has 3": Case(U={"size": 2}),
    "loads F although it is too large: that takes 4 slots": Case(F={"size": 4}),
    "loads U although it is for w only": Case(U={"vehicle": "w"}),
    "loads T before its earliest time of 1.500 s": Case(T={"earliest": 1.5}),
    "loads U at r0c0, not at a station of the group DOCKS": Case(U={"pickup": "DOCKS"}),
    "makes a call for T in 1.000 s, but needs 2.000 s": Case(changed("work 4", "work 5")),
    "makes a call for T at r0c2, not at the station D": Case(T={"via": ("B", "D")}),
    "makes a call for T although it has none left": Case(T={"via": ("B",)}),
    "makes a call for F without carrying it": Case(
        changed("work 7 7 T", "work 7 7 T, work 7 7 F"), F={"via": ("C",)}
    ),
    "unloads T without having called at C": Case(changed("work 7 7 T,", "")),
    "unloads U at C, which is closed to the type cart": Case(
        settings={"C": {"types": ["tug"]}}, T={"via": ("B", "UPPER")}
    ),
    "unloads U at r0c2, not at the station A": Case(events=redirects((6.9, "A"))),
    "sequence at 10.000 s: v loads F before T is delivered": Case(
        STEPS.partition("unload 9")[0] + "load 10 11 F, unload 11 12 T, unload 12 13 F"
    ),
    "v loads F before X is delivered": Case(F={"after": ("X",)}),
    "charges while it carries T": Case(changed("unload 7 8 U,", "unload 7 8 U, charge 8 8,")),
    "ends the call for T with 19.000%": Case(
        STEPS.partition(", move 6")[0],
        cart={"battery": {"min": 20, "drain": 1, "idle_drain": 0, "charge": 1}},
        soc=24,
        states=dict.fromkeys("TUF", "failed"),
    ),
    "U is done, but was not delivered": Case(
        LOADED, events=FAILURE, states=dict.fromkeys("TF", "failed")
    ),
}
BEYOND_THE_REFEREE = {
    "loads T at A, which is for drops only": Case(
        changed("load 2 3 U, move 3 4 r0c1", "move 2 3 r0c1, load 3 4 U"),
        settings={"A": {"only": "drop"}},
    ),
    "unloads U at C, which is for pickups only": Case(settings={"C": {"only": "pickup"}}),
    "unloads U at UPPER, not at the station C on r0c2": Case(changed("7 8 U", "7 8 U UPPER")),
    "F is failed, but must be rejected: its `after` leads back to it": Case(
        NEVER_LOADED, F={"after": ("F",)}, states={"F": "failed"}
    ),
    "F is failed, but must be rejected: there is no task 'X'": Case(
        NEVER_LOADED, F={"after": ("T", "X")}, states={"F": "failed"}
    ),
}


@pytest.mark.parametrize("name", VALID)
def test_a_valid_run_has_no_fault(name, tmp_path):
    assert VALID[name].faults(tmp_path) == []


@pytest.mark.parametrize("text", INVALID | BEYOND_THE_REFEREE)
def test_one_breach_is_one_fault(text, tmp_path):
    [fault] = (INVALID | BEYOND_THE_REFEREE)[text].faults(tmp_path)
    assert text in fault


def test_calls_in_the_wrong_order_are_both_at_fault(tmp_path):
    assert Case(T={"via": ("C", "B")}).faults(tmp_path) == [
        "loads at 4.000 s: v makes a call for T at r0c1, not at the station C",
        "loads at 7.000 s: v makes a call for T at r0c2, not at the station B",
    ]


@needs_shared
@pytest.mark.parametrize("name", VALID | INVALID)
def test_the_referee_agrees(name, tmp_path):
    objection = (VALID | INVALID)[name].objection(tmp_path)
    assert objection.endswith("faults\n") if name in INVALID else not objection, objection
