"""The names of topics, services and namespaces, relative to the fleet's namespace."""

import hashlib
import re

FLEET_STATUS = "fleet_status"
FLEET_OVERVIEW = "fleet_overview"
TASK_STATUS = "task_status"
VEHICLE_STATES = "vehicle_states"
DEVICE_STATES = "device_states"
FIRE_ALARM = "fire_alarm"
SUBMIT_TASK = "submit_task"
SUBMIT_TASKS = "submit_tasks"
RETRY_TASK = "retry_task"
REDIRECT_TASK = "redirect_task"
APPLY_SITE = "apply_site"
PRUNE_HISTORY = "prune_history"
SITE_REVISION = "site_revision"
SET_PRIORITY = "set_priority"
CANCEL_TASK = "cancel_task"
GET_TASK = "get_task"
LIST_TASKS = "list_tasks"
ORDER_VEHICLE = "order_vehicle"
CONFIRM = "confirm"
PAUSE_FLEET = "pause_fleet"
SET_CLOSED = "set_closed"
SET_FIRE_ALARM = "set_fire_alarm"
TRANSPORT = "transport"
GET_PATHS = "get_paths"
GET_TRAVEL_TIMES = "get_travel_times"
SITE_MAP = "site_map"
SITE_MARKERS = "site_markers"
FLEET_MARKERS = "fleet_markers"
METRICS = "metrics"
DIAGNOSTICS = "/diagnostics"
DIAGNOSTICS_TREE = "diagnostics_agg"

_TOKEN = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
_HASHED = re.compile(r"v_.*[0-9a-f]{12}")
_LONGEST = 40


def vehicle_token(vehicle: str) -> str:
    """A name that ROS would refuse is simplified, and made unique by its hash."""
    if len(vehicle) <= _LONGEST and _TOKEN.fullmatch(vehicle) and not _HASHED.fullmatch(vehicle):
        return vehicle
    words = re.findall(r"[A-Za-z0-9]+", vehicle[:_LONGEST])
    digest = hashlib.sha256(vehicle.encode()).hexdigest()[:12]
    return "_".join(["v", *words, digest])


def vehicle_namespace(vehicle: str) -> str:
    return f"vehicles/{vehicle_token(vehicle)}"


def route_topic(vehicle: str) -> str:
    return f"{vehicle_namespace(vehicle)}/route"


def battery_topic(vehicle: str) -> str:
    return f"{vehicle_namespace(vehicle)}/battery"


def reset_service(vehicle: str) -> str:
    return f"{vehicle_namespace(vehicle)}/reset"


def device_namespace(device: str) -> str:
    return f"devices/{vehicle_token(device)}"


def request_topic(device: str) -> str:
    return f"{device_namespace(device)}/request"


def absolute(namespace: str, name: str = "") -> str:
    """The full name of something in a namespace. Raises ValueError for a bad namespace."""
    tokens = [token for token in namespace.split("/") if token]
    if len(namespace) > 100 or not all(map(_TOKEN.fullmatch, tokens)):
        raise ValueError(
            f"{namespace!r} is not a ROS namespace: each part starts with a letter, and goes on "
            "with letters, digits and single underscores"
        )
    return "/" + "/".join([*tokens, name] if name else tokens)
