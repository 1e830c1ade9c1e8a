"""Model vehicles in a building, under the real supervisor. Each level is a map."""

import math

import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.model.messages import Condition
from support.storeys import SLOW, run_lift, storeys
from vda5050.rig import RADIUS, VERSIONS, Rig
from vda5050.schemas import schema_faults

LEVELS = {"u": {"map_id": "first floor", "map_origin": [10, 20, 90]}}
MAPS = {"g": "g", "u": "first floor", "top": "top"}


def on_map(level, x, y):
    return (10 - y, 20 + x) if level == "u" else (x, y)


class Building(Rig):
    """Every tick checks that no vehicles touch, and that none is at work in a moving car."""

    def __init__(self, trips, version="2.1", starts=("g/r1c2",), seed=None, **kind):
        identity = {"version": version, "manufacturer": "acme"}
        vehicles = {
            f"agv{n}": {"type": "cart", "start": at, "vda5050": identity | {"serial_number": n}}
            for n, at in enumerate(starts, 1)
        }
        super().__init__(trips, seed, storeys(vehicles, vda5050={"levels": LEVELS}, **kind))
        self.car = run_lift(self)
        self.conditions = set()
        self.init = "initializePosition" if version == "3.0" else "initPosition"
        for wire, start in zip(self.wires.values(), starts, strict=True):
            self.put(wire.vehicle, start)

    def put(self, vehicle, node):
        level = self.site.layout.level_of(node)
        vehicle.x, vehicle.y = on_map(level, *self.site.layout.nodes[node])
        vehicle.map_id = MAPS[level]

    def check(self, vehicles):
        for name, vehicle in vehicles.items():
            for other in vehicles.values():
                if other is not vehicle and other.map_id == vehicle.map_id:
                    assert math.dist((other.x, other.y), (vehicle.x, vehicle.y)) >= 2 * RADIUS
            assert all(node["nodePosition"]["mapId"] == vehicle.map_id for node in vehicle.nodes)
            if self.followers[name].riding:
                assert not (vehicle.nodes or vehicle.driving)
        if self.now > 1:
            self.conditions.add(self.report().condition)

    def run_into_the_shaft(self):
        self.run_until(lambda: self.followers["agv1"].riding and self.car.due < math.inf)

    def poses_sent(self):
        actions = self.wire.instants(self.init)
        return [{p["key"]: p["value"] for p in action["actionParameters"]} for action in actions]


@pytest.mark.parametrize(("version", "seed"), list(zip(VERSIONS, (None, 1, 2), strict=True)))
def test_vehicles_serve_three_maps(version, seed):
    rig = Building(["AB", "DC", "CA"], version, ("g/r1c0", "u/r1c0"), seed)
    assert rig.run_to_the_end() == 3 * ["done"]
    assert rig.conditions == {Condition.READY}
    sent = [message for wire in rig.wires.values() for message in wire.sent]
    orders = [message for subject, message in sent if subject == "order"]
    for node in (node for order in orders for node in order["nodes"]):
        level = rig.site.layout.level_of(node["nodeId"])
        position = node["nodePosition"]
        assert position["mapId"] == MAPS[level]
        expected = on_map(level, *rig.site.layout.nodes[node["nodeId"]])
        assert (position["x"], position["y"]) == pytest.approx(expected)
    speeds = {
        ("u/r0c4" in edge["edgeId"], edge.get("maxSpeed", edge.get("maximumSpeed")))
        for order in orders
        for edge in order["edges"]
    }
    assert speeds == {(True, SLOW), (False, 1)}
    if version != "2.0":
        assert not any(schema_faults(version, *message) for message in sent)


def test_it_is_put_on_the_new_map_exactly_as_it_stands_in_the_car():
    rig = Building(["AB"])
    rig.run_into_the_shaft()
    rig.agv.x += 0.03
    rig.agv.theta = math.radians(-88)
    assert not rig.poses_sent()
    assert rig.run_to_the_end() == ["done"]
    pose = {"x": 10, "y": 22.03, "theta": math.radians(2), "mapId": "first floor"}
    assert rig.poses_sent() == [pytest.approx(pose | {"lastNodeId": "u/r2c2"})]


def test_the_car_waits_until_the_vehicle_stands():
    rig = Building(["AB"])
    state = rig.agv.state
    rig.agv.state = lambda: state() | ({"driving": True} if rig.agv.y < 0.5 else {})
    rig.run_until(lambda: rig.node("agv1") == "g/r2c2")
    rig.run_for(5)
    assert not rig.report().busy and rig.car.report(rig.now).position == "g/r2c2"
    rig.agv.state = state
    assert rig.run_to_the_end() == ["done"]


def test_a_ride_counts_only_once_the_vehicle_confirms_it():
    rig = Building(["AB"])
    rig.wire.loses = lambda subject, message: "initPosition" in str(message)
    rig.run_until(lambda: rig.report().condition is Condition.PAUSED)
    rig.run_for(40)
    report = rig.report()
    assert (report.node, report.busy) == ("g/r2c2", True)
    assert "initPosition is not answered" in report.fault
    assert rig.car.report(rig.now).position == "u/r2c2"
    rig.wire.loses = lambda subject, message: False
    assert rig.run_to_the_end() == ["done"]


@pytest.mark.parametrize(
    "change",
    [{"localized": False}, {"map_id": "shaft"}, {"map_id": "top", "x": 7, "y": 5}],
    ids=["not localised", "unknown map", "another level"],
)
@pytest.mark.parametrize("restart", [False, True])
def test_what_it_says_in_the_shaft_does_not_make_it_lost(change, restart):
    rig = Building(["AB"])
    rig.run_into_the_shaft()
    vars(rig.agv).update(change)
    rig.run_for(1)
    assert rig.conditions == {Condition.READY}
    if restart:
        rig.restart_adapter()
    assert rig.run_to_the_end() == ["done"]
    assert restart or rig.conditions == {Condition.READY}
    (pose,) = rig.poses_sent()
    assert (pose["x"], pose["y"], pose["theta"]) == pytest.approx((10, 22, 0))
    assert rig.report().placement == 0


def test_a_restart_after_the_cars_arrival_loses_nothing():
    rig = Building(["AB"])
    rig.run_until(rig.poses_sent)
    rig.restart_adapter()
    assert rig.run_to_the_end() == ["done"]
    assert rig.report().placement == 0


def test_a_vehicle_that_changes_maps_itself_need_not_be_told():
    rig = Building(["AB"])
    rig.run_into_the_shaft()
    rig.put(rig.agv, "u/r2c2")
    rig.agv.last = ("u/r2c2", 0)
    assert rig.run_to_the_end() == ["done"]
    assert not rig.poses_sent() and rig.report().placement == 0


def test_a_vehicle_without_positions_confirms_by_its_last_node():
    rig = Building(["AC"])
    rig.agv.has_position = False
    rig.agv.last = ("g/r1c2", 0)
    assert rig.run_to_the_end() == ["done"]
    assert [pose["lastNodeId"] for pose in rig.poses_sent()] == ["top/car"]


def test_one_that_was_driven_by_hand_is_not_told_that_it_is_in_the_car():
    rig = Building(["AB"])
    rig.run_into_the_shaft()
    rig.agv.set_mode("MANUAL")
    rig.run_for(1)
    rig.agv.localized = False
    rig.agv.set_mode("AUTOMATIC")
    rig.run_for(15)
    assert rig.report().condition is Condition.LOST and not rig.poses_sent()
    rig.followers["agv1"].driver.declare_position("u/r1c2", 90)
    assert rig.run_to_the_end() == ["done"]
    assert rig.report().placement == 1
    assert rig.poses_sent()[0]["theta"] == pytest.approx(math.pi)


def test_the_same_coordinates_on_another_map_are_another_place():
    rig = Building([], starts=("g/r1c2",))
    rig.run_for(3)
    rig.agv.map_id = "top"
    rig.run_for(3)
    report = rig.report()
    assert (report.condition, report.occupies) == (Condition.LOST, ())
    assert "on the level 'top'" in report.fault
    rig.agv.map_id = "cellar"
    rig.run_for(1)
    assert "'cellar', which is that of no level" in rig.report().fault
    rig.put(rig.agv, "u/r1c2")
    rig.run_for(3)
    report = rig.report()
    assert (report.node, report.placement, report.heading) == ("u/r1c2", 1, 270)


def test_a_factsheet_without_the_action_is_warned_of():
    rig = Building([])
    rig.wire.tell("factsheet", {"protocolFeatures": {"agvActions": [{"actionType": "pick"}]}})
    rig.run_for(1)
    assert any("'initPosition', which it needs after a ride" in w for w in rig.wire.warnings)


@pytest.mark.parametrize(
    ("profile", "cause"),
    [
        ({"map_id": "hall"}, "each level has a map of its own"),
        ({"levels": {"tops": {"map_id": "x"}}}, "there is no level 'tops'"),
        ({"levels": {"u": {"map_id": "g"}}}, "both have the map 'g'"),
    ],
)
def test_maps_that_do_not_fit_the_levels_are_refused(profile, cause):
    with pytest.raises(InputError, match=cause):
        storeys(vda5050=profile)
