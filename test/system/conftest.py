"""Slow tests, and those that need Debian packages or root. Each installs what it needs."""

import os
import shutil
import subprocess
from importlib.util import find_spec

import pytest

from agv_scheduler.ros.environment import load_ros
from ros.fixtures import domain, graph, shift, site_file  # noqa: F401
from support.apt import APT_LOCK

IN_THE_BACKGROUND = {"test_installing.py", "test_navigation.py", "test_report.py"}
"""These mostly compute, so they use the time that the live fleets, one after the other, leave."""


def pytest_pycollect_makemodule():
    if find_spec("rclpy") is not None:
        load_ros()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        group = "background" if item.path.name in IN_THE_BACKGROUND else "fleets"
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(autouse=True)
def _priority(request):
    if "PYTEST_XDIST_WORKER" in os.environ and request.path.name in IN_THE_BACKGROUND:
        # Any lower, and a busy fleet would starve the browser beyond its time limits.
        os.setpriority(os.PRIO_PROCESS, 0, 3)


@pytest.fixture
def need():
    """Call it with program="package" to have those programs, and root."""

    def need(**packages):
        if os.geteuid() != 0:
            pytest.skip("this test needs root")
        missing = [package for program, package in packages.items() if not shutil.which(program)]
        if missing:
            environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
            install = ["install", "-y", "--no-install-recommends", *missing]
            for arguments in (["update"], install):
                command = ["flock", APT_LOCK, "apt-get", "-qq", *arguments]
                subprocess.run(command, env=environment, check=True)

    return need
