import json
import math
from importlib.util import find_spec

import pytest

import agv_scheduler as agv
from agv_scheduler.planning.search import default
from benchmarks import shipments
from benchmarks.__main__ import PARTS, main
from benchmarks.execution import execute
from benchmarks.figures import change
from benchmarks.instances import Instance, generate, with_capacity
from benchmarks.planned import FirstRound
from benchmarks.solvers import Routing, ortools_trace, pyvrp_trace
from benchmarks.targets import targets
from support.rounds import floor, line, trips


def test_every_part_runs_and_is_reported(tmp_path):
    rivals = find_spec("pyvrp") and find_spec("ortools")
    parts = [part for part in PARTS if rivals or part not in ("solvers", "several-loads")]
    main([*parts, "--quick", "--seeds", "1", "--out", str(tmp_path)])
    text = (tmp_path / "results.md").read_text(encoding="utf-8")
    assert all(f"## {part}\n" in text for part in parts)
    assert len(json.loads((tmp_path / "table2.json").read_text())) == 6
    assert (tmp_path / "grid.png").exists() == bool(find_spec("matplotlib"))
    (tmp_path / "results.md").unlink()
    main(["--redraw", "--out", str(tmp_path)])
    assert (tmp_path / "results.md").read_text(encoding="utf-8") == text


def test_an_unknown_part_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["table3"])
    assert "there is no part 'table3'" in capsys.readouterr().err


def test_a_seed_gives_one_instance_and_a_large_fleet_more_halls():
    assert generate(20, 4, 1) == generate(20, 4, 1) != generate(20, 4, 2)
    assert len(generate(5, 30, 0).site.stations) == 2 * len(generate(5, 4, 0).site.stations) == 78


def test_a_lone_vehicle_has_no_delay_and_waiting_for_a_release_is_not_work():
    tasks = trips((2, 10), (5, 0), release=[0, 100])
    figures = execute(Instance(line([0], load_time=1), tasks), agv.Options())
    assert (figures["completion"], figures["delay"], figures["makespan"]) == (22, 0, 111)


def test_waiting_for_a_station_is_delay():
    site = floor(["......."] * 3, ["r1c0", "r1c6"], unload_time=10)
    tasks = trips(("r1c0", "r1c3"), ("r1c6", "r1c3"))
    figures = execute(Instance(site, tasks), agv.Options(method="nearest"))
    assert figures["delay"] >= 10
    assert figures["completion"] == pytest.approx(2 * 13 + figures["delay"])


def test_a_target_is_missed_when_the_margin_is_too_small():
    def rows(**completions):
        return {
            "grid": [{"method": m, "completion": c, "delay": 1} for m, c in completions.items()]
        }

    assert next(targets(rows(default=86, sequential=100))).met
    assert not next(targets(rows(default=87, sequential=100))).met


def test_a_change_that_is_the_same_on_every_instance_has_no_error():
    ours, theirs = [{"x": 9}, {"x": 18}], [{"x": 10}, {"x": 20}]
    assert change(ours, theirs, "x") == pytest.approx((-10, 0))


def test_the_judge_of_solvers_refuses_broken_rules():
    first = FirstRound(Instance(line([0, 20]), trips((0, 5), (5, 9))))
    routing = Routing.of(first.problem, [1, 2], 19)
    assert routing.cost([[0, 1], []]) == 9
    assert routing.cost([[0], [1]]) == 5 + 2 * 19
    assert routing.cost([[0], []]) == routing.cost([[], [0, 1]]) == math.inf


@pytest.mark.parametrize(
    ("package", "solver"), [("pyvrp", pyvrp_trace), ("ortools", ortools_trace)]
)
def test_each_rival_is_posed_the_planners_problem(package, solver):
    pytest.importorskip(package)
    first = FirstRound(
        generate(5, 2, 0, soc_range=None), objective="cost", without="conflict-forecast"
    )
    routing = Routing.of(first.problem, first.rates, 2000)
    ours = first.planner.plan(first.request).value * sum(first.rates) / 2
    assert routing.cost(solver(routing, 0.5, 0)[-1][1]) == pytest.approx(ours)


def test_the_judge_of_shipments_refuses_broken_rules():
    first = FirstRound(Instance(line([0, 20], capacity=2), trips((0, 5), (1, 6), (2, 7))))
    problem = shipments.Shipments.of(first.problem, 19)
    assert problem.cost([[0, 1, 3, 4, 2, 5], []]) == 15
    overloaded, unloaded_first, handed_over, late = (
        [[0, 1, 2, 3, 4, 5], []],
        [[3, 0, 1, 4, 2, 5], []],
        [[0, 1, 3, 4, 2], [5]],
        [[0, 1, 3, 4], [2, 5]],
    )
    assert set(map(problem.cost, (overloaded, unloaded_first, handed_over, late))) == {math.inf}


@pytest.mark.parametrize(
    ("package", "solver"), [("pyvrp", shipments.pyvrp_trace), ("ortools", shipments.ortools_trace)]
)
def test_each_rival_is_posed_the_planners_problem_with_several_loads(package, solver):
    pytest.importorskip(package)
    instance = with_capacity(generate(4, 2, 0, soc_range=None), 3)
    first = FirstRound(instance, objective="cost", without="conflict-forecast")
    problem = shipments.Shipments.of(first.problem, 2000)
    context = first.prepare()
    solution = default.solve(context).solution
    ours = problem.cost(problem.queues_of(first.problem, solution))
    assert ours == pytest.approx(context.evaluate(solution))
    assert problem.cost(solver(problem, 0.5, 0, True)[-1][1]) == pytest.approx(ours)
