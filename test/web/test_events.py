"""No outcome is missed, by a stream or by a webhook."""

from agv_scheduler.web.settings import Secrets
from support.web import Receiver, events_in, until


def deliver(fleet, name):
    fleet.client.post("/tasks", json={"id": name, "pickup": "A", "delivery": "D"})
    fleet.finish_tasks()


def test_a_stream_resumes_after_restarts_and_tells_of_a_gap(fleet):
    deliver(fleet, "T1")
    first = fleet.events(4)
    assert [event["state"] for event in first] == ["waiting", "assigned", "carried", "done"]
    fleet.stop_serving()
    fleet.run(fleet.hosted.restart)
    fleet.serve()
    cut = fleet.heard.status.time
    deliver(fleet, "T2")
    later = fleet.events(5, last=first[2]["event_id"])
    assert later[0] == first[3] and {event["id"] for event in later[1:]} == {"T2"}

    assert fleet.client.post("/commands/prune", json={"before": cut}).json()["tasks"] == 1
    gap, following = fleet.events(2, last=first[0]["event_id"])
    assert (gap["type"], gap["cause"], following) == ("gap", "pruned", later[1])
    assert fleet.events(1, last=first[3]["event_id"]) == fleet.events(1) == [later[1]]
    assert fleet.events(1, last=10**17)[0]["cause"] == "unknown_id"
    with fleet.client.stream("GET", "/events?after=now") as stream:
        deliver(fleet, "T3")
        assert next(events_in(stream.iter_lines()))["id"] == "T3"
    until(lambda: fleet.backend.streams == 0)


def test_a_trouble_begins_and_is_over_though_the_scheduler_restarts_between(fleet):
    hosted = fleet.hosted
    hosted.cut_off.add("agv1")
    fleet.run(hosted.run_until, lambda: hosted.troubles)
    (trouble,) = fleet.client.get("/troubles").json()
    assert trouble["vehicle"] == "agv1" and trouble["remedy"]
    with fleet.client.stream("GET", "/overview/stream") as stream:
        assert next(events_in(stream.iter_lines()))["troubles"] == [trouble]
    hosted.cut_off.clear()
    fleet.run(hosted.restart)
    fleet.run(hosted.run_for, 5)
    told = [(event["state"], event["code"]) for event in fleet.events(2)]
    assert told == [("begun", trouble["code"]), ("over", trouble["code"])]


def test_a_webhook_is_tried_again_is_never_redirected_and_goes_on_after_a_restart(serve):
    with Receiver() as receiver:
        receiver.refusals = [307, 500]
        fleet = serve(webhooks=(receiver.url,), secrets=Secrets(webhook_secret=receiver.secret))
        deliver(fleet, "T1")
        until(lambda: fleet.backend.webhooks[0].deliveries == 4)
        assert fleet.backend.webhooks[0].failures == 2
        fleet.stop_serving()
        fleet.run(lambda: fleet.hosted.submit(T2=("A", "D")))
        fleet.finish_tasks()
        fleet.serve()
        until(lambda: len(receiver.events) >= 8)
        assert receiver.events == fleet.events(8)
        assert set(receiver.paths) == {"/hook?key=1"}
