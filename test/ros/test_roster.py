"""Whom the scheduler believes."""

from contextlib import closing

import pytest

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.formats.site import read_site
from agv_scheduler.model.messages import Condition, VehicleReport
from agv_scheduler.ros.scheduler.adapter_registry import Refused, Roster
from agv_scheduler.ros.scheduler.host_notes import HostNotes

FRESH = VehicleReport("agv1", 0, 0, 0, False, "r0c2", 0, 100, "", Condition.READY, ())


@pytest.fixture
def site(site_file):
    return read_site(site_file)


@pytest.fixture
def new_roster(site, tmp_path):
    def new_roster():
        roster = Roster(site, "ours", HostNotes(journal), silence_timeout=3)
        roster.enrol("agv1")
        return roster

    with closing(Journal(tmp_path)) as journal:
        yield new_roster


def test_a_vehicle_joins_only_by_confirming_our_epoch(new_roster, site):
    roster = new_roster()
    assert not roster.obeys("agv1", site.digest, "first", "", now=0)
    roster.welcome(FRESH, "first", "", True, now=0)
    assert roster.is_silent("agv1", now=0)
    assert roster.obeys("agv1", site.digest, "first", "ours", now=1)
    assert [roster.is_silent("agv1", now) for now in (2, 5)] == [False, True]


def test_strangers_are_refused(new_roster, site):
    with pytest.raises(Refused, match="no such vehicle"):
        new_roster().obeys("agv9", site.digest, "first", "ours", now=0)
    with pytest.raises(Refused, match="another site"):
        new_roster().obeys("agv1", "other", "first", "ours", now=0)


@pytest.mark.parametrize("change", [{"node": "r0c1"}, {"heading": 90}, {"carrying": "T1"}])
def test_a_vehicle_must_stand_as_the_site_says(new_roster, change):
    roster = new_roster()
    with pytest.raises(Refused):
        roster.welcome(FRESH._replace(**change), "first", "", True, now=0)
    assert "must stand empty on 'r0c2'" in roster.objection("agv1", now=1)
    assert roster.objection("agv1", now=4) == ""


def test_a_second_adapter_takes_over_only_from_a_silent_one(new_roster):
    roster = new_roster()
    roster.welcome(FRESH, "first", "", True, now=0)
    with pytest.raises(Refused, match="second adapter"):
        roster.welcome(FRESH, "second", "", True, now=1)
    roster.welcome(FRESH, "second", "", True, now=4)
    assert roster.adapter_of("agv1") == "second"


def test_once_moved_only_its_own_adapter_is_believed_also_after_a_restart(new_roster, site):
    roster = new_roster()
    roster.welcome(FRESH, "first", "", True, now=0)
    roster.note_moved("agv1")
    roster = new_roster()
    with pytest.raises(Refused, match="lost its state"):
        roster.welcome(FRESH, "second", "", True, now=4)
    assert roster.obeys("agv1", site.digest, "first", "ours", now=5)
    roster.welcome(FRESH._replace(node="r2c2"), "second", "", False, now=9)
    assert not roster.obeys("agv1", site.digest, "first", "ours", now=9)
    with pytest.raises(Refused, match="lost its state"):
        roster.welcome(FRESH, "third", "", True, now=13)


def test_the_work_of_another_scheduler_blocks_until_the_adapter_is_new(new_roster):
    roster = new_roster()
    with pytest.raises(Refused):
        roster.welcome(FRESH._replace(finished=5), "first", "theirs", True, now=0)
    assert roster.moved_by_another("agv1")
    roster.welcome(FRESH, "second", "", True, now=4)
    assert not roster.moved_by_another("agv1")
