"""`init`, `check` and `generate`."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

import agv_scheduler as agv

PAGE = Path(__file__).parents[2] / "docs" / "first-site.md"


def test_the_manuals_first_steps_work_as_printed(run):
    """A `$` line is run and must print the lines below it; `diff` blocks edit the site."""
    commands = 0
    for block in PAGE.read_text().split("```")[1::2]:
        language, *lines = block.splitlines()
        if language == "diff":
            site = Path("hall/site.yaml")
            for old, new in zip(lines[::2], lines[1::2], strict=True):
                assert old[1:] in site.read_text()
                site.write_text(site.read_text().replace(old[1:], new[1:]))
        for line in lines if language == "console" else ():
            if line.startswith("$ "):
                result = run(line.removeprefix("$ agv-scheduler "))
                assert result.status == 0 or "error: " in block
                commands += 1
            elif line != "...":
                assert line in result.out + result.err
    assert commands >= 6
    assert "10 of 10 done" in Path("hall/report.html").read_text()


def test_init_replaces_nothing_unless_forced(run):
    Path("site.yaml").unlink()
    before = Path("tasks.csv").read_text()
    refused = run("init")
    assert refused.status == 2 and "tasks.csv: the file exists" in refused.err
    assert (Path("site.yaml").exists(), Path("tasks.csv").read_text()) == (False, before)
    assert run("init --force").status == 0
    assert run("check site.yaml tasks.csv --strict")[::2] == (0, "")


def test_a_warning_is_drawn_and_fails_only_a_strict_check(run):
    site = Path("site.yaml").read_text().replace(".###.", "#####")
    Path("site.yaml").write_text(site.replace("B: r2c4", "B: r0c2, <b>: r2c4"))
    result = run("check site.yaml --draw out/site.svg")
    assert result.status == 0 and "0 errors, 2 warnings" in result.err
    words = " ".join(" ".join(ElementTree.parse("out/site.svg").getroot().itertext()).split())
    assert "no vehicle can reach the station '<b>'" in words
    assert run("check site.yaml --strict").status == 1


def test_a_site_with_errors_is_drawn_as_far_as_it_can_be_read(run):
    Path("site.yaml").write_text(Path("site.yaml").read_text() + "  agv2: {type: tug, start: r0c0}")
    assert run("check site.yaml --draw site.svg").status == 2
    assert "overlaps" in Path("site.svg").read_text()
    assert "none.svg is not written" in run("check tasks.csv --draw none.svg").err


def test_generate_prints_the_list_that_it_writes(run):
    site = Path("site.yaml").read_text().replace("B:", "倉庫\u3000B:")
    Path("site.yaml").write_text(site, encoding="utf-8")
    printed = run("generate site.yaml -n 5 --seed 2 --per-hour 60").out
    assert run("generate site.yaml -n 5 --seed 2 --per-hour 60 --out tasks.csv --force").status == 0
    assert Path("tasks.csv").read_text(encoding="utf-8") == printed
    assert len(agv.read_tasks("tasks.csv")) == 5


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate site.yaml --out tasks.csv", "the file exists"),
        ("generate site.yaml --out site.yaml --force", "also uses this file"),
        ("generate site.yaml --per-hour nan", "must be a finite number"),
        ("generate site.yaml --urgent 30", "between 0 and 1"),
        ("generate lonely.yaml", "lonely.yaml: no vehicle can carry a load"),
        ("check site.yaml --draw site.png", "the drawing is SVG"),
        ("init site.yaml", "a file is where its folder should be"),
    ],
)
def test_what_cannot_be_done_changes_nothing(run, line, message):
    Path("lonely.yaml").write_text(Path("site.yaml").read_text().replace(", B: r2c4", ""))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(line)
    assert result.status == 2 and message in result.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
