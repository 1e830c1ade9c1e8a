"""A live fleet's history is read, copied and pruned while the fleet works."""

import sys

import agv_scheduler as agv
from agv_scheduler import srv
from agv_scheduler.ros import names
from agv_scheduler.service.scheduler.run_files import read_run


def test_a_working_fleet_is_backed_up_and_pruned_and_leaves_a_valid_record(graph, shift, tmp_path):
    def offline(*arguments):
        program = graph.run(sys.executable, "-m", "agv_scheduler", *arguments)
        assert program.wait() == 0, program.output
        return program.output

    record, copy = tmp_path / "run.json", tmp_path / "copy.sqlite"
    shift.start(record=str(record))
    shift.until_running()
    shift.submit("old", "AB")
    shift.until_done(1)
    offline("backup", shift.state, copy)
    cut = shift.statuses[-1].time + 1
    shift.until_status(lambda status: status.time > cut)
    for index, trip in enumerate(("CD", "BA", "DC")):
        shift.submit(f"new{index}", trip)
    assert graph.command("prune", "--before", cut).startswith("Pruned 1 task and ")
    future = graph.call(srv.PruneHistory, names.PRUNE_HISTORY, before=1e8)
    assert future.error_code == future.REFUSED
    shift.until_done(4)
    assert "prune before" in offline("log", shift.state)

    run = shift.judged()
    assert list(run.record.tasks) == ["new0", "new1", "new2"]
    assert agv.read_record(record).history == run.record.history
    assert " is valid: " in offline("verify", record)
    assert read_run(copy).record.tasks["old"].state == "done"
