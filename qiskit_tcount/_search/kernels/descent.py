"""The depth-first search below a list of prefixes."""

from __future__ import annotations

from typing import NamedTuple

from ..._algebra.ring import Array
from ..._jit import interpreted_for, passage, subroutine, vector_kernel
from . import keyset, lattice, probing, residues, screening
from .lanes import int64, prefetch
from .probing import Probe
from .screening import BYTE, CONTEXT, HEIGHT, Screen, letter_of
from .words import length_of, put_to_sleep

FINISHED, FOUND, PAUSED = range(3)


class Question(NamedTuple):
    """Is there a word of ``bound`` letters? Without a table, ``table_depth`` is 0."""

    n: int
    columns: int
    greatest_nullity: int
    relative_phase: bool
    bound: int
    table_depth: int
    probed_slack: int  # Children with no more slack are probed.
    slots: Array
    plans: Array
    sleep_masks: Array
    node_work: float
    probe_work: float
    key_work: float


class Stack(NamedTuple):
    """The state of a search. The arrays up to ``taken`` have a row for each depth."""

    nodes: Array  # For the lattice bound.
    arrivals: Array  # The step that led to each.
    channels: Array  # For the table. They are brought up to date only when one is needed.
    asleep: Array
    path: Array
    steps: Array  # The children that survive,
    counts: Array  # how many they are,
    taken: Array  # and how many have been entered.
    work: Array  # By the number of letters that a node has left.
    screen: Screen
    probe: Probe
    key_scratch: Array
    letters: Array
    keys: Array


@passage
def _by_height(question: Question, stack: Stack, depth: int, may_probe: bool) -> int:
    """List the children of the node at ``depth`` that the heights and the normal form allow."""
    n, left, step = question.n, question.bound - depth, stack.arrivals[depth]
    height = step >> HEIGHT & BYTE
    screen, steps, asleep = stack.screen, stack.steps[depth], stack.asleep[depth]
    screen.heights[0] = height
    screening.solve(screen, stack.nodes, stack.nodes.shape[1], depth, int64(1), n)
    count = screening.add_children(
        screen, int64(0), stack.nodes.shape[1], step, asleep, n, steps, int64(0)
    )
    stack.work[left] += question.node_work

    if may_probe and count and left - height <= question.probed_slack + 2:
        probing.start(stack.probe, stack.nodes[depth], asleep)
        count, seen = probing.sift(
            stack.probe, screen, n, question.sleep_masks, question.probed_slack, steps, count
        )
        stack.work[left] += question.probe_work * seen
    return count


@passage
def _by_channel(question: Question, stack: Stack, depth: int, count: int) -> int:
    """Drop the children that the nullity or the table rules out, and count the others."""
    left, channel, steps = question.bound - depth, stack.channels[depth], stack.steps[depth]
    columns, nullity, kept = question.columns, question.greatest_nullity, 0
    if left < nullity and residues.unit_entries(channel, columns) << left < 1 << nullity:
        return 0  # The nullity, a lower bound, is more than the letters left.

    if left == 1:
        # Only relative phases come here. A height of 0 makes each column a stabiliser state, which
        # is not yet a Clifford. It does keep the sde within 2n, where residues are exact.
        child = stack.channels[depth + 1]
        for k in range(count):
            residues.peel(channel, question.plans[letter_of(steps[k], question.n)], child)
            steps[kept] = steps[k]
            kept += residues.unit_entries(child, columns) == 1 << nullity
        return kept
    if left - 1 > question.table_depth:
        return count

    # The table has the key of every class up to its depth, but for the Cliffords, which would end
    # a shorter word. So a miss is a proof. A false hit only costs time.
    for k in range(count):
        stack.letters[k] = letter_of(steps[k], question.n)
    letters, keys = stack.letters[:count], stack.keys
    residues.child_keys(channel, columns, letters, question.plans, stack.key_scratch, keys)
    stack.work[left] += question.key_work * count
    for k in range(count):
        prefetch(question.slots, keyset.home(question.slots, keys[k]))
    for k in range(count):
        steps[kept] = steps[k]
        kept += keyset.depth_of(question.slots, keys[k]) < left
    return kept


@passage
def _open(question: Question, stack: Stack, depth: int, channel_depth: int, is_free: bool) -> int:
    """List the children of the node at ``depth`` that no rule drops.

    The node ``is_free`` unless a prefix names its child. Returns the depth down to which the
    channels are now up to date.
    """
    left, count = question.bound - depth, _by_height(question, stack, depth, is_free)
    reach = max(question.table_depth + 1, question.greatest_nullity - 1)
    is_near = question.table_depth > 0 and 1 < left <= reach
    if count and (is_near or (question.relative_phase and left == 1)):
        for above in range(channel_depth, depth):
            plan = question.plans[stack.path[above]]
            residues.peel(stack.channels[above], plan, stack.channels[above + 1])
        stack.work[left] += question.key_work * 2 * (depth - channel_depth + 1)
        channel_depth, count = depth, _by_channel(question, stack, depth, count)
    stack.counts[depth], stack.taken[depth] = count, 0
    return channel_depth


@subroutine
def _spent(stack: Stack) -> float:
    spent = 0.0
    for left in range(len(stack.work)):
        spent += stack.work[left]
    return spent


@interpreted_for(6)
@vector_kernel
def descend(question: Question, stack: Stack, prefixes: Array, quota: float) -> tuple[int, ...]:
    """Search below each prefix in turn, in lexicographic order, for about ``quota`` work.

    Returns a status, the number of prefixes that are finished, and a depth. If ``FOUND``, the
    solution is ``stack.path[:depth]``. If ``PAUSED``, what is left of the next prefix is the
    children that have not been taken, from the end of that prefix down to ``depth``.
    """
    depth, channel_depth, is_open, countdown = 0, 0, False, 0
    for index in range(len(prefixes)):
        if index and index % 8 == 0 and _spent(stack) > quota:
            return FINISHED, index, 0
        prefix = prefixes[index]
        length, shared = length_of(prefix), 0
        while shared < min(length, depth) and stack.path[shared] == prefix[shared]:
            shared += 1
        depth = shared  # The nodes down to here are still open from the last prefix.
        stack.taken[depth] = 0

        while True:
            if not is_open:
                channel_depth = _open(question, stack, depth, channel_depth, depth >= length)
                is_open = True
            k = stack.taken[depth]
            while depth < length and k < stack.counts[depth]:
                if letter_of(stack.steps[depth, k], question.n) == prefix[depth]:
                    break
                k += 1
            if k == stack.counts[depth]:
                if depth <= length:
                    break
                depth -= 1
                continue

            countdown -= 1
            if depth >= length and countdown < 0:
                countdown = 256 >> 2 * question.n
                if _spent(stack) > quota:
                    return PAUSED, index, depth

            step = stack.steps[depth, k]
            letter, height = letter_of(step, question.n), step >> HEIGHT & BYTE
            stack.path[depth], stack.taken[depth], stack.arrivals[depth + 1] = letter, k + 1, step
            if depth + 1 == question.bound or (height == 0 and not question.relative_phase):
                return FOUND, index, depth + 1
            lattice.peel(stack.nodes, stack.nodes.shape[1], depth, letter, question.n, depth + 1)
            put_to_sleep(
                stack.asleep, depth, step & CONTEXT, question.sleep_masks, question.n, depth + 1
            )
            depth, channel_depth, is_open = depth + 1, min(channel_depth, depth), False
    return FINISHED, len(prefixes), 0
