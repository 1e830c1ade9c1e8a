"""Other people's layouts, where they lie beside the checkout: import, check, work and judgement."""

import json
import math
from itertools import pairwise

import pytest

from agv_scheduler import InputError, read_site
from agv_scheduler.cli.main import app
from support.shared import PUBLIC, needs_shared, referee_objection

KINDS = ("xml", "yaml", "geojson", "lif.json", "map")
LAYOUTS = sorted(file for kind in KINDS for file in PUBLIC.glob(f"*/*.{kind}"))
DEAD_ENDS = ("PlantModelV", "example_10_03", "example_10_04", "example_10_09", "example_10_19")
"""These only show a format's keys. Every way in them ends where a vehicle cannot get away."""
ONE_PLACE = "example_10_14"
"""A vehicle can come back to only one node outside its lift, and a task needs two."""


def status_of(*arguments):
    with pytest.raises(SystemExit) as stopped:
        app(list(map(str, arguments)))
    return stopped.value.code or 0


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.name)
def test_it_imports_and_the_referee_accepts_a_workload(layout, tmp_path):
    site, tasks, run = (tmp_path / name for name in ("site.yaml", "tasks.csv", "run.json"))
    assert status_of("import", layout, "--out", site) == 0
    assert status_of("check", site) in (0, 1)
    if layout.name.startswith((*DEAD_ENDS, ONE_PLACE)):
        with pytest.raises(InputError, match="no vehicle can carry a load"):
            status_of("generate", site, "--out", tasks)
        return
    assert status_of("generate", site, "--tasks", 10, "--out", tasks) == 0
    assert status_of("simulate", site, tasks, "--out", run) == 0
    assert referee_objection(tmp_path, run) == ""


def served(layout, folder, tasks):
    """The site, and the record of a run that the referee accepts."""
    site, run = folder / "site.yaml", folder / "run.json"
    assert status_of("import", PUBLIC / layout, "--out", site) == 0
    if isinstance(tasks, int):
        assert status_of("generate", site, "--tasks", tasks, "--out", folder / "tasks.csv") == 0
    else:
        rows = (f"t{index},0,{ends}\n" for index, ends in enumerate(tasks))
        (folder / "tasks.csv").write_text("id,release,pickup,delivery\n" + "".join(rows))
    assert status_of("simulate", site, folder / "tasks.csv", "--out", run) == 0
    assert referee_objection(folder, run) == ""
    return read_site(site), json.loads(run.read_text())


@needs_shared
def test_the_hotel_imports_whole_and_serves_tasks_between_its_floors(tmp_path):
    tasks = ["kitchen,L3_master_suite", "L2_room1,shop", "L3_room15,L2_room15", "lobby,L2_room1"]
    site, run = served(
        "rmf/hotel.building.yaml", tmp_path, [*tasks, "clean_lobby,clean_restaurant"]
    )
    sizes = (site.layout.levels, site.lifts, site.doors, site.vehicle_types, site.vehicles)
    assert list(map(len, sizes)) == [3, 2, 6, 3, 4]
    for lift in site.lifts.values():
        first, *others = (site.layout.nodes[node] for node in lift.nodes)
        assert all(math.dist(first, other) < 0.1 for other in others)
    assert [task["state"] for task in run["tasks"].values()] == ["done"] * 5


@needs_shared
def test_no_two_vehicles_are_ever_inside_a_single_vehicle_block(tmp_path):
    site, run = served("opentcs/Demo-01.xml", tmp_path, 40)
    assert [zone.exclusive for zone in site.zones.values()] == [True, True]
    for zone in site.zones.values():
        stays = []
        for name, vehicle in site.vehicles.items():
            entered = 0.0 if vehicle.start in zone.nodes else None
            for move in (step for step in run["vehicles"][name] if "to" in step):
                if move["to"] in zone.nodes and entered is None:
                    entered = move["start"]
                elif move["to"] not in zone.nodes and entered is not None:
                    stays.append((entered, move["end"]))
                    entered = None
            stays += [] if entered is None else [(entered, math.inf)]
        assert len(stays) > 1
        assert all(left <= came + 1e-6 for (_, left), (came, _) in pairwise(sorted(stays)))
