"""Kills a working fleet's processes at random: python tools/kills.py [--kills 200] [--seed 0]

Orders of every kind are submitted all the while, and stops are confirmed as a conveyor would. In
the end each acknowledged task must have made each of its stops exactly once, in a valid run.
"""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import yaml

import agv_scheduler as agv
from agv_scheduler.ros.environment import load_ros
from agv_scheduler.ros.middleware import stay_local
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.status import FleetOverview, Phase

if TYPE_CHECKING:
    from agv_scheduler.ros.client.fleet_client import FleetClient

sys.path.append(str(Path(__file__).parents[1] / "test"))

from support.judging import NOISY, judge_journal

PATIENCE = 600.0
OPEN_TASKS = 8
VICTIMS = {"scheduler_node": 8, "adapter_node": 8, "path_database_node": 2, "sim_clock_node": 2}
EVERYTHING = 0.025
"""The share of kills that take `up` and all its nodes at once."""

ORDERS = 0.2
"""The share of tasks that get each of `via`, `after`, `size`, `vehicle` and `earliest`."""

BATTERY = {"min": 20, "drain": 0.05, "idle_drain": 0.001, "charge": 1}
FIGURES = {"turn_rate": 90, "radius": 0.45, "load_time": 3, "unload_time": 3, "battery": BATTERY}
WRAPPER = {"node": "r2c5", "work_time": 4, "work_action": "wrap"}
CONVEYOR = {"node": "r0c5", "confirm": True}
SITE = {
    "layout": {"grid": {"pitch": 1, "rows": "..........\n.##.##.##.\n" * 2 + "..........\n"}},
    "stations": {"A": "r0c0", "B": "r4c9", "C": "r0c9", "D": "r4c0", "E": WRAPPER, "F": CONVEYOR},
    "groups": {"EAST": ["B", "C"], "WEST": ["A", "D"]},
    "chargers": {"Z1": "r1c9", "Z2": "r3c0"},
    "vehicle_types": {
        "quick": FIGURES | {"speed": 1.5, "capacity": 3},
        "slow": FIGURES | {"speed": 0.8, "capacity": 2},
    },
    "vehicles": {
        f"agv{n}": {"type": ("quick", "slow")[n % 2], "start": start}
        for n, start in enumerate(("r0c2", "r2c2", "r2c7", "r4c7"))
    },
}


class Trial:
    def __init__(self, folder: Path, fleet: "FleetClient", seed: int) -> None:
        self.site = folder / "site.yaml"
        self.state = folder / "state"
        self.site.write_text(yaml.safe_dump(SITE))
        self.acknowledged: dict[str, agv.Task] = {}
        self.confirmations = 0
        self._time = 0.0
        self._fleet = fleet
        self._rng = random.Random(seed)
        self._log = folder / "up.log"
        self._snapshots = fleet.watch(0.1)
        self._start()

    def stop(self) -> None:
        self._up.terminate()
        self._up.wait()

    def until_running(self, open_tasks: float = float("inf")) -> int:
        """Wait for a fresh word from a running scheduler. Returns how many tasks are open."""
        began = time.monotonic()
        for snapshot in self._snapshots:
            status = snapshot.status
            if self._up.poll() is not None or time.monotonic() > began + PATIENCE:
                break
            fresh = time.monotonic() - snapshot.age > began + 0.2
            if fresh and status.phase is Phase.RUNNING:
                self._time = status.time
                self._confirm_stops(snapshot.overview)
                if status.tasks.open <= open_tasks:
                    return status.tasks.open
        sys.exit(f"the fleet has stopped, or is stuck; see {self._log}")

    def top_up(self) -> None:
        for _ in range(OPEN_TASKS - self.until_running()):
            task = self._draw()
            (receipt,) = self._fleet.submit([task])
            if receipt.code is not ErrorCode.NONE:
                sys.exit(f"a task was refused: {receipt}")
            self.acknowledged[task.id] = task

    def kill_one(self) -> str:
        """Returns what was killed."""
        time.sleep(self._rng.uniform(0, 1.5))
        (victim,) = self._rng.choices(list(VICTIMS), list(VICTIMS.values()))
        everything = self._rng.random() < EVERYTHING
        while not (nodes := self._nodes("" if everything else victim)):
            time.sleep(0.1)
        if not everything:
            _kill(self._rng.choice(nodes))
            return victim
        self._up.kill()
        self._up.wait()
        for pid in nodes:
            _kill(pid)
        self._start()
        return "everything"

    def _draw(self) -> agv.Task:
        rng = self._rng
        pickup, call, delivery = rng.sample([*SITE["stations"], *SITE["groups"]], 3)
        extras = {
            "via": (call,),
            "after": tuple(self.acknowledged)[-rng.randint(1, 2) :],
            "size": 2,
            "vehicle": rng.choice(sorted(SITE["vehicles"])),
            "earliest": self._time + rng.uniform(0, 60),
        }
        order = {column: value for column, value in extras.items() if rng.random() < ORDERS}
        return agv.Task(id=f"T{len(self.acknowledged)}", pickup=pickup, delivery=delivery, **order)

    def _confirm_stops(self, overview: FleetOverview) -> None:
        """The overview may be old, so some of these are repeats, and are refused."""
        for vehicle in overview.vehicles:
            if vehicle.unconfirmed:
                with suppress(ServiceError):
                    self._fleet.confirm(vehicle.unconfirmed, vehicle.unconfirmed_task)
                    self.confirmations += 1

    def _start(self) -> None:
        command = [sys.executable, "-m", "agv_scheduler", "up", str(self.site), "--sim"]
        with self._log.open("ab") as log:
            self._up = subprocess.Popen(
                [*command, "--speed", "10", "--state", str(self.state)], stdout=log, stderr=log
            )

    def _nodes(self, name: str) -> list[int]:
        if self._up.poll() is not None:
            sys.exit(f"the fleet has stopped; see {self._log}")
        found = []
        pid = self._up.pid
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            with suppress(OSError):
                if f"agv_scheduler.ros\0{name}" in Path(f"/proc/{child}/cmdline").read_text():
                    found.append(int(child))
        return found


def _kill(pid: int) -> None:
    """Also delete the shared memory that Fast DDS would leave behind."""
    held = []
    with suppress(OSError):
        held = [str(link.readlink()) for link in Path(f"/proc/{pid}/fd").iterdir()]
    with suppress(ProcessLookupError):
        os.kill(pid, signal.SIGKILL)
    for lock in held:
        if lock.startswith("/dev/shm/fastrtps_") and lock.endswith("_el") and "port" not in lock:
            Path(lock).unlink(missing_ok=True)
            Path(lock.removesuffix("_el")).unlink(missing_ok=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--domain", type=int, default=21, help="a ROS domain that is not in use")
    arguments = parser.parse_args()
    os.environ["ROS_DOMAIN_ID"] = str(arguments.domain)
    stay_local()
    load_ros()
    from agv_scheduler.ros.client.client_node import client_node
    from agv_scheduler.ros.client.fleet_client import FleetClient

    folder = Path(tempfile.mkdtemp(prefix="agv-kills-"))
    kills = Counter[str]()
    print(f"The journal and the log are in {folder}", flush=True)
    pace = random.Random(arguments.seed + 1)
    with client_node("killer", "/") as (node, executor):
        trial = Trial(folder, FleetClient(node, executor, PATIENCE), arguments.seed)
        try:
            for number in range(arguments.kills):
                # Some kills come on the heels of the last, and so hit a recovery.
                if number == 0 or pace.random() < 0.7:
                    trial.top_up()
                kills[trial.kill_one()] += 1
                if kills.total() % 10 == 0:
                    print(f"{kills.total()} kills, {len(trial.acknowledged)} tasks", flush=True)
            trial.until_running(open_tasks=0)
        finally:
            trial.stop()
    faults, run = judge_journal(trial.site, trial.state, slack=NOISY)
    steps = [done.step for log in run.record.vehicles.values() for done in log]
    made = Counter((step.task, step.action.value) for step in steps if step.task)
    stops = (stop for task in trial.acknowledged.values() for stop in task.stops)
    due = Counter((stop.task, stop.action.value) for stop in stops)
    for name, action in sorted(made.keys() | due.keys()):
        if made[name, action] != due[name, action]:
            faults.append(f"{name} has {made[name, action]} {action}s")
    print(*faults, sep="\n")
    print(", ".join(f"{count} of {name}" for name, count in kills.most_common()))
    print(f"{kills.total()} kills, {len(trial.acknowledged)} tasks, {len(steps)} steps, ", end="")
    print(f"{trial.confirmations} confirmations, {len(faults)} faults")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
