"""How far this process's DDS traffic reaches."""

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from agv_scheduler.formats.errors import InputError
from agv_scheduler.ros.socket_filter import deaf_to_other_machines

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_FAST_DDS = "FASTRTPS_DEFAULT_PROFILES_FILE"
_CYCLONE = "CYCLONEDDS_URI"
_PEERS = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "FASTDDS_ENVIRONMENT_FILE")
_CONFINABLE = ("rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp", "rmw_cyclonedds_cpp")
_PROFILES = Path(__file__).with_name("profiles")
_CYCLONE_ROOM = "<Discovery><MaxAutoParticipantIndex>99</MaxAutoParticipantIndex></Discovery>"
_CYCLONE_CONFINED = (
    "<General><Transport>udp</Transport><AllowMulticast>false</AllowMulticast></General>"
)


def domain_id() -> str:
    return os.environ.get("ROS_DOMAIN_ID", "").lstrip("0") or "0"


def stay_local() -> None:
    """Talk only on this machine, as will our children, whatever the environment says.

    Call it before `rclpy.init`. Raises InputError for a middleware that we cannot hold to that.
    """
    if (middleware := _middleware()) not in _CONFINABLE:
        raise InputError(
            "RMW_IMPLEMENTATION",
            f"{middleware} cannot be kept to this machine. Use rmw_fastrtps_cpp or "
            f"rmw_cyclonedds_cpp. Or allow the network: give `up` --network, and set {RANGE} for "
            "other commands",
        )
    for name in _PEERS:
        os.environ.pop(name, None)
    os.environ[RANGE] = "LOCALHOST"
    os.environ[_FAST_DDS] = str(_PROFILES / "loopback.xml")
    os.environ["SKIP_DEFAULT_XML_FILE"] = "1"  # One in the working folder would override ours.
    _confine_cyclone()


def stay_local_by_default() -> None:
    """As `stay_local`, unless the environment names a range or peers."""
    if not (os.environ.get(RANGE) or _has_peers()):
        stay_local()
    os.environ.setdefault(RANGE, "LOCALHOST")


def tune_middleware() -> None:
    """Before `rclpy.init`, set up each middleware for our reach, unless the user has done so."""
    local = os.environ.get(RANGE) == "LOCALHOST" and not _has_peers()
    if local and not os.environ.get(_CYCLONE):
        _confine_cyclone()
    if not Path("DEFAULT_FASTRTPS_PROFILES.xml").exists() and not any(
        map(os.environ.get, (_FAST_DDS, "FASTDDS_BUILTIN_TRANSPORTS"))
    ):
        os.environ[_FAST_DDS] = str(_PROFILES / ("loopback.xml" if local else "network.xml"))


def confined_sockets() -> AbstractContextManager[None]:
    """Make a node in here. If we are to stay local, its sockets then hear only this machine.

    Cyclone listens on every address, whichever interface it is given. Giving it the loopback
    interface would only hide us from this machine's other ROS programs.
    """
    if _middleware() == "rmw_cyclonedds_cpp" and _is_cyclone_confined():
        return deaf_to_other_machines()
    return nullcontext()


def _confine_cyclone() -> None:
    """The last setting wins. The user's stay, as their other programs may need its interface."""
    if not _is_cyclone_confined():
        settings = (_CYCLONE_ROOM, os.environ.get(_CYCLONE), _CYCLONE_CONFINED)
        os.environ[_CYCLONE] = ",".join(filter(None, settings))


def _is_cyclone_confined() -> bool:
    return os.environ.get(_CYCLONE, "").endswith(_CYCLONE_CONFINED)


def _has_peers() -> bool:
    return any(map(os.environ.get, _PEERS))


def _middleware() -> str:
    from rclpy.utilities import get_rmw_implementation_identifier

    return str(get_rmw_implementation_identifier())
