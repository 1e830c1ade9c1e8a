"""Curves, reversing and turns, with routes that the test clears step by step."""

import math
from itertools import pairwise

import pytest
import yaml

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.messages import Condition, Route
from agv_scheduler.model.steps import Action, Step
from support.live import TICK
from vda5050.model_vehicle import error
from vda5050.rig import VERSIONS, SavingFollower, Wire
from vda5050.schemas import schema_faults

TRUCK = {
    "speed": 1,
    "reverse_speed": 0.4,
    "loaded_speed": 0.6,
    "turn_rate": 45,
    "footprint": [[-0.4, -0.4], [1.2, -0.4], [1.2, 0.4], [-0.4, 0.4]],
    "load_time": 2,
}
DISC = {"footprint": None, "radius": 0.4, "reverse_speed": None}
CURVE = Step(Action.MOVE, "b", 90)
HALF_TURN = Step(Action.TURN, "b", 270, by=180)
BACK_IN = Step(Action.MOVE, "c", 270, reverse=True)
DOCK = Step(Action.TURN, "c", 0)
PICK = Step(Action.LOAD, "c", 0, "T1")
LEAVE = (Step(Action.TURN, "c", 270), Step(Action.MOVE, "b", 270, loaded=True))
TRIP = (CURVE, HALF_TURN, BACK_IN, DOCK, PICK, *LEAVE)


def site_of(version="2.1", kind=None, heading=0, **profile):
    identity = {"version": version, "manufacturer": "acme", "serial_number": "1"}
    lanes = [
        {"from": "a", "to": "b", "curve": [[4, 0]], "id": "bend", "back_id": "unbend"},
        {"from": "b", "to": "c"},
        {"from": "c", "to": "d"},
    ]
    nodes = {"a": [0, 0], "b": [4, 4], "c": [4, 7], "d": [4.3, 10]}
    keys = {key: value for key, value in (TRUCK | (kind or {})).items() if value is not None}
    site = {
        "layout": {"nodes": nodes, "lanes": lanes},
        "stations": {"BAY": {"node": "c"} | ({} if heading is None else {"heading": heading})},
        "vehicle_types": {"truck": keys | {"vda5050": profile}},
        "vehicles": {"agv1": {"type": "truck", "start": "a", "vda5050": identity}},
    }
    return parse_site(yaml.safe_dump(site))


class Bench:
    """One driver and its model vehicle, whose every pose is kept."""

    def __init__(self, version="2.1", steps=TRIP, pose=(0, 0, 0), **keys):
        self.site = site_of(version, **keys)
        self.steps = steps
        self.now = 0.0
        self.wire = Wire(version, pose[:2])
        self.wires = {"agv1": self.wire}
        self.agv = self.wire.vehicle
        self.agv.theta = pose[2]
        self.agv.turn_rate = math.radians(45)
        self.follower = SavingFollower(self, "agv1")
        self.poses = []
        self._sequence = 0
        self.run_for(1)

    @property
    def report(self):
        return self.follower.report(self.now)

    @property
    def heading(self):
        return round(math.degrees(self.agv.theta)) % 360

    def clear(self, count):
        self._sequence += 1
        self.follower.accept(
            Route("agv1", self._sequence, self.now, 0, count, self.steps), self.now
        )

    def run_for(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            self.agv.advance(TICK)
            self.follower.advance(self.now)
            self.poses.append((self.agv.x, self.agv.y, math.degrees(self.agv.theta)))

    def run_until(self, condition):
        while not condition():
            assert self.now < 300, (self.report, self.wire.warnings)
            self.run_for(TICK)

    def finish(self, count):
        self.clear(count)
        self.run_until(lambda: self.report.finished == count)

    def stop_in_the_curve(self):
        self.clear(1)
        self.run_until(lambda: self.agv.x > 2.8)

    def swings_on(self, point):
        """The signed degrees of each tick in which it turned there."""
        pairs = (pair for pair in pairwise(self.poses) if pair[0][:2] == pair[1][:2] == point)
        swings = (math.remainder(after[2] - before[2], 360) for before, after in pairs)
        return [swing for swing in swings if abs(swing) > 1]

    def edge(self, name):
        return [e for order in self.wire.orders for e in order["edges"] if e["edgeId"] == name][-1]

    def kept_to_the_curve(self):
        """On it, x = 8t - 4t² and y = 4t². The nose points along it, towards b."""
        shares = ((x, math.sqrt(max(y, 0) / 4), heading) for x, y, heading in self.poses if y < 4)
        return all(
            abs(8 * t - 4 * t * t - x) < 0.03
            and abs(math.degrees(math.atan2(t, 1 - t)) - heading) < 2
            for x, t, heading in shares
        )


@pytest.mark.parametrize("version", VERSIONS)
def test_an_order_says_how_each_lane_is_driven(version):
    bench = Bench(version)
    bench.finish(len(TRIP))
    assert bench.kept_to_the_curve() and bench.agv.performed == ["pick"]
    assert not bench.wire.warnings and not bench.wire.instants("cancelOrder")
    speed = "maximumSpeed" if version == "3.0" else "maxSpeed"
    edges = [bench.edge(name) for name in ("bend", "b-c", "c-b")]
    assert [(e["orientation"], e[speed]) for e in edges] == [(0, 1), (math.pi, 0.4), (0, 0.6)]
    assert [e["length"] for e in edges] == pytest.approx([6.493, 3, 3], abs=0.001)
    assert ["trajectory" in e for e in edges] == [True, False, False]
    assert {e.get("orientationType") for e in edges} == {None if version == "2.0" else "TANGENTIAL"}
    assert {e.get("rotationAllowed") for e in edges} == {None if version == "3.0" else False}
    positions = [node["nodePosition"] for order in bench.wire.orders for node in order["nodes"]]
    assert {position["allowedDeviationTheta"] for position in positions} == {math.radians(2)}
    if version != "2.0":
        assert not any(schema_faults(version, *sent) for sent in bench.wire.sent)


def test_a_trajectory_is_in_the_vehicles_map_and_the_way_back_has_its_own_id():
    steps = (CURVE, Step(Action.MOVE, "a", 0, reverse=True))
    bench = Bench(steps=steps, pose=(10, 20, math.pi / 2), map_origin=[10, 20, 90])
    bench.finish(2)
    there, back = (bench.edge(name)["trajectory"] for name in ("bend", "unbend"))
    assert [(p["x"], p["y"]) for p in there["controlPoints"]] == [(10, 20), (10, 24), (6, 24)]
    assert back == there | {"controlPoints": there["controlPoints"][::-1]}
    assert (bench.agv.x, bench.agv.y, bench.heading) == (10, 20, 90)


@pytest.mark.parametrize("orders", ["horizon", "base", "separate"])
def test_a_vehicle_does_not_turn_before_that_is_cleared(orders):
    bench = Bench(orders=orders)
    for count, heading in enumerate([90, 270, 270, 0, 0, 270], start=1):
        bench.finish(count)
        assert bench.heading == heading
        bench.run_for(3)
        assert bench.heading == heading and bench.report.finished == count


@pytest.mark.parametrize(("heading", "by"), [(270, 180), (270, -180), (0, 270), (180, -270)])
def test_a_turn_goes_the_way_round_that_has_room(heading, by):
    bench = Bench(steps=(CURVE, Step(Action.TURN, "b", heading, by=by)))
    bench.finish(2)
    swings = bench.swings_on((4, 4))
    assert sum(swings) == pytest.approx(by, abs=1) and all(swing * by > 0 for swing in swings)


@pytest.mark.parametrize("degrees", [30, 150, 240])
@pytest.mark.parametrize("mishap", ["halt", "reboot", "restart"])
def test_an_interrupted_turn_keeps_its_room_and_goes_on_the_same_way(mishap, degrees):
    bench = Bench(steps=(CURVE, Step(Action.TURN, "b", 0, by=270), Step(Action.TURN, "b", 90)))
    bench.clear(3)
    bench.run_until(lambda: sum(bench.swings_on((4, 4))) > degrees)
    if mishap == "reboot":
        bench.agv.reboot()
    elif mishap == "restart":
        state, snapshot = bench.follower.saved
        bench.follower = SavingFollower(bench, "agv1")
        bench.follower.driver.resume(snapshot, state.driven, state.started)
        bench.follower.resume(state)
    bench.clear(1 if mishap == "halt" else 2)
    bench.run_for(TICK)
    assert bench.report.unstoppable and bench.report.finished == 1
    bench.run_until(lambda: bench.report.finished >= 2)
    assert bench.heading == 0
    bench.run_for(20)
    swings = bench.swings_on((4, 4))
    assert min(swings) > 0 and bench.report.placement == 0
    assert bench.heading == bench.report.heading == 0 and not bench.report.busy


@pytest.mark.parametrize("kind", [{}, DISC | {"turn_rate": None}])
def test_a_docking_turn_comes_before_the_pick(kind):
    bench = Bench(steps=(CURVE, Step(Action.MOVE, "c", 90), DOCK, PICK), kind=kind)
    bench.clear(4)
    bench.run_until(bench.wire.actions)
    assert bench.heading == 0
    bench.finish(4)


def test_a_vehicle_that_only_says_that_it_has_turned_does_not_pick():
    bench = Bench(steps=(CURVE, Step(Action.MOVE, "c", 90), DOCK, PICK), orders="base")
    bench.agv.heeds_theta = False
    bench.clear(4)
    bench.run_until(lambda: "it has not carried out its order" in bench.report.fault)
    assert bench.report.finished == 2 and not bench.wire.actions()


@pytest.mark.parametrize("driven", [0, 1, 5])
def test_a_vehicle_that_stands_askew_is_sent_nowhere_and_the_fleet_is_told(driven):
    bench = Bench()
    bench.finish(driven)
    bench.run_for(1)
    bench.agv.theta = math.radians(40)
    bench.run_for(TICK)
    bench.clear(len(TRIP))
    bench.run_for(10)
    report = bench.report
    assert (report.placement, report.finished, bench.heading) == (1, driven, 40)
    assert report.heading == pytest.approx(40) and report.condition is Condition.READY


def test_a_disc_that_docks_nowhere_turns_by_itself():
    steps = (CURVE, Step(Action.TURN, "b", 270), Step(Action.MOVE, "a", 180))
    bench = Bench(steps=steps, kind=DISC, heading=None)
    bench.finish(3)
    assert {e["edgeId"] for order in bench.wire.orders for e in order["edges"]} == {
        "bend",
        "unbend",
    }
    assert bench.edge("unbend")["rotationAllowed"] is False


def test_a_slight_bend_is_taken_on_the_edge():
    steps = (CURVE, Step(Action.MOVE, "c", 90), Step(Action.MOVE, "d", 84.289407))
    bench = Bench("3.0", steps, kind={"max_bend": 10})
    bench.wire.tell(
        "factsheet", {"typeSpecification": {"mobileRobotKinematics": "OMNIDIRECTIONAL"}}
    )
    bench.finish(3)
    key = "reachOrientationBeforeEntering"
    assert [bench.edge(name)[key] for name in ("b-c", "c-d")] == [True, False]
    assert not any(schema_faults("3.0", *sent) for sent in bench.wire.sent)


@pytest.mark.parametrize("widens", [True, False])
def test_a_vehicle_that_has_stopped_in_a_curve_drives_the_rest_of_it(widens):
    bench = Bench(omit=[] if widens else ["allowedDeviationXY"])
    bench.stop_in_the_curve()
    stop = {"x": bench.agv.x, "y": bench.agv.y, "weight": 1}
    bench.agv.reboot()
    bench.finish(1)
    assert bench.kept_to_the_curve() and bench.report.placement == 0
    assert (bench.edge("bend")["trajectory"]["controlPoints"][0] == stop) != widens


def test_a_vehicle_that_cuts_a_curve_is_lost():
    bench = Bench()
    bench.stop_in_the_curve()
    bench.agv.blocked = True
    bench.agv.x = bench.agv.y = 2.0
    bench.run_for(TICK)
    assert (bench.report.condition, bench.report.fault) == (Condition.LOST, "it has left its lane")


@pytest.mark.parametrize("reverses", [True, False])
def test_a_footprint_leaves_a_blocked_curve_backwards_or_not_at_all(reverses):
    bench = Bench(kind={} if reverses else {"reverse_speed": None})
    bench.stop_in_the_curve()
    bench.agv.own_errors = [error("NODE_UNREACHABLE", "CRITICAL", "a pallet", nodeId="b")]
    bench.agv.blocked = True
    bench.run_until(lambda: bench.agv.idle)
    bench.agv.own_errors = []
    bench.agv.blocked = False
    bench.run_for(25)
    assert bench.kept_to_the_curve()
    if reverses:
        assert (bench.agv.x, bench.heading, bench.report.unreachable) == (0, 0, "b")
    else:
        assert bench.agv.x > 2.8 and "nor be sent back without reversing" in bench.report.fault


def test_an_approach_follows_the_curve_that_the_vehicle_stands_on():
    bench = Bench(pose=(1.75, 0.25, math.atan2(1, 3)))
    assert bench.report.condition is Condition.LOST and bench.report.occupies == ("a", "b")
    bench.follower.driver.approach_nearest_node()
    bench.run_until(lambda: bench.report.condition is Condition.READY)
    assert bench.kept_to_the_curve() and (bench.agv.x, bench.heading) == (0, 0)


def test_a_stall_in_a_turn_is_a_fault():
    bench = Bench()
    bench.finish(1)
    bench.clear(2)
    bench.run_until(lambda: bench.heading > 120)
    bench.agv.blocked = True
    bench.run_until(lambda: "in its turn on 'b'" in bench.report.fault)
    with pytest.raises(ValueError, match="stuck in a turn"):
        bench.follower.driver.approach_nearest_node()
    bench.agv.blocked = False
    bench.finish(2)
    assert min(bench.swings_on((4, 4))) > 0


def test_a_footprint_needs_headings_in_its_orders():
    with pytest.raises(ValueError, match="take theta and nodePosition out of its type's omit"):
        Bench(omit=["theta"])


def warnings_about(factsheet, **keys):
    bench = Bench(**keys)
    bench.wire.tell("factsheet", factsheet)
    bench.run_for(TICK)
    return bench, [text.partition(": ")[2] for text in bench.wire.warnings]


def test_what_a_vehicle_lacks_is_reported_and_still_asked_of_it():
    optional = [{"parameter": "order.nodes.nodePosition", "support": "SUPPORTED"}]
    limits = {"maxArrayLens": {"trajectory.controlPoints": 2, "order.edges": 2}}
    limits["maxStringLens"] = {"idLen": 5}
    sheet = {"protocolFeatures": {"optionalParameters": optional}, "protocolLimits": limits}
    bench, warnings = warnings_about(sheet)
    assert warnings == [
        "it cannot take the 3 control points and 6 knots of the curve from 'a' to 'b'",
        "it does not support trajectory, which it needs for the curve from 'a' to 'b'",
        "it does not support orientation, which it needs to reverse",
        "it does not support theta, which it needs to turn and dock as it is cleared to",
        "it cannot take an edge id such as 'unbend'",
    ]
    bench.steps = (CURVE, HALF_TURN, BACK_IN)
    bench.clear(3)
    bench.run_for(TICK)
    (order,) = bench.wire.orders
    assert [node["nodePosition"].keys() for node in order["nodes"]] == 2 * [
        {"x", "y", "theta", "mapId"}
    ]
    assert order["edges"][0].keys() & {"trajectory", "orientation", "length"} == {"trajectory"}


def box(back, front, side):
    corners = ((back, -side), (front, -side), (front, side), (back, side))
    return [{"x": x, "y": y} for x, y in corners]


@pytest.mark.parametrize(
    ("geometry", "name", "points"),
    [("agvGeometry", "set", "polygonPoints"), ("mobileRobotGeometry", "envelope2dId", "vertices")],
)
def test_the_envelope_and_the_loads_are_compared_with_the_footprints(geometry, name, points):
    def causes(body, width, load, **kind):
        envelopes = [{name: "field", points: box(-1, 3, 1)}, {name: "body", points: body}]
        pallet = {"setName": "EPAL", "loadDimensions": {"length": 1.2, "width": 1.0}} | load
        sheet = {
            geometry: {"envelopes2d": envelopes},
            "physicalParameters": {"length": 1.6, "width": width},
            "loadSpecification": {"loadSets": [pallet]},
        }
        return [c.removesuffix(", so it can collide") for c in warnings_about(sheet, kind=kind)[1]]

    behind = {"boundingBoxReference": {"x": -0.1, "y": 0, "z": 0}}
    loaded = [[-0.7, -0.5], [1.2, -0.5], [1.2, 0.5], [-0.7, 0.5]]
    assert causes(box(-0.4, 1.2, 0.4), 0.8, behind, loaded_footprint=loaded) == []
    assert causes(box(-0.6, 1.0, 0.4), 0.9, behind) == [
        "its envelope 'body' reaches 0.20 m beyond its footprint",
        "its width is 0.9 m, and its footprint allows 0.8",
        "its load set 'EPAL' reaches 0.32 m beyond its footprint",
    ]
    assert causes(box(-0.4, 1.2, 0.4), 0.8, {}) == [
        "its load set 'EPAL' says that a load's width is 1 m, and its footprint allows 0.8"
    ]
    assert causes(box(-0.4, 1.2, 0.4), 0.8, {}, **DISC | {"radius": 1}) == [
        "its envelope 'body' reaches 0.26 m beyond its radius"
    ]
