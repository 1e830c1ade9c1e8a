"""What a vehicle is told of a station, and what it does there."""

import pytest

from agv_scheduler import import_layout
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task
from agv_scheduler.vda5050.action_parameters import as_type
from support.shared import SHARED, needs_shared
from vda5050.rig import VERSIONS, Rig
from vda5050.schemas import schema_faults

WRAPPER = {"B": {"node": "r2c7", "work_time": 8, "work_action": "wrap", "parameters": {"turns": 3}}}


def types(parameters):
    return {key: (value, type(value)) for key, value in parameters.items()}


def performed(rig, kind):
    return [parameters for done, parameters in rig.agv.handled if done == kind]


@pytest.mark.parametrize("version", VERSIONS)
def test_the_task_overrides_the_station_and_that_the_type_with_the_standards_types(version):
    stations = {"TOP": {"node": "r0c7", "parameters": {"height": 3, "side": 1, "loadType": "box"}}}
    given = {"loadId": 4711, "loadType": "EPAL", "gentle": True, "note": "{task}"}
    task = Task(id="T1", pickup="A", delivery="TOP", parameters=given)
    drop = {"parameters": {"height": 0.1, "stationType": "rack", "label": "{station}"}}
    rig = Rig([task], version=version, stations=stations, drop=drop)
    assert rig.run_to_the_end() == ["done"]
    given |= {"loadId": "4711"}
    at_top = {
        "stationName": "TOP",
        "label": "TOP",
        "stationType": "rack",
        "height": 3.0,
        "side": "1",
    }
    assert [types(parameters) for _, parameters in rig.agv.handled] == [
        types(given | {"stationName": "A"}),
        types(given | at_top),
    ]
    if version != "2.0":
        assert not any(schema_faults(version, "order", order) for order in rig.wire.orders)


@needs_shared
def test_two_imported_stations_on_one_node_are_told_apart():
    text = import_layout(SHARED / "inputs/layouts/racks.lif.json").text
    identity = "vda5050: {version: 2.1, manufacturer: acme, serial_number: 1}"
    site = parse_site(text.replace("{type: fork,", f"{{type: fork, {identity},"))
    rig = Rig([("IN", "TOP")], site=site)
    rig.run_to_the_end()
    rig.submit(("LOW", "IN"))
    assert rig.run_to_the_end() == 2 * ["done"]
    assert rig.agv.handled == [
        ("pick", {"stationName": "IN", "stationType": "rack"}),
        ("drop", {"stationName": "TOP", "stationType": "rack", "height": 3.2}),
        ("pick", {"stationName": "LOW", "stationType": "rack", "height": 0.1}),
        ("drop", {"stationName": "IN", "stationType": "rack"}),
    ]


def test_a_factsheet_says_which_types_are_wanted_and_whether_the_stations_name_is():
    rig = Rig(
        [Task(id="T1", pickup="A", delivery="C", parameters={"level": "2", "height": 1200.0})]
    )
    listed = [{"key": key, "valueDataType": "INTEGER"} for key in ("level", "height")]
    actions = [{"actionType": "pick", "actionParameters": listed}]
    factsheet = {
        "protocolFeatures": {"agvActions": actions},
        "loadSpecification": {"loadPositions": 2},
    }
    rig.wire.tell("factsheet", factsheet)
    assert rig.run_to_the_end() == ["done"]
    assert types(performed(rig, "pick")[0]) == types({"level": 2, "height": 1200})


def test_the_stations_name_can_be_left_out():
    rig = Rig(["AC"], omit=["stationName"])
    assert rig.run_to_the_end() == ["done"] and rig.agv.handled == [("pick", {}), ("drop", {})]


@pytest.mark.parametrize(
    ("value", "data_type", "sent"),
    [
        (True, "STRING", "true"),
        ("false", "BOOL", False),
        (1.5, "INTEGER", 1.5),
        ("1.5", "NUMBER", 1.5),
        ("1.5", None, "1.5"),
        ("high", "FLOAT", "high"),
        ("1e999", "FLOAT", "1e999"),
        (400 * "9", "FLOAT", 400 * "9"),
        ("[1, 2]", "ARRAY", [1, 2]),
        ("[NaN]", "ARRAY", "[NaN]"),
    ],
    ids=range(10),
)
def test_a_value_is_converted_only_if_nothing_is_lost(value, data_type, sent):
    assert repr(as_type(value, data_type)) == repr(sent)


def call_of(record):
    (call,) = (done for done in record.vehicles["agv1"] if done.step.action is Action.WORK)
    return call


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("action", [None, "wrap"])
def test_a_call_lasts_its_time_and_its_action_is_done_once(action, restarts):
    calls = {"wrap": {"action": "spin", "parameters": {"at": "{station}"}}}
    rig = Rig(["ABC"], stations={"B": WRAPPER["B"] | {"work_action": action}}, calls=calls)
    rig.run_until(lambda: rig.agv.last[0] == "r2c7")
    for _ in range(7):
        rig.run_for(1)
        if restarts:
            rig.restart_adapter()
        assert (rig.agv.x, rig.agv.y) == rig.site.layout.nodes["r2c7"]
    call = call_of(rig.finish())
    assert 8 <= call.end - call.start < 10
    assert rig.agv.handled[1:-1] == ([("spin", {"at": "B", "turns": 3})] if action else [])


@pytest.mark.parametrize("completed", [False, True])
def test_only_a_person_can_say_how_an_interrupted_call_went(completed):
    rig = Rig(["ABC"], stations=WRAPPER)
    rig.run_until_working("wrap")
    rig.reboot_in_action(completed)
    rig.run_for(20)
    assert "does not say how the wrap T1 went" in rig.report().fault
    rig.driver("agv1").reset(step_done=completed)
    assert rig.run_to_the_end() == ["done"] and rig.agv.performed == ["pick", "wrap", "drop"]


def test_a_failed_call_is_a_failure_of_the_vehicle():
    rig = Rig(["ABC"], stations=WRAPPER)
    rig.run_until_working("wrap")
    rig.agv.failing_actions = 1
    assert rig.run_to_the_end() == ["failed"]
    report = rig.report()
    assert report.condition is Condition.FAILED and report.fault.startswith("the wrap T1 failed")


@pytest.mark.parametrize("station", ["A", "B", "C"])
def test_a_vehicle_is_released_to_nothing_before_its_stop_is_confirmed(station):
    node = {"A": "r0c0", "B": "r2c7", "C": "r0c7"}[station]
    rig = Rig(["ABC"], stations={station: {"node": node, "confirm": True}})
    rig.run_until(lambda: rig.view.vehicles()[0].unconfirmed)
    rig.submit("DA")
    for _ in range(80):
        rig.tick()
        assert rig.agv.last[0] == node and not any(n["released"] for n in rig.agv.nodes)
    rig.operator.confirm(station)
    rig.run_until(lambda: rig.agv.last[0] != node)
