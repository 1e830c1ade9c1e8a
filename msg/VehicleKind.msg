# What a screen needs to know of a vehicle type.

string name
string[] capabilities
float64 radius        # Metres.
float64 speed         # Metres a second.
float64 min_battery   # Percent. Zero if it has no battery.
uint32 capacity 1     # Slots for loads.
Outline footprint          # With x forward. It has no points if the vehicle is a disc.
Outline loaded_footprint   # It has no points if a load changes nothing.
