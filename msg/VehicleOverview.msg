# One vehicle, as the scheduler sees it.

uint8 WORKING=0          # Able to work, though it may be idle.
uint8 HINDERED=1         # Paused, broken down, lost, or too close to another.
uint8 SILENT=2           # It keeps all that it was cleared for.
uint8 ISOLATED=3         # It has reported nonsense, and keeps all that it was cleared for.
uint8 OUT_OF_SERVICE=4   # It has no place on the floor.

uint8 IDLE=10            # These are the values of `doing`.
uint8 DRIVING=11         # Turning counts as driving.
uint8 HANDLING=12
uint8 CHARGING=13
uint8 WAITING=14         # It has somewhere to go, and is cleared for nothing.
uint8 HALTED=15          # It is not WORKING, or the fleet is paused.

string name
string type
uint8 state
string hindrance         # Why it is not WORKING, as in "it is ...".
string activity          # What it does, as in "it is ...".
string waits_for         # The vehicle that has to pass first, or empty.
float64 heard_ago        # Wall seconds since its last state. Negative if this scheduler has had none.

string node              # The last node that it reached. Empty while it is out of service.
float64 x                # That node's position, in metres.
float64 y
float64 heading          # Radians counter-clockwise from +x.
float64 battery          # Percent. Negative if its type has no battery.
string carrying          # The task whose load it has, or empty. Of several, the first of `loads`.
string[] queue           # The tasks that it has yet to begin, in order.
string[] cleared         # The nodes that it may drive to, in order.
string[] forecast        # The next nodes after those, up to the parameter `horizon`.
string[] route           # The nodes after the cleared ones, up to its next load, unload or charge.
uint8 doing 10           # The kind of its activity.
bool broken              # Whether it has reported that it has failed or is lost.
string place             # The names of the stations and chargers on its node, if it has any.
bool simulated           # Whether its driver moves nothing real.
string[] loads           # All tasks on board, in the order of their loading.
uint32 slots_taken       # The sum of their sizes.
uint32 capacity 1        # The slots that it has.
string unconfirmed       # The station at which it waits for a confirmation, or empty,
string unconfirmed_task  # and the task that it has handled there.
bool[] cleared_reverse   # For each of `cleared`: whether it drives there tail first.
float64 turn_by          # The signed radians of its next step, if that is a turn with a `by`.
