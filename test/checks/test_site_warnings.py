"""The warnings about sites that are valid."""

import json
from pathlib import Path

import pytest

from agv_scheduler.checks.findings import FindingKind
from agv_scheduler.checks.review import review
from agv_scheduler.model.tasks import TaskState
from support.shared import CASES, needs_shared
from support.sites import grid_site, transports, valid_run

ROOT = Path(__file__).parents[2]
HIGH_DRAIN = {"min": 20, "drain": 1, "charge": 1}
WIDE = {"radius": 0.7}


@pytest.fixture
def warnings(reviewed):
    def of(site, **changes):
        content = site.model_dump(by_alias=True, exclude_none=True) | changes
        findings = reviewed(json.dumps(content)).findings
        assert {finding.kind for finding in findings} <= {FindingKind.WARNING}
        return [finding.where.cause for finding in findings]

    return of


@pytest.mark.parametrize(
    "site",
    [
        pytest.param(grid_site("A......B ###.####", "r0c1", "r0c5"), id="one bay"),
        pytest.param(grid_site("A>>v ^##v ^<<B", "r0c1 r2c1"), id="a one-way loop"),
        pytest.param(grid_site("A.Z.B", "r0c1", battery=HIGH_DRAIN), id="alone in a corridor"),
        pytest.param(grid_site("A.B#.. ...#..", "r0c1"), id="an unused island"),
        pytest.param(grid_site(".>A.B", "r0c0"), id="a one-way entrance"),
        pytest.param(grid_site("A.B ... Z#p", "r1c0 r1c1", battery=HIGH_DRAIN), id="just enough"),
    ],
)
def test_a_site_that_works_gets_no_warning(warnings, site):
    assert warnings(site) == []


@pytest.mark.parametrize(
    ("site", "expected"),
    [
        (grid_site("A.B#CD", "r0c1"), ["no vehicle can reach the stations 'C' and 'D'"]),
        (grid_site("A.B#Z#p", "r0c1"), ["reach the charger 'Zr0c4'", "the parking node 'r0c6'"]),
        (grid_site("A..", "r0c1"), ["a task needs two stations"]),
        (grid_site("A.B#.", "r0c1 r0c4"), ["no lane that is open to it leads away from 'r0c4'"]),
        (grid_site("A.B#..", "r0c1 r0c4"), ["it can reach no station from 'r0c4'"]),
        (grid_site("A.B#C.D", "r0c1 r0c5"), ["can drive between the stations 'A' and 'C'"]),
        (
            grid_site("A.B#C.D", "r0c1", "r0c5"),
            ["type 'tug' can reach the stations 'A' and 'B'", "type 'cart' can reach the stations"],
        ),
        (grid_site("A.B>C", "r0c1"), ["get back from the station 'C' to the station 'A'"]),
        (grid_site("A.>B.C", "r0c1"), ["get back from the station 'B' to the station 'A'"]),
        (
            grid_site("A.B>..", "r0c1"),
            ["no vehicle that drives from 'r0c2' to 'r0c3' can get back"],
        ),
        (
            grid_site("A.B", "r0c1", battery=HIGH_DRAIN),
            ["there is no charger, so 'v0' will run out of charge"],
        ),
        (
            grid_site("A.B>Z", "r0c1", battery=HIGH_DRAIN),
            ["get back from the charger", "there is no way to a charger and back"],
        ),
        (
            grid_site("A.B..Z", "r0c1", battery=HIGH_DRAIN, socs=[3]),
            ["it has 3 %, and needs 4.0 % to reach the nearest charger"],
        ),
        (
            grid_site("ZA" + "." * 50 + "B", "r0c2", battery=HIGH_DRAIN),
            ["a fully charged 'cart' cannot serve the station 'B' and return"],
        ),
        (
            grid_site("A.B ... Z#p", "r1c0 r1c1", "r1c2", battery=HIGH_DRAIN),
            ["too few chargers: at full work, 3 vehicles need 2 chargers and have 1"],
        ),
        (
            grid_site("A.B.. ..p.. ##.## ..Z.C", "r0c1 r1c1"),
            ["only way between", "only way between"],
        ),
        (grid_site("A..B", "r0c1 r0c2"), ["'v0' and 'v1' can never get past each other"]),
        (grid_site("AB ..", "r0c0 r0c1 r1c0 r1c1"), ["can never get past each other"]),
    ],
)
def test_what_would_hurt_later_is_warned_of(warnings, site, expected):
    found = warnings(site)
    assert len(found) == len(expected), found
    assert all(any(part in cause for cause in found) for part in expected), found


@pytest.mark.parametrize(
    ("site", "cause"),
    [
        (grid_site("A..B ##.#", "r0c0 r0c1", "r0c3"), "no vehicle but 'v0' can get to the station"),
        (grid_site("A.....B ###.###", "r0c1", "r0c5", kind=WIDE), "'v0' cannot get past 'v1'"),
    ],
)
def test_where_there_is_no_room_to_pass_a_task_does_fail(warnings, site, cause):
    assert cause in warnings(site)[0]
    record = valid_run(site, transports("AB", requires=("tow",)))
    assert record.tasks["T0"].state is TaskState.FAILED


def test_a_lane_that_bars_a_type(warnings):
    site = grid_site("A.B.C .....", "r1c0", "r1c1")
    layout = site.layout.model_dump(by_alias=True, exclude_none=True)
    for lane in layout["lanes"]:
        if "r0c4" in (lane["from"], lane["to"]):
            lane["types"] = ["cart"]
    assert warnings(site, layout=layout) == ["no vehicle of type 'tug' can reach the station 'C'"]


def test_things_that_are_there_twice(warnings):
    site = grid_site("A.B ...", "r0c1")
    layout = site.layout.model_dump(by_alias=True, exclude_none=True)
    layout["nodes"]["twin"] = layout["nodes"]["r1c1"]
    assert warnings(
        site,
        layout=layout,
        stations={"Dock 1": "r0c0", "dock1": "r0c2"},
        chargers={"dock1": "r1c0", "Z": "r1c0"},
        parking=["r1c2", "r1c2"],
    ) == [
        "'dock1' and 'Dock 1' differ only in case or spaces",
        "the station 'dock1' has the same name, and stands elsewhere",
        "it shares its node with 'dock1', and only one vehicle can charge there",
        "'r1c2' is listed twice",
        "it lies on top of the node 'r1c1', and no lane joins the two",
    ]


@pytest.mark.parametrize("folder", ["config/demo", "config/gazebo"])
def test_the_bundled_sites_are_clean(folder):
    assert review(ROOT / folder / "site.yaml", ROOT / folder / "tasks.csv").findings == []


@needs_shared
def test_of_the_shared_cases_only_the_impossible_ones_are_warned_of():
    warned = {site.parent.name for site in CASES.glob("*/*/site.yaml") if review(site).findings}
    assert warned == {"impossible-tasks", "out-of-range"}
