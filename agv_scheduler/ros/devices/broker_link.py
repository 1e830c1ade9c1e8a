"""A node's connection to the MQTT broker, from its parameters `mqtt.*`."""

from agv_scheduler.devices.mqtt import STATE
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.vda5050.broker import BadSetting, Broker, BrokerSettings


def connect(node: FleetNode, topic: str, name: str) -> Broker:
    """Raises InputError. `name` is filled into the client id."""
    settings = node.declare(BrokerSettings, "mqtt.")
    try:
        broker = Broker(settings, topic, vehicle=name, subscriptions={STATE: 1})
    except BadSetting as error:
        raise node.bad_parameter(f"mqtt.{error.name}", str(error)) from None
    node.inform(f"looking for {topic} at {broker.address}")
    if broker.exposes_password:
        node.complain(f"the password goes to {broker.address} unencrypted; use mqtts://")
    return broker
