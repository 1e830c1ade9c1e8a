import json

import pytest

from agv_scheduler.formats import limits
from agv_scheduler.formats.errors import InputError, collected_warnings
from agv_scheduler.formats.events import read_events
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.site_diff import differences
from support.edits import edited
from support.offices import SITE, TEXT, rewritten

UPPER = "  u:\n"
PILLAR = "    obstacles: [[[4.3, 5.8], [5, 5.8], [5, 6.2], [4.3, 6.2]]]\n"
BOX = "footprint: [[-0.4, -0.4], [0.4, -0.4], [0.4, 0.4], [-0.4, 0.4]], turn_rate: 90"
REST = TEXT[TEXT.index("lifts:") :]


@pytest.mark.parametrize(
    ("text", "start", "cause"),
    [
        (rewritten("##.##", "##x##"), "line 9, levels.g.grid.rows[3]", "'x' at r3c2"),
        (rewritten("pitch: 2", "pitch: 0"), "line 4, levels.g.grid.pitch", "above 0"),
        (rewritten("    lanes:", "    lane:"), "line 12, levels.u.lane", "mean 'lanes'"),
        (rewritten("bay: [4, 6]", "bay: [4]"), "line 11, levels.u.nodes.bay[1]", "missing"),
        (rewritten("to: west", "to: wset"), "line 14, levels.u.lanes[1].to", "mean 'west'"),
        (rewritten("to: west", "to: u/west"), "line 14, levels.u.lanes[1].to", "without their"),
        (rewritten("to: west", "to: g/r0c0"), "line 14, levels.u.lanes[1].to", "only a lift"),
        (rewritten("to: bay", "to: bay, types: [crt]"), "line 16, levels.u.lanes[3]", "'cart'"),
        (
            rewritten(UPPER, UPPER + "    node_spacing: 1\n", "to: bay", "to: bay, types: [crt]"),
            "line 17, levels.u.lanes[3].types[0]",
            "no vehicle type",
        ),
        (rewritten(UPPER, UPPER + "    node_spacing: 0\n"), "line 11, levels.u.node_", "above"),
        (rewritten(UPPER, UPPER + "    obstacles: [[]]\n"), "line 11, levels.u.obstacles[0]", "3"),
        (rewritten(UPPER, UPPER + "    levels: {}\n"), "line 11, levels.u.levels", "unknown key"),
        (rewritten(UPPER, "  u/1:\n"), "line 10, levels.u/1", "LEVEL/NODE"),
        (rewritten(UPPER, "  m:\n" + UPPER), "line 10, levels.m", "not an empty value"),
        (rewritten("A: g/r0c0", "A: r0c0"), "line 23, stations.A", "LEVEL/NODE"),
        (rewritten("A: g/r0c0", "A: g/r0c1"), "line 23, stations.A", "from g/r0c0"),
        (rewritten("u/car]", "u/cars]"), "line 18, lifts.L.nodes[1]", "mean 'u/car'"),
        (rewritten("u/car]", "g/r2c2]"), "line 18, lifts.L.nodes[1]", "one node on each"),
        (rewritten("u/east]]", "u/eats]]"), "line 20, doors.D.lanes[0][1]", "mean 'u/east'"),
        (rewritten("[[u/hall", "[[u/bay"), "line 20, doors.D.lanes[0]", "no lane joins"),
        (rewritten("west]}", "west], max_speed: 1e-9}"), "line 22, zones.wing.max_speed", "so low"),
        (
            rewritten(UPPER, UPPER + PILLAR, "radius: 0.4", BOX),
            "line 29, vehicles.v1.start",
            "the obstacle round [4.65, 6]",
        ),
        (TEXT + "layout: {grid: {pitch: 1, rows: .}}", "line 1, levels", "either layout or"),
        ("levels: [g, u]\n" + REST, "line 1, levels", "not a list"),
        ("levels: {}\n" + REST, "line 1, levels", "must not be empty"),
        ("levels: {grid: {pitch: 1, rows: .}}\n" + REST, "line 1, levels", "needs a name"),
        ("layout: {levels: {g: {}}}\n" + REST, "line 1, layout.levels", "instead of layout"),
    ],
    ids=lambda value: value[:40] if "\n" not in value else "",
)
def test_an_error_names_its_line_and_cause(text, start, cause):
    with pytest.raises(InputError) as raised:
        parse_site(text, "site.yaml")
    assert str(raised.value).startswith(f"site.yaml, {start}") and cause in raised.value.cause


def test_a_replaced_lane_is_named_within_its_level():
    with collected_warnings() as warnings:
        parse_site(rewritten("lifts:", "      - {from: hall, to: west, max_speed: 1}\nlifts:"))
    assert [(one.line, one.place) for one in warnings] == [(14, "levels.u.lanes[1]")]


@pytest.mark.parametrize(("name", "most"), [("NODES", 16), ("LANES", 19), ("CELLS", 30)])
def test_limits_hold_for_all_levels_together(monkeypatch, name, most):
    monkeypatch.setattr(limits, name, getattr(limits, name)._replace(most=most))
    with pytest.raises(InputError, match=f"levels.[um]: with the levels before it, .* {most} "):
        parse_site(rewritten("  g:\n", "  g: &g\n", "lifts:", "  m: *g\nlifts:"))


def test_too_many_levels_or_entries_of_one_are_refused_while_reading():
    levels = "".join(f"  l{number}: {{}}\n" for number in range(201))
    with pytest.raises(InputError, match="line 202, levels: there are more than 200 levels"):
        parse_site(f"levels:\n{levels}")
    with pytest.raises(InputError, match=r"levels.g.obstacles: there are more than 100,000"):
        parse_site(f"levels: {{g: {{obstacles: [{'a,' * 100_001}]}}}}")


def test_each_level_has_its_own_spacing_which_zones_follow_and_doors_resist():
    site = parse_site(rewritten(UPPER, UPPER + "    node_spacing: 2\n"))
    added = {n: at for n, at in site.layout.nodes.items() if n not in SITE.layout.nodes}
    assert added == {"u/bay-hall.1of2": (4, 4), "u/hall-west.1of2": (2, 2)}
    assert site.zones["wing"].nodes == ("u/hall", "u/west", "u/hall-west.1of2")
    assert site.doors == SITE.doors


def test_a_door_may_be_on_one_part_of_a_divided_lane():
    part = ("u/east-hall.1of2", "u/east")
    text = rewritten(UPPER, UPPER + "    node_spacing: 2\n", "[[u/hall", f"[[{part[0]}")
    assert parse_site(text).door_on.keys() == {part, part[::-1]}


def test_a_dump_reads_back():
    private = "C: {node: u/west, private: true}"
    site = parse_site(
        rewritten(UPPER, f"{UPPER}{PILLAR}    node_spacing: 2\n", "C: u/west", private)
    )
    for dump in (site.to_json(), json.dumps(site.model_dump(mode="json", by_alias=True))):
        copy = parse_site(dump)
        assert (copy, copy.digest, differences(site, copy)) == (site, site.digest, [])


def test_each_difference_of_a_building_is_named():
    new = edited(
        parse_site(rewritten(UPPER, f"  m: {{nodes: {{a: [0, 0]}}, lanes: []}}\n{UPPER}{PILLAR}")),
        lifts={"L": {"ride_time": 6}},
        doors={"D": {"lanes": [["u/east", "u/hall"], ["u/hall", "u/bay"]]}},
        zones={"wing": {"nodes": ["u/bay", "u/hall"], "exclusive": True}},
        station_settings={"C": {"private": True}},
    )
    assert differences(SITE, new) == [
        "the level m is added",
        "the node m/a is added",
        "the obstacle round [4.65, 6] on the level u is added",
        "the lift L changes its ride_time from 5 to 6",
        "the door D changes its lanes by adding u/bay to u/hall",
        (
            "the zone wing changes its nodes by adding u/bay, its nodes by removing u/west, "
            "its exclusive from False to True"
        ),
        "the station C changes its private from False to True",
    ]


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("jam: LL", "there is no door or lift 'LL'"),
        ("jam: wing", "shut with close"),
        ("jam: v0", "stopped with pause"),
        ("close: D", "out of order with jam"),
        ("close: wnig", "no node or zone 'wnig'; did you mean 'wing'"),
        ("close: hall", "name its level too: 'u/hall'"),
    ],
)
def test_events_name_devices_and_zones(tmp_path, event, cause):
    path = tmp_path / "events.yaml"
    good = "- {at: 1, jam: L, for: 5}\n- {at: 2, jam: D}\n- {at: 3, close: wing}\n"
    path.write_text(good)
    assert [one.subject for one in read_events(path, SITE, [])] == ["L", "D", "wing"]
    path.write_text(f"{good}- {{at: 4, {event}}}")
    with pytest.raises(InputError, match=f"line 4.*{cause}"):
        read_events(path, SITE, [])
