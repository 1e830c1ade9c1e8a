"""Whether standing vehicles, cleared steps and closures carry over to an edited building."""

import pytest

from agv_scheduler.fleet.journal.snapshot import FleetSnapshot, StandingCommands, VehicleSnapshot
from agv_scheduler.fleet.site_edit.edit import SiteEdit
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from support.edits import edited
from support.offices import SITE, TEXT


def at(name, node, *way, **state):
    steps = [
        Step(Action.MOVE if origin[0] == to[0] else Action.RIDE, to, 0.0)
        for origin, to in zip((node, *way), way, strict=False)
    ]
    state |= {"node": node, "heading": 0, "cleared": steps}
    return VehicleSnapshot(name=name, soc=100, sequence=1, **state)


AWAY = at("v1", "u/bay")
RIDING = at("v0", "g/r3c2", "u/car", "u/hall")
THROUGH_DOOR = at("v0", "u/hall", "u/east")
INTO_WING = at("v0", "u/hall", "u/west")
EXCLUSIVE = edited(SITE, zones={"wing": {"exclusive": True}})


def outcome(new, *vehicles, old=SITE, tasks=(), closed=()):
    snapshot = FleetSnapshot(tasks, vehicles, StandingCommands(closed_nodes=closed))
    return SiteEdit(old, new).outcome(snapshot)


@pytest.mark.parametrize(
    ("changes", "vehicle", "cause"),
    [
        ({"lifts": {"L": {"ride_time": 9}}}, RIDING, "g/r3c2, which is in the changing lift L"),
        ({"lifts": {"L": None}}, at("v0", "g/r2c2", "g/r3c2"), "in the changing lift L"),
        ({"lifts": {"L": {"nodes": ["g/r2c0", "u/car"]}}}, at("v0", "g/r2c0"), "to be in the lift"),
        ({"doors": {"D": None}}, THROUGH_DOOR, "whose door D changes"),
        ({"doors": {"D": {"open_time": 9}}}, THROUGH_DOOR, "whose door D changes"),
        ({"doors": {"N": {"lanes": [["u/west", "u/hall"]]}}}, INTO_WING, "whose door N changes"),
        ({"zones": {"wing": {"max_speed": 0.5}}}, THROUGH_DOOR, "u/hall to u/east, which changes"),
        ({"zones": {"wing": {"no_waiting": True}}}, INTO_WING, "u/west, whose zone changes"),
        ({"station_settings": {"C": {"private": True}}}, INTO_WING, "becomes private"),
    ],
)
def test_a_clearance_does_not_carry_over_to_other_devices_or_rules(changes, vehicle, cause):
    new = edited(SITE, **changes)
    [loss] = outcome(new, vehicle, AWAY).losses
    assert cause in loss.text and loss.vehicles == ("v0",)
    assert outcome(new, at("v0", "g/r1c0", "g/r1c1"), AWAY).losses == []


def test_a_ride_is_waited_for_and_a_forced_edit_closes_the_whole_lift():
    new = edited(SITE, lifts={"L": {"ride_time": 9}})
    assert not outcome(new, RIDING, AWAY).losses[0].outlasts_clearance
    forced = outcome(new, at("v0", "g/r3c2"), AWAY)
    assert forced.losses[0].outlasts_clearance
    assert forced.commands.closed_nodes == ("g/r3c2", "u/car")


def test_a_ride_and_a_door_carry_over_an_edit_elsewhere():
    new = edited(SITE, doors={"D": {"lanes": [["u/east", "u/hall"], ["u/hall", "u/west"]]}})
    for vehicle in (RIDING, THROUGH_DOOR):
        result = outcome(new, vehicle, AWAY)
        assert (result.losses, result.vehicles["v0"]) == ([], vehicle)


def test_a_zone_that_becomes_exclusive_keeps_one_vehicle():
    result = outcome(EXCLUSIVE, at("v0", "u/west"), at("v1", "u/hall"))
    text = "v0 and v1 would both be in wing, which takes one vehicle at a time"
    assert result.losses == [(text, ("v0", "v1"), True)]
    assert result.commands.closed_nodes == ("u/hall", "wing")
    [leaving] = outcome(EXCLUSIVE, at("v0", "u/west"), at("v1", "u/hall", "u/bay")).losses
    assert not leaving.outlasts_clearance
    assert outcome(EXCLUSIVE, at("v0", "u/west"), AWAY).losses == []


def test_a_new_vehicle_waits_for_an_exclusive_zone():
    new = edited(EXCLUSIVE, vehicles={"v2": {"type": "cart", "start": "u/west"}})
    result = outcome(new, at("v0", "u/hall"), AWAY, old=EXCLUSIVE)
    assert [loss.vehicles for loss in result.losses] == [("v0", "v2")]
    assert [v.presence for v in result.vehicles.values()] == [*["in_service"] * 2, "returning"]


def test_a_closed_zone_stays_closed_for_as_long_as_it_exists():
    assert outcome(EXCLUSIVE, AWAY, closed=["wing"]).commands.closed_nodes == ("wing",)
    result = outcome(edited(SITE, zones={"wing": None}), AWAY, closed=["wing"])
    assert result.commands.closed_nodes == ()
    assert "the closures of wing end with what they closed" in result.effects


def test_levels_keep_vehicles_and_closures_apart():
    above = at("v1", "u/hall")
    grown = edited(SITE, vehicle_types={"cart": {"radius": 0.5}})
    assert outcome(grown, at("v0", "g/r2c2"), above).losses == []
    gone = edited(SITE, vehicles={"v1": None})
    assert outcome(gone, at("v0", "g/r1c0"), above).commands.closed_nodes == ("u/hall",)


def test_a_renamed_level_is_closed_round_the_vehicle_on_it():
    new = parse_site(TEXT.replace("u/", "top/").replace("  u:", "  top:"))
    assert outcome(new, at("v0", "g/r1c0"), AWAY).commands.closed_nodes == ("top/bay",)


def test_a_load_has_no_way_through_a_station_that_becomes_private():
    new = edited(SITE, stations={"H": "u/hall"}, station_settings={"H": {"private": True}})
    tasks = ((Task(id="T", pickup="A", delivery="C"), TaskStatus("T", TaskState.CARRIED, "v0")),)
    [loss] = outcome(new, at("v0", "g/r1c0", loads={"T": 1}), AWAY, tasks=tasks).losses
    assert loss.text == "T cannot be delivered: v0, which carries it, has no way to C"
