import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.tasks import read_tasks
from agv_scheduler.model.tasks import Task, UnreadableTask
from support.sites import grid_site

PLAIN = """\
id,pickup,delivery,requires,priority,release,deadline
T1,007,NO,lift tow,-2,1.5,1200.25
T2,1e3,B,,,,
"""
TASKS = [
    Task(
        id="T1",
        pickup="007",
        delivery="NO",
        requires=("lift", "tow"),
        priority=-2,
        release=1.5,
        deadline=1200.25,
    ),
    Task(id="T2", pickup="1e3", delivery="B"),
]
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        EUROPEAN,
        "sep=;\n" + EUROPEAN.replace("1200", "1.200"),
        EUROPEAN.replace("1200", "1 200").replace("lift tow", "lift, tow"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        PLAIN.replace("1.5", '"1,5"').replace("-2", "\u22122.0"),
        PLAIN.replace("1.5", "\uff11\uff0e\uff15"),
        PLAIN.replace("id,pickup", "Task ID, Pick-up").replace("release", "RELEASE (s)"),
        "Tasks for pickup, Monday\n\n" + PLAIN.replace("\n", "\n\n,,,\n# a remark\n"),
        PLAIN.replace("T2", PLAIN.splitlines()[0] + "\nT2"),
        PLAIN.replace("B,,,,\n", "B"),
        PLAIN.replace("deadline", "deadline,note").replace(".25", '.25,"two\nlines"'),
        PLAIN.replace("id,", "").replace("T1,", "").replace("T2,", ""),
    ],
)
def test_every_spelling_gives_the_same_tasks(saved, text):
    assert read_tasks(saved(text)) == TASKS


def test_an_ignored_column_is_warned_of(saved, caplog):
    assert read_tasks(saved("pickup,delivery,due\nA,B,5"))[0].deadline is None
    assert "ignoring 'due'" in caplog.text


def test_a_header_alone_is_an_empty_list(saved):
    assert read_tasks(saved("pickup,delivery\n")) == []


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("X,,B", ", column pickup: is missing"),
        ("X,A,B,,high", ", column priority: must be a number, not 'high'"),
        ("X,A,B,,1.5", ", column priority: must be a whole number, not 1.5"),
        ("X,A,B,,0,-1", ", column release: must be at least 0"),
        ("X,A,B,,0,nan", ", column release: must be a number of seconds, or a time as in"),
        ("X,A,B,,0,1e999", ", column release: must be a finite number"),
        ("X,A,B,,0,08:30", ", column release: the list does not say how long after the start"),
        ("X,A,B,,0,1,5,20", ": a cell has no heading"),
        ('X,"A,B', ": a quotation mark is not closed"),
        pytest.param("X," + "A" * 200_000, ": the line is too long", id="long"),
    ],
)
def test_a_bad_row_is_rejected_alone(saved, row, reason):
    path = saved(PLAIN.replace("T2,", f'{row}\n"T2",'))
    first, bad, last = read_tasks(path)
    assert [first, last] == TASKS
    assert bad.id == "X"
    assert bad.reason.startswith(f"{path}, line 3{reason}")


def test_ids_are_unique_whatever_the_file_says(saved):
    tasks = read_tasks(saved("id,pickup,delivery\n,A,B\nT1,A,B\nT1,B,A\nT1@4,A,B\n"))
    assert [task.id for task in tasks] == ["T1@2", "T1", "T1@4@4", "T1@4"]
    assert [type(task) for task in tasks] == [Task, Task, UnreadableTask, Task]
    assert "'T1' is already used on line 3" in tasks[2].reason


@pytest.mark.parametrize(
    ("separator", "cell", "other", "release"),
    [
        (",", "1.500", "2", 1.5),
        (";", "1.500", "2,5", 1500),
        (";", "1.500", "2.5", 1.5),
        (";", "1,500", "2,5", 1.5),
        (";", "0,500", "2", 0.5),
    ],
)
def test_other_numbers_settle_the_decimal_mark(saved, separator, cell, other, release):
    rows = [("pickup", "delivery", "release"), ("A", "B", cell), ("A", "B", other)]
    assert read_tasks(saved("\n".join(map(separator.join, rows))))[0].release == release


@pytest.mark.parametrize(
    "text", ["pickup;delivery;release\nA;B;1.500", 'pickup,delivery,release\nA,B,"1,500"']
)
def test_an_ambiguous_number_is_not_guessed(saved, text):
    assert "may mean 1.5 or 1500" in read_tasks(saved(text))[0].reason


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "the file is empty"),
        ("T1,A,B\n", "line 1: no header names the columns pickup and delivery"),
        ("id,pickup\n", "no column 'delivery'"),
        ("pickup,delivry\n", "did you mean 'delivery'"),
        ("pickup,delivery,dealine\n", "did you mean 'deadline'"),
        ("pickup,delivery,release in minutes\n", "did you mean 'release'"),
        ("pickup,delivery,Pickup\n", "column pickup: the column is given twice"),
    ],
)
def test_a_bad_header_refuses_the_file(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_tasks(saved(text))


@settings(
    derandomize=True,
    deadline=None,
    max_examples=300,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.text(",,,;\"\n\r T12e.-+#@'", max_size=60))
def test_no_rows_can_harm_those_before_them(saved, rows):
    tasks = read_tasks(saved(PLAIN + rows))
    assert tasks[:2] == TASKS
    assert len({task.id for task in tasks}) == len(tasks)


@pytest.mark.parametrize(
    ("station", "code_page"),
    [("仓库一", "gbk"), ("倉庫", "cp932"), ("창고", "cp949"), ("Цех", "cp1251"), ("Süd", "cp850")],
)
def test_the_sites_names_tell_the_code_page(saved, caplog, station, code_page):
    site = grid_site("A.B", "r0c1").model_copy(update={"stations": {station: "r0c0", "B": "r0c2"}})
    [task] = read_tasks(saved(f"pickup,delivery\n{station},B\n".encode(code_page)), site)
    assert (task.pickup, caplog.text) == (station, "")


def test_a_row_of_totals_is_ignored(saved, caplog):
    assert read_tasks(saved(PLAIN + "Total,,,,-2,1.5,\n")) == TASKS
    assert "line 4: ignoring the row of totals" in caplog.text
