"""Passes a fire panel's state from MQTT to the scheduler."""

from std_msgs.msg import Bool

from agv_scheduler.devices.mqtt import MqttFirePanel
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.devices.broker_link import connect
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.parameters import FirePanelParameters

_PERIOD = 0.2


class FirePanelNode(FleetNode):
    """It repeats the state, so that a scheduler that restarts hears it too."""

    def __init__(self) -> None:
        super().__init__("fire_panel_node")
        self._link = connect(self, self.declare(FirePanelParameters).fire_panel, "fire-panel")
        self._panel = MqttFirePanel(self._link, self.complain)
        self._alarm = self.create_publisher(Bool, names.FIRE_ALARM, qos.FEW)
        self.every_wall(_PERIOD, self._on_tick)

    def close(self) -> None:
        self._link.close()

    def _on_tick(self) -> None:
        if (active := self._panel.read()) is not None:
            self._alarm.publish(Bool(data=active))
