"""What the kernels cost, in units of work. These figures steer the search, and never a proof."""

from __future__ import annotations

from .._algebra.isometry import Shape

DEEP = 12  # From this height on, a target owes little to tables and nothing to symmetry.
DEAREST_BEAM = 10e6
DEEPEST_BEAM = 112  # Letters. Its fixed-point channels hold no more.
BASE_TABLE = 2e5  # Mostly to load the kernels that build it.
DEAREST_BLIND_SWEEP = 3e7  # With no table in prospect, a dearer sweep would never end.


def _entries(shape: Shape) -> int:
    """Count the entries of a residue channel, padding included."""
    return 4**shape.n * max(shape.columns, 32)


def has_tables(shape: Shape) -> bool:
    """Say whether channels are small enough for a table to help."""
    return _entries(shape) <= 4**10


def first_bounds(shape: Shape) -> float:
    """Compute the bounds that need no search."""
    return 600 + 0.8 * 8**shape.n


def exact_channel(shape: Shape) -> float:
    """Compute the whole channel of a target."""
    return 500 + 0.3 * 4**shape.n * shape.columns


def node(shape: Shape) -> float:
    """Form a node and screen its children by the lattice bound."""
    return 0.12 + 0.002 * 2 ** (shape.n + shape.inputs) + 0.001 * 4**shape.n


def probed_columns(shape: Shape, height: int) -> int:
    """Return how many columns a probe follows."""
    return min({2: 4, 3: 2 if height >= DEEP else 4, 4: 2, 5: 4}.get(shape.n, 8), 2**shape.inputs)


def probed_slack(n: int, left: int) -> int:
    """Return the most slack with which a subtree is likely to be small enough for one probe."""
    return 3 if n == 2 and left > 2 * DEEP else 1


def probed_node(blocks: int) -> float:
    """Do as ``node``, in a probe."""
    return 0.025 * blocks


def key(shape: Shape) -> float:
    """Find the key of a child, and look it up."""
    return 0.03 + 2e-5 * _entries(shape)


def fine_key(entries: int) -> float:
    """Follow a word from a channel with so many entries, and hash its class."""
    return 0.8 + 4e-4 * entries


def comparison(shape: Shape) -> float:
    """Find whether a word reaches a new class."""
    return 1 + 0.05 * 4**shape.n + 1e-3 * _entries(shape)


def branching(shape: Shape) -> float:
    """Estimate how many letters can follow a word in normal form."""
    return 0.68 * 4**shape.n


def widening(shape: Shape) -> float:
    """List the classes that one more letter reaches from one word."""
    return branching(shape) * (fine_key(_entries(shape)) + comparison(shape) / 10)


def sweep(shape: Shape, bound: int, height: int) -> float:
    """Guess, from the target alone, what ruling out ``bound`` letters costs, tables included."""
    # A step away from the target uses up two of the spare letters, and may come at any place.
    n, steps = shape.n, min((bound - height) / 2, 10)
    by_lattice = node(shape) * bound * (4**n * bound / 10) ** steps
    if not has_tables(shape):
        return by_lattice
    # With tables, each letter costs a factor. Ruling out so many of them takes a tenth of a second.
    factor, letters = {2: (2.3, 19), 3: (3.7, 11.2), 4: (5, 8.8), 5: (10, 6.3), 6: (20, 5)}[n]
    return min(by_lattice, 1e5 * factor ** (bound - letters))


def growth(n: int) -> float:
    """Estimate how much dearer two more letters of slack make the sweep for a deep target."""
    return 28 if n == 2 else 2 * 4**n


def beam_columns(shape: Shape) -> int:
    """Return how many columns of the channel the beam search scores."""
    return min(shape.columns, 64 if shape.n < 6 else 32)


def beam_node(shape: Shape) -> float:
    """Score all the children of one word."""
    return 14 + 1.2e-4 * 16**shape.n * max(beam_columns(shape), 32)


def beam_step(shape: Shape, width: int) -> float:
    """Lengthen the words of a beam by one letter."""
    return 150 + width * beam_node(shape)


def long_circuit(n: int, letters: int) -> float:
    """Turn a word into a checked circuit, beyond the half second that any call may take."""
    return max(0, letters * 100 * 2**n - 5e5)
