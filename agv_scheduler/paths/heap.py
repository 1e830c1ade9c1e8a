"""A binary heap for kernels: rows of (key, tie-break, value), least first.

Row 0 holds the size.
"""

import numpy as np

from agv_scheduler.compiled import Array, subkernel


def new_heap(capacity: int) -> Array:
    return np.zeros((capacity + 2, 3), np.int64)


@subkernel
def empty_heap(heap: Array) -> None:
    heap[0, 0] = 0


@subkernel
def heap_size(heap: Array) -> int:
    return heap[0, 0]


@subkernel
def push(heap: Array, key: int, tie: int, value: int) -> None:
    """Add an entry. The caller must make sure that there is room."""
    heap[0, 0] += 1
    row = heap[0, 0]
    # Move larger parents down, until the free row is where the entry belongs.
    while row > 1:
        parent = row >> 1
        if heap[parent, 0] < key or (heap[parent, 0] == key and heap[parent, 1] <= tie):
            break
        heap[row, 0], heap[row, 1], heap[row, 2] = heap[parent, 0], heap[parent, 1], heap[parent, 2]
        row = parent
    heap[row, 0], heap[row, 1], heap[row, 2] = key, tie, value


@subkernel
def pop(heap: Array) -> tuple[int, int]:
    """Remove the least entry, and return its key and value."""
    least = heap[1, 0], heap[1, 2]
    # Take the last entry out, to put it back from the top.
    size = heap[0, 0]
    key, tie, value = heap[size, 0], heap[size, 1], heap[size, 2]
    heap[0, 0] = size - 1
    row = 1
    while 2 * row < size:
        # Choose the smaller child.
        child = 2 * row
        if child + 1 < size and (
            heap[child + 1, 0] < heap[child, 0]
            or (heap[child + 1, 0] == heap[child, 0] and heap[child + 1, 1] < heap[child, 1])
        ):
            child += 1
        # Move it up, unless the entry belongs here.
        if key < heap[child, 0] or (key == heap[child, 0] and tie <= heap[child, 1]):
            break
        heap[row, 0], heap[row, 1], heap[row, 2] = heap[child, 0], heap[child, 1], heap[child, 2]
        row = child
    heap[row, 0], heap[row, 1], heap[row, 2] = key, tie, value
    return least
