# The whole state of a door or lift.

uint8 READY=0
uint8 JAMMED=1
uint8 MANUAL=2    # A person or the building's own control has taken it over.

string epoch      # Of the request that it follows,
uint64 sequence   # and that request's number. Zero before the first.

string device
float64 time      # Fleet time.
string position   # As DeviceRequest.target. Empty while it moves, or a lift's doors are not open.
uint8 condition
string fault      # Why it is not READY.
bool simulated    # Whether it moves nothing real.

string last_action   # Its last finished step: "open", "close" or "travel". Empty if it has had none.
float64 last_start
float64 last_end
string last_to       # The node of a travel.
