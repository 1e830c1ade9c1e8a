"""The screen's ROS side, without Qt."""

import math
import sys

import pytest
from rclpy.callback_groups import ReentrantCallbackGroup as Reentrant
from rclpy.task import Future

from agv_scheduler import msg, srv
from agv_scheduler.ros import names, qos
from agv_scheduler.rqt.command_text import result_text
from agv_scheduler.rqt.link import FleetLink
from agv_scheduler.service.commands import PauseFleetCommand, ResetCommand
from agv_scheduler.service.errors import ErrorCode
from ros.harness import PATIENCE

UNDER_RQT = """
import signal, time, rclpy
from agv_scheduler.ros.environment import load_ros
load_ros()
from agv_scheduler.rqt.link import FleetLink
signal.signal(signal.SIGINT, lambda *_: None)
rclpy.init()
link = FleetLink()
signal.raise_signal(signal.SIGINT)
while rclpy.ok():
    time.sleep(0.01)
link.close()
"""


def test_it_closes_quietly_after_ctrl_c_has_ended_ros(graph):
    program = graph.run(sys.executable, "-c", UNDER_RQT)
    assert program.wait() == 0 and "Traceback" not in program.output


def test_commands_wait_for_their_service_and_keep_their_order(graph, domain, monkeypatch):
    monkeypatch.setattr("agv_scheduler.rqt.link._COMMAND_TIMEOUT", PATIENCE)
    link = FleetLink("hall", domain)
    asked = []
    results = []

    def answer(request, response):
        asked.append(request.paused)
        if not request.paused:
            response.error_code = response.JOURNAL_FAILED
            response.error_msg = "the disk is full"
        return response

    try:
        link.send(PauseFleetCommand(True))
        link.send(PauseFleetCommand(False))
        graph.node.create_service(srv.PauseFleet, f"/hall/{names.PAUSE_FLEET}", answer)
        graph.until(lambda: results.extend(link.take_update().results) or len(results) == 2)
    finally:
        link.close()
    assert asked == sorted(asked, reverse=True)
    assert results[1].refusal.code is ErrorCode.JOURNAL_FAILED
    assert [(result.accepted, result_text(result)) for result in results] == [
        (True, "Pause the fleet: accepted"),
        (False, "Resume the fleet: the disk is full"),
    ]


def test_a_reset_goes_to_the_adapter_and_only_once(graph, domain, monkeypatch):
    monkeypatch.setattr("agv_scheduler.ros.client.service_caller._FIRST_REPEAT", 0.0)
    monkeypatch.setattr("agv_scheduler.rqt.link._COMMAND_TIMEOUT", 5.0)
    link = FleetLink("/", domain)
    asked = []

    async def never_answer(request, response):
        asked.append(request)
        await Future()

    name = names.reset_service("a b")
    graph.node.create_service(srv.ResetVehicle, name, never_answer, callback_group=Reentrant())
    try:
        # The command's time must not be spent on discovery.
        graph.until(lambda: link._node.count_services(name))
        link.send(ResetCommand("a b", node="n1", heading=90))
        (result,) = graph.until(lambda: link.take_update().results)
    finally:
        link.close()
    assert [(one.node, one.heading) for one in asked] == [("n1", pytest.approx(math.pi / 2))]
    assert result_text(result).startswith("Reset a b at n1: no answer.")


def test_a_message_that_makes_no_sense_is_ignored(graph, domain):
    link = FleetLink("/", domain)
    statuses = graph.node.create_publisher(msg.FleetStatus, names.FLEET_STATUS, qos.LATCHED)
    overviews = graph.node.create_publisher(msg.FleetOverview, names.FLEET_OVERVIEW, qos.LATEST)
    nonsense = msg.FleetOverview(vehicles=[msg.VehicleOverview(state=99)])
    try:
        graph.until(overviews.get_subscription_count)
        for second in range(1, 4):
            overviews.publish(nonsense)
            statuses.publish(msg.FleetStatus(time=float(second)))
            graph.until(lambda: (s := link.take_update().status) and s.time == second)  # noqa: B023
        received = graph.until(
            lambda: link.take_update().overviews,
            meanwhile=lambda: overviews.publish(msg.FleetOverview(time=7.0)),
        )
    finally:
        link.close()
    assert {each.overview.time for each in received} == {7}
