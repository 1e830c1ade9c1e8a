"""The report in headless Chromium, opened from a file with the network off."""

import csv
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import agv_scheduler as agv
from agv_scheduler.drawing import colours
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.events import Event
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.record import Rescheduling, RunRecord
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from agv_scheduler.report.floor_data import map_data
from agv_scheduler.report.floors import Floors
from agv_scheduler.report.templating import render
from support.histories import HOUR, SUNDAY, arguments, busy_fleet, long_sunday
from support.run_of_orders import run_of_orders
from support.tower import LIFT, TOWER, ride_run
from support.yard import YARD, backing_run

DEMO = Path(__file__).parents[2] / "config/demo"
MARKUP = "</script><img src=x onerror=alert(1)>"
FORMULA = '=SUM("a";@b)'
_FLAGS = ["--disable-gpu", "--disable-quic"]
_COLOURS = {"empty": "8cc4e8", "loaded": "12609c", "handling": "f0c030", "waiting": "d5500a"}
_COLOUR_AT = """(canvas, [x, y]) => [...canvas.getContext("2d").getImageData(x, y, 1, 1).data]
    .slice(0, 3).map((part) => part.toString(16).padStart(2, "0")).join("")"""
_PICTURE = "canvas => canvas.toDataURL()"

expect.set_options(timeout=30_000)


@pytest.fixture
def show(need, tmp_path):
    """Opens a run's report. Any console error, dialog or request fails the test."""
    if not shutil.which("chromium"):
        need(chromium="chromium")
    troubles, file = [], tmp_path / "report.html"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        page = browser.new_page(
            offline=True, viewport={"width": 1280, "height": 900}, timezone_id="America/Los_Angeles"
        )
        page.on("console", lambda message: message.type == "error" and troubles.append(message))
        page.on("pageerror", lambda error: troubles.append(error.stack))
        page.on("dialog", lambda dialog: (troubles.append(dialog), dialog.dismiss()))
        page.on("request", lambda asked: asked.url != file.as_uri() and troubles.append(asked))

        def show(*run):
            file.write_text(agv.render_report(*run), encoding="utf-8")
            page.goto(file.as_uri())
            expect(page.locator("body.ready, #problem:visible")).to_have_count(1)
            assert not troubles
            return page

        yield show
        browser.close()
    assert not troubles


def one_task_run():
    """One task along a corridor in 100 s, with a pause on the way."""
    site = parse_site(f"""
        name: "{MARKUP}"
        layout: {{grid: {{pitch: 1, rows: ....}}}}
        stations: {{"{MARKUP}": r0c1, B: r0c3}}
        vehicle_types:
          cart: {{speed: 1, radius: 0.4, battery: {{min: 5, drain: 0.5, charge: 1}}}}
        vehicles: {{"{MARKUP}": {{type: cart, start: r0c0}}}}
    """)
    log = [
        DoneStep(Step(Action.MOVE, "r0c1", 0), 0, 20),
        DoneStep(Step(Action.LOAD, "", 0, FORMULA), 20, 30),
        DoneStep(Step(Action.MOVE, "r0c2", 0), 30, 50),
        DoneStep(Step(Action.MOVE, "r0c3", 0), 70, 90),
        DoneStep(Step(Action.UNLOAD, "", 0, FORMULA), 90, 100),
    ]
    tasks = [
        Task(id=FORMULA, pickup=MARKUP, delivery="B", priority=-2),
        Task(id="T2", pickup="B", delivery="B"),
    ]
    statuses = {
        FORMULA: TaskStatus(FORMULA, TaskState.DONE),
        "T2": TaskStatus("T2", TaskState.FAILED, reason=MARKUP),
    }
    record = RunRecord({MARKUP: log}, statuses, [], [Rescheduling(50, MARKUP)])
    return site, tasks, record, [Event(at=50, kind="pause", subject=MARKUP, duration=20)]


def scrub(page, seconds):
    page.locator("#scrubber").fill(str(seconds))


def test_a_truck_turns_backs_round_a_curve_and_grows_with_its_load(show):
    page = show(*backing_run())
    fleet = page.locator("#fleet")
    shapes = Floors([YARD]).last.shapes

    def on_canvas(point):
        return [
            part * fleet.evaluate("c => c.width") / shapes.width for part in shapes.pixel(point)
        ]

    def colour(seconds, point):
        scrub(page, seconds)
        return fleet.evaluate(_COLOUR_AT, on_canvas(point))

    assert (colour(15, (0, -0.6)), colour(15, (0, 0.6))) == (_COLOURS["empty"], "000000")
    # Half way round the curve, its nose points back at where it came from.
    assert (colour(25, (2.6, 0.6)), colour(25, (3.4, 1.4))) == (_COLOURS["empty"], "000000")
    fleet.click(position=dict(zip("xy", on_canvas((2.3, 0.3)), strict=True)))
    expect(page.locator("#chosen-status")).to_contain_text("a to gate, tail first")
    page.locator("#chosen").select_option("")
    x, y = YARD.layout.nodes["bay"]
    assert colour(39.99, (x + 0.5, y)) == "000000"
    assert colour(41, (x + 0.5, y)) == _COLOURS["handling"]


def test_a_ride_a_door_and_a_closed_zone_show_on_all_levels_or_on_one(show):
    page = show(*ride_run())
    fleet, level = page.locator("#fleet"), page.locator("#level")
    shapes = Floors([TOWER]).last.shapes

    def colour(seconds, node, aside=0.0):
        scrub(page, seconds)
        x, y = shapes.drawing.nodes[node]
        factor = fleet.evaluate("c => c.width") / shapes.width
        return "#" + fleet.evaluate(_COLOUR_AT, [p * factor for p in shapes.pixel((x + aside, y))])

    assert colour(45, "g/r2c3", -0.4) == colours.RIDING
    expect(page.locator("#devices li")).to_have_text([f"{LIFT}going to u/r2c3, for v", "D1closed"])
    door = [colour(seconds, "g/r1c2", 1) for seconds in (1, 9.5, 95)]
    assert door == [colours.DOOR, "#000000", colours.ERROR]
    assert [colour(seconds, "u/r0c0") for seconds in (59, 61)] == ["#000000", colours.ERROR]
    expect(page.locator("#lifts td")).to_have_text([LIFT, "1", "1", "60.0", "20.0", "20.0"])

    names = page.locator("#backdrop text:visible", has_text="level")
    level.select_option(label="level g")
    expect(names).to_have_text(["level g"])
    page.locator("#chosen").select_option(label="v")
    expect(names).to_have_text(["level u"])
    level.select_option(label="all levels")
    expect(names).to_have_count(2)


def test_the_floor_is_drawn_without_the_scripts_of_the_replay(show):
    page = show(*ride_run())
    script = f"""([data]) => {{
        {render("floor_scripts.js")}
        const map = unpackMap(data);
        const [floor] = map.floors;
        const pose = {{ ...floor.named.get("u/r0c0"), heading: 0 }};
        const vehicles = [{{ name: "live", pose, radius: 0.6, fill: COLOURS.PAUSED, loads: 0 }}];
        const view = new FloorView(map, {{}});
        view.show({{ floor, vehicles, routes: [], closed: [], devices: new Map() }});
        return view.view.onScreen(pose);
    }}"""
    at = page.evaluate(script, [map_data(Floors([TOWER]))])
    assert "#" + page.locator("#fleet").evaluate(_COLOUR_AT, at) == colours.PAUSED


def test_the_demo_plays_pauses_scrubs_and_stops_at_its_end(show):
    site, tasks = agv.read_site(DEMO / "site.yaml"), agv.read_tasks(DEMO / "tasks.csv")
    page = show(site, tasks, agv.simulate(site, tasks, options=agv.Options(effort=0.1)))
    play, now, fleet = (page.locator(name) for name in ("#play", "#now", "#fleet"))
    at_start = fleet.evaluate(_PICTURE)
    play.click()
    expect(now).not_to_have_text(re.compile(r"^\d s"))
    play.click()
    expect(play).to_have_text("Play")
    assert fleet.evaluate(_PICTURE) != at_start

    page.locator("#scrubber").click()
    middle = page.locator("#scrubber").evaluate("input => input.value / input.max")
    assert middle == pytest.approx(0.5, abs=0.02)
    scrub(page, 0)
    assert fleet.evaluate(_PICTURE) == at_start

    page.locator("#speed").select_option("1000")
    play.click()
    expect(page.locator("#progress b")).to_have_text(["0", "0", "60"])
    expect(play).to_have_text("Play")

    service = page.locator("#tasks th", has_text="Service")
    for descending in (False, True):
        service.click()
        times = list(map(float, page.locator("#tasks td:nth-child(10)").all_inner_texts()))
        assert len(times) == 50 and times == sorted(times, reverse=descending)
    page.locator("#tasks input").fill("t60")
    expect(page.locator("#tasks td:first-child")).to_have_text(["T60"])


def test_the_replay_and_the_charts_show_what_the_record_says(show):
    page = show(*one_task_run())
    fleet, status = page.locator("#fleet"), page.locator("#chosen-status")
    box = fleet.bounding_box()
    middle = [box["width"] / 2, box["height"] / 2 + 25]
    assert fleet.evaluate(_COLOUR_AT, middle) != _COLOURS["loaded"]
    scrub(page, 40)
    assert fleet.evaluate(_COLOUR_AT, middle) == _COLOURS["loaded"]
    fleet.click(position=dict(zip("xy", middle, strict=True)))
    expect(status).to_contain_text("loaded travel, r0c1 to r0c2")
    expect(status).to_contain_text("battery 80 %")

    gantt = page.locator("#gantt canvas")
    right = gantt.bounding_box()["width"] - 24

    def bar_at(share):
        return {"x": 96 + share * (right - 96), "y": 51}

    for share, activity in ((0.1, "empty"), (0.25, "handling"), (0.4, "loaded"), (0.68, "waiting")):
        assert gantt.evaluate(_COLOUR_AT, list(bar_at(share).values())) == _COLOURS[activity]
    gantt.click(position=bar_at(0.6))
    expect(page.locator("#now")).to_have_text("1 min")
    expect(status).to_contain_text("waiting at r0c2\npaused since 50 s")
    expect(page.locator("#worst td")).to_have_text(["r0c2", "1", "20 s"])

    gantt.drag_to(gantt, source_position=bar_at(0.52), target_position=bar_at(0.68))
    assert gantt.evaluate(_COLOUR_AT, list(bar_at(0.1).values())) == _COLOURS["waiting"]
    page.locator("#all-time").click()
    assert gantt.evaluate(_COLOUR_AT, list(bar_at(0.1).values())) == _COLOURS["empty"]


def test_orders_show_their_loads_calls_and_what_a_vehicle_stands_by_for(show):
    page = show(*run_of_orders())
    page.locator("#chosen").select_option(index=1)
    both = "task T1: A to C via WRAP\ntask T2: A to D"
    for time, text in {
        5: "idle at r0c0\ntask T1: A to C via WRAP\nnext task T2: A to D\nbooked for 10 s",
        30: f"handling at r0c1\ncall at WRAP for T1\n{both}",
        37: f"awaiting confirmation at r0c1\n{both}",
        60: "loaded travel, r0c2 to r0c3\ntask T2: A to D",
        75: "idle at r0c3\nnext task T4: D to D\nfollows T3",
    }.items():
        scrub(page, time)
        expect(page.locator("#chosen-status")).to_have_text(text)
    first = page.locator("#tasks tbody tr").first.locator("td").all_inner_texts()
    assert first[:6] == ["T1", "done", "A", "WRAP", "C (of DOCKS)", "2"]


def test_names_stay_text_in_the_page_and_in_the_saved_table(show):
    page = show(*one_task_run())
    page.locator("#chosen").select_option(index=1)
    page.locator("#gantt").hover(position={"x": 200, "y": 60})
    for shown in (
        "h1",
        "#chosen-name",
        "#tooltip",
        "#battery-legend",
        ".reschedulings",
        "td.reason >> nth=0",
    ):
        expect(page.locator(shown)).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0
    with page.expect_download() as saving:
        page.locator("#tasks .export").click()
    with saving.value.path().open(encoding="utf-8-sig", newline="") as file:
        failed, done = csv.DictReader(file)
    assert failed["Reason"] == done["From"] == MARKUP
    assert (done["Task"], done["Priority"]) == ("'=SUM(\"a\";'@b)", "-2")


def test_a_fleet_of_500_can_be_searched_and_an_empty_run_opened(show):
    cart = {"speed": 1, "radius": 0.4, "battery": {"min": 5, "drain": 0.1, "charge": 1}}
    site = agv.Site(
        layout=Layout.from_grid(["." * 100] * 10, 1),
        stations={},
        vehicle_types={"cart": cart},
        vehicles={
            f"v{n}": {"type": "cart", "start": f"r{n // 100 * 2}c{n % 100}"} for n in range(500)
        },
    )
    logs = {
        f"v{n}": [
            DoneStep(Step(Action.MOVE, f"r{n // 100 * 2 + step % 2}c{n % 100}", 0), step, step + 1)
            for step in range(1, 100)
        ]
        for n in range(500)
    }
    page = show(site, [], RunRecord(logs, {}, [], []))
    scrub(page, 50.5)
    expect(page.locator("#doing b").first).to_have_text("500")
    page.locator("#closer").click(click_count=3)
    page.locator("#chosen").select_option(label="v499")
    expect(page.locator("#gantt-pages span")).to_have_text("vehicles 481 to 500 of 500")
    expect(page.locator("#chosen-status")).to_contain_text("r9c99 to r8c99")
    assert not page.locator("#backdrop").get_attribute("viewBox").startswith("0 0")

    page = show(site, [], RunRecord({}, {}, [], []))
    expect(page.locator("#doing b").last).to_have_text("500")


def test_a_day_shows_the_sites_clocks_and_the_revision_in_force(show):
    page = show(*arguments(long_sunday(MARKUP)))
    now, status = page.locator("#now"), page.locator("#chosen-status")
    expect(now).to_have_text("Sun 2026-10-25 00:00:00 CEST")
    expect(page.locator("#progress b")).to_have_text(["0", "1", "0"])
    page.locator("#chosen").select_option(label="v")
    scrub(page, SUNDAY + 2.5 * HOUR)
    expect(now).to_have_text("Sun 2026-10-25 02:30:00 CEST")
    expect(status).to_contain_text("downtime at r0c1\ntask late: A to DOCK\nbattery 60 %")
    scrub(page, SUNDAY + 3.5 * HOUR)
    expect(now).to_have_text("Sun 2026-10-25 02:30:00 CET")

    names = page.locator('#backdrop .revision[display="inline"] text')
    page.locator("#chosen").select_option(label="new")
    expect(names).to_have_text(["A", "B"])
    expect(status).to_have_text("off the floor")
    # The same spot beside v, which stands on r0c2 and doubles its radius with the change.
    box = page.locator("#fleet").bounding_box()
    beside = [box["width"] / 2 - 55, box["height"] / 2 + 33]
    assert page.locator("#fleet").evaluate(_COLOUR_AT, beside) == "000000"
    scrub(page, SUNDAY + 14 * HOUR)
    assert page.locator("#fleet").evaluate(_COLOUR_AT, beside) == "ffffff"
    expect(names).to_have_text(["A", "DOCK", "NEW"])
    expect(status).to_have_text("idle at r0c5\nbattery 90 %")

    chart = page.locator("#deliveries")
    chart.hover(position={"x": 96 + 3.5 / 25 * (chart.bounding_box()["width"] - 120), "y": 99})
    expect(page.locator("#tooltip")).to_have_text(
        "from Sun 2026-10-25 02:00:00 CET\nto Sun 2026-10-25 03:00:00 CET\n1 delivered\n1 late"
    )
    for shown in ("#site-changes", "#commands"):
        expect(page.locator(shown)).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0

    page.locator("#tasks input").fill("late")
    times = ["01:00:00", "02:00:00+02:00", "02:00:10+02:00", "02:00:50+01:00", "02:00:50+02:00"]
    expect(page.locator("#tasks td.moment")).to_have_text([f"2026-10-25 {at}" for at in times])
    with page.expect_download() as saving:
        page.locator("#tasks .export").click()
    with saving.value.path().open(encoding="utf-8-sig", newline="") as file:
        (late,) = csv.DictReader(file)
    assert (late["Submitted"], late["Late (s)"]) == ("2026-10-25T01:00:00+02:00", "3600.0")


def test_a_weeks_schedule_is_not_blank_and_its_end_is_replayed(show, monkeypatch):
    monkeypatch.setattr("agv_scheduler.report.page.MOST_REPLAYED_STEPS", 5000)
    page = show(*arguments(busy_fleet(days=7, vehicles=1)))
    expect(page.locator("#now")).to_contain_text("Sun 2026-10-25")
    expect(page.locator("#replay-limit")).to_be_visible()
    gantt = page.locator("#gantt canvas")
    hour = (gantt.bounding_box()["width"] - 120) / 169
    # Loaded travel is at the foot of the row, all through Monday's shifts but for the charging.
    foot = [gantt.evaluate(_COLOUR_AT, [96 + at * hour, 46]) for at in range(7, 21)]
    assert foot.count(_COLOURS["loaded"]) >= 10
    assert gantt.evaluate(_COLOUR_AT, [96 + 3 * hour, 46]) == "000000"
