"""A small valid run, and for each rule a change to it that breaks just that rule."""

import math

import pytest

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.events import Event
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus, UnreadableTask
from agv_scheduler.verify.judge import verify

SITE = """
layout:
  nodes: {a: [0, 0], b: [2, 0], c: [2, 2], d: [4, 0], e: [9, 9]}
  lanes:
    - {from: a, to: b}
    - {from: b, to: c}
    - {from: d, to: b}
stations: {A: a, C: c}
chargers: {Z: c}
traffic: {lockstep: false}
vehicle_types:
  cart:
    capabilities: [lift]
    speed: 1
    turn_rate: 90
    radius: 0.4
    load_time: 1
    unload_time: 1
    battery: {min: 20, max: 90, drain: 1, idle_drain: 0.5, charge: 10}
  tug: {speed: 2, radius: 0.3}
vehicles:
  v: {type: cart, start: a, battery: 28}
  w: {type: tug, start: d, heading: 180}
"""
V = "load 2 3 T, move 3 5 b, turn 5 6 90, move 6 8 c, unload 8 9 T, charge 9 10"
W = "move 8 9 b"


def steps(text):
    log = []
    for action, start, end, *rest in map(str.split, filter(None, text.split(","))):
        detail = rest[0] if rest else ""
        heading = float(detail) if action == "turn" else -1
        step = Step(Action(action), detail if action == "move" else "?", heading, detail)
        log.append(DoneStep(step, float(start), float(end)))
    return log


def faults(v=V, w=W, site=("", ""), task=None, events=(), slack=0, states=None, others=None):
    tasks = [
        Task(**{"id": "T", "pickup": "A", "delivery": "C", "release": 2} | (task or {})),
        Task(id="U", pickup="A", delivery="C"),
        UnreadableTask("X", "bad row"),
    ]
    states = {"T": "done", "U": "failed why", "X": "rejected why"} | (states or {})
    statuses = {
        name: TaskStatus(name, TaskState(text.split()[0]), reason=text.partition(" ")[2])
        for name, text in states.items()
        if text
    }
    record = RunRecord({"v": steps(v), "w": steps(w)} | (others or {}), statuses, [], [])
    found = verify(parse_site(SITE.replace(*site)), tasks, record, events, slack)
    return [str(fault) for fault in found]


def event(at, kind, subject, duration=None):
    return {"events": [Event(at=at, kind=kind, subject=subject, duration=duration)]}


LOCKSTEP = ("lockstep: false", "lockstep: true")
VALID = {
    "as it is": {},
    "a capability": {"task": {"requires": ["lift"]}},
    "with a one-way lane": {"site": ("to: c}", "to: c, one_way: true, types: [cart]}")},
    "the short way round": {"v": V.replace("5 6 90", "5 6 -270")},
    "within the slack": {"v": V.replace("3 5 b", "3.2 5 b"), "slack": 0.2},
    "instant turns left out": {"site": ("heading: 180", "heading: 0")},
    "within rounding": {"w": "move 7.9995 9 b"},
    "close behind in lockstep": {"w": "move 7 8 b", "site": LOCKSTEP},
    "a pause as a step starts": event(8, "pause", "w", 50),
    "a step as a pause ends": event(1, "pause", "w", 7),
    "a closure of the node left": event(4, "close", "a"),
    "a closure that has ended": event(1, "close", "c", 5),
    "a cancellation while loading": event(2.5, "cancel", "T"),
    "a cancelled task": event(1, "cancel", "U") | {"states": {"U": "cancelled"}},
    "a dead vehicle running flat": event(10, "fail", "v") | {"w": "move 500 501 b"},
    "a load stranded": {"v": "load 2 3 T", "states": {"T": "failed why"}},
    "a charge that lasts": {"v": V.replace("9 10", "9 99"), "w": "move 277 278 b"},
}
INVALID = {
    "driving at 8.000 s: w moves from d to e, where no lane leads": {
        "w": "move 8 99 e",
        "v": V.replace("9 10", "9 99"),
    },
    "driving at 6.000 s: v moves from b to c, where no lane": {
        "site": ("b, to: c}", "c, to: b, one_way: true}")
    },
    "closed to the type cart": {"site": ("to: c}", "to: c, types: [tug]}")},
    "facing 80 degrees, not 90": {"v": V.replace("5 6 90", "5 6 80")},
    "from a to b in 1.700 s, but needs 2.000 s": {"v": V.replace("3 5 b", "3.3 5 b"), "slack": 0.2},
    "from d to b in 1.000 s, but needs 4.000 s": {
        "site": ("d, to: b}", "d, to: b, max_speed: 0.5}")
    },
    "turns 90 degrees in 0.500 s": {"v": V.replace("5 6 90", "5.5 6 90")},
    "collision at 5.000 s: v and w overlap by 0.100 m": {"site": ("d: [4, 0]", "d: [2.6, 0]")},
    "holding at 7.900 s: w starts towards b, which v still holds": {"w": "move 7.9 9 b"},
    "lockstep needs whole seconds": {"w": "move 8 9.5 b", "site": LOCKSTEP},
    "loads T before its release at 2.500 s": {"task": {"release": 2.5}},
    "loads T without the capability tow": {"task": {"requires": ["lift", "tow"]}},
    "loads T at a, not at the station C": {"task": {"pickup": "C"}},
    "unloads T at c, not at the station nowhere": {"task": {"delivery": "nowhere"}},
    "loads T in 0.500 s": {"v": V.replace("load 2 3", "load 2.5 3")},
    "unloads T in 0.500 s": {"v": V.replace("unload 8 9", "unload 8.5 9")},
    "loads T while it carries U": {
        "v": "load 1 2 U," + V.removesuffix(", charge 9 10"),
        "site": ("28", "50"),
    },
    "unloads U without carrying it": {"v": V + ", unload 10 11 U"},
    "loads T although it was loaded before": {
        "v": "load 2 3 T, unload 3 4 T, load 4 5 T",
        "task": {"delivery": "A"},
    },
    "ends unloading T with 19.900%": {"site": ("battery: 28", "battery: 27.9")},
    "ends loading T with 19.000%": {"v": "load 16 17 T", "states": {"T": "failed why"}},
    "battery at 70.000 s: v runs out of charge": {"w": "move 99 100 b"},
    "battery at 279.000 s: v runs out of charge": {
        "v": V.replace("9 10", "9 99"),
        "w": "move 279 280 b",
    },
    "charges at c, which has no charger": {"site": ("Z: c", "Z: a")},
    "charges while it carries T": {
        "v": V.replace("unload 8 9 T, charge 9 10", "charge 8 9, unload 9 10 T")
    },
    "w starts a step although it is paused from 7.000 to 9.000 s": event(7, "pause", "w", 2),
    "events at 9.000 s: v starts a step although it has been out": event(8.5, "fail", "v"),
    "starts towards c, which is closed since 5.000 s": event(5, "close", "c"),
    "loads T, which has been cancelled": event(1, "cancel", "T"),
    "U has no outcome": {"states": {"U": ""}},
    "U is still assigned": {"states": {"U": "assigned"}},
    "U is done, but was not delivered": {"states": {"U": "done"}},
    "T is failed, but was delivered": {"states": {"T": "failed why"}},
    "X is rejected without a reason": {"states": {"X": "rejected"}},
    "U is cancelled, but no event cancels it": {"states": {"U": "cancelled"}},
    "T is cancelled, but was loaded": event(3, "cancel", "T")
    | {"v": "load 2 3 T", "states": {"T": "cancelled"}},
    "'Y' has an outcome, but is not in the task list": {"states": {"Y": "done"}},
    "the site has no vehicle 'ghost'": {"others": {"ghost": []}},
    "w moves to unknown node 'q'": {"w": "move 8 9 q"},
    "w loads 'Q', which is not a usable task": {"w": "load 8 9 Q"},
    "w starts step 2 before its last ends": {"w": W + ", turn 8.5 9 0"},
    "w starts step 1 before the run begins": {"w": "turn -1 0 0"},
    "w ends step 1 before its start": {"w": "charge 5 4", "site": ("Z: c", "Z: c, Y: d")},
    "w has a number that is not finite": {"w": "move 8 nan b"},
}


@pytest.mark.parametrize("case", VALID)
def test_a_valid_run_has_no_fault(case):
    assert faults(**VALID[case]) == []


@pytest.mark.parametrize("text", INVALID)
def test_one_breach_is_one_fault(text):
    [fault] = faults(**INVALID[text])
    assert text in fault


def test_faults_come_earliest_first():
    found = faults(w="move 8 8.1 b", task={"release": 3}, states={"U": ""})
    assert [text.split()[0] for text in found] == ["loads", "driving", "outcome:"]


def test_a_slack_that_would_excuse_anything_is_refused():
    with pytest.raises(ValueError, match="slack"):
        faults(slack=math.nan)
