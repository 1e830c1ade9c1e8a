"""Vehicles that are absent, fall silent, forget their place, or talk nonsense."""

import math
import signal
from copy import deepcopy

from agv_scheduler import msg, srv
from agv_scheduler.ros import names, qos
from ros.harness import write_site, write_tasks
from ros.shift import Vehicle

Status, Order = msg.TaskStatus, srv.OrderVehicle.Response

PARKED = {
    "agv1": {"type": "lifter", "start": "r1c2"},
    "agv2": {"type": "lifter", "start": "r1c3"},
}


def write_site_where_agv1_never_unloads(path):
    """agv1 alone can lift."""
    kinds = {
        "lifter": {"capabilities": ["lift"], "speed": 1, "radius": 0.4, "unload_time": 1e6},
        "tug": {"speed": 1, "radius": 0.4},
    }
    vehicles = {
        "agv1": {"type": "lifter", "start": "r0c1"},
        "agv2": {"type": "tug", "start": "r2c3"},
    }
    write_site(path, vehicle_types=kinds, vehicles=vehicles)


def test_others_work_while_a_vehicle_is_absent_or_silent_and_it_rejoins(graph, shift):
    write_site(shift.site_file, vehicles=PARKED)
    shift.start("scheduler", "paths", "clock", "agv1", start_timeout=0.5)
    shift.submit("T1")
    shift.until_done(1)
    shift.until_status(lambda status: status.silent_vehicles == ["agv2"])
    assert shift.until_vehicle("agv2", lambda v: v.state == Vehicle.SILENT).node == "r1c3"

    shift.start("agv2")
    shift.until_vehicle("agv2", lambda v: v.state == Vehicle.WORKING)
    shift.until_vehicle("agv1", lambda v: v.node == "r1c2" and v.activity == "idle")
    graph.call(srv.PauseFleet, names.PAUSE_FLEET, paused=True)
    for name, trip in (("T2", "DB"), ("T3", "AC"), ("T4", "BD"), ("T5", "CA")):
        shift.submit(name, trip)
    shift.until_vehicle("agv1", lambda v: v.queue)
    shift.programs["agv1"].process.send_signal(signal.SIGSTOP)
    shift.until_vehicle("agv1", lambda v: v.state == Vehicle.SILENT and not v.queue)
    graph.call(srv.PauseFleet, names.PAUSE_FLEET, paused=False)
    shift.until_done(5)

    shift.programs["agv1"].process.send_signal(signal.SIGCONT)
    shift.until_vehicle("agv2", lambda v: v.node == "r1c3" and v.activity == "idle")
    shift.order("PAUSE", "agv2")
    shift.submit("T6")
    shift.until_done(6)
    served_by = [status.vehicle for status in shift.judged().record.tasks.values()]
    assert served_by == ["agv1", *4 * ["agv2"], "agv1"]


def test_a_stranded_load_is_reported_and_its_vehicle_can_be_added_again(shift, tmp_path):
    write_site_where_agv1_never_unloads(shift.site_file)
    shift.start()
    shift.submit("T1", "AD", capabilities=["lift"])
    shift.until_vehicle("agv1", lambda v: v.activity == "unloading")
    shift.kill("agv1")
    shift.start("agv1", state_dir=str(tmp_path / "blank"))
    shift.until_status(lambda s: "has lost its state" in s.message and "T1 on agv1" in s.message)
    assert "on board agv1, which is silent" in shift.get("T1").explanation

    shift.submit("T2", "BC")
    shift.submit("T3", "CD")
    shift.until_task("T3", lambda status: "agv1 is silent" in status.reason)
    shift.until_done(1)
    assert shift.get("T1").status.state == Status.CARRIED
    assert not any(state.busy for state in shift.states if not state.epoch)
    assert shift.order("ADD", "agv1").error_code == Order.REFUSED

    assert shift.order("REMOVE", "agv1").error_code == Order.NONE
    stranded = shift.get("T1").status
    assert stranded.state == Status.FAILED and "may have the load on board" in stranded.reason
    shift.until_done(2)
    assert shift.order("ADD", "agv1").error_code == Order.NONE
    shift.submit("T4", "AD", capabilities=["lift"])
    shift.until_vehicle("agv1", lambda v: v.carrying == "T4")
    assert shift.get("T1").status == stranded


def test_until_done_gives_up_on_a_dead_vehicle_in_the_end(shift, tmp_path):
    write_site_where_agv1_never_unloads(shift.site_file)
    tasks = tmp_path / "tasks.csv"
    tasks.write_text("id,pickup,delivery,requires\nT1,A,D,lift\n")
    shift.start(tasks=str(tasks), until_done=True, absence_timeout=1, silence_timeout=10)
    shift.until_vehicle("agv1", lambda v: v.activity == "unloading")
    shift.kill("agv1")
    assert shift.programs["scheduler"].wait() == 0
    assert "agv1 stopped with it" in shift.judged({"T1": "failed"}).record.tasks["T1"].reason


def test_nonsense_isolates_its_vehicle_alone(graph, shift, tmp_path):
    write_site(shift.site_file, vehicles=PARKED)
    shift.start()
    shift.until_running()
    shift.until_vehicle("agv2", lambda v: v.state == Vehicle.WORKING)
    shift.programs["agv2"].process.send_signal(signal.SIGSTOP)
    last = graph.until(lambda: [s for s in shift.states if s.vehicle == "agv2" and s.epoch])[-1]
    publisher = graph.node.create_publisher(msg.VehicleState, names.VEHICLE_STATES, qos.LATEST)

    def babble(cause, **fields):
        state = deepcopy(last)
        for name, value in ({"time": shift.statuses[-1].time + 600} | fields).items():
            setattr(state, name, value)

        def isolated():
            agv1, agv2 = shift.overviews[-1].vehicles
            assert agv1.state != Vehicle.ISOLATED
            return agv2.state == Vehicle.ISOLATED and cause in agv2.hindrance

        graph.until(isolated, lambda: publisher.publish(state))

    babble("there is no node 'nowhere'", node="nowhere")
    babble("nan is not a finite number", heading=math.nan)
    babble("jumped from r1c3 to r0c0", node="r0c0")
    babble("its clock is ahead", time=1e12)
    assert shift.next_status().time < 1e9
    shift.submit("T1")
    shift.until_done(1)
    assert shift.get("T1").status.vehicle == "agv1"

    shift.programs["agv2"].process.send_signal(signal.SIGCONT)
    shift.until_vehicle("agv2", lambda v: v.state == Vehicle.WORKING)
    shift.judged()


def test_a_second_scheduler_is_refused_and_a_blank_one_moves_nothing(graph, shift, tmp_path):
    shift.start(tasks=str(write_tasks(tmp_path / "tasks.csv", 6)))
    graph.until(lambda: any(state.finished for state in shift.states))
    blank = shift.process("scheduler", state_dir=str(tmp_path / "blank"))
    second = graph.start(blank)
    assert second.wait() == 2 and "another scheduler is running this fleet" in second.output
    shift.kill("scheduler")

    second = graph.start(blank)
    shift.until_status(lambda status: status.phase == status.BLOCKED)
    assert shift.submit("X").error_code == srv.SubmitTask.Response.FLEET_BLOCKED
    assert shift.statuses[-1].epoch not in {state.epoch for state in shift.states if state.finished}
    second.process.terminate()
    assert second.wait() == 0

    shift.start("scheduler")
    shift.until_done(6)
    shift.judged()
