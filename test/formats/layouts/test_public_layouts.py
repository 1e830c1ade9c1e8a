"""Other people's layouts, where they lie beside the checkout: import, check, work and judgement."""

import pytest

from agv_scheduler import InputError
from agv_scheduler.cli.main import app
from support.shared import PUBLIC, referee_objection

KINDS = ("xml", "yaml", "geojson", "lif.json", "map")
LAYOUTS = sorted(file for kind in KINDS for file in PUBLIC.glob(f"*/*.{kind}"))
DEAD_ENDS = ("PlantModelV", "example_10_03", "example_10_04", "example_10_09", "example_10_19")
"""These only show a format's keys. Every way in them ends where a vehicle cannot get away."""


def status_of(*arguments):
    with pytest.raises(SystemExit) as stopped:
        app(list(map(str, arguments)))
    return stopped.value.code or 0


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.name)
def test_it_imports_and_the_referee_accepts_a_workload(layout, tmp_path):
    site, tasks, run = (tmp_path / name for name in ("site.yaml", "tasks.csv", "run.json"))
    assert status_of("import", layout, "--out", site) == 0
    assert status_of("check", site) in (0, 1)
    if layout.name.startswith(DEAD_ENDS):
        with pytest.raises(InputError, match="no vehicle can carry a load"):
            status_of("generate", site, "--out", tasks)
        return
    assert status_of("generate", site, "--tasks", 10, "--out", tasks) == 0
    assert status_of("simulate", site, tasks, "--out", run) == 0
    assert referee_objection(tmp_path, run) == ""
