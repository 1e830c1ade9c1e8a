# The site that the scheduler works with. Every other node follows it.

string epoch         # As in FleetStatus.
uint32 number        # Counts the site's changes, from 1.
string site_digest
string site          # As JSON, with nodes and lanes in place of a grid.
