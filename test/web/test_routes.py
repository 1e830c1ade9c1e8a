"""Tasks, commands and figures over HTTP."""

import subprocess
import sys

from prometheus_client.parser import text_string_to_metric_families

from support.web import SITE

TASK = {"id": "a/b ü", "pickup": "A", "delivery": "B", "requires": "lift", "deadline": "+1s"}


def outcome(answer):
    return answer.status_code, answer.json()["code"]


def test_a_task_is_taken_once_and_each_refusal_has_its_code(fleet):
    def post(**changes):
        return fleet.client.post("/tasks", json=TASK | changes)

    assert (post().status_code, post().status_code) == (201, 200)
    assert outcome(post(delivery="C")) == (409, "DUPLICATE_ID")
    assert outcome(post(id=7, delivery="nowhere")) == (422, "REJECTED")
    assert outcome(post(id="x" * 201)) == (422, "TOO_LARGE")
    for changes in ({"pikup": "A"}, {"id": "\0"}, {"release": "soon"}, {"deadline": -1}):
        assert outcome(post(**changes)) == (422, "INVALID_TASK")
    as_json = {"Content-Type": "application/json"}
    for body in (b"{", b"\xff", b"[" * 100_000, b'{"\\ud800": 1}', b'{"pickup": "\\ud800"}'):
        assert fleet.client.post("/tasks", content=body, headers=as_json).status_code == 422
    assert outcome(fleet.client.get("/tasks/none")) == (404, "UNKNOWN_TASK")
    assert fleet.client.get("/tasks/7").json()["state"] == "rejected"
    fleet.finish_tasks()
    task = fleet.client.get("/tasks/a%2Fb ü").json()
    assert (task["state"], task["requires"], task["ended_at"]) == ("done", ["lift"], None)
    assert outcome(fleet.client.delete("/tasks/a%2Fb ü")) == (409, "ALREADY_ENDED")
    figures = fleet.client.get("/figures").json()
    assert (figures["done"], figures["late"], figures["rejected"]) == (1, 1, 1)
    assert outcome(fleet.client.get("/figures?since=1e999")) == (422, "INVALID_REQUEST")
    assert figures["worst_lateness"] == task["ended"] - task["deadline"]
    assert figures["hours"] == [{"start": 0, "done": 1, "late": 1, "start_at": None}]


def test_a_bad_task_of_a_batch_is_refused_alone_and_pages_hold_every_task_once(fleet):
    tasks = [{"id": f"Ü{n}", "pickup": "A", "delivery": "B", "release": 1e6} for n in range(7)]
    receipts = fleet.client.post("/tasks/batch", json=[{"id": "bad"}, 3, *tasks]).json()
    assert [one["code"] for one in receipts] == 2 * ["INVALID_TASK"] + 7 * ["NONE"]
    assert receipts[0]["id"] == "bad" and "pickup" in receipts[0]["message"]
    for name in ("Ü4", "Ü0", "Ü2"):
        fleet.client.delete(f"/tasks/{name}")

    def found(**query):
        page = fleet.client.get("/tasks", params=query | {"limit": 2}).json()
        rest = found(**query | {"cursor": page["next"]}) if page["next"] else ""
        return "".join(task["id"][1] for task in page["tasks"]) + rest

    assert found() == "6531204"
    assert found(state="cancelled") == "204"
    assert (found(q="ü2"), found(q="ü3"), found(q="%"), found(since="+1h")) == ("2", "3", "", "")
    assert fleet.client.get("/tasks", params={"cursor": "5b"}).status_code == 422


def test_a_task_list_is_read_as_by_submit_and_is_safe_to_send_again(fleet):
    def post(content):
        return fleet.client.post("/tasks/list?prefix=x-", content=content)

    content = b"id;pickup;delivery;priority\n1;A;B;2\n2;C;D;high\n"
    for repeated in (False, True):
        good, bad = post(content).json()["receipts"]
        assert (good["id"], good["code"], good["repeated"]) == ("x-1", "NONE", repeated)
        assert bad["code"] == "INVALID_TASK" and bad["message"].startswith("the list, line 3")
    for unusable in (b"", b"PK\x03\x04", b"\xff\x00", b"a,b\n"):
        assert outcome(post(unusable)) == (422, "INVALID_TASK")


def test_commands_take_effect_and_are_logged_with_their_role(fleet):
    orders = [
        {"command": "close", "nodes": ["r0c3"], "reason": "oil", "until": "+1h"},
        {"command": "pause", "vehicles": ["agv9"]},
        {"command": "pause"},
    ]

    def codes(**query):
        return [one["code"] for one in fleet.client.post("/commands", json=orders, **query).json()]

    assert codes() == ["NONE", "UNKNOWN_VEHICLE", "SKIPPED"]
    assert codes(params={"keep_going": True}) == ["NONE", "UNKNOWN_VEHICLE", "NONE"]
    overview = fleet.client.get("/overview").json()
    assert overview["paused"] and overview["closures"][0]["reason"] == "oil"
    assert fleet.client.post("/commands/pause", json={"vehicles": []}).status_code == 422
    assert outcome(fleet.client.post("/commands/park", json={"until": "-1h"})) == (409, "REFUSED")
    edited = {"site": SITE.replace("D: r2c0", "E: r2c0"), "rename": {"D": "E"}}
    assert fleet.client.post("/commands/apply", json=edited).json()["revision"] == 2
    shown = fleet.client.get("/map").json()
    assert (shown["name"], shown["stations"]["E"]) == (fleet.hosted.site.name, "r2c0")
    assert outcome(fleet.client.post("/commands/apply", json={"site": "a"})) == (
        422,
        "INVALID_SITE",
    )
    refused = 'operator at 127.0.0.1 over HTTP: pause {"vehicles":["agv9"]} (UNKNOWN_VEHICLE)'
    log = {entry["text"]: entry["role"] for entry in fleet.client.get("/log").json()}
    assert log[refused] == "operator" and log["pause the fleet"] is None
    command = [sys.executable, "-m", "agv_scheduler", "log", fleet.hosted.folder]
    assert refused in subprocess.check_output(command, text=True)


def test_a_silent_scheduler_shows_in_readiness_metrics_and_the_overview(fleet):
    def seen():
        families = text_string_to_metric_families(fleet.client.get(f"{fleet.url}/metrics").text)
        figures = {one.name: one.value for family in families for one in family.samples}
        paths = (f"{fleet.url}/healthz", f"{fleet.url}/readyz", "/vehicles")
        statuses = [fleet.client.get(path).status_code for path in paths]
        stale = fleet.client.get("/overview").json()["stale"]
        return statuses, stale, figures["agv_scheduler_up"], figures.get("agv_tasks_open")

    assert seen() == ([200, 200, 200], False, 1, 0)
    fleet.heard.heard_at -= 1e7
    assert seen() == ([200, 503, 503], True, 0, None)
