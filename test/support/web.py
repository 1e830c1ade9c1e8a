"""The real HTTP server on loopback, over a hosted scheduler; and a receiver of webhooks."""

import base64
import hmac
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx

from agv_scheduler.service import commands
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.scheduler.history import prune_running
from agv_scheduler.web.backend import Backend
from agv_scheduler.web.fleet import Heard
from agv_scheduler.web.server import WebServer
from agv_scheduler.web.settings import WebSettings
from support.scheduler import HostedFleet

SITE = """
layout: {grid: {pitch: 1.0, rows: "......\\n.#..#.\\n......"}}
stations: {A: r0c0, B: r2c5, C: r0c5, D: r2c0}
parking: [r1c2, r1c3]
vehicle_types: {lifter: {capabilities: [lift], speed: 2.0, radius: 0.4}}
vehicles: {agv1: {type: lifter, start: r0c2}, agv2: {type: lifter, start: r2c3}}
"""


def until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline, "this never came about"
        time.sleep(0.02)
    return result


def events_in(lines):
    return (json.loads(line[5:]) for line in lines if line.startswith("data:"))


class ServedFleet:
    """It stands where the ROS client does. The scheduler has one thread, which `run` uses."""

    def __init__(self, site, folder, **settings):
        self._thread = ThreadPoolExecutor(1)
        self._open = []
        self.heard = Heard(1e6, lambda: self._open)
        self.hosted = self._thread.submit(HostedFleet, site, folder).result()
        self.run(lambda: self.hosted.run_until(lambda: self.hosted.scheduler.running))
        self.settings = WebSettings(**settings)
        self.serve()

    def serve(self):
        listener = self.settings.listen()
        self.settings = self.settings._replace(port=listener.getsockname()[1])
        self.backend = Backend(self.settings, self.hosted.folder, self, self.heard)
        self.server = WebServer(self.backend, listener)
        self.url = self.settings.url.rstrip("/")
        self.client = httpx.Client(base_url=f"{self.url}/api/v1", timeout=120, trust_env=False)

    def stop_serving(self):
        self.client.close()
        self.server.close()

    def close(self):
        self.stop_serving()
        self._thread.submit(self.hosted.stop).result()
        self._thread.shutdown()

    def run(self, action, *arguments):
        return self._thread.submit(self._publishing, partial(action, *arguments)).result()

    def finish_tasks(self):
        self.run(self.hosted.run_until, lambda: not self._scheduler.supervisor.open_tasks)

    def events(self, count, last=None, **query):
        headers = {} if last is None else {"Last-Event-ID": str(last)}
        with self.client.stream("GET", "/events", headers=headers, params=query) as stream:
            events = events_in(stream.iter_lines())
            return [next(events) for _ in range(count)]

    @property
    def _scheduler(self):
        return self.hosted.scheduler

    def _publishing(self, action):
        result = action()
        self.hosted.tick()
        scheduler = self._scheduler
        self._open = [scheduler.tasks.get(name) for name in scheduler.journal.statuses]
        self.heard.site = scheduler.site
        self.heard.hear_overview(scheduler.overview(0))
        self.heard.hear_status(scheduler.status())
        return result

    def submit(self, tasks):
        return iter(self.run(self._scheduler.tasks.submit, tasks))

    def send(self, command):
        tasks = self._scheduler.tasks
        match command:
            case commands.PriorityCommand(task, priority):
                self.run(tasks.set_priority, task, priority)
            case commands.RedirectCommand(task, station):
                self.run(tasks.redirect, task, station)
            case commands.ResetCommand():
                raise ServiceError(ErrorCode.REFUSED, "it has no fault")
            case _:
                self.run(self._scheduler.commands.carry_out, command)

    def retry(self, task_id, followers):
        return self.run(self._scheduler.tasks.retry, task_id, followers)

    def confirm(self, name, task_id):
        return self.run(self._scheduler.commands.confirm, commands.ConfirmCommand(name, task_id))

    def cancel(self, task_id):
        self.run(self._scheduler.tasks.cancel, task_id)
        return self.explain(task_id)

    def explain(self, task_id):
        tasks = self._scheduler.tasks
        return self.run(lambda: (tasks.get(task_id), tasks.explain(task_id)))

    def apply_site(self, site, dry_run, force):
        yield self.run(self.hosted.apply, site, dry_run, force)

    def prune(self, before):
        parts = [self.run(prune_running, self._scheduler, before)]
        while parts[-1].more:
            parts.append(self.run(prune_running, self._scheduler, before))
        return sum(part.tasks for part in parts), sum(part.steps for part in parts)


class Receiver(HTTPServer):
    """It keeps the well-signed events. `refusals` are the statuses of its next answers."""

    secret = "the-webhooks-secret"

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook?key=1"
        self.events = []
        self.paths = []
        self.refusals = []
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver, headers = self.server, self.headers
        receiver.paths.append(self.path)
        body = self.rfile.read(int(headers["Content-Length"]))
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        signature = base64.b64encode(hmac.digest(receiver.secret.encode(), signed, "sha256"))
        status = 204 if headers["webhook-signature"] == f"v1,{signature.decode()}" else 401
        status = receiver.refusals.pop(0) if receiver.refusals else status
        if status == 204:
            receiver.events.append(json.loads(body))
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass
