"""Rule out whole subtrees that have little slack, by the height of a few columns alone.

Nearly all nodes of a deep sweep lie a step or two below a wrong letter, and have no slack to go on
with. The height of some columns is a lower bound too, and for a deep target it is nearly always
that of all of them. So a *probe* searches with those columns, in any order and 16 nodes at a time.
It only ever says that a child has no word below it, or that it does not know.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._algebra.ring import Array
from ..._jit import passage, subroutine
from . import lattice, screening
from .lanes import LANES, aligned, int64, load, store, trailing_zeros
from .screening import BYTE, CONTEXT, HEIGHT, Screen, letter_of, slack_of
from .words import put_to_sleep

# Two more fields of a step: where its parent is kept, and which child of the root it lies below.
_SLOT, _ORIGIN, _SLOTS = 28, 40, 1 << 12
_MOST_NODES = 1 << 17  # It then gives up, so that the search can pause.


class Probe(NamedTuple):
    """Working space. ``nodes`` and ``asleep`` have a row for each slot."""

    nodes: Array
    asleep: Array
    pending: Array  # A stack of steps. Their parents' slots rise towards its top.
    batch: Array
    survives: Array


def probe_for(n: int, blocks: int) -> Probe:
    """Allocate the working space for probes on so many blocks of a node, which may be none."""
    slots = _SLOTS if blocks else 0
    return Probe(
        nodes=aligned((slots, blocks, 4, LANES), np.int32),
        asleep=np.empty((slots, max(1, 4**n // 64)), np.int64),
        pending=np.empty(slots + 64 * 4**n * bool(blocks), np.int64),
        batch=np.empty(LANES, np.int64),
        survives=np.empty(4**n, np.bool_),
    )


@subroutine
def start(probe: Probe, node: Array, asleep: Array) -> None:
    """Make the first columns of a node the root."""
    for vector in range(4 * probe.nodes.shape[1]):
        store(probe.nodes, vector, load(node, vector))
    for word in range(len(asleep)):
        probe.asleep[0, word] = asleep[word]


@passage
def sift(
    probe: Probe, screen: Screen, n: int, masks: Array, most_slack: int, steps: Array, count: int
) -> tuple[int, int]:
    """Drop some children of the root that have no word. Returns those left, and the nodes seen."""
    # The usual sizes get machine code of their own, without the short loops. That is 1.5x as fast.
    blocks = probe.nodes.shape[1]
    if n == 2 and blocks == 1:
        return _sift(probe, screen, int64(2), int64(1), masks, most_slack, steps, count)
    if n == 3 and blocks == 1:
        return _sift(probe, screen, int64(3), int64(1), masks, most_slack, steps, count)
    if n == 4 and blocks == 2:
        return _sift(probe, screen, int64(4), int64(2), masks, most_slack, steps, count)
    return _sift(probe, screen, n, blocks, masks, most_slack, steps, count)


@subroutine
def _sift(
    probe: Probe,
    screen: Screen,
    n: int,
    blocks: int,
    masks: Array,
    most_slack: int,
    steps: Array,
    count: int,
) -> tuple[int, int]:
    pending, survives, top, seen = probe.pending, probe.survives, 0, 0
    for k in range(count):
        survives[k] = slack_of(steps[k]) > most_slack
        pending[top] = steps[k] | k << _ORIGIN
        top += not survives[k]
    while top:
        free = (pending[top - 1] >> _SLOT & _SLOTS - 1) + 1
        if free + LANES > _SLOTS or top + (LANES << 2 * n) > len(pending) or seen > _MOST_NODES:
            break
        size = 0
        while top and size < LANES:
            top -= 1
            step = pending[top]
            parent, height = step >> _SLOT & _SLOTS - 1, step >> HEIGHT & BYTE
            if height == 0:
                survives[step >> _ORIGIN] = True
            if survives[step >> _ORIGIN]:
                continue
            lattice.peel(probe.nodes, blocks, parent, letter_of(step, n), n, free + size)
            put_to_sleep(probe.asleep, parent, step & CONTEXT, masks, n, free + size)
            probe.batch[size], screen.heights[size] = step + (free + size - parent << _SLOT), height
            size += 1
        seen += LANES
        top = _expand(probe, screen, n, blocks, size, free, top)
    for k in range(top):  # What was not searched is not ruled out.
        survives[pending[k] >> _ORIGIN] = True
    kept = 0
    for k in range(count):
        steps[kept] = steps[k]
        kept += survives[k]
    return kept, seen


@passage
def _expand(
    probe: Probe, screen: Screen, n: int, blocks: int, size: int, free: int, top: int
) -> int:
    """Put the children of a batch on the stack. Its nodes are in the slots from ``free`` on."""
    exact, lanes = screening.solve(screen, probe.nodes, blocks, free, size, n), 0
    for lane in range(size):
        step = probe.batch[lane]
        if exact >> lane & 1:
            falls = screening.can_fall(screen, lane, probe.asleep[free + lane], n)
            lanes |= int64(falls | (slack_of(step) > 0)) << lane
        else:  # A child of the root comes with the height of all columns. Ours may have less.
            probe.survives[step >> _ORIGIN] = True
    while lanes:
        lane, lanes = trailing_zeros(lanes), lanes & lanes - 1
        step, asleep = probe.batch[lane], probe.asleep[free + lane]
        top = screening.add_children(screen, lane, blocks, step, asleep, n, probe.pending, top)
    return top
