from agv_scheduler.model.layout import Lane, Layout
from agv_scheduler.model.site import Site
from agv_scheduler.model.site_diff import differences
from agv_scheduler.model.vehicles import Battery
from support.edits import edited, without_node
from support.sites import grid_site

SITE = grid_site("A.Z  p.B", "r0c0", "r1c1", battery=Battery(min=20, charge=1))


def test_the_order_and_form_of_entries_make_no_difference():
    lanes = [{"from": a, "to": b, "one_way": True} for a, b in reversed(SITE.layout.directed)]
    same = edited(SITE, layout={"lanes": lanes}).model_copy(
        update={"stations": dict(reversed(SITE.stations.items()))}
    )
    assert differences(SITE, same) == []


def test_each_difference_is_named():
    new = edited(
        without_node(SITE, "r0c1"),
        name="hall",
        stations={"A": None, "IN": "r0c0", "B": "r1c1", "C": "r0c2"},
        renamed_stations={"A": "IN"},
        vehicle_types={"cart": {"battery": {"min": 25}}},
        vehicles={"v1": None},
    )
    lanes = "r0c0 to r0c1, r0c1 to r0c0, r0c1 to r0c2, r0c2 to r0c1, r0c1 to r1c1 and r1c1 to r0c1"
    assert differences(SITE, new) == [
        "the station A is renamed IN",
        "the setting name changes from site to hall",
        "the node r0c1 is removed",
        f"the lanes {lanes} are removed",
        "the station C is added",
        "the station B changes from r1c2 to r1c1",
        "the vehicle type cart changes its battery.min from 20 to 25",
        "the vehicle v1 is removed",
    ]


def test_no_key_of_a_site_escapes_the_comparison():
    compared = {"name", "timezone", "traffic", "layout", "codes", "stations", "renamed_stations"}
    compared |= {"chargers", "parking", "paths", "vehicle_types", "vehicles"}
    compared |= {"station_settings", "groups", "charger_settings", "no_turn"}
    compared |= {"lifts", "doors", "zones"}
    assert Site.model_fields.keys() == compared
    assert Layout.model_fields.keys() == {"nodes", "lanes", "obstacles", "blocked_cells", "levels"}
    of_lanes = {"origin", "to", "one_way", "max_speed", "types", "curve", "nose", "id", "back_id"}
    assert Lane.model_fields.keys() == of_lanes


def test_a_site_comes_back_from_json_with_its_digest():
    vda = {"version": "2.0", "manufacturer": "acme", "serial_number": "1"}
    profile = {"pick": {"parameters": {"height": "0.5"}}}
    site = edited(
        SITE,
        timezone="Asia/Shanghai",
        vehicles={"v0": {"vda5050": vda}},
        vehicle_types={"cart": {"vda5050": profile}, "tug": {"vda5050": {}}},
    )
    copy = Site.model_validate_json(site.to_json())
    assert (copy.model_dump(), copy.digest) == (site.model_dump(), site.digest)


def test_settings_and_groups_follow_a_renamed_station():
    def site(name, height, **more):
        stations = {name: "r0c0", "B": "r1c2"}
        settings = {name: {"parameters": {"height": height}}}
        changes = {"stations": stations, "station_settings": settings, "groups": {"G": ["B", name]}}
        return Site(**dict(SITE) | changes | more)

    old = site("A", 1)
    assert differences(old, site("IN", 1, renamed_stations={"A": "IN"})) == [
        "the station A is renamed IN"
    ]
    assert differences(old, site("A", 2, groups={"G": ["A"]})) == [
        "the station A changes its parameters.height from 1 to 2",
        "the group G changes from [A, B] to [A]",
    ]


BOX = [[-0.4, -0.3], [0.4, -0.3], [0.4, 0.3], [-0.4, 0.3]]
PILLAR = [[5, 5], [6, 5], [6, 7], [5, 7]]


def with_lanes(*lanes):
    return edited(SITE, layout={"lanes": lanes})


def test_shapes_and_motion_are_named():
    old = with_lanes({"from": "r0c0", "to": "r1c1", "one_way": True})
    new = edited(
        with_lanes(dict(old.layout.lanes[0]) | {"curve": [[1, 1]], "nose": "from", "id": "e"}),
        layout={"obstacles": [PILLAR]},
        no_turn=["r0c0"],
        charger_settings={"Zr0c2": {"heading": 90}},
        vehicle_types={"tug": {"radius": None, "footprint": BOX}},
    )
    assert differences(old, new) == [
        (
            "the lane r0c0 to r1c1 changes its curve from none to [[1, 1]], "
            "its nose from none to towards r0c0, its id from none to e"
        ),
        "the obstacle round [5.5, 6] is added",
        "the no-turn node r0c0 is added",
        "the charger Zr0c2 changes its heading from none to 90",
        (
            "the vehicle type tug changes its radius from 0.45 to none, "
            "its footprint from none to [[-0.4, -0.3], [0.4, -0.3], [0.4, 0.3], [-0.4, 0.3]]"
        ),
    ]


def test_a_lane_or_obstacle_is_the_same_from_either_end():
    curve = [[0.5, 1], [1, 0.5]]
    one = {"from": "r0c0", "to": "r1c1", "curve": curve, "nose": "to", "id": "a", "back_id": "b"}
    other = {"from": "r1c1", "to": "r0c0", "curve": curve[::-1], "nose": "from"}
    old = edited(with_lanes(one), layout={"obstacles": [PILLAR]})
    new = edited(
        with_lanes(other | {"id": "b", "back_id": "a"}), layout={"obstacles": [PILLAR[::-1]]}
    )
    assert differences(old, new) == []


def test_blocked_cells_count_only_where_a_type_has_a_footprint():
    discs = grid_site("A.#  ..B", "r0c0")
    stored = edited(discs, layout={"blocked_cells": None})
    assert differences(stored, discs) == []
    assert (stored.digest, stored.fingerprint()) == (discs.digest, discs.fingerprint())
    boxes = edited(discs, vehicle_types={"cart": {"radius": None, "footprint": BOX}})
    without = edited(boxes, layout={"blocked_cells": None})
    assert differences(without, boxes) == ["the grid's blocked cells change"]
    assert without.digest != boxes.digest and without.fingerprint() != boxes.fingerprint()
