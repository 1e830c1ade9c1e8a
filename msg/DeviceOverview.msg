# One door or lift, as the scheduler sees it.

string name
string position    # "open", "closed" or a lift's node. Empty while it moves, or is not known.
string target      # Where it has been asked to go. Empty if the fleet does not need a lift.
string hindrance   # Why it cannot be used, as in "it is ...". Empty if it can.
string vehicle     # The one that uses it, or is next.
