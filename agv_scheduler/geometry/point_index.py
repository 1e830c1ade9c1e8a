"""Finds the nearest of many points."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from agv_scheduler.geometry.arrays import Distances, Points


class PointIndex:
    """A k-d tree of points. Unlike shapely's tree, it needs no Python object for each of them."""

    def __init__(self, points: Points) -> None:
        self._tree = KDTree(_coordinates(points))

    def distances(self, points: Points, limit: float = math.inf) -> Distances:
        """From each of these to the nearest indexed point; inf if that is not below `limit`."""
        return self._tree.query(_coordinates(points), distance_upper_bound=limit)[0]

    def square_distances(self, points: Points) -> Distances:
        """Half the side of the largest empty square around each, with sides along the axes."""
        return self._tree.query(_coordinates(points), p=math.inf)[0]

    def neighbours(self, count: int) -> NDArray[np.intp]:
        """For each indexed point, the indices of up to `count` others, nearest first.

        There must be two or more points, and they must all differ.
        """
        return self._tree.query(self._tree.data, k=min(count + 1, self._tree.n))[1][:, 1:]


def _coordinates(points: Points) -> NDArray[np.float64]:
    return np.ascontiguousarray(points, np.complex128).view(np.float64).reshape(-1, 2)
