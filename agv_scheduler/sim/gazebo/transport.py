"""Gazebo Classic's topics on this machine: TCP, eight hex digits of length, then protobuf."""

import selectors
import socket
from collections.abc import Callable
from functools import partial

from agv_scheduler.sim.gazebo.protobuf import decode, encode

_HOST = "127.0.0.1"
_GREETINGS = 3
_TIMEOUT = 30.0

Handler = Callable[[bytes], None]


class GazeboTransport:
    """Publishes and subscribes. It receives only in `poll`. Raises OSError without Gazebo."""

    def __init__(self, master_port: int) -> None:
        self._selector = selectors.DefaultSelector()
        self._greetings = 0
        self._waiting: list[bytes] = []
        self._wanted: dict[str, tuple[str, Handler]] = {}
        self._joined: set[tuple[str, int]] = set()
        self._listeners: dict[str, list[socket.socket]] = {}
        try:
            self._master = self._connect(master_port, self._on_master)
        except OSError:
            self._selector.close()
            raise
        self._server = socket.create_server((_HOST, 0))
        self._selector.register(self._server, selectors.EVENT_READ)

    def subscribe(self, topic: str, message_type: str, handler: Handler) -> None:
        self._wanted[topic] = (message_type, handler)
        self._tell_master("subscribe", self._subscription(topic, message_type))

    def advertise(self, topic: str, message_type: str) -> None:
        self._listeners[topic] = []
        offer = {
            1: topic,
            2: f"gazebo.msgs.{message_type}",
            3: _HOST,
            4: self._server.getsockname()[1],
        }
        self._tell_master("advertise", encode(offer))

    @property
    def unconnected(self) -> list[str]:
        """The topics that Gazebo does not publish or listen to yet."""
        unheard = [topic for topic, listeners in self._listeners.items() if not listeners]
        return sorted(self._wanted.keys() - {topic for topic, _ in self._joined}) + unheard

    def publish(self, topic: str, message: bytes) -> None:
        for listener in self._listeners[topic]:
            _send(listener, message)

    def poll(self, timeout: float) -> None:
        """Handle what has come, or the first that comes within this many seconds."""
        for key, _ in self._selector.select(timeout):
            if key.fileobj is self._server:
                peer, _ = self._server.accept()
                self._watch(peer, partial(self._on_listener, peer))
            else:
                _receive(*key.data)

    def close(self) -> None:
        for key in list(self._selector.get_map().values()):
            (key.data[0] if key.data else self._server).close()
        self._selector.close()

    def _connect(self, port: int, handler: Handler) -> socket.socket:
        peer = socket.create_connection((_HOST, port), _TIMEOUT)
        self._watch(peer, handler)
        return peer

    def _watch(self, peer: socket.socket, handler: Handler) -> None:
        peer.settimeout(_TIMEOUT)
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._selector.register(peer, selectors.EVENT_READ, (peer, bytearray(), handler))

    def _subscription(self, topic: str, message_type: str) -> bytes:
        port = self._server.getsockname()[1]
        return encode({1: topic, 2: _HOST, 3: port, 4: f"gazebo.msgs.{message_type}"})

    def _tell_master(self, packet_type: str, content: bytes) -> None:
        self._waiting.append(_packet(packet_type, content))
        self._flush()

    def _flush(self) -> None:
        # A master may hang if it gets a packet before it has sent its greetings.
        while self._waiting and self._greetings >= _GREETINGS:
            _send(self._master, self._waiting.pop(0))

    def _on_master(self, data: bytes) -> None:
        self._greetings += 1
        self._flush()
        packet = decode(data)
        if packet[2][0] in (b"publisher_subscribe", b"publisher_advertise"):
            offer = decode(packet[3][0])
            topic = offer[1][0].decode()
            port = offer[4][0]
            if topic in self._wanted and (topic, port) not in self._joined:
                self._joined.add((topic, port))
                message_type, handler = self._wanted[topic]
                _send(
                    self._connect(port, handler),
                    _packet("sub", self._subscription(topic, message_type)),
                )

    def _on_listener(self, peer: socket.socket, data: bytes) -> None:
        topic = decode(decode(data)[3][0])[1][0].decode()
        self._listeners.get(topic, []).append(peer)


def _packet(packet_type: str, content: bytes) -> bytes:
    return encode({1: encode({1: 0, 2: 0}), 2: packet_type, 3: content})


def _send(peer: socket.socket, data: bytes) -> None:
    peer.sendall(b"%08x" % len(data) + data)


def _receive(peer: socket.socket, buffer: bytearray, handler: Handler) -> None:
    data = peer.recv(1 << 20)
    if not data:
        raise ConnectionResetError("Gazebo has closed the connection")
    # Gazebo holds a small message back until the one before is acknowledged.
    peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
    buffer += data
    while len(buffer) >= 8 and len(buffer) >= (end := 8 + int(buffer[:8], 16)):
        message = bytes(buffer[8:end])
        del buffer[:end]
        handler(message)
