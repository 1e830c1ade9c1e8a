"""The nodes that join doors, lifts and a fire panel to the fleet."""
