"""The scheduler on a file system that really fills up."""

import errno
import subprocess

import pytest

from agv_scheduler import srv
from agv_scheduler.ros import names
from ros.shift import Vehicle


@pytest.fixture
def small_disk(need, tmp_path):
    need(mount="mount")
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=32m", "small", disk], check=False
    ).returncode:
        pytest.skip("this test needs the right to mount a file system")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(path):
    with path.open("wb", buffering=0) as file, pytest.raises(OSError, match=f"{errno.ENOSPC}"):
        file.writelines(bytes(4096) for _ in range(10_000))


def test_a_full_disk_refuses_tasks_and_holds_the_fleet_until_there_is_room(
    graph, shift, small_disk
):
    shift.state = small_disk
    shift.start("scheduler", state_dir=str(small_disk), start_timeout=1e6)
    graph.call(srv.PauseFleet, names.PAUSE_FLEET, paused=True)
    shift.start("paths", "clock", "agv1", "agv2")
    for number in range(4):
        assert shift.submit(f"T{number}", ("AB", "CD")[number % 2]).error_code == 0
    shift.until_vehicle("agv1", lambda v: v.queue and v.state == Vehicle.WORKING)

    fill(small_disk / "filler")
    refusal = shift.submit("X")
    assert refusal.error_code == refusal.JOURNAL_FAILED and "the disk is full" in refusal.error_msg
    assert shift.submit("T0").repeated
    order = graph.call(srv.PauseFleet, names.PAUSE_FLEET, paused=False)
    assert order.error_code == order.JOURNAL_FAILED
    shift.until_status(lambda status: "no vehicle can be cleared" in status.message)
    assert not any(state.busy or state.finished for state in shift.states)

    (small_disk / "filler").unlink()
    assert shift.submit("X").error_code == 0
    shift.until_done(5)
    shift.until_status(lambda status: not status.message)
    assert len(shift.judged().tasks) == 5
