"""Which letters may follow a word."""

from __future__ import annotations

import numpy as np

from ..._algebra.ring import Array
from ..._jit import kernel, subroutine
from .lanes import int64, popcount


@subroutine
def anticommutes(p: int, q: int, n: int) -> int:
    """Return 1 if two Paulis anticommute, and else 0."""
    return popcount((p & q >> n) ^ (q & p >> n)) & 1


@subroutine
def length_of(word: Array) -> int:
    """Count the letters before the padding."""
    length = 0
    while length < len(word) and word[length]:
        length += 1
    return length


@subroutine
def is_normal(word: Array, length: int, letter: int, n: int) -> bool:
    """Say whether ``word[:length]`` stays in lexicographic normal form when ``letter`` follows.

    It does not if the letter commutes back to a larger or an equal one. Moving it before a larger
    one gives an earlier word, and two equal letters make a Clifford and so a shorter word.
    """
    for place in range(length - 1, -1, -1):
        if anticommutes(int64(word[place]), letter, n):
            break
        if word[place] >= letter:
            return False
    return True


@subroutine
def mask_words(n: int) -> int:
    """Return how many 64-bit words a mask of letters takes."""
    return max(1, 1 << 2 * n >> 6)


@subroutine
def put_to_sleep(
    asleep: Array, parent: int, context: int, masks: Array, n: int, child: int
) -> None:
    """Fill the row ``child`` of ``asleep`` from that of its parent, by ``sleep.sleep_masks``."""
    for word in range(mask_words(n)):
        stays, falls = masks[context, 0, word], masks[context, 1, word]
        asleep[child, word] = asleep[parent, word] & stays | falls


@kernel
def next_letters(words: Array, n: int, from_identity: bool, allowed: Array) -> None:
    """Mark in ``allowed[w, P]`` whether ``P`` can follow ``words[w]`` in a first word.

    Words that start from the identity obey one more rule. Take two letters outside the span of
    the word that commute with its letters in the same pattern. By Witt's theorem a Clifford fixes
    the word and takes one to the other, so both reach the same class: the smaller one is enough.
    """
    length = words.shape[1]
    in_span = np.empty(4**n, np.int16)
    pattern_seen_by = np.empty(1 << length, np.int64)
    pattern_seen_by[:] = -1
    for w in range(len(words)):
        in_span[:] = 0
        in_span[0] = 1
        for place in range(length):
            for letter in range(4**n):
                in_span[letter] |= in_span[letter ^ words[w, place]]
        for letter in range(1, 4**n):
            allowed[w, letter] = is_normal(words[w], length, letter, n)
            if from_identity and not in_span[letter]:
                pattern = 0
                for place in range(length):
                    pattern |= anticommutes(int64(words[w, place]), letter, n) << place
                if pattern_seen_by[pattern] == w:
                    allowed[w, letter] = False
                pattern_seen_by[pattern] = w
