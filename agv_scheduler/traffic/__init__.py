"""Timed routes, passing order and clearances.

`Routes`, `Router` and `Obstacles` are the way in. Throughout, `v` is a vehicle's number, and the
kernels count time in ticks.
"""
