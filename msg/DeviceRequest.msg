# Where a door or lift is to go, and to stay. Always whole, and repeated, so a lost one heals.

string epoch                     # Names one life of the scheduler.
builtin_interfaces/Time origin   # The ROS time at which fleet time is 0. Zero until the fleet starts.

string device
uint64 sequence   # Grows with each new target, within an epoch.
float64 time      # Fleet time of issue.
string target     # For a door "open" or "closed". For a lift a node, or empty: others may use it.
