# A name that a task may give where any of these stations will do.

string name
string[] stations
