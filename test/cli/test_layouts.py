import json
from pathlib import Path

import pytest

import agv_scheduler as agv
from support.layouts import BUILDING, CODES, MAP, image, room


def test_import_writes_a_site_and_says_what_it_did(run):
    Path("works.txt").write_text(BUILDING)
    status, out, _ = run("import works.txt --out new/site.yaml --level ground --pitch 2")
    assert status == 0 and "works.txt is an Open-RMF building file" in out
    left_out = "- not carried over: lifts that lanes enter on fewer than two levels: Hoist"
    assert left_out in out and "--pitch has no effect" in out
    assert "wrote new/site.yaml: 5 nodes, 5 lanes, 2 stations, 1 charger, 1 vehicle" in out
    assert f"# {left_out}" in Path("new/site.yaml").read_text()
    assert agv.read_site("new/site.yaml").name == "works"


@pytest.mark.parametrize("command", ["import codes.csv", "export site.yaml"])
def test_a_file_is_replaced_only_by_force_and_an_input_never(run, command):
    Path("codes.csv").write_text(CODES)
    Path("old").write_text("mine")
    status, _, err = run(f"{command} --out old")
    assert status == 2 and "--force" in err and Path("old").read_text() == "mine"
    assert run(f"{command} --out old --force").status == 0 and Path("old").read_text() != "mine"
    assert run(f"{command} --out {command.split()[1]} --force").status == 2


def test_a_maps_image_counts_as_an_input(run):
    Path("map.yaml").write_text(MAP)
    Path("floor.png").write_bytes(image(room()))
    assert "also uses this file" in run("import map.yaml --out floor.png --force").err


@pytest.mark.parametrize(
    "option", ["--pitch nan", "--pitch 0", "--radius -1", "--unit furlong", "--vehicles 0"]
)
def test_a_bad_option_is_refused_by_name(run, option):
    status, _, err = run(f"import tasks.csv --out new.yaml {option}")
    assert status == 2 and f"{option.split()[0][2:]} must be" in err


def test_an_unknown_format_writes_nothing(run):
    status, _, err = run("import tasks.csv --out new.yaml")
    assert status == 2 and "tasks.csv: this is not" in err and not Path("new.yaml").exists()


def test_export_writes_a_grid_as_nodes_and_edges(run):
    status, out, _ = run("export site.yaml --out site.lif.json")
    layout = json.loads(Path("site.lif.json").read_text())["layouts"][0]
    assert status == 0 and "not carried over: vehicles" in out
    assert [len(layout[key]) for key in ("nodes", "edges", "stations")] == [12, 24, 3]
