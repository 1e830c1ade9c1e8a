"""What `check` says of stations' settings, groups and orders."""

from support.findings import expect

SITE = """\
layout: {grid: {pitch: 1, rows: [....., .....]}}
stations:
  A: {node: r0c0, only: pickup}
  B: r0c2
  Wrap: {node: r0c4, work_time: 9}
groups: {DOCKS: [B, Wrap]}
vehicle_types:
  cart: {speed: 1, radius: 0.4, capacity: 2}
  tug: {speed: 1, radius: 0.4}
vehicles: {agv1: {type: cart, start: r1c1}}
"""
TASKS = """\
id,pickup,delivery,via,size,vehicle,after,release,earliest,deadline
good,A,DOCKS,Wrap,2,agv1
call,A,B,Wrpa
big,A,B,,3
who,A,B,,,agv2
back,B,A
hen,A,B,,,,egg
egg,A,B,,,,hen
lost,A,B,,,,godo
next,A,B,,,,big
last,A,B,,,,next
late,A,B,,,,,,60,30
idle,A,B,,,,,60,30
"""


def test_each_kind_of_bad_order_is_found(reviewed):
    expect(
        reviewed(SITE, TASKS),
        ("call would be rejected", "'Wrpa', is not a station of this site; did you mean 'Wrap'?"),
        ("big would be rejected", "size 3"),
        ("who would be rejected", "did you mean 'agv1'?"),
        ("back would be rejected", "unloaded at A"),
        ("hen would be rejected", "egg and hen come after each other"),
        ("egg would be rejected", "egg and hen come after each other"),
        ("lost would be rejected", "no such task; did you mean 'good'?"),
        ("warning: tasks.csv, line 10", "next would fail, since it comes after big"),
        ("warning: tasks.csv, line 11", "last would fail, since it comes after next"),
        ("warning: tasks.csv, line 12", "due at 30 s, before its `earliest` at 60 s"),
        ("warning: tasks.csv, line 13", "its `earliest` of 30 s has no effect"),
    )


def test_sequences_and_names_are_checked_without_a_valid_site(reviewed):
    findings = reviewed(SITE.replace("radius: 0.4}", "radius: x}"), TASKS).findings
    assert [finding.task for finding in findings if finding.task] == ["call", "hen", "egg", "lost"]


def test_settings_that_shut_out_or_do_nothing(reviewed):
    site = SITE.replace("only: pickup", "types: [tug]").replace("work_time: 9", "work_action: wrap")
    site = site.replace("B: r0c2", "B: {node: r0c2, types: [cart, tug], confirm: {within: 5}}")
    expect(
        reviewed(site.replace("DOCKS", "wrap")),
        ("warning: site.yaml, line 3, stations.A.types", "no vehicle may use this station"),
        ("warning: site.yaml, line 4, stations.B.types", "no effect"),
        ("warning: site.yaml, line 4, stations.B.confirm", "already a trouble"),
        ("warning: site.yaml, line 5, stations.Wrap.work_action", "plans allow no time"),
        ("warning: site.yaml, line 6, groups.wrap", "differ only in case"),
    )


def test_a_fleet_that_may_unload_nowhere(reviewed):
    site = SITE.replace("work_time: 9", "only: pickup")
    expect(
        reviewed(site.replace("B: r0c2", "B: {node: r0c2, only: pickup}")),
        ("warning: site.yaml, line 2", "no station lets a vehicle unload"),
    )


def test_a_type_need_not_reach_a_station_that_is_closed_to_it(reviewed):
    site = """\
layout:
  nodes: {a: [0, 0], b: [2, 0], c: [1, 2], d: [4, 0]}
  lanes: [{from: a, to: b}, {from: b, to: c}, {from: c, to: a}, {from: b, to: d, types: [cart]}]
stations: {A: a, B: b, D: {node: d, types: [cart]}}
vehicle_types: {cart: {speed: 1, radius: 0.3}, tug: {speed: 1, radius: 0.3}}
vehicles: {v: {type: cart, start: a}, w: {type: tug, start: c}}
"""
    expect(reviewed(site))
    expect(reviewed(site.replace("{node: d, types: [cart]}", "d")), ("warning", "type 'tug' can"))


def test_a_fault_in_a_long_form_hides_no_other_and_causes_none(reviewed):
    site = SITE.replace("node: r0c4", "node: r9c9").replace("only: pickup", "only: x, types: [y]")
    expect(
        reviewed(site.replace("[B, Wrap]", "[B, Wrap, C]")),
        ("error: site.yaml, line 3, stations.A.only", "must be 'pickup' or 'drop'"),
        ("error: site.yaml, line 3, stations.A.types[0]", "no vehicle type 'y'"),
        ("error: site.yaml, line 5, stations.Wrap.node", "no node 'r9c9'"),
        ("error: site.yaml, line 6, groups.DOCKS[2]", "no station 'C'"),
    )
