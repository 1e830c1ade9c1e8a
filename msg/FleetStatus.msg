# The scheduler's summary of the fleet.

uint8 STARTING=0                # Waiting for other nodes. Tasks are accepted, and held.
uint8 RUNNING=1
uint8 BLOCKED=2                 # Vehicles hold routes from another journal. Tasks are refused.

builtin_interfaces/Time stamp
string site_digest
string epoch                    # Names the journal. It outlasts a restart.
string instance                 # Names one life of the scheduler's process.
builtin_interfaces/Time born    # When that began, on the wall clock.
uint8 phase
string message                  # What it waits for, or what is wrong. Empty when all is well.
float64 time                    # Fleet time: seconds since the fleet first started.

uint64 open_tasks               # Accepted and not yet ended, released or not.
uint64 done_tasks
uint64 cancelled_tasks
uint64 rejected_tasks
uint64 failed_tasks
string[] silent_vehicles        # Not heard for too long. Each keeps all that it was cleared for.
float64 planning_seconds        # The wall time of this instance's last planning round.
uint32 site_revision            # Counts the site's changes, from 1.
float64 origin                  # The Unix time of fleet time 0. Zero on a simulated clock.
string timezone                 # The site's, such as Europe/Berlin. Empty on a simulated clock.
Trouble[] troubles              # The oldest first, and at most 200. `message` sums them up.
