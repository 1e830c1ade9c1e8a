import json
import subprocess
import sys

from agv_scheduler.model.tasks import TaskState
from agv_scheduler.service import to_json
from agv_scheduler.service.errors import ErrorCode
from agv_scheduler.service.status import (
    FleetOverview,
    FleetStatus,
    Readiness,
    Receipt,
    TaskInfo,
    VehicleOverview,
)


def test_a_fleet_has_rounded_numbers_and_null_for_what_is_unknown():
    vehicles = (
        VehicleOverview("a", heading=359.9999, battery=33.333, heard_ago=0.12345, queue=("T",)),
        VehicleOverview("b", state=Readiness.OUT_OF_SERVICE),
    )
    overview = FleetOverview(vehicles=vehicles, closed_lanes=(("n1", "n2"),))
    fleet = to_json.fleet(FleetStatus(), overview)
    assert json.loads(json.dumps(fleet)) == fleet
    assert (fleet["phase"], fleet["closed_lanes"]) == ("starting", [["n1", "n2"]])
    keys = ("state", "heading", "battery", "heard_ago")
    assert [[vehicle[key] for key in keys] for vehicle in fleet["vehicles"]] == [
        ["working", 0, 33.33, 0.123],
        ["out_of_service", 0, None, None],
    ]


def test_states_are_in_lower_case_and_error_codes_in_upper_case():
    task = to_json.task(TaskInfo("T", TaskState.CARRIED, requires=("lift",)))
    assert (task["state"], task["requires"], task["deadline"]) == ("carried", ["lift"], None)
    assert to_json.receipt("T", Receipt(ErrorCode.QUEUE_FULL, "why")) == {
        "id": "T",
        "code": "QUEUE_FULL",
        "message": "why",
        "repeated": False,
        "state": None,
        "reason": "",
    }


def test_what_clients_work_out_needs_neither_ros_nor_the_planner():
    modules = ("commands", "health", "metrics", "site_map", "to_json", "waits")
    code = (
        f"import sys; from agv_scheduler.service import {', '.join(modules)}; print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"rclpy", "numba", "agv_scheduler.fleet", "agv_scheduler.ros"} & set(loaded)
