import logging
from pathlib import Path
from typing import NamedTuple

import pytest

from agv_scheduler.cli.main import main

SITE = """\
layout:
  grid:
    pitch: 1
    rows: |
      .....
      .###.
      .....
stations: {A: r0c0, B: r2c4}
chargers: {C: r0c4}
parking: [r2c0]
vehicle_types:
  cart: {capabilities: [lift], speed: 1, radius: 0.4, load_time: 1, unload_time: 1}
  tug: {speed: 0.5, radius: 0.4}
vehicles:
  agv1: {type: cart, start: r0c0}
"""


class Result(NamedTuple):
    """A command's exit status, and what it printed."""

    status: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds site.yaml and tasks.csv."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    logger = logging.getLogger("agv_scheduler")
    monkeypatch.setattr(logger, "handlers", [])
    Path("site.yaml").write_text(SITE)
    Path("tasks.csv").write_text("id,pickup,delivery,requires,release\nT1,A,B,lift,0\nT2,B,A,,20\n")

    def command(line):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        return Result(stopped.value.code or 0, *capsys.readouterr())

    level = logger.level
    yield command
    logger.setLevel(level)
