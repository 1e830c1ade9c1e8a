"""Keeps a fleet's processes running, where `ros2 launch` does not."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import IO

from agv_scheduler.ros.launch.processes import EARLY_SECONDS, Process, restart_delay
from agv_scheduler.ros.program import STOP_WITH_STDIN

# A fleet does not get going if a process dies this often. One at work waits ever longer for it.
_MOST_EARLY_DEATHS = 5
_STOP_SECONDS = 20.0


@dataclass
class _Child:
    """A process that is to run, and its present life if it has one."""

    process: Process
    running: "subprocess.Popen[bytes] | None" = None
    reader: threading.Thread | None = None
    start_at: float = 0.0
    early_deaths: int = 0


class ProcessManager:
    """Starts processes, and restarts those that die.

    `show` is given each line of their output and each restart, from several threads.
    """

    def __init__(self, processes: Iterable[Process], show: Callable[[str], None]) -> None:
        self._children = [_Child(process) for process in processes]
        self._show = show

    def supervise(self, at_work: bool) -> int | None:
        """Start what is due. Returns an exit status once the fleet has to stop."""
        now = time.monotonic()
        for child in self._children:
            if child.running and (status := child.running.poll()) is not None:
                _release(child)
                if child.process.ends_fleet(status, at_work):
                    return status
                # Being killed says nothing about the next life.
                early = not at_work or now - child.start_at < EARLY_SECONDS
                early &= status != -signal.SIGKILL
                child.early_deaths = child.early_deaths + 1 if early else 0
                death = f"{child.process.label} {_cause_of_death(status)}"
                if child.early_deaths >= _MOST_EARLY_DEATHS and not at_work:
                    self._show(f"error: {death}, and keeps dying; stopping the fleet")
                    return 1
                self._show(f"warning: {death}; restarting it")
                child.start_at = now + restart_delay(child.early_deaths)
            if child.running is None and now >= child.start_at:
                self._start(child)
        return None

    def add(self, process: Process) -> None:
        self._children.append(_Child(process))

    def remove(self, label: str) -> None:
        """Stop a process for good."""
        self._stop([child for child in self._children if child.process.label == label])
        self._children = [child for child in self._children if child.process.label != label]

    def stop(self) -> None:
        self._stop(self._children)

    def _stop(self, children: list[_Child]) -> None:
        """Ask all to stop, wait for them, and kill any that does not."""
        running = [(child, child.running) for child in children if child.running]
        for _, process in running:
            process.terminate()
        deadline = time.monotonic() + _STOP_SECONDS
        for child, process in running:
            try:
                process.wait(max(0.0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                self._show(f"warning: {child.process.label} does not stop; killing it")
                process.kill()
                process.wait()
            _release(child)

    def _start(self, child: _Child) -> None:
        process = child.process
        child.start_at = time.monotonic()
        child.running = subprocess.Popen(
            command_for(process),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{severity}: {message}"}
            | os.environ
            | {STOP_WITH_STDIN: "1"},
            # The terminal's Ctrl-C then reaches only us, and is not taken for a death.
            start_new_session=True,
        )
        child.reader = threading.Thread(
            target=self._relay, args=(process.label, child.running.stdout), daemon=True
        )
        child.reader.start()

    def _relay(self, label: str, output: IO[bytes]) -> None:
        with output:
            for line in output:
                self._show(f"[{label}] {line.decode(errors='replace').rstrip()}")


def command_for(process: Process) -> list[str]:
    ros_arguments = ["--ros-args", "-r", f"__ns:={process.namespace}", *process.ros_arguments()]
    return [sys.executable, "-m", "agv_scheduler.ros", process.executable, *ros_arguments]


def _release(child: _Child) -> None:
    if child.running and child.running.stdin:
        child.running.stdin.close()
    if child.reader:
        child.reader.join(timeout=1.0)  # Its last words come before ours.
    child.running = child.reader = None


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return f"died of signal {-status} ({signal.strsignal(-status)})"
