"""Edits of the site under a fleet that is serving orders."""

import pytest

from agv_scheduler.model.stations import StationSettings
from agv_scheduler.model.tasks import Task, TaskState
from support.edits import edited, without_lane
from support.scheduler import HostedFleet
from support.sites import grid_site

SITE = grid_site(
    "A.W.......B  ...........  C.X...E...D",
    "r1c0",
    "r2c4",
    kind={"capacity": 3},
    groups={"DOCKS": ("B", "D")},
    station_settings={"W": StationSettings(work_time=30)},
)
TASKS = [
    Task(id="T1", pickup="A", delivery="DOCKS", via=("W", "E"), size=2, vehicle="v0"),
    Task(id="T2", pickup="A", delivery="DOCKS", vehicle="v0"),
    Task(id="T3", pickup="C", delivery="A", via=("X",), after=("T1",), vehicle="v1"),
    Task(id="T4", pickup="A", delivery="C", after=("T3",)),
]


@pytest.fixture
def fleet(tmp_path):
    """v0 has T1 and T2 on board, and is in T1's call at W."""
    fleet = HostedFleet(SITE, tmp_path)
    fleet.run_until(lambda: fleet.scheduler.running)
    fleet.scheduler.supervisor.submit_all(TASKS)
    fleet.run_until(lambda: fleet.node("v0") == "r0c2")
    fleet.run_for(2)
    assert set(fleet.scheduler.supervisor.view.vehicle("v0").loads) == {"T1", "T2"}
    return fleet


def settings(**stations):
    return {"station_settings": stations}


def stations_of(record, task):
    steps = (done.step for log in record.vehicles.values() for done in log)
    return [(step.handling.station, step.node) for step in steps if step.task == task]


FOLLOWERS = "what comes after a lost task fails too: T3 and T4"
CARRIED = "cannot be delivered: v0, which carries it,"


@pytest.mark.parametrize(
    ("edit", "losses"),
    [
        ({"stations": {"E": None}}, ["T1 cannot be delivered: there is no station 'E'", FOLLOWERS]),
        (settings(E={"types": ["tug"]}), [f"T1 {CARRIED} may not work at E", FOLLOWERS]),
        (
            settings(B={"only": "pickup"}, D={"types": ["tug"]}),
            [f"T1 and T2 {CARRIED} may not unload at DOCKS", FOLLOWERS],
        ),
        (
            {"groups": {"DOCKS": None}},
            ["T1 and T2 cannot be delivered: there is no station 'DOCKS'", FOLLOWERS],
        ),
        (
            settings(A={"only": "drop"}),
            ["T4 cannot be delivered: nothing may be loaded at A"],
        ),
        (
            {"vehicles": {"v1": None}},
            [
                "T3 cannot be delivered: its vehicle, 'v1', is not one of this site",
                "what comes after a lost task fails too: T4",
            ],
        ),
        ({"vehicles": {"v0": None}}, ["v0 is removed, and carries T1 and T2", FOLLOWERS]),
    ],
)
def test_an_edit_that_forbids_an_open_order_is_refused(fleet, edit, losses):
    change = fleet.apply(edited(SITE, **edit))
    assert (change.refused, list(change.losses)) == (True, losses)


def test_a_call_that_is_cut_off_is_a_loss(fleet):
    site = SITE
    for neighbour in ("r2c5", "r1c6", "r2c7"):
        site = without_lane(site, "r2c6", neighbour)
    assert fleet.apply(site).losses == (f"T1 {CARRIED} has no way to E", FOLLOWERS)


def test_a_forced_cut_in_capacity_fails_only_the_load_that_no_longer_fits(fleet):
    first, last = fleet.scheduler.supervisor.view.vehicle("v0").loads
    smaller = edited(SITE, vehicle_types={"cart": {"capacity": 2}})
    assert (
        fleet.apply(smaller).losses[0]
        == f"{last} {CARRIED} has no room for it with a capacity of 2"
    )
    fleet.apply(smaller, force=True)
    assert (fleet.task(first).state, fleet.task(last).state) == ("carried", "failed")
    lost = ["T1", "T3", "T4"] if last == "T1" else ["T2"]
    fleet.run_until(lambda: fleet.task(first).state is TaskState.DONE)
    fleet.finish(**dict.fromkeys(lost, "failed"))


def test_a_group_may_lose_a_member_and_a_call_that_is_made_may_go(fleet):
    fleet.run_until(lambda: fleet.node("v0") != "r0c2")
    site = edited(
        SITE, stations={"W": None, "E": "r0c7"}, groups={"DOCKS": ["B"]}, **settings(W=None)
    )
    change = fleet.apply(site)
    assert (change.losses, change.effects) == ((), ("the moved stations reach 1 open task",))
    assert stations_of(fleet.finish(), "T1")[2:] == [("E", "r0c7"), ("B", "r0c10")]


def test_a_renaming_reaches_calls_and_what_a_silent_vehicle_is_cleared_for(fleet):
    fleet.cut_off.add("v0")
    fleet.tick()
    names = {"W": "WRAP", "E": "SCALE", "X": "CHECK", "B": "DOCK1"}
    stations = dict.fromkeys(names) | {new: SITE.stations[old] for old, new in names.items()}
    site = edited(
        SITE,
        stations=stations,
        renamed_stations=names,
        groups={"DOCKS": ["DOCK1", "D"]},
        **settings(W=None, WRAP={"work_time": 30}),
    )
    change = fleet.apply(site)
    assert (change.losses, change.effects) == ((), ("the new station names reach 2 open tasks",))
    (saved,) = (vehicle for vehicle in fleet.journal.recall().vehicles if vehicle.name == "v0")
    assert saved.cleared[0].handling.station == "WRAP"
    fleet.cut_off.clear()
    record = fleet.finish()
    assert stations_of(record, "T1")[2][0] == "SCALE" and stations_of(record, "T3")[1][0] == "CHECK"


def test_the_call_of_a_silent_vehicle_is_not_edited_under_it(fleet):
    fleet.cut_off.add("v0")
    fleet.tick()
    for edit, cause in (
        (settings(W={"work_time": 60}), "whose settings change"),
        ({"stations": {"W": "r0c3"}}, "which leaves r0c2"),
    ):
        change = fleet.apply(edited(SITE, **edit))
        assert change.losses == (f"v0 is cleared to work at W, {cause}",)
        assert FOLLOWERS in change.effects
