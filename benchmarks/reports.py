"""What the scheduler alone can take: python -m benchmarks.reports [--vehicles 200 1000]

The live scheduler and its synced journal serve real adapters with exact simulated vehicles, as if
those ran on other computers: only the scheduler's work is timed, on a clock that waits for it. All
messages are serialised as for DDS, which itself is left out. Each run is checked by `verify`.
"""

import argparse
import gc
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import yaml

import agv_scheduler as agv
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.model.options import Options
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.ros.environment import load_ros
from agv_scheduler.ros.parameters import SchedulerParameters
from agv_scheduler.service.requests import TaskRequest
from agv_scheduler.service.scheduler.adapter_registry import Sender
from agv_scheduler.service.scheduler.run_files import read_run
from agv_scheduler.service.scheduler.scheduler import Host, Scheduler
from agv_scheduler.service.scheduler.settings import Settings
from agv_scheduler.sim.warmup import compile_kernels
from agv_scheduler.vehicle.adapter import Adapter, AdapterOutputs, AdapterSettings, RouteHeader
from agv_scheduler.vehicle.simulated import SimulatedDriver
from benchmarks.live import warehouse

load_ros()

from rclpy.serialization import deserialize_message, serialize_message  # noqa: E402

from agv_scheduler import msg  # noqa: E402, TID251
from agv_scheduler.ros import convert, status_messages  # noqa: E402

TICK = 0.05
TICKS_A_HEARTBEAT = 10
NEAREST = 20
PARTS = ("reading", "steps", "sending", "heartbeats", "overviews")


class LocalPaths(PathDatabase):
    trouble = ""

    def connect(self) -> None:
        """It is in this process."""


class Bench:
    """It is the scheduler's transport too. `seconds` has the CPU time of each part of its loop."""

    def __init__(self, folder: Path, vehicles: int) -> None:
        (folder / "site.yaml").write_text(yaml.safe_dump(warehouse(vehicles)))
        self._site = site = agv.read_site(folder / "site.yaml")
        self._folder = folder
        self._ticks = 0
        self._states: list[bytes] = []
        self._routes: list[tuple[Any, Any]] = []
        self._is_woken = False
        self.seconds: Counter[str] = Counter()
        self.counts: Counter[str] = Counter()
        self.longest: Counter[str] = Counter()
        self._adapters = {name: self._adapter(name) for name in site.vehicles}
        values = SchedulerParameters(site="unused", silence_timeout=1e6).model_dump()
        settings = Settings(*map(values.get, Settings._fields))._replace(simulated_clock=True)
        host = Host(Journal(folder), lambda: site, LocalPaths, self._nanoseconds, self)
        self._scheduler = Scheduler(host, Options(), settings)
        self._scheduler.open()
        gc.freeze()  # As the node does.

    def give_work(self, each: int) -> None:
        """Short trips, and each vehicle's own, since this is no benchmark of the planner."""
        site = self._site
        rng = random.Random(0)
        for name, vehicle in site.vehicles.items():
            away = {s: site.layout.distance(vehicle.start, n) for s, n in site.stations.items()}
            near = sorted(away, key=away.__getitem__)[:NEAREST]
            self._scheduler.tasks.submit(
                [
                    TaskRequest(f"{name}-{n}", *rng.sample(near, 2), vehicle=name)
                    for n in range(each)
                ]
            )

    def run(self, seconds: float) -> None:
        for counter in (self.seconds, self.counts, self.longest):
            counter.clear()
        for _ in range(round(seconds / TICK)):
            self._ticks += 1
            self._drive()
            self._schedule()

    def finish(self) -> None:
        self._scheduler.close()
        self._scheduler.journal.close()
        site, tasks, record, _ = read_run(self._folder, site=self._site)
        if faults := agv.verify_record(site, tasks, record):
            sys.exit(str(faults[0]))

    def send_route(self, route: Any, envelope: Any) -> None:
        self._routes.append((route, envelope))

    def send_request(self, request: Any, epoch: str, origin: int) -> None:
        """The site has no door or lift."""

    def wake(self) -> None:
        self._is_woken = True

    def complain(self, message: str) -> None:
        sys.exit(message)

    def open_vehicle(self, vehicle: str) -> None:
        """There are no topics."""

    def announce(self, task_ids: list[str]) -> None:
        """Nobody follows the tasks."""

    def publish_site(self, revision: Any, epoch: str) -> None:
        """The adapters have the site."""

    def _nanoseconds(self) -> int:
        return 1 + round(self._ticks * TICK * 1e9)

    def _adapter(self, name: str) -> Adapter:
        site = self._site

        def publish(report: Any, heartbeat: bool) -> None:
            sender = {"site_digest": site.digest, "epoch": adapter.epoch, "adapter_id": adapter.id}
            state = convert.report_to_message(report, site, adapter.charging, **sender)
            self._states.append(serialize_message(state))

        settings = AdapterSettings(name, "exact", site, 1e6, shared_clock=True)
        outputs = AdapterOutputs(publish, self.complain)
        adapter = Adapter(settings, SimulatedDriver(site, name), self._nanoseconds, outputs)
        return adapter

    def _drive(self) -> None:
        for route, envelope in self._routes:
            header = RouteHeader(vehicle=route.vehicle, **envelope._asdict())
            self._adapters[route.vehicle].on_route(header, lambda route=route: route)
        self._routes.clear()
        for number, adapter in enumerate(self._adapters.values()):
            if (self._ticks + number) % TICKS_A_HEARTBEAT:
                adapter.on_tick()
            else:
                adapter.on_heartbeat()

    def _schedule(self) -> None:
        scheduler = self._scheduler
        with self._timed("reading", len(self._states)):
            for content in self._states:
                state = deserialize_message(content, msg.VehicleState)
                sender = Sender(state.vehicle, state.site_digest, state.adapter_id, state.epoch)
                scheduler.gateway.hear(sender, partial(convert.report_from_message, state))
        self._states.clear()
        self._is_woken = True
        while self._is_woken:
            self._is_woken = False
            with self._timed("steps"):
                scheduler.step()
            # The search has a thread, and a time limit, of its own.
            wait([scheduler.planner._job or scheduler.planner._connection])
        if self._ticks % TICKS_A_HEARTBEAT == 0:
            with self._timed("heartbeats"):
                scheduler.heartbeat()
                status = scheduler.status()
                serialize_message(status_messages.fleet_status_to_message(status))
            with self._timed("overviews"):
                overview = scheduler.overview(status.time)
                serialize_message(status_messages.overview_to_message(overview))
        with self._timed("sending", len(self._routes)):
            for route, _ in self._routes:
                serialize_message(convert.route_to_message(route))

    @contextmanager
    def _timed(self, part: str, count: int = 1) -> Iterator[None]:
        began = time.thread_time()
        yield
        seconds = time.thread_time() - began
        self.seconds[part] += seconds
        self.counts[part] += count
        self.longest[part] = max(self.longest[part], seconds)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.reports", description=__doc__)
    parser.add_argument("--vehicles", type=int, nargs="+", default=[200, 1000])
    parser.add_argument("--seconds", type=float, default=10, help="of fleet time that are measured")
    given = parser.parse_args()
    compile_kernels()
    print("Each part's share of a core, and in brackets its longest piece in CPU ms\n")
    print("| vehicles | reports/s | routes/s |", " | ".join(PARTS), "| all |\n|" + "--:|" * 9)
    for vehicles in given.vehicles:
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(Path(folder), vehicles)
            bench.give_work(each=2)
            bench.run(5)
            bench.run(given.seconds)
            bench.finish()
        shares = {part: bench.seconds[part] / given.seconds for part in PARTS}
        cells = [f"{bench.counts[part] / given.seconds:,.0f}" for part in ("reading", "sending")]
        cells += [f"{shares[part]:.0%} ({1000 * bench.longest[part]:.0f})" for part in PARTS]
        print(f"| {vehicles:,} |", " | ".join(cells), f"| {sum(shares.values()):.0%} |", flush=True)


if __name__ == "__main__":
    main()
