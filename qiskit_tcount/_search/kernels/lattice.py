"""The nodes of a sweep, and the two binary digits that give the height of all their children.

A node is ``X = bounds.lattice_image(V)`` in fixed point, column after column, in blocks of 16
entries. It has shape ``(blocks, 4, 16)``: a vector holds one coefficient of ``w`` for a block.

Let ``p = 1 - w``, let ``h`` be the height, and expand ``p^h B^-1 X = M0 + p M1 + ...`` with binary
digits, ``B`` being the Barnes-Wall basis. ``screening`` needs ``M0`` and ``M1``.
"""

from __future__ import annotations

import numpy as np

from ..._algebra import bounds, ring
from ..._algebra.isometry import ExactIsometry
from ..._algebra.ring import Array
from ..._jit import subroutine
from .lanes import (
    LANES,
    bytes_minus,
    exchanged,
    lane_numbers,
    load,
    nonzero_lanes,
    popcount,
    splat,
    store,
    where,
)

MAX_QUBITS = 6

# Coefficients of X are at most sqrt(N) <= 2^3, and a step adds four of them: 25 + 3 + 2 bits.
# A node of height h has denominator p^h, and p^4 is 2, so up to height 100 nothing is rounded.
_FRACTION_BITS = 25
MAX_HEIGHT = 4 * _FRACTION_BITS

_ONES = np.bitwise_count(np.arange(LANES)[:, None] & np.arange(LANES)).astype(np.int32)
# Row z has the signs of a product of Z on the lanes, and row 16 + z has their opposites.
_SIGNS = np.vstack((1 - 2 * (_ONES & 1), 2 * (_ONES & 1) - 1))
# Where a lane has its digit of M0, by the mask of its row's bits and the factors p^2 to pass over.
_PAIRS = _ONES[:, None] + np.arange(8, dtype=np.int32)[:, None]
_PLACES = 1 << (_PAIRS >> 1) + 16 * (_PAIRS & 1)


def fixed_point(target: ExactIsometry, leading: int = 0) -> Array:
    """Return the node of a target whose height is at most ``MAX_HEIGHT``.

    The first ``leading`` columns are the ones that say most about its height.
    """
    z = bounds.lattice_image(target)[..., _order_of_columns(target, leading)].astype(object)
    z = ring.times_sqrt2(z) if target.exponent % 2 else z
    z = ((z << _FRACTION_BITS) >> (target.exponent + 1) // 2).astype(np.int32)
    entries = z.transpose(0, 2, 1).reshape(4, -1)
    entries = np.pad(entries, ((0, 0), (0, -entries.shape[1] % LANES)))
    return np.ascontiguousarray(entries.reshape(4, -1, LANES).transpose(1, 0, 2))


def _order_of_columns(target: ExactIsometry, leading: int) -> list[int]:
    """Begin with the pivots of an elimination that always takes the largest denominator.

    Any order is sound, so the integers here may wrap around.
    """
    columns, pivots = list(range(2**target.num_inputs)), list[int]()
    if 0 < leading < len(columns):
        z = bounds.lattice_coordinates(target).astype(np.int64)
        while len(pivots) < leading and z.any():
            for _ in range(-ring.valuation(z) % 4):
                z = z - ring.times_omega(z)
            z = z >> ring.factors_of_two(z)
            column, row = divmod(int((z.sum(axis=0) & 1).T.argmax()), z.shape[1])
            pivots.append(column)
            scaled = ring.matmul(z[:, row, None, column, None], z.reshape(4, 1, -1))
            z = scaled.reshape(z.shape) - ring.matmul(z[:, :, column, None], z[:, row, None])
    return list(dict.fromkeys(pivots + columns))


@subroutine
def peel(nodes: Array, blocks: int, parent: int, letter: int, n: int, child: int) -> None:
    """Set one of the nodes to ``w R(P)^-1 = (w (1 + P) + (1 - P)) / 2`` times another."""
    x, z = letter & ((1 << n) - 1), letter >> n
    turns = popcount(x & z)  # P has the factor (-i)^turns. Times -i, coefficients change places.
    shift = 2 * (turns & 1)
    for block in range(blocks):
        own, moved = 4 * (parent * blocks + block), 4 * (parent * blocks + (block ^ x >> 4))
        signs = z & 15 | ((popcount(block & z >> 4) + (turns >> 1)) & 1) << 4
        low, high = load(_SIGNS, signs), load(_SIGNS, signs ^ shift << 3)
        a, b = load(nodes, own), exchanged(load(nodes, moved + shift), x) * low
        plus0, minus0 = a + b, a - b
        a, b = load(nodes, own + 1), exchanged(load(nodes, moved + shift + 1), x) * low
        plus1, minus1 = a + b, a - b
        a, b = load(nodes, own + 2), exchanged(load(nodes, moved + 2 - shift), x) * high
        plus2, minus2 = a + b, a - b
        a, b = load(nodes, own + 3), exchanged(load(nodes, moved + 3 - shift), x) * high
        made = 4 * (child * blocks + block)
        store(nodes, made, (minus0 - (a + b)) >> 1)
        store(nodes, made + 1, (minus1 + plus0) >> 1)
        store(nodes, made + 2, (minus2 + plus1) >> 1)
        store(nodes, made + 3, (a - b + plus2) >> 1)


@subroutine
def leading_digits(
    nodes: Array,
    blocks: int,
    first: int,
    count: int,
    heights: Array,
    n: int,
    scratch: Array,
    digits: Array,
) -> int:
    """Pack ``M0`` and ``M1`` of ``count`` nodes, from ``first`` on, into 32-bit words.

    Those of the ``j``-th are ``digits[0, :, j]`` and ``digits[1, :, j]``. Its height must be at
    most ``heights[j]``. Returns a bit for each node that has just that height: its ``M0`` is not 0.

    On one qubit ``B^-1`` takes ``(a, b)`` to ``(a, (b - a) / (1 + i))``. We only subtract, and read
    a row two digits higher for each 1 in its number: ``1 + i`` begins with the digits of ``p^2``.
    Each stage goes through all nodes, so that the processor never waits for one.
    """
    row_bits, zero = (1 << n) - 1, splat(np.int32(0))
    for lane in range(count):
        valuation = MAX_HEIGHT - heights[lane]
        twos, is_odd = valuation >> 2, valuation & 1
        for block in range(lane * blocks, lane * blocks + blocks):
            # Only low bits are read, so a byte for each coefficient will do, and may wrap around.
            start = 4 * (first * blocks + block)
            entries = (
                load(nodes, start) >> twos & 0xFF
                | (load(nodes, start + 1) >> twos & 0xFF) << 8
                | (load(nodes, start + 2) >> twos & 0xFF) << 16
                | load(nodes, start + 3) >> twos << 24
            )
            # Multiply by p if need be, so that the two digits do not straddle a factor of 2.
            times_omega = entries << 8 | (zero - (entries >> 24)) & 0xFF
            store(scratch, block, bytes_minus(entries, times_omega & -is_odd))
    for qubit in range(4, n):
        bit = 1 << qubit - 4
        for pair in range(count * blocks // 2):
            low = pair + (pair & -bit)
            store(scratch, low + bit, bytes_minus(load(scratch, low + bit), load(scratch, low)))
    for block in range(count * blocks):
        entries = load(scratch, block)
        for qubit in range(4):
            bit = 1 << qubit
            partners = where(lane_numbers() & bit & row_bits, exchanged(entries, bit), zero)
            entries = bytes_minus(entries, partners)
        # Modulo 2, w is 1 + p. Turn the coefficients of w into those of p.
        entries = entries ^ entries >> 8 & 0xFF00FF
        store(scratch, block, entries ^ entries >> 16 & 0xFFFF)
    exact = 0
    for lane in range(count):
        pairs, low, high, anywhere = (MAX_HEIGHT - heights[lane] & 3) + 1 >> 1, 0, 0, 0
        for block in range(blocks):
            entries = load(scratch, lane * blocks + block)
            places = load(_PLACES, 8 * (row_bits & 15) + pairs + popcount(block & row_bits >> 4))
            keep, half = -(block & 1), 16 * (block & 1)
            low = low & keep | nonzero_lanes(entries & places) << half
            high = high & keep | nonzero_lanes(entries & places << 8) << half
            digits[0, block >> 1, lane], digits[1, block >> 1, lane] = low, high
            anywhere |= low
        exact |= (anywhere != 0) << lane
    return exact
