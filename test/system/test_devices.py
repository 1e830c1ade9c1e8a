"""Doors and lifts as processes: simulated, a node of the user's, and behind a real broker."""

import json
import os
import signal

import pytest
import yaml
from std_msgs.msg import Bool

import agv_scheduler as agv
from agv_scheduler import msg, srv
from agv_scheduler.ros import names, qos
from support.annex import CART, DOOR, LIFT, write_annex
from support.judging import NOISY
from support.shared import CASES, needs_shared, referee_objection
from vda5050.mosquitto import Listener, Mosquitto

EXACT = ("--sim", "--driver", "exact", "--until-done", "--out", "run.json")


def write_tasks(folder, *trips):
    rows = (f"T{number},{trip}\n" for number, trip in enumerate(trips))
    (folder / "tasks.csv").write_text("id,pickup,delivery\n" + "".join(rows))
    return folder / "tasks.csv"


def check_run(up, case, folder):
    """All is delivered, and the record has the devices' steps."""
    assert up.wait() == 0, up.output
    site = agv.read_site(case / "site.yaml")
    record = agv.read_record(folder / "run.json")
    assert {status.state.value for status in record.tasks.values()} == {"done"}
    assert json.loads((folder / "run.json").read_text())["devices"].keys() == set(site.devices)
    assert agv.verify_record(site, agv.read_tasks(case / "tasks.csv"), record, slack=NOISY) == []


@needs_shared
@pytest.mark.parametrize(("case", "speed"), [("two-floors", 60), ("fire-door", 120)])
def test_shared_buildings_pass_the_referee(graph, tmp_path, case, speed):
    folder = CASES / "field/building" / case
    up = graph.up(folder / "site.yaml", "--tasks", folder / "tasks.csv", "--speed", speed, *EXACT)
    check_run(up, folder, tmp_path)
    assert not referee_objection(folder, tmp_path / "run.json")


def test_killing_the_lift_or_the_scheduler_during_a_ride_loses_nothing(graph, tmp_path):
    site = write_annex(tmp_path, lifts={"L1": LIFT | {"ride_time": 40}})
    tasks = write_tasks(tmp_path, "COLD,U", "V,G", "U,COLD")
    vehicles = graph.listen(msg.VehicleState, names.VEHICLE_STATES)
    devices = graph.listen(msg.DeviceState, names.DEVICE_STATES)
    up = graph.up(site, "--tasks", tasks, "--speed", 30, *EXACT)

    def until_a_ride_from(level):
        came_from = {}

        def is_riding(state):
            if state.node not in LIFT["nodes"]:
                came_from[state.vehicle] = state.node
                return None
            entered_here = state.node[0] == came_from.get(state.vehicle, " ")[0] == level
            return state if state.busy and entered_here else None

        since = graph.until_heard(vehicles, is_riding, start=0).time
        graph.until_heard(
            devices, lambda one: one.device == "L1" and one.time > since and not one.position, 0
        )

    for level, victim in (("g", '"L1"'), ("u", "scheduler_node")):
        until_a_ride_from(level)
        os.kill(up.child(victim), signal.SIGKILL)
    check_run(up, tmp_path, tmp_path)
    assert up.output.count("died of signal 9") == 2


def test_a_door_that_an_edit_adds_gets_a_node(graph, tmp_path):
    overviews = graph.listen(msg.FleetOverview, names.FLEET_OVERVIEW)
    up = graph.up(write_annex(tmp_path), "--sim", "--driver", "exact")
    graph.until_heard(overviews, lambda overview: all(one.position for one in overview.devices))
    lift = up.child('"L1"')
    graph.command("apply", write_annex(tmp_path, name="rebuilt", doors={"D2": DOOR}))
    wanted = [("L1", "g/r4c2"), ("D2", "closed")]
    graph.until_heard(overviews, lambda o: [(d.name, d.position) for d in o.devices] == wanted)
    assert up.child('"L1"') == lift
    assert sum("device_node" in command for command in up.children().values()) == 2


class Gateway(Listener):
    """A PLC's, for a lift that is wherever it is asked to be."""

    position = LIFT["nodes"][0]

    def _note(self, message):
        request = json.loads(message.payload)
        self.position = request["target"] or self.position
        state = {"id": request["id"], "position": self.position}
        self.client.publish("plant/lift/state", json.dumps(state), retain=True)


def test_a_lift_and_a_panel_over_mqtt_and_a_door_over_ros(need, graph, tmp_path):
    need(mosquitto="mosquitto")
    broker = Mosquitto(graph, tmp_path)
    quick = CART | {"speed": 10, "turn_rate": 900, "load_time": 0.1, "unload_time": 0.1}
    site = write_annex(
        tmp_path,
        vehicle_types={"cart": quick},
        lifts={"L1": LIFT | {"ride_time": 1, "mqtt": "plant/lift"}},
        doors={"D": DOOR},
    )
    values = {"mqtt": {"broker": broker.address}, "fire_panel": "plant/fire", "start_timeout": 600}
    values |= {"silence_timeout": 1.5, "heartbeat_period": 0.2, "driver": "exact"}
    (tmp_path / "params.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
    states = graph.node.create_publisher(msg.DeviceState, names.DEVICE_STATES, qos.FEW)

    def door(request):
        copied = {name: getattr(request, name) for name in ("device", "epoch", "sequence")}
        states.publish(msg.DeviceState(position=request.target, **copied))

    graph.node.create_subscription(msg.DeviceRequest, names.request_topic("D"), door, qos.LATEST)
    overviews = graph.listen(msg.FleetOverview, names.FLEET_OVERVIEW)
    statuses = graph.listen(msg.FleetStatus, names.FLEET_STATUS, qos.LATCHED)
    panel = graph.listen(Bool, names.FIRE_ALARM)

    def until_lift(**wanted):
        graph.until_heard(
            overviews, lambda o: all(getattr(o.devices[0], k) == v for k, v in wanted.items())
        )

    with Gateway(graph, broker, ["plant/lift/request"]) as gateway:
        gateway.client.publish("plant/fire/state", '{"active": true}', qos=1, retain=True)
        up = graph.up(site, "--params", "params.yaml", "--tasks", write_tasks(tmp_path, "COLD,U"))
        graph.until_heard(overviews, lambda overview: overview.fire_alarm)
        assert "panel still reports" in graph.command("fire-alarm", "off", status=1)
        until_lift(position="g/r4c2")
        broker.kill()
        until_lift(hindrance="silent")
        table = graph.command("status", "--once")
        assert "DEVICE_SILENT L1" in table and "FIRE_ALARM" in table and "door or lift" in table
        broker.start()
        until_lift(hindrance="")
        gateway.client.publish("plant/fire/state", '{"active": false}', qos=1, retain=True)
        graph.until_heard(panel, lambda alarm: not alarm.data)
        graph.until(lambda: not graph.call(srv.SetFireAlarm, names.SET_FIRE_ALARM).error_code)
        graph.until_heard(statuses, lambda status: status.done_tasks == 1)
        assert gateway.position == "u/r4c2"
    until_lift(hindrance="silent")
    assert "restarting" not in up.output
