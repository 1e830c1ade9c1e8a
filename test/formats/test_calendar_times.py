"""Dates, clock times and delays on the calendar of a fleet on the wall clock."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.tasks import TaskFile, read_tasks
from agv_scheduler.formats.times import local_zone_name, parse_moment
from agv_scheduler.formats.times.moments import lone_task_times
from agv_scheduler.model.calendar import Calendar, elapsed
from agv_scheduler.model.tasks import UnreadableTask

BERLIN = Calendar(datetime(2026, 1, 1, tzinfo=ZoneInfo("UTC")).timestamp(), "Europe/Berlin")


def at(text):
    return BERLIN.fleet_time(datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(BERLIN.zone)))


@pytest.fixture
def listed(tmp_path):
    def write(rows, above=""):
        path = tmp_path / "tasks.csv"
        lines = [f"A;B;{row}" for row in rows.split("|")]
        path.write_text("\n".join([above, "pickup;delivery;release;deadline", *lines]))
        return path

    return write


def shown(task):
    if isinstance(task, UnreadableTask):
        return task.reason
    times = (time for time in (task.release, task.deadline) if time)
    return " to ".join(BERLIN.text(time)[5:].replace(":00", "", 1) for time in times)


def read(path, now="2026-12-20 15:00"):
    rows, _ = TaskFile(path).read(BERLIN, at(now))
    return [shown(row.task) for row in rows]


@pytest.mark.parametrize(
    ("rows", "above", "expected"),
    [
        ("2026-12-21T06:10;", "", ["12-21 06:10"]),
        ("2026-12-21T06:10Z;|21.12.2026 6:10 PM;", "", ["12-21 07:10", "12-21 18:10"]),
        ("2026-12-21 22:10;02:10", "", ["12-21 22:10 to 12-22 02:10"]),
        ("2026-12-21;2026-12-21", "", ["12-21 00:00 to 12-22 00:00"]),
        ("06:10;|14:01;", "", ["12-20 06:10", "12-20 14:01"]),
        ("06:10;|13:59;", "", ["12-21 06:10", "12-21 13:59"]),
        ("06:10;16:10", "", ["12-20 06:10 to 12-20 16:10"]),
        ("00:30;", "", ["12-21 00:30"]),
        (";16:10", "", ["12-20 16:10"]),
        ("23:50;|00:10;", "start: 22:00", ["12-20 23:50", "12-21 00:10"]),
        ("23:50;|00:10;", "start: 2026-12-24 22:00", ["12-24 23:50", "12-25 00:10"]),
        ("06:10;", "start: 2026-12-19", ["12-19 06:10"]),
        (
            "+15m;+1h 30m|+90;+1d",
            "",
            ["12-20 15:15 to 12-20 16:30", "12-20 15:01:30 to 12-21 15:00"],
        ),
        ("2026-10-25 02:30+02:00;", "", ["10-25 02:30+02:00"]),
        ("2026-10-25 02:30+01:00;", "", ["10-25 02:30+01:00"]),
    ],
)
def test_times_mean_what_they_say(listed, rows, above, expected):
    assert read(listed(rows, above)) == expected


def test_a_night_shift_that_has_begun_stays_on_its_day(listed):
    path = listed("22:10;|05:10;", "start: 22:00")
    assert read(path, "2026-12-21 01:00") == ["12-20 22:10", "12-21 05:10"]
    assert "Sunday 2026-12-20" in TaskFile(path).read(BERLIN, at("2026-12-21 01:00")).remark


def test_a_time_that_the_clocks_skip_or_repeat_is_never_guessed(listed):
    skipped, twice, fine = read(listed("2026-03-29 02:30;|2026-10-25 02:30;|2026-03-29 03:30;"))
    assert "line 3, column release: 2026-03-29 02:30 does not exist in Europe/Berlin" in skipped
    assert twice.endswith("write 2026-10-25 02:30:00+02:00 or 2026-10-25 02:30:00+01:00")
    assert fine == "03-29 03:30"
    assert "does not exist" in read(listed("02:30;"), "2026-03-28 20:00")[0]


def test_the_night_in_which_the_clocks_go_forward_is_an_hour_shorter():
    now = at("2026-03-28 22:00")
    assert lone_task_times({"release": "06:00"}, BERLIN, now) == {"release": now + 7 * 3600}
    assert parse_moment("+1d", BERLIN, now) == now + 24 * 3600


def test_clock_times_on_both_sides_of_midnight_need_a_start(listed):
    with pytest.raises(InputError, match="or after midnight"):
        read(listed("23:50;|00:10;"))


def test_seconds_stay_fleet_time_with_a_warning_among_clock_times(listed, caplog):
    rows, _ = TaskFile(listed("830;|16:00;")).read(BERLIN, at("2026-12-20 15:00"))
    assert rows[0].task.release == 830 and "830, among dates or clock times" in caplog.text


def test_in_a_simulation_a_delay_counts_from_the_start(listed):
    assert [task.release for task in read_tasks(listed("+15m;|08:00;|08:01;"))] == [900, 0, 60]


def test_the_digest_names_the_content_and_not_its_form(listed, tmp_path):
    digest = TaskFile(listed("06:00;")).digest
    resaved = tmp_path / "other.tsv"
    resaved.write_bytes("Release\tFrom\tTo\r\n06:00\tA\tB\r\n".encode("utf-16"))
    assert TaskFile(resaved).digest == digest
    assert TaskFile(listed("06:01;")).digest != digest
    assert TaskFile(listed("06:00;", "Tuesday")).digest != digest


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("today", "2026-12-20 00:00"),
        ("Yesterday 6:30 pm", "2026-12-19 18:30"),
        ("tomorrow at 06:00", "2026-12-21 06:00"),
        ("06:00", "2026-12-20 06:00"),
        ("-2h", "2026-12-20 13:00"),
        ("now", "2026-12-20 15:00"),
        ("12/19/2026", "2026-12-19 00:00"),
        ("2025-12-31", "2025-12-31 00:00"),
        ("60", "2026-01-01 01:01"),
    ],
)
def test_a_moment(text, expected):
    assert parse_moment(text, BERLIN, at("2026-12-20 15:00")) == at(expected)


@pytest.mark.parametrize(
    ("text", "calendar", "cause"),
    [
        ("01/02/2026", BERLIN, "whether the day or the month"),
        ("today 5", BERLIN, "must be as in 'today 06:00'"),
        ("soon", BERLIN, "must be a number of seconds"),
        ("9999-12-31 24:00", BERLIN, "too far"),
        ("today", None, "simulated clock"),
        ("06:00", None, "simulated clock"),
    ],
)
def test_what_is_no_moment(text, calendar, cause):
    with pytest.raises(ValueError, match=cause):
        parse_moment(text, calendar, 0.0)


def test_a_computer_that_names_no_zone_counts_as_utc(monkeypatch, caplog):
    monkeypatch.setattr("tzlocal.get_localzone_name", lambda: ZoneInfo("No/Where").key)
    assert local_zone_name() == "UTC" and "`timezone`" in caplog.text


@pytest.mark.parametrize("fraction", [0.0004, 0.0005, 0.0006, 0.123456789])
def test_a_time_comes_back_as_it_was_written_whatever_the_origin(fraction):
    calendar = BERLIN._replace(origin=BERLIN.origin + fraction)
    time = parse_moment("2026-12-21 06:00", calendar, 0.0)
    assert calendar.iso(time) == "2026-12-21T06:00:00.000+01:00"


def test_fleet_time_does_not_look_like_a_time_of_day():
    assert [elapsed(s) for s in (0, 59.6, 4445)] == ["0 s", "1 min", "1 h 14 min 5 s"]
