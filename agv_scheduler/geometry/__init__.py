"""Poses, distances, spatial indexes and connectivity in the plane.

`pose`, `segments` and `transforms` need only the standard library, so that a vehicle's adapter
can use them and stay small. The other modules load numpy, scipy or shapely.
"""
