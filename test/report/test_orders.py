from dataclasses import replace

import pytest

from agv_scheduler.model.history import Intervention, InterventionKind, Placement, SiteRevision
from agv_scheduler.model.record import LiveHistory
from agv_scheduler.report.gantt import Gantt
from agv_scheduler.report.heat import HeatMap
from agv_scheduler.report.itineraries import Itineraries
from agv_scheduler.report.page import page_of
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.summary import summary_of
from agv_scheduler.report.terminal import terminal_gantt
from agv_scheduler.report.tracks import track_of
from support.histories import packed_run
from support.run_of_orders import run_of_orders


@pytest.fixture
def run():
    return ShownRun(*run_of_orders())


def spans(run):
    return [(span.activity.value, span.start, span.end) for span in run.timelines["v"]]


def test_a_vehicle_is_loaded_until_its_last_load_is_off_and_stands_by_without_waiting(run):
    assert spans(run) == [
        ("handling", 0, 2),
        ("waiting", 10, 11),
        ("handling", 11, 13),
        ("loaded travel", 13, 25),
        ("handling", 25, 35),
        ("confirmation", 35, 40),
        ("waiting", 40, 42),
        ("loaded travel", 42, 54),
        ("handling", 54, 56),
        ("loaded travel", 56, 68),
        ("handling", 68, 70),
        ("waiting", 80, 83),
        ("handling", 83, 87),
    ]
    heat = HeatMap.of(run.site, [track_of(run, "v")])
    assert {one.node: one.seconds for one in heat.nodes} == {"r0c3": 3, "r0c1": 2, "r0c0": 1}
    assert "Waiting            6.0 s" in str(summary_of(run))


def test_a_person_who_takes_off_one_of_two_loads_leaves_the_vehicle_loaded():
    site, tasks, record = run_of_orders()
    history = LiveHistory(
        [SiteRevision(1, 0, site)],
        tasks,
        start=41,
        end=70,
        placements=[Placement("v", 41, "cart", "r0c1")],
        loads={"v": ("T1", "T2")},
        interventions=[Intervention(41.5, InterventionKind.TAKEN_OFF, "T1", "", "v")],
    )
    log = [done for done in record.vehicles["v"] if 41 < done.start < 70 and done.step.task != "T1"]
    run = ShownRun(site, tasks, replace(record, vehicles={"v": log}, history=history))
    assert [name for name, _, _ in spans(run)].count("loaded travel") == 2
    assert Gantt.of(run).loads_on_board("v", [41.2, 50, 69]) == [2, 1, 0]


def test_stops_name_the_chosen_member_and_the_new_delivery(run):
    itineraries = Itineraries(run)
    assert [list(map(str, itineraries.stops(task))) for task in run.tasks[:2]] == [
        ["A", "WRAP", "C (of DOCKS)"],
        ["A", "D (instead of C)"],
    ]
    assert itineraries.calls["v"] == [("T1", "WRAP", 25, 35)]
    assert packed_run(page_of(run))["tasks"]["stations"][0] == "A to C via WRAP"


def test_the_terminal_chart_counts_several_loads(run):
    text = terminal_gantt(Gantt.of(run), 87 + 3, ascii_only=True).plain
    assert text.splitlines()[0][2:72] == (
        "==" + " " * 8 + ".==" + "2" * 12 + "=" * 10 + "ccccc.." + "2" * 12 + "==" + "#" * 12 + "=="
    )
    assert "c awaiting confirmation" in text and "2 to 9 so many loads at once" in text
