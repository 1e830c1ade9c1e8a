"""Stations' long forms, groups, the columns of orders, and redirects."""

import json

import pytest

import agv_scheduler as agv
from agv_scheduler.formats.errors import InputError, collected_warnings
from agv_scheduler.formats.events import read_events
from agv_scheduler.formats.site import parse_site
from agv_scheduler.formats.task_output import write_tasks
from agv_scheduler.formats.tasks import TaskFile, read_tasks
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.stations import Confirmation, StationSettings
from agv_scheduler.model.tasks import Task, UnreadableTask

TEXT = """\
layout: {grid: {pitch: 1, rows: [.....]}}
stations:
  A: {node: r0c0, only: pickup, confirm: true}
  B: {node: r0c1}
  Wrap 1:
    node: r0c2
    types: [cart]
    work_time: 20
    work_action: wrap
    confirm: {within: 60}
    parameters: {height: 1.2, side: left, tilt: false, bay: 007, lot: '"12"'}
  Wrap: r0c3
groups:
  DOCKS: [A, B]
vehicle_types: {cart: {speed: 1, radius: 0.4, capacity: 3}}
vehicles: {agv1: {type: cart, start: r0c4}}
"""
SITE = parse_site(TEXT)
ONE_SLOT = parse_site(TEXT.replace(", capacity: 3", ""))


@pytest.fixture
def read(saved):
    """The tasks in a text, and the causes of the warnings."""

    def run(text, site=SITE):
        with collected_warnings() as warnings:
            return read_tasks(saved(text), site), [warning.cause for warning in warnings]

    return run


def column(heading, *cells):
    return f"pickup;delivery;{heading}\n" + "".join(f"A;B;{cell}\n" for cell in cells)


def test_a_long_form_gives_a_node_and_settings():
    assert SITE.stations == {"A": "r0c0", "B": "r0c1", "Wrap 1": "r0c2", "Wrap": "r0c3"}
    assert SITE.station_settings == {
        "A": StationSettings(only="pickup", confirm=Confirmation()),
        "Wrap 1": StationSettings(
            types=("cart",),
            work_time=20,
            work_action="wrap",
            confirm=Confirmation(within=60),
            parameters={"height": 1.2, "side": "left", "tilt": False, "bay": "007", "lot": "12"},
        ),
    }
    assert SITE.members("DOCKS") == ("A", "B") and SITE.vehicle_types["cart"].capacity == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("node: r0c2", "node: r9c9", "line 6, stations.Wrap 1.node: there is no node 'r9c9'"),
        ("    node: r0c2\n", "", "line 5, stations.Wrap 1.node: is missing"),
        ("node: r0c2", "nod: r0c2", "line 6, stations.Wrap 1.nod: unknown key 'nod'; did you mean"),
        ("[cart]", "[crat]", "line 7, stations.Wrap 1.types[0]: there is no vehicle type 'crat';"),
        ("time: 20", "time: -1", "line 8, stations.Wrap 1.work_time: must be at least 0"),
        ("within", "witin", "line 10, stations.Wrap 1.confirm.witin: unknown key 'witin'; did"),
        ("confirm: true", "confirm: 30", "line 3, stations.A.confirm: must be true, false or"),
        ("only: pickup", "only: load", "line 3, stations.A.only: must be 'pickup' or 'drop', not"),
        ("1.2", "1,2", "line 11, stations.Wrap 1.parameters.2: has no value; write decimals"),
        ("left", "[left]", "line 11, stations.Wrap 1.parameters.side: must be text, a number"),
        ("[A, B]", "[A, b]", "line 14, groups.DOCKS[1]: there is no station 'b'; did you mean"),
        ("[A, B]", "[A, A]", "line 14, groups.DOCKS[1]: 'A' is given twice"),
        ("[A, B]", "[DOCKS]", "line 14, groups.DOCKS[0]: 'DOCKS' is a group"),
        ("[A, B]", "[]", "line 14, groups.DOCKS: must not be empty"),
        ("DOCKS", "Wrap", "line 14, groups.Wrap: a station has this name too"),
        ("[A, B]", "[OLD]\nrenamed_stations: {OLD: B}", "'OLD'; it is now called 'B'"),
        ("[A, B]", "[A]\nrenamed_stations: {DOCKS: B}", "could also mean the group"),
        ("capacity: 3", "capacity: 0", "line 15, vehicle_types.cart.capacity: must be at least 1"),
    ],
)
def test_a_sites_fault_is_named_on_its_line(old, new, message):
    with pytest.raises(InputError) as raised:
        parse_site(TEXT.replace(old, new))
    assert message in str(raised.value)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json"])
def test_orders_come_back_as_they_were_written(tmp_path, suffix):
    parameters = {"loadId": "4711", "height": 1.25, "n": -3, "tilt": True, "word": "true"}
    parameters |= {"a.b": '=1, "2"', "pair": "1,5", "blank": "", "code": "#N/A", "lot": "12"}
    tasks = [
        Task(id="first one", pickup="A", delivery="B", size=2, vehicle="agv1", earliest=90.5),
        Task(
            id="T2", pickup="A", delivery="B", after=("first one", 'x,"y"'), parameters=parameters
        ),
        Task(id="T3", pickup="A", delivery="DOCKS", via=("Wrap 1", "Wrap", "Wrap 1")),
    ]
    write_tasks(tasks, path := tmp_path / f"tasks.{suffix}")
    assert read_tasks(path) == read_tasks(path, SITE) == tasks


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("Wrap 1", ("Wrap 1",)),
        ("Wrap Wrap 1 DOCKS", ("Wrap", "Wrap 1", "DOCKS")),
        ("B,  Wrap 1", ("B", "Wrap 1")),
        ("Wrap 2 B B", ("Wrap", "2", "B", "B")),
    ],
)
def test_known_names_may_hold_spaces(read, cell, names):
    assert read(column("via", cell))[0][0].via == names


def test_parameters_keep_their_spelling_and_get_their_types(read):
    heading = "param.loadId;Param.Depth;parameters.tilt;param.sscc"
    rows = ("1.10;1,25;TRUE;340123450000000017", "42;\uff12;;0042", ";.5;;", ";#DIV/0!;;")
    (*tasks, bad), warnings = read(column(heading, *rows))
    assert [task.parameters for task in tasks] == [
        {"loadId": "1.10", "Depth": 1.25, "tilt": True, "sscc": "340123450000000017"},
        {"loadId": "42", "Depth": 2, "sscc": "0042"},
        {"Depth": 0.5},
    ]
    assert "holds the error #DIV/0!" in bad.reason and not warnings


def test_a_parameter_that_is_spelt_unlike_the_stations_is_warned_of(read):
    [warning] = read(column("param.HEIGHT", "2"))[1]
    assert "does not replace the stations' 'height'" in warning


def test_a_parameter_that_is_no_plain_value_rejects_its_row(read):
    entries = [{"from": "A", "to": "B", "parameters": {"slot": value}} for value in ([1], None)]
    bad, good = read(json.dumps(entries))[0]
    assert "parameters.slot must be text or a number" in bad.reason and good.parameters == {}


@pytest.mark.parametrize(
    ("heading", "cells", "site"),
    [
        ("size", ["large", "120x80"], SITE),
        ("size", ["1200", "2,5"], SITE),
        ("size", ["2", "3"], ONE_SLOT),
        ("Vehicle", ["truck 7", ""], SITE),
        ("via", ["e-mail", "phone"], SITE),
        ("after", ["08:00", "2026-03-01"], SITE),
        ("earliest", ["yes", "no"], SITE),
        ("vehicle_type", ["cart", "cart"], SITE),
        ("site", ["north", "south"], SITE),
        ("size;size", ["1;2", "1;2"], SITE),
    ],
)
def test_a_column_that_means_something_else_is_ignored(read, saved, heading, cells, site):
    text = column(heading, *cells)
    tasks, [warning] = read(text, site)
    assert tasks == [Task(id=name, pickup="A", delivery="B") for name in ("T1", "T2")]
    assert warning.startswith(f"ignoring '{heading.partition(';')[0]}'")
    # A running fleet knows the rows without ids by this digest.
    plain = TaskFile(saved("pickup,delivery\nA,B\nA,B\n", "plain.csv"))
    file = TaskFile(saved(text))
    if file.needs_site:
        file.fit_to(site)
    assert file.digest == plain.digest


def test_a_list_that_is_read_without_a_site_is_fitted_to_the_one_it_runs_on(saved):
    tasks = read_tasks(saved(column("vehicle;size", "truck 7;120", "van;2.5")))
    tasks.append(Task(id="own", pickup="A", delivery="B", vehicle="truck 7"))
    site = parse_site(TEXT.replace(", confirm: true", ""))
    record = agv.simulate(site, tasks)
    states = {name: status.state.value for name, status in record.tasks.items()}
    assert states == {"T1": "done", "T2": "done", "own": "rejected"}
    assert agv.verify_record(site, tasks, record) == []
    assert list(agv.plan(site, tasks).unplanned) == ["own"]


def test_an_object_as_a_size_means_something_else(read):
    tasks, [warning] = read('[{"from": "A", "to": "B", "size": {"width": 80}}]')
    assert tasks == [Task(id="T1", pickup="A", delivery="B")] and "ignoring 'size'" in warning


@pytest.mark.parametrize(
    ("heading", "cells", "last"),
    [
        ("vehicle", ["agv1", "agv9"], "agv9"),
        ("size", ["", "5"], 5),
        ("via", ["Wrapp"], ("Wrapp",)),
        ("after", ["of-yesterday"], ("of-yesterday",)),
    ],
)
def test_in_a_column_that_is_meant_every_cell_counts(read, heading, cells, last):
    tasks, warnings = read(column(heading, *cells))
    assert getattr(tasks[-1], heading) == last and not warnings


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("size", ["1", "big"]), ("size", ["1", "0"]), ("earliest", ["5", "soon"])],
)
def test_a_bad_cell_among_good_ones_rejects_its_row(read, heading, cells):
    good, bad = read(column(heading, *cells))[0]
    assert isinstance(good, Task) and isinstance(bad, UnreadableTask)
    assert f"line 3, column {heading}" in bad.reason


@pytest.mark.parametrize(
    ("rows", "times"),
    [
        ([";2 min;", ";+1h;"], [(0, 120, None), (0, 3600, None)]),
        ([";08:00;", ";08:10;09:00"], [(0, 0, None), (0, 600, 3600)]),
        (["06:00;20:00;01:00"], [(0, 14 * 3600, 19 * 3600)]),
        (["2026-03-01 23:00;2026-03-02;"], [(0, 3600, None)]),
    ],
)
def test_earliest_takes_the_times_that_a_release_takes(read, rows, times):
    tasks, _ = read(column("release;earliest;deadline", *rows))
    assert [(task.release, task.earliest, task.deadline) for task in tasks] == times


def test_earliest_lies_on_a_live_fleets_calendar(saved):
    [row] = TaskFile(saved(column("earliest", "01:00"))).read(Calendar(86400.0, "UTC"), 60).rows
    assert (row.task.earliest, row.written) == (3600, {"earliest": "01:00"})


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("redirect: T, to: DOCKS", ""),
        ("redirect: T", "[0].to: is missing"),
        ("redirect: T, to: b", "[0].to: there is no station or group 'b'; did you mean 'B'?"),
        ("redirect: T, to: A", "[0].to: 'A' is for pickups only"),
        ("redirect: X, to: B", "[0].redirect: there is no task 'X'"),
        ("redirect: T, to: B, for: 3", "takes no `for`"),
        ("cancel: T, to: B", "[0].to: is only for redirect"),
    ],
)
def test_a_redirect_needs_a_task_and_a_delivery(saved, entry, message):
    arguments = saved(f"- {{at: 3, {entry}}}"), SITE, [Task(id="T", pickup="A", delivery="B")]
    if message:
        with pytest.raises(InputError) as raised:
            read_events(*arguments)
        assert message in str(raised.value)
    else:
        assert [(event.subject, event.to) for event in read_events(*arguments)] == [("T", "DOCKS")]
