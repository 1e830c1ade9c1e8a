"""Safe defaults, tokens, other sites' pages, TLS and limits."""

import shutil
import socket
import ssl
import subprocess

import httpx
import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.web import limits
from agv_scheduler.web.settings import Secrets, WebSettings, read_address


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_a_reader_may_only_ask_also_with_the_cookie_of_a_session(serve):
    fleet = serve(secrets=Secrets("boss", "guest"))
    client = fleet.client

    def statuses(headers):
        asked = client.get("/vehicles", headers=headers)
        ordered = client.post("/commands/resume", json={}, headers=headers)
        return asked.status_code, ordered.status_code

    assert statuses({}) == statuses(bearer("wrong"))
    assert statuses({}) == (401, 401)
    assert client.get(f"{fleet.url}/metrics").status_code == 401
    assert client.get(f"{fleet.url}/healthz").status_code == 200
    for token, expected in (("guest", (200, 403)), ("boss", (200, 200))):
        assert statuses(bearer(token)) == expected
        cookie = client.post("/session", headers=bearer(token)).headers["set-cookie"]
        assert "HttpOnly" in cookie and "SameSite=strict" in cookie and token not in cookie
        assert statuses({}) == expected
        assert client.post("/session").status_code == 401
        prolonged = cookie.partition(";")[0].replace("=", "=9")
        client.delete("/session")
        assert statuses({}) == statuses({"Cookie": prolonged}) == (401, 401)


def test_other_sites_pages_are_refused_and_ours_has_a_strict_policy(fleet):
    def code(**headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        return fleet.client.post("/commands/resume", json={}, headers=headers).json()["code"]

    assert code(Origin=fleet.url) == code(Host="localhost") == "NONE"
    assert code(Host="other.invalid") == code(Host="[") == "FOREIGN_HOST"
    for origin in ("http://other.invalid", "null", "http://127.0.0.1:1"):
        assert code(Origin=origin) == "FOREIGN_ORIGIN"
    assert code(Sec_Fetch_Site="cross-site") == "FOREIGN_ORIGIN"
    for path in ("/", "/static/index.html"):
        page = fleet.client.get(fleet.url + path)
        assert page.status_code == 200
        assert "default-src 'none'" in page.headers["content-security-policy"]
    assert fleet.client.get(f"{fleet.url}/static/%2e%2e/app.py").status_code == 404


def test_sizes_rates_streams_and_idle_connections_are_limited(serve, monkeypatch):
    fleet = serve(request_rate=1)
    large = fleet.client.post("/tasks", content=b" " * (limits.LARGEST_BODY + 1))
    assert (large.status_code, large.json()["code"]) == (413, "TOO_LARGE")
    monkeypatch.setattr(limits, "MOST_STREAMS", 1)
    with fleet.client.stream("GET", "/events"):
        assert "streams are open" in fleet.client.get("/events").json()["message"]
    assert any(fleet.client.get("/session").status_code == 429 for _ in range(1000))
    monkeypatch.setattr(limits, "SENDING_SECONDS", 0.1)
    with socket.create_connection(("127.0.0.1", fleet.settings.port), timeout=120) as idle:
        assert idle.recv(1) == b""


@pytest.mark.skipif(not shutil.which("openssl"), reason="it makes the certificate")
def test_tls(serve, tmp_path):
    pem = str(tmp_path / "both.pem")
    make = (
        "openssl req -x509 -newkey ed25519 -nodes -subj /CN=x -addext subjectAltName=IP:127.0.0.1"
    )
    pem_text = subprocess.check_output([*make.split(), "-keyout", "-"], text=True)
    (tmp_path / "both.pem").write_text(pem_text)
    fleet = serve(tls_certificate=pem)
    fleet.settings.check()
    trusting = ssl.create_default_context(cafile=pem)
    assert fleet.url.startswith("https://")
    assert httpx.get(
        f"{fleet.url}/readyz", verify=trusting, trust_env=False, timeout=120
    ).is_success


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"host": "0.0.0.0"}, "set AGV_HTTP_TOKEN"),
        ({"allowed_hosts": ("fleet.invalid",)}, "set AGV_HTTP_TOKEN"),
        ({"webhooks": ("http://wms.invalid",)}, "set AGV_HTTP_WEBHOOK_SECRET"),
        ({"webhooks": ("ftp://wms.invalid",), "secrets": Secrets("", "", "s")}, "must be an http"),
        ({"tls_certificate": "missing.pem"}, "no PEM certificate"),
    ],
)
def test_unsafe_or_unusable_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        WebSettings(**settings).check()


def test_addresses_and_secrets_are_read_or_refused(tmp_path):
    assert [read_address(text) for text in ("80", "[::1]:80")] == [("127.0.0.1", 80), ("::1", 80)]
    for text in ("", "host", ":80", "70000"):
        with pytest.raises(InputError, match="HOST:"):
            read_address(text)
    (tmp_path / "token").write_text("word\n")
    secrets = Secrets.read({"AGV_HTTP_TOKEN_FILE": str(tmp_path / "token")})
    assert secrets.operator_token == "word" and "word" not in repr(WebSettings(secrets=secrets))
    for environment in ({"AGV_HTTP_TOKEN": ""}, {"AGV_HTTP_TOKEN_FILE": str(tmp_path / "none")}):
        with pytest.raises(InputError, match="AGV_HTTP_TOKEN"):
            Secrets.read(environment)
