"""The thorough search for a short list of parities: seeded restarts, then an annealed walk."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable

from ..._algebra.gf2 import Span, combine, components, ones
from ..._budget import Budget
from .centroid import Product, products
from .interpolation import AWKWARD_DEGREE, degree, schoolbook_terms, split, split_into_bits
from .signature import descend, odd_ones

_CCZ = [1, 2, 3, 4, 5, 6, 7]
_RING_WORK = {2: 2e4, 3: 2e5, 4: 4e6}  # Spent once on each small ring, by its degree.
_RESTARTS, _STEPS = 150, 800  # The most in one round: so many restarts, then a walk from the best.


class Restarts:
    """The search, with the short forms of the small products that it has needed so far."""

    def __init__(self, budget: Budget, rng: random.Random) -> None:
        self._budget = budget
        self._rng = rng
        self._forms = {0b10: _CCZ, 0b11: _CCZ}
        self._ring_scale = 1.0

    def from_products(self, parities: list[int], work: float, brief: bool) -> list[int] | None:
        """Search from the multiplications that the parities hide, if there are any."""
        found: list[Product] = []
        rest = (1 << len(parities)) - 1
        for group in components(Span(parities).relations):
            if more := products([parities[k] for k in ones(group)], self._budget, self._rng):
                found, rest = found + more, rest ^ group
        if not found:
            return None
        # A large product repeats each small one, which makes a good form for it worth more.
        self._ring_scale = 0.03 if brief else 1 + work / 2e7
        others = [parities[k] for k in ones(rest)]
        best = self._search(lambda: others + self._expand(found, self._fresh_form), work)
        if not brief and all(degree(product.modulus) == AWKWARD_DEGREE for product in found):
            best = min(best, self._from_bits(found, others, work / 2), key=len)
        return min(parities, best, key=len)

    def _from_bits(self, found: list[Product], others: list[int], work: float) -> list[int]:
        """Descend again and again from forms of the least rank. A walk gains nothing on these."""

        def form(modulus: int) -> list[int]:
            parts = min((split_into_bits(modulus, self._rng) for _ in range(6)), key=len)
            return self._expand(parts, self._best_form)

        budget = self._budget.part(work)
        best = others + self._expand(found, form)
        while budget.running:
            start = others + self._expand(found, form)
            budget.spend(2e4 * len(found))
            for _ in range(40):
                best = min(best, descend(start, budget, self._rng, todd=True), key=len)
        return best

    def from_parities(self, parities: list[int], work: float) -> list[int]:
        """Search from the parities as they are."""
        return self._search(lambda: parities, work)

    def _search(self, start: Callable[[], list[int]], work: float) -> list[int]:
        best = start()
        budget = self._budget.part(work)
        while budget.running:
            # Half of what is left at most goes to restarts, so that a walk always follows.
            restarts, current = budget.part(budget.left / 2), None
            for _ in range(_RESTARTS):
                first = start()
                restarts.spend(len(first) * (20 + len(first) / 2))
                trial = descend(
                    first, budget if current is None else restarts, self._rng, todd=True
                )
                current = min(trial, current or trial, key=len)
                if not restarts.running:
                    break
            best = min(best, self._walk(current or best, budget), key=len)
        return best

    def _walk(self, current: list[int], budget: Budget) -> list[int]:
        """Leave a local minimum by adding a spider nest, descend, and sometimes accept worse."""
        best, rng = current, self._rng
        for _ in range(_STEPS):
            if not budget.running or len(current) < 8:
                break
            trial = current
            for _ in range(rng.randint(1, 4)):
                trial = odd_ones([*trial, *_nest(rng.sample([0, *current], 5))])
            budget.spend(len(trial))
            trial = descend(trial, budget, rng, todd=True, patience=3)
            if rng.random() < 0.3 ** max(len(trial) - len(current), 0):
                current = trial
                best = min(best, current, key=len)
        return best

    def _fresh_form(self, modulus: int) -> list[int]:
        """Parities for a product, from a new choice of places."""
        if degree(modulus) == 1:
            return _CCZ
        parts = split(modulus, lambda ring: len(self._best_form(ring)) - 1, self._rng)
        if parts is None:
            return schoolbook(modulus)
        loose = degree(modulus) <= 4 and self._rng.random() < 0.5
        return self._expand(parts, self._fresh_form if loose else self._best_form)

    def _best_form(self, modulus: int) -> list[int]:
        if modulus not in self._forms:
            work = _RING_WORK[min(degree(modulus), 4)] * self._ring_scale
            self._forms[modulus] = self._search(lambda: self._fresh_form(modulus), work)
        return self._forms[modulus]

    @staticmethod
    def _expand(parts: Iterable[Product], form: Callable[[int], list[int]]) -> list[int]:
        return odd_ones(combine(part.parities, p) for part in parts for p in form(part.modulus))


def _nest(corners: list[int]) -> list[int]:
    """The 16 points of the affine space through five. Their signature is zero."""
    origin, *others = corners
    edges = [origin ^ other for other in others]
    return [origin ^ combine(edges, subset) for subset in range(16)]


def schoolbook(modulus: int) -> list[int]:
    """Parities for a product, from its schoolbook terms."""
    return odd_ones(combine(term, parity) for term in schoolbook_terms(modulus) for parity in _CCZ)
