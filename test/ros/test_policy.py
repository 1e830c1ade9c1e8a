"""The SROS2 policy, read as sros2 and DDS read it, against the names that the fleet uses."""

from fnmatch import fnmatchcase
from pathlib import Path
from posixpath import join
from xml.etree import ElementTree

import pytest

from agv_scheduler.ros import names
from agv_scheduler.vehicle import topics

ROOT = Path(__file__).parents[2]
POLICY = ElementTree.parse(
    ROOT / "config/sros2_policy.xml",
    ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True)),
).getroot()


def constants(module):
    return [value for key, value in vars(module).items() if key.isupper() and key[0] != "_"]


def may(enclave, verb, name):
    (profile,) = POLICY.iterfind(f"enclaves/enclave[@path='{enclave}']/profiles/profile")
    patterns = (rule.text for rule in profile.iterfind(f"*[@{verb}='ALLOW']/*"))
    return any(
        fnmatchcase(join("/", name), join(profile.get("ns"), p.replace("~", profile.get("node"))))
        for p in patterns
    )


def test_it_has_nothing_that_breaks_sros2_or_cyclone():
    assert not list(POLICY.iter(ElementTree.Comment))
    assert not [element for element in POLICY.iter() if "DENY" in element.attrib.values()]


@pytest.mark.parametrize("name", constants(names))
def test_an_operator_may_use_each_name_of_the_fleet_but_not_pose_as_it(name):
    interface = name.title().replace("_", "")
    if (ROOT / f"srv/{interface}.srv").exists():
        use, offer = "request", "reply"
    elif (ROOT / f"action/{interface}.action").exists():
        use, offer = "call", "execute"
    else:
        use, offer = "subscribe", "publish"
    name = f"{name}/throughput" if name == names.METRICS else name
    assert may("/operator", use, name)
    assert not may("/operator", offer, name)
    for enclave in ("/agv1", "/adapters"):
        assert may(enclave, offer, name) == (name == names.VEHICLE_STATES)
        assert may(enclave, use, name) == (name == names.SITE_REVISION)


def test_each_name_of_a_vehicle_serves_that_vehicle_alone():
    uses = {
        names.route_topic: ("subscribe", None),
        names.battery_topic: ("publish", "subscribe"),
        names.reset_service: ("reply", "request"),
    }
    listed = {name for name in vars(names) if name.endswith(("_topic", "_service"))}
    assert listed == {name_of.__name__ for name_of in (*uses, names.request_topic)}
    for name_of, (by_vehicle, by_operator) in uses.items():
        assert may("/agv1", by_vehicle, name_of("agv1"))
        assert not may("/agv1", by_vehicle, name_of("agv10"))
        assert may("/adapters", by_vehicle, name_of("agv10"))
        assert by_operator is None or may("/operator", by_operator, name_of("agv10"))


def test_a_device_reads_its_own_requests_and_a_panel_only_sets_the_alarm():
    assert may("/lift1", "subscribe", names.request_topic("lift1"))
    assert not may("/lift1", "subscribe", names.request_topic("lift10"))
    assert may("/lift1", "subscribe", names.SITE_REVISION)
    assert may("/lift1", "publish", names.DEVICE_STATES)
    assert may("/panel", "publish", names.FIRE_ALARM)
    assert not may("/panel", "request", names.SET_FIRE_ALARM)


@pytest.mark.parametrize("topic", [names.route_topic("agv1"), names.request_topic("lift1")])
def test_only_the_central_nodes_may_send_a_route_or_a_request(topic):
    senders = [e.get("path") for e in POLICY.iter("enclave")]
    assert [sender for sender in senders if may(sender, "publish", topic)] == ["/central"]


def test_an_adapter_and_its_base_may_talk():
    for topic in set(constants(topics)) - {topics.TRUE_POSE, topics.CONTACTS}:
        name = f"{names.vehicle_namespace('agv1')}/{topic}"
        assert may("/agv1", "publish", name) and may("/agv1", "subscribe", name), topic
    assert may("/agv1", "subscribe", "/clock") and may("/agv1", "publish", "/tf")


@pytest.mark.parametrize(
    ("enclave", "node"),
    [
        ("/agv1", "vehicles/agv1/adapter_node"),
        ("/adapters", "adapter_host_node"),
        ("/adapters", "hosts/agv1/adapter_host_node"),
        ("/lift1", "devices/lift1/device_node"),
        ("/panel", "fire_panel_node"),
        ("/operator", "operator"),
        ("/operator", "fleet_screen_4711"),
        ("/operator", "rqt_gui_py_node_4711"),
    ],
)
def test_each_node_may_offer_what_rclpy_makes_for_it(enclave, node):
    assert may(enclave, "reply", f"{node}/get_type_description")
    assert may(enclave, "publish", "/parameter_events") and may(enclave, "publish", "/rosout")
