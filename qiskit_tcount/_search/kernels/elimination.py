"""Solve the equations of ``screening`` by Gaussian elimination, with a node in each lane.

An *unknown* is a letter, then a bit for the number of its Ys, then a bit ``t`` for the right-hand
side. So both equations are linear in the unknown. A wrong count of Ys would make ``E`` invertible,
and solves nothing, since ``M0`` is not 0.
"""

from __future__ import annotations

import numpy as np

from ..._algebra.ring import Array
from ..._jit import subroutine
from .lanes import int64, lane_numbers, load, nonzero_lanes, splat, store, trailing_zeros, where

# For each qubit, the bit positions whose index has a 0 for that qubit.
LOWER_HALVES = np.array([sum(1 << b for b in range(32) if not b >> q & 1) for q in range(5)])
# Where the lists of vectors begin in the ``rows``. Each has room for every bit of an unknown.
_LEVEL, _FALLING, _ACTIONS, _IMAGES, _PIVOTS, _PIVOT_BITS, ROWS = range(0, 7 * 16, 16)


@subroutine
def _narrow(rows: Array, digits: Array, count: int, n: int, digit: int, word: int) -> int:
    """Narrow the ``count`` rows of unknowns to a basis of those that satisfy 32 more equations."""
    zero = splat(np.int32(0))
    entries = load(digits, digit * digits.shape[1] + word)
    for qubit in range(min(n, 5)):
        lower, distance = LOWER_HALVES[qubit], 1 << qubit
        store(rows, _ACTIONS + qubit, entries >> distance & lower)
        store(rows, _ACTIONS + n + qubit, (entries & lower) << distance)
    if n == 6:  # A column takes two words.
        other = load(digits, digit * digits.shape[1] + (word ^ 1))
        store(rows, _ACTIONS + 5, other & (word & 1) - 1)
        store(rows, _ACTIONS + 11, other & -(word & 1))
    store(rows, _ACTIONS + 2 * n, entries)
    store(rows, _ACTIONS + 2 * n + 1, load(digits, word))

    kept = 0
    for row in range(count):  # Gaussian elimination. A pivot leaves a 0 in its lane.
        unknown = load(rows, _FALLING + row)
        image = load(rows, _ACTIONS + row)
        if digit or word:  # Before that, the rows are the unit vectors.
            image, bit = zero, splat(np.int32(1))
            for action in range(_ACTIONS, _ACTIONS + 2 * n + 2):
                image, bit = where(unknown & bit, image ^ load(rows, action), image), bit + bit
        for earlier in range(row):
            hit = image & load(rows, _PIVOT_BITS + earlier)
            image = where(hit, image ^ load(rows, _IMAGES + earlier), image)
            unknown = where(hit, unknown ^ load(rows, _PIVOTS + earlier), unknown)
        store(rows, _IMAGES + row, image)
        store(rows, _PIVOTS + row, unknown)
        store(rows, _PIVOT_BITS + row, image & (zero - image))
        unknown = where(image, zero, unknown)
        store(rows, _FALLING + kept, unknown)
        kept += nonzero_lanes(unknown) != 0
    return kept


@subroutine
def solve(rows: Array, digits: Array, nodes: int, blocks: int, n: int) -> None:
    """Find the letters that keep or lower the height, for the first ``nodes`` lanes of digits.

    Each list of rows then ends with a mask of its rows that are not 0. Before that the falling
    letters have one solution, or 0, which their other rows are to be added to.
    """
    zero, count = splat(np.int32(0)), 2 * n + 1
    one = where((lane_numbers() - nodes) >> 31, splat(np.int32(1)), zero)
    for row in range(count):
        store(rows, _FALLING + row, one << row)
    for digit in range(2):
        for word in range((blocks + 1) // 2):
            count = _narrow(rows, digits, count, n, digit, word)
        present, solution = zero, zero
        for row in range(count):
            unknown = load(rows, _FALLING + row)
            # The row of t is the last, so no other row ever gets a t.
            solution = where(unknown >> 2 * n + 1, unknown, zero)
            present = where(unknown ^ solution, present | 1 << row, present)
            if not digit:
                store(rows, _LEVEL + row, unknown)
        store(rows, (_FALLING if digit else _LEVEL) + 15, present)
        store(rows, _FALLING + 14, solution)
        if not digit:
            store(rows, _FALLING + count, one << 2 * n + 1)
            count += 1


@subroutine
def mark(rows: Array, members: Array, lane: int, n: int, digit: int, marks: Array) -> None:
    """Set the bits of a node's letters that solve the equations up to this digit, and no others."""
    for word in range(1 << 2 * n >> 6):
        marks[digit, lane, word] = 0
    first_row = _FALLING if digit else _LEVEL
    size, present = 1, int64(rows[first_row + 15, lane])
    members[0] = rows[_FALLING + 14, lane] & (1 << 2 * n) - 1 if digit else 0
    if digit and not members[0]:
        return
    while present:
        row = rows[first_row + trailing_zeros(present), lane] & (1 << 2 * n) - 1
        for k in range(size):
            members[size + k] = members[k] ^ row
        size, present = 2 * size, present & present - 1
    for k in range(size):
        marks[digit, lane, members[k] >> 6] |= 1 << (members[k] & 63)
