# A station or a charger.

string name
string node
bool has_heading   # Whether vehicles dock at one heading,
float64 heading    # in radians counter-clockwise from +x.
