"""Repeated submissions, bursts, and the limits on what the scheduler takes."""

from agv_scheduler import msg, srv
from agv_scheduler.ros import names
from ros.shift import NEVER, task

Submit = srv.SubmitTask.Response


def test_repeats_are_harmless_and_limits_are_named(graph, shift):
    shift.start(max_open_tasks=3)
    shift.until_status(lambda status: status.time > 1)
    first = shift.submit("T1")
    assert first.status.task.release > 1 and not first.repeated
    shift.until_done(1)
    again = shift.submit("T1")
    assert (again.error_code, again.repeated, again.status.state) == (0, True, again.status.DONE)
    assert shift.submit("later", release=NEVER).error_code == Submit.NONE
    for name, change in (("T1", {"priority": 1}), ("T1", {"release": NEVER}), ("later", {})):
        assert shift.submit(name, **change).error_code == Submit.DUPLICATE_ID

    for fields in ({"id": "x" * 201}, {"pickup": "x" * 100_000}, {"capabilities": ["a"] * 33}):
        refusal = shift.submit(**fields)
        assert refusal.error_code == Submit.TOO_LARGE and len(refusal.error_msg) < 100
    too_many = graph.call(srv.SubmitTasks, names.SUBMIT_TASKS, tasks=[task()] * 101)
    assert too_many.error_code == too_many.TOO_LARGE

    tasks = [task(name, release=NEVER) for name in ("a", "a", "b", "c", "later")]
    receipts = graph.call(srv.SubmitTasks, names.SUBMIT_TASKS, tasks=tasks).receipts
    assert [(receipt.error_code, receipt.repeated) for receipt in receipts] == [
        *((Submit.NONE, False), (Submit.NONE, True), (Submit.NONE, False)),
        *((Submit.QUEUE_FULL, False), (Submit.NONE, True)),
    ]
    assert "max_open_tasks is 3" in receipts[3].error_msg
    graph.call(srv.CancelTask, names.CANCEL_TASK, id="a")
    assert shift.submit("c", release=NEVER).error_code == Submit.NONE


def test_a_burst_of_a_thousand_outlasts_a_kill_and_vehicles_are_cleared_amid_it(graph, shift):
    shift.overrides["speed"] = 100
    shift.start()
    shift.until_running()
    routes = graph.listen(msg.Route, names.route_topic("agv1"))
    early = [task(f"early{number}", ("AB", "CD")[number % 2]) for number in range(100)]
    graph.call(srv.SubmitTasks, names.SUBMIT_TASKS, tasks=early)
    client, ids = graph.client(srv.SubmitTask, names.SUBMIT_TASK), []
    graph.until(lambda: any(route.cleared for route in routes))

    def is_cleared_amid_a_burst():
        ids.extend([f"T{len(ids) + number}" for number in range(1000)])
        requests = [srv.SubmitTask.Request(task=task(name, "DC")) for name in ids[-1000:]]
        answers = list(map(graph.result_of, [client.call_async(one) for one in requests]))
        assert {answer.error_code for answer in answers} == {Submit.NONE}
        first, *_, last = sorted(answer.status.task.release for answer in answers)
        graph.until(lambda: routes[-1].time >= last)
        return any(first < route.time < last and route.cleared > route.first for route in routes)

    # On a busy machine the vehicle may have nothing to report during one of them.
    assert any(is_cleared_amid_a_burst() for _ in range(4))

    shift.kill("scheduler")
    shift.start("scheduler")
    listed, more = [], True
    while more:
        after = listed[-1] if listed else ""
        page = graph.call(srv.ListTasks, names.LIST_TASKS, after=after, limit=400)
        listed, more = listed + [status.task.id for status in page.tasks], page.more
    assert listed[100:] == ids
