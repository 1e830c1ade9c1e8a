"""Doors and lifts, as the peers that the supervisor sends requests to."""
