"""Slow tests, and those that need Debian packages or root. Each installs what it needs."""

import os
import shutil
import subprocess
from importlib.util import find_spec

import pytest

from agv_scheduler.ros.environment import load_ros
from ros.fixtures import domain, graph, shift, site_file  # noqa: F401


def pytest_pycollect_makemodule():
    if find_spec("rclpy") is not None:
        load_ros()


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
                subprocess.run(["apt-get", "-qq", *arguments], env=environment, check=True)

    return need
