import re
from dataclasses import replace
from itertools import pairwise

from agv_scheduler.model.layout import Layout
from agv_scheduler.model.record import Rescheduling, RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.report.gantt import Gantt
from agv_scheduler.report.page import render_report
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.terminal import terminal_gantt
from support.histories import packed_run


def test_the_terminal_chart(run):
    assert terminal_gantt(Gantt.of(ShownRun(*run)), width=48, ascii_only=True).plain.split(
        "\n"
    ) == [
        "                                   R1",
        "[red]v ----==##....##==++++        |.==######==",
        "idler                              |           ",
        "       |0 s      |10 s     |20 s     |30 s",
        "- empty travel  # loaded travel  = handling  . waiting  + charging",
        "R1 rescheduled at 28 s: <b>T2 arrived (3 released)",
    ]


def test_hundreds_of_reschedulings_are_thinned_but_arrivals_stay(run):
    site, tasks, record = run
    reschedulings = [Rescheduling(tenth / 10, "news") for tenth in range(400)]
    gantt = Gantt.of(ShownRun(site, tasks, replace(record, reschedulings=reschedulings)))
    times = [rescheduling.at for rescheduling in gantt.labelled_reschedulings(spacing=0.1, most=6)]
    assert len(times) <= 6
    assert 28 in times
    assert max(times) > 32
    assert min(later - earlier for earlier, later in pairwise(times)) >= 4


def test_names_stay_text_and_nothing_is_fetched(run):
    page = render_report(*run)
    for name in ("<i>hall", "<b>T2", "<script>"):
        assert name not in page
        assert name.replace("<", "&lt;").replace(">", "&gt;") in page
    assert not re.search(r"https?:|src=|@import|url\(", page)


def test_tasks_with_a_reason_head_the_table(run):
    table = re.search(r'id="tasks".*?</section>', render_report(*run), re.DOTALL)[0]
    rows = re.findall(r'<tr><td class="text">(.*?)<td', table)
    assert rows == ["T3", "T1", "&lt;b&gt;T2", "T4"]


def test_a_run_without_steps_can_be_drawn(run):
    empty = (run[0], [], RunRecord({}, {}, [], []))
    assert "0 of 0 done" in render_report(*empty)
    assert terminal_gantt(Gantt.of(ShownRun(*empty)), width=5).plain.startswith("[red]v ")


def test_the_page_stays_small_for_500_vehicles_in_stop_and_go_traffic():
    site = Site(
        layout=Layout.from_grid(["." * 500], 1),
        stations={},
        vehicle_types={"cart": {"speed": 1, "radius": 0.4}},
        vehicles={f"v{n}": {"type": "cart", "start": f"r0c{n}"} for n in range(500)},
    )
    log = [DoneStep(Step(Action.MOVE, "", 0), 3 * n, 3 * n + 2) for n in range(300)]
    page = render_report(site, [], RunRecord(dict.fromkeys(site.vehicles, log), {}, [], []))
    assert packed_run(page)["tables"]["vehicles"][1]["values"] == ["cart"] * 500
    assert len(page) < 1_000_000
