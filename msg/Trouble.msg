# Something that has been expected for too long, or has gone wrong, and needs a person.

string code      # Such as VEHICLE_STALLED. The manual lists them.
string vehicle   # Empty if it concerns no single vehicle.
string task
string cause
string remedy
float64 since    # Fleet time.
string device    # The door or lift that it concerns, if any.
