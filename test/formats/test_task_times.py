import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.tasks import read_tasks


@pytest.fixture
def times(saved):
    """Reads rows such as `08:00;08:30`, and gives each one's times, or its reason."""

    def read(rows, above=""):
        lines = [above, "pickup;delivery;release;deadline", *(f"A;B;{r}" for r in rows.split("|"))]
        tasks = read_tasks(saved("\n".join(lines)))
        return [getattr(task, "reason", None) or (task.release, task.deadline) for task in tasks]

    return read


@pytest.mark.parametrize(
    "rows",
    [
        "0;|90;5400",
        "0 s;|1,5 min;1,5h",
        "0;|0:01:30;1:30",
        "08:00;|8:01:30;09:30",
        "11:00 AM;|11:01:30 a.m.;12:30 PM",
        "23:00;|23:01:30;00:30",
        "2026-03-01 23:00;|2026-03-01 23:01:30;2026-03-02 00:30",
        "2026-03-01 23:00;|2026-03-01 23:01:30;00:30",
        "2026-03-29T00:00:00Z;|2026-03-29T01:01:30.000+01:00;2026-03-29 03:30 +0200",
        "28.02.2026 23:00;|28.2.26 23:01:30;1.3.2026 0:30",
        "28/02/2026 23:00;|28/02/2026 23:01:30;01/03/2026 00:30",
        "2/28/2026 11 PM;|2/28/26 11:01:30 PM;3/1/2026 12:30 AM",
        "01/02/2026 08:00;|01/02/2026 08:01:30;01/02/2026 09:30",
        "Sun, 1 Mar 2026 08:00;|March 1, 2026 at 8:01:30;01-MAR-26 9:30",
        "2026/3/1 8:00;|2026年3月1日 8\uff1a01\uff1a30;2026.03.01 9:30",
        "1772352000;|1772352090000;2026-03-01T09:30Z",
    ],
)
def test_every_spelling_gives_the_same_times(times, rows):
    assert times(rows) == [(0, None), (90, 5400)]


def test_time_starts_at_the_earliest_release_and_says_so(times, caplog):
    caplog.set_level("INFO", "agv_scheduler")
    assert times("09:00;|08:30;|;") == [(1800, None), (0, None), (0, None)]
    assert "the fleet starts at 08:30, the earliest release" in caplog.text


def test_a_list_in_the_first_hour_counts_from_zero(times):
    assert times("0:00:30;600|00:05;25:00:00") == [(30, 600), (300, 90_000)]


@pytest.mark.parametrize("above", ["start: 22:00", "# Start = 2026-03-01 22:00", "START;10 pm;;"])
def test_a_start_line_settles_the_night_shift(times, above):
    assert times("23:50;00:20|00:10;|60;", above) == [(6600, 8400), (7800, None), (60, None)]


def test_a_date_alone_is_the_whole_day_and_the_past_is_zero(times):
    rows = "2026-03-01;2026-03-01|2026-03-02;2026-02-01"
    assert times(rows) == [(0, 86_400), (86_400, 0)]


def test_a_title_that_begins_with_start_does_not_matter_to_seconds(times):
    assert times("5;", "Start of the week") == [(5, None)]


@pytest.mark.parametrize(
    ("rows", "above", "cause"),
    [
        ("01/02/2026;|01/03/2026;", "", "line 4, column release: no date shows whether the day or"),
        ("13/02/2026;|02/14/2026;", "", "whether the day or the month comes first"),
        ("23:50;|00:10;", "", "line 4, .*'00:10' may come before '23:50', or after midnight"),
        ("08:00;", "start: dawn", "start: must be .* a time as in 08:30"),
    ],
)
def test_an_ambiguous_list_is_refused(times, rows, above, cause):
    with pytest.raises(InputError, match=cause):
        times(rows, above)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0;|;17:00", "does not say how long after the start '17:00' is"),
        ("08:00;09:00|8.30;", "8.3 is seconds, among clock times"),
        ("08:00;|08:10;07:00", "may be before the start, or on the next day"),
        ("08:00;|75:30;", "may be hours or minutes"),
        ("08:00;|08:61;", "not '08:61'"),
        ("08:00;|13:00 pm;", "not '13:00 pm'"),
        ("2026-02-28;|2026-02-30;", "is not a valid date"),
        ("2026-03-01 08:00Z;|2026-03-01 09:00;", "has no time zone"),
        ("2026-03-01;2026-03-03|09:00;", "has no date, unlike the other times"),
        ("0;|-5 min;", "must be at least 0"),
        ("0;|;inf", "not 'inf'"),
    ],
)
def test_an_ambiguous_time_rejects_its_row_alone(times, rows, cause):
    good, bad = times(rows)
    assert good[0] == 0
    assert "line 4, column" in bad and cause in bad


def test_dates_that_have_lost_their_format_are_warned_of(times, caplog):
    assert times("0;46095") == [(0, 46095)] and not caplog.text
    assert times("46095,25;46096") == [(46095.25, 46096)]
    assert "if they are dates, give their cells a date format" in caplog.text
