"""The adapter node: one vehicle's routes, states and driver."""
