"""Independent VDA 5050 vehicles work for the fleet, through a real broker."""

import math

import yaml

import agv_scheduler as agv
from agv_scheduler import msg, srv
from agv_scheduler.ros import names, qos
from agv_scheduler.service.scheduler.run_files import read_run
from vda5050.mosquitto import Listener, Mosquitto
from vda5050.virtual import (
    VirtualVehicle,
    holds_in_record,
    install_library,
    library_schema_faults,
    shared_nodes,
)

MODES = {"agv1": "horizon", "agv2": "base", "agv3": "separate"}
STARTS = {"agv1": "r0c2", "agv2": "r4c4", "agv3": "r2c1", "sim": "r2c5"}
TRIPS = ["AB", "CD", "BA", "DC", "AB"]
LEVEL = 70
PALLET = {"parameters": {"stationType": "floor", "loadType": "EPAL", "duration": 0.4}}
PROFILE = {
    "pick": PALLET,
    "drop": PALLET,
    "quirks": ["instant_actions_key", "no_loads_means_empty"],
}


def write_site(path):
    body = {"speed": 4, "radius": 0.4, "load_time": 0.4, "unload_time": 0.4}
    body["battery"] = {"min": 20, "max": 90, "drain": 0.01, "charge": 13}
    types = {name: body | {"capabilities": [name]} for name in STARTS}
    vehicles = {
        name: {"type": name, "start": node, "battery": LEVEL} for name, node in STARTS.items()
    }
    for name, mode in MODES.items():
        types[name]["vda5050"] = PROFILE | {"orders": mode}
        vehicles[name]["vda5050"] = {
            "version": 2.0,
            "manufacturer": "virtual",
            "serial_number": name,
        }
    types["agv1"]["capacity"] = 3
    types["agv1"]["vda5050"] |= {
        "load_positions": ["front", "middle", "back"],
        "calls": {"wrap": {"action": "noop", "parameters": {"duration": 0.4}}},
    }
    wrapper = {"node": "r2c6", "work_time": 1, "work_action": "wrap"}
    site = {
        "layout": {"grid": {"pitch": 1, "rows": ".......\n.#.#.#.\n.......\n.#.#.#.\n.......\n"}},
        "stations": {"A": "r0c0", "B": "r4c6", "C": "r0c6", "D": "r4c0", "W": wrapper},
        "chargers": {"C1": "r2c0"},
        "vehicle_types": types,
        "vehicles": vehicles,
    }
    path.write_text(yaml.safe_dump(site))
    return agv.read_site(path)


def submit_five(shift, batch):
    """One for each vehicle, and one for any."""
    for number, (trip, vehicle) in enumerate(zip(TRIPS, [*STARTS, None], strict=True)):
        trip = trip[::-1] if batch % 2 else trip
        answer = shift.submit(f"T{batch}{number}", trip, capabilities=[vehicle] if vehicle else [])
        assert not answer.error_code, answer.error_msg


def submit_three_loads(shift):
    """For one vehicle, from one station. The second has a call."""
    for number, via in enumerate(([], ["W"], [])):
        load_id = msg.Parameter(name="loadId", type=msg.Parameter.INTEGER, integer_value=number)
        answer = shift.submit(f"L{number}", "AB", vehicle="agv1", via=via, parameters=[load_id])
        assert not answer.error_code, answer.error_msg


def test_a_mixed_fleet_outlasts_a_cancellation_a_killed_vehicle_and_a_broker_restart(
    need, graph, shift, site_file, tmp_path
):
    need(mosquitto="mosquitto", node="nodejs", npm="npm")
    library = install_library(tmp_path / "library")
    site = write_site(site_file)
    broker = Mosquitto(graph, tmp_path)
    settings = {"driver": "exact", "start_timeout": 1e6, "vda5050": {"broker": broker.address}}
    (tmp_path / "params.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": settings}}))
    routes = graph.listen(msg.Route, names.route_topic("sim"), qos.LATEST)
    with Listener(graph, broker) as listener:
        virtual = {
            name: VirtualVehicle(
                graph, library, broker, name, site.layout.nodes[STARTS[name]], LEVEL, name == "agv1"
            )
            for name in MODES
        }
        one, two, three = virtual.values()
        up = graph.up(site_file, "--params", tmp_path / "params.yaml", "--vehicles-per-process", 2)
        shift.until_running()

        # A task is cancelled, and a pause takes back what a vehicle under way was released to.
        one.freeze_on_a_lane()
        submit_five(shift, 0)
        graph.until(one.is_frozen)
        shift.submit("unwanted", "CA", capabilities=["agv1"])
        graph.call(srv.CancelTask, names.CANCEL_TASK, id="unwanted")
        shift.order("PAUSE", "agv1")
        graph.until(lambda: {"startPause", "cancelOrder"} <= {*listener.instants("agv1")})
        one.thaw()
        graph.until(lambda: one.has_reported("cancelOrder FINISHED") and one.states[-1]["paused"])
        shift.order("RESUME", "agv1")
        shift.until_status(lambda status: status.done_tasks >= 3)

        two.freeze_on_a_lane()
        submit_five(shift, 1)
        graph.until(two.is_frozen)
        two.kill()
        shift.until_status(lambda status: "agv2" in status.silent_vehicles)
        two.reboot()
        shift.until_status(lambda status: status.done_tasks >= 8)

        three.freeze_on_a_lane()
        submit_five(shift, 2)
        graph.until(three.is_frozen)
        broker.kill()
        three.thaw()
        shift.until_status(lambda status: {*MODES} <= {*status.silent_vehicles})
        broker.start()

        shift.order("CHARGE", "agv1")
        submit_five(shift, 3)
        shift.until_done(20)

        shift.order("PAUSE", "agv1")
        submit_three_loads(shift)
        shift.order("RESUME", "agv1")
        shift.until_done(23)
        up.press_ctrl_c()
        assert up.wait() == 0 and "Traceback" not in up.output

    record = read_run(shift.state, site=site).record
    states = {name: status.state.value for name, status in record.tasks.items()}
    assert states.pop("unwanted") == "cancelled" and [*states.values()] == 23 * ["done"]
    assert max(state["level"] for state in one.states) >= 90
    assert one.has_reported("startCharging FINISHED") and not one.states[-1]["charging"]
    carried = [[load.get("loadId") for load in state.get("loads") or ()] for state in one.states]
    assert {"0", "1", "2"} <= {load for loads in carried for load in loads}
    assert max(map(len, carried)) > 1 and not carried[-1]
    assert one.has_reported("noop FINISHED")
    nodes = [node for _, message in listener.heard for node in message.get("nodes", ())]
    announced, released = (
        {
            a["actionId"]: a["actionType"]
            for n in nodes
            if n["released"] == flag
            for a in n["actions"]
        }
        for flag in (False, True)
    )
    assert {announced[key] for key in announced if key in released} >= {"pick", "drop"}
    assert "no longer announcing" not in up.output

    origin = routes[-1].origin.sec + routes[-1].origin.nanosec / 1e9
    holds = {name: list(vehicle.holds()) for name, vehicle in virtual.items()}
    holds["sim"] = list(holds_in_record(site.layout, STARTS["sim"], record.vehicles["sim"], origin))
    clashes, crossings = shared_nodes(holds)
    assert clashes == [] and crossings >= 12

    assert {topic.split("/")[3] for topic, _ in listener.heard} == {*MODES}
    assert library_schema_faults(library, listener.heard) == []
    assert library_schema_faults(library, [("order", {"nodes": []})]) != []


def write_site_with_shapes(path):
    """The truck has to back into BAY, and to turn on SIDE before it stops there."""
    truck = {"speed": 4, "reverse_speed": 2, "loaded_speed": 3, "turn_rate": 360}
    truck["footprint"] = [[-0.3, -0.3], [0.8, -0.3], [0.8, 0.3], [-0.3, 0.3]]
    identity = {"version": 2.0, "manufacturer": "virtual", "serial_number": "truck"}
    lanes = [
        {"from": "side", "to": "a"},
        {"from": "a", "to": "b", "curve": [[3, 0]], "id": "bend"},
        {"from": "b", "to": "c", "nose": "to"},
        {"from": "c", "to": "bay", "nose": "from"},
    ]
    nodes = {"side": [0, 0], "a": [2, 0], "b": [3, 1], "c": [3, 3], "bay": [3, 5]}
    site = {
        "layout": {"nodes": nodes, "lanes": lanes},
        "stations": {"B": {"node": "bay", "heading": 270}, "S": {"node": "side", "heading": 90}},
        "vehicle_types": {"truck": truck | {"vda5050": PROFILE}},
        "vehicles": {"truck": {"type": "truck", "start": "side", "vda5050": identity}},
    }
    path.write_text(yaml.safe_dump(site))
    return agv.read_site(path)


def test_a_truck_takes_orders_with_a_curve_reversing_and_docking(
    need, graph, shift, site_file, tmp_path
):
    need(mosquitto="mosquitto", node="nodejs", npm="npm")
    library = install_library(tmp_path / "library")
    write_site_with_shapes(site_file)
    broker = Mosquitto(graph, tmp_path)
    settings = {"start_timeout": 1e6, "vda5050": {"broker": broker.address}}
    (tmp_path / "params.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": settings}}))
    with Listener(graph, broker) as listener:
        truck = VirtualVehicle(graph, library, broker, "truck", (0, 0), LEVEL)
        up = graph.up(site_file, "--params", tmp_path / "params.yaml")
        shift.until_running()
        for count, trip in enumerate(["BS", "SB"], start=1):
            assert not shift.submit(trip, trip).error_code
            shift.until_done(count)
        up.press_ctrl_c()
        assert up.wait() == 0 and "Traceback" not in up.output

    assert not any(state["errors"] for state in truck.states)
    at_work = {
        (action, state["x"], state["y"], round(math.degrees(state["theta"])))
        for state in truck.states
        for action in ("pick", "drop")
        if f"{action} RUNNING" in state["actions"]
    }
    assert at_work == {(a, *pose) for a in ("pick", "drop") for pose in ((3, 5, -90), (0, 0, 90))}
    orders = [message for topic, message in listener.heard if topic.endswith("/order")]
    edges = [edge for order in orders for edge in order["edges"] if edge["released"]]
    assert {edge["edgeId"] for edge in edges if "trajectory" in edge} == {"bend"}
    backing = {(e["orientation"], e["maxSpeed"]) for e in edges if e["edgeId"] == "c-bay"}
    assert backing == {(math.pi, 2)}
    assert next(e["maxSpeed"] for e in edges if e["edgeId"] == "bay-c") == 3  # It is loaded.
    turns = [e for e in edges if e["edgeId"] == "c-c" and e["rotationAllowed"]]
    assert len(turns) >= 6  # Three half turns, each in two parts.
    assert library_schema_faults(library, listener.heard) == []
