"""What crosses the wire comes back as it was."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message

from agv_scheduler import msg, srv
from agv_scheduler.formats.site import read_site
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.messages import Condition, Route, VehicleReport
from agv_scheduler.model.steps import Action, DoneStep, Handling, Step
from agv_scheduler.model.tasks import Task
from agv_scheduler.ros import convert
from agv_scheduler.ros.client.service_requests import command_request
from agv_scheduler.ros.status_messages import (
    fill_receipt,
    receipt_from_message,
    task_info_from_message,
    task_info_to_message,
)
from agv_scheduler.ros.task_messages import task_from_message, task_to_message
from agv_scheduler.service.commands import RetryCommand
from agv_scheduler.service.requests import TaskRequest
from agv_scheduler.service.status import Receipt, TaskInfo, TaskState
from ros.harness import write_site

PARAMETERS = {"tall": True, "shelf": 1, "height": 1.0, "side": "1"}
HANDLING = Handling("upper", tuple(PARAMETERS.items()), 20.0, "wrap")
STEPS = (
    *(Step(action, "r0c1", 270.0, "Tä", 80.0) for action in Action),
    Step(Action.WORK, "r0c1", 270.0, "Tä", handling=HANDLING),
    Step(Action.MOVE, "r0c1", 270.0, reverse=True),
    Step(Action.MOVE, "r0c1", 270.0, loaded=True),
    *(Step(Action.TURN, "r0c1", 270.0, by=by) for by in (180.0, -180.0, -270.0)),
)
REPORT = VehicleReport(
    "agv1",
    9.5,
    3,
    7,
    True,
    "r0c1",
    180.0,
    12.5,
    "T1",
    Condition.PAUSED,
    (DoneStep(STEPS[0], 1, 2),),
    unstoppable=2,
    placement=4,
    fault="bumper",
    more_loads=("T2", "T3"),
)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return read_site(write_site(tmp_path_factory.mktemp("site") / "site.yaml"))


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


def test_a_route(site):
    route = Route("agv1", 4, 1.5, 2, 3, STEPS, placement=5)
    message = sent(convert.route_to_message(route))
    assert message.steps[0].heading == -math.pi / 2
    assert repr(convert.route_from_message(message, site)) == repr(route)


@pytest.mark.parametrize("condition", Condition)
def test_a_report(site, condition):
    report = REPORT._replace(condition=condition)
    message = sent(convert.report_to_message(report, site, charging=False))
    assert (message.x, message.y, message.battery.status) == (1, 2, msg.Battery.LOW)
    assert convert.report_from_message(message, site) == report


@pytest.mark.parametrize("time", [None, 0, 60])
def test_a_task(time):
    order = {"after": ("S",), "via": ("C", "D"), "size": 2, "vehicle": "agv2", "priority": -2}
    order |= {"requires": ("lift",), "deadline": time, "earliest": time, "parameters": PARAMETERS}
    request = TaskRequest.of(Task(id="T", pickup="A", delivery="B", **order))
    assert repr(task_from_message(sent(task_to_message(request)))) == repr(request)
    info = TaskInfo("T", TaskState.CARRIED, "agv1", pickup_station="A1").with_task(request)
    assert (info.vehicle, info.only_vehicle, info.task) == ("agv1", "agv2", request)
    assert task_info_from_message(sent(task_info_to_message(info))) == info


def test_a_task_of_a_client_that_knows_no_orders_is_one_plain_load():
    request = task_from_message(sent(msg.Task(id="T", pickup="A", delivery="B")))
    assert request == TaskRequest.of(Task(id="T", pickup="A", delivery="B"))


def test_a_retry_and_its_followers():
    request = sent(command_request(RetryCommand("T", followers=True)).message)
    head, follower = (TaskInfo(name, TaskState.WAITING) for name in ("T-retry1", "U-retry1"))
    receipt = Receipt(task=head, followers=(follower,))
    answer = sent(fill_receipt(srv.RetryTask.Response(), receipt))
    assert request.followers and receipt_from_message(answer) == receipt


@given(st.floats(-1000, 1000))
def test_any_heading(site, heading):
    message = convert.report_to_message(REPORT._replace(heading=heading), site, charging=False)
    back = convert.report_from_message(message, site).heading
    assert abs(message.heading) <= math.pi
    assert 0 <= back < 360 and angle_between(back, heading) < 1e-8


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [("node", "nowhere", "no node"), ("time", math.nan, "finite"), ("condition", 9, "Condition")],
)
def test_nonsense_is_refused(site, field, value, cause):
    message = convert.report_to_message(REPORT, site, charging=False)
    setattr(message, field, value)
    with pytest.raises(ValueError, match=cause):
        convert.report_from_message(message, site)
