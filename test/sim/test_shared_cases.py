"""The project's acceptance cases under their own referee, where those lie beside the checkout."""

import pytest
import yaml

from agv_scheduler import Options, read_events, read_site, read_tasks, simulate, write_record
from support.shared import CASES, referee_objection

PASSING = ("hard/*", "paper/*", "kiva/small-50-f2", "field/sense/*")
FOLDERS = sorted(case for pattern in PASSING for case in CASES.glob(pattern))


@pytest.mark.parametrize("case", FOLDERS, ids=lambda case: case.name)
def test_the_referee_accepts_the_run(case, tmp_path):
    site, tasks = read_site(case / "site.yaml"), read_tasks(case / "tasks.csv")
    script, expect = case / "events.yaml", case / "expect.yaml"
    events = read_events(script, site, tasks) if script.exists() else ()
    expected = yaml.safe_load(expect.read_text()) if expect.exists() else {}
    options = Options(expected.get("objective", "balanced"))
    write_record(simulate(site, tasks, events, options), tmp_path / "run.json")
    assert referee_objection(case, tmp_path / "run.json") == ""
