"""All of a file's faults in one go, each on its line, and none that only follows from another."""

import pytest

from support.findings import expect

GRID = """\
layout:
  grid:
    pitch: 1
    rows: |
      .....#.
      .....#.
      ##v####
stations:
  A: r0c0
  B: r0c4
  C: r0c6
  A: r1c0
  D: r0c5
charger: {Z: r1c4}
vehicle_types:
  cart:
    sped: 1
    radius: 0.6
    load_time: -2
    battery: {min: 20, charge: 1, drian: 0.1}
  tug: {speed: .nan, radius: 0.3}
vehicles:
  agv1: {type: cart, start: r1c1}
  agv2: {type: cart, start: r1c2}
  agv3: {type: Tug, start: r0c3}
"""
GRAPH = """\
layout:
  nodes:
    gate: [0, 0]
    bay: [4, 0]
    lost: [8]
    pit: [0, 4]
  lanes:
    - {from: gate, to: bai}
    - {from: bay, to: lost}
    - {form: gate, to: bay}
    - {from: gate, to: pit, one_way: true}
    - {origin: dock, to: pit}
stations: {007: gate, B: bay, L: lost}
vehicle_types: {cart: {speed: 1, radius: 0.4, capabilities: [lift]}}
vehicles: {agv1: {type: cart, start: gate}}
"""
SOUND = """\
layout: {grid: {pitch: 1, rows: [...]}}
stations: {007: r0c0, B: r0c2}
vehicle_types: {cart: {speed: 1, radius: 0.4, capabilities: [lift]}}
vehicles: {agv1: {type: cart, start: r0c1}}
"""


def test_a_grid_with_faults_of_every_kind(reviewed):
    expect(
        reviewed(GRID),
        ("warning: site.yaml, line 7, layout.grid.rows[2]", "from 'r1c2' to 'r2c2'"),
        ("warning: site.yaml, line 11, stations.C", "no vehicle can reach"),
        ("error: site.yaml, line 12, stations.A", "given twice, first on line 9"),
        ("error: site.yaml, line 13, stations.D", "there is no node 'r0c5'; name a free cell"),
        ("error: site.yaml, line 14, charger", "did you mean 'chargers'?"),
        ("error: site.yaml, line 17, vehicle_types.cart.sped", "did you mean 'speed'?"),
        ("warning: site.yaml, line 18", "cells are 1 m apart and two vehicles need up to 1.2 m"),
        ("error: site.yaml, line 19", "must be at least 0, not '-2'"),
        ("error: site.yaml, line 20", "did you mean 'drain'?"),
        ("error: site.yaml, line 21", "not '.nan'"),
        ("error: site.yaml, line 24, vehicles.agv2.start", "agv2 overlaps agv1"),
        ("error: site.yaml, line 25", "there is no vehicle type 'Tug'; did you mean 'tug'?"),
    )


def test_lines_stay_right_when_entries_before_them_are_left_out(reviewed):
    result = reviewed(GRAPH, "pickup,delivery\nL,B\nB,X\n")
    expect(
        result,
        ("error: site.yaml, line 5, layout.nodes.lost", "missing"),
        ("error: site.yaml, line 8, layout.lanes[0].to", "did you mean"),
        ("error: site.yaml, line 10, layout.lanes[2].form", "did you mean 'from'?"),
        ("warning: site.yaml, line 11, layout.lanes[3]", "a one-way trap"),
        ("error: site.yaml, line 12, layout.lanes[4].from", "there is no node 'dock'"),
        ("T2 would be rejected: tasks.csv, line 3", "'X', is not a station"),
    )
    assert not result.whole


def test_a_broken_grid_does_not_hide_other_errors(reviewed):
    result = reviewed(GRID.replace(".....#.", "..x..#."))
    lines = [finding.where.line for finding in result.findings]
    assert (lines, result.site) == ([5, 6, 12, 14, 17, 19, 20, 21], None)


def test_tasks_and_events_are_reported_together(reviewed):
    tasks = """\
id,pickup,delivery,requires,release,deadline,note
T1,7,b
T2,007,B,lfit
T3,B,B
T4,007,B,,60,30
T4,007,B
"""
    events = "- {at: 1, puase: agv1}\n- {at: -1, fail: agv1}\n- {at: 2, cancel: T9}\n"
    expect(
        reviewed(SOUND, tasks, events),
        ("warning: tasks.csv, line 1", "ignoring 'note'"),
        ("T1 would be rejected: tasks.csv, line 2", "taken '007' for a number; and its delivery"),
        ("T2 would be rejected: tasks.csv, line 3", "no vehicle can lfit; did you mean 'lift'?"),
        ("warning: tasks.csv, line 4", "delivered where it is picked up"),
        ("warning: tasks.csv, line 5", "due at 30 s, before its release at 60 s"),
        ("T4@6 would be rejected: tasks.csv, line 6", "already used on line 5"),
        ("error: events.yaml, line 1", "did you mean 'pause'?"),
        ("error: events.yaml, line 2", "must be at least 0"),
        ("error: events.yaml, line 3", "there is no task 'T9'"),
    )


@pytest.mark.parametrize("site", ["", "layout: [", "name: hall"])
def test_each_unusable_file_is_reported(reviewed, site):
    findings = reviewed(site, "a,b\n", "- {at: 1}").findings
    assert {f.where.source for f in findings} == {"site.yaml", "tasks.csv", "events.yaml"}
