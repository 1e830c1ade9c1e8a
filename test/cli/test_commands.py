import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import agv_scheduler as agv
from agv_scheduler.cli.results import write_results

ROOT = Path(__file__).parents[2]
MIXED = "id,pickup,delivery,release\nT1,A,B,0\n[bold]T2,A,NOWHERE,0\nT3,A,B,soon\n"


def python(*arguments, **environment):
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": paths} | environment
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, env=environment, check=False
    )


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_load_nothing_heavy(flag):
    result = python("-X", "importtime", "-m", "agv_scheduler", flag)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert result.returncode == 0
    assert "agv-scheduler" in result.stdout
    assert "typer" in imported
    assert not imported & {"numba", "numpy", "scipy", "networkx", "rclpy"}


def test_simulate_writes_a_record_that_verify_accepts(run):
    result = run("simulate site.yaml tasks.csv --out a/b/run.json --report r.html --gantt")
    assert result.status == 0
    assert "2 of 2 done" in result.out
    assert "rescheduled at 20 s" in result.out
    assert "2 of 2 done" in Path("r.html").read_text()
    assert run("verify site.yaml tasks.csv a/b/run.json").status == 0


def test_simulate_serves_the_good_rows_and_explains_the_others(run):
    Path("tasks.csv").write_text(MIXED)
    result = run("simulate site.yaml tasks.csv --objective Service --method hdsta --effort 0.1")
    assert result.status == 1
    assert "1 of 3 done, 2 rejected" in result.out
    assert "[bold]T2 rejected:" in result.out
    assert "T3 rejected: tasks.csv, line 4, column release: must be a number" in result.out


def test_events_reach_both_simulate_and_verify(run):
    Path("events.yaml").write_text("- {at: 2, pause: agv1, for: 50}")
    run("simulate site.yaml tasks.csv --out calm.json")
    run("simulate site.yaml tasks.csv --out paused.json --events events.yaml")
    assert run("verify site.yaml tasks.csv paused.json --events events.yaml").status == 0
    result = run("verify site.yaml tasks.csv calm.json --events events.yaml")
    assert result.status == 1
    assert "agv1 starts a step although it is paused" in result.out


def test_verify_allows_the_slack_it_is_given(run):
    steps = [{"do": "move", "start": 0, "end": 0.9, "to": "r0c1"}]
    Path("run.json").write_text(json.dumps({"format": 1, "vehicles": {"agv1": steps}, "tasks": {}}))
    Path("tasks.csv").write_text("pickup,delivery\n")
    assert run("verify site.yaml tasks.csv run.json").out.endswith("is not valid: 1 fault\n")
    assert run("verify site.yaml tasks.csv run.json --slack 0.1").status == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate absent.yaml tasks.csv", "error: absent.yaml: there is no such file"),
        ("simulate tasks.csv site.yaml", "error: tasks.csv, line 1: a site has keys"),
        ("simulate site.yaml .", "this is a folder"),
        ("simulate site.yaml tasks.csv --out ./tasks.csv", "also uses this file"),
        ("simulate site.yaml tasks.csv --out r --report r", "also uses this file"),
        ("simulate site.yaml tasks.csv --report .", "this is a folder"),
        ("simulate site.yaml tasks.csv --out site.yaml/run.json", "a file is where"),
        ("simulate site.yaml tasks.csv --effort nan", "effort must be"),
        ("simulate site.yaml tasks.csv --objective fast", "fast"),
        ("verify site.yaml tasks.csv site.yaml", "site.yaml, line 1, column 1: not valid JSON"),
        ("verify site.yaml tasks.csv run.json --slack nan", "slack must be"),
        ("check site.yaml --events tasks.csv", "events are a list"),
        ("paths site.yaml A", "both FROM and TO"),
        ("paths site.yaml A b", "did you mean 'B'?"),
        ("paths site.yaml A B --type Cart", "did you mean 'cart'?"),
        ("paths site.yaml --file tasks.csv", "looks like an input file"),
    ],
)
def test_unusable_input_gives_status_2_and_changes_nothing(run, line, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(line)
    assert result.status == 2
    assert message in result.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_json_file_is_replaced_only_by_its_own_kind(run):
    Path("list.json").write_text('[{"pickup": "A", "delivery": "B"}]')
    for _ in range(2):
        assert run("simulate site.yaml tasks.csv --out run.json").status == 0
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for line in (
        "simulate site.yaml tasks.csv --out list.json",
        "simulate site.yaml tasks.csv --report run.json",
        "report site.yaml run.json --out list.json",
    ):
        result = run(line)
        assert result.status == 2 and "holds other data" in result.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_record_that_cannot_be_written_costs_nothing_else(run, capsys):
    site = agv.read_site("site.yaml")
    record = agv.RunRecord({}, {}, [], [])
    assert write_results(site, [], record, out=Path("site.yaml/run"), report=Path("r.html")) == 2
    out, err = capsys.readouterr()
    assert "Makespan" in out
    assert "site.yaml/run: cannot be written" in err
    assert Path("r.html").exists()


def test_check_lists_what_would_be_rejected(run):
    assert run("check site.yaml tasks.csv")[:2] == (
        0,
        (
            "site.yaml: 12 nodes, 12 lanes, 2 stations, 1 charger, 1 vehicle\n"
            "tasks.csv: 2 tasks, 0 would be rejected\n"
        ),
    )
    Path("tasks.csv").write_text(MIXED.replace("release", "release,note"))
    result = run("check site.yaml tasks.csv")
    assert result.status == 1
    assert "NOWHERE" in result.out
    assert "T3 would be rejected: tasks.csv, line 4" in result.out
    assert "warning: tasks.csv, line 1: ignoring 'note'" in result.err


def test_check_reads_the_tasks_even_if_the_site_is_broken(run):
    Path("site.yaml").write_text('"\\e[2J": 1')
    Path("tasks.csv").write_text(MIXED)
    result = run("check site.yaml tasks.csv")
    assert result.status == 2
    assert "line 1, \\x1b[2J: unknown key" in result.err
    assert "T3 would be rejected" in result.out


def test_a_terminal_without_unicode_still_gets_chart_and_summary(run):
    Path("site.yaml").rename("Süd.yaml")
    line = "-m agv_scheduler simulate Süd.yaml tasks.csv --gantt"
    result = python(*line.split(), PYTHONIOENCODING="ascii")
    assert result.returncode == 0
    assert "S\\xfcd" in result.stdout
    assert "# loaded travel" in result.stdout


def test_paths_prints_both_ways_round_for_each_type(run):
    lines = run("paths site.yaml A B --file db").out.splitlines()
    assert [lines[0], lines[3]] == ["cart: 2 paths", "tug: 2 paths"]
    assert {line.partition(".")[2].strip() for line in lines[1:3]} == {
        "6.0 s  r0c0 r0c1 r0c2 r0c3 r0c4 r1c4 r2c4",
        "6.0 s  r0c0 r1c0 r2c0 r2c1 r2c2 r2c3 r2c4",
    }
    assert "cart" not in run("paths site.yaml C r2c0 --type tug --file db").out


def test_paths_says_why_the_database_is_rebuilt(run):
    assert "db holds the paths of" in run("paths site.yaml --file db").out
    Path("site.yaml").write_text(Path("site.yaml").read_text().replace(".....", "..#.."))
    result = run("paths site.yaml A B --file db")
    assert result.status == 1
    assert "cart: no path" in result.out
    assert "db is rebuilt" in result.err


def test_paths_leaves_a_file_that_is_not_a_database(run):
    Path("notes").write_text("keep me " * 100)
    result = run("paths site.yaml --file notes")
    assert (result.status, Path("notes").read_text()) == (2, "keep me " * 100)
    assert "notes" in result.err


def test_the_package_loads_its_names_only_when_asked():
    script = (
        "import sys, agv_scheduler as a; a.read_site; a.summarize; print('numba' in sys.modules)"
    )
    assert python("-c", script).stdout == "False\n"
    assert all(callable(getattr(agv, name)) for name in agv.__all__)
    assert not hasattr(agv, "nothing")


def test_gazebo_writes_a_world_and_what_joins_it_to_ros(run):
    assert run("gazebo site.yaml --out new/harmonic").status == 0
    assert run("gazebo site.yaml --out classic --classic").status == 0
    assert {file.name for file in Path("new/harmonic").iterdir()} == {"world.sdf", "bridge.yaml"}
    assert "libDiffDrivePlugin.so" in Path("classic/world.sdf").read_text()
    refused = run("gazebo site.yaml --out site.yaml")
    assert refused.status == 2 and "cannot be written" in refused.err


def test_gazebo_takes_one_level_and_says_what_it_leaves_out(run):
    floor = {"grid": {"pitch": 2, "rows": "..."}, "obstacles": [[[0, 2], [4, 2], [4, 3]]]}
    site = {
        "levels": {"g": floor},
        "stations": {"A": "g/r0c0"},
        "doors": {"D": {"lanes": [["g/r0c0", "g/r0c1"]]}},
        "vehicle_types": {"cart": {"speed": 1, "radius": 0.4}},
        "vehicles": {"v": {"type": "cart", "start": "g/r0c2"}},
    }
    Path("one.yaml").write_text(json.dumps(site))
    Path("two.yaml").write_text(json.dumps(site | {"levels": {"g": floor, "u": floor}}))
    assert "has no doors" in run("gazebo one.yaml --out one").out
    assert "wall_0" in Path("one/world.sdf").read_text()
    refused = run("gazebo two.yaml --out two")
    assert refused.status == 2 and "has 2 levels" in refused.err and not Path("two").exists()
