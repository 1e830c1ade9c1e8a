# A lift, a door or a zone on the map.

string name
string[] nodes      # Of a door, the two ends of each of its lanes.
bool exclusive      # These are for zones.
bool no_waiting
float64 max_speed   # Metres a second. Zero means no limit.
