"""Whether standing vehicles and cleared steps still fit on an edited site."""

import pytest

from agv_scheduler.fleet.journal.snapshot import FleetSnapshot, VehicleSnapshot
from agv_scheduler.fleet.site_edit.edit import SiteEdit
from agv_scheduler.fleet.site_edit.space import space_of
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.steps import Action, Handling, Step
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from support.edits import edited

SITE = parse_site("""
layout:
  nodes: {w: [0, 0], m: [5, 0], e: [10, 0], bay: [5, 4], far: [14, 4], s: [5, -1.5], sw: [0, -1.5]}
  lanes:
    - {from: w, to: m}
    - {from: m, to: e}
    - {from: m, to: bay}
    - {from: e, to: far, curve: [[14, 0]]}
    - {from: w, to: sw}
    - {from: sw, to: s}
stations: {A: w, B: {node: bay, heading: 270}}
chargers: {C: e}
vehicle_types:
  truck: &truck
    footprint: [[-0.4, -0.4], [1.3, -0.4], [1.3, 0.4], [-0.4, 0.4]]
    loaded_footprint: [[-0.4, -0.7], [1.3, -0.7], [1.3, 0.7], [-0.4, 0.7]]
    speed: 1
    reverse_speed: 0.5
    turn_rate: 45
  other: *truck
vehicles: {v0: {type: truck, start: w}, v1: {type: other, start: s}}
""")
TASK = Task(id="T", pickup="A", delivery="B")
LEFT = Step(Action.TURN, "m", 90.0)
BACK_IN = Step(Action.MOVE, "bay", 270.0, reverse=True)
EAST = Step(Action.MOVE, "m", 0.0)
CURVE = Step(Action.MOVE, "far", 90.0)


def at(node, heading, *cleared, name="v0", loaded=False):
    loads = {"T": 1} if loaded else {}
    state = {"node": node, "heading": heading, "cleared": cleared, "loads": loads}
    return VehicleSnapshot(name=name, soc=100, sequence=1, **state)


def outcome(new, vehicle, old=SITE):
    at_work = vehicle.loads or any(step.task for step in vehicle.cleared)
    tasks = ((TASK, TaskStatus("T", TaskState.ASSIGNED, "v0")),) if at_work else ()
    return SiteEdit(old, new).outcome(FleetSnapshot(tasks, (vehicle, at("s", 0, name="v1"))))


def losses(new, vehicle, old=SITE):
    return [loss.text for loss in outcome(new, vehicle, old).losses]


def pillar(x, y):
    corners = [(x + u, y + v) for u, v in ((0, 0), (0.1, 0), (0.1, 0.1), (0, 0.1))]
    return edited(SITE, layout={"obstacles": [corners]})


def with_lane(index, **changes):
    lanes = [lane.model_dump() for lane in SITE.layout.lanes]
    lanes[index] |= changes
    return edited(SITE, layout={"lanes": lanes})


def test_a_new_wall_must_miss_the_footprint_as_it_stands_with_its_load():
    beside = pillar(10.5, 0.5)
    assert losses(beside, at("e", 0)) == []
    [loss] = outcome(beside, at("e", 0, loaded=True)).losses
    assert loss == ("v0 stands on e, where it would reach into a wall", ("v0",), True)
    assert losses(pillar(11, 0), at("e", 0)) == [loss.text]
    assert losses(pillar(11, 0), at("e", 180)) == []


def test_a_vehicle_that_stood_in_a_wall_already_holds_up_no_edit():
    old = pillar(11, 0)
    assert losses(edited(old, name="hall"), at("e", 0), old) == []


def test_a_vehicle_that_drives_off_a_new_wall_is_only_waited_for():
    [loss] = outcome(pillar(4.7, 0), at("m", 0, Step(Action.MOVE, "e", 0.0))).losses
    assert not loss.outlasts_clearance


@pytest.mark.parametrize(
    ("new", "vehicle", "cause"),
    [
        (pillar(3, 0.5), at("w", 0, EAST), None),
        (pillar(3, 0.3), at("w", 0, EAST), "w to m, which would be too narrow for it"),
        (pillar(3, 0.5), at("w", 0, EAST, loaded=True), "w to m, which would be too narrow for it"),
        (pillar(12, 2), at("e", 0, CURVE), None),
        (pillar(13, 1), at("e", 0, CURVE), "e to far, which would be too narrow for it"),
        (with_lane(3, curve=[[13, 0]]), at("e", 0, CURVE), "e to far, which changes"),
        (with_lane(2, nose="from"), at("m", 270, BACK_IN), None),
        (with_lane(2, nose="to"), at("m", 270, BACK_IN), "m to bay, which changes"),
        (with_lane(2, id="e7"), at("m", 270, BACK_IN), None),
        (edited(SITE, no_turn=["e"]), at("m", 0, LEFT), None),
        (edited(SITE, no_turn=["m"]), at("m", 0, LEFT), "on m, which it could no longer make"),
        (pillar(4.1, -0.9), at("m", 0, LEFT), None),
        # It could still turn the other way round, but that is not what it has been told.
        (pillar(5.8, 0.8), at("m", 0, LEFT), "on m, which it could no longer make"),
        (
            pillar(0.5, 0.55),
            at("w", 0, Step(Action.LOAD, "w", 0.0, "T", handling=Handling("A"))),
            "to load on w, where it would reach into a wall",
        ),
    ],
)
def test_a_cleared_step_must_still_be_possible(new, vehicle, cause):
    found = losses(new, vehicle)
    assert [text.endswith(cause or "?") for text in found] == ([True] if cause else []), found


@pytest.mark.parametrize(
    ("docking", "stays"),
    [({"types": ["truck"]}, True), ({"types": ["other"]}, False), ({"heading": 180}, False)],
)
def test_a_charge_needs_its_charger_to_take_that_type_and_heading(docking, stays):
    new = edited(SITE, charger_settings={"C": docking})
    assert (losses(new, at("e", 0, Step(Action.CHARGE, "e", 0.0, until=90))) == []) == stays


def test_a_footprint_is_not_left_at_a_heading_that_its_node_loses():
    old = edited(SITE, vehicles={"v0": {"heading": 45}})
    [text] = losses(SITE, at("w", 45), old)
    assert text == "v0 stands on w at a heading that no lane or place there would have"


@pytest.mark.parametrize(("turn_rate", "count"), [(45, 1), (None, 0)])
def test_nor_is_a_disc_that_needs_a_step_to_turn(turn_rate, count):
    disc = {"footprint": None, "loaded_footprint": None, "radius": 0.4, "turn_rate": turn_rate}
    old = edited(SITE, vehicle_types={"truck": disc})
    new = edited(with_lane(3, curve=[]), vehicle_types={"truck": disc})
    assert len(losses(new, at("far", 90), old)) == count


def test_a_vehicle_that_is_shut_in_is_named():
    new = edited(SITE, no_turn=["bay"], vehicle_types={"truck": {"reverse_speed": None}})
    result = outcome(new, at("bay", 90))
    assert (result.losses, result.effects) == ([], ["v0 is left with no way to drive off bay"])


def test_a_footprint_grows_into_another_only_if_it_really_reaches_it():
    def grown(key, length, width):
        corners = [[-0.4, -width], [length, -width], [length, width], [-0.4, width]]
        return edited(SITE, vehicle_types={"truck": {key: corners}})

    too_close = ["v0 would be too close to v1"]
    assert losses(grown("footprint", 3, 1.05), at("m", 0)) == []
    assert losses(grown("footprint", 1.3, 1.15), at("m", 0)) == too_close
    assert losses(grown("loaded_footprint", 1.3, 1.15), at("m", 0)) == []
    assert losses(grown("loaded_footprint", 1.3, 1.15), at("m", 0, loaded=True)) == too_close


@pytest.mark.parametrize(("by", "reaches"), [(180.0, False), (-180.0, True)])
def test_a_vehicles_space_has_the_side_that_its_turn_sweeps(by, reaches):
    space = space_of(SITE, at("m", 0, Step(Action.TURN, "m", 180.0, by=by)))
    neighbour = space_of(SITE, at("s", 0, name="v1"))
    assert (space.overlaps(neighbour), space.end.overlaps(neighbour)) == (reaches, False)


def test_a_load_needs_a_way_for_its_own_width_and_for_the_stations_heading():
    no_way = ["T cannot be delivered: v0, which carries it, has no way to B"]
    assert losses(pillar(5.55, 2), at("w", 0, loaded=True)) == no_way
    assert losses(pillar(5.75, 2), at("w", 0, loaded=True)) == []
    sideways = edited(SITE, station_settings={"B": {"heading": 0}})
    assert losses(sideways, at("w", 0, loaded=True)) == []
    assert losses(edited(sideways, no_turn=["bay"]), at("w", 0, loaded=True)) == no_way


def test_the_floor_is_closed_along_the_curve_of_a_removed_vehicle():
    nodes = {"chord": [11, 3.5], "arc": [14.5, 0]}
    new = edited(SITE, layout={"nodes": nodes}, vehicles={"v0": None})
    assert outcome(new, at("e", 0, CURVE)).commands.closed_nodes == ("arc", "e", "far")
