"""The scheduler's services and action, with a whole fleet of processes behind them."""

import math

import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from agv_scheduler import msg, srv
from agv_scheduler.action import Transport
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.launch.processes import FleetProcesses
from agv_scheduler.service.scheduler.run_files import read_task_record
from ros.harness import faults_of, states_in, write_site, write_tasks

Status, Submit, Cancel = msg.TaskStatus, srv.SubmitTask.Response, srv.CancelTask.Response
NEVER = 1e8


def simulated(site_file, **overrides):
    return FleetProcesses(str(site_file), sim=True, overrides={"speed": 20} | overrides)


def task(name="", **fields):
    return msg.Task(**{"id": name, "pickup": "A", "delivery": "B"} | fields)


def submit(graph, *arguments, **fields):
    return graph.call(srv.SubmitTask, names.SUBMIT_TASK, task=task(*arguments, **fields))


def cancel(graph, name):
    return graph.call(srv.CancelTask, names.CANCEL_TASK, id=name).error_code


def wait_for_state(graph, name, state):
    def reached():
        return graph.call(srv.GetTask, names.GET_TASK, id=name).status.state == state

    graph.until(reached)


def fleet_status(graph):
    statuses = graph.listen(msg.FleetStatus, names.FLEET_STATUS, qos.LATCHED)
    graph.until(lambda: statuses)
    return statuses


def test_tasks_are_submitted_cancelled_and_reported(graph, site_file, tmp_path):
    record, task_record = tmp_path / "run.json", tmp_path / "tasks.json"
    fleet = simulated(site_file, record=str(record), task_record=str(task_record))
    announced = graph.listen(Status, names.TASK_STATUS)
    _, scheduler, *_ = map(graph.start, fleet.whole(["agv1", "agv2"]))
    graph.until(lambda: graph.node.count_publishers(names.TASK_STATUS))

    unnamed = submit(graph).status.task.id
    assert submit(graph, "later", release=NEVER).error_code == Submit.NONE
    repeated = submit(graph, "later", pickup="C")
    assert (repeated.error_code, repeated.status.task.pickup) == (Submit.DUPLICATE_ID, "A")
    impossible = submit(graph, "impossible", capabilities=["tow"])
    assert impossible.error_code == Submit.REJECTED and "tow" in impossible.error_msg
    invalid = submit(graph, "invalid", release=math.nan)
    assert invalid.error_code == Submit.INVALID_TASK and "release" in invalid.error_msg

    wait_for_state(graph, unnamed, Status.DONE)
    assert cancel(graph, "later") == Cancel.NONE
    graph.until(lambda: any(status.state == Status.CANCELLED for status in announced))
    assert cancel(graph, unnamed) == Cancel.ALREADY_ENDED
    assert cancel(graph, "invalid") == Cancel.UNKNOWN_TASK

    def listed(**fields):
        answer = graph.call(srv.ListTasks, names.LIST_TASKS, **fields)
        return answer.error_code or [status.task.id for status in answer.tasks]

    assert listed() == [unnamed, "later", "impossible"]
    assert listed(states=[Status.REJECTED]) == ["impossible"]
    assert listed(vehicle="agv1") + listed(vehicle="agv2") == [unnamed]
    assert listed(states=[99]) == srv.ListTasks.Response.UNKNOWN_STATE
    assert listed(vehicle="agv9") == srv.ListTasks.Response.UNKNOWN_VEHICLE

    scheduler.press_ctrl_c()
    assert scheduler.wait() == 0
    assert states_in(record) == {unnamed: "done", "later": "cancelled", "impossible": "rejected"}
    tasks = read_task_record(task_record)
    assert [entry.id for entry in tasks] == [unnamed, "later", "impossible"]


class TestTransport:
    @pytest.fixture
    def send(self, graph):
        client = ActionClient(graph.node, Transport, names.TRANSPORT)

        def send(task):
            graph.until(client.server_is_ready)
            graph.until_answered(lambda: client.send_goal_async(Transport.Goal()))
            return graph.result_of(client.send_goal_async(Transport.Goal(task=task)))

        yield send
        client.destroy()

    @pytest.fixture
    def heard(self, graph):
        """An action client drops the feedback that it has not read when the result comes."""
        return graph.listen(Transport.Impl.FeedbackMessage, f"{names.TRANSPORT}/_action/feedback")

    def test_it_succeeds_with_feedback_aborts_or_is_cancelled(self, graph, site_file, heard, send):
        for process in simulated(site_file).whole(["agv1", "agv2"]):
            graph.start(process)
        goal = send(task("T1"))
        outcome = graph.result_of(goal.get_result_async())
        assert outcome.status == GoalStatus.STATUS_SUCCEEDED
        assert outcome.result.status.state == Status.DONE
        graph.until(lambda: any(m.feedback.status.vehicle and m.feedback.node for m in heard))
        again = graph.result_of(send(task("T1")).get_result_async())
        assert (again.status, again.result.status) == (outcome.status, outcome.result.status)

        outcome = graph.result_of(send(task(pickup="nowhere")).get_result_async())
        assert outcome.status == GoalStatus.STATUS_ABORTED
        assert outcome.result.error_code == Transport.Result.REJECTED
        assert "nowhere" in outcome.result.error_msg

        goal = send(task("T2", release=NEVER))
        assert graph.result_of(goal.cancel_goal_async()).goals_canceling
        outcome = graph.result_of(goal.get_result_async())
        assert outcome.status == GoalStatus.STATUS_CANCELED
        assert outcome.result.error_code == Transport.Result.CANCELLED

    def test_a_loaded_vehicle_is_not_interrupted(self, graph, tmp_path, heard, send):
        kind = {"speed": 1, "radius": 0.4, "unload_time": 1e6}
        site_file = write_site(tmp_path / "slow.yaml", vehicle_types={"lifter": kind})
        for process in simulated(site_file).whole(["agv1", "agv2"]):
            graph.start(process)
        goal = send(task("T1"))
        at_delivery = (Status.CARRIED, "r2c5")
        graph.until(
            lambda: at_delivery in [(m.feedback.status.state, m.feedback.node) for m in heard]
        )
        assert not graph.result_of(goal.cancel_goal_async()).goals_canceling
        assert cancel(graph, "T1") == Cancel.ALREADY_LOADED

    def test_it_has_the_error_codes_of_the_service(self):
        codes = [name for name in vars(type(Submit)) if name.isupper() and name[0] != "_"]
        assert "QUEUE_FULL" in codes
        for name in codes:
            assert getattr(Transport.Result, name) == getattr(Submit, name)


def test_it_waits_for_each_node_and_hands_its_site_to_an_adapter(graph, site_file, tmp_path):
    record, tasks = tmp_path / "run.json", write_tasks(tmp_path / "tasks.csv", 2)
    fleet = simulated(
        site_file, tasks=str(tasks), until_done=True, record=str(record), start_timeout=NEVER
    )
    paths, scheduler, clock = fleet.central()
    graph.start(fleet.adapter("agv1"))
    graph.start(clock)
    scheduler = graph.start(scheduler)
    outdated = graph.start(simulated(write_site(tmp_path / "b.yaml", name="b")).adapter("agv2"))
    statuses = fleet_status(graph)
    graph.until(lambda: "taking revision 1 of the site" in outdated.output)
    graph.until(lambda: statuses[-1].message == "waiting for the path database")
    assert (statuses[-1].phase, statuses[-1].time) == (msg.FleetStatus.STARTING, 0)

    graph.start(paths)
    assert scheduler.wait() == 0
    assert states_in(record) == {"T1": "done", "T2": "done"}
    assert faults_of(site_file, tasks, record) == []


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"objective": "speed"}, "objective must be one of"),
        ({"tasks": "absent.csv"}, "absent.csv"),
        ({"record": "site.yaml"}, "also uses this file"),
    ],
)
def test_bad_parameters_end_it_with_the_cause(graph, site_file, overrides, cause):
    scheduler = graph.start(simulated(site_file, **overrides).central()[1])
    assert scheduler.wait() == 2
    assert cause in scheduler.output and "Traceback" not in scheduler.output
