"""Orders over ROS: the shared cases under `up`, and several loads on board through kills."""

import csv
import json

import pytest
from rclpy.action import ActionClient

from agv_scheduler import srv
from agv_scheduler.action import Transport
from agv_scheduler.ros import names
from ros.harness import SITE, write_site
from ros.shift import task
from support.judging import NOISY
from support.shared import CASES, needs_shared, referee_objection

LIST = """pickup,delivery,via,after,param.height
B,A,,T2 T3 T4,
A,DOCKS,WRAP,,1.2
A,DOCKS,,,
A,DOCKS,,,
"""


@needs_shared
@pytest.mark.parametrize("name", ["sizes", "wrap-and-weigh", "hand-over"])
def test_a_shared_case_passes_the_referee(graph, tmp_path, name):
    case = CASES / "field/orders" / name
    files = ("--tasks", case / "tasks.csv", "--out", "run.json")
    up = graph.up(case / "site.yaml", "--sim", "--speed", 40, *files, "--until-done")
    assert up.wait() == (name == "sizes")  # One of its loads fits no vehicle.
    assert referee_objection(case, tmp_path / "run.json", "--slack", NOISY) == ""


def test_no_load_of_several_is_lost_when_processes_are_killed(graph, shift, site_file, tmp_path):
    confirm = {"usual": 0, "within": 1e6}
    wrap = {"node": "r0c3", "work_time": 1, "work_action": "wrap", "confirm": confirm}
    write_site(
        site_file,
        stations=SITE["stations"] | {"WRAP": wrap},
        groups={"DOCKS": ["B", "C"]},
        vehicle_types={"lifter": SITE["vehicle_types"]["lifter"] | {"capacity": 3}},
        vehicles={"agv1": {"type": "lifter", "start": "r2c1", "heading": 180}},
    )
    (tmp_path / "list.csv").write_text(LIST)
    shift.start("scheduler", "paths", "clock", "agv1")
    shift.until_running()
    assert shift.order("PAUSE", "agv1").error_code == 0
    # Its id is also the number of a row in the list.
    flags = "--id T2 --earliest +1000h --via D --via C --size 2 --vehicle agv1 --param loadId=007"
    assert "earliest loading is at" in graph.command("submit", "A", "DOCKS", *flags.split())
    receipts = json.loads(graph.command("submit", "list.csv", "--json"))
    follower, wrapped, *others = (receipt["id"] for receipt in receipts)
    assert wrapped.endswith("-T2")
    shift.order("RESUME", "agv1")

    waiting = shift.until_vehicle("agv1", lambda vehicle: vehicle.unconfirmed)
    assert (waiting.unconfirmed, waiting.unconfirmed_task) == ("WRAP", wrapped)
    assert set(waiting.loads) == {wrapped, *others} and waiting.slots_taken == 3
    instance = shift.statuses[-1].instance
    shift.kill("scheduler", "agv1")
    shift.start("scheduler", "agv1")
    shift.until_status(lambda now: now.instance != instance and now.phase == now.RUNNING)
    back = shift.until_vehicle("agv1", lambda v: v.heard_ago >= 0 and v.state == v.WORKING)
    assert (back.loads, back.unconfirmed) == (waiting.loads, "WRAP")
    assert "3/3 " + ", ".join(back.loads) in graph.command("status", "--once")

    conveyor = graph.client(srv.Confirm, names.CONFIRM)
    request = srv.Confirm.Request(name="WRAP", task=wrapped)
    answers = [graph.result_of(conveyor.call_async(request)) for _ in range(2)]
    assert [(one.error_code, one.vehicle) for one in answers] == [
        (srv.Confirm.Response.NONE, "agv1"),
        (srv.Confirm.Response.REFUSED, ""),
    ]
    assert "(REFUSED)" in graph.command("confirm", "WRAP", "--task", wrapped, status=1)
    shift.until_done(4)
    shown = graph.command("explain", wrapped)
    assert "via        WRAP" in shown and "with       height=1.2" in shown

    # A goal of the action is an order like any other.
    client = ActionClient(graph.node, Transport, names.TRANSPORT)
    graph.until_answered(lambda: client.send_goal_async(Transport.Goal()))
    last = task("last", "AB", after=[follower], via=["D"], size=3, vehicle="agv1")
    goal = graph.result_of(client.send_goal_async(Transport.Goal(task=last)))
    result = graph.result_of(goal.get_result_async()).result
    assert (result.error_code, result.status.task.via) == (result.NONE, ["D"])
    client.destroy()

    (booked,) = csv.DictReader(graph.command("list", "--csv", "-").splitlines())
    order = [booked[column] for column in ("via", "size", "only_vehicle", "parameters")]
    assert order == ["D C", "2", "agv1", "loadId=007"] and float(booked["earliest"]) > 3.5e6
    graph.call(srv.CancelTask, names.CANCEL_TASK, id="T2")
    shift.until_status(lambda status: status.open_tasks == 0)
    steps = [done.step for done in shift.judged({"T2": "cancelled"}).record.vehicles["agv1"]]
    own = [(step.action.value, step.handling.parameters) for step in steps if step.task == wrapped]
    assert own == [(action, (("height", 1.2),)) for action in ("load", "work", "unload")]
