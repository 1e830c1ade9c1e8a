"""A fleet of real processes on the wall clock, as an operator uses it."""

import csv
import json
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from ros.harness import SITE, write_site

QUICK = SITE["vehicle_types"]["lifter"] | {
    "speed": 5,
    "turn_rate": 900,
    "load_time": 0.2,
    "unload_time": 0.2,
}


def zone_at_noon():
    """So that no day ends during the test."""
    return f"Etc/GMT{datetime.now(ZoneInfo('UTC')).hour - 12:+d}"


def test_tomorrows_task_is_held_and_todays_are_delivered_and_found(graph, shift, tmp_path):
    zone = ZoneInfo(zone_at_noon())
    write_site(shift.site_file, timezone=zone.key, vehicle_types={"lifter": QUICK})
    shift.start_on_wall_clock()
    command = graph.command
    tomorrow = datetime.now(zone).date() + timedelta(days=1)

    monday = tmp_path / "monday.csv"
    monday.write_text("pickup,delivery,release\nA,B,+2s\nC,D,06:00\n")
    said = command("submit", monday)
    assert "2 accepted" in said and f"{tomorrow} ({zone.key})" in said
    tuesday = tmp_path / "tuesday.csv"
    tuesday.write_text("pickup,delivery,release\nA,B,+2s\n")
    (receipt,) = json.loads(command("submit", tuesday, "--json"))
    assert receipt["id"].endswith("-T1") and not receipt["repeated"]
    times = ("--release", f"{tomorrow}T06:00", "--deadline", "-1h")
    said = command("submit", "D", "C", "--id", "=late", *times)
    assert f"its release is at {tomorrow} 06:00:00" in said and "has passed already" in said
    shift.until_done(2)
    assert shift.get("T2").explanation.endswith(f"held until its release at {tomorrow} 06:00:00")

    command("cancel", "T2")
    said = command("submit", monday, status=1)
    assert "1 already known" in said and "was cancelled" in said and "retry T2" in said
    said = command("retry", "T2", "T1", status=1)
    assert "T2 is retried as T2-retry1" in said and "it has been delivered (REFUSED)" in said

    rows = csv.DictReader(command("list", "--since", "today", "--csv", "-").splitlines())
    rows = {row["id"]: row for row in rows}
    assert {name: row["state"] for name, row in rows.items()} == {
        "T1": "done",
        receipt["id"]: "done",
        "T2": "cancelled",
        "'=late": "waiting",
        "T2-retry1": "waiting",
    }
    events = ("submitted", "release", "assigned", "loaded", "ended")
    moments = [datetime.fromisoformat(rows["T1"][f"{event}_at"]) for event in events]
    assert moments == sorted(moments)
    assert abs(moments[1] - moments[0] - timedelta(seconds=2)) <= timedelta(milliseconds=1)
    assert timedelta(0) < datetime.now(zone) - moments[-1] < timedelta(minutes=10)
    assert "no such task" in command("list", "--since", "yesterday", "--until", "today")
    assert f"{tomorrow} 06:00:00" in command("list")
    assert f"ended      {moments[-1]:%Y-%m-%d %H:%M:%S}" in command("explain", "T1")
    assert f"{tomorrow - timedelta(days=1)} 1" in command("status")
