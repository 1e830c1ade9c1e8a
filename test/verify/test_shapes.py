"""A valid run of a truck, and for each rule of shapes and motion a change that breaks just it."""

import math
import random

import numpy as np
import pytest

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.history import Intervention, InterventionKind, Placement, SiteRevision
from agv_scheduler.model.outlines import depth_of_overlap, placed
from agv_scheduler.model.record import LiveHistory, RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from agv_scheduler.verify import polygons
from agv_scheduler.verify.faults import Rule
from agv_scheduler.verify.judge import verify

SITE = """
layout:
  nodes: {a: [-4, 0], b: [0, 0], c: [2, 2], bay: [2, 6], p: [20, 0], q: [20, 4], r: [24, 4]}
  lanes:
    - {from: a, to: b}
    - {from: b, to: c, curve: [[2, 0]]}
    - {from: c, to: bay, nose: from}
    - {from: p, to: q}
    - {from: q, to: r}
  obstacles: []
stations: {A: {node: a, heading: 0}, BAY: {node: bay, heading: 270}}
chargers: {Z: {node: bay, heading: 270, types: [truck]}}
no_turn: [bay]
vehicle_types:
  truck:
    footprint: [[-0.4, -0.4], [1.3, -0.4], [1.3, 0.4], [-0.4, 0.4]]
    loaded_footprint: [[-0.4, -0.6], [1.3, -0.6], [1.3, 0.6], [-0.4, 0.6]]
    speed: 2
    loaded_speed: 1
    reverse_speed: 0.5
    turn_rate: 90
  cart: {speed: 1, radius: 0.3}
vehicles:
  v: {type: truck, start: a}
  w: {type: cart, start: p, heading: 90}
"""
V = (
    "load 1 2 T, move 2 6 b, move 6 9.25 c, turn 10 12 270, move 12 20 bay reverse,"
    "unload 20 21 T, charge 21 22, move 22 24 c"
)
TASK = Task(id="T", pickup="A", delivery="BAY")


def steps(text):
    log = []
    for action, start, end, *rest in map(str.split, filter(None, text.split(","))):
        step = Step(Action(action), "?", -1)
        if action == "move":
            step = step._replace(node=rest[0], reverse="reverse" in rest)
        elif action == "turn":
            step = step._replace(heading=float(rest[0]), by=float(rest[1]) if rest[1:] else 0)
        elif rest:
            step = step._replace(task=rest[0])
        log.append(DoneStep(step, float(start), float(end)))
    return log


def changed(text, changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def faults(v=(), w="", site=()):
    logs = {"v": steps(changed(V, v)), "w": steps(w)}
    record = RunRecord(logs, {"T": TaskStatus("T", TaskState.DONE)}, [], [])
    return [str(fault) for fault in verify(parse_site(changed(SITE, site)), [TASK], record)]


def box(left, bottom, right, top):
    corners = [[left, bottom], [right, bottom], [right, top], [left, top]]
    return "obstacles: []", f"obstacles: [{corners}]"


def cart_at(x, y):
    return "p: [20, 0]", f"p: [{x}, {y}]"


BENT = (
    "a: [-4, 0]",
    "a: [-3.9, 0.5]",
    "heading: 0",
    "heading: 353",
    "t: a}",
    "t: a, heading: 353}",
)
BESIDE_THE_BAY = ("q: [20, 4]", "q: [2.8, 6]", *cart_at(3.8, 6))
VALID = {
    "as it is": {},
    "a bend that the type takes": {"site": (*BENT, "speed: 2", "speed: 2\n    max_bend: 8")},
    "back along the curve": {"v": ("22 24 c", "22 24 c, move 24 25.7 b, move 26 32.5 c reverse")},
    "the long way round": {"v": ("22 24 c", "22 24 c, turn 24 27 0 -270")},
    "turns that take no time": {"w": "move 0 4 q, move 4 8 r"},
    "docked within two degrees": {"site": ("heading: 270", "heading: 271.9")},
    "a second charger on the node": {"site": ("{Z:", "{Y: {node: bay, types: [cart]}, Z:")},
    "sliding along a wall": {"site": box(-9, 0.6, -1, 2)},
    "a wall on the side that the turn spares": {"site": box(3.1, 1.9, 4, 2.1)},
    "a disc in a wall": {"site": box(19, -1, 21, 1)},
    "a disc within the turning circle": {"site": cart_at(-2, 0.9)},
    "a disc that leaves before the load": {"site": cart_at(-4, 0.8), "w": "move 0 25 q"},
    "a disc that comes after the unload": {"site": BESIDE_THE_BAY, "w": "move 20.2 21.2 q"},
}
INVALID = {
    "from c to bay in reverse, although it has no": {"site": ("reverse_speed: 0.5", "")},
    "from c to bay in 7.000 s, but needs 8.000 s": {"v": ("12 20", "13 20")},
    "from a to b in 3.000 s, but needs 4.000 s": {"v": ("2 6 b", "3 6 b")},
    "from b to c in 3.000 s, but needs 3.246 s": {"v": ("6 9.25", "6 9")},
    "from c to bay with its tail towards bay": {
        "site": ("nose: from", "nose: to"),
        "v": (", move 22 24 c", ""),
    },
    "from b to a with its tail towards b": {
        "site": ("a, to: b}", "a, to: b, nose: to}"),
        "v": ("22 24 c", "22 24 c, move 24 26 b, move 26 28 a"),
    },
    "from c to bay facing 90 degrees, not 270": {"v": ("turn 10 12 270,", "")},
    "from b to c facing 352.694 degrees, not 0": {"site": BENT},
    "turns on c, where nobody may turn": {"site": ("no_turn: [bay]", "no_turn: [c]")},
    "turns on c, although it cannot": {"site": ("turn_rate: 90", "turns_on_spot: false")},
    "w moves from q to r facing 90 degrees, not 0": {
        "site": ("no_turn: [bay]", "no_turn: [q]"),
        "w": "move 0 4 q, move 4 8 r",
    },
    "turns by 170 degrees, which does not lead from 90 to 270": {"v": ("12 270", "12 270 170")},
    "turns 270 degrees in 1.000 s": {"v": ("22 24 c", "22 24 c, turn 24 25 0 -270")},
    "loads T at A facing 0 degrees, not 3": {"site": ("heading: 0", "heading: 3")},
    "unloads T at BAY facing 270 degrees, not 90": {"site": ("heading: 270}", "heading: 90}")},
    "charges at Z facing 270 degrees, not 90": {"site": ("heading: 270,", "heading: 90,")},
    "charges at Z, which is closed to the type truck": {"site": ("[truck]", "[cart]")},
    "at 1.500 s: v overlaps an obstacle by 0.010 m near (-4.00, 0.00)": {
        "site": box(-9, 0.59, -1, 2)
    },
    "at 11.000 s: v overlaps an obstacle by 0.200 m": {"site": box(0, 1.9, 0.9, 2.1)},
    "v overlaps an obstacle by 0.200 m near (2.00, 2.00)": {
        "site": box(3.1, 1.9, 4, 2.1),
        "v": ("12 270", "12 270 -180"),
    },
    "v overlaps an obstacle": {"site": box(2.4, 0, 3, 0.6)},
    "at 1.500 s: v and w overlap by 0.100 m": {"site": cart_at(-4, 0.8)},
    "v and w overlap": {"site": BESIDE_THE_BAY, "w": "move 20 21 q"},
}


@pytest.mark.parametrize("case", VALID)
def test_a_valid_run_has_no_fault(case):
    assert faults(**VALID[case]) == []


@pytest.mark.parametrize("text", INVALID)
def test_one_breach_is_one_fault(text):
    [fault] = faults(**INVALID[text])
    assert text in fault


def test_any_number_of_rounds_is_judged():
    found = faults(v=("12 270", "12 270 360000000000180"), site=cart_at(2, 3.8))
    assert any("but needs" in text for text in found)


@pytest.mark.parametrize(("shape", "count"), [("radius: 0.7", 0), ("footprint: CORNERS", 2)])
def test_blocked_cells_stop_footprints_only(shape, count):
    shape = shape.replace("CORNERS", "[[-0.3, -0.51], [0.3, -0.51], [0.3, 0.3], [-0.3, 0.3]]")
    site = parse_site(f"""
layout: {{grid: {{pitch: 1, rows: ".....\\n..#.."}}}}
stations: {{}}
vehicle_types: {{cart: {{speed: 1, turn_rate: 90, {shape}}}}}
vehicles: {{v: {{type: cart, start: r0c1}}, w: {{type: cart, start: r1c0, heading: 90}}}}
""")
    logs = {
        "v": steps("move 0 1 r0c2, move 1 2 r0c3, move 2 3 r0c4"),
        "w": steps("move 2 3 r0c0, turn 3 4 0, move 4 5 r0c1, move 5 6 r0c2"),
    }
    found = verify(site, [], RunRecord(logs, {}, [], []))
    assert [fault.text[2:33] for fault in found] == ["overlaps an obstacle by 0.010 m"] * count


@pytest.mark.parametrize(("taken_off", "built", "count"), [(5, 6, 0), (7, 6, 1)])
def test_a_load_counts_until_it_is_taken_off_and_a_wall_from_its_revision(taken_off, built, count):
    before, after = parse_site(SITE), parse_site(changed(SITE, box(-9, 0.5, -1, 2)))
    history = LiveHistory(
        [SiteRevision(1, 0, before), SiteRevision(2, built, after)],
        [TASK],
        end=9,
        placements=[Placement("v", 0, "truck", "a", 0, 100)],
        loads={"v": ("T",)},
        interventions=[Intervention(taken_off, InterventionKind.DELIVERED, "T", "", "v")],
    )
    record = RunRecord({"v": []}, {"T": TaskStatus("T", TaskState.DONE)}, [], [], history)
    assert [fault.rule for fault in verify(after, [], record)] == [Rule.COLLISION] * count


@pytest.mark.parametrize("seed", range(60))
def test_shapes_meet_when_dense_sampling_says_so(seed, monkeypatch):
    """One turns, and the other drives past it on a curve. The samples use the model's geometry."""
    monkeypatch.setattr(polygons, "_SHADOWS_AT_ONCE", 1000)
    rng = random.Random(seed)

    def outline():
        count = rng.randint(3, 6)
        angles = [(k + rng.uniform(0, 0.4)) * math.tau / count for k in range(count)]
        length, width = rng.uniform(0.5, 1.5), rng.uniform(0.2, 0.6)
        return tuple((length * math.cos(angle), width * math.sin(angle)) for angle in angles)

    turning, passing = outline(), outline() if seed % 3 else ()
    by, reverse, y = rng.uniform(-300, 300), rng.random() < 0.5, rng.uniform(0.6, 1.8)
    common = {"speed": 9, "turn_rate": 90}
    site = Site(
        layout={
            "nodes": {"o": (0, 0), "a": (-4, y + 1), "b": (4, y + 1)},
            "lanes": [{"from": "b", "to": "a", "curve": [(rng.uniform(-2, 2), y - 1)]}],
        },
        stations={},
        vehicle_types={
            "one": common | {"footprint": turning},
            "other": common | ({"footprint": passing} if passing else {"radius": 0.4}),
        },
        vehicles={"v": {"type": "one", "start": "o"}, "w": {"type": "other", "start": "a"}},
    )
    logs = {"v": steps(f"turn 0 1 {by} {by}"), "w": steps("move 0 1 b" + " reverse" * reverse)}
    course = site.layout.course("a", "b")

    def depth(time):
        point, direction = course.at(time * course.length)
        other = placed(passing or ((0, 0),), point, direction + 180 * reverse)
        return depth_of_overlap(placed(turning, (0, 0), by * time), other) + 0.4 * (not passing)

    deepest = max(map(depth, np.linspace(0.15, 0.85, 200)))
    found = verify(site, [], RunRecord(logs, {}, [], []))
    meetings = [fault for fault in found if fault.rule is Rule.COLLISION]
    assert meetings or deepest < 0.003
    for meeting in meetings:
        assert depth(meeting.at) == pytest.approx(float(meeting.text.split()[5]), abs=0.002)
