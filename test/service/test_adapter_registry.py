"""Whom the scheduler believes."""

from contextlib import closing

import pytest

from agv_scheduler.fleet.journal.journal import Journal
from agv_scheduler.model.messages import Condition, VehicleReport
from agv_scheduler.service.scheduler.adapter_registry import (
    AdapterRegistry,
    OtherSite,
    Refused,
    Sender,
)
from agv_scheduler.service.scheduler.host_notes import HostNotes
from support.sites import grid_site

FRESH = VehicleReport("v0", 0, 0, 0, False, "r0c2", 0, 100, "", Condition.READY, ())
START = ("r0c2", 0)


def sender(adapter_id, epoch):
    return Sender("v0", "", adapter_id, epoch)


@pytest.fixture
def site():
    return grid_site("A...B", "r0c2")


@pytest.fixture
def new_registry(site, tmp_path):
    def new_registry():
        registry = AdapterRegistry(site.digest, "ours", HostNotes(journal), silence_timeout=3)
        registry.enrol("v0")
        return registry

    with closing(Journal(tmp_path)) as journal:
        yield new_registry


def test_a_vehicle_joins_only_by_confirming_our_epoch(new_registry, site):
    registry = new_registry()
    assert not registry.obeys(Sender("v0", site.digest, "first", ""), now=0)
    registry.register(sender("first", ""), FRESH, START, now=0)
    assert registry.is_silent("v0", now=0)
    assert registry.obeys(Sender("v0", site.digest, "first", "ours"), now=1)
    assert [registry.is_silent("v0", now) for now in (2, 5)] == [False, True]


@pytest.mark.parametrize(("speaker", "excused"), [("first", True), ("second", False), ("", False)])
def test_only_a_sign_of_life_from_its_own_adapter_excuses_a_vehicle_after_an_edit(
    new_registry, site, speaker, excused
):
    registry = new_registry()
    registry.register(sender("first", ""), FRESH, START, now=0)
    assert registry.obeys(Sender("v0", site.digest, "first", "ours"), now=0)
    # The edit has kept the scheduler from reading for longer than the timeout.
    registry.change_site("edited", now=10)
    if speaker:
        with pytest.raises(OtherSite):
            registry.obeys(Sender("v0", site.digest, speaker, "ours"), now=10)
    assert [registry.is_silent("v0", now) for now in (10, 16, 17)] == [not excused] * 2 + [True]


def test_strangers_are_refused(new_registry, site):
    with pytest.raises(Refused, match="no such vehicle"):
        new_registry().obeys(Sender("agv9", site.digest, "first", "ours"), now=0)
    with pytest.raises(OtherSite):
        new_registry().obeys(Sender("v0", "other", "first", "ours"), now=0)


@pytest.mark.parametrize("change", [{"node": "r0c1"}, {"heading": 90}, {"carrying": "T1"}])
def test_a_vehicle_must_stand_as_the_site_says(new_registry, change):
    registry = new_registry()
    with pytest.raises(Refused):
        registry.register(sender("first", ""), FRESH._replace(**change), START, now=0)
    assert "must stand empty on 'r0c2'" in registry.objection("v0", now=1)
    assert registry.objection("v0", now=4) == ""


def test_a_second_adapter_takes_over_only_from_a_silent_one(new_registry):
    registry = new_registry()
    registry.register(sender("first", ""), FRESH, START, now=0)
    with pytest.raises(Refused, match="second adapter"):
        registry.register(sender("second", ""), FRESH, START, now=1)
    registry.register(sender("second", ""), FRESH, START, now=4)
    assert registry.adapter_of("v0") == "second"


def test_once_moved_only_its_own_adapter_is_believed_also_after_a_restart(new_registry, site):
    registry = new_registry()
    registry.register(sender("first", ""), FRESH, START, now=0)
    registry.note_moved("v0")
    registry = new_registry()
    with pytest.raises(Refused, match="lost its state"):
        registry.register(sender("second", ""), FRESH, START, now=4)
    assert registry.obeys(Sender("v0", site.digest, "first", "ours"), now=5)
    registry.register(sender("second", ""), FRESH._replace(node="r2c2"), None, now=9)
    assert not registry.obeys(Sender("v0", site.digest, "first", "ours"), now=9)
    with pytest.raises(Refused, match="lost its state"):
        registry.register(sender("third", ""), FRESH, START, now=13)


def test_the_work_of_another_scheduler_blocks_until_the_adapter_is_new(new_registry):
    registry = new_registry()
    with pytest.raises(Refused):
        registry.register(sender("first", "theirs"), FRESH._replace(finished=5), START, now=0)
    assert registry.moved_by_another("v0")
    registry.register(sender("second", ""), FRESH, START, now=4)
    assert not registry.moved_by_another("v0")
