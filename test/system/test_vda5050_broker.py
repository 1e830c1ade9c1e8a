"""An adapter and a real broker: TLS, credentials, a simulation, and a kill of the adapter."""

import json
import subprocess

import pytest

from agv_scheduler import msg
from agv_scheduler.ros import names
from agv_scheduler.ros.launch.processes import FleetProcesses
from agv_scheduler.vda5050.broker import Broker, BrokerSettings
from vda5050.model_vehicle import ModelVehicle
from vda5050.mosquitto import Listener, Mosquitto
from vda5050.rig import site_text

SECRET = "correct horse"
TOPIC = "vda5050/v3/acme/1"


@pytest.fixture
def certificates(need, tmp_path):
    """Each is its own authority. All but `misnamed` are made out to the loopback address."""
    need(mosquitto="mosquitto", openssl="openssl")
    for name in ("broker", "client", "stranger", "misnamed"):
        subject = "DNS:elsewhere.invalid" if name == "misnamed" else "IP:127.0.0.1"
        command = ["openssl", "req", "-x509", "-nodes", "-newkey", "ed25519"]
        command += ["-addext", "keyUsage=digitalSignature,keyCertSign"]
        command += ["-subj", f"/CN={name}", "-addext", f"subjectAltName={subject}"]
        command += ["-keyout", tmp_path / f"{name}.key", "-out", tmp_path / f"{name}.crt"]
        subprocess.run(command, check=True, capture_output=True)
    return tmp_path


def guarded_broker(graph, folder, name="broker"):
    subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "users", "fleet", SECRET], check=True)
    tls = [f"certfile {folder / name}.crt", f"keyfile {folder / name}.key"]
    clients = [f"cafile {folder}/client.crt", "require_certificate true"]
    broker = Mosquitto(graph, folder, *tls, *clients, f"password_file {folder}/users")
    return {
        "broker": broker.address.replace("mqtt", "mqtts"),
        "ca_file": f"{folder / name}.crt",
        "cert_file": f"{folder}/client.crt",
        "key_file": f"{folder}/client.key",
    }


def test_tls_is_verified_and_each_refusal_is_explained(certificates, graph):
    def outcome(settings, password=SECRET):
        environment = {"AGV_MQTT_USERNAME": "fleet", "AGV_MQTT_PASSWORD": password}
        link = Broker(BrokerSettings(**settings), TOPIC, environment)
        try:
            graph.until(lambda: "not answered yet" not in link.fault)
            return link.fault
        finally:
            link.close()

    good = guarded_broker(graph, certificates)
    assert outcome(good) == ""
    assert outcome(good, "wrong").endswith("refuses us: Not authorized")
    assert "is not trusted" in outcome(good | {"ca_file": f"{certificates}/stranger.crt"})
    assert "is not trusted" in outcome(good | {"ca_file": ""})
    assert "mismatch" in outcome(guarded_broker(graph, certificates, "misnamed"))
    (certificates / "login").write_bytes(f"fleet\r\n{SECRET}\r\n".encode())
    assert outcome(good | {"credentials_file": f"{certificates}/login"}, "wrong") == ""


def test_an_adapter_says_why_it_is_refused_and_logs_no_credential(certificates, graph, site_file):
    site_file.write_text(site_text("3.0"))
    (certificates / "login").write_text("someone\nhunter2\n")
    settings = guarded_broker(graph, certificates) | {"credentials_file": f"{certificates}/login"}
    overrides = {f"vda5050.{name}": value for name, value in settings.items()}
    adapter = graph.start(FleetProcesses(str(site_file), overrides=overrides).adapter("agv1"))
    graph.until(lambda: "refuses us: Not authorized" in adapter.output)
    adapter.process.terminate()
    assert adapter.wait() == 0
    written = [adapter.output, *(f.read_text() for f in certificates.glob("*/**/*") if f.is_file())]
    assert len(written) > 1 and not any("hunter2" in text or "someone" in text for text in written)


def test_a_simulation_never_speaks_to_a_real_vehicle(need, graph, site_file, tmp_path):
    need(mosquitto="mosquitto")
    site_file.write_text(site_text("3.0"))
    broker = Mosquitto(graph, tmp_path)
    states = graph.listen(msg.VehicleState, names.VEHICLE_STATES)
    overrides = {"driver": "vda5050", "vda5050.broker": broker.address}
    adapter = graph.start(
        FleetProcesses(str(site_file), sim=True, overrides=overrides).adapter("agv1")
    )
    graph.until(lambda: states)
    assert "is not driven over VDA 5050" in adapter.output and "New connection" not in broker.log


def test_an_adapter_that_is_killed_during_a_pick_does_not_ask_for_it_again(
    need, graph, shift, site_file, tmp_path
):
    need(mosquitto="mosquitto")
    site_file.write_text(site_text("3.0", kind={"turn_rate": None}))
    broker = Mosquitto(graph, tmp_path)
    fleet = FleetProcesses(str(site_file), overrides={"vda5050.broker": broker.address})
    with Listener(graph, broker) as listener:
        vehicle = ModelVehicle(
            "3.0",
            1,
            2,
            lambda to, state: listener.client.publish(f"{TOPIC}/{to}", json.dumps(state)),
        )

        def work(seconds=1.0):
            while listener.heard:
                topic, message = listener.heard.pop(0)
                vehicle.hear(topic.removeprefix(f"{TOPIC}/"), message)
            vehicle.advance(seconds)

        *_, adapter = (
            graph.start(process) for process in (*fleet.central(), fleet.adapter("agv1"))
        )
        graph.until(
            lambda: shift.statuses and shift.statuses[-1].phase == msg.FleetStatus.RUNNING, work
        )
        shift.submit("T1", "AD")
        graph.until(
            lambda: "RUNNING" in [a["actionStatus"] for a in vehicle.actions.values()], work
        )
        adapter.process.kill()
        adapter.wait()
        work(5)
        assert vehicle.performed == ["pick"]
        graph.start(fleet.adapter("agv1"))
        graph.until(lambda: shift.statuses[-1].done_tasks, work)
    assert vehicle.performed == ["pick", "drop"]
