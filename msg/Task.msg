# Carry one load from one station to another.
# Times are fleet time: seconds since the fleet started, as in FleetStatus.time.

float64 NO_DEADLINE=-1.0

string id               # Unique in the fleet. Left empty, the scheduler chooses one.
string pickup           # A station of the site.
string delivery         # A station of the site.
string[] capabilities   # What the vehicle must be able to do: a task file's `requires`.
int32 priority          # Higher is more urgent.
float64 release         # Nothing is done for the task before this. A past time means now.
float64 deadline -1.0   # Soft: lateness is minimised and reported.

# A time as people write it: 2026-12-21T06:00, 06:00 or +15m. The scheduler works out `release` or
# `deadline` from it, unless that is given too. The same texts again count as the same times.
string release_text
string deadline_text
string list_digest      # Set if `id` only numbers a row of a list: it names that list's content.
