"""Where the server listens, and its secrets. `up` checks these too, so they need no FastAPI."""

import os
import re
import socket
import ssl
from collections.abc import Mapping
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from agv_scheduler.formats.errors import InputError
from agv_scheduler.phrases import quoted

OPERATOR_TOKEN = "AGV_HTTP_TOKEN"
READ_TOKEN = "AGV_HTTP_READ_TOKEN"
WEBHOOK_SECRET = "AGV_HTTP_WEBHOOK_SECRET"

_ADDRESS = re.compile(r"(?:(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+)):)?([0-9]{1,5})", re.ASCII)
_ONE_WORD = re.compile(r"[!-~]+")


class Secrets(NamedTuple):
    """Each is empty if it is not set."""

    operator_token: str = ""
    read_token: str = ""
    webhook_secret: str = ""

    def __repr__(self) -> str:
        return "Secrets(...)"

    @property
    def has_token(self) -> bool:
        return bool(self.operator_token or self.read_token)

    @classmethod
    def read(cls, environment: Mapping[str, str] = os.environ) -> "Secrets":
        """Raises InputError."""
        names = (OPERATOR_TOKEN, READ_TOKEN, WEBHOOK_SECRET)
        secrets = cls(*(_secret(name, environment) for name in names))
        if secrets.read_token and secrets.read_token == secrets.operator_token:
            raise InputError(READ_TOKEN, f"must differ from {OPERATOR_TOKEN}")
        return secrets


class WebSettings(NamedTuple):
    """All that the server is told."""

    host: str = "127.0.0.1"
    port: int = 0
    secrets: Secrets = Secrets()
    tls_certificate: str = ""
    tls_key: str = ""
    allowed_hosts: tuple[str, ...] = ()
    webhooks: tuple[str, ...] = ()
    request_rate: float = 500.0

    @property
    def is_local(self) -> bool:
        with suppress(ValueError):
            return ip_address(self.host).is_loopback
        return self.host == "localhost"

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def url(self) -> str:
        everywhere = self.host in ("0.0.0.0", "::")
        address = f"{socket.gethostname()}:{self.port}" if everywhere else self.address
        return f"{'https' if self.tls_certificate else 'http'}://{address}/"

    def check(self) -> None:
        """Raises InputError."""
        if not self.secrets.has_token and (self.allowed_hosts or not self.is_local):
            place = "allowed_hosts" if self.is_local else f"http {self.address}"
            cause = f"other machines could reach it, so set {OPERATOR_TOKEN} or {READ_TOKEN}"
            raise InputError(place, cause)
        if self.webhooks and not self.secrets.webhook_secret:
            raise InputError("webhooks", f"they are signed, so set {WEBHOOK_SECRET}")
        for number, url in enumerate(self.webhooks, 1):
            if not _is_web_address(url):
                cause = "must be an http:// or https:// URL in ASCII, without a user or password"
                raise InputError("webhooks", cause, place=f"number {number}")
        if self.tls_key and not self.tls_certificate:
            raise InputError("tls_key", "it needs tls_certificate")
        if self.tls_certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            try:
                context.load_cert_chain(self.tls_certificate, self.tls_key or None, password="")
            except OSError as error:
                cause = f"this is no PEM certificate with its unencrypted key ({error.strerror})"
                raise InputError(self.tls_certificate, cause) from None

    def listen(self) -> socket.socket:
        """Raises InputError."""
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            listener = socket.create_server((self.host, self.port), family=family)
        except (OSError, TypeError) as error:
            raise InputError(f"http {self.address}", f"cannot listen there: {error}") from None
        # Connections inherit it. Otherwise each body waits 40 ms for its head's acknowledgement.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener


def read_address(text: str) -> tuple[str, int]:
    """Raises InputError."""
    match = _ADDRESS.fullmatch(text)
    if not match or int(match[3]) > 65535:
        cause = f"must be [HOST:]PORT, as in 8080, 0.0.0.0:8080 or [::1]:8080, not {quoted(text)}"
        raise InputError("http", cause)
    return (match[1] or match[2] or "127.0.0.1").lower(), int(match[3])


def _secret(name: str, environment: Mapping[str, str]) -> str:
    """One that is set but empty is refused: it would leave the server open by mistake."""
    secret = environment.get(name)
    source = name
    if (path := environment.get(f"{name}_FILE")) is not None:
        source = f"{name}_FILE"
        if secret is not None:
            raise InputError(source, f"set it or {name}, not both")
        try:
            secret = Path(path).read_text("latin-1")
        except OSError as error:
            raise InputError(source, f"its file cannot be read: {error.strerror}") from None
    if secret is not None and not _ONE_WORD.fullmatch(secret.strip()):
        raise InputError(source, "must hold one word of printable ASCII")
    return (secret or "").strip()


def _is_web_address(url: str) -> bool:
    with suppress(ValueError):
        parts = urlsplit(url)
        plain = _ONE_WORD.fullmatch(url) and "@" not in parts.netloc and parts.port != 0
        return bool(plain and parts.scheme in ("http", "https") and parts.hostname)
    return False
