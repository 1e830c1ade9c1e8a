import json
from pathlib import Path

import pytest

import agv_scheduler as agv
from agv_scheduler.model.plan import PlannedTask
from agv_scheduler.report.plan import job_lines
from support.rounds import BATTERY, changed, line, mixed, trips


def test_plan_prints_and_saves_who_does_what_and_when(run):
    result = run("plan site.yaml tasks.csv --out out/plan.json")
    assert result.status == 0
    assert "agv1: 2 tasks\n  0:00 to 0:08  T1  A -> B\n  0:20 to 0:28  T2  B -> A\n" in result.out
    assert "Makespan           28.0 s, the least possible" in result.out
    saved = json.loads(Path("out/plan.json").read_text())
    assert saved["figures"]["makespan"] == {"planned": 28, "bound": 28}
    job = {"do": "transport", "task": "T2", "pickup": "B", "delivery": "A"}
    assert saved["vehicles"]["agv1"][1] == job | {"start": 20, "loading": 20, "end": 28}


def test_brief_prints_the_figures_with_their_distance_from_the_bound(run):
    Path("tasks.csv").write_text("pickup,delivery,deadline\nA,B,5\nA,B,\n")
    out = run("plan site.yaml tasks.csv --brief").out
    assert "->" not in out
    assert "Mean service time  15.0 s, 25.0% above the lower bound of 12.0 s" in out
    assert "Lateness           3.0 s" in out


def test_a_charge_is_shown_with_its_charger_and_target(run):
    site = Path("site.yaml").read_text().replace("r0c0}\n", "r0c0, battery: 22}\n")
    battery = "unload_time: 1, battery: {min: 20, drain: 1, charge: 2}}"
    Path("site.yaml").write_text(site.replace("unload_time: 1}", battery))
    out = run("plan site.yaml tasks.csv --out plan.json").out
    first = json.loads(Path("plan.json").read_text())["vehicles"]["agv1"][0]
    assert (first["do"], first["charger"], first["start"]) == ("charge", "C", 4)
    assert f"charge at C to {first['until']:.0f} %" in out


def test_tasks_that_cannot_be_planned_are_named_with_status_1(run):
    Path("tasks.csv").write_text("id,pickup,delivery,requires\nT1,A,B,fly\nT2,A,Z,\n")
    result = run("plan site.yaml tasks.csv")
    assert result.status == 1
    assert "0 of 2 planned" in result.out
    assert "T1 not planned: no vehicle can fly" in result.out


def test_the_exact_model_reports_its_proof(run):
    Path("tasks.csv").write_text("pickup,delivery\nA,B\nA,B\n")
    out = run("plan site.yaml tasks.csv --method milp --objective cost").out
    assert "Objective          22.0, the least possible" in out


@pytest.mark.parametrize("command", ["plan", "simulate"])
def test_too_much_for_the_exact_model_is_an_error_that_names_the_limit(run, command):
    Path("tasks.csv").write_text("pickup,delivery\n" + "A,B\n" * 30)
    result = run(f"{command} site.yaml tasks.csv --method milp")
    assert result.status == 2
    assert "method milp: it takes at most 20 tasks at a time, not 30" in result.err


@pytest.mark.parametrize("options", ["--out tasks.csv", "--effort -1", "--method magic"])
def test_bad_options_are_refused(run, options):
    assert run(f"plan site.yaml tasks.csv {options}").status == 2
    assert Path("tasks.csv").read_text().startswith("id,")


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_with_releases_is_in_order_and_above_its_bounds(seed):
    site, tasks = mixed(seed, tasks=12, vehicles=3, batteries=True)
    tasks = [task.model_copy(update={"release": 15 * (n % 4)}) for n, task in enumerate(tasks)]
    plan = agv.plan(site, tasks)
    starts = {}
    for jobs in plan.vehicles.values():
        times = [time for job in jobs for time in (job.start, job.end)]
        assert times == sorted(times)
        starts |= {job.task: job.start for job in jobs if isinstance(job, PlannedTask)}
    assert all(starts[task.id] >= task.release for task in tasks)
    assert all(0 < f.bound <= f.planned for f in (plan.makespan, plan.service, plan.cost))


def test_a_lone_vehicle_runs_just_as_planned():
    site = line([3], turn_rate=90, load_time=2)
    tasks = trips((5, 20), (20, 0), release=[0, 40])
    run = agv.summarize(site, tasks, agv.simulate(site, tasks))
    assert agv.plan(site, tasks).makespan.planned == pytest.approx(run.makespan)


def test_the_expected_delay_counts_a_meeting_at_a_station():
    plan = agv.plan(
        line([0, 20], unload_time=4), trips((0, 10), (20, 10)), agv.Options(method="nearest")
    )
    assert plan.expected_delay == pytest.approx(5)


def test_a_task_beyond_the_remaining_charge_is_left_out_with_a_reason():
    plan = agv.plan(line([0], [], [35], battery=BATTERY), trips((0, 10), (0, 12)))
    assert list(plan.unplanned) == ["T1"]
    assert "charge" in plan.unplanned["T1"]


def test_a_plan_shows_calls_chosen_members_and_loads_that_ride_together():
    site = changed(line([0], capacity=2), groups={"DOCKS": ("r0c20", "r0c9")})
    tasks = trips((0, "DOCKS"), (2, 8), (9, 12), via=[(), (), ("r0c15",)], size=[1, 1, 2])
    plan = agv.plan(site, tasks)
    assert list(job_lines(plan)) == [
        "v0: 3 tasks",
        "  0:00 to 0:00  T0  load at r0c0",
        "  0:00 to 0:08  T1  r0c2 -> r0c8",
        "  0:08 to 0:09  T0  unload at r0c9",
        "  0:09 to 0:18  T2  r0c9 -> r0c15 -> r0c12",
    ]
    assert plan.vehicles["v0"][0] == PlannedTask("T0", "r0c0", "r0c9", 0, 0, 9)


def test_the_file_lists_each_stop(run):
    run("plan site.yaml tasks.csv --out plan.json")
    load, unload, *_ = json.loads(Path("plan.json").read_text())["stops"]["agv1"]
    assert load == {"do": "load", "task": "T1", "station": "A", "leaves": 0, "start": 0, "end": 1}
    assert (unload["do"], unload["station"], unload["start"]) == ("unload", "B", 7)


def test_a_broken_sequence_is_left_out_with_its_reasons():
    after = [(), ("T0",), ("T1",), ("T3",), ("T9",)]
    tasks = trips(*[(0, 1)] * 5, after=after, requires=[("fly",), (), (), (), ()])
    reasons = agv.plan(line([0]), tasks).unplanned
    assert reasons["T2"] == "it comes after T1, which is not planned"
    assert "itself" in reasons["T3"] and "no such task" in reasons["T4"]
