"""The operator's commands, as a user runs them against a live fleet."""

import json
import sys

from agv_scheduler import srv
from agv_scheduler.ros import names
from ros.harness import SITE, write_site
from ros.shift import NEVER, Vehicle

ODD = "[red]ä\x1b[2J"


def test_orders_take_effect_and_outlast_the_death_of_everything(graph, shift, tmp_path):
    command = graph.command
    shift.overrides["park_after"] = NEVER
    shift.start()
    shift.until_running()
    assert command("pause") == "the fleet is paused\n"
    command("pause", "agv2")
    command("close", "r1c0")
    command("close", "r0c3", "r0c4")
    assert "(UNKNOWN_NODE)" in command("close", "nowhere", status=1)
    assert "did you mean 'agv1'? (UNKNOWN_VEHICLE)" in command("charge", "agv11", status=1)

    tasks = tmp_path / "more.csv"
    tasks.write_text("id,pickup,delivery,priority\nT1,A,B,\nT2,C,D,\nT3,B,A,\nbad,A,B,high\n")
    said = command("submit", tasks, status=1)
    assert "line 5, column priority" in said and "3 accepted, 1 refused" in said
    command("submit", "D", "C", "--id", ODD, "--requires", "lift", "--priority", 2)
    command("priority", "T1", -5)
    assert command("cancel", "T3") == "T3 is cancelled\n"
    cancelled_at = shift.statuses[-1].time

    shift.kill(*shift.programs)
    shift.start()
    shift.until_vehicle("agv2", lambda v: v.hindrance == "paused by an operator")
    shift.until_status(lambda status: status.phase == status.RUNNING and not status.silent_vehicles)
    said = command("submit", tasks, status=1)
    assert "2 already known, 1 ended undelivered" in said and "agv-scheduler retry T3" in said
    assert command("explain", "T1").endswith("): the fleet is paused\n")
    listed = json.loads(command("list", "--json"))
    assert [(task["id"], task["priority"]) for task in listed] == [("T1", -5), ("T2", 0), (ODD, 2)]
    table = command("list", "--all")
    assert "[red]ä\\x1b[2J" in table and "cancelled" in table
    fleet = json.loads(command("status", "--json"))
    assert (fleet["paused"], fleet["tasks"]["open"]) == (True, 3)
    assert (fleet["closed_nodes"], fleet["closed_lanes"]) == (["r1c0"], [["r0c3", "r0c4"]])
    assert "r1c0, r0c3 to r0c4" in command("status")
    assert not any(state.finished for state in shift.states)

    command("reopen", "r0c4", "r0c3")
    command("resume")
    shift.until_done(3)
    command("resume", "agv2")
    command("charge", "agv2")
    graph.until(lambda: any(s.vehicle == "agv2" and s.node == "r1c5" for s in shift.states))
    events = [{"at": cancelled_at, "cancel": "T3"}, {"at": 0, "close": "r1c0"}]
    run = shift.judged({"T3": "cancelled"}, events)
    loads = [done.step.task for done in run.record.vehicles["agv1"] if done.step.task]
    assert loads[::2] == [ODD, "T2", "T1"]


def test_every_remedy_works_from_the_command_line(graph, shift):
    command = graph.command

    def fleet():
        return json.loads(command("status", "--json"))

    def stranded(task):
        """The vehicle that has the load of a task to B, with B closed."""
        graph.call(srv.SetClosed, names.SET_CLOSED, node="B", closed=False)
        shift.submit(task, "AB")
        graph.until_heard(shift.overviews, lambda o: any(v.doing == v.HANDLING for v in o.vehicles))
        graph.call(srv.SetClosed, names.SET_CLOSED, node="B", closed=True)
        shift.until_status(lambda status: any(one.task == task for one in status.troubles))
        return shift.get(task).status.vehicle

    slow = SITE["vehicle_types"]["lifter"] | {"load_time": 150}  # Time enough to close B meanwhile.
    write_site(shift.site_file, vehicle_types={"lifter": slow})
    shift.start()
    shift.until_running()

    carrier = stranded("T1")
    shown = command("status")
    assert f"NO_WAY {carrier}, task T1, since" in shown and "Remedy: " in shown
    assert "agv1 (simulated)" in shown and "B (r2c5)" in shown
    assert "(UNKNOWN_STATION)" in command("redirect", "T1", "nowhere", status=1)
    assert command("redirect", "T1", "--back") == "T1 now goes to A\n"
    shift.until_status(lambda status: status.done_tasks == 1 and not status.troubles)
    command("unload", stranded("T2"))
    shift.until_status(lambda status: status.failed_tasks == 1 and not status.troubles)
    command("unload", stranded("T3"), "--at", "D")
    command("redirect", "T3", "C")
    shift.until_done(2)

    lanes = ("--lane", "r0c3", "r0c4", "--lane", "r2c1", "r2c2")
    assert "(UNKNOWN_NODE)" in command("close", "--node", "nowhere", *lanes, status=1)
    command("close", "--node", "A", *lanes, "--reason", ODD, "--until", "+100h")
    closures = fleet()["closures"]
    assert sorted(one["reason"] for one in closures) == ["", ODD, ODD, ODD]
    assert sum((one["until"] or 0) > 100 * 3600 for one in closures) == 3
    command("reopen", "--all")

    command("pause", "agv1", "agv2", "--reason", "cleaning")
    shift.until_vehicle("agv2", lambda v: "cleaning" in v.hindrance)
    command("resume", "agv1", "agv2")
    command("send", "agv1", "D")
    shift.until_vehicle("agv1", lambda v: v.place == "D" and v.state == Vehicle.HINDERED)
    command("resume", "agv1")
    command("charge", "agv1", "agv2")
    command("resume", "agv1", "agv2")
    command("park", "--reason", "drill")
    for name in ("agv1", "agv2"):
        shift.until_vehicle(name, lambda v: v.node in SITE["parking"])
    parked = fleet()
    assert (parked["parking"], parked["reason"], parked["closures"]) == (True, "drill", [])
    command("resume")
    command("pause", "--until", "+2m")
    shift.submit("T4", "CD")
    shift.until_done(3)
    assert "cannot be told where" in command("reset", "agv1", "--at", "r0c0", status=1)


def test_a_vehicle_that_the_site_lacks_joins_and_stays(graph, shift):
    tug = {"capabilities": ["tow"], "speed": 1, "radius": 0.4}
    write_site(shift.site_file, vehicle_types=SITE["vehicle_types"] | {"tug": tug})
    shift.start(park_after=NEVER)
    shift.start("new one", vehicle_type="tug", start="r1c0", heading=90)
    shift.until_running()
    assert "(UNKNOWN_TYPE)" in graph.command("add-vehicle", "new one", status=1)
    graph.command("add-vehicle", "new one", "--type", "tug")
    assert shift.until_vehicle("new one", lambda v: v.state == Vehicle.WORKING).node == "r1c0"
    shift.submit("T1", capabilities=["tow"])
    shift.until_done(1)
    shift.kill("scheduler")
    shift.start("scheduler")
    shift.submit("T2", "CD", capabilities=["tow"])
    shift.until_done(2)

    shift.until_vehicle("new one", lambda v: v.state == Vehicle.WORKING)
    shift.order("PAUSE", "new one")
    graph.until(lambda: shift.order("REMOVE", "new one").error_code == 0)
    assert "out of service" in graph.command("remove-vehicle", "new one")
    assert shift.until_vehicle("new one", lambda v: v.state == Vehicle.OUT_OF_SERVICE).node == ""
    assert shift.judged().site.vehicles["new one"].start == "r1c0"


def test_bad_orders_get_named_codes(graph, shift):
    shift.start("scheduler")
    assert shift.submit("T1", release=NEVER).error_code == 0

    def refused(service, name, code, **fields):
        answer = graph.call(service, name, **fields)
        return answer.error_code == getattr(answer, code) and answer.error_msg

    assert refused(srv.OrderVehicle, names.ORDER_VEHICLE, "UNKNOWN_ORDER", vehicle="agv1")
    assert "pause it first" in shift.order("REMOVE", "agv1").error_msg
    assert shift.order("ADD", "x" * 201).error_code == srv.OrderVehicle.Response.TOO_LARGE
    assert refused(srv.SetClosed, names.SET_CLOSED, "UNKNOWN_LANE", node="r0c0", other="r2c5")
    assert refused(srv.SetPriority, names.SET_PRIORITY, "UNKNOWN_TASK", id="T2")
    graph.call(srv.CancelTask, names.CANCEL_TASK, id="T1")
    assert refused(srv.SetPriority, names.SET_PRIORITY, "ALREADY_ENDED", id="T1")


def test_without_a_scheduler_it_says_where_it_looked_and_what_to_send_again(graph, domain):
    arguments = ("submit", "A", "B", "--namespace", "hall", "--timeout", 0.2)
    submit = graph.run(sys.executable, "-m", "agv_scheduler", *arguments)
    assert submit.wait() == 3
    assert f"ROS domain {domain}, namespace /hall" in submit.output
    assert "submit the task with --id 'task-" in submit.output
