# Asks a vehicle's own controller to load, unload, work or charge. It is sent several times a second.
# A charge is asked for until it should end, and the others until a HandlingStatus carries their id.

string id   # Start each id once only. An empty id ends a charge, and means nothing else.
Step step   # LOAD, UNLOAD or WORK, with the station and the parameters; or CHARGE, which the
            # adapter itself ends at `until`.
