"""The ids that a layout's source gives its edges."""

from agv_scheduler.formats.site import parse_site

SITE = """
layout:
  nodes: {a: [0, 0], b: [4, 0]}
  lanes: [{from: a, to: b%s}]
stations: {A: a}
vehicle_types: {cart: {speed: 1, radius: 0.3}}
vehicles: {v: {type: cart, start: a}}
"""


def ids(keys):
    layout = parse_site(SITE % keys).layout
    return layout.edge_id("a", "b"), layout.edge_id("b", "a")


def test_each_direction_has_its_id():
    assert ids("") == (None, None)
    assert ids(", id: 007") == ("007", "007")
    assert ids(", id: e1, back_id: e2") == ("e1", "e2")
    assert ids(", id: e1, one_way: true") == ("e1", None)


def test_ids_are_no_part_of_the_digest():
    named = parse_site(SITE % ", id: e1, back_id: e2")
    assert named.is_plain
    assert named.digest == parse_site(SITE % "").digest
