import math
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from agv_scheduler.model.layout import Lane, Layout
from agv_scheduler.model.site import TOUCHING, Site
from agv_scheduler.model.vehicles import VehicleType

CART = {"speed": 1, "radius": 0.4}


def site(**changes):
    fields = {
        "layout": Layout.from_grid(["..>."], 1),
        "stations": {"A": "r0c0", "B": "r0c3", "B2": "r0c3"},
        "vehicle_types": {"cart": CART},
        "vehicles": {"v": {"type": "cart", "start": "r0c0"}},
    }
    return Site(**fields | changes)


def two_nodes(**lane):
    return {
        "nodes": {"r0c0": (0, 0), "r0c3": (3, 0)},
        "lanes": [{"from": "r0c0", "to": "r0c3"} | lane],
    }


def test_places_lists_each_node_once():
    assert site(chargers={"C": "r0c1"}, parking=["r0c1"]).places == ("r0c0", "r0c3", "r0c1")


def test_a_node_is_printed_with_its_name_unless_it_is_given_codes():
    codes = {"007": "r0c0", "r0c0": "r0c1", "spare": "r0c1"}
    assert site(codes=codes).node_of_code == codes | {"r0c2": "r0c2", "r0c3": "r0c3"}


def test_the_digest_follows_the_content_alone():
    assert site().digest == site(vehicle_types={"cart": CART | {"load_time": "0"}}).digest
    assert site().digest != site(vehicle_types={"cart": CART | {"load_time": 1}}).digest


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"parking": ["x"]}, "no node 'x'"),
        ({"codes": {"7": "x"}}, "no node 'x'"),
        ({"codes": {"r0c1": "r0c0"}}, "also the code of the node 'r0c1'"),
        ({"chargers": {"C": "x"}}, "no node 'x'"),
        ({"layout": two_nodes(types=["tug"])}, "no vehicle type 'tug'"),
        ({"layout": two_nodes(to="r0c0")}, "to itself"),
        ({"layout": two_nodes(max_speed=1e-7)}, "would take over"),
        ({"paths": [{"nodes": ["r0c0", "r0c1"]}]}, "not at 'r0c1'"),
        ({"paths": [{"nodes": ["r0c3", "r0c2", "r0c1", "r0c0"]}]}, "no lane leads from 'r0c3'"),
        (
            {
                "layout": two_nodes(types=[]),
                "paths": [{"nodes": ["r0c0", "r0c3"], "types": ["cart"]}],
            },
            "not open to 'cart'",
        ),
    ],
)
def test_contradictions_are_refused(changes, cause):
    with pytest.raises(ValidationError, match=cause):
        site(**changes)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"speed": 1e-8}, "the lane from 'r0c0' to 'r0c1' would take over"),
        ({"turn_rate": 1e-6}, "a half turn would take over"),
        ({"load_time": 1e8}, "less than or equal"),
        ({"battery": {"min": 20, "charge": 1e-9}}, "a full charge would take over"),
        ({"battery": {"min": 90, "max": 80, "charge": 1}}, "must be below max"),
        ({"capabilities": ["lift tow"]}, "not one word"),
        ({"speed": math.nan}, "finite"),
    ],
)
def test_absurd_vehicle_types_are_refused(changes, cause):
    with pytest.raises(ValidationError, match=cause):
        site(vehicle_types={"cart": CART | changes})


def test_a_type_turns_and_drives_within_its_limits():
    cart = VehicleType(**CART, turn_rate=45)
    assert cart.turn_time(315, 45) == 2
    assert VehicleType(**CART).turn_time(0, 180) == 0
    assert [cart.speed_on(Lane(origin="a", to="b", max_speed=v)) for v in (None, 0.5, 2)] == [
        1,
        0.5,
        1,
    ]


tenths = st.integers(-20, 20).map(lambda value: value / 10)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(tenths, tenths, st.sampled_from([0.1, 0.6])), min_size=2, max_size=5))
def test_starts_are_refused_exactly_when_two_discs_overlap(discs):
    fields = {
        "layout": {"nodes": {f"n{i}": disc[:2] for i, disc in enumerate(discs)}, "lanes": []},
        "stations": {},
        "vehicle_types": {str(radius): CART | {"radius": radius} for radius in (0.1, 0.6)},
        "vehicles": {f"v{i}": {"type": str(d[2]), "start": f"n{i}"} for i, d in enumerate(discs)},
    }
    if any(math.dist(a[:2], b[:2]) < a[2] + b[2] - TOUCHING for a, b in combinations(discs, 2)):
        with pytest.raises(ValidationError, match="overlaps"):
            Site(**fields)
    else:
        assert len(Site(**fields).vehicles) == len(discs)
