"""Settings that are refused before any connection is tried."""

import pytest

from agv_scheduler.vda5050.broker import BadSetting, Broker, BrokerSettings, Client

SECRET = "hunter2"


@pytest.fixture(autouse=True)
def no_connection(monkeypatch):
    monkeypatch.setattr(Client, "loop_start", lambda _: pytest.fail("it tried to connect"))


@pytest.mark.parametrize(
    ("settings", "name", "cause"),
    [
        ({"broker": f"mqtt://me:{SECRET}@127.0.0.1"}, "broker", "must hold no credentials"),
        ({"broker": f"127.0.0.1:{SECRET}"}, "broker", "mqtt://HOST:PORT"),
        ({"broker": f"mqtt://127.0.0.1?password={SECRET}"}, "broker", "mqtt://HOST:PORT"),
        ({"broker": "http://127.0.0.1"}, "broker", "mqtt://HOST:PORT"),
        ({"broker": "mqtt://127.0.0.1:99999"}, "broker", "mqtt://HOST:PORT"),
        ({"broker": "mqtt://"}, "broker", "mqtt://HOST:PORT"),
        ({"ca_file": "one-line"}, "broker", "must start with mqtts://"),
        ({"broker": "mqtts://127.0.0.1", "ca_file": "absent"}, "ca_file", "No such file"),
        ({"broker": "mqtts://127.0.0.1", "ca_file": "one-line"}, "ca_file", "is unusable"),
        ({"broker": "mqtts://127.0.0.1", "cert_file": "one-line"}, "cert_file", "is unusable"),
        ({"broker": "mqtts://127.0.0.1", "key_file": "one-line"}, "key_file", "needs a cert_file"),
        ({"credentials_file": "absent"}, "credentials_file", "No such file"),
        ({"credentials_file": "one-line"}, "credentials_file", "needs two lines"),
        ({"credentials_file": "binary"}, "credentials_file", "not UTF-8"),
        ({"client_id": "fleet-{name}"}, "client_id", "only {vehicle} can be filled in"),
        ({"client_id": "a\0b"}, "client_id", "printable characters"),
        ({"client_id": 201 * "a"}, "client_id", "at most 200"),
    ],
)
def test_the_cause_is_named_and_no_secret(settings, name, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "one-line").write_text(f"me:{SECRET}\n")
    (tmp_path / "binary").write_bytes(b"me\n\xff" + SECRET.encode())
    with pytest.raises(BadSetting, match=cause) as raised:
        Broker(BrokerSettings(**settings), "uagv/v2/acme/1", environment={})
    assert raised.value.name == name and SECRET not in str(raised.value)


def test_a_password_needs_a_user_name():
    with pytest.raises(BadSetting, match="AGV_MQTT_PASSWORD needs AGV_MQTT_USERNAME"):
        Broker(BrokerSettings(), "uagv/v2/acme/1", environment={"AGV_MQTT_PASSWORD": SECRET})
