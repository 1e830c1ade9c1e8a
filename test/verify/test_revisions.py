from contextlib import closing
from dataclasses import replace

import pytest

from agv_scheduler.model.history import Placement, SiteRevision, Stoppage, StoppageCause
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.vehicles import VehicleType
from agv_scheduler.service.scheduler.run_files import read_run
from agv_scheduler.verify.judge import verify
from support.history import BATTERY, FIRST, SECOND, busy_journal, edited, moves, stop
from support.judging import judge_journal
from support.shared import needs_shared

UNSERVED = {"T3": "failed", "T4": "cancelled", "T5": "failed"}


@pytest.fixture
def journal(tmp_path):
    with closing(busy_journal(tmp_path)) as journal:
        yield journal


@pytest.fixture
def record(journal):
    return read_run(journal.folder).record


def faults(record, second=SECOND, steps=None, **history):
    """With another second revision, more steps, or other parts of the history."""
    revisions = [record.history.revisions[0], SiteRevision(2, 30.0, second)]
    history = replace(record.history, **{"revisions": revisions} | history)
    vehicles = {name: log + (steps or {}).get(name, []) for name, log in record.vehicles.items()}
    return list(map(str, verify(FIRST, [], replace(record, vehicles=vehicles, history=history))))


def with_cart(site, **values):
    """Unchecked, since larger carts may not fit at their starts."""
    cart = VehicleType(**site.vehicle_types["cart"].model_dump() | values)
    return site.model_copy(update={"vehicle_types": site.vehicle_types | {"cart": cart}})


def without_lane(site, *ends):
    lanes = [lane for lane in site.layout.lanes if (lane.origin, lane.to) != ends]
    return edited(site, layout=Layout(nodes=site.layout.nodes, lanes=lanes))


def test_every_period_of_a_changing_fleet_is_valid(journal):
    times = [0, 3, 4, 4.5, 8, 9, 10, 21, 30, 31.5, 34, 35, 40, 41.5, 50, 61, 70]
    for since in times:
        for until in (None, *(time for time in times if time >= since)):
            run = read_run(journal.folder, since, until)
            assert verify(run.site, run.tasks, run.record) == [], (since, until)


def test_a_step_needs_its_lane_in_the_revision_in_force(record):
    assert faults(record, without_lane(SECOND, "r0c3", "r0c4")) == []
    assert faults(record, without_lane(SECOND, "r0c2", "r0c3")) == [
        "driving at 31.000 s: v0 moves from r0c3 to r0c2, where no lane leads"
    ]


def test_a_load_at_a_stations_old_node_is_caught(record):
    moved = edited(SECOND, stations={"IN": "r1c1", "B": "r1c3"})
    assert faults(record, moved) == [
        "loads at 33.000 s: v0 unloads T2 at r0c1, not at the station IN",
        "loads at 60.000 s: v0 loads T3 at r0c1, not at the station IN",
    ]


def test_a_renaming_counts_only_if_it_is_declared(record):
    assert faults(record, edited(SECOND, renamed_stations={})) == [
        "loads at 33.000 s: v0 unloads T2 at r0c1, not at the station A"
    ]


def test_a_collision_that_only_the_new_radius_makes_is_caught(record):
    """v0 stands diagonally from v2 at the change, and takes its next step a second later."""
    assert faults(record, with_cart(SECOND, radius=0.96)) == []
    assert faults(record, with_cart(SECOND, radius=0.99)) == [
        "collision at 30.000 s: v0 and v2 overlap by 0.026 m near (3.50, 1.50)",
        "collision at 42.000 s: v1 and v2 overlap by 0.026 m near (3.50, 0.50)",
    ]


def test_a_change_after_the_last_step_is_checked_too(record):
    last = SiteRevision(3, 500.0, with_cart(SECOND, radius=3))
    (fault,) = faults(record, revisions=[*record.history.revisions, last])
    assert fault.startswith("collision at 500.000 s: v0 and v2")


def test_a_move_across_a_change_follows_the_nodes_to_their_new_places(record):
    nodes = {name: (x + 1, y - 2) for name, (x, y) in SECOND.layout.nodes.items()}
    shifted = edited(SECOND, layout=Layout(nodes=nodes, lanes=SECOND.layout.lanes))
    late = [*moves(24, "r2c1", "r2c2", "r2c3"), moves(29, "r2c4")[0]._replace(end=31.0)]
    record.vehicles["v1"][:0] = late
    assert faults(record, shifted) == []


def test_a_type_holds_from_its_revision_on(record):
    assert [fault.split(":")[0] for fault in faults(record, with_cart(SECOND, speed=0.5))] == [
        f"driving at {at}.000 s" for at in (31, 32, 41)
    ]


def test_a_revision_may_not_take_the_node_under_a_vehicle(record):
    layout = Layout.from_grid([".....", ".....", "#...."], 1.0)
    second = edited(SECOND, layout=layout, vehicles={"v0": SECOND.vehicles["v0"]})
    assert faults(record, second) == [
        "record at 30.000 s: v1 stands on r2c0, which revision 2 lacks"
    ]


def test_a_vehicle_takes_room_and_steps_only_while_it_is_on_the_floor(record):
    assert faults(record, steps={"v2": moves(51, "r2c4", "r2c3")}) == []
    early = faults(record, steps={"v2": moves(47, "r2c4", "r2c3")})
    assert [fault.split()[0] for fault in early] == ["holding", "collision"]
    assert faults(record, steps={"v1": moves(55, "r2c4")}) == [
        "record at 55.000 s: v1 takes step 2 while it is not on the floor"
    ]
    placements = [*record.history.placements, Placement("v1", 65, "cart", "r0c1")]
    assert "holding at 65.000 s: v1 is placed on r0c1, which v0 still holds" in faults(
        record, placements=placements
    )


def test_a_load_on_board_and_an_open_task_must_agree_with_the_steps(journal):
    record = read_run(journal.folder, 25).record
    assert faults(record, loads={}) == ["loads at 33.000 s: v0 unloads T2 without carrying it"]
    open_tasks = {"T2": TaskState.CARRIED, "T3": TaskState.WAITING, "T5": TaskState.WAITING}
    assert faults(record, open_tasks=open_tasks) == [
        "outcome: T2 is still carried, but was delivered",
        "outcome: T3 is still waiting, but was loaded",
    ]


def test_a_battery_goes_by_what_was_reported_and_may_be_switched_off(record):
    assert faults(record, socs={"v0": [(59, 20.5)]}) == [
        "battery at 62.000 s: v0 ends loading T3 with 19.490%, below its minimum of 20%"
    ]
    assert faults(record, socs={"v0": [(36, 20.5), (59, 100)]}) == []
    thirsty = with_cart(SECOND, battery=BATTERY | {"idle_drain": 4})
    assert faults(record, thirsty) == ["battery at 56.750 s: v0 runs out of charge"]
    assert faults(record, thirsty, stoppages=[Stoppage("", StoppageCause.DOWNTIME, 43, 59)]) == []


@needs_shared
def test_the_referee_accepts_the_run_case_by_case(journal):
    events = [{"at": 11, "pause": "v1", "for": 28}, {"at": 12, "cancel": "T4"}]
    assert judge_journal(None, journal.folder, UNSERVED, events)[0] == []


@needs_shared
def test_the_referee_judges_each_case_by_its_revision(journal):
    journal.note_revision(SiteRevision(3, 70.0, without_lane(SECOND, "r0c1", "r0c2")))
    journal.note_steps("v0", moves(71, "r0c2") + stop("unload", 72, "r0c2", "T3"))
    journal.commit(80, [], None)
    found, _ = judge_journal(None, journal.folder, UNSERVED)
    (objection,) = [fault for fault in found if fault.startswith("where")]
    assert "stands for 70 s" in objection
    assert "no lane to r0c2" in objection and "is not docked at B" in objection
