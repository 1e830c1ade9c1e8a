"""Whom a device's host obeys, and what it keeps."""

import pytest

from agv_scheduler.devices.host import DeviceHost, HostHooks, SavedDevice
from agv_scheduler.devices.simulated import SimulatedDevice
from agv_scheduler.model.devices import DeviceRequest
from support.annex import LIFT, annex

GROUND, UP = LIFT["nodes"]


class Rig:
    def __init__(self, site):
        self.site = site
        self.now = 0.0
        self.saved = [SavedDevice()]
        self.warnings = []
        self.start()

    def start(self):
        self.heard = []
        hooks = HostHooks(
            make_device=lambda site, memory: SimulatedDevice(site, "L1", memory),
            read_clock=lambda: 1 + round(self.now * 1e9),
            publish=lambda report, epoch: self.heard.append((report, epoch)),
            save=self.saved.append,
            warn=self.warnings.append,
        )
        saved = SavedDevice.model_validate_json(self.saved[-1].model_dump_json())
        self.host = DeviceHost("L1", hooks, saved, 3, lambda: self.now)
        self.host.on_site(self.site, "ours")

    def ask(self, sequence, target, epoch="ours"):
        self.host.on_request(DeviceRequest("L1", sequence, self.now, target), epoch, 1)

    def at(self, now):
        """The reports of one heartbeat."""
        self.now = now
        self.host.on_tick()
        self.heard.clear()
        self.host.on_heartbeat()
        return [report for report, _ in self.heard]


@pytest.fixture
def rig(tmp_path):
    return Rig(annex(tmp_path))


def test_a_ride_outlasts_a_kill(rig):
    rig.ask(1, UP)
    rig.start()
    assert rig.at(5) == []
    rig.ask(1, UP)
    assert rig.at(7.9)[0].position == ""
    (report,) = rig.at(8)
    assert (report.position, report.last_step[1:]) == (UP, (0, 8, UP))
    rig.start()
    rig.ask(1, UP)
    assert rig.at(8) == [report]


def test_a_step_that_the_scheduler_may_have_missed_is_repeated(rig):
    rig.ask(1, UP)
    rig.at(1)
    rig.ask(2, GROUND)
    rig.at(8)
    assert [report.last_step.to for report in rig.at(16)] == [UP, GROUND]
    rig.ask(3, UP)
    assert [report.last_step.to for report in rig.at(24)] == [UP]


def test_an_older_or_impossible_request_moves_nothing(rig):
    rig.ask(5, GROUND)
    rig.ask(4, UP)
    rig.ask(6, "open")
    assert rig.at(20)[0][2:4] == (5, GROUND)
    assert rig.warnings == ["refusing a request: there is no position 'open'"]


def test_another_scheduler_is_obeyed_only_once_ours_is_silent(rig):
    rig.ask(9, UP)
    rig.host.on_site(rig.site, "theirs")
    rig.ask(1, GROUND, "theirs")
    assert rig.at(8)[0][2:4] == (9, UP)
    rig.ask(1, UP, "theirs")
    report, epoch = rig.heard[-1]
    assert (epoch, report.sequence, report.position, report.last_step) == ("theirs", 1, UP, None)


def test_an_edit_of_the_lift_keeps_its_place(rig, tmp_path):
    rig.ask(1, UP)
    rig.at(8)
    rig.host.on_site(annex(tmp_path, lifts={"L1": LIFT | {"ride_time": 3}}), "ours")
    rig.ask(2, GROUND)
    assert rig.at(11)[-1].last_step[1:] == (8, 11, GROUND)
