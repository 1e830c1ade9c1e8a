"""The report of a live fleet's period."""

import re
from dataclasses import astuple, replace
from datetime import datetime
from itertools import pairwise

import pytest

from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.history import Placement, Stoppage, StoppageCause
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.report.battery import battery_curve, outline
from agv_scheduler.report.deliveries import Deliveries
from agv_scheduler.report.gantt import Gantt
from agv_scheduler.report.heat import HeatMap
from agv_scheduler.report.interruptions import interruptions
from agv_scheduler.report.page import render_report
from agv_scheduler.report.round_times import round_times, zone_rules
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.summary import summarize, summary_of
from agv_scheduler.report.terminal import terminal_gantt
from agv_scheduler.report.time_words import lasting
from agv_scheduler.report.timeline import Activity
from agv_scheduler.report.tracks import metres_driven, thinned, track_of
from agv_scheduler.report.usage import DeliveryPeriod
from support.histories import (
    CALENDAR,
    DAY,
    HOUR,
    SUNDAY,
    arguments,
    busy_fleet,
    long_sunday,
    packed_run,
    with_history,
)

RECORD = long_sunday()
RUN = ShownRun(*arguments(RECORD))


def heat_of(run):
    return HeatMap.of(run.site, [track_of(run, name) for name in run.placements]).nodes


def test_the_figures_are_those_of_the_period_in_dates_and_durations():
    assert str(summarize(*arguments(RECORD))).split("\n") == [
        "Site               hall",
        (
            "Period             Sun 2026-10-25 00:00:00 CEST to Mon 2026-10-26 00:00:00 CET"
            " (Europe/Berlin)"
        ),
        "Tasks              2 of 4 done, 1 failed, 1 open",
        "Vehicles used      1 of 3",
        "Mean service time  1 h 30 min",
        "Lateness           1 h, 1 task, worst 1 h",
        "Waiting            30 s, 42.9% of busy time",
        "Charging           none",
        "Downtime           1 h, 1 stoppage, the whole fleet",
        "Paused             59 min 50 s, 1 stoppage, 1 vehicle",
        "Planning rounds    1, 0.10 s in all, slowest 0.10 s",
        "Site revision 4 from Sun 2026-10-25 12:00:00 CET: note",
        "failed failed: no way",
    ]


def test_without_a_calendar_nothing_looks_like_a_time_of_day():
    run = ShownRun(*arguments(with_history(RECORD, calendar=None)))
    page = render_report(*arguments(run.record)).split("</style>")[1].split("<script")[0]
    text = f"{summary_of(run)}{terminal_gantt(Gantt.of(run), 100).plain}{page}"
    assert "168 h to 193 h (fleet time)" in text
    assert not re.search(r"\d:\d\d", text)


def test_stoppages_are_neither_waiting_nor_heat():
    assert [(spot.node, spot.seconds) for spot in heat_of(RUN)] == [("r0c1", 30)]
    unexplained = ShownRun(*arguments(with_history(RECORD, stoppages=[])))
    waiting = summary_of(unexplained).seconds[Activity.WAITING]
    assert heat_of(unexplained)[0].seconds == waiting == 30 + HOUR + HOUR - 10


def test_a_vehicle_does_not_wait_with_a_load_that_has_been_taken_off():
    at = SUNDAY + 24 * HOUR + 15
    times = RECORD.history.task_times
    failed = {"task_times": times | {"open": times["open"]._replace(ended=at)}, "open_tasks": {}}
    trip = [Placement("v", at, "cart"), Placement("v", at + 60, "cart", "r0c0")]
    for change in (failed, {"placements": [*RECORD.history.placements, *trip]}):
        run = ShownRun(*arguments(with_history(RECORD, stoppages=[], **change)))
        waiting = summary_of(run).seconds[Activity.WAITING]
        assert sum(spot.seconds for spot in heat_of(run)) == waiting == 30 + HOUR + 5


def test_steps_during_a_stoppage_are_work_unless_it_held_them_up():
    stoppages = [
        Stoppage("v", StoppageCause.PAUSED, 0, 1000),
        Stoppage("", StoppageCause.DOWNTIME, 100, 500),
        Stoppage("other", StoppageCause.FAULT, 0, 1000),
    ]
    history = replace(RECORD.history, start=0, placements=[], stoppages=stoppages)
    steps = [(Action.MOVE, 99, 102), (Action.MOVE, 110, 400), (Action.CHARGE, 600, 900)]
    log = [DoneStep(Step(action, "", 0), start, end) for action, start, end in steps]
    assert interruptions(history, "v", log) == [
        ("paused", 0, 99),
        ("downtime", 102, 500),
        ("paused", 500, 600),
        ("paused", 900, 1000),
    ]


def test_vehicles_come_and_go_and_only_their_time_on_the_floor_counts():
    noon = SUNDAY + 13 * HOUR
    assert [point[:3] for point in track_of(RUN, "new")] == [
        (SUNDAY, None, ""),
        *[(SUNDAY + 2 * HOUR + 10, "off_floor", ""), (SUNDAY + 3 * HOUR + 10, "off_floor", "")],
        (noon, "off_floor", ""),
        (noon, None, "r0c5"),
        (SUNDAY + 25 * HOUR, None, "r0c5"),
    ]
    shares = DeliveryPeriod.of(summary_of(RUN)).shares([RUN.timelines["old"]])
    assert shares[StoppageCause.DOWNTIME] == pytest.approx(1 / 13)
    assert [(build.at, build.values.radius) for build in RUN.builds("v")] == [
        (SUNDAY, 0.4),
        (noon, 0.8),
    ]


def test_being_moved_by_hand_is_no_distance_driven():
    moved = [*RECORD.history.placements, Placement("v", SUNDAY + 20 * HOUR, "cart", "r0c0")]
    run = ShownRun(*arguments(with_history(RECORD, placements=moved)))
    assert "r0c0" in [point.node for point in track_of(run, "v")]
    assert metres_driven(run, track_of(run, "v")) == 8


def test_batteries_follow_the_reports_and_else_the_placement():
    curves = {name: battery_curve(RUN, name, track_of(RUN, name), RUN.end) for name in ("v", "new")}
    assert curves == {
        "v": RECORD.history.socs["v"],
        "new": [(SUNDAY + 13 * HOUR, 90), (RUN.end, 90)],
    }
    long = [(second, 3 if second == 4567 else 50) for second in range(10_000)]
    assert (4567, 3) in outline(long, 100) and len(outline(long, 100)) <= 102


def test_the_table_has_open_tasks_their_times_and_renamed_stations():
    table = re.search(r'id="tasks".*?</section>', render_report(*arguments(RECORD)), re.DOTALL)[0]
    rows = [re.findall(r"<td[^>]*>([^<]*)", row) for row in table.split("<tr>")[2:]]
    assert [row[:4] for row in rows] == [
        ["failed", "failed", "A", "DOCK (was B)"],
        ["open", "open: carried", "A", "NEW"],
        ["carried", "done", "A", "DOCK (was B)"],
        ["late", "done", "A", "DOCK (was B)"],
    ]
    assert rows[1][6:10] == [f"2026-10-25 {at}" for at in ("22:00:00", "23:00:00", "23:00:10")] + [
        ""
    ]
    assert "stopped first" not in table


def test_a_day_of_25_hours_has_25_bars_and_a_week_seven():
    day = Deliveries.of(RUN, summary_of(RUN).results)
    counts = {hour: astuple(bar)[2:] for hour, bar in enumerate(day.bars) if any(astuple(bar)[2:])}
    assert (day.unit, len(day.bars)) == ("hour", 25)
    assert counts == {0: (1, 0, 0, 0), 3: (0, 1, 0, 0), 6: (0, 0, 1, 0)}
    week = Deliveries.of(ShownRun(*arguments(with_history(RECORD, start=DAY))), [])
    assert [(bar.end - bar.start) / HOUR for bar in week.bars] == [24] * 6 + [25]


def test_round_times_follow_the_sites_clocks():
    kolkata = Calendar(0.25, "Asia/Kolkata")
    assert round_times(kolkata, 0, 2 * HOUR, HOUR) == [1799.75, 5399.75]
    # There the clocks go forward at midnight, so that day begins at 01:00.
    santiago = Calendar(
        datetime.fromisoformat("2026-09-05T00:00-04:00").timestamp(), "America/Santiago"
    )
    midnights = round_times(santiago, 0, 2 * DAY, DAY)
    assert [(b - a) / HOUR for a, b in pairwise(midnights)] == [24, 23]
    _, winter = zone_rules(CALENDAR, [0, SUNDAY + 9 * HOUR])
    assert winter == (CALENDAR.origin + SUNDAY + 3 * HOUR, HOUR, "CET")


def test_the_terminal_chart_shows_stoppages_and_changes():
    assert terminal_gantt(Gantt.of(RUN), width=55, ascii_only=True).plain.split("\n") == [
        " " * 30 + "S4",
        "v       xx" + " " * 42 + "pp",
        "new " + "_" * 26 + " " * 24,
        "old     xx" + " " * 20 + "_" * 24,
        "    |Sun 10-25" + " " * 16 + "|12:00",
        (
            "- empty travel  # loaded travel  = handling  . waiting  + charging"
            "  _ off the floor  x downtime  p paused"
        ),
        "S4 site changed at Sun 2026-10-25 12:00:00 CET",
    ]


def test_a_period_too_long_to_replay_keeps_its_figures_and_its_heat(monkeypatch):
    record = busy_fleet(days=1, vehicles=1)
    run = ShownRun(*arguments(record))
    track = track_of(run, "agv0")
    assert HeatMap.of(run.site, [thinned(track, run.end)]) == HeatMap.of(run.site, [track])
    whole = render_report(*arguments(record))
    monkeypatch.setattr("agv_scheduler.report.page.MOST_REPLAYED_STEPS", 1000)
    short = render_report(*arguments(record))
    full, thin = packed_run(whole), packed_run(short)
    assert full["replayStart"] == run.start
    assert 990 < sum(done.start >= thin["replayStart"] for done in record.vehicles["agv0"]) <= 1000
    assert len(thin["vehicles"][0]["nodes"]) < len(full["vehicles"][0]["nodes"]) / 4
    assert thin["tables"] == full["tables"]


def test_durations():
    seconds = (0, 4.54, 59.96, 845, 7500, 7199, 596_016.8)
    texts = ["0 s", "4.5 s", "1 min", "14 min 5 s", "2 h 5 min", "2 h", "166 h"]
    assert list(map(lasting, seconds)) == texts
