"""Edits of the site under a working fleet."""

import pytest

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.service.errors import ServiceError
from agv_scheduler.service.requests import TaskRequest
from agv_scheduler.service.scheduler import halting_for_edit, site_file
from support.edits import edited, without_lane, without_node
from support.scheduler import HostedFleet
from support.sites import grid_site

BATTERY = Battery(min=20, drain=0.05, charge=0.1)
SITE = grid_site("A.......B  .........  C...Z...D", "r1c0", "r1c2", battery=BATTERY)


@pytest.fixture
def fleet(tmp_path):
    """v0 has just left A for B with T1, and T2 waits."""
    fleet = HostedFleet(SITE, tmp_path)
    fleet.submit(("lift",), T1="AB", T2="DC")
    fleet.run_until(
        lambda: fleet.task("T1").state is TaskState.CARRIED and fleet.node("v0") == "r0c1"
    )
    return fleet


def last_node(record, task):
    return next(s.node for s, _, _ in reversed(record.vehicles["v0"]) if s.task == task)


def test_a_load_goes_to_where_its_station_has_moved_and_closures_stay(fleet):
    fleet.set_closed("r1c4")
    change = fleet.apply(edited(SITE, stations={"B": "r0c6"}, vehicle_types={"cart": {"speed": 2}}))
    assert (change.revision, change.losses) == (2, ())
    assert change.effects == ("the moved stations reach 1 open task",)
    assert fleet.scheduler.supervisor.view.closed_nodes == ["r1c4"]
    assert last_node(fleet.finish(), "T1") == "r0c6"


def test_an_adapter_that_is_slow_to_take_an_edit_is_silent_only_in_the_end(tmp_path, monkeypatch):
    fleet = HostedFleet(SITE, tmp_path, silence_timeout=3)
    monkeypatch.setattr("time.monotonic", lambda: fleet.nanoseconds / 1e9)
    fleet.run_until(lambda: fleet.scheduler.running)
    fleet.vehicles["v0"].take_site = lambda site: None
    fleet.apply(edited(SITE, stations={"B": "r0c6"}))
    fleet.run_for(5.5)
    assert (fleet.troubles, fleet.scheduler.status().silent_vehicles) == ((), ())
    fleet.run_for(1)
    assert [trouble.cause for trouble in fleet.troubles] == [
        "nothing is heard from v0 (its adapter has yet to take the fleet's site)"
    ]
    del fleet.vehicles["v0"].take_site
    fleet.run_for(1)
    assert fleet.troubles == ()


def test_an_edit_that_loses_a_station_is_refused_unless_it_is_a_renaming(fleet):
    lossy = edited(SITE, stations={"B": None, "OUT": "r0c8"})
    for dry_run in (True, False):
        change = fleet.apply(lossy, dry_run)
        assert (change.refused, change.revision) == (True, 1)
        assert change.losses == ("T1 cannot be delivered: there is no station 'B'",)
    assert not fleet.apply(edited(lossy, renamed_stations={"B": "OUT"})).refused
    assert fleet.task("T1").delivery == "OUT"
    (again,) = fleet.scheduler.tasks.submit([TaskRequest("T1", "A", "B", ("lift",))])
    assert again.repeated
    fleet.finish()


def test_a_forced_edit_fails_only_the_tasks_that_it_lists(fleet):
    change = fleet.apply(edited(SITE, stations={"C": None}), force=True)
    assert change.losses == ("T2 cannot be delivered: there is no station 'C'",)
    assert fleet.task("T2").reason == "the site has changed, and there is no station 'C'"
    fleet.finish(T2="failed")


def test_an_edit_that_cuts_a_task_off_is_refused(fleet):
    change = fleet.apply(without_lane(without_lane(SITE, "r0c7", "r0c8"), "r0c8", "r1c8"))
    assert change.losses == ("T1 cannot be delivered: v0, which carries it, has no way to B",)
    fleet.finish()


def test_a_dry_run_changes_nothing_and_halts_nobody(fleet):
    change = fleet.apply(without_node(SITE, "r0c3"), dry_run=True)
    assert (change.refused, change.revision) == (False, 1)
    assert change.effects == (
        "v0 is cleared for r0c3, which is removed; the change waits for that",
    )
    assert fleet.finish().history.stoppages == []


def test_a_node_is_removed_once_the_vehicle_has_driven_past_it(fleet):
    assert not fleet.apply(without_node(SITE, "r0c5")).refused
    assert fleet.node("v0") in ("r0c6", "r0c7", "r0c8")
    fleet.finish()


def test_the_node_under_an_idle_vehicle_is_not_removed(fleet):
    node = fleet.node("v1")
    moved_start = edited(SITE, vehicles={"v1": {"start": "r1c4"}})
    change = fleet.apply(without_node(moved_start, node))
    assert change.losses == (f"v1 stands on {node}, which is removed",)
    fleet.finish()


def test_the_clearance_of_a_silent_vehicle_is_not_edited_away(fleet):
    fleet.cut_off.add("v0")
    fleet.tick()
    assert fleet.apply(without_node(SITE, "r0c3")).refused
    assert fleet.apply(edited(SITE, vehicle_types={"cart": {"radius": 0.3}})).refused
    assert not fleet.apply(without_node(SITE, "r2c2")).refused
    fleet.run_for(20)
    fleet.cut_off.clear()
    fleet.finish()


def test_forcing_a_silent_vehicle_out_closes_all_the_floor_that_it_may_be_on(fleet):
    fleet.cut_off.add("v0")
    fleet.tick()
    fleet.apply(without_node(SITE, "r0c3"), force=True)
    view = fleet.scheduler.supervisor.view
    assert view.closed_nodes == ["r0c1", "r0c2", "r0c4", "r0c5"]
    assert not view.vehicle("v0").in_service and fleet.task("T1").state is TaskState.FAILED


def test_vehicles_come_and_go(fleet):
    node = fleet.node("v1")
    vehicles = {"v1": None, "new": {"type": "cart", "start": "r2c7"}}
    change = fleet.apply(edited(SITE, vehicles=vehicles))
    assert change.effects == (
        "new must stand empty on r2c7",
        f"v1 goes out of service; reopen {node} once it is off the floor",
    )
    assert fleet.finish().tasks["T2"].vehicle == "new"


def test_a_loaded_vehicle_is_not_removed(fleet):
    change = fleet.apply(
        edited(SITE, vehicles={"v0": None}, vehicle_types={"tug": {"capabilities": ["lift"]}})
    )
    assert change.losses == ("v0 is removed, and carries T1",)


@pytest.mark.parametrize(
    "edit",
    [
        {"vehicles": {"v1": {"start": "r2c2"}, "new": {"type": "tug", "start": "r1c2"}}},
        {
            "vehicles": {"new": {"type": "tug", "start": "r1c3"}, "v1": {"start": "r1c6"}},
            "vehicle_types": {"tug": {"radius": 0.6}},
        },
    ],
)
def test_no_vehicle_is_put_into_anothers_space(fleet, edit):
    assert fleet.apply(edited(SITE, **edit)).losses == ("new would be too close to v1",)


def test_a_charge_ends_so_that_its_charger_can_move(tmp_path):
    fleet = HostedFleet(edited(SITE, vehicles={"v0": {"battery": 40}}), tmp_path)
    fleet.run_until(lambda: fleet.vehicles["v0"].adapter.charging)
    assert not fleet.apply(edited(fleet.site, chargers={"Zr2c4": "r2c6"})).refused
    fleet.run_until(lambda: fleet.vehicles["v0"].adapter.charging and fleet.node("v0") == "r2c6")
    fleet.finish()


def test_a_change_that_nobody_waits_for_is_given_up(fleet, monkeypatch):
    sites = fleet.scheduler.sites
    assert sites.apply_json(edited(SITE, name="one").to_json(), False, False).pending
    with pytest.raises(ServiceError, match="another change"):
        sites.apply_json(edited(SITE, name="two").to_json(), False, False)
    monkeypatch.setattr(halting_for_edit, "_ABANDONED_AFTER", 0)
    assert len(fleet.finish().history.revisions) == 1


def test_a_restart_takes_an_edited_file_and_never_undoes_an_apply(fleet):
    fleet.site = edited(SITE, vehicle_types={"cart": {"speed": 2}})
    fleet.restart()
    fleet.run_until(lambda: fleet.scheduler.sites.settled)
    assert fleet.apply(edited(fleet.site, name="applied")).revision == 3
    fleet.restart()
    assert (fleet.scheduler.site.name, fleet.scheduler.status().site_revision) == ("applied", 3)
    fleet.finish()


def test_a_restart_on_a_file_that_loses_something_goes_on_without_it_and_says_so(fleet):
    fleet.site = edited(SITE, stations={"B": None})
    with pytest.raises(JournalError, match="T1 cannot be delivered"):
        site_file.check_before_start(fleet.journal, fleet.site, force=False)
    fleet.restart()
    assert "not applied, because it would lose something: T1" in fleet.scheduler.status().message
    fleet.finish()


def test_pauses_and_downtime_are_in_the_history(fleet):
    fleet.tell("pause", "v1")
    fleet.run_for(3)
    fleet.tell("resume", "v1")
    fleet.scheduler.tasks.set_priority("T1", 2)
    fleet.stop()
    fleet.nanoseconds += 7 * 10**9
    fleet.start()
    history = fleet.finish().history
    spans = [(s.vehicle, s.cause.value, round(s.end - s.start)) for s in history.stoppages]
    assert spans == [("v1", "paused", 3), ("", "downtime", 7)]
    texts = [command.text for command in history.commands]
    assert texts == ["pause 'v1'", "resume 'v1'", "set the priority of 'T1' to 2"]


def test_an_added_vehicle_is_no_trouble_while_its_adapter_may_be_starting(tmp_path, monkeypatch):
    fleet = HostedFleet(SITE, tmp_path, silence_timeout=3, start_timeout=10)
    monkeypatch.setattr("time.monotonic", lambda: fleet.nanoseconds / 1e9)
    fleet.run_until(lambda: fleet.scheduler.running)
    fleet.cut_off = {"late", "gone"}
    new = {
        "late": {"type": "cart", "start": "r1c7"},
        "gone": {"type": "cart", "start": "r1c5"},
    }
    fleet.apply(edited(SITE, vehicles=new))
    for _ in range(8):
        fleet.run_for(1)
        assert fleet.troubles == ()
    fleet.cut_off = {"gone"}
    fleet.run_for(3)
    assert [(one.code, one.vehicle) for one in fleet.troubles] == [("VEHICLE_SILENT", "gone")]
