"""The manual's examples work, and its links lead somewhere."""

import re
import shutil
from pathlib import Path

import pytest
import yaml

import agv_scheduler as agv
from support.interface import commands

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TEXT = "\n".join(page.read_text().replace("\\\n", "") for page in PAGES)
LINES = re.findall(r"^(?: {4}|\$ |\S+/)?agv-scheduler ([a-z][^#\n]*)", TEXT, re.MULTILINE)
ON_BUNDLED_FILES = [line for line in LINES if " config/" in line and not line.startswith("up ")]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.fixture
def checkout(run):
    shutil.copytree(ROOT / "config", "config")
    return run


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (path or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_each_page_is_in_the_readme_and_each_command_in_the_manual():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    names = [line.split()[1] for line in commands()]
    assert [name for name in names if not re.search(rf"(`|agv-scheduler ){name}\b", TEXT)] == []


def test_the_examples_use_commands_and_flags_that_exist():
    assert len(LINES) > 20
    offered = set(commands())
    for line in LINES:
        name = line.split()[0]
        used = {f"command {name} {flag}" for flag in re.findall(r"--[a-z-]+", line)}
        assert {f"command {name}", *used} <= offered, line


@pytest.mark.parametrize("line", ON_BUNDLED_FILES, ids=lambda line: line.split()[0])
def test_the_examples_on_the_bundled_files_run(checkout, line):
    # At its full effort, sizing would take a minute.
    result = checkout(line + " --effort 0.01 --vehicles 4,8" * line.startswith("size"))
    assert result.status == 0, result.err
    for written in re.findall(r"--(?:out|report) (\S+)", line):
        assert Path(written).exists()


def test_the_python_example_runs(checkout, capsys):
    (example,) = blocks("commands.md", "python")
    exec(example, {})
    assert "60 of 60 done" in capsys.readouterr().out


def test_the_example_files_make_valid_runs(tmp_path):
    grid, graph, pillar, spaced, levels, stations, trucks, events = blocks("files.md", "yaml")
    plain, orders = blocks("files.md", "csv")
    texts = {"site.yaml": grid, "tasks.csv": plain, "events.yaml": events, "orders.csv": orders}
    texts["racks.yaml"] = yaml.safe_dump(yaml.safe_load(grid) | yaml.safe_load(stations))
    types = {"vehicle_types": yaml.safe_load(grid)["vehicle_types"]}
    graphs = {"graph.yaml": graph, "pillar.yaml": pillar, "spaced.yaml": spaced}
    texts |= {name: text + yaml.safe_dump(types) for name, text in graphs.items()}
    texts["trucks.yaml"] = trucks
    texts["levels.yaml"] = levels + yaml.safe_dump(types)
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    site = agv.read_site(tmp_path / "site.yaml")
    tasks = agv.read_tasks(tmp_path / "tasks.csv")
    events = agv.read_events(tmp_path / "events.yaml", site, tasks)
    trip = [agv.Task(id="T", pickup="IN", delivery="OUT")]
    trips = [(agv.read_site(tmp_path / name), trip, ()) for name in graphs]
    trips.append((agv.read_site(tmp_path / "trucks.yaml"), trip, ()))
    ridden = agv.simulate(agv.read_site(tmp_path / "levels.yaml"), trip)
    assert ridden.tasks["T"].state is agv.TaskState.DONE and ridden.devices["GOODS"]
    racks = agv.read_site(tmp_path / "racks.yaml")
    trips.append((racks, agv.read_tasks(tmp_path / "orders.csv", racks), ()))
    for case in ((site, tasks, events), *trips):
        record = agv.simulate(*case)
        assert agv.verify_record(*case[:2], record, case[2]) == []
        assert next(iter(record.tasks.values())).state is agv.TaskState.DONE
