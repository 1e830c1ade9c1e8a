# A vehicle's whole state. Sent when a step starts or ends, when a route arrives, and as a heartbeat.

uint8 READY=0
uint8 PAUSED=1          # It starts no step for now. While `busy` it may stand between two codes.
uint8 FAILED=2          # It stays where it is, as an obstacle. A step that failed is not finished.
uint8 LOST=3            # It does not know where it is, and keeps all that it was cleared for.

string site_digest      # Hash of the adapter's site. The scheduler refuses another than its own.
string epoch            # The scheduler that it obeys. Empty before the first route.
string adapter_id       # Names one life of the adapter.

string vehicle
float64 time            # Fleet time.
uint8 condition
string fault            # Why it is not READY.
string node             # The last QR code that it reached.
float64 x               # That code's position, in metres.
float64 y
float64 heading         # Radians counter-clockwise from +x.
Battery battery
string carrying         # The task whose load it has, or empty. Of several, the first loaded.

uint64 route_sequence   # The route that it follows; 0 before the first.
uint64 finished         # How many steps it has finished.
bool busy               # Whether step number `finished` is under way.
uint64 unstoppable      # How many steps, from number `finished` on, it is too fast to leave undone.
uint64 placement        # Grows each time it finds itself off its route, as when moved by hand.
DoneStep[] log          # The last finished steps, back to the first that no route has acknowledged.
bool simulated          # Whether its driver moves nothing real.
string[] occupies       # Nodes that it stands on or between although they are not on its route.
string unreachable      # A node of its route that it says it cannot get to. Empty if there is none.
string[] more_loads     # The tasks on board beside `carrying`, in the order of their loading.
