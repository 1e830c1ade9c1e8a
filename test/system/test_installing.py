"""The package as others install it: with colcon, and its ROS-free part with pip."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from ros.harness import states_in, write_tasks

ROOT = Path(__file__).parents[2]


@pytest.fixture
def source(tmp_path):
    """A copy of the checkout, in a workspace."""
    made = shutil.ignore_patterns(
        ".*", "__pycache__", "*.egg-info", "build", "install", "log", "out"
    )
    return shutil.copytree(ROOT, tmp_path / "src" / "agv_scheduler", ignore=made)


def test_a_colcon_install_space_runs_a_fleet(source, graph, site_file, tmp_path):
    wheels = {"AMENT_PREFIX_PATH": sys.prefix, "CMAKE_PREFIX_PATH": sys.prefix}
    environment = ({} if "ROS_DISTRO" in os.environ else wheels) | {
        "PATH": f"{sys.prefix}/bin:{os.environ['PATH']}",
        "MAKEFLAGS": f"-j{os.cpu_count()}",
    }
    build = [sys.executable, "-m", "colcon", "build"]
    subprocess.run(build, cwd=tmp_path, env=os.environ | environment, check=True)
    some = environment | {"PYTEST_ADDOPTS": "-k 'test_interface or test_description'"}
    test = [sys.executable, "-m", "colcon", "test", "--return-code-on-test-failure"]
    subprocess.run(test, cwd=tmp_path, env=os.environ | some, check=True)
    (results,) = tmp_path.glob("build/agv_scheduler/test_results/*/tests.xunit.xml")
    assert "test_all_that_was_released_is_still_offered" in results.read_text()
    shutil.rmtree(source)

    def sourced(*command):
        script = '. install/setup.sh && exec "$@"'
        return graph.run("sh", "-c", script, "sh", *command, environment=environment)

    prefix = tmp_path / "install" / "agv_scheduler"
    share, programs = prefix / "share" / "agv_scheduler", prefix / "lib" / "agv_scheduler"
    assert (share / "launch" / "fleet.launch.py").exists() and (share / "plugin.xml").exists()
    origin = sourced(sys.executable, "-c", "import agv_scheduler.ros as ros; print(ros.__file__)")
    assert origin.wait() == 0 and origin.output.startswith(str(prefix))
    listing = sourced(programs / "list_vehicles", site_file)
    assert listing.wait() == 0 and json.loads(listing.output) == ["agv1", "agv2"]

    tasks, record = write_tasks(tmp_path / "tasks.csv", 2), tmp_path / "run.json"

    def node(name, *rules):
        rules = (f"site:={site_file}", "use_sim_time:=true", *rules)
        defaults = ("--params-file", share / "config" / "parameters.yaml")
        words = (word for rule in rules for word in ("-p", rule))
        return sourced(programs / name, "--ros-args", *defaults, *words)

    node("path_database_node", f"state_dir:={tmp_path}")
    node("sim_clock_node", "speed:=20", "use_sim_time:=false")
    node("adapter_node", "vehicle:=agv1")
    node("adapter_host_node", "vehicles:=[agv2]")
    scheduler = node("scheduler_node", f"tasks:={tasks}", f"record:={record}", "until_done:=true")
    assert scheduler.wait() == 0
    assert states_in(record) == {"T1": "done", "T2": "done"}


def test_the_wheel_is_whole_and_simulates_its_example_without_ros(source, tmp_path):
    command = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", source]
    subprocess.run(command, cwd=tmp_path, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = (path for path in (source / "agv_scheduler").rglob("*") if path.is_file())
    assert packed == {str(path.relative_to(source)) for path in files}

    shutil.rmtree(source)
    # The venv of the ROS wheels would pass its libraries on.
    plain = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "LD_LIBRARY_PATH")}

    def run(*command):
        return subprocess.run(
            command, cwd=tmp_path, env=plain, capture_output=True, text=True, check=False
        )

    pins = ("--constraint", ROOT / "requirements/constraints.txt")
    program = tmp_path / "venv/bin/agv-scheduler"
    for command in (
        (sys.executable, "-m", "venv", "venv"),
        (tmp_path / "venv/bin/pip", "install", "--no-compile", *pins, wheel),
        (program, "init", "hall"),
        (program, "simulate", "hall/site.yaml", "hall/tasks.csv", "--report", "report.html"),
    ):
        done = run(*command)
        assert done.returncode == 0, done.stderr
    assert "10 of 10 done" in (tmp_path / "report.html").read_text()
    for needs_ros in (("up", "hall/site.yaml"), ("status",)):
        done = run(program, *needs_ros)
        assert done.returncode == 2 and "make setup" in done.stderr
