"""Do the multiplications that commuting Toffolis hide with fewer Toffolis.

The schoolbook product in GF(2^n) has n^2 of them. The centroid finds the product in any basis, and
evaluation and interpolation split it again and again, down to products of single bits. Any other
cluster of commuting Toffolis is left to the walks of ``cubic_forms``.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from .._algebra.gf2 import combine, ones
from .._budget import Budget
from .._ir.evidence import lemma, substituted
from .._ir.frame import Frame
from .._ir.operations import Operation
from .._ir.program import Program
from .._optimize.layers.centroid import Product, products
from .._optimize.layers.interpolation import (
    AWKWARD_DEGREE,
    degree,
    schoolbook_terms,
    split,
    split_into_bits,
)
from .._optimize.layers.signature import odd_ones, signature
from .cubic_forms import Triple, cubic_form, toffolis_for, with_fewer_terms
from .toffoli import ToffoliForm, quotient, toffoli_of

_TRIES = 6  # The ways to split each ring that are compared.
_GUESSES = 30  # The same for splitting into bits.


def shorten_multiplications(program: Program, budget: Budget) -> Program:
    """Replace each cluster of Toffolis that is a multiplication, if that leaves fewer."""
    return _shortened(program, _Ranks(budget).as_products, budget)


def shorten_clusters(program: Program, budget: Budget) -> Program:
    """Replace each cluster of Toffolis whose cubic form is found to have a lower rank."""
    return _shortened(program, lambda triples: with_fewer_terms(triples, budget), budget)


def _shortened(
    program: Program, shorter: Callable[[list[Triple]], list[Triple]], budget: Budget
) -> Program:
    if not budget.running:
        return program
    n = program.num_qubits
    gone: dict[int, Sequence[Operation]] = {}
    added: dict[int, list[Operation]] = defaultdict(list)
    for site, frame, cluster in _clusters(program):
        if len(cluster) < 3 or not budget.running:
            continue
        basis, triples = cubic_form(list(cluster.values()))
        if len(fewer := shorter(triples)) < len(triples):
            old = [toffoli.here(frame) for toffoli in cluster.values()]
            new = toffolis_for([frame.here((bits, 0))[0] for bits in basis], fewer, n)
            cliffords, turn = quotient(old, new, n)
            gone |= dict.fromkeys(cluster, ())
            gates = [*cliffords, *(toffoli.gate(n) for toffoli in new)]
            before = [toffoli.gate(n) for toffoli in old]
            added[site - 1].append(lemma(before, Program(n, gates, turn), "commuting"))
    parts = {k: [*gone.get(k, [program.gates[k]]), *new] for k, new in added.items()}
    return substituted(program.replaced(gone | parts))


@dataclass(eq=False)
class _Cluster:
    """Toffolis by position, in the frame of the start, with all their marks and their axes."""

    toffolis: dict[int, ToffoliForm] = field(default_factory=dict)
    marks: list[int] = field(default_factory=list)
    axes: set[int] = field(default_factory=set)


def _clusters(program: Program) -> Iterator[tuple[int, Frame, dict[int, ToffoliForm]]]:
    """Toffolis that are linked by common axes, each with the last place that all can reach."""
    frame, unblocked = Frame(program.num_qubits), 0
    by_mark: dict[int, _Cluster] = {}
    by_axis: dict[int, _Cluster] = {}

    def close(marks: int) -> Iterator[dict[int, ToffoliForm]]:
        nonlocal unblocked
        for cluster in dict.fromkeys(by_mark[mark] for mark in ones(marks & unblocked)):
            unblocked ^= sum(1 << mark for mark in cluster.marks)
            for axis in cluster.axes:
                del by_axis[axis]
            yield cluster.toffolis

    for position, item in frame.scan(program.gates):
        if frame.is_full():
            yield from ((position, frame, cluster) for cluster in close(unblocked))
            frame.forget()
        first = frame.marked
        for x, z in item.axes:
            earlier = frame.mark(x, z)
            yield from ((position, frame, cluster) for cluster in close(earlier))
        if (toffoli := toffoli_of(item, frame.n)) and not toffoli.is_pinned:
            toffoli = toffoli.at_start(frame)
            axes = {combine([bits for bits, _ in toffoli.paulis], s) for s in range(1, 8)}
            new = _Cluster({position: toffoli}, list(range(first, frame.marked)), axes)
            linked = dict.fromkeys(by_axis[axis] for axis in sorted(axes) if axis in by_axis)
            whole = max([*linked, new], key=lambda cluster: len(cluster.marks))
            for part in [*linked, new]:
                if part is not whole or part is new:
                    by_mark |= dict.fromkeys(part.marks, whole)
                    by_axis |= dict.fromkeys(part.axes, whole)
                if part is not whole:
                    whole.toffolis |= part.toffolis
                    whole.marks += part.marks
                    whole.axes |= part.axes
            unblocked |= (1 << frame.marked) - (1 << first)
    yield from ((len(program.gates), frame, cluster) for cluster in close(unblocked))


def _parities(triples: list[Triple]) -> list[int]:
    return odd_ones(combine(triple, subset) for triple in triples for subset in range(1, 8))


class _Ranks:
    """The shortest lists of Toffolis that were found for the product in each ring."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self.rng = budget, random.Random(0)
        self._forms: dict[int, list[Triple]] = {}

    def as_products(self, triples: list[Triple]) -> list[Triple]:
        """The terms of the multiplications that a cubic form is, or else its own."""
        dimension = max(map(max, triples)).bit_length()
        if len(triples) < 4 or 3 * len(triples) < 2 * dimension:
            return triples  # With few Toffolis for each dimension there is nothing to gain.
        parities = _parities(triples)
        new = self.expand(products(parities, self.budget, self.rng) or [])
        if new and any(map(any, signature(parities + _parities(new), dimension))):
            raise AssertionError("Splitting a multiplication changed its signature.")
        return new or triples

    def expand(self, parts: list[Product]) -> list[Triple]:
        """The Toffolis of a sum of products."""
        return [
            (combine(part.parities, a), combine(part.parities, b), combine(part.parities, c))
            for part in parts
            for a, b, c in self._form(part.modulus)
        ]

    def _form(self, modulus: int) -> list[Triple]:
        if modulus not in self._forms:
            n = degree(modulus)
            best = schoolbook_terms(modulus)
            for _ in range(_TRIES if n > 1 else 0):
                self.budget.spend(20 * n**3)
                parts = split(modulus, lambda ring: len(self._form(ring)), self.rng)
                best = min(best, self.expand(parts) if parts else best, key=len)
            rng = random.Random(0)
            for _ in range(_GUESSES if n == AWKWARD_DEGREE and self.budget.running else 0):
                self.budget.spend(40 << n)
                best = min(best, self.expand(split_into_bits(modulus, rng)), key=len)
            self._forms[modulus] = best
        return self._forms[modulus]
