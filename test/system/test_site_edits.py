"""The site changes under a fleet of real processes."""

import json
import os
import signal
import sys

from agv_scheduler import msg
from agv_scheduler.ros import names, qos
from ros.harness import SITE, is_alive, write_site, write_tasks
from support.judging import NOISY


def test_a_working_fleet_takes_edits_and_outlives_kills_in_the_middle(
    graph, shift, site_file, tmp_path
):
    maps = graph.listen(msg.SiteMap, names.SITE_MAP, qos.LATCHED)
    up = graph.up(site_file, "--sim", "--speed", 10, "--tasks", write_tasks(tmp_path / "t.csv", 8))
    graph.until(lambda: any(state.carrying for state in shift.states))
    graph.command("close", "r1c0")
    assert shift.submit("late", "AB", release=1e6).error_code == 0

    stations = {"A": "r0c1", "OUT": "r2c5", "C": "r0c5", "D": "r2c0"}
    vehicles = SITE["vehicles"] | {"agv3": {"type": "lifter", "start": "r1c6"}}
    # The new vehicle gets a new bay, where no other can happen to stand.
    layout = {"grid": {"pitch": 1.0, "rows": "......#\n.#..#..\n......#\n"}}
    edit = write_site(tmp_path / "edit.yaml", layout=layout, stations=stations, vehicles=vehicles)
    refusal = graph.command("apply", edit, status=1)
    assert "late cannot be delivered: there is no station 'B'" in refusal
    assert "the vehicle agv3 is added" in graph.command(
        "apply", edit, "--rename", "B=OUT", "--dry-run"
    )
    assert shift.next_status().site_revision == 1

    command = (sys.executable, "-m", "agv_scheduler", "apply", edit, "--rename", "B=OUT")
    applying = graph.run(*command, "--timeout", 200)
    graph.until(lambda: "Waiting for" in applying.output or applying.process.poll() is not None)
    os.kill(up.child("scheduler_node"), signal.SIGKILL)
    os.kill(up.child('vehicle:="agv1"'), signal.SIGKILL)
    graph.forget_clients()
    assert applying.wait() == 0, applying.output
    shift.until_vehicle("agv3", lambda vehicle: vehicle.state == vehicle.WORKING)
    graph.until(lambda: maps and "OUT" in [station.name for station in maps[-1].stations])
    assert shift.get("late").status.task.delivery == "OUT"
    assert json.loads(graph.command("status", "--json"))["closed_nodes"] == ["r1c0"]
    graph.command("reopen", "r1c0")
    shift.until_done(8)

    for name in vehicles:
        shift.until_state(name)
    adapter = up.child('vehicle:="agv3"')
    write_site(edit, layout=layout, stations=stations, name="smaller")
    assert "agv3 goes out of service" in graph.command("apply", edit)
    graph.until(lambda: not is_alive(adapter))
    graph.command("cancel", "late")
    up.press_ctrl_c()
    assert up.wait() == 0 and "Traceback" not in up.output
    run = shift.judged({"late": "cancelled"}, [{"at": 0, "cancel": "late"}], slack=NOISY)
    assert [revision.number for revision in run.record.history.revisions] == [1, 2, 3]
    assert shift.adapter_counts() == dict.fromkeys(vehicles, 1)


def test_a_fleet_that_is_stopped_with_a_load_goes_on_from_an_edited_file(
    graph, shift, site_file, tmp_path
):
    tasks = write_tasks(tmp_path / "tasks.csv", 6)
    flags = ("--sim", "--speed", 20, "--tasks", tasks)
    up = graph.up(site_file, *flags)
    graph.until(lambda: any(state.carrying for state in shift.states))
    up.press_ctrl_c()
    assert up.wait() == 0

    stations = {"IN": "r0c0", "B": "r2c4", "C": "r0c5", "D": "r2c0"}
    faster = {"lifter": SITE["vehicle_types"]["lifter"] | {"speed": 1.2}}
    write_site(site_file, name="edited", stations=stations, vehicle_types=faster)
    refused = graph.up(site_file, *flags)
    assert refused.wait() == 2 and "there is no station 'A'" in refused.output
    write_site(
        site_file,
        name="edited",
        stations=stations,
        vehicle_types=faster,
        renamed_stations={"A": "IN"},
    )
    again = graph.up(site_file, *flags, "--until-done")
    assert again.wait() == 0 and "the station A is renamed IN" in again.output
    assert len(shift.judged(slack=NOISY).tasks) == 6
