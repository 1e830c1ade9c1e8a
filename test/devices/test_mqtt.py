"""A device behind an MQTT gateway, and a fire panel, on a link that the test works."""

import json

import pytest

from agv_scheduler.devices.device import Memory
from agv_scheduler.devices.mqtt import MqttDevice, MqttFirePanel, Patience
from agv_scheduler.formats.errors import InputError
from agv_scheduler.model.building import Door
from agv_scheduler.model.devices import DeviceAction, DeviceCondition, DeviceRequest, DeviceStep
from agv_scheduler.vda5050.connection import MqttMessage
from support.annex import DOOR, LIFT, annex


class Link:
    def __init__(self):
        self.fault = ""
        self.inbox = []
        self.sent = []

    def take(self):
        return [self.inbox.pop(0) for _ in list(self.inbox)]

    def publish(self, subject, payload):
        self.sent.append(json.loads(payload))

    def say(self, content, retained=False):
        payload = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.inbox.append(MqttMessage("state", payload, retained))


class Rig:
    """A door that is closed, and has been asked to open at 10 s."""

    def __init__(self):
        self.now = 10.0
        self.link = Link()
        self.warnings = []
        self.door = MqttDevice(
            Door(**DOOR),
            self.link,
            Memory("closed"),
            Patience(repeat_period=0.5, silence_timeout=3),
            self.warnings.append,
            lambda: self.now,
        )
        self.ask(1, "open")

    def ask(self, sequence, target):
        self.door.accept(DeviceRequest("D", sequence, self.now, target))
        return self.after(0)

    def answer(self, position, to=-1, retained=False, **more):
        self.link.say({"id": self.link.sent[to]["id"], "position": position, **more}, retained)
        return self.after(0)

    def after(self, seconds):
        self.now += seconds
        self.door.advance(self.now)
        return self.door.report(self.now)


@pytest.fixture
def rig():
    return Rig()


def test_a_request_is_repeated_under_new_ids_and_its_step_is_timed(rig):
    assert rig.answer("", vendor="extra").position == ""
    rig.after(2)
    report = rig.answer("open")
    assert (report.sequence, report.position) == (1, "open")
    assert report.last_step == DeviceStep(DeviceAction.OPEN, 10, 12)
    first, second = rig.link.sent
    assert first["target"] == second["target"] == "open" and first["id"] != second["id"]
    report = rig.answer("open", condition="manual", fault="key\0switch")
    assert (report.condition, report.fault) == (DeviceCondition.MANUAL, "key switch")


def test_a_retained_unasked_or_late_state_confirms_nothing(rig):
    assert rig.answer("open", retained=True) is None
    rig.link.say({"id": rig.link.sent[0]["id"] + 5, "position": "open"})
    assert rig.after(3.1) is None
    assert rig.answer("open", to=0) is None


def test_a_state_for_an_earlier_request_confirms_no_later_one(rig):
    rig.answer("open")
    rig.ask(2, "closed")
    assert rig.ask(3, "open").sequence == 1
    assert rig.answer("open", to=0).sequence == 1
    assert rig.answer("").sequence == 3
    assert rig.answer("open", to=0).position == ""


def test_a_lost_gateway_or_broker_is_silence(rig):
    rig.answer("open")
    assert rig.after(2.9) and rig.after(0.2) is None
    assert rig.answer("open")
    rig.link.fault = "no broker"
    assert rig.after(0) is None
    assert rig.warnings == ["its gateway does not answer", "no broker"]


@pytest.mark.parametrize(
    "state",
    [
        b"\xff",
        b"[" * 5000,
        b" " * 20000,
        {"position": "open"},
        {"id": "1", "position": "open"},
        {"id": 1, "position": "ajar"},
        {"id": 1, "position": "open", "condition": "fine"},
    ],
    ids=range(7),
)
def test_nonsense_takes_back_the_last_state(rig, state):
    rig.answer("open")
    rig.link.say(state)
    assert rig.after(0) is None
    assert rig.warnings[0].startswith("its gateway's state is unusable: ")


def test_a_fire_panel_misses_neither_a_retained_alarm_nor_a_short_one():
    link = Link()
    warnings = []
    panel = MqttFirePanel(link, warnings.append)
    assert panel.read() is None
    link.say({"active": True}, retained=True)
    link.say({"active": "no"})
    assert panel.read() and panel.read() and len(warnings) == 1
    for active in (False, True, False):
        link.say({"active": active})
    assert [panel.read(), panel.read()] == [True, False]
    link.fault = "no broker"
    assert panel.read() is None


@pytest.mark.parametrize(
    ("topic", "cause"),
    [("a/#", "'#'"), ("+/b", r"'\+'"), ("$SYS", r"'\$'"), ("a//b", "empty"), ("a/1", "L1 has")],
)
def test_a_site_refuses_a_topic_that_could_reach_another_device(tmp_path, topic, cause):
    with pytest.raises(InputError, match=cause):
        annex(tmp_path, lifts={"L1": LIFT | {"mqtt": "a/1"}}, doors={"D": DOOR | {"mqtt": topic}})
