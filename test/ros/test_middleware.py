"""Keeping DDS to this machine. test/system/test_network.py tries that from another."""

import os
import socket

import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.ros import middleware
from agv_scheduler.ros.middleware import RANGE


@pytest.fixture
def run_on(monkeypatch):
    """Only Fast DDS is installed, so another middleware is only named."""

    def run_on(name, **environment):
        monkeypatch.setattr("rclpy.utilities.get_rmw_implementation_identifier", lambda: name)
        monkeypatch.setattr(os, "environ", environment)

    return run_on


def is_filtered(opened):
    so_get_filter = 26
    return bool(opened.getsockopt(socket.SOL_SOCKET, so_get_filter, 1024))


def is_confined():
    with socket.socket(type=socket.SOCK_DGRAM) as of_a_driver:
        with middleware.confined_sockets():
            of_dds = socket.socket(type=socket.SOCK_DGRAM)
        with of_dds:
            assert not is_filtered(of_a_driver)
            return is_filtered(of_dds)


def test_cyclone_is_confined_whatever_the_user_has_set(run_on):
    run_on("rmw_cyclonedds_cpp", CYCLONEDDS_URI="mine.xml", ROS_STATIC_PEERS="a", **{RANGE: "OFF"})
    middleware.stay_local()
    middleware.tune_middleware()
    assert is_confined() and os.environ["CYCLONEDDS_URI"].count(",mine.xml,") == 1
    assert os.environ[RANGE] == "LOCALHOST" and "ROS_STATIC_PEERS" not in os.environ


@pytest.mark.parametrize(
    ("environment", "confined"),
    [
        ({}, True),
        ({"CYCLONEDDS_URI": "mine.xml"}, True),
        ({RANGE: "LOCALHOST"}, True),
        ({RANGE: "SUBNET"}, False),
        ({"ROS_STATIC_PEERS": "a"}, False),
    ],
)
def test_a_command_stays_local_unless_it_is_given_a_range_or_peers(run_on, environment, confined):
    run_on("rmw_cyclonedds_cpp", **environment)
    middleware.stay_local_by_default()
    middleware.tune_middleware()
    assert is_confined() == confined


def test_an_unknown_middleware_is_refused_unless_the_network_is_allowed(run_on):
    run_on("rmw_zenoh_cpp", **{RANGE: "SUBNET"})
    middleware.stay_local_by_default()
    with pytest.raises(InputError, match="rmw_zenoh_cpp cannot be kept to this machine"):
        middleware.stay_local()
