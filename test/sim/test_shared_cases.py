"""The project's acceptance cases under their own referee, where those lie beside the checkout."""

import shutil

import pytest
import yaml

from agv_scheduler import (
    Method,
    Options,
    read_events,
    read_site,
    read_tasks,
    simulate,
    verify_record,
    write_record,
)
from support.shared import CASES, referee_objection

PASSING = (
    "hard/*",
    "paper/*",
    "kiva/small-50-f2",
    "field/sense/*",
    "field/orders/*",
    "field/shapes/*",
    "field/building/*",
)
FOLDERS = sorted(case for pattern in PASSING for case in CASES.glob(pattern))


def objections(case, record_file, **options):
    site, tasks = read_site(case / "site.yaml"), read_tasks(case / "tasks.csv")
    script, expect = case / "events.yaml", case / "expect.yaml"
    events = read_events(script, site, tasks) if script.exists() else ()
    expected = yaml.safe_load(expect.read_text()) if expect.exists() else {}
    record = simulate(
        site, tasks, events, Options(expected.get("objective", "balanced"), **options)
    )
    write_record(record, record_file)
    return referee_objection(case, record_file), verify_record(site, tasks, record, events)


@pytest.mark.parametrize("case", FOLDERS, ids=lambda case: case.name)
def test_the_referee_and_verify_accept_the_run(case, tmp_path):
    assert objections(case, tmp_path / "run.json") == ("", [])


@pytest.mark.parametrize(
    "case",
    sorted([*CASES.glob("field/shapes/*"), *CASES.glob("field/building/*")]),
    ids=lambda case: case.name,
)
def test_hdsta_serves_the_cases_of_shapes_and_buildings_too(case, tmp_path):
    assert objections(case, tmp_path / "run.json", method=Method.HDSTA) == ("", [])


@pytest.mark.parametrize("method", [Method.HDSTA, Method.NEAREST])
@pytest.mark.parametrize("case", sorted(CASES.glob("field/orders/*")), ids=lambda case: case.name)
def test_other_methods_serve_orders_validly_whatever_the_figures(case, method, tmp_path):
    copy = shutil.copytree(case, tmp_path / "case", copy_function=shutil.copyfile)
    copy.chmod(0o700)
    if (expect := copy / "expect.yaml").exists():
        states = yaml.safe_load(expect.read_text()).get("states", {})
        expect.write_text(yaml.safe_dump({"states": states}))
    assert objections(copy, tmp_path / "run.json", method=method) == ("", [])
