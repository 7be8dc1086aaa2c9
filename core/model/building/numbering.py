"""Number and reorder the names of millions of nodes, packed side by side as bytes.

Dicts and lists of that size spend their time on cache misses. With these kernels, `solve` of a CSV
file with a million edges takes about 30% less time than with Arrow's dictionary and a Python list.
"""

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Bytes, Ints

AHEAD = 128  # how many names' slots are fetched into the cache before they are needed


def number_names(packed: bytes) -> tuple[list[str], Ints]:
    """Return the distinct names, and the number of each name among those.

    `packed` is under 4 GiB of UTF-8, with a NUL after each name.
    """
    data = np.frombuffer(packed, np.uint8)
    distinct, numbers = _number(data, len(data) - int(np.count_nonzero(data)))
    return str(distinct[:-1].data, "utf-8").split("\0"), numbers


def pick_names(names: list[str], picks: Ints) -> list[str]:
    """Copy the names at `picks`, so that they lie side by side in memory. None may hold a NUL."""
    data = np.frombuffer(("\0".join(names) + "\0").encode(), np.uint8)
    starts = np.append(0, np.flatnonzero(data == 0) + 1)
    picked = _pick(data, starts[picks], starts[picks + 1])
    return str(picked[:-1].data, "utf-8").split("\0")


@kernel
def _pick(data: Bytes, starts: Ints, ends: Ints) -> Bytes:
    picked, used = np.empty((ends - starts).sum(), np.uint8), 0
    for name in range(len(starts)):
        for position in range(starts[name], ends[name]):
            picked[used] = data[position]
            used += 1
    return picked


@kernel
def _number(data: Bytes, count: int) -> tuple[Bytes, Ints]:
    hashes = np.empty(count, np.uint32)
    name, state = 0, np.uint64(0)
    for byte in data:
        state = (state ^ (state >> np.uint64(29)) ^ np.uint64(byte)) * np.uint64(0x9E3779B97F4A7C15)
        if byte == 0:
            hashes[name] = state >> np.uint64(32)
            name, state = name + 1, np.uint64(0)
    # An open-addressed table of (hash, number + 1, where the name starts in `distinct`).
    size = count + count // 4 + 1
    slots = np.zeros((size, 3), np.uint32)
    numbers, distinct = np.empty(count, np.int64), np.empty(len(data), np.uint8)
    found = used = start = 0
    for name in range(count):
        if name % AHEAD == 0:
            # Touch the memory that the next names will need. The processor overlaps these loads,
            # which it cannot do for those of the search below. The values are overwritten later.
            for later in range(name, min(name + AHEAD, count)):
                numbers[later] = slots[(np.int64(hashes[later]) * size) >> 32, 2]
            for later in range(name, min(name + AHEAD, count)):
                numbers[later] = distinct[numbers[later]]
        slot = int(np.int64(hashes[name]) * size) >> 32
        while True:
            if slots[slot, 1] == 0:
                found += 1
                slots[slot, 0], slots[slot, 1], slots[slot, 2] = hashes[name], found, used
                length = 0
                while data[start + length]:
                    distinct[used + length] = data[start + length]
                    length += 1
                distinct[used + length] = 0
                used += length + 1
                break
            if slots[slot, 0] == hashes[name]:
                known, length = np.int64(slots[slot, 2]), 0
                while data[start + length] and data[start + length] == distinct[known + length]:
                    length += 1
                if data[start + length] == distinct[known + length]:
                    break
            slot = slot + 1 if slot + 1 < size else 0
        numbers[name] = np.int64(slots[slot, 1]) - 1
        start += length + 1
    return distinct[:used], numbers
