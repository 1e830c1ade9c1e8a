"""How far this process's DDS traffic reaches. Call these before `rclpy.init`."""

import os
from pathlib import Path

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_PEERS = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")
_PROFILES = Path(__file__).with_name("profiles")


def domain_id() -> str:
    return os.environ.get("ROS_DOMAIN_ID", "").lstrip("0") or "0"


def stay_local() -> None:
    """Talk only on this machine, as will our children, whatever the environment says."""
    os.environ[RANGE] = "LOCALHOST"
    for name in _PEERS:
        os.environ.pop(name, None)
    os.environ[_PROFILE] = str(_PROFILES / "loopback.xml")


def tune_middleware() -> None:
    """Give Fast DDS the profile for our reach, unless the user has configured it."""
    if Path("DEFAULT_FASTRTPS_PROFILES.xml").exists() or any(
        map(os.environ.get, (_PROFILE, "FASTDDS_BUILTIN_TRANSPORTS"))
    ):
        return
    local = os.environ.get(RANGE) == "LOCALHOST" and not any(map(os.environ.get, _PEERS))
    os.environ[_PROFILE] = str(_PROFILES / ("loopback.xml" if local else "network.xml"))
