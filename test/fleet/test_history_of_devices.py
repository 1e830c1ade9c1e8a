from contextlib import closing

import pytest

from agv_scheduler.fleet.journal.backup import back_up
from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.fleet.journal.period import read_period
from agv_scheduler.fleet.journal.pruning import Pruner
from agv_scheduler.fleet.journal.reader import JournalReader, StoredJournal
from agv_scheduler.model.devices import DeviceAction, DeviceStep
from agv_scheduler.model.history import LoggedCommand, SiteRevision
from agv_scheduler.model.steps import Action, DoneStep, Step
from support.edits import edited
from support.offices import SITE

EMPTY_UP = DeviceStep(DeviceAction.TRAVEL, 1, 6, "u/car")
DOWN = DeviceStep(DeviceAction.TRAVEL, 7, 12, "g/r3c2")
RIDE = DoneStep(Step(Action.RIDE, "u/car", 0.0), 20, 28)
UP = DeviceStep(DeviceAction.TRAVEL, 22, 27, "u/car")
DOOR = [DeviceStep(DeviceAction.OPEN, 30, 32), DeviceStep(DeviceAction.CLOSE, 36, 38)]
ALL = {"L": [EMPTY_UP, DOWN, UP], "D": DOOR}


@pytest.fixture
def journal(tmp_path):
    battery = {"min": 1, "charge": 1, "drain": 1, "idle_drain": 0.1}
    site = edited(SITE, vehicle_types={"cart": {"battery": battery}})
    with closing(Journal(tmp_path)) as journal:
        journal.note_revision(SiteRevision(1, 0.0, site))
        for device, steps in ALL.items():
            for step in steps:
                journal.note_device_step(device, step)
        journal.note_steps("v0", [RIDE])
        journal.commit(40, [], None)
        yield journal


def period(source, since=None, until=None):
    with closing(JournalReader(source)) as reader:
        return read_period(reader, since, until, None)


def test_the_steps_of_devices_outlast_the_process_and_reach_a_backup(journal, tmp_path):
    with closing(StoredJournal(tmp_path)) as reader:
        back_up(reader, tmp_path / "copy")
    record = period(tmp_path / "copy")
    assert (record.devices, record.vehicles["v0"]) == (ALL, [RIDE])


def test_a_travel_is_in_the_same_period_as_its_ride(journal):
    before, after = period(journal.folder, None, 21), period(journal.folder, 21)
    assert (before.devices, before.vehicles["v0"]) == ({"L": ALL["L"]}, [RIDE])
    assert (after.devices, after.vehicles["v0"]) == ({"D": DOOR}, [])
    placed = after.history.placements[0]
    assert (placed.node, placed.soc) == ("u/car", pytest.approx(100 - 28 * 0.1))


@pytest.mark.parametrize(("before", "left"), [(5, 4), (21, 2), (31, 1)])
def test_pruning_leaves_later_periods_as_they_were(journal, before, left):
    expected = period(journal.folder, before).devices
    with closing(Pruner(journal.folder)) as pruner:
        while pruner.prune_part(before, LoggedCommand(40, "prune"), size=1).more:
            assert period(journal.folder, before).devices == expected
        assert pruner.rows("SELECT count(*) FROM device_steps") == [(left,)]
    assert period(journal.folder).devices == expected
