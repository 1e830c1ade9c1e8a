"""The process around a node."""

import sys

import pytest

import agv_scheduler.msg as msg
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.launch.process_manager import command_for
from agv_scheduler.ros.launch.processes import FleetProcesses

SLOW_FAREWELL = "rclpy.node.Node.destroy_node = lambda _: threading.Event().wait()"
LEFT_THREAD = "threading.Thread(target=threading.Event().wait).start()"


@pytest.mark.parametrize("hindrance", [SLOW_FAREWELL, LEFT_THREAD], ids=["dds", "thread"])
def test_nothing_keeps_a_stopped_adapter_alive(graph, site_file, hindrance):
    script = f"""if True:
        import sys, threading, rclpy.node
        from agv_scheduler.ros.program import main
        {hindrance}
        sys.exit(main(sys.argv[1:]))"""
    states = graph.listen(msg.VehicleState, names.VEHICLE_STATES, qos.LATEST)
    arguments = command_for(FleetProcesses(str(site_file)).adapter("agv1"))[3:]
    adapter = graph.run(sys.executable, "-c", script, *arguments)
    graph.until(lambda: len(states) > 1)
    adapter.process.terminate()
    assert adapter.wait() == 0
