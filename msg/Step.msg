# One thing for a vehicle to do.

uint8 MOVE=0      # Drive one lane, to `node`.
uint8 TURN=1      # Turn on the spot, to `heading`.
uint8 LOAD=2
uint8 UNLOAD=3
uint8 CHARGE=4
uint8 WORK=5      # A call at a station, with the load on board.
uint8 RIDE=6      # Stand in a lift until the route's `car_at` is `node`.

uint8 action
string node       # The QR code that the vehicle stands on afterwards.
float64 heading   # Its heading afterwards, in radians counter-clockwise from +x.
string task       # The task that is loaded, worked on or unloaded.
float64 until     # The battery level, in percent, that ends a charge. A later route may change it.

bool reverse      # MOVE tail first.
bool loaded       # MOVE no faster than the type's `loaded_speed`.
float64 by        # TURN by these radians, counter-clockwise if positive. At 0, the shorter way round.

# For LOAD, WORK and UNLOAD.
string station           # Several stations may share a node, as the shelves of a rack do.
Parameter[] parameters   # The station's and the task's.
float64 work_time        # The least seconds that WORK lasts.
string work_action       # What to do in WORK, such as wrap. Without it, the vehicle only waits.
