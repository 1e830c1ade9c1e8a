import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import agv_scheduler

SOURCES = {
    "geometry/__init__.py": "",
    "geometry/scale.py": "FACTOR = 2\n",
    "geometry/offset.py": """
from agv_scheduler.compiled import subkernel

@subkernel
def shifted(x):
    return x + 1
""",
    "sums.py": """
from agv_scheduler.compiled import kernel, subkernel
from agv_scheduler.geometry import offset
from agv_scheduler.geometry.scale import FACTOR

@kernel
def result(x):
    return defined_later(x) * FACTOR

@subkernel
def defined_later(x):
    return offset.shifted(x)
""",
}
PROGRAM = """
import logging
logging.basicConfig(level="INFO")
from agv_scheduler import sums
print(sums.__file__, sums.result(10))
"""


def install(folder):
    package = folder / "agv_scheduler"
    (package / "geometry").mkdir(parents=True)
    for name in ("__init__.py", "compiled.py", "fingerprint.py"):
        shutil.copy(Path(agv_scheduler.__file__).with_name(name), package)
    for name, text in SOURCES.items():
        (package / name).write_text(text)
    return package


def call_kernel(package, cache):
    """Its result, and what the process logs."""
    before = set(package.rglob("*"))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    environment.pop("NUMBA_DISABLE_JIT", None)
    done = run(PROGRAM, package.parent, environment)
    assert done.stdout.startswith(str(package)), done.stderr
    assert set(package.rglob("*")) == before, "an install may be read-only"
    return int(done.stdout.split()[-1]), done.stderr


def run(program, folder, environment):
    command = [sys.executable, "-c", program]
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done


def test_the_first_run_says_that_it_compiles_and_any_install_reuses_that(tmp_path):
    assert "Compiling the planner" in call_kernel(install(tmp_path / "one"), tmp_path / "cache")[1]
    other = install(tmp_path / "other")
    (other / "sums.py").write_text("# A comment changes no code.\n" + SOURCES["sums.py"])
    assert call_kernel(other, tmp_path / "cache") == (22, "")


@pytest.mark.parametrize(
    ("file", "old", "new", "result"),
    [("geometry/offset.py", "x + 1", "x + 5", 30), ("geometry/scale.py", "2", "3", 33)],
)
def test_a_changed_callee_or_constant_in_any_folder_is_compiled_again(
    tmp_path, file, old, new, result
):
    package = install(tmp_path)
    assert call_kernel(package, tmp_path / "cache")[0] == 22
    (package / file).write_text(SOURCES[file].replace(old, new))
    assert call_kernel(package, tmp_path / "cache")[0] == result


def test_a_cache_that_cannot_be_written_costs_only_a_warning(tmp_path):
    (tmp_path / "file").touch()
    result, log = call_kernel(install(tmp_path), tmp_path / "file" / "cache")
    assert result == 22 and "NUMBA_CACHE_DIR" in log


def test_every_kernel_gives_the_same_steps_as_plain_python(tmp_path):
    program = """
from agv_scheduler.sim.warmup import run_every_method
print([record.vehicles for record in run_every_method(effort=0.01)])
"""
    root = Path(agv_scheduler.__file__).parents[1]
    compiled, plain = (
        run(program, root, os.environ | {"NUMBA_DISABLE_JIT": flag}).stdout for flag in "01"
    )
    assert "unload" in plain and plain == compiled
