"""Sites with footprints, reversing and curves, over ROS with noisy vehicles."""

from pathlib import Path

import pytest

import agv_scheduler as agv
from support.judging import NOISY
from support.shared import CASES, needs_shared, referee_objection

CONFIG = Path(__file__).parents[2] / "config/gazebo"


def run_noisy(graph, folder, site_file, tasks_file):
    """The record, which is also in run.json. All tasks must be done, and `verify` content."""
    flags = ("--sim", "--speed", 30, "--driver", "simulated", "--until-done", "--out", "run.json")
    up = graph.up(site_file, "--tasks", tasks_file, *flags)
    assert up.wait() == 0, up.output
    assert "without noise" not in up.output
    record = agv.read_record(folder / "run.json")
    site = agv.read_site(site_file)
    assert agv.verify_record(site, agv.read_tasks(tasks_file), record, slack=NOISY) == []
    assert {status.state.value for status in record.tasks.values()} == {"done"}
    return record


def test_noisy_trucks_back_into_bays_over_ros(graph, tmp_path):
    record = run_noisy(graph, tmp_path, CONFIG / "bays.yaml", CONFIG / "bays.csv")
    steps = [done.step for steps in record.vehicles.values() for done in steps]
    assert {"bay1", "bay2", "bay3", "bend"} <= {step.node for step in steps if step.reverse}


@needs_shared
@pytest.mark.parametrize("case", ["reverse-into-bay", "narrow-aisles", "wide-load"])
def test_shared_shapes_pass_the_referee_with_noisy_vehicles(graph, tmp_path, case):
    folder = CASES / "field/shapes" / case
    run_noisy(graph, tmp_path, folder / "site.yaml", folder / "tasks.csv")
    assert not referee_objection(folder, tmp_path / "run.json", "--slack", NOISY)
