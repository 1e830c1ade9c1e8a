"""A real broker on loopback, and a client of the test's own."""

import json
import random
import socket

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion


def _free_port():
    """Below those that the system hands out, so that it is still free after a restart."""
    for port in random.SystemRandom().sample(range(20000, 32000), 100):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
            return port
    raise AssertionError("no port is free")


class Mosquitto:
    """A real broker on a free loopback port."""

    def __init__(self, graph, folder, *settings):
        self.port = _free_port()
        self.address = f"mqtt://127.0.0.1:{self.port}"
        self._graph = graph
        self._file = folder / f"mosquitto-{self.port}.conf"
        lines = ["user root", "set_tcp_nodelay true", f"listener {self.port} 127.0.0.1"]
        self._file.write_text("\n".join([*lines, *(settings or ["allow_anonymous true"]), ""]))
        self.start()

    def start(self):
        self._program = program = self._graph.run("mosquitto", "-c", self._file)
        self._graph.until(
            lambda: " running" in program.output or program.process.poll() is not None
        )
        assert program.process.poll() is None, program.output

    @property
    def log(self):
        return self._program.output

    def kill(self):
        self._program.process.kill()
        self._program.wait()


class Listener:
    """`heard` grows with the topic and the content of each message to a vehicle."""

    def __init__(self, graph, broker, topics=("+/+/+/+/order", "+/+/+/+/instantActions")):
        self.heard = []
        subscribed = []
        self.client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe([(topic, 1) for topic in topics])
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _, __, message: self._note(message)
        client.reconnect_delay_set(0.05, 0.05)
        client.connect_async("127.0.0.1", broker.port)
        client.loop_start()
        graph.until(lambda: subscribed)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def instants(self, serial_number):
        messages = (
            message for _, message in self.heard if message["serialNumber"] == serial_number
        )
        return [
            action["actionType"] for message in messages for action in message.get("actions", ())
        ]

    def _note(self, message):
        self.heard.append((message.topic, json.loads(message.payload)))
