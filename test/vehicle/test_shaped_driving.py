"""Reversing, curves, bends and docking on a noisy vehicle, judged by its true motion."""

import math
from itertools import pairwise

import pytest

from agv_scheduler.model.course import facing
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from support.driving import Drive
from support.trucks import TRUCK

DISC = {"footprint": None, "radius": 0.4}


def site_with(kind=None, heading=0, bend=0, **more):
    """The line a, b, c goes on to d with a bend. From b a curve leads to e, and a line on to f."""
    d = (4 + 2 * math.cos(math.radians(bend)), 2 * math.sin(math.radians(bend)))
    nodes = {"a": (0, 0), "b": (2, 0), "c": (4, 0), "d": d, "e": (3.2, 1.2), "f": (3.2, 3)}
    lanes = [{"from": one, "to": other} for one, other in ("ab", "bc", "cd", "ef")]
    lanes.append({"from": "b", "to": "e", "curve": [(3.2, 0)]})
    return Site(
        layout={"nodes": nodes, "lanes": lanes},
        stations={"A": "a", "F": "f"},
        vehicle_types={"truck": TRUCK | (kind or {})},
        vehicles={"v0": {"type": "truck", "start": "a", "heading": heading}},
        **more,
    )


def moves(site, nodes, reverse=False, **more):
    ends = ((to, site.layout.course(origin, to).directions[-1]) for origin, to in pairwise(nodes))
    return [
        Step(Action.MOVE, to, facing(end, reverse), reverse=reverse, **more) for to, end in ends
    ]


def trace_of(drive, steps):
    """The true pose and the command in each cycle. It must end on the last step's pose."""
    drive.send(steps)
    trace = []
    while drive.follower.busy:
        drive.tick()
        assert drive.report.condition is Condition.READY and drive.now < 200, drive.report.fault
        trace.append((drive.body.pose, drive.navigator.command))
    assert drive.miss(steps[-1].node) < 0.03
    assert angle_between(math.degrees(drive.body.pose.yaw), steps[-1].heading) < 3
    return trace


def spot_turning(trace):
    return [command for _, command in trace if not command.speed and abs(command.turn_rate) > 0.02]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("reverse", [False, True])
def test_it_follows_a_curve_without_stopping_and_believes_its_codes(reverse, seed):
    site = site_with({"turns_on_spot": False, "reverse_speed": 1.1}, heading=180 * reverse)
    drive = Drive(site, seed=seed)
    trace = trace_of(drive, moves(site, "abef", reverse))
    curve = site.layout.course("b", "e").points
    on_curve = [(pose, command) for pose, command in trace if pose.x > 2 and pose.y < 1.2]
    assert max(min(math.dist(pose[:2], at) for at in curve) for pose, _ in on_curve) < 0.04
    # Its smallest radius is 0.85 m, where 45 degrees a second allow 0.67 m/s.
    assert 0.5 < min(abs(command.speed) for _, command in on_curve) < 0.67
    assert max(abs(command.turn_rate) for _, command in trace) <= math.radians(45)
    assert not spot_turning(trace) and drive.navigator.localiser.refused == 0


@pytest.mark.parametrize("last", "be")
def test_it_stops_between_gears_and_keeps_to_each_speed(last):
    site = site_with({"loaded_speed": 0.8})
    drive = Drive(site)
    way = "abe"[: "abe".index(last) + 1]
    trace = trace_of(drive, moves(site, way, loaded=True) + moves(site, way[::-1], reverse=True))
    speeds = [command.speed for _, command in trace]
    assert (min(speeds), max(speeds)) == pytest.approx((-0.6, 0.8))
    assert all(one * other >= 0 for one, other in pairwise(speeds)) and not spot_turning(trace)


@pytest.mark.parametrize(("bend", "least_speed"), [(-8, 1.1), (30, 0.2), (60, 0.04)])
@pytest.mark.parametrize("from_rest", [False, True])
def test_it_takes_a_bend_without_a_turn(bend, least_speed, from_rest):
    site = site_with({"max_bend": 60}, bend=bend)
    drive = Drive(site)
    steps = moves(site, "abcd")
    if from_rest:
        trace_of(drive, steps[:2])
    trace = trace_of(drive, steps[2 * from_rest :])
    assert not spot_turning(trace)
    if not from_rest:
        assert min(command.speed for pose, command in trace if 3.5 < pose.x < 4.5) > least_speed


@pytest.mark.parametrize("by", [180, -180, -270])
def test_it_turns_the_way_round_that_it_is_told_also_after_a_safety_stop(by):
    drive = Drive(site_with())
    turn = Step(Action.TURN, "a", by % 360, by=by)
    drive.send([turn])
    drive.wait(1)
    drive.navigator.stop_reason = "a person is near"
    drive.wait(1)
    drive.navigator.stop_reason = ""
    assert all(command.turn_rate * by > -5 for _, command in trace_of(drive, [turn]))


@pytest.mark.parametrize(
    ("kind", "no_turn", "aligns"),
    [
        (DISC, (), True),
        (DISC, ("a",), False),
        (DISC | {"turns_on_spot": False}, (), False),
        ({}, (), False),
    ],
)
def test_only_a_disc_that_may_turn_there_aligns_itself(kind, no_turn, aligns):
    site = site_with(kind, heading=4, no_turn=no_turn)
    assert bool(spot_turning(trace_of(Drive(site), moves(site, "ab")))) == aligns


def test_a_type_without_a_turn_rate_turns_to_dock():
    site = site_with(DISC | {"turn_rate": None})
    dock = [Step(Action.TURN, "b", 90), Step(Action.LOAD, "b", 90, task="T1")]
    trace_of(Drive(site), moves(site, "ab") + dock)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (Step(Action.TURN, "a", 90), "cannot turn on the spot"),
        (Step(Action.MOVE, "b", 180, reverse=True), "no reverse_speed"),
    ],
)
def test_a_step_that_its_type_cannot_make_fails(step, cause):
    drive = Drive(site_with({"turns_on_spot": False, "reverse_speed": None}))
    drive.send([step])
    report = drive.wait(1)
    assert report.condition is Condition.FAILED and cause in report.fault
    assert drive.miss("a") < 0.001
