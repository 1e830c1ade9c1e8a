"""Finds the segments that may be close to each other, without trying every pair."""

import numpy as np
import shapely
from numpy.typing import NDArray

from agv_scheduler.geometry.arrays import Points


def nearby_pairs(
    starts: Points, ends: Points, reach: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The indices of each two segments whose bounding boxes are within `reach` along both axes.

    Pairs come once each, from left to right. Their order does not depend on shapely's version.
    """
    left = np.minimum(starts.real, ends.real)
    by_left = np.argsort(left, kind="stable")
    bottom = np.minimum(starts.imag, ends.imag)
    right = np.maximum(starts.real, ends.real) + reach
    top = np.maximum(starts.imag, ends.imag) + reach
    boxes = shapely.box(left, bottom, right, top)[by_left]
    one, other = shapely.STRtree(boxes).query(boxes)
    pairs = np.sort((one * len(boxes) + other)[one < other])
    return by_left[pairs // len(boxes)], by_left[pairs % len(boxes)]
