"""A base that speaks as Jazzy's ros2_control does, in a fleet on the wall clock."""

import math
import re
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
PARAMETERS = ROOT / "config/ros2_control.yaml"
HOME = "vehicles/agv1"
# Each vehicle has a row of its own.
HALL = {
    "layout": {"grid": {"pitch": 0.6, "rows": "...\n###\n...\n"}},
    "stations": {"A": "r0c0", "B": "r0c2", "C": "r2c0", "D": "r2c2"},
    "vehicle_types": {
        "lifter": {
            "speed": 0.4,
            "turn_rate": 90,
            "radius": 0.25,
            "load_time": 0.5,
            "unload_time": 0.5,
            "battery": {"min": 20, "max": 100, "drain": 0.001, "charge": 1},
        }
    },
    "chargers": {"C1": "r0c1", "C2": "r2c1"},
    "vehicles": {
        "agv1": {"type": "lifter", "start": "r0c0"},
        "agv2": {"type": "lifter", "start": "r2c0"},
    },
}


def start_base(graph, site_file):
    site_file.write_text(yaml.safe_dump(HALL))
    graph.run(sys.executable, ROOT / "test/ros/ros2_control_base.py", site_file, "agv1")


def until_trouble(shift, words):
    def found(status):
        troubles = (one for one in status.troubles if one.vehicle == "agv1")
        return next((one for one in troubles if words in one.cause), None)

    return shift.until_status(found)


def test_a_base_that_does_not_move_is_a_trouble_while_others_work_until_it_is_reset(
    graph, shift, site_file, tmp_path
):
    from geometry_msgs.msg import TwistStamped
    from nav_msgs.msg import Odometry
    from rclpy.qos import qos_profile_sensor_data, qos_profile_system_default
    from std_msgs.msg import Bool

    from ros.ros2_control_base import BATTERY, LATENCY

    start_base(graph, site_file)
    commands = graph.listen(TwistStamped, f"{HOME}/diff_drive_controller/cmd_vel")
    wheels = graph.listen(Odometry, f"{HOME}/diff_drive_controller/odom", qos_profile_sensor_data)
    blocked = graph.node.create_publisher(Bool, f"{HOME}/blocked", qos_profile_system_default)
    block = graph.node.create_timer(0.1, lambda: blocked.publish(Bool(data=True)))
    own = {"hardware": {"reader_latency": LATENCY}, "navigation": {"stall_retry": 0}}
    more = {
        "/vehicles/agv1/adapter_node": {"ros__parameters": own},
        "/vehicles/agv2/adapter_node": {"ros__parameters": {"driver": "exact"}},
    }
    parameters = tmp_path / "parameters.yaml"
    parameters.write_text(PARAMETERS.read_text() + yaml.safe_dump(more))
    up = graph.up(site_file, "--params", parameters)
    shift.until_running()
    real = shift.until_vehicle("agv1", lambda vehicle: vehicle.battery < 100)
    assert math.isclose(real.battery, BATTERY, abs_tol=0.5) and not real.simulated
    shift.until_vehicle("agv2", lambda vehicle: vehicle.simulated)

    shift.submit("T1", "AB")
    trouble = until_trouble(shift, "it is told to move and does not: something is in its way")
    assert trouble.code == "VEHICLE_FAULT" and "then reset it" in trouble.cause
    commands.clear()
    shift.submit("T2", "CD")
    shift.until_done(1)
    assert shift.get("T2").status.vehicle == "agv2"
    assert commands and not any(command.twist.linear.x for command in commands[5:])

    block.cancel()
    graph.node.create_timer(0.1, lambda: blocked.publish(Bool(data=False)))
    graph.command("reset", "agv1")
    shift.until_status(lambda status: status.done_tasks == 2 and not status.troubles)
    assert math.isclose(wheels[-1].pose.pose.position.x, 1.2, abs_tol=0.03)
    assert "restarting" not in up.output and "no node has a parameter" not in up.output
    dated = r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3} \[adapter_node agv1\] WARN: .* told to move"
    assert re.search(dated, up.output, re.MULTILINE)


def test_each_mistake_in_the_parameters_for_such_a_base_is_named(graph, shift, site_file):
    from agv_scheduler.ros.launch.parameter_file import ParameterFile

    start_base(graph, site_file)
    shift.simulated = False
    shift.start("scheduler", "paths", "agv2")
    right = ParameterFile(str(PARAMETERS)).values_for(f"/{HOME}/adapter_node")

    shift.start("agv1", **right | {"hardware.battery_in_percent": False})
    until_trouble(shift, "for 0 to 100, set hardware.battery_in_percent")
    shift.kill("agv1")

    wrong = {"hardware.cmd_vel_topic": "cmd_vel", "hardware.stamped": False}
    shift.start("agv1", **right | wrong)
    shift.until_running()
    shift.submit("T1", "AB")
    cause = until_trouble(shift, "it is told to move and does not").cause
    assert f"nothing listens to Twist on /{HOME}/cmd_vel" in cause
    assert "cmd_vel_topic to diff_drive_controller/cmd_vel and hardware.stamped to true" in cause
    dated = r"^\[WARN\] \[\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3}\] \[vehicles.agv1.adapter_node\]"
    assert re.search(dated, shift.programs["agv1"].output, re.MULTILINE)
    shift.kill("agv1")

    shift.start("agv1", **right | {"hardware.reader_latency": 0.2})
    shift.until_status(lambda status: status.done_tasks == 1 and not status.troubles)


def test_removed_and_added_again_with_a_load_it_works_once_that_is_declared_off(
    graph, shift, site_file
):
    from agv_scheduler import srv
    from agv_scheduler.ros import names
    from agv_scheduler.ros.launch.parameter_file import ParameterFile
    from ros.ros2_control_base import LATENCY

    start_base(graph, site_file)
    shift.simulated = False
    parameters = ParameterFile(str(PARAMETERS)).values_for(f"/{HOME}/adapter_node")
    parameters["hardware.reader_latency"] = LATENCY
    shift.start("scheduler", "paths", "agv2")
    shift.start("agv1", **parameters)
    shift.until_running()
    graph.client(srv.OrderVehicle, names.ORDER_VEHICLE)  # So that the pause comes in time.
    shift.submit("T1", "AB")
    graph.until(lambda: any(state.carrying == "T1" for state in shift.states))
    shift.order("PAUSE", "agv1")
    graph.until(lambda: shift.order("REMOVE", "agv1").error_code == 0)
    shift.kill("agv1")
    shift.start("agv1", **parameters)
    assert shift.order("ADD", "agv1").error_code == 0
    shift.until_status(lambda status: "LOAD_STRANDED" in [one.code for one in status.troubles])
    graph.command("unload", "agv1")
    shift.order("RESUME", "agv1")
    shift.submit("T2", "BA")
    shift.until_task("T2", lambda status: status.state == status.DONE)
    shift.until_status(lambda status: not status.troubles)
