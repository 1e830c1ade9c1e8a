# What an operator's screen needs beside FleetStatus and the tasks. Always whole.

builtin_interfaces/Time stamp
string site_digest
float64 time                # Fleet time.
bool paused                 # Whether an operator has paused the whole fleet.
VehicleOverview[] vehicles
string[] closed_nodes       # With the names of closed zones.
ClosedLane[] closed_lanes
Closure[] closures          # The same nodes and lanes, with their reasons.
bool parking                # Whether an operator has sent all vehicles to parking.
string reason               # The operator's, for `paused` or `parking`.
float64 until -1.0          # The fleet time at which that ends by itself. Negative means never.
DeviceOverview[] devices
bool fire_alarm             # While it is set, vehicles keep out of lifts and doorways.
