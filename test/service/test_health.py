import pytest

from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.troubles import Trouble, TroubleCode
from agv_scheduler.service import health
from agv_scheduler.service.health import Health, HealthState
from agv_scheduler.service.status import Doing, FleetStatus, Phase, Readiness, VehicleOverview
from agv_scheduler.service.waits import Wait

OK, WARN, ERROR, STALE = HealthState
RUNNING = FleetStatus(Phase.RUNNING)


def vehicle(**fields):
    return VehicleOverview(**{"name": "a", "heard_ago": 0.0} | fields)


@pytest.mark.parametrize(
    ("fields", "waited", "state"),
    [
        ({}, 60, OK),
        ({}, 61, WARN),
        ({"battery": 19.0}, 0, WARN),
        ({"battery": 9.0}, 0, ERROR),
        ({"battery": 0.0}, 0, ERROR),
        ({"battery": 9.0, "doing": Doing.CHARGING}, 0, OK),
        ({"state": Readiness.HINDERED}, 0, WARN),
        ({"state": Readiness.HINDERED, "broken": True}, 0, ERROR),
        ({"state": Readiness.ISOLATED}, 0, ERROR),
        ({"state": Readiness.SILENT}, 0, STALE),
        ({"state": Readiness.OUT_OF_SERVICE, "heard_ago": None}, 0, OK),
        ({"heard_ago": None}, 0, STALE),
    ],
)
def test_a_vehicle(fields, waited, state):
    wait = Wait("", "", waited, "")
    assert health.of_vehicle(vehicle(**fields), RUNNING, 20, wait, 60).state is state


@pytest.mark.parametrize("code", [*(code.value for code in TroubleCode), "OF_A_LATER_VERSION"])
@pytest.mark.parametrize("state", Readiness)
def test_whatever_has_a_trouble_is_not_ok(code, state):
    trouble = Trouble(code, "the cause", "the remedy", since=3600)
    status = RUNNING._replace(
        troubles=(trouble._replace(vehicle="a"),), calendar=Calendar(0, "UTC")
    )
    concerned = health.of_vehicle(vehicle(state=state), status, 20, None, 60)
    scheduler = health.of_scheduler(status._replace(troubles=(trouble,)), False, "")
    for found in (concerned, scheduler):
        assert found.state is not OK and found.message == f"{code}: the cause"
        assert {"the remedy", "1970-01-01 01:00:00"} <= set(found.values.values())
    assert health.of_vehicle(vehicle(name="b"), status, 20, None, 60).state is OK


def test_a_stall_is_an_error_of_its_vehicle_and_a_warning_of_the_scheduler():
    status = RUNNING._replace(troubles=(Trouble("VEHICLE_STALLED", "stuck", "", "a"),))
    found = health.of_vehicle(vehicle(simulated=True), status, 20, None, 60)
    assert found[:2] == (ERROR, "simulated: VEHICLE_STALLED: stuck")
    assert health.of_scheduler(status, False, "").state is WARN


@pytest.mark.parametrize(
    ("fields", "state"),
    [
        ({}, OK),
        ({"heard_ago": None}, WARN),
        ({"state": Readiness.SILENT}, ERROR),
        ({"state": Readiness.ISOLATED}, ERROR),
        ({"state": Readiness.OUT_OF_SERVICE, "heard_ago": None}, OK),
    ],
)
def test_an_adapter(fields, state):
    assert health.of_adapter(vehicle(**fields)).state is state


@pytest.mark.parametrize(
    ("status", "silent", "paused", "state"),
    [
        (RUNNING, False, False, OK),
        (RUNNING, False, True, WARN),
        (RUNNING, True, False, ERROR),
        (RUNNING._replace(message="the disk is slow"), False, False, WARN),
        (FleetStatus(Phase.STARTING), False, False, WARN),
        (FleetStatus(Phase.BLOCKED), False, False, ERROR),
        (None, False, False, ERROR),
    ],
)
def test_the_scheduler(status, silent, paused, state):
    assert health.of_scheduler(status, silent, "paused" * paused).state is state


@pytest.mark.parametrize(
    ("members", "state"), [([OK, WARN], WARN), ([OK, STALE], ERROR), ([STALE, STALE], STALE)]
)
def test_a_group_is_as_bad_as_its_worst_member(members, state):
    assert health.state_of_group(Health(member, "") for member in members) is state
