"""Measures a live fleet on the wall clock: python benchmarks/live.py [--vehicles 25 200]

The nodes are the processes that `up` would start on this machine, and keep their state on disk.
Each fleet works through a steady stream of tasks. The first also gets a burst of 1,000, and has its
scheduler and adapters killed. Each run is checked by `verify`.
"""

import argparse
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

import agv_scheduler as agv
from agv_scheduler.ros import names
from agv_scheduler.ros.environment import load_ros
from agv_scheduler.ros.launch.process_manager import command_for
from agv_scheduler.ros.launch.processes import FleetProcesses, Process
from agv_scheduler.ros.middleware import stay_local
from agv_scheduler.ros.program import STOP_WITH_STDIN
from agv_scheduler.service.scheduler.run_files import read_run

PATIENCE = 600.0
BURST = 1000
PER_BLOCK = 50


def blocks_across(vehicles: int) -> int:
    return math.ceil(math.sqrt(vehicles / PER_BLOCK))


def warehouse(vehicles: int) -> dict[str, Any]:
    """A square of blocks. Each has rows of racks with two lanes between them, and 40 stations."""
    across = blocks_across(vehicles)
    width = 40 * across + 1
    lane = "." * width
    racks = "..########" * 4 * across + "."
    rows = [lane, lane, *7 * across * [racks, lane, lane]]
    fronts = [f"r{r}c{c}" for r in range(1, len(rows), 3) for c in range(3, width, 4)]
    starts = [f"r{r}c{c}" for r in range(0, len(rows), 3) for c in range(0, width, 2)]
    rng = random.Random(0)
    figures = {"speed": 1.2, "turn_rate": 90, "radius": 0.45, "load_time": 4, "unload_time": 4}
    return {
        "layout": {"grid": {"pitch": 1.0, "rows": "\n".join(rows)}},
        "stations": {f"S{n}": node for n, node in enumerate(rng.sample(fronts, 40 * across**2))},
        "vehicle_types": {"lifter": figures},
        "vehicles": {
            f"agv{n}": {"type": "lifter", "start": node}
            for n, node in enumerate(rng.sample(starts, vehicles))
        },
    }


class Bench:
    def __init__(
        self, folder: Path, vehicles: int, given: argparse.Namespace, node: Any, executor: Any
    ) -> None:
        from agv_scheduler import srv  # noqa: TID251
        from agv_scheduler.ros import qos
        from agv_scheduler.ros.client.fleet_client import FleetClient

        self._folder = folder
        self._executor = executor
        self._rng = random.Random(0)
        (folder / "site.yaml").write_text(yaml.safe_dump(warehouse(vehicles)))
        self._site = agv.read_site(folder / "site.yaml")
        self._log = folder / "times"
        self._log.touch()
        self._client = FleetClient(node, executor, PATIENCE)
        self._submitted = 0
        self._submit = node.create_client(srv.SubmitTask, names.SUBMIT_TASK, qos_profile=qos.BURST)
        overrides = {
            "state_dir": str(folder / "state"),
            "start_timeout": PATIENCE,
            "driver": given.driver,
        }
        self._fleet = FleetProcesses(
            str(folder / "site.yaml"), overrides=overrides, vehicles_per_process=given.per_process
        )
        self._processes = self._fleet.whole(self._site.vehicles)
        self._slack = 0.0 if given.driver == "exact" else 0.2
        self._running: dict[str, subprocess.Popen[bytes]] = {}

    def start(self) -> None:
        for process in self._processes:
            self._start(process)
        list(self._client.submit(self._tasks(2 * len(self._site.vehicles))))
        self._first("cleared", 0.0)

    def stop(self) -> None:
        for process in self._running.values():
            process.terminate()
        # With many peers leaving at once, a node can hang in destroying its DDS participant.
        deadline = time.monotonic() + 10
        for process in self._running.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0, deadline - time.monotonic()))
            process.kill()
            process.wait()

    def verify(self) -> None:
        site, tasks, record, _ = read_run(self._folder / "state", site=self._site)
        if len(tasks) != self._submitted:
            sys.exit(f"the journal has {len(tasks)} of {self._submitted} tasks")
        if faults := agv.verify_record(site, tasks, record, slack=self._slack):
            sys.exit(str(faults[0]))

    def steady(self, seconds: float) -> str:
        """Tasks come a little faster than the fleet serves them, and each causes a replanning.

        Returns what the processes have used.
        """
        vehicles = len(self._site.vehicles)
        began = time.time()
        used = self._cpu_seconds()
        while time.time() < began + seconds:
            list(self._client.submit(self._tasks(1)))
            time.sleep(30 * blocks_across(vehicles) / vehicles)
        shares = {
            n: (cpu - used[n]) / (time.time() - began) for n, cpu in self._cpu_seconds().items()
        }
        self._row("steady", began, lambda _: True)
        self._row("steady, while replanning", began, lambda planning: planning)
        costs = (
            f"{name} {share:.0%} of a core and {self._megabytes(name):.0f} MB"
            for name, share in shares.items()
        )
        return f"{vehicles} vehicles, {len(self._processes)} processes: {', '.join(costs)}"

    def burst(self) -> float:
        """The seconds until all of a burst of single requests are acknowledged."""
        from agv_scheduler.ros.task_messages import task_to_message
        from agv_scheduler.service.requests import TaskRequest

        request = self._submit.srv_type.Request
        tasks = map(TaskRequest.of, self._tasks(BURST))
        requests = [request(task=task_to_message(task)) for task in tasks]
        began = time.time()
        calls = [self._submit.call_async(request) for request in requests]
        for call in calls:
            self._executor.spin_until_future_complete(call, PATIENCE)
            if not call.done() or call.result().error_code:
                sys.exit("a submission was lost or refused")
        seconds = time.time() - began
        time.sleep(5)
        self._row(f"a burst of {BURST:,}, and 5 s after", began, lambda _: True)
        return seconds

    def recover(self, vehicle: str = "") -> float:
        """The seconds from killing the scheduler, or an adapter, until it is back at work."""
        process = self._fleet.adapter(vehicle) if vehicle else self._fleet.scheduler
        process = next((one for one in self._processes if vehicle in one.hosted_vehicles), process)
        began = time.time()
        self._running[process.label].kill()
        self._running[process.label].wait()
        dead = time.time()
        self._start(process)
        return self._first("heard" if vehicle else "cleared", dead, vehicle) - began

    def _start(self, process: Process) -> None:
        command = command_for(process)
        if process.is_scheduler:
            timed = Path(__file__).with_name("timed_scheduler.py")
            command = [sys.executable, str(timed), str(self._log), *command[4:]]
        # As under `up`, each has a session, by which Linux shares out the processors.
        with (self._folder / "log").open("ab") as log:
            self._running[process.label] = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
            )

    def _stats(self, executable: str) -> list[list[str]]:
        """The fields of /proc/PID/stat from the third on, for each of its processes."""
        pids = (self._running[p.label].pid for p in self._processes if p.executable == executable)
        return [Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids]

    def _cpu_seconds(self) -> dict[str, float]:
        return {
            name: sum(int(stat[11]) + int(stat[12]) for stat in self._stats(name))
            / os.sysconf("SC_CLK_TCK")
            for name in dict.fromkeys(process.executable for process in self._processes)
        }

    def _megabytes(self, executable: str) -> float:
        pages = sum(int(stat[21]) for stat in self._stats(executable))
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6

    def _tasks(self, count: int) -> list[agv.Task]:
        first = self._submitted
        self._submitted = self._submitted + count
        trips = (self._rng.sample(sorted(self._site.stations), 2) for _ in range(count))
        return [agv.Task(id=f"T{n}", pickup=a, delivery=b) for n, (a, b) in enumerate(trips, first)]

    def _noted(self, kind: str, since: float) -> list[list[Any]]:
        lines = self._log.read_text().split("\n")[:-1]
        entries = (json.loads(line) for line in lines if f'"{kind}"' in line)
        return [entry for entry in entries if entry[0] > since]

    def _first(self, kind: str, since: float, vehicle: str = "") -> float:
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            for when, _, name, *made in self._noted(kind, since):
                if vehicle in ("", name) and min([when, *made]) > since:
                    return when
            time.sleep(0.5)
        sys.exit((self._folder / "log").read_text())

    def _row(self, title: str, since: float, chosen: Callable[[bool], bool]) -> None:
        answers = self._noted("answered", since)
        times = sorted(1000 * seconds for _, _, seconds, planning in answers if chosen(planning))
        count = len(times)
        times = times or [float("nan")]
        shares = [times[int(share * len(times))] for share in (0.5, 0.99)]
        longest_step = max(1000 * seconds for *_, seconds in self._noted("step", since))
        silent = {name for *_, vehicles in self._noted("silent", since) for name in vehicles}
        cells = [len(self._site.vehicles), title, count]
        cells += [f"{figure:.0f}" for figure in (*shares, times[-1], longest_step)]
        print("|", " | ".join(map(str, (*cells, len(silent), f"{os.getloadavg()[0]:.1f}"))), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, nargs="+", default=[25, 200])
    parser.add_argument("--driver", choices=["exact", "simulated"], default="simulated")
    parser.add_argument("--per-process", type=int, default=0, help="adapters; by default as `up`")
    parser.add_argument("--kills", type=int, default=3, help="of the scheduler, and of an adapter")
    parser.add_argument("--seconds", type=float, default=20, help="of steady work for each fleet")
    parser.add_argument("--domain", type=int, default=22, help="a ROS domain that is not in use")
    arguments = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    os.environ["ROS_DOMAIN_ID"] = str(arguments.domain)
    os.environ[STOP_WITH_STDIN] = "1"
    stay_local()
    load_ros()
    from agv_scheduler.ros.client.client_node import client_node

    print("| vehicles | work | reports | median ms | 99 % ms | most ms | ", end="")
    print("longest step, CPU ms | fell silent | load |\n|--:|---|" + "--:|" * 7)
    notes = []
    for number, vehicles in enumerate(arguments.vehicles):
        with tempfile.TemporaryDirectory() as folder, client_node("bench", "/") as visitor:
            bench = Bench(Path(folder), vehicles, arguments, *visitor)
            try:
                bench.start()
                notes.append(bench.steady(arguments.seconds))
                if number == 0:
                    for title, victim in (("the scheduler", ""), ("an adapter", "agv0")):
                        times = [bench.recover(victim) for _ in range(arguments.kills)]
                        if not times:
                            break
                        figures = (
                            f"median {statistics.median(times):.1f} s, most {max(times):.1f} s"
                        )
                        notes.append(
                            f"Recovery of {title}: {figures}, load {os.getloadavg()[0]:.1f}"
                        )
                    notes.append(f"The burst was acknowledged in {bench.burst():.1f} s")
            finally:
                bench.stop()
            bench.verify()
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
