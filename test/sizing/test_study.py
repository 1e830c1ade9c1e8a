import csv
import re
from dataclasses import replace

import pytest

import agv_scheduler as agv
from agv_scheduler.formats.site import parse_site
from agv_scheduler.sizing.advice import advice
from agv_scheduler.sizing.page import render_sizing
from agv_scheduler.sizing.result import Goal
from agv_scheduler.sizing.study import size_fleet
from agv_scheduler.sizing.table import sizing_csv

TYPE = "=<b>cart"
QUICK = agv.Options(effort=0.05)


def hall(battery=None):
    """Three pairs of stations, with handling so slow that each pair has work for one vehicle."""
    return parse_site(f"""
        name: <i>hall
        layout: {{grid: {{pitch: 1, rows: "........\\n........\\n........\\n........"}}}}
        stations: {{A0: r0c0, B0: r0c1, A1: r0c3, B1: r0c4, A2: r0c6, B2: r0c7}}
        chargers: {{C: r3c0}}
        parking: [r3c2, r3c3, r3c4, r3c5, r3c6, r3c7]
        vehicle_types:
          "{TYPE}": {{speed: 2, radius: 0.4, load_time: 100, battery: {battery or "null"}}}
        vehicles: {{v: {{type: "{TYPE}", start: r3c1, battery: 50}}}}
    """)


def waves(**fields):
    return [
        agv.Task(id=f"T{wave}{n}", pickup=f"A{n}", delivery=f"B{n}", release=110 * wave, **fields)
        for wave in range(4)
        for n in range(3)
    ]


@pytest.fixture(scope="module")
def sizing():
    return size_fleet(hall(), waves(), options=QUICK)


def test_the_search_finds_where_more_vehicles_stop_helping(sizing):
    assert [trial.vehicles for trial in sizing.trials] == [1, 2, 3, 4, 5]
    assert sizing.recommended.vehicles == 3
    assert advice(sizing)[0].startswith("Recommended: 3 vehicles; ")


def test_the_sites_own_fleet_has_the_figures_of_simulate(sizing):
    summary = agv.summarize(hall(), waves(), agv.simulate(hall(), waves(), options=QUICK))
    own = sizing.trials[0]
    assert (own.makespan, own.mean_service) == (summary.makespan, summary.mean_service_time)
    assert own.throughput == pytest.approx(3600 * 12 / summary.makespan)


def test_a_goal_picks_the_smallest_fleet_that_reaches_it(sizing):
    modest = replace(sizing, goal=Goal(service=sizing.trials[1].mean_service))
    assert modest.recommended.vehicles == 2
    hopeless = replace(sizing, goal=Goal(throughput=1000))
    assert hopeless.recommended.vehicles == 3
    assert "No fleet tried reaches 1000 tasks/h." in advice(hopeless)


@pytest.mark.parametrize("flaw", [{"delivered": 11}, {"late": 1}])
def test_a_fleet_that_drops_a_task_or_is_late_is_passed_over(sizing, flaw):
    trials = tuple(replace(t, **flaw) if t.vehicles <= 3 else t for t in sizing.trials)
    assert replace(sizing, trials=trials).recommended.vehicles == 4


@pytest.mark.parametrize(
    ("flaw", "ground"),
    [({"delivered": 11}, "delivers as many tasks"), ({"late": 1}, "keeps every deadline")],
)
def test_the_advice_says_why_a_smaller_fleet_that_reaches_the_goal_lost(sizing, flaw, ground):
    trials = tuple(replace(t, **flaw) if t.vehicles <= 3 else t for t in sizing.trials)
    said = advice(replace(sizing, trials=trials, goal=Goal(throughput=1)))
    assert f"It is the smallest fleet tried that {ground} and reaches 1 tasks/h." in said


def test_a_goal_that_only_a_fleet_which_drops_tasks_reaches_is_not_called_unreached(sizing):
    trials = (replace(sizing.trials[0], delivered=1, mean_service=1), *sizing.trials[1:])
    said = advice(replace(sizing, trials=trials, goal=Goal(service=2)))
    assert said[1].startswith("No fleet tried that delivers as many tasks reaches")


def test_a_range_that_ends_too_soon_says_so(sizing):
    assert "No larger fleet was tried" in advice(replace(sizing, trials=sizing.trials[:2]))[-1]


def test_a_charger_is_added_where_one_holds_the_fleet_up():
    site = hall("{min: 10, max: 60, drain: 0.2, charge: 0.2}")
    sizing = size_fleet(site, waves(), vehicles=[3], options=QUICK)
    one = sizing.trials[0]
    best = sizing.recommended
    assert one.chargers == 1 < best.chargers
    assert best.mean_service < 0.9 * one.mean_service
    assert one.steady_chargers == pytest.approx(3 * one.utilisation)
    assert "More chargers" in render_sizing(sizing)


def test_fleets_are_compared_again_with_the_added_chargers():
    site = hall("{min: 10, max: 60, drain: 0.2, charge: 0.2}")
    sizing = size_fleet(site, waves(), vehicles=[2, 3], options=QUICK)
    assert [trial.vehicles for trial in sizing.by_vehicles] == [2, 3]
    assert sizing.by_vehicles[0].chargers >= sizing.recommended.chargers > 1


def test_tasks_that_no_fleet_can_serve_give_their_reason_and_no_advice():
    sizing = size_fleet(hall(), waves(requires=("tow",)), options=QUICK)
    assert sizing.recommended is None
    assert advice(sizing)[:2] == ["No fleet delivered any task.", "T00: no vehicle can tow"]
    assert "no vehicle can tow" in render_sizing(sizing)


def test_the_page_plots_each_fleet_and_names_stay_text(sizing):
    page = render_sizing(sizing)
    plotted = re.findall(r"vehicles: (\d); throughput: ([\d.]+)", page)
    assert plotted == [(str(t.vehicles), f"{t.throughput:.1f}") for t in sizing.trials]
    assert "<i>hall" not in page and TYPE not in page and "=&lt;b&gt;cart" in page


def test_no_cell_of_the_table_is_a_formula(sizing):
    header, *rows = csv.reader(sizing_csv(sizing).splitlines())
    assert header[-2] == f"Type {TYPE}"
    assert [row[-1] for row in rows] == ["no", "no", "yes", "no", "no"]
    assert not [cell for row in (header, *rows) for cell in row if cell.startswith(tuple("=+-@"))]
