"""The site's keys for VDA 5050, and a factsheet that contradicts them."""

from itertools import pairwise

import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.site import Site
from vda5050.rig import Rig, site_text

PLAIN = """
layout: {grid: {pitch: 1.0, rows: "..."}}
stations: {A: r0c0, B: r0c2}
vehicle_types:
  cart: {speed: 1, radius: 0.4}
vehicles:
  agv1: {type: cart, start: r0c1}
"""


def with_identity(keys):
    return parse_site(PLAIN.replace("start: r0c1", f"start: r0c1, vda5050: {{{keys}}}"))


def test_a_site_without_the_keys_has_the_digest_that_stored_files_hold():
    stored = "2150cbcc9c95d33581b766a38c710b7eb75d221cd8c8bd9d26e0c2a2e811ab56"
    assert parse_site(PLAIN).digest == stored


def test_the_digest_follows_a_vehicles_identity_but_not_its_types_tuning():
    site = parse_site(site_text())
    assert site.digest == parse_site(site_text(orders="base")).digest
    assert site.digest != parse_site(site_text(version="3.0")).digest


def test_the_keys_survive_a_dump():
    site = parse_site(site_text(pick={"parameters": {"slot": '"12"', "height": 1}}))
    assert Site.model_validate(site.model_dump()) == site


@pytest.mark.parametrize(
    ("keys", "topic"),
    [
        ("version: 2.0", "uagv/v2/Acme Ltd/007"),
        ("version: 2.1.0, interface: hall", "hall/v2/Acme Ltd/007"),
        ("version: 3.0", "vda5050/v3/Acme Ltd/007"),
        ("version: 2.0, version_level: v1", "uagv/v1/Acme Ltd/007"),
        ("version: 2.1, topic_prefix: plant1/uagv", "plant1/uagv/v2/Acme Ltd/007"),
        ("version: 2.1, topic_prefix: '{0}/%s', version_level: 2.10", "{0}/%s/2.10/Acme Ltd/007"),
    ],
)
def test_the_topic_follows_the_version(keys, topic):
    site = with_identity(f"{keys}, manufacturer: Acme Ltd, serial_number: 007")
    assert site.vehicles["agv1"].vda5050.topic == topic


@pytest.mark.parametrize("key", ["manufacturer", "serial_number", "interface", "version_level"])
@pytest.mark.parametrize("name", ["a/b", "+", "a#", "$SYS", "", r"a\0", r"a\nb", 300 * "a"])
def test_no_name_can_add_a_level_or_a_wildcard(key, name):
    names = {"manufacturer": "acme", "serial_number": "1", key: name}
    with pytest.raises(InputError, match=rf"vehicles\.agv1\.vda5050\.{key}: must"):
        with_identity("version: 2.1, " + ", ".join(f'{k}: "{v}"' for k, v in names.items()))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("topic_prefix: plant/+", r"must not hold '\+'"),
        ("topic_prefix: 'plant/#'", "must not hold '#'"),
        ("topic_prefix: $SYS/uagv", r"must not hold '\$'"),
        ("topic_prefix: plant/", "must have no empty level"),
        ("topic_prefix: a//b", "must have no empty level"),
        (f"topic_prefix: {150 * 'a/'}b", "must be at most 200"),
        ("topic_prefix: plant, interface: uagv", "must not be given with interface"),
    ],
    ids=range(7),
)
def test_a_prefix_has_only_plain_levels(keys, cause):
    with pytest.raises(InputError, match=rf"vehicles\.agv1\.vda5050\.topic_prefix: {cause}"):
        with_identity(f"version: 2.1, manufacturer: acme, serial_number: 1, {keys}")


def test_an_identity_without_the_keys_for_its_topic_has_the_digest_that_stored_files_hold():
    keys = "version: 2.1, manufacturer: acme, serial_number: 1"
    stored = "5d3304e547def959f619edbb4987295cd4d6f8b0436ed6fde9e183a7ddc9e149"
    assert with_identity(keys).digest == stored
    assert with_identity(f"{keys}, version_level: v1").digest != with_identity(keys).digest


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (site_text(version="1.1"), r"vda5050\.version: .*'2\.0', '2\.1' or '3\.0'"),
        (site_text(vehicles=2).replace("number: 2", "number: 1"), "agv1 has the same manufacturer"),
        (site_text(order="base"), "did you mean 'orders'"),
        (site_text(quirks=["odd"]), "instant_actions_key"),
        (site_text(pick={"parameters": {"height": None}}), "'height' has no value"),
        (site_text(pick={"parameters": {"height": "1e999"}}), "JSON cannot hold"),
        (site_text("2.0", pick={"parameters": {"at": {"x": 1}}}), "speaks version 2.0"),
        (site_text("2.0", calls={"wrap": {"parameters": {"at": {}}}}), "speaks version 2.0"),
    ],
    ids=range(8),
)
def test_a_mistake_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_site(text)


def _features(actions_key):
    height = {"key": "height", "isOptional": False}
    return {
        "optionalParameters": [{"parameter": "order.edges.trajectory", "support": "REQUIRED"}],
        actions_key: [
            {"actionType": "pick", "actionScopes": ["NODE"], "actionParameters": [height]},
            {"actionType": "startCharging", "actionScopes": ["NODE"]},
            {"actionType": "stopCharging", "actionScopes": ["NODE"]},
        ],
    }


@pytest.mark.parametrize(
    ("version", "speed", "actions"),
    [("2.1", "speedMax", "agvActions"), ("3.0", "maximumSpeed", "mobileRobotActions")],
)
def test_a_factsheet_that_contradicts_the_site_is_reported(version, speed, actions):
    rig = Rig(version=version)
    factsheet = {
        "version": "2.0.0",
        "physicalParameters": {speed: 0.5, "width": 0.6, "length": 0.8},
        "protocolFeatures": _features(actions),
    }
    rig.wire.tell("factsheet", factsheet, retained=True)
    rig.tick()
    assert [
        text.removeprefix("the factsheet contradicts the site: ") for text in rig.wire.warnings
    ] == [
        f"it speaks version 2.0.0, not {version}",
        "its speed is at most 0.5, not 1",
        "its radius is at least 0.5 m, not 0.4, so it can collide",
        "its action 'pick' needs the parameter 'height'",
        "it has no node action 'drop'",
        "it has no instant action 'stopCharging'",
        "it requires order.edges.trajectory, which our orders do not have",
    ]


def test_a_factsheet_is_compared_with_the_capacity_and_the_stations():
    stations = {
        "A": {"node": "r0c0", "only": "pickup", "parameters": {"height": 1}},
        "B": {"node": "r2c7", "work_action": "wrap"},
        "C": {"node": "r0c7", "work_action": "weigh", "only": "drop"},
    }
    kind = {"capacity": 3, "battery": None}
    calls = {"weigh": {"action": "scale"}}
    rig = Rig(stations=stations, kind=kind, calls=calls, load_positions=["front", "roof"])
    needed = [{"key": key, "isOptional": False} for key in ("height", "lhd", "stationName")]
    actions = [{"actionType": "pick", "actionParameters": needed}]
    actions += [{"actionType": "drop"}, {"actionType": "scale"}]
    loads = {"loadPositions": ["front", "back"]}
    rig.wire.tell(
        "factsheet", {"protocolFeatures": {"agvActions": actions}, "loadSpecification": loads}
    )
    rig.tick()
    assert [text.partition(": ")[2] for text in rig.wire.warnings] == [
        "its load positions allow a capacity of 2, not 3",
        "it has no load position 'roof'",
        "its action 'pick' needs the parameter 'height', which the station 'B' does not give",
        "it has no node action 'wrap'",
    ]


def test_orders_keep_to_the_factsheets_limits():
    rig = Rig(["AC"])
    times = []
    rig.wire.loses = lambda subject, _: subject == "order" and times.append(rig.now)
    limits = {
        "maxStringLens": {"idLen": 8},
        "maxArrayLens": {"order.nodes": 3},
        "timing": {"minOrderInterval": 1.5},
    }
    optional = [{"parameter": "order.nodes.nodePosition", "support": "REQUIRED"}]
    features = {"optionalParameters": optional}
    rig.wire.tell("factsheet", {"protocolLimits": limits, "protocolFeatures": features})
    assert rig.run_to_the_end() == ["done"] and not rig.wire.warnings
    assert min(later - earlier for earlier, later in pairwise(times)) >= 1.5
    for order in rig.wire.orders:
        assert len(order["nodes"]) <= 3 and len(order["orderId"]) <= 8
        assert all(node["nodePosition"].keys() == {"x", "y", "mapId"} for node in order["nodes"])
        assert all(len(e["edgeId"]) <= 8 and "maxSpeed" not in e for e in order["edges"])
