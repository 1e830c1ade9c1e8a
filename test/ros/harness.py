"""Real node processes, and a node of the test's own to talk to them."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import rclpy
import yaml
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

import agv_scheduler as agv
from agv_scheduler.ros import qos
from agv_scheduler.ros.launch.process_manager import command_for
from agv_scheduler.ros.launch.processes import Process

PATIENCE = 240
"""Seconds after which a wait counts as hung. No test waits for it to pass."""

SITE = {
    "layout": {"grid": {"pitch": 1.0, "rows": "......\n.#..#.\n......\n"}},
    "stations": {"A": "r0c0", "B": "r2c5", "C": "r0c5", "D": "r2c0"},
    "chargers": {"C1": "r1c5"},
    "parking": ["r1c2", "r1c3"],
    "vehicle_types": {
        "lifter": {
            "capabilities": ["lift"],
            "speed": 1.0,
            "turn_rate": 90,
            "radius": 0.4,
            "load_time": 2,
            "unload_time": 2,
            "battery": {"min": 20, "max": 100, "drain": 0.01, "charge": 1},
        }
    },
    "vehicles": {
        "agv1": {"type": "lifter", "start": "r0c2"},
        "agv2": {"type": "lifter", "start": "r2c3", "heading": 180},
    },
}


def write_site(path, **changes):
    path.write_text(yaml.safe_dump(SITE | changes, sort_keys=False))
    return path


def write_tasks(path, count, later=()):
    """Tasks whose routes cross; `later` adds one for each of these release times."""
    trips = ["A,B", "C,D", "B,A", "D,C"]
    releases = [0] * count + list(later)
    rows = [f"T{n + 1},{trips[n % 4]},{release}\n" for n, release in enumerate(releases)]
    path.write_text("id,pickup,delivery,release\n" + "".join(rows))
    return path


def faults_of(site_file, tasks_file, record_file):
    """What the verifier holds against a run, whose times were measured by noisy vehicles."""
    site, tasks = agv.read_site(site_file), agv.read_tasks(tasks_file)
    return agv.verify_record(site, tasks, agv.read_record(record_file), slack=0.2)


def states_in(record_file):
    tasks = json.loads(record_file.read_text())["tasks"]
    return {name: entry["state"] for name, entry in tasks.items()}


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Program:
    """A process whose output goes to a file. `until` is how to wait for it."""

    def __init__(self, command, log, environment, until):
        self._log = log
        self._until = until
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                env=environment,
                cwd=log.parent,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text()

    def children(self):
        """The command line of each child, by its process id."""
        pid = self.process.pid
        commands = {}
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            with suppress(FileNotFoundError, ProcessLookupError):  # It has just ended.
                commands[int(child)] = Path(f"/proc/{child}/cmdline").read_text()
        return commands

    def child(self, text):
        (pid,) = (pid for pid, command in self.children().items() if text in command)
        return pid

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def wait(self):
        self._until(lambda: self.process.poll() is not None)
        return self.process.returncode


class Graph:
    """One ROS domain on loopback, with all that a test starts in it.

    Every wait keeps the test's node running, and leaves the lists of `listen` up to date.
    """

    def __init__(self, domain, folder):
        self.environment = os.environ | {
            "ROS_DOMAIN_ID": str(domain),
            "ROS_LOG_DIR": str(folder / "ros-log"),
            "XDG_STATE_HOME": str(folder / "user-state"),
        }
        self._folder, self._programs, self._clients = folder, [], {}
        self._subscriptions = []
        self._context = rclpy.Context()
        rclpy.init(
            args=["--ros-args", "--disable-external-lib-logs"],
            context=self._context,
            domain_id=domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node("test", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def run(self, *command, environment=None):
        log = self._folder / f"program-{len(self._programs)}.log"
        environment = self.environment | (environment or {})
        self._programs.append(Program(command, log, environment, self.until))
        return self._programs[-1]

    def start(self, process):
        state = {"state_dir": str(self._folder / "state")}
        parameters = state | dict(process.parameters)
        return self.run(
            *command_for(Process(process.executable, process.namespace, parameters, ""))
        )

    def up(self, *arguments):
        state = ("--state", self._folder / "state")
        return self.run(sys.executable, "-m", "agv_scheduler", "up", *state, *arguments)

    def command(self, *arguments, status=0):
        """Run one of the operator's commands, and return what it printed."""
        program = self.run(sys.executable, "-m", "agv_scheduler", *arguments, "--timeout", PATIENCE)
        assert program.wait() == status, program.output
        return program.output

    def listen(self, message_type, topic, profile=qos.BURST):
        """A list that grows with each message."""
        heard = []
        subscription = self.node.create_subscription(message_type, topic, heard.append, profile)
        self._subscriptions.append(subscription)
        return heard

    def catch_up(self):
        """Take every message that has come in. The executor would take one in each round."""
        for subscription in self._subscriptions:
            with subscription.handle:
                while taken := subscription.handle.take_message(subscription.msg_type, False):
                    subscription.callback(taken[0])

    def until(self, condition, meanwhile=None):
        deadline, repeat_at = time.monotonic() + PATIENCE, 0
        self.catch_up()
        while not (result := condition()):
            assert time.monotonic() < deadline, "this never came about"
            if meanwhile and time.monotonic() > repeat_at:
                meanwhile()
                repeat_at = time.monotonic() + 0.1
            self._executor.spin_once(timeout_sec=0.05)
            self.catch_up()
        return result

    def until_heard(self, heard, condition, start=None):
        """The first true result for a message from `start` on, by default from the next to come.

        Each is looked at, so that a passing state counts even if the test was held up.
        """
        self.catch_up()
        position = len(heard) if start is None else start

        def met():
            nonlocal position
            unseen = heard[position:]
            position += len(unseen)
            return next(filter(None, map(condition, unseen)), None)

        return self.until(met)

    def result_of(self, future):
        self.until(future.done)
        return future.result()

    def client(self, service_type, name):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(service_type, name, qos_profile=qos.BURST)
            self.until_answered(lambda: self._clients[name].call_async(service_type.Request()))
        return self._clients[name]

    def forget_clients(self):
        """After a server's restart, the next call must wait for discovery again."""
        for client in self._clients.values():
            self.node.destroy_client(client)
        self._clients.clear()

    def until_answered(self, ask):
        """Repeat a harmless request: one that comes before discovery is complete may be lost."""
        asked = []
        self.until(lambda: any(call.done() for call in asked), lambda: asked.append(ask()))

    def call(self, service_type, name, **fields):
        request = service_type.Request(**fields)
        return self.result_of(self.client(service_type, name).call_async(request))

    def close(self):
        for program in self._programs:
            program.process.terminate()
            program.process.send_signal(signal.SIGCONT)
        for program in self._programs:
            try:
                program.process.wait(30)
            except subprocess.TimeoutExpired:
                program.process.kill()
            print("$", *program.process.args, f"\n{program.output}")
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()
