# A vehicle's coming steps, and how far it may go. Always whole, so the next one heals a lost one.
# Each vehicle's steps are numbered from zero, and a number keeps its step once that is cleared.

string site_digest               # Hash of the scheduler's site. Adapters refuse another than theirs.
string epoch                     # Names one life of the scheduler.
string adapter_id                # The life of the adapter that this route is for.
builtin_interfaces/Time origin   # The ROS time at which fleet time is 0. Zero until the fleet starts.

string vehicle
uint64 sequence                  # Grows with every change, within an epoch.
float64 time                     # Fleet time of issue. No step that it newly clears starts earlier.
uint64 placement                 # The VehicleState.placement that the route starts from.
uint64 first                     # The number of steps[0]. The scheduler has heard of all before it.
uint64 cleared                   # Steps numbered below this may start. It shrinks to ask for a halt.
bool paused                      # An operator has paused it or the fleet. It may stop at once.
Step[] steps                     # Those beyond `cleared` are a forecast.
string unloaded                  # An operator says that this task's load is no longer on board.
string car_at                    # The node at which the car of its lift has arrived. That ends a RIDE.
