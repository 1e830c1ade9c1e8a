"""Task lists as workbooks and JSON, and as this program writes them."""

import datetime as dt
import json

import pytest
from openpyxl import Workbook, load_workbook

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.task_output import write_tasks
from agv_scheduler.formats.tasks import TaskRow, read_task_rows, read_tasks
from agv_scheduler.model.tasks import Task

TASKS = [
    Task(id="1", pickup="007", delivery="NO", requires=("lift", "tow"), deadline=1.234),
    Task(id="2", pickup="1e3", delivery="Süd", priority=-2, release=90),
]
HEADER = ["ID", "Pickup", "Delivery", "Requires", "Priority", "Release", "Deadline"]
ROWS = [[1, "007", "NO", "lift tow", None, None, 1.234], [2.0, "1e3", " Süd\xa0", "", -2, "90,0"]]
OBJECTS = (
    '{"id": 1, "pickup": "007", "delivery": "NO", "requires": ["lift", "tow"], "deadline": 1.234}',
    (
        '{"ID": 2, "Pickup": 1e3, "delivery": "Su\\u0308d", "priority": -2, "release": "0:01:30",'
        ' "deadline": null, "note": {"by": ["a \\" b\\\\"]}}'
    ),
)


@pytest.fixture
def workbook(tmp_path):
    def save(*sheets, formats=()):
        book = Workbook()
        book.remove(book.active)
        for rows in sheets:
            sheet = book.create_sheet()
            for row in rows:
                sheet.append(row)
        for cell, number_format in dict(formats).items():
            sheet[cell].number_format = number_format
        book.save(tmp_path / "tasks.xlsx")
        return tmp_path / "tasks.xlsx"

    return save


def test_a_workbook_with_a_cover_sheet_a_title_and_a_margin(workbook):
    rows = [["Orders for pickup"], [], *([None, *row] for row in (HEADER, ROWS[0], [], ROWS[1]))]
    assert read_task_rows(workbook([["Read me"]], rows)) == list(map(TaskRow, (4, 6), TASKS))


def test_a_second_sheet_of_tasks_is_warned_of(workbook, caplog):
    assert read_tasks(workbook([HEADER, ROWS[0]], [HEADER, ROWS[1]])) == TASKS[:1]
    assert "reading the sheet 'Sheet', and not 'Sheet1'" in caplog.text


def test_a_number_keeps_the_zeros_that_its_cell_shows(workbook):
    [task] = read_tasks(workbook([["from", "to"], [7, 1.5]], formats={"A2": "000"}))
    assert (task.pickup, task.delivery) == ("007", "1.5")


@pytest.mark.parametrize(
    "cells",
    [
        [dt.time(8), dt.time(8, 1, 30)],
        [dt.timedelta(0), dt.timedelta(seconds=90)],
        [dt.datetime.fromisoformat(text) for text in ("2026-03-01 23:58:30", "2026-03-02 00:00")],
    ],
)
def test_cells_of_time(workbook, cells):
    [task] = read_tasks(workbook([["from", "to", "release time", "deadline"], ["A", "B", *cells]]))
    assert (task.release, task.deadline) == (0, 90)


def test_a_cell_without_a_value_rejects_its_row_only_where_it_is_read(workbook):
    rows = [["A", "B", "=1+1"], ["A", "#N/A"], ["A", "B", 2, "=1/0"]]
    formula, error, good = read_tasks(workbook([["pickup", "delivery", "release", "sum"], *rows]))
    assert "line 2: the cell under release is a formula without a result" in formula.reason
    assert "line 3: the cell under delivery holds the error #N/A" in error.reason
    assert good.release == 2


@pytest.mark.parametrize(
    "layout",
    [
        "[%s,\n%s]",
        "%s\n%s\n",
        '{"count": 2, "tags": [], "data": {"orders": [%s,\n\tnull, %s]}}',
    ],
)
def test_json_in_its_usual_shapes(saved, layout):
    assert read_task_rows(saved(layout % OBJECTS)) == list(map(TaskRow, (1, 2), TASKS))


def test_json_with_a_start_a_single_task_or_none(saved):
    task = {"pickup": "A", "delivery": "B", "release": "08:01"}
    assert read_tasks(saved(json.dumps({"start": "08:00", "tasks": [task]})))[0].release == 60
    assert read_tasks(saved(json.dumps(task)))[0].pickup == "A"
    assert read_tasks(saved("[]")) == read_tasks(saved('{"tasks": []}')) == []


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('{"pickup": {"at": "A"}, "delivery": "B"}', "under pickup must be text or a number"),
        ('{"pickup": "A", "Pickup": "B", "delivery": "B"}', "under pickup is given twice"),
        ('{"pickup": "A", "delivery": "B", "release": NaN}', "not 'NaN'"),
        ('{"pickup": "A\\u0000", "delivery": "B"}', "control character"),
        ('{"id": "\\ud800", "pickup": "A", "delivery": "B"}', "control character"),
        ('{"id": 1, "pickup": "A", "delivery": "B"}', "'1' is already used on line 1"),
        ("5", "[1] is not an object"),
    ],
)
def test_a_bad_json_entry_is_rejected_alone(saved, entry, cause):
    good, bad = read_tasks(saved(f"[{OBJECTS[0]}, {entry}]"))
    assert good == TASKS[0]
    assert cause in bad.reason


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            '[\n{"pickup": "A",\n "pickup": "B"}]',
            r"line 3, \[0\].pickup: .* twice, first on line 2",
        ),
        ('[{"pickup": "A", "delivery": "B"},\n]', "not valid JSON: .* comma"),
        ('[{"pickup": "A", "delivry": "B"}]', "did you mean 'delivery'"),
        ('{"a": [{"pickup": 1}], "b": [{"pickup": 2}]}', "both a and b could be the list"),
        ('{"orders": [1]}', "no list holds objects with the keys pickup and delivery"),
        (b"PK\x03\x04 cut short", "the workbook is damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "an old or a password-protected workbook"),
    ],
)
def test_what_is_not_a_task_list_is_refused(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_tasks(saved(content))


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json"])
def test_a_written_list_reads_back_the_same(tmp_path, suffix):
    names = ["=1+1", "'=A", "@x", "-A1", "-3", 'a,"b"', '="007"', "#N/A"]
    tasks = [*TASKS, *(Task(id=name, pickup=name, delivery="B") for name in names)]
    write_tasks(tasks, tmp_path / f"tasks.{suffix}")
    assert read_tasks(tmp_path / f"tasks.{suffix}") == tasks


def test_a_name_is_never_written_as_a_formula(tmp_path):
    tasks = [Task(id="T", pickup="=1+1", delivery="007")]
    for name in ("tasks.csv", "tasks.xlsx"):
        write_tasks(tasks, tmp_path / name)
    assert (tmp_path / "tasks.csv").read_text() == "id,pickup,delivery\nT,'=1+1,007\n"
    cells = load_workbook(tmp_path / "tasks.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in cells[1:]] == [("=1+1", "s"), ("007", "s")]
