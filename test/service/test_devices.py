"""The live scheduler with doors, lifts, zones and a fire alarm."""

import time
from types import SimpleNamespace

import pytest

from agv_scheduler.model.devices import DeviceAction, DeviceReport, DeviceStep
from agv_scheduler.service import to_json
from agv_scheduler.service.commands import FireAlarmCommand
from agv_scheduler.service.errors import ServiceError
from agv_scheduler.service.scheduler import device_gateway
from support.annex import ANNEX, annex
from support.scheduler import HostedFleet

DOOR = "Tür 1"


@pytest.fixture
def fleet(tmp_path):
    fleet = HostedFleet(annex(tmp_path), tmp_path / "state")
    yield fleet
    fleet.stop()


def shown(fleet, name):
    return next(one for one in fleet.scheduler.overview(0).devices if one.name == name)


def troubles(fleet):
    return {(trouble.code, trouble.device) for trouble in fleet.troubles}


def is_riding(fleet):
    lift = shown(fleet, "L1")
    return lift.target == "u/r4c2" and not lift.position and fleet.node("agv1") == "g/r4c2"


def until_done(fleet):
    fleet.run_until(lambda: not fleet.scheduler.supervisor.open_tasks)
    assert fleet.task("T").state.value == "done"


@pytest.mark.parametrize("blow", ["scheduler", "lift", "edit"])
def test_a_ride_outlasts_a_restart_or_an_edit(fleet, tmp_path, blow):
    fleet.submit(T=("COLD", "U"))
    fleet.run_until(lambda: is_riding(fleet))
    if blow == "scheduler":
        fleet.restart()
    elif blow == "lift":
        fleet.devices["L1"].restart()
    else:
        stations = ANNEX["stations"] | {"NEW": "u/r0c2"}
        assert fleet.apply(annex(tmp_path, stations=stations)).revision == 2
        assert shown(fleet, DOOR).position == "closed"
    until_done(fleet)
    assert [device.target for device in fleet.scheduler.overview(0).devices] == ["", "closed"]
    assert fleet.complaints == []


def test_each_silent_device_is_a_trouble_also_if_it_was_never_heard(fleet, monkeypatch):
    fleet.cut_off = {DOOR}
    fleet.submit(T=("COLD", "U"))
    fleet.run_for(10)
    assert troubles(fleet) == set() and fleet.node("agv1") != "g/r0c0"
    fleet.cut_off.add("L1")
    later = SimpleNamespace(monotonic=lambda: time.monotonic() + 2e6)
    monkeypatch.setattr(device_gateway, "time", later)
    fleet.tick()
    assert troubles(fleet) >= {("DEVICE_SILENT", DOOR), ("DEVICE_SILENT", "L1")}
    fleet.cut_off = set()
    until_done(fleet)
    assert troubles(fleet) == set()


@pytest.mark.parametrize(
    ("epoch", "changes"),
    [
        ("another", {}),
        ("", {}),
        (None, {"sequence": 0}),
        (None, {"sequence": 2**64 - 1}),
        (None, {"time": 1e9}),
        (None, {"position": "ajar"}),
        (None, {"last_step": DeviceStep(DeviceAction.OPEN, 2, 1)}),
    ],
)
def test_only_a_sensible_report_for_our_request_opens_the_way(fleet, epoch, changes):
    fleet.cut_off = {DOOR}
    fleet.submit(T=("COLD", "G"))
    fleet.run_until(lambda: shown(fleet, DOOR).target == "open")
    request, ours, _ = fleet.requests[DOOR]
    good = DeviceReport(DOOR, 0.0, request.sequence, "open")
    gateway = fleet.scheduler.devices
    gateway.hear(DOOR, ours if epoch is None else epoch, lambda: good._replace(**changes))
    fleet.run_for(15)
    assert fleet.node("agv1") != "g/r0c0" and not fleet.shown("agv1").loads
    fleet.cut_off = set()
    until_done(fleet)


def test_a_panel_sets_the_alarm_and_only_a_person_ends_it(fleet):
    fleet.run_for(1)
    assert fleet.scheduler.hear_fire_panel(True)
    with pytest.raises(ServiceError, match="panel still reports"):
        fleet.scheduler.commands.carry_out(FireAlarmCommand(False))
    fleet.scheduler.hear_fire_panel(False)
    fleet.restart()
    fleet.submit(T=("G", "U"))
    fleet.run_for(40)
    status = to_json.fleet(fleet.scheduler.status(), fleet.scheduler.overview(0))
    assert status["fire_alarm"] and ("FIRE_ALARM", "") in troubles(fleet)
    assert [device["target"] for device in status["devices"]] == ["", "closed"]
    fleet.scheduler.commands.carry_out(FireAlarmCommand(False))
    until_done(fleet)


def test_a_zone_is_closed_by_its_name(fleet):
    with pytest.raises(ServiceError, match="did you mean 'east'"):
        fleet.set_closed("eats")
    fleet.set_closed("east")
    fleet.submit(T=("G", "COLD"))
    fleet.run_for(30)
    assert fleet.scheduler.overview(0).closed_nodes == ("east",)
    assert not fleet.shown("agv1").loads and fleet.task("T").state.value != "done"
    fleet.set_closed("east", closed=False)
    until_done(fleet)
