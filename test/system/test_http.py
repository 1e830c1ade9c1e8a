"""A warehouse system and the web node, with real processes."""

import os
import signal
import socket
import sys
import threading
from contextlib import suppress
from pathlib import Path

import httpx
import pytest
import yaml

from ros.harness import write_site
from support.web import Receiver, events_in

TASKS = 1000
TOKEN = "operators-own-token"
FINAL = ("done", "cancelled", "rejected", "failed")
QUICK = {"lifter": {"speed": 20, "radius": 0.4}}


class Wms:
    """It repeats what gets no answer, and knows outcomes only from the stream."""

    def __init__(self, graph, url):
        self.client = httpx.Client(
            base_url=url, headers={"Authorization": f"Bearer {TOKEN}"}, timeout=30, trust_env=False
        )
        self.events = []
        self.connections = 0
        self.stopped = threading.Event()
        self._graph = graph
        threading.Thread(target=self._follow, daemon=True).start()

    def ask(self, method, path, body=None):
        def answered():
            with suppress(httpx.TransportError):
                answer = self.client.request(method, path, json=body)
                return answer.status_code != 503 and [answer]

        return self._graph.until(answered)[0]

    def outcomes(self):
        return outcomes_in(self.events)

    def _follow(self):
        while not self.stopped.wait(0.1):
            headers = {"Last-Event-ID": str(self.events[-1]["event_id"])} if self.events else {}
            with (
                suppress(httpx.TransportError),
                self.client.stream("GET", "/api/v1/events", headers=headers) as stream,
            ):
                self.connections += 1
                for event in events_in(stream.iter_lines()):
                    self.events.append(event)


def address_of(graph, up):
    return graph.until(lambda: up.output.partition("Watch the fleet at ")[2].partition("\n")[0])


def outcomes_in(events):
    return [(e["id"], e["state"]) for e in list(events) if e.get("state") in FINAL]


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver


def test_a_wms_sees_every_outcome_though_scheduler_and_web_node_are_killed(
    graph, receiver, tmp_path
):
    site = write_site(tmp_path / "site.yaml", vehicle_types=QUICK, chargers={})
    parameters = tmp_path / "parameters.yaml"
    values = {"webhooks": receiver.url, "effort": 0.05}
    parameters.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
    graph.environment |= {"AGV_HTTP_TOKEN": TOKEN, "AGV_HTTP_WEBHOOK_SECRET": receiver.secret}
    flags = ("--sim", "--driver", "exact", "--speed", 200, "--params", parameters)
    up = graph.up(site, *flags, "--http", 0)
    url = address_of(graph, up)
    wms = Wms(graph, url)
    assert wms.ask("GET", "/readyz").status_code == 200
    assert httpx.get(f"{url}api/v1/vehicles", trust_env=False).status_code == 401
    assert [one["name"] for one in wms.ask("GET", "/api/v1/vehicles").json()] == ["agv1", "agv2"]

    expected = {}
    victims = {200: "scheduler_node", 400: "web_node", 600: "scheduler_node", 800: "web_node"}
    for first in range(0, TASKS, 50):
        trips = [("A", "D"), ("C", "B"), ("D", "A"), ("B", "C")]
        tasks = [
            dict(zip(("id", "pickup", "delivery"), (f"T{n}", *trips[n % 4]), strict=True))
            for n in range(first, first + 50)
        ]
        tasks[0]["delivery"] = "nowhere"
        tasks[1]["release"] = 10**8
        expected |= {task["id"]: "done" for task in tasks}
        expected |= {tasks[0]["id"]: "rejected", tasks[1]["id"]: "cancelled"}
        receipts = wms.ask("POST", "/api/v1/tasks/batch", tasks).json()
        assert [one["code"] for one in receipts] == ["REJECTED"] + 49 * ["NONE"]
        if first in victims:
            os.kill(up.child(victims[first]), signal.SIGKILL)
        assert wms.ask("POST", "/api/v1/tasks", tasks[2]).status_code == 200
        assert wms.ask("DELETE", f"/api/v1/tasks/{tasks[1]['id']}").json()["state"] == "cancelled"
        graph.until(lambda least=first: len(wms.outcomes()) >= least)

    graph.until(lambda: len(wms.outcomes()) >= TASKS)
    assert sorted(wms.outcomes()) == sorted(expected.items())
    ids = [event["event_id"] for event in wms.events]
    assert ids == sorted(set(ids)) and wms.connections >= 3
    assert "gap" not in {event["type"] for event in wms.events}
    graph.until(lambda: dict(outcomes_in(receiver.events)) == expected)
    assert wms.ask("GET", "/api/v1/figures").json()["done"] == TASKS - 40

    wms.stopped.set()
    up.press_ctrl_c()
    up.wait()
    assert "Traceback" not in up.output and TOKEN not in up.output
    assert 'operator at 127.0.0.1 over HTTP: cancel {"task":"T1"}' in up.output


def test_up_refuses_a_port_that_is_taken_before_anything_starts(graph, site_file):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        up = graph.up(site_file, "--sim", "--http", taken.getsockname()[1])
        assert up.wait() == 2
    assert "cannot listen there" in up.output and "Starting" not in up.output


def test_generated_requests_give_no_server_error(graph, site_file):
    up = graph.up(site_file, "--sim", "--http", 0)
    url = address_of(graph, up)
    wms = Wms(graph, url)
    wms.stopped.set()
    assert wms.ask("GET", "/readyz").status_code == 200
    options = (
        "--checks not_a_server_error,response_schema_conformance --phases examples,fuzzing "
        "--max-examples 5 --seed 1 --no-shrink --generation-database none --no-color "
        "--exclude-path-regex (events|stream)$"
    )
    program = Path(sys.executable).with_name("schemathesis")
    run = graph.run(program, "run", f"{url}openapi.json", *options.split())
    assert run.wait() == 0, run.output
    assert "Traceback" not in up.output and "restarting" not in up.output
