"""`agv-scheduler up`, as a user runs it."""

import json
import os
import signal
import sys

import pytest
from rosgraph_msgs.msg import Clock

from agv_scheduler import msg, srv
from agv_scheduler.formats.record import record_to_dict
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.launch.processes import FleetProcesses
from ros.harness import SITE, faults_of, is_alive, states_in, write_site, write_tasks
from support.judging import NOISY, judge_journal

FAST = ("--sim", "--speed", 20)
NEVER = 10**8


def test_a_run_is_valid_whatever_the_vehicles_are_called(graph, tmp_path):
    odd = ["1e3", "$(env HOME) a:=b/ä 'x\" #"]
    vehicles = dict(zip(odd, SITE["vehicles"].values(), strict=True))
    site = write_site(tmp_path / "my site.yaml", vehicles=vehicles)
    tasks = write_tasks(tmp_path / "tasks.csv", 4, later=[30, 30])
    files = ("--tasks", tasks, "--out", "run.json", "--report", "report.html")
    up = graph.up(site, *FAST, *files, "--until-done", "--namespace", "hall/b", "--gantt")
    assert up.wait() == 0
    assert list(states_in(tmp_path / "run.json").values()) == 6 * ["done"]
    assert faults_of(site, tasks, tmp_path / "run.json") == []
    assert "T6" in (tmp_path / "report.html").read_text()
    assert "Traceback" not in up.output


def test_without_sim_it_runs_on_the_wall_clock_and_says_what_moves(graph, tmp_path):
    quick = {"lifter": {"speed": 20, "radius": 0.4}}
    site = write_site(tmp_path / "site.yaml", vehicle_types=quick)
    tasks = write_tasks(tmp_path / "tasks.csv", 2)
    with tasks.open("a") as file:
        file.write("bad,A,nowhere,0\n")
    up = graph.up(site, "--tasks", tasks, "--until-done", "--out", "run.json")
    assert up.wait() == 1
    assert "no real vehicle will move" in up.output
    assert states_in(tmp_path / "run.json") == {"T1": "done", "T2": "done", "bad": "rejected"}
    assert faults_of(site, tasks, tmp_path / "run.json") == []


def test_ctrl_c_keeps_the_record_and_leaves_no_process(graph, site_file, tmp_path):
    tasks = write_tasks(tmp_path / "tasks.csv", 2, later=[NEVER])
    statuses = graph.listen(msg.FleetStatus, names.FLEET_STATUS, qos.LATCHED)
    up = graph.up(site_file, *FAST, "--tasks", tasks, "--out", "run.json")
    graph.until(lambda: statuses and statuses[-1].done_tasks == 2)
    children = up.children()
    up.press_ctrl_c()
    assert up.wait() == 130
    assert "open tasks, which stay in the journal: 1" in up.output
    assert len(children) == 6 and not any(map(is_alive, children))
    assert states_in(tmp_path / "run.json") == {"T1": "done", "T2": "done", "T3": "failed"}
    assert "Traceback" not in up.output


def test_a_second_up_is_refused_and_no_node_outlives_a_killed_one(graph, site_file):
    statuses = graph.listen(msg.FleetStatus, names.FLEET_STATUS, qos.LATCHED)
    up = graph.up(site_file, *FAST)
    graph.until(lambda: statuses and statuses[-1].phase == msg.FleetStatus.RUNNING)
    children = up.children()
    second = graph.up(site_file, *FAST, "--state", "other")
    assert second.wait() == 2 and "another `up` is running this fleet" in second.output
    up.process.kill()
    assert children
    graph.until(lambda: not any(map(is_alive, children)))


def test_a_run_is_whole_whichever_process_is_killed(graph, shift, site_file, tmp_path):
    tasks = write_tasks(tmp_path / "tasks.csv", 6, later=[NEVER])
    ticks = graph.listen(Clock, "/clock")
    up = graph.up(site_file, *FAST, "--tasks", tasks, "--until-done", "--out", "run.json")
    graph.until(lambda: any(state.carrying for state in shift.states))
    assert shift.submit("X", "CD").error_code == 0
    first = graph.until(lambda: shift.statuses)[-1]
    os.kill(up.child("scheduler_node"), signal.SIGKILL)
    graph.forget_clients()
    shift.until_status(lambda s: s.instance != first.instance and s.phase == s.RUNNING)
    assert shift.submit("X", "CD").repeated

    assert shift.submit("Y", "DA").error_code == 0
    shift.until_task("Y", lambda status: status.state in (status.CARRIED, status.DONE))
    carrier = shift.get("Y").status.vehicle
    for node in (f'vehicle:="{carrier}"', "path_database_node", "sim_clock_node"):
        os.kill(up.child(node), signal.SIGKILL)
    assert shift.submit("Z", "BD").error_code == 0
    shift.until_done(9)
    for name in SITE["vehicles"]:
        shift.until_state(name)
    graph.call(srv.CancelTask, names.CANCEL_TASK, id="T7")
    assert up.wait() == 0

    assert up.output.count("restarting it") == 4 and "Traceback" not in up.output
    events = [{"at": shift.statuses[-1].time, "cancel": "T7"}]
    run = shift.judged({"T7": "cancelled"}, events, slack=NOISY)
    assert json.loads((tmp_path / "run.json").read_text()) == record_to_dict(run.record)
    assert shift.adapter_counts() == {"agv1": 1, "agv2": 1}
    assert {status.epoch for status in shift.statuses} == {first.epoch}
    for times in (
        [s.time for s in shift.statuses],
        [(t.clock.sec, t.clock.nanosec) for t in ticks],
    ):
        assert times and times == sorted(times)


def test_a_live_fleet_goes_on_from_its_default_folder(graph, tmp_path):
    quick = {"lifter": {"speed": 20, "radius": 0.4}}
    site = write_site(tmp_path / "hall.yaml", vehicle_types=quick)
    tasks, state = write_tasks(tmp_path / "a.csv", 2), tmp_path / "user-state/agv_scheduler/hall"
    command = (sys.executable, "-m", "agv_scheduler", "up", site, "--until-done", "--tasks", tasks)
    assert graph.run(*command).wait() == 0
    write_tasks(tasks, 4)
    again = graph.run(*command)
    assert again.wait() == 0 and f"goes on from {state}" in again.output
    faults, run = judge_journal(site, state)
    assert (faults, len(run.tasks)) == ([], 4)

    simulated = graph.run(*command, "--sim", "--state", state)
    assert simulated.wait() == 2 and "kept on the wall clock" in simulated.output
    tasks.write_text("id,pickup,delivery\nT1,D,A\n")
    clashing = graph.run(*command)
    assert clashing.wait() == 2 and "another task with the id 'T1'" in clashing.output


def test_a_damaged_journal_is_named_and_left_alone(graph, site_file, tmp_path):
    journal = tmp_path / "state" / "journal.sqlite"
    journal.parent.mkdir()
    journal.write_bytes(b"no database" * 1000)
    for program in (
        graph.up(site_file, *FAST),
        graph.start(FleetProcesses(str(site_file)).scheduler),
    ):
        assert program.wait() == 2 and f"{journal}: the journal is damaged" in program.output
    assert journal.read_bytes() == b"no database" * 1000


@pytest.mark.parametrize(
    ("changes", "flags", "cause"),
    [
        ({"traffic": {"lockstep": True}}, [], "site.yaml, traffic.lockstep: a live fleet cannot"),
        ({}, ["--tasks", "absent.csv"], "absent.csv"),
        ({}, ["--params", "absent.yaml"], "absent.yaml: cannot be read"),
        ({}, ["--speed", "3"], "needs --sim"),
        ({}, ["--sim", "--speed", "nan"], "must be above 0"),
        ({}, ["--namespace", "hall 2"], "not a ROS namespace"),
        ({}, ["--state", "site.yaml"], "cannot be written"),
        ({}, ["--driver", "hardwear"], "no driver 'hardwear'"),
        ({}, ["--driver", "hardware", "--sim"], "simulated or exact"),
        ({}, ["--driver", "vda5050"], "no key vda5050"),
    ],
)
def test_bad_input_is_status_2_with_the_cause(graph, tmp_path, changes, flags, cause):
    up = graph.up(write_site(tmp_path / "site.yaml", **changes), *flags)
    assert up.wait() == 2
    assert cause in up.output and "Traceback" not in up.output


def test_without_ros_it_says_how_to_get_it(graph, site_file):
    script = "import sys, agv_scheduler.cli.main as m; sys.modules['rclpy'] = None; m.main()"
    up = graph.run(sys.executable, "-c", script, "up", site_file)
    assert up.wait() == 2
    assert "needs ROS 2 Jazzy" in up.output and "make setup" in up.output
