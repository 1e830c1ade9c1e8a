# The floor, for screens that have no site file. Positions are metres in the site's coordinates.

string name
string site_digest

string[] nodes
float64[] x              # One for each node.
float64[] y

uint32[] lane_from       # Indices into `nodes`, one for each lane.
uint32[] lane_to
bool[] one_way

Place[] stations
Place[] chargers
string[] parking         # Nodes.
VehicleKind[] vehicle_types
StationGroup[] groups
string[] pickup_only     # Stations.
string[] drop_only

uint32[] curved_lanes    # Indices into the lanes,
Outline[] curves         # and the inner control points of each one's Bézier curve.
Outline[] obstacles      # With a grid's blocked cells, if some type has a footprint.
string[] no_turn         # The nodes on which nobody turns on the spot.
uint32[] nose_lanes      # Indices into the lanes,
uint32[] nose_nodes      # and into `nodes`: the end of each at which a vehicle's nose has to point.

string[] levels            # If there are any, a node's name begins with its level and /.
string[] obstacle_levels   # One for each of `obstacles`.
NodeGroup[] lifts
NodeGroup[] doors
NodeGroup[] zones
string[] private_stations
