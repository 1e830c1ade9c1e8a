"""Who charges where, when, and for how long."""
