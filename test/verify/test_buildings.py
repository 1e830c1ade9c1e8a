"""A valid run through a building, and for each of its rules a change that breaks just it."""

from dataclasses import replace

import pytest

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.devices import DeviceAction, DeviceStep
from agv_scheduler.model.history import Placement, SiteRevision, Stoppage, StoppageCause
from agv_scheduler.model.record import LiveHistory, RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.task_state import TaskTimes
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from agv_scheduler.verify.judge import verify
from support.sites import event

SITE = """
levels:
  g:
    nodes: {a: [0, 0], b: [2, 0], c: [4, 0], l: [6, 0], p: [2, 4], q: [4, 4]}
    lanes: [{from: a, to: b}, {from: b, to: c}, {from: c, to: l}, {from: p, to: q}]
  m:
    nodes: {l: [6, 0], x: [8, 0]}
    lanes: [{from: l, to: x}]
  u:
    nodes: {a: [0, 0], b: [2, 0], l: [6, 9], e: [8, 9], f: [10, 9], k: [6, 11]}
    lanes: [{from: a, to: b}, {from: l, to: e}, {from: e, to: f}, {from: k, to: l}]
    obstacles: []
lifts: {L: {nodes: [g/l, m/l, u/l], ride_time: 5}}
doors: {D: {lanes: [[g/c, g/b]], open_time: 2}}
zones: {Z: {nodes: [g/b, g/c], no_waiting: true}}
stations: {A: g/a, E: {node: u/e, private: true}, F: u/f}
vehicle_types:
  cart: {speed: 1, radius: 0.4, turn_rate: 90}
  tug: {speed: 1, radius: 0.4}
vehicles:
  v: {type: cart, start: g/a}
  w: {type: tug, start: u/a}
"""
RUN = {
    "v": "load 0 1 T, move 1 3 g/b, move 3 5 g/c, move 5 7 g/l, ride 8 19 u/l, move 19 21 u/e,"
    "unload 21 22 T",
    "w": "",
    "D": "open 1 3, close 5 7",
    "L": "travel 8.5 18.5 u/l",
}
TASK = Task(id="T", pickup="A", delivery="E")
LATE_FROM_B = ("move 3 5 g/c, move 5 7", "move 4 6 g/c, move 6 8")
WAITING = {"v": LATE_FROM_B, "D": ("close 5 7", "close 6 8")}
PASSING = {
    "v": ("unload 21 22 T", "unload 21 22 T, move 22 24 u/f, turn 24 26 180, move 26 28 u/e")
}


def changed(text, changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text


def record_with(**changes):
    vehicles, devices = {}, {}
    for name, text in RUN.items():
        entries = filter(None, changed(text, changes.get(name, ())).split(","))
        log = (vehicles if name.islower() else devices).setdefault(name, [])
        for do, start, end, *rest in map(str.split, entries):
            times = float(start), float(end)
            if name.isupper():
                log.append(DeviceStep(DeviceAction(do), *times, *rest))
            elif do == "turn":
                log.append(DoneStep(Step(Action.TURN, "?", float(rest[0])), *times))
            else:
                log.append(DoneStep(Step(Action(do), rest[0], -1, task=rest[0]), *times))
    return RunRecord(vehicles, {"T": TaskStatus("T", TaskState.DONE)}, [], [], devices=devices)


def faults(site=(), events=(), slack=0.0, **changes):
    site = parse_site(changed(SITE, site))
    return list(map(str, verify(site, [TASK], record_with(**changes), events, slack)))


def test_the_run_is_valid_though_two_vehicles_start_one_above_the_other():
    assert faults() == []


def test_vehicles_meet_on_the_level_to_which_one_has_ridden():
    [fault] = faults(site=("a: [0, 0], b: [2, 0], l: [6, 9]", "a: [8, 9.5], b: [2, 0], l: [6, 9]"))
    assert fault.startswith("collision at 21.000 s: v and w overlap by 0.300 m")


def test_a_ride_sweeps_no_floor_between_its_nodes():
    assert faults(site=("a: [0, 0], b: [2, 0], l: [6, 9]", "a: [6, 4], b: [2, 0], l: [6, 9]")) == []


@pytest.mark.parametrize(("x", "y", "count"), [(7, 9.2, 1), (3, 0.2, 0)])
def test_a_footprint_keeps_clear_of_the_walls_of_its_own_level(x, y, count):
    box = [[x, y], [x + 0.1, y], [x + 0.1, y + 1], [x, y + 1]]
    square = "footprint: [[-0.3, -0.3], [0.3, -0.3], [0.3, 0.3], [-0.3, 0.3]], turn"
    found = faults(site=("obstacles: []", f"obstacles: [{box}]", "radius: 0.4, turn", square))
    assert ["v overlaps an obstacle" in fault for fault in found] == [True] * count


BROKEN = {
    "holding at 10.000 s: w starts towards the lift L, which v still holds": {
        "site": ("start: u/a", "start: u/k"),
        "w": ("", "move 10 12 u/l, move 12 14 u/k"),
        "also": [
            "holding at 10.000 s: w starts towards u/l, which v still holds",
            "lifts at 10.000 s: w is on u/l, but the car of L is not there all the while",
        ],
    },
    "holding at 2.000 s: w starts towards the zone Z, which v still holds": {
        "site": ("g/c], no_waiting", "g/c, g/q], exclusive", "start: u/a", "start: g/p"),
        "w": ("", "move 2 4 g/q, move 4 6 g/p"),
    },
    "lifts at 5.000 s: v is on g/l, but the car of L is not there all the while": {
        "L": ("", "travel 0 1 m/l, travel 1 5.5 g/l,"),
        "site": ("ride_time: 5", "ride_time: 1"),
    },
    "lifts at 19.000 s: v is on u/l, but the car of L is not there all the while": {
        "L": ("u/l", "u/l, travel 20 25 m/l")
    },
    "lifts at 8.000 s: v rides from g/l to u/l, but L travels to m/l, then u/l": {
        "L": ("8.5 18.5", "8.5 13.5 m/l, travel 13.5 18.5")
    },
    "lifts at 8.000 s: v rides from g/l to u/l, but L does not travel": {
        "L": (RUN["L"], ""),
        "also": ["lifts at 19.000 s: v is on u/l, but the car of L is not there all the while"],
    },
    "lifts at 8.500 s: L travels to u/l in 9.000 s, but needs 10.000 s": {"L": ("18.5", "17.5")},
    "lifts at 8.000 s: v rides from g/l to u/l in L, which is closed to the type cart": {
        "site": ("ride_time: 5", "ride_time: 5, types: [tug]")
    },
    "lifts at 0.000 s: w rides from u/a to g/p, where no lift leads": {"w": ("", "ride 0 9 g/p")},
    "driving at 19.000 s: v moves from u/l to u/e facing 90 degrees, not 0": {
        "v": ("ride", "turn 7 8 90, ride")
    },
    "doors at 3.000 s: v moves from g/b to g/c while D is not open": {"D": ("1 3", "1.5 3.5")},
    "doors at 3.000 s: v moves from g/b to g/c while D is not open ": {"D": ("5 7", "4.5 7")},
    "doors at 3.000 s: v moves from g/b to g/c while D is not open  ": {"D": (RUN["D"], "")},
    "doors at 2.000 s: D opens in 1.000 s, but needs 2.000 s": {"D": ("1 3", "2 3")},
    "doors at 8.000 s: D closes, but is closed already": {"D": ("5 7", "5 7, close 8 10")},
    "zones at 3.000 s: v waits for 1.000 s on g/b, in Z, where nobody may wait": WAITING,
    "zones at 2.000 s: w waits for 20.000 s on u/b, in Z, where nobody may wait": {
        "site": ("g/c], no", "g/c, u/b], no"),
        "w": ("", "move 0 2 u/b"),
    },
    "zones at 26.000 s: v enters the private station E, and makes no stop there": PASSING,
    "driving at 19.000 s: v moves from u/l to u/e in 2.000 s, but needs 4.000 s": {
        "site": ("zones: {", "zones: {S: {nodes: [u/e], max_speed: 0.5}, R: {nodes: [u/e]}, ")
    },
    "events at 1.000 s: v starts towards Z, which is closed since 0.500 s": {
        "events": [event(0.5, "close", "Z")]
    },
    "events at 8.000 s: v starts towards u/l, which is closed from 7.000 to 9.000 s": {
        "events": [event(7, "close", "u/l", 2)]
    },
    "events at 8.500 s: L starts a step although it is jammed from 8.000 to 9.000 s": {
        "events": [event(8, "jam", "L", 1)]
    },
    "events at 5.000 s: D starts a step although it is jammed since 2.000 s": {
        "events": [event(2, "jam", "D")]
    },
    "record at 9.000 s: D is a door, and cannot travel": {"D": ("5 7", "5 7, travel 9 20 u/l")},
    "record at 0.000 s: L is a lift, and has no step 'open'": {"L": ("", "open 0 1,")},
    "record at 0.000 s: L travels to 'u/e', which is none of its nodes": {
        "L": ("", "travel 0 1 u/e,")
    },
    "record at 6.000 s: D starts step 3 before its last ends, at 7.000 s": {
        "D": ("5 7", "5 7, open 6 9")
    },
    "record at 5.000 s: D ends step 2 before its start": {"D": ("5 7", "5 4")},
    "record: D has a number that is not finite in step 2": {"D": ("5 7", "5 nan")},
}


@pytest.mark.parametrize("fault", BROKEN)
def test_each_rule_can_be_broken(fault):
    changes = dict(BROKEN[fault])
    also = changes.pop("also", [])
    assert faults(**changes) == [fault.strip(), *also]


def test_a_device_has_to_be_of_the_site():
    record = replace(record_with(), devices=record_with().devices | {"X": []})
    [fault] = verify(parse_site(SITE), [TASK], record)
    assert str(fault) == "record: the site has no door or lift 'X'"


def test_a_ride_uses_the_idle_drain():
    battery = "turn_rate: 90, battery: {min: 88, drain: 1, idle_drain: %s, charge: 1}"
    assert faults(site=("turn_rate: 90", battery % 0.1)) == []
    [fault] = faults(site=("turn_rate: 90", battery % 0.2))
    assert "ends unloading T with 87.600%" in fault


def test_those_inside_a_closed_zone_may_go_on_and_leave():
    assert faults(events=[event(2, "close", "Z")]) == []


def test_only_its_own_pause_excuses_a_vehicle_that_waits():
    assert faults(events=[event(2, "pause", "v", 1.5)], **WAITING) == []
    assert len(faults(events=[event(2, "pause", "w", 1.5)], **WAITING)) == 1
    assert len(faults(events=[event(1.5, "pause", "v", 1)], **WAITING)) == 1


def test_a_vehicle_may_wait_for_its_confirmation():
    site = ("g/c], no", "g/c, u/e], no", "private: true", "confirm: {usual: 5, within: 60}")
    assert faults(site=site, v=("22 T", "22 T, move 27 29 u/f")) == []
    assert len(faults(site=site, v=("22 T", "22 T, move 28 30 u/f"))) == 1


@pytest.mark.parametrize(
    "changes",
    [WAITING, {"D": ("1 3", "1.5 3.5")}, {"L": ("8.5 18.5", "7.5 17")}, {"L": ("18.5", "19.5")}],
)
def test_slack_allows_for_measured_times(changes):
    assert faults(slack=0.3, **changes) != []
    assert faults(slack=0.5, **changes) == []


@pytest.mark.parametrize(("pickup", "at", "count"), [("E", 27, 0), ("E", 25, 1), ("F", 27, 1)])
def test_a_cancellation_excuses_a_visit_only_if_it_came_too_late(pickup, at, count):
    record = record_with(**PASSING)
    record.tasks["U"] = TaskStatus("U", TaskState.CANCELLED)
    tasks = [TASK, Task(id="U", pickup=pickup, delivery="A")]
    assert len(verify(parse_site(SITE), tasks, record, [event(at, "cancel", "U")])) == count


def live_faults(since=0.0, until=30.0, stoppages=(), revisions=(), **changes):
    """Of a period, cut as a journal cuts it."""
    whole = record_with(**changes)
    before = [done.step for done in whole.vehicles["v"] if done.start < since]
    node = next((s.node for s in reversed(before) if s.action.changes_node), "g/a")
    handled = [step.action for step in before if not step.action.changes_node]
    delivered = until > 21
    history = LiveHistory(
        revisions=[SiteRevision(1, 0.0, parse_site(SITE)), *revisions],
        tasks=[TASK],
        start=since,
        end=until,
        task_times={"T": TaskTimes(submitted=0.0)},
        open_tasks={} if delivered else {"T": TaskState.CARRIED},
        placements=[Placement("v", since, "cart", node), Placement("w", since, "tug", "u/a")],
        loads={"v": ("T",)} if handled == [Action.LOAD] else {},
        stoppages=list(stoppages),
    )

    def cut(logs):
        return {name: [s for s in log if since <= s.start < until] for name, log in logs.items()}

    record = replace(whole, vehicles=cut(whole.vehicles), devices=cut(whole.devices))
    if not delivered:
        record.tasks["T"] = TaskStatus("T", TaskState.FAILED, reason="it is open")
    return list(map(str, verify(parse_site(SITE), [], replace(record, history=history))))


def test_every_period_of_the_run_is_valid():
    times = [0, 1.5, 2, 3.5, 5.5, 7.5, 8.2, 9, 18.7, 19.5, 20.5]
    for since in times:
        for until in [*(time for time in times if time > since), 30]:
            assert live_faults(since, until) == [], (since, until)


def test_a_period_still_shows_what_was_wrong_in_it():
    assert "while D is not open" in live_faults(1.2, D=("1 3", "1.5 3.5"))[0]
    assert "while D is not open" in live_faults(2, D=("5 7", "4.5 7"))[0]
    assert "L does not travel" in live_faults(2, L=(RUN["L"], ""))[0]
    assert "v is on u/l, but" in live_faults(9, L=("u/l", "u/l, travel 20 25 m/l"))[0]


@pytest.mark.parametrize(
    ("vehicle", "cause", "count"),
    [("v", "paused", 0), ("v", "silent", 0), ("", "downtime", 0), ("w", "silent", 1)],
)
def test_a_stoppage_excuses_waiting(vehicle, cause, count):
    stoppage = Stoppage(vehicle, StoppageCause(cause), 2.5, 3.5)
    assert len(live_faults(stoppages=[stoppage], **WAITING)) == count


def test_a_live_record_may_lack_steps_that_nobody_depended_on():
    assert (
        live_faults(D=("5 7", "5 7, close 12 14"), L=("u/l", "u/l, travel 40 45 g/l"), until=50)
        == []
    )


@pytest.mark.parametrize(("at", "count"), [(2.0, 1), (6.0, 0)])
def test_a_door_counts_from_the_revision_that_adds_it(at, count):
    second = parse_site(changed(SITE, ("doors: {", "doors: {N: {lanes: [[g/c, g/l]]}, ")))
    assert len(live_faults(revisions=[SiteRevision(2, at, second)])) == count
