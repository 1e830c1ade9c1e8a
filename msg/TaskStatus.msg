# Where a task stands.

uint8 WAITING=0     # Accepted, and in no vehicle's queue.
uint8 ASSIGNED=1    # In a vehicle's queue. It may still move to another.
uint8 CARRIED=2     # The vehicle has the load, and will deliver it.
uint8 DONE=3        # This and the following states are final.
uint8 CANCELLED=4
uint8 REJECTED=5    # No vehicle could ever serve it.
uint8 FAILED=6      # Accepted, then made impossible.

Task task
uint8 state
string vehicle      # Empty while it has none.
string reason       # Why it was rejected, has failed or cannot go on.

# The fleet times of its progress. Negative for what has not happened, or is not known.
float64 submitted -1.0
float64 assigned -1.0   # When it was first given to a vehicle.
float64 loaded -1.0
float64 ended -1.0

# Where it was loaded and unloaded, which for a group is one of its members. Empty until then.
string pickup_station
string delivery_station
