from dataclasses import replace

from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.tasks import TaskState, TaskStatus
from agv_scheduler.phrases import clock, printable
from agv_scheduler.report.summary import summarize
from agv_scheduler.report.timeline import timelines


def test_steps_merge_into_spans_and_only_a_vehicle_with_work_waits(run):
    spans = timelines(*run)["[red]v"]
    assert [(span.activity.value, span.start, span.end) for span in spans[:8]] == [
        ("empty travel", 0, 4),
        ("handling", 4, 6),
        ("loaded travel", 6, 8),
        ("waiting", 8, 12),
        ("loaded travel", 12, 14),
        ("handling", 14, 16),
        ("charging", 16, 20),
        ("waiting", 28, 30),
    ]


def test_the_figures(run):
    summary = summarize(*run)
    assert (summary.makespan, summary.mean_service_time) == (40, (16 + 12) / 2)
    assert (summary.lateness, summary.cost) == (5, 2 * 40)
    assert str(summary).split("\n") == [
        "Site               <i>hall</i>",
        "Tasks              2 of 4 done, 1 cancelled, 1 rejected",
        "Vehicles used      1 of 2",
        "Makespan           40.0 s",
        "Mean service time  14.0 s",
        "Lateness           5.0 s, 1 task, worst 5.0 s",
        "Cost               80.0",
        "Waiting            6.0 s, 6.5% of busy time",
        "Charging           64.0 s, 69.6% of busy time",
        "Planning rounds    2, 0.75 s in all, slowest 0.50 s",
        "T3 rejected: <script>\\x1b[2J",
    ]


def test_a_run_that_was_stopped_before_anything_happened(run):
    summary = summarize(*run[:2], RunRecord({}, {}, [], []))
    assert (summary.makespan, summary.mean_service_time) == (0, None)
    assert "0 of 4 done, 4 unfinished" in str(summary)


def test_tasks_that_are_in_no_list_are_counted(run):
    summary = summarize(run[0], [], run[2])
    assert (summary.outcomes[TaskState.DONE], summary.makespan) == (2, 40)


def test_a_flood_of_reasons_is_cut_short(run):
    failed = {f"F{n}": TaskStatus(f"F{n}", TaskState.FAILED, reason="why") for n in range(50)}
    text = str(summarize(run[0], [], replace(run[2], tasks=failed)))
    assert text.count("failed: why") == 20
    assert "and 30 more" in text


def test_clock_times():
    assert [clock(s) for s in (0, 59.6, 845, 90061)] == ["0:00", "1:00", "14:05", "25:01:01"]


def test_spaces_and_joiners_of_other_scripts_stay_while_controls_are_spelt_out():
    assert printable("入庫\u3000A\u200cB") == "入庫\u3000A\u200cB"
    assert printable("\x1b\n\u2028\u202e") == r"\x1b\n\u2028\u202e"
