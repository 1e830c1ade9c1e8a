"""What the operator's commands send and show, without a fleet."""

import json
from contextlib import nullcontext

import pytest
from rich.console import Console

from agv_scheduler.cli.live import closures, reset, vehicles
from agv_scheduler.cli.live.status_table import render
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.terms import Terms
from agv_scheduler.model.troubles import Trouble
from agv_scheduler.service import to_json
from agv_scheduler.service.commands import (
    ClosureCommand,
    PauseFleetCommand,
    ReopenAllCommand,
    ResetCommand,
    VehiclesCommand,
)
from agv_scheduler.service.requests import VehicleCommand
from agv_scheduler.service.status import Closure, FleetOverview, FleetStatus, Phase, VehicleOverview

ODD = "[red]ä\x1b[2J"
STATUS = FleetStatus(
    Phase.RUNNING,
    time=3600,
    message="the summary",
    calendar=Calendar(0, "Asia/Tokyo"),
    troubles=(
        Trouble("TASK_UNSERVED", "nobody can", "cancel it", task="T2", since=0),
        Trouble("NO_WAY", ODD, "redirect it", "b", "T1", since=60),
    ),
)
OVERVIEW = FleetOverview(
    vehicles=(
        VehicleOverview("a", node="n1", place="DOCK", simulated=True, heading=270, heard_ago=0),
        VehicleOverview("b", node="n2"),
    ),
    closures=(Closure("n2", "n3", Terms(ODD, 7200)), Closure("n1", "", Terms(ODD, 7200))),
    parking=True,
    terms=Terms("drill"),
)


class Fleet:
    """Notes the commands that it is sent."""

    def __init__(self):
        self.sent = []
        self.send = self.sent.append
        self.status = lambda: STATUS
        self.overview = lambda: OVERVIEW


@pytest.fixture
def sent(monkeypatch):
    fleet = Fleet()
    for module in (closures, reset, vehicles):
        monkeypatch.setattr(module, "connected", lambda *_: nullcontext(fleet))
    return fleet.sent


@pytest.mark.parametrize(
    ("line", "command"),
    [
        ("close a", ClosureCommand((("a", ""),), True)),
        ("close a b", ClosureCommand((("a", "b"),), True)),
        (
            "close a --lane b c --node d --place a --lane e f --until 14:30 --reason oil",
            ClosureCommand(
                (("a", ""), ("d", ""), ("b", "c"), ("e", "f")), True, Terms("oil", 5.5 * 3600)
            ),
        ),
        ("reopen --lane a b", ClosureCommand((("a", "b"),), False)),
        ("reopen --all", ReopenAllCommand()),
        ("pause", PauseFleetCommand(True)),
        ("park --until +15m", PauseFleetCommand(True, True, Terms("", 4500))),
        (
            "pause a b a --reason x",
            VehiclesCommand(VehicleCommand.PAUSE, ("a", "b"), terms=Terms("x")),
        ),
        ("unload a --at S", VehiclesCommand(VehicleCommand.UNLOAD, ("a",), place="S")),
        ("reset a --at n5", ResetCommand("a", node="n5", heading=270)),
        ("reset b --at n5 --heading -90", ResetCommand("b", node="n5", heading=-90)),
        ("reset a --approach --step-done", ResetCommand("a", step_done=True, approach=True)),
    ],
)
def test_a_line_becomes_one_command(run, sent, line, command):
    assert (run(line).status, sent) == (0, [command])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("close", "name a NODE"),
        ("close a b c", "unexpected extra argument"),
        ("close --lane a", "2 arguments"),
        ("reopen", "give --all"),
        ("reopen a --all", "give --all"),
        ("pause --until 06:00", "has passed"),
        ("park --until soon", "--until"),
        ("unload a --at=", "must not be empty"),
        ("redirect T", "either a STATION or --back"),
        ("redirect T S --back", "either a STATION or --back"),
        ("reset a --heading 5", "needs --at"),
        ("reset a --at n --heading nan", "must be a number"),
        ("reset a --at n --approach", "choose it or --at"),
        ("reset b --at n", "has not heard 'b'"),
    ],
)
def test_an_unclear_line_sends_nothing(run, sent, line, cause):
    result = run(line)
    assert (result.status, sent) == (2, []) and cause in result.err


def shown(status=STATUS, age=0, most=None):
    screen = Console(width=200)
    lines = screen.render_lines(render(status, OVERVIEW, age, {"n1": "DOCK"}, most))
    return [" ".join("".join(part.text for part in line).split()) for line in lines]


def test_status_shows_troubles_terms_places_and_what_is_simulated():
    assert shown() == [
        "Fleet running, and sent to parking by an operator (drill); 1970-01-01 10:00:00 Asia/Tokyo",
        "Drivers a is simulated",
        "Tasks 0 open, 0 done, 0 cancelled, 0 rejected, 0 failed",
        "Closed DOCK (n1), n2 to n3 until 1970-01-01 11:00:00 ([red]ä\\x1b[2J)",
        "Trouble NO_WAY b, task T1, since 1970-01-01 09:01:00",
        "[red]ä\\x1b[2J",
        "Remedy: redirect it",
        "Trouble TASK_UNSERVED task T2, since 1970-01-01 09:00:00",
        "nobody can",
        "Remedy: cancel it",
        "",
        "vehicle type at battery load queued is",
        "b n2 0",
        "a (simulated) DOCK (n1) 0",
    ]


def test_status_says_what_it_leaves_out_waits_for_or_has_not_heard():
    assert "Trouble and 1 more, which `status --once` lists" in shown(most=1)
    starting = STATUS._replace(phase=Phase.STARTING, message="waiting for a; nobody can")
    assert "Note waiting for a" in shown(starting)
    assert shown(age=9)[0].startswith("Nothing is heard from the scheduler for 9 s")


def test_json_has_the_same_with_times_in_both_forms():
    fleet = json.loads(json.dumps(to_json.fleet(STATUS, OVERVIEW)))
    assert fleet["troubles"][1] == STATUS.troubles[1]._asdict() | {
        "since_at": "1970-01-01T09:01:00.000+09:00"
    }
    assert fleet["closures"][1]["until_at"] == "1970-01-01T11:00:00.000+09:00"
    assert (fleet["parking"], fleet["reason"], fleet["until"]) == (True, "drill", None)
    assert [(one["place"], one["simulated"]) for one in fleet["vehicles"]] == [
        ("DOCK", True),
        ("", False),
    ]
