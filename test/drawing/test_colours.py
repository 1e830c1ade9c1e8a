import re
from pathlib import Path

from agv_scheduler.drawing import colours

PACKAGE = Path(colours.__file__).parents[1]


def test_no_screen_has_colours_of_its_own():
    folders = ("report", "rqt", "ros/monitor")
    files = [
        file
        for folder in folders
        for file in (PACKAGE / folder).rglob("*")
        if file.suffix in (".py", ".css", ".html", ".js", ".svg")
    ]
    assert files
    assert [file.name for file in files if re.search(r"#[0-9a-f]{3,8}\b", file.read_text())] == []


def test_each_colour_that_a_style_sheet_or_script_names_exists():
    files = (PACKAGE / "report/templates").rglob("*.*")
    text = "".join(file.read_text() for file in files)
    variables = {name.upper().replace("-", "_") for name in re.findall(r"var\(--([\w-]+)", text)}
    named = variables - {"COLOUR"} | set(re.findall(r"COLOURS\.(\w+)", text))
    assert named and named <= colours.by_name().keys()
