"""A set of 64-bit hashes for kernels, with open addressing."""

from typing import Any

import numpy as np

from agv_scheduler.compiled import Array, subkernel


def new_hash_set(capacity: int) -> Array:
    """Its size is a power of two above `capacity`. The caller sees to it that it never fills."""
    return np.zeros(1 << capacity.bit_length(), np.int64)


@subkernel
def hash_pair(one: int, other: int) -> int:
    # It stays an np.int64, so that it wraps around in plain Python too.
    mixed: Any = ((np.int64(one) * 0x2545F4914F6CDD1D) ^ (other + 1)) * 0x5851F42D4C957F2D
    mixed = (mixed ^ (mixed >> 29)) * 0x2545F4914F6CDD1D
    return mixed ^ (mixed >> 32)


@subkernel
def add_if_new(hash_set: Array, key: int) -> bool:
    # 0 marks an empty slot, so no key may be 0.
    key |= 1
    slot = (key >> 1) & (len(hash_set) - 1)
    while hash_set[slot] != 0:
        if hash_set[slot] == key:
            return False
        slot = (slot + 1) & (len(hash_set) - 1)
    hash_set[slot] = key
    return True
