"""The connection to the MQTT broker. No error text holds a credential."""

import ipaddress
import os
import secrets
import socket
import ssl
import sys
import threading
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode
from pydantic import Field

from agv_scheduler.model.base import Frozen
from agv_scheduler.vda5050.connection import MqttMessage

ADDRESS = "AGV_MQTT_BROKER"
USERNAME = "AGV_MQTT_USERNAME"
PASSWORD = "AGV_MQTT_PASSWORD"

_LOOPBACK = "mqtt://127.0.0.1:1883"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_SUBSCRIPTIONS = {"connection": 1, "factsheet": 0, "state": 0}
_KEEPALIVE = 15
_FAREWELL_SECONDS = 1.0
_INBOX_SIZE = 1000
_LONGEST_CREDENTIAL = 65535
_LONGEST_CLIENT_ID = 200


class BrokerSettings(Frozen):
    """The ROS parameters `vda5050.*` that say how to reach the broker."""

    broker: str = Field(
        "", description=f"mqtt://HOST:PORT or mqtts://HOST:PORT. Empty: {ADDRESS}, or loopback."
    )
    ca_file: str = Field("", description="The authorities to trust. Empty means the system's.")
    cert_file: str = Field("", description="Our certificate, if the broker asks for one.")
    key_file: str = Field("", description="Its key, unless cert_file holds that too.")
    credentials_file: str = Field(
        "", description=f"The user name and the password, a line each. Empty: {USERNAME}."
    )
    client_id: str = Field(
        "", description="Ours at the broker. {vehicle} is filled in. Empty means a random one."
    )


class BadSetting(ValueError):
    """A field of `BrokerSettings` that cannot be used."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(cause)
        self.name = name


class Broker:
    """An `MqttLink` that keeps connecting by itself, on paho's thread. Raises BadSetting."""

    def __init__(
        self,
        settings: BrokerSettings,
        topic: str,
        environment: Mapping[str, str] = os.environ,
        vehicle: str = "",
        subscriptions: Mapping[str, int] = _SUBSCRIPTIONS,
    ) -> None:
        """`subscriptions` gives the QoS for each last level to read."""
        scheme, host, port = _split(settings.broker or environment.get(ADDRESS) or _LOOPBACK)
        username, password = _credentials(settings, environment)
        self.address = f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}"
        self.exposes_password = bool(password) and scheme == "mqtt" and not _is_loopback(host)
        self.fault = f"the broker at {self.address} has not answered yet"
        self._topic = topic
        self._subscriptions = [(f"{topic}/{name}", qos) for name, qos in subscriptions.items()]
        self._refused = False
        self._inbox: deque[MqttMessage] = deque(maxlen=_INBOX_SIZE)
        self._client_id = _client_id(settings, vehicle)
        self._client = client = Client(
            CallbackAPIVersion.VERSION2, self._client_id or f"agv{secrets.token_hex(10)}"
        )
        if scheme == "mqtts":
            client.tls_set_context(_tls(settings))
        elif settings.ca_file or settings.cert_file or settings.key_file:
            raise BadSetting("broker", "certificates are given, so it must start with mqtts://")
        if username:
            client.username_pw_set(username, password or None)
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_subscribe = self._on_subscribe
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message
        client.reconnect_delay_set(1, 4)
        client.connect_async(host, port, _KEEPALIVE)
        client.loop_start()

    def take(self) -> list[MqttMessage]:
        return [self._inbox.popleft() for _ in range(len(self._inbox))]

    def publish(self, subject: str, payload: bytes) -> None:
        if not self.fault:
            self._client.publish(f"{self._topic}/{subject}", payload, qos=0, retain=False)

    def close(self) -> None:
        was_connected = not self.fault
        self._client.disconnect()
        # paho's thread may be waiting for a broker that is away, and other vehicles must not.
        stopping = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopping.start()
        stopping.join(_FAREWELL_SECONDS if was_connected else 0)

    def _on_connect(self, client: Client, _: Any, flags: Any, code: ReasonCode, more: Any) -> None:
        self._refused = code.is_failure
        if code.is_failure:
            self.fault = f"the broker at {self.address} refuses us: {code}"
            return
        if isinstance(connection := client.socket(), socket.socket):
            # An update that waits for the last one's acknowledgement makes a vehicle brake.
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.subscribe(self._subscriptions)

    def _on_subscribe(
        self, client: Client, _: Any, number: int, codes: list[ReasonCode], more: Any
    ) -> None:
        denied = any(code.is_failure for code in codes)
        self.fault = f"the broker does not let us read {self._topic}" if denied else ""

    def _on_connect_fail(self, client: Client, _: Any) -> None:
        # paho does not pass the error on, but calls this while it is handling it.
        error = sys.exc_info()[1]
        cause = getattr(error, "verify_message", None) or getattr(error, "strerror", None) or error
        distrusted = isinstance(error, ssl.SSLCertVerificationError)
        verdict = "has a certificate that is not trusted" if distrusted else "cannot be reached"
        self.fault = f"the broker at {self.address} {verdict}: {cause}"

    def _on_disconnect(self, client: Client, _: Any, flags: Any, code: Any, more: Any) -> None:
        if not self._refused:
            rival = f"; does another client have the id {self._client_id!r}?"
            self.fault = f"the connection to the broker at {self.address} has ended" + (
                rival if self._client_id else ""
            )

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        subject = message.topic.rpartition("/")[2]
        self._inbox.append(MqttMessage(subject, bytes(message.payload), bool(message.retain)))


def _split(address: str) -> tuple[str, str, int]:
    """The address is never repeated in an error, because someone may have put a password in it."""
    if "@" in address:
        cause = f"must hold no credentials; use {USERNAME} and {PASSWORD}, or a credentials_file"
        raise BadSetting("broker", cause)
    try:
        parts = urlsplit(address if "://" in address else f"mqtt://{address}")
        host = parts.hostname or ""
        port = parts.port
        host.encode("idna")
        extras = parts.path.strip("/") or parts.query or parts.fragment
        if parts.scheme in _PORTS and host and host.isprintable() and port != 0 and not extras:
            return parts.scheme, host, port or _PORTS[parts.scheme]
    except ValueError:
        pass
    raise BadSetting("broker", f"it, or {ADDRESS}, must be mqtt://HOST:PORT or mqtts://HOST:PORT")


def _client_id(settings: BrokerSettings, vehicle: str) -> str:
    if {"{", "}"} & set(settings.client_id.replace("{vehicle}", "")):
        raise BadSetting("client_id", "only {vehicle} can be filled in")
    client_id = settings.client_id.replace("{vehicle}", vehicle)
    if not client_id.isprintable() or len(client_id) > _LONGEST_CLIENT_ID:
        raise BadSetting("client_id", f"must be at most {_LONGEST_CLIENT_ID} printable characters")
    return client_id


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _credentials(settings: BrokerSettings, environment: Mapping[str, str]) -> tuple[str, str]:
    lines = [environment.get(USERNAME, ""), environment.get(PASSWORD, "")]
    try:
        if source := settings.credentials_file:
            lines = Path(source).read_text(encoding="utf-8-sig").rstrip("\n").split("\n")
        longest = max(len(line.encode()) for line in lines)
    except OSError as error:
        raise BadSetting("credentials_file", f"{source} cannot be read: {error.strerror}") from None
    except ValueError:
        raise BadSetting("credentials_file", "the credentials are not UTF-8 text") from None
    if source and (len(lines) != 2 or not lines[0]):
        raise BadSetting("credentials_file", f"{source} needs two lines: user name and password")
    if lines[1] and not lines[0]:
        raise BadSetting("credentials_file", f"none is given, and {PASSWORD} needs {USERNAME}")
    if longest > _LONGEST_CREDENTIAL:
        raise BadSetting("credentials_file", "a credential is longer than MQTT allows")
    return lines[0], lines[1]


def _tls(settings: BrokerSettings) -> ssl.SSLContext:
    """It checks the broker's chain and name, and nothing turns that off."""
    try:
        context = ssl.create_default_context(cafile=settings.ca_file or None)
    except OSError as error:
        raise BadSetting("ca_file", f"{settings.ca_file} is unusable: {error.strerror}") from None
    if settings.key_file and not settings.cert_file:
        raise BadSetting("key_file", "it needs a cert_file")
    if settings.cert_file:
        try:
            # Without a password, OpenSSL would ask the terminal for that of an encrypted key.
            context.load_cert_chain(settings.cert_file, settings.key_file or None, password="")
        except OSError as error:
            cause = f"{settings.cert_file} or its unencrypted key is unusable: {error.strerror}"
            raise BadSetting("cert_file", cause) from None
    return context
