"""The height of every child of a node, from the node's two leading digits, 16 nodes at a time.

In the Barnes-Wall basis ``p R(P)^-1 = p + u E``, where ``u`` is a unit and
``E = (1 - P) / (1 + i)`` is integral. So peeling ``P`` raises the height by 1 unless ``E M0 = 0``
modulo 2, and lowers it just when ``E M1 = M0``, which implies the former as ``E^2`` is 0.

Modulo 2, ``E`` is a sum over the qubits: X lowers, Z raises, and Y does both and adds 1. On few
qubits we try all letters at once, from a table of ``E``. On more, ``elimination`` solves for them.

A *step* is one integer with the fields of a child: its context, which ends with its letter (see
``sleep``), its height and its letters left.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..._algebra.ring import Array
from ..._jit import subroutine
from . import elimination, lattice
from .lanes import LANES, aligned, int64, load_wide, nonzero_lanes, splat_wide, trailing_zeros
from .words import mask_words

CONTEXT, HEIGHT, LEFT, BYTE = 0xFFF, 12, 20, 0xFF  # A step's mask, two shifts, and their mask.

_TABULATED = 4  # Up to so many qubits a block holds whole columns.


class Screen(NamedTuple):
    """Working space. From ``heights`` to ``marks``, each node has a lane."""

    heights: Array
    digits: Array
    rows: Array
    marks: Array  # Masks of the letters that do not raise the height, and of those that lower it.
    scratch: Array
    members: Array
    images: Array


def screen_for(n: int, blocks: int) -> Screen:
    """Allocate the working space for nodes of up to so many blocks."""
    return Screen(
        heights=np.empty(LANES, np.int64),
        digits=aligned((2, (blocks + 1) // 2, LANES), np.int32),
        rows=aligned((elimination.ROWS, LANES), np.int32),
        marks=np.empty((2, LANES, max(1, 4**n // 64)), np.int64),
        scratch=aligned((LANES * blocks, LANES), np.int32),
        members=np.empty(2 * 4**n, np.int64),
        images=_images(n) if n <= _TABULATED else np.empty((0, 0), np.int16),
    )


@functools.cache
def _images(n: int) -> Array:
    """Tabulate ``E`` of each letter on each lower byte of a block, and then on each upper one."""
    entries, letters = np.r_[:256, : 256**2 : 256][:, None], np.arange(max(4**n, 64))
    images = entries * (np.bitwise_count(letters & letters >> n & 2**n - 1) & 1)
    for qubit in range(n):
        lower, distance = elimination.LOWER_HALVES[qubit], 1 << qubit
        images ^= (letters >> qubit & 1) * (entries >> distance & lower)
        images ^= (letters >> n + qubit & 1) * ((entries & lower) << distance)
    table = aligned(images.shape, np.int16)
    table[:] = images.astype(np.int16)
    return table


@subroutine
def letter_of(step: int, n: int) -> int:
    """Return the letter of a step."""
    return step & (1 << 2 * n) - 1


@subroutine
def slack_of(step: int) -> int:
    """Return by how many the letters left exceed the height."""
    return (step >> LEFT & BYTE) - (step >> HEIGHT & BYTE)


@subroutine
def _mark(screen: Screen, lane: int, blocks: int, n: int, digit: int) -> None:
    """Mark a node's letters for which ``E`` takes this digit to the one before, or ``M0`` to 0."""
    if n > _TABULATED:
        elimination.mark(screen.rows, screen.members, lane, n, digit, screen.marks)
        return
    images, words = screen.images, mask_words(n)
    for word in range(words):
        first = second = splat_wide(np.int16(0))
        for block in range(blocks):
            half = 16 * (block & 1)
            entries = screen.digits[digit, block >> 1, lane] >> half
            wanted = screen.digits[0, block >> 1, lane] << 48 - half >> 48 & -digit  # An int16.
            low = 2 * ((entries & BYTE) * words + word)
            high = 2 * ((256 + (entries >> 8 & BYTE)) * words + word)
            first = first | load_wide(images, low) ^ load_wide(images, high) ^ wanted
            second = second | load_wide(images, low + 1) ^ load_wide(images, high + 1) ^ wanted
        screen.marks[digit, lane, word] = ~(nonzero_lanes(first) | nonzero_lanes(second) << 32)


@subroutine
def solve(screen: Screen, nodes: Array, blocks: int, first: int, count: int, n: int) -> int:
    """Find the letters that lower the height of ``count`` nodes, from ``first`` on.

    Their heights must be at most ``screen.heights``. Returns a bit for each node that has just
    that height. Nothing else is known of the others.
    """
    digits = screen.digits
    exact = lattice.leading_digits(
        nodes, blocks, first, count, screen.heights, n, screen.scratch, digits
    )
    if n > _TABULATED:
        elimination.solve(screen.rows, digits, count, blocks, n)
    for lane in range(count):
        _mark(screen, lane, blocks, n, int64(1))
    return exact


@subroutine
def can_fall(screen: Screen, lane: int, asleep: Array, n: int) -> bool:
    """Say whether a letter that is awake lowers a node's height."""
    awake = 0
    for word in range(mask_words(n)):
        awake |= screen.marks[1, lane, word] & ~asleep[word]
    return awake != 0


@subroutine
def add_children(
    screen: Screen,
    lane: int,
    blocks: int,
    step: int,
    asleep: Array,
    n: int,
    steps: Array,
    count: int,
) -> int:
    """Append the children of a node to ``steps[:count]``, in order, and return the new count.

    A child must be awake, and have its height, a lower bound, within the letters that it has left.
    It keeps the fields of ``step`` that are above those of a step.
    """
    slack = slack_of(step)
    if slack >= 1:
        _mark(screen, lane, blocks, n, int64(0))
    context = step << 4 & CONTEXT if n == 2 else 0
    risen = (step & ~CONTEXT | context) - (1 << LEFT) + (1 << HEIGHT)
    for word in range(mask_words(n) if slack >= 0 else 0):
        falling = screen.marks[1, lane, word]
        level = screen.marks[0, lane, word] if slack >= 1 else falling
        wanted = (-1 if slack >= 2 else level) & ~asleep[word]
        while wanted:
            bit = trailing_zeros(wanted)
            drop = (falling >> bit & 1) + (level >> bit & 1)
            steps[count] = risen - (drop << HEIGHT) + 64 * word + bit
            count, wanted = count + 1, wanted & wanted - 1
    return count
