"""The doors and lifts, as the supervisor knows and directs them."""
