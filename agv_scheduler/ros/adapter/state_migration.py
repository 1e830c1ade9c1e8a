"""Converts the content of an adapter's file from format 1, which stored tuples as arrays.

Every name here is a literal, so that no later change to a class alters what an old file means.
"""

from typing import Any

_Json = dict[str, Any]

_FOLLOWER = (
    "route",
    "finished",
    "running",
    "started",
    "clock",
    "carrying",
    "log",
    "committed",
    "placement",
)
_ROUTE = ("vehicle", "sequence", "time", "first", "cleared", "steps", "placement", "paused")
_STEP = ("action", "node", "heading", "task", "until")
_DONE_STEP = ("step", "start", "end")
_POSE = ("x", "y", "yaw")


def format_1_to_2(content: _Json) -> _Json:
    """Raises ValueError if it is damaged."""
    try:
        state: _Json = content | {"format": 2}
        state["follower"] = _follower(state.pop("progress"))
        # The snapshot of another package's driver stays as it is.
        if convert := _SNAPSHOTS.get(state["driver"]):
            state["snapshot"] = convert(state["snapshot"])
        if state["driver"] == "vda5050":
            _name_the_load(state["snapshot"], state["follower"]["loads"])
    except KeyError as error:
        raise ValueError(f"the key {error} is missing") from None
    except (TypeError, AttributeError):
        raise ValueError("a value has the wrong type") from None
    return state


def _named(names: tuple[str, ...], values: Any) -> _Json:
    """The last values may be missing, and then have their defaults."""
    if not isinstance(values, list) or len(values) > len(names):
        raise ValueError(f"a list of {', '.join(names)} is expected")
    return dict(zip(names, values, strict=False))


def _optional(names: tuple[str, ...], values: Any) -> _Json | None:
    return None if values is None else _named(names, values)


def _renamed(fields: _Json, **new_names: str) -> _Json:
    return {new_names.get(name, name): value for name, value in fields.items()}


def _follower(values: Any) -> _Json:
    follower = _named(_FOLLOWER, values)
    route = _named(_ROUTE, follower["route"])
    log = [_named(_DONE_STEP, done) for done in follower["log"]]
    carrying = follower.pop("carrying")
    return follower | {
        "loads": [carrying] if carrying else [],
        "route": route | {"steps": [_named(_STEP, step) for step in route["steps"]]},
        "running": _optional(_STEP, follower["running"]),
        "log": [done | {"step": _named(_STEP, done["step"])} for done in log],
        "committed": [_named(_STEP, step) for step in follower["committed"]],
    }


def _navigator(memory: _Json) -> _Json:
    navigator = memory | {"pose": _optional(_POSE, memory["pose"])}
    navigator |= _named(("gyro_bias", "wheel_scale", "gyro_scale"), navigator.pop("calibration"))
    navigator |= _named(("request_series", "request_number"), navigator.pop("request"))
    return navigator


def _exact(old: _Json) -> _Json:
    return _renamed(old, level="soc", level_time="soc_time")


def _simulated(old: _Json) -> _Json:
    if "memory" not in old:  # The site was not fit for noise, so the exact driver ran.
        return _exact(old)
    return _renamed(old, lead="time_offset", level="soc", memory="navigator") | {
        "true_pose": _named(_POSE, old["true_pose"]),
        "navigator": _navigator(old["memory"]),
    }


def _hardware(old: _Json) -> _Json:
    return _renamed(old, memory="navigator") | {
        "navigator": _navigator(old["memory"]),
        "wheels": _optional(_POSE, old["wheels"]),
    }


def _vda5050(old: _Json) -> _Json:
    snapshot = _renamed(old, ledger="load_action", we_paused="paused_by_us", level="soc")
    if old["order"] is not None:
        order = _renamed(old["order"], taken="accepted", called_off="cancelling")
        order |= _named(("previous_order_id", "previous_header_id"), order.pop("predecessor"))
        snapshot["order"] = order
    return snapshot


def _name_the_load(snapshot: _Json, loads: list[str]) -> None:
    """That a VDA 5050 vehicle has reported its load is kept under the load's task."""
    seen = snapshot["load_action"].pop("load_seen", False)
    if loads:
        snapshot["cargo"] = {loads[0]: {"seen": seen}}


_SNAPSHOTS = {"exact": _exact, "simulated": _simulated, "hardware": _hardware, "vda5050": _vda5050}
