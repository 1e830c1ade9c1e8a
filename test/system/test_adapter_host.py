"""The adapters of a fleet share one process."""

import os
import signal
from contextlib import suppress

from agv_scheduler import msg, srv
from agv_scheduler.ros import names
from ros.harness import SITE, write_site, write_tasks


def test_a_fault_stops_one_vehicle_and_the_fleet_outlives_a_kill_and_edits(
    graph, shift, site_file, tmp_path
):
    # Spare vehicles have aisles of their own, where they are in nobody's way.
    floor = {
        "layout": {"grid": {"pitch": 1.0, "rows": "......#.#.\n.#..#.#.#.\n......#.#.\n"}},
        "vehicle_types": SITE["vehicle_types"] | {"spare": {"speed": 1.0, "radius": 0.4}},
    }
    three = SITE["vehicles"] | {"agv 3": {"type": "spare", "start": "r1c7"}}
    write_site(site_file, vehicles=three, **floor)
    damaged = tmp_path / f"state/adapter-{names.vehicle_token('agv 3')}.json"
    damaged.parent.mkdir()
    damaged.write_text("{")
    batteries = graph.listen(msg.Battery, names.battery_topic("agv2"))
    flags = ("--sim", "--speed", 20, "--driver", "exact", "--vehicles-per-process", 3)
    up = graph.up(site_file, *flags, "--tasks", write_tasks(tmp_path / "tasks.csv", 6))

    def reset(vehicle):
        answer = graph.call(srv.ResetVehicle, names.reset_service(vehicle))
        assert answer.error_code == answer.REFUSED
        return answer.error_msg

    # A damaged file keeps only its own vehicle out, and only until it is gone.
    graph.until(lambda: shift.until_state("agv1") and shift.until_state("agv2") and batteries)
    host = up.child("adapter_host_node")
    assert "is damaged" in reset("agv 3") and "has nothing to reset" in reset("agv1")
    assert "agv 3" not in shift.adapter_counts()
    damaged.unlink()
    shift.until_state("agv 3")

    # So does a file that cannot be written, in the middle of the work.
    graph.until(lambda: any(state.carrying for state in shift.states))
    obstacle = tmp_path / "state/adapter-agv1.part"
    graph.until(obstacle.is_dir, lambda: make_folder(obstacle))
    assert shift.submit("own", "CD", vehicle="agv1").error_code == 0
    graph.until(lambda: "agv1: its adapter has failed" in up.output)
    shift.until_state("agv2")
    obstacle.rmdir()
    assert up.child("adapter_host_node") == host

    os.kill(host, signal.SIGKILL)
    shift.until_done(7)

    assert shift.adapter_counts()["agv1"] == shift.adapter_counts()["agv2"] == 1
    edit = write_site(tmp_path / "edit.yaml", **floor)
    graph.command("apply", edit)
    graph.until(lambda: "agv 3: stopping, since revision 2 lacks it" in up.output)

    # Its host takes it back, and new vehicles get another.
    new = {f"new{row}": {"type": "spare", "start": f"r{row}c9"} for row in (0, 2)}
    graph.command("reopen", "--all")
    graph.command("apply", write_site(edit, vehicles=three | new, **floor))
    for name in ("agv 3", *new):
        shift.until_vehicle(name, lambda vehicle: vehicle.state == vehicle.WORKING)
    assert sum("adapter_" in command for command in up.children().values()) == 2
    assert shift.submit("last", "BA").error_code == 0
    shift.until_done(8)
    up.press_ctrl_c()
    assert up.wait() == 0 and "Traceback" not in up.output
    assert len(shift.judged().tasks) == 8


def make_folder(path):
    """For a moment in each save, the draft has this name."""
    with suppress(FileExistsError):
        path.mkdir()
