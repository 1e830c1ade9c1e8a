# Carry one load from one station to another.
# Times are fleet time: seconds since the fleet started, as in FleetStatus.time.

float64 NO_DEADLINE=-1.0

string id               # Unique in the fleet. Left empty, the scheduler chooses one.
string pickup           # A station of the site, or a group: any of its members will do.
string delivery         # Likewise.
string[] capabilities   # What the vehicle must be able to do: a task file's `requires`.
int32 priority          # Higher is more urgent.
float64 release         # Nothing is done for the task before this. A past time means now.
float64 deadline -1.0   # Soft: lateness is minimised and reported.

# A time as people write it: 2026-12-21T06:00, 06:00 or +15m. The scheduler works out `release` or
# `deadline` from it, unless that is given too. The same texts again count as the same times.
string release_text
string deadline_text
string list_digest      # Set if `id` only numbers a row of a list: it names that list's content.

string[] after          # Tasks that must be delivered before this one is loaded.
string[] via            # Stations or groups to call at, in order, with the load on board.
uint32 size             # The slots that the load takes. Zero means 1.
string vehicle          # The only vehicle that may serve it. Empty means any.
float64 earliest -1.0   # It is not loaded before this, but a vehicle may set off. -1 means none.
string earliest_text    # As `release_text`.
Parameter[] parameters  # For the vehicle, at each stop. They replace a station's of the same name.

string[] after_rows     # Those of `after` that only number rows of a list,
string after_digest     # and that list's `list_digest`.
