"""Two of vda5050-sdk's vehicles stall, are put right and take an edit, through a real broker."""

import json
import subprocess
import sys
from pathlib import Path

import yaml

import agv_scheduler as agv
from vda5050.mosquitto import Listener, Mosquitto

SOURCE = Path(__file__).parent / "vda5050_sdk_vehicle"
STARTS = {"agv1": "r0c1", "agv2": "r2c1"}
STATIONS = {"A": "r0c0", "B": "r0c5", "C": "r2c0", "D": "r2c5"}


def install_library(folder):
    options = ["--quiet", "--no-deps", "--require-hashes", "--target", folder]
    command = [sys.executable, "-m", "pip", "install", *options, "-r", SOURCE / "requirements.txt"]
    subprocess.run(command, check=True)
    return folder


def write_site(path, **stations):
    body = {"speed": 4, "radius": 0.4, "load_time": 0.5, "unload_time": 0.5}
    body["vda5050"] = {"orders": "separate"}
    identity = {"version": 2.1, "manufacturer": "sdk", "topic_prefix": "uagv"}
    site = {
        "layout": {"grid": {"pitch": 1, "rows": "......\n.#.#..\n......\n"}},
        "stations": STATIONS | stations,
        "vehicle_types": {name: body | {"capabilities": [name]} for name in STARTS},
        "vehicles": {
            name: {"type": name, "start": node, "vda5050": identity | {"serial_number": name}}
            for name, node in STARTS.items()
        },
    }
    path.write_text(yaml.safe_dump(site))
    return path


def test_each_stall_shows_the_fleet_works_on_and_a_remedy_clears_it(
    need, graph, shift, site_file, tmp_path
):
    need(mosquitto="mosquitto")
    library = install_library(tmp_path / "library")
    nodes = agv.read_site(write_site(site_file)).layout.nodes
    broker = Mosquitto(graph, tmp_path)
    vda5050 = {"broker": broker.address, "stall_timeout": 4.0, "client_id": "fleet-{vehicle}"}
    settings = {"start_timeout": 1e6, "vda5050": vda5050}
    (tmp_path / "params.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": settings}}))

    def start_vehicle(name):
        (tmp_path / name).mkdir()
        own = {"broker": broker.address, "name": name, "point": nodes[STARTS[name]]}
        own |= {"folder": str(tmp_path / name), "obstacle_at": "r0c3"}
        command = (sys.executable, SOURCE / "vehicle.py", json.dumps(own))
        return graph.run(*command, environment={"PYTHONPATH": str(library)})

    def submit(name, trip, vehicle):
        assert not shift.submit(name, trip, capabilities=[vehicle]).error_code

    def until_trouble(*words):
        def is_it(trouble):
            named = (trouble.code, trouble.vehicle) == ("VEHICLE_FAULT", "agv1")
            return named and all(word in trouble.cause for word in words)

        shift.until_status(lambda status: any(map(is_it, status.troubles)))

    def until_fault(text):
        """It would be a trouble half a minute later."""
        shift.until_state("agv1", lambda state: text in state.fault)

    def until_all_is_well(done):
        shift.until_status(lambda status: status.done_tasks == done and not status.troubles)

    with Listener(graph, broker) as listener:
        one, two = map(start_vehicle, STARTS)
        mishaps = tmp_path / "agv1"
        up = graph.up(site_file, "--params", tmp_path / "params.yaml")
        shift.until_running()

        (mishaps / "obstacle").touch()
        submit("T1", "AB", "agv1")
        until_trouble("on its way to 'r0c3'", "a box is in the way")
        submit("T2", "CD", "agv2")
        shift.until_status(lambda status: status.done_tasks == 1 and status.troubles)
        (mishaps / "obstacle").unlink()
        until_all_is_well(2)

        # It picks where it has just dropped, and its adapter changes sites in that pick.
        (mishaps / "pickJam").touch()
        (mishaps / "dropJam").touch()
        submit("T3", "BA", "agv1")
        until_fault("the load T3 is still RUNNING after 5 s (it reports pickJam: the fork")
        digest = shift.states[-1].site_digest
        logged = len(up.output)
        graph.command("apply", write_site(tmp_path / "edit.yaml", E="r1c2"))
        graph.until(
            lambda: {s.vehicle for s in shift.states if s.site_digest != digest} == {*STARTS}
        )
        submit("T4", "DE", "agv2")
        shift.until_done(3)
        assert "lost:" not in up.output[logged:]
        (mishaps / "pickJam").unlink()

        until_fault("the unload T3 is still RUNNING")
        graph.command("reset", "agv1", "--step-done")
        until_all_is_well(4)
        (mishaps / "dropJam").unlink()

        (mishaps / "lost").touch()
        until_trouble("it does not know its position")
        graph.command("reset", "agv1", "--at", "r0c1")
        submit("T5", "AC", "agv1")
        until_all_is_well(5)
        up.press_ctrl_c()
        assert up.wait() == 0 and "Traceback" not in up.output

    assert one.output.split() == 3 * ["pick", "drop"] and two.output.split() == 2 * ["pick", "drop"]
    assert listener.instants("agv1").count("initPosition") == 1
    assert "rejected" not in up.output and "as fleet-agv1 " in broker.log
