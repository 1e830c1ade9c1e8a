import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from agv_scheduler.formats.documents import yaml_document
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.events import read_events
from agv_scheduler.formats.site import parse_site, read_site, site_document, site_or_issues
from agv_scheduler.formats.tasks import read_tasks
from agv_scheduler.model.base import InconsistencyCode
from agv_scheduler.model.events import Event
from agv_scheduler.model.tasks import Task, UnreadableTask
from support.shared import CASES, needs_shared

FLEET = """\
vehicle_types:
  cart:
    speed: 1.2
    radius: 0.4
    battery: {min: 20, charge: 0.1}
vehicles:
  agv1: {type: cart, start: r0c0}
"""
GRID = f"""\
format: 1
layout:
  grid:
    pitch: 2
    rows: |
      .>.
      #..
stations: {{A: r0c0, B: r1c2}}
{FLEET}"""
GRAPH = f"""\
layout:
  nodes: {{r0c0: [0, 0], b: [1.5, -2]}}
  lanes:
    - {{from: r0c0, to: b, one_way: yes, max_speed: 5e-1, types: [cart]}}
stations: {{A: r0c0, B: b}}
paths: [{{nodes: [r0c0, b]}}]
{FLEET}"""


@pytest.fixture(params=["libyaml", "python"])
def either_parser(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(yaml_document, "_LOADER", yaml.BaseLoader)


def test_a_grid_site_is_named_after_its_file(saved):
    site = read_site(str(saved(GRID, "north hall.yaml")))
    assert site.name == "north hall"
    assert site.layout.nodes["r0c2"] == (4, 2)
    assert ("r0c1", "r0c0") not in site.layout.directed
    assert site.type_of("agv1").battery.charge == 0.1


def test_a_graph_site():
    site = parse_site(GRAPH)
    [lane] = site.layout.lanes
    assert (lane.one_way, lane.max_speed, lane.types) == (True, 0.5, ("cart",))
    assert (site.name, site.layout.nodes["b"]) == ("site", (1.5, -2))
    assert site.paths[0].nodes == ("r0c0", "b")


@pytest.mark.usefixtures("either_parser")
@pytest.mark.parametrize("name", ["1", "007", "no", "1.10", "1e3", "0x1F", "12:30", "2024-01-05"])
def test_names_stay_the_text_that_was_typed(name):
    text = GRAPH.replace("r0c0", name).replace("agv1", name).replace("A:", f"{name}:")
    site = parse_site(text)
    assert site.stations[name] == site.vehicles[name].start == name


@pytest.mark.parametrize(
    "text",
    [
        GRID + "chargers:\nparking: ~\n",
        "---\n" + GRID + "---\n",
        GRID.replace("|\n      .>.\n      #..", '[".>.", "#.."]'),
        GRID.replace("|\n      .>.", "|+\n\n      .>.  ").replace("stations", "\nstations"),
        GRID.replace("speed: 1.2", "<<: {speed: 1.2, radius: 9}"),
        GRID.replace("A: r0c0", "A: &home r0c0").replace("start: r0c0", "start: *home"),
    ],
)
def test_other_spellings_give_the_same_site(text):
    assert parse_site(text).digest == parse_site(GRID).digest


@pytest.mark.usefixtures("either_parser")
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format: 1", "format: 2\nnews: 1", "line 1, format: this version reads sites of format 1"),
        ("stations", "station", "line 8, station: unknown key 'station'; did you mean 'stations'?"),
        ("speed", "sped", "line 11, vehicle_types.cart.sped: unknown key 'sped'; did you mean 'sp"),
        ("charge", "Charge", "cart.battery.Charge: unknown key 'Charge'; did you mean 'charge'?"),
        ("  grid", "  gird", "line 3, layout.gird: unknown key 'gird'; did you mean 'grid'?"),
        ("pitch", "size", "unknown key 'size'; the keys here are pitch, rows"),
        ("    speed: 1.2\n", "", "line 10, vehicle_types.cart.speed: is missing"),
        ("1.2", "1,2", "speed: must be a number, not '1,2'; write decimals with a point"),
        ("0.1", "0,1", "write decimals with a point, not a comma"),
        ("1.2", "-1", "speed: must be above 0, not '-1'"),
        ("1.2", "nan", "speed: must be a finite number"),
        ("1.2", "1e-9", "line 11, vehicle_types.cart.speed: is so low that the lane"),
        ("B: r1c2", "B: r1c0", "line 8, stations.B: there is no node 'r1c0'"),
        ("B: r1c2", "B: ", "stations.B: must be a name, not an empty value"),
        ("B: r1c2", "A: r1c2", "line 8, stations.A: 'A' is given twice, first on line 8"),
        ("#..", "#x.", "line 7, layout.grid.rows[1]: 'x' at r1c1 is not one of"),
        (".>.\n", ".>.\n\n", "line 7, layout.grid.rows[1]: the row is empty"),
        ("rows: |", "rows: >", "write `rows: |`"),
        (".>.\n      #..", "###", "the grid has no free cell"),
        ("pitch: 2", "pitch: 1e9", "line 4, layout.grid.pitch: a node's position must be at most"),
        ("  grid:", "  lanes: []\n  grid:", "give either grid, or nodes with lanes"),
        ("    speed", "\tspeed", "indent with spaces, not tabs"),
        ("r1c2}", "r1c2", "not valid YAML"),
        ("1.2", "!!python/name:math.pi", "is not supported"),
        ("1.2", "&self [*self]", "no complete anchor &self"),
        ("stations", "---\nstations", "a second YAML document"),
    ],
)
def test_an_error_names_the_file_the_place_and_the_cause(old, new, message):
    with pytest.raises(InputError) as caught:
        parse_site(GRID.replace(old, new), "hall.yaml")
    assert str(caught.value).startswith("hall.yaml, line ")
    assert message in str(caught.value)


def test_a_misspelt_key_of_a_lane():
    with pytest.raises(InputError, match=r"line 4, layout.lanes\[0\].form: .* mean 'from'"):
        parse_site(GRAPH.replace("from", "form"))


@pytest.mark.parametrize(
    ("old", "new", "code", "hint"),
    [
        ("to: b", "to: bb", InconsistencyCode.UNKNOWN_NODE, "did you mean 'b'?"),
        ("start: r0c0", "start: B", InconsistencyCode.UNKNOWN_NODE, "is at the node 'b'"),
        ("type: cart", "type: kart", InconsistencyCode.UNKNOWN_VEHICLE_TYPE, "mean 'cart'?"),
        (
            "  agv1",
            "  agv0: {type: cart, start: r0c0}\n  agv1",
            InconsistencyCode.OVERLAPPING_START,
            "agv1 overlaps agv0",
        ),
    ],
)
def test_an_inconsistency_has_a_code_and_a_hint(old, new, code, hint):
    content = site_document(GRAPH.replace(old, new), "hall.yaml").content
    [issue] = site_or_issues(content, "hall.yaml")
    assert issue.code is code
    assert issue.cause.endswith(hint)


def test_a_lane_that_replaces_another_is_warned_of(caplog):
    parse_site(GRAPH.replace("stations", "    - {from: b, to: r0c0, one_way: true}\nstations"))
    assert not caplog.records
    parse_site(GRAPH.replace("stations", "    - {from: b, to: r0c0}\nstations"))
    assert "line 4, layout.lanes[0]: a later lane" in caplog.text


BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(30))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing\n", "the file is empty"),
        ("pickup,delivery\nA,B\n", "a site has keys such as"),
        (BOMB, "aliases expand to more than"),
        ("- " * 100_000, "nested more than"),
    ],
    ids=["empty", "csv", "aliases", "nesting"],
)
def test_what_is_not_a_site_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_site(text)


@settings(derandomize=True, deadline=None, max_examples=400)
@given(
    st.sampled_from([GRID, GRAPH]),
    st.integers(0, len(GRAPH)),
    st.integers(0, 12),
    st.text(" \n:,-[]{}&*!?|>#~'\"\\<.019ex\x85\ufffe", max_size=4),
)
def test_a_damaged_site_is_read_or_refused(text, at, cut, insert):
    try:
        outcome = parse_site(text[:at] + insert + text[at + cut :], "hall.yaml").name
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith("hall")


def events(saved, text):
    tasks = [Task(id="007", pickup="A", delivery="B"), UnreadableTask("T2", "bad")]
    return read_events(saved(text), parse_site(GRID), tasks)


def test_events_come_earliest_first(saved):
    text = """
    - {at: 30, pause: agv1, for: 2.5}
    - {at: 1, cancel: 007}
    - {at: 30, close: r0c1}
    - {at: 40, fail: agv1}
    - {at: 50, cancel: T2}
    """
    assert events(saved, text) == [
        Event(at=1, kind="cancel", subject="007"),
        Event(at=30, kind="pause", subject="agv1", duration=2.5),
        Event(at=30, kind="close", subject="r0c1"),
        Event(at=40, kind="fail", subject="agv1"),
        Event(at=50, kind="cancel", subject="T2"),
    ]
    assert events(saved, "# none today\n") == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{at: 1, fail: agv1}", "events are a list"),
        ("- fail", "must be a mapping"),
        ("- {fail: agv1}", r"\[0\].at: is missing"),
        ("- {at: 1}", "exactly one of"),
        ("- {at: 1, fail: agv1, pause: agv1}", "exactly one of"),
        ("- {at: 1, fail: agv1, for: 3}", "takes no `for`"),
        ("- {at: 1, close: r0c1, for: }", "for: has no value"),
        ("- {at: 1, puase: agv1}", "did you mean 'pause'"),
        ("\n- {at: 1, fail: AGV1}", r"line 2, \[0\].fail: there is no vehicle 'AGV1'; .* 'agv1'"),
        ("- {at: 1, close: B}", "is at the node 'r1c2'"),
        ("- {at: 1, cancel: 7}", "there is no task '7'"),
    ],
)
def test_a_bad_event_is_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        events(saved, text)


@needs_shared
def test_the_shared_cases_agree_with_a_plain_reading():
    files = sorted(CASES.glob("*/*/site.yaml"))
    assert files
    for file in files:
        site = read_site(file)
        plain = yaml.load(file.read_text(), yaml_document._LOADER)
        assert site.stations == plain["stations"]
        assert list(site.vehicles) == list(plain["vehicles"])
        rows = file.with_name("tasks.csv").read_text().splitlines()[1:]
        tasks = read_tasks(file.with_name("tasks.csv"))
        assert [[t.id, t.pickup, t.delivery] for t in tasks] == [r.split(",")[:3] for r in rows]
