"""Split a product of polynomials over GF(2) into small ones, by evaluation and interpolation.

This is the method of Karatsuba, Toom and the Chudnovskys on the projective line. Write the factors
as polynomials of degree below r over a subfield. Their product is fixed by its residues at places
whose degrees add up to 2r - 1, and each residue is a product in a small ring.

A polynomial is an integer, with the coefficient of x^t in bit t.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count

from ..._algebra.gf2 import Span, combine, transpose
from .centroid import Product

AWKWARD_DEGREE = 5  # It has no subfield, and interpolation misses its least rank.
_WIDEST_RESIDUE = 8


def times(a: int, b: int, modulus: int) -> int:
    """The product of two polynomials. The first must be reduced already."""
    top, product = 1 << degree(modulus), 0
    while b:
        if b & 1:
            product ^= a
        a, b = a << 1, b >> 1
        if a & top:
            a ^= modulus
    return product


def degree(polynomial: int) -> int:
    """The degree of a polynomial that is not zero."""
    return polynomial.bit_length() - 1


def schoolbook_terms(modulus: int) -> list[tuple[int, int, int]]:
    """The parities of a CCZ for each coefficient of a times each of b, on 3n coordinates."""
    n = degree(modulus)
    return [
        (1 << i, 1 << n + j, product << 2 * n)
        for i in range(n)
        for j in range(n)
        if (product := times(1 << i, 1 << j, modulus))
    ]


def _powers(a: int, number: int, modulus: int) -> list[int]:
    powers = [1]
    while len(powers) < number:
        powers.append(times(powers[-1], a, modulus))
    return powers


def _frobenius(a: int, squarings: int, modulus: int) -> int:
    for _ in range(squarings):
        a = times(a, a, modulus)
    return a


@cache
def _field(n: int) -> int:
    """The least irreducible polynomial of degree ``n``."""

    def irreducible(f: int) -> bool:
        return all(times(1, f, divisor) for divisor in range(2, 2 << n // 2))

    return next(filter(irreducible, count(1 << n)))


@dataclass(frozen=True)
class _Place:
    """Send the subfield's generator to ``scalar`` and x to ``point``, in GF(2)[y] / modulus."""

    modulus: int
    scalar: int
    point: int
    at_infinity: bool = False

    def images(self, s: int, r: int) -> list[int]:
        """The residues of the basis ``h^u x^v``, with ``u < s`` running fastest."""
        scalars = _powers(self.scalar, s, self.modulus)
        points = _powers(self.point, r, self.modulus)[:: -1 if self.at_infinity else 1]
        return [times(scalar, point, self.modulus) for point in points for scalar in scalars]


@cache
def _places(s: int, minimal: int, widest: int) -> list[list[_Place]]:
    """The places over GF(2)[h] / minimal. Each comes with its multiplicities 1, 2, ..."""
    places = []
    if s == 1:
        for point, at_infinity in (2, False), (3, False), (2, True):
            rings = (1 << k for k in range(1, widest + 1))
            places.append([_Place(ring, 1, point % ring, at_infinity) for ring in rings])
    for width in range(max(s, 2), widest + 1, s):
        field = _field(width)
        roots = (h for h in range(1 << width) if not combine(_powers(h, s + 1, field), minimal))
        scalar = next(roots) if s > 1 else 1
        if width == s:
            places.append([_Place(field, scalar, 0, at_infinity=True)])
        for point in range(1 << width):
            conjugates = [_frobenius(point, k, field) for k in range(s, width, s)]
            if all(point < conjugate for conjugate in conjugates):
                places.append([_Place(field, scalar, point)])
    return places


def _subfields(modulus: int, rng: random.Random) -> Iterator[tuple[int, int, list[int]]]:
    """Subfields, each as its degree, its generator's minimal polynomial, and a basis h^u x^v."""
    n = degree(modulus)
    yield 1, 0b11, [1 << t for t in range(n)]
    for s in range(2, min(n // 2, _WIDEST_RESIDUE) + 1):
        fixed = Span(_frobenius(1 << t, s, modulus) ^ 1 << t for t in range(n)).relations
        if n % s or len(fixed) != s:
            continue
        for _ in range(20):
            scalars = _powers(combine(fixed, rng.getrandbits(s)), s + 1, modulus)
            points = _powers(rng.getrandbits(n), n // s, modulus)
            basis = [times(h, x, modulus) for x in points for h in scalars[:s]]
            if len(Span(basis)) == n:
                yield s, Span(scalars).relations[0], basis
                break


def _cheap_places(
    options: list[list[_Place]], needed: int, cost: dict[int, float]
) -> tuple[float, list[_Place]] | None:
    """A knapsack: the cheapest places whose rings have ``needed`` dimensions or more in all."""
    best: dict[int, tuple[float, list[_Place]]] = {0: (0.0, [])}
    for multiplicities in options:
        for filled, (total, chosen) in list(best.items()):
            for place in multiplicities:
                reach = min(needed, filled + degree(place.modulus))
                if reach not in best or total + cost[place.modulus] < best[reach][0]:
                    best[reach] = total + cost[place.modulus], [*chosen, place]
    return best.get(needed)


def split(modulus: int, price: Callable[[int], float], rng: random.Random) -> list[Product] | None:
    """Write the product modulo a polynomial as a sum of products of lower degree.

    Args:
        modulus: The polynomial, of degree n. The parities returned are on 3n coordinates.
        price: The cost of a product modulo a smaller polynomial.
        rng: Chooses among the ways that cost about the least.
    """
    n = degree(modulus)
    plans = []
    for s, minimal, basis in _subfields(modulus, rng):
        needed = 2 * n - s
        # Wider rings cost more for each dimension, so look little further than is needed.
        widest = next(
            (
                width
                for width in range(1, min(n, _WIDEST_RESIDUE + 1))
                if sum(degree(place[0].modulus) for place in _places(s, minimal, width)) >= needed
            ),
            _WIDEST_RESIDUE,
        )
        options = _places(s, minimal, min(max(widest, 4), n - 1))
        rings = sorted({place.modulus for places in options for place in places})
        cost = {ring: price(ring) * rng.uniform(1, 1.25) for ring in rings}
        plan = _cheap_places(rng.sample(options, len(options)), needed, cost)
        if plan is not None:
            plans.append((plan[0], s, basis, plan[1]))
    if not plans:
        return None
    _, s, basis, places = min(plans, key=lambda plan: plan[0])
    in_basis = Span(basis)
    monomials = [in_basis.express(1 << t) or 0 for t in range(n)]
    residues = []
    for place in places:
        images = place.images(s, n // s)
        values = [combine(images, monomial) for monomial in monomials]
        # Scaling a factor by a unit changes the parities, and so what later cancels among them.
        units = (rng.getrandbits(degree(place.modulus)) | 1 for _ in range(2))
        a, b = ([times(value, unit, place.modulus) for value in values] for unit in units)
        residues.append((place.modulus, a, b))
    return _interpolate(modulus, residues)


def split_into_bits(modulus: int, rng: random.Random) -> list[Product]:
    """Write a product as few of the form l(a) l(b), for parities l. It suits small degrees only.

    Random ones join the span of the product's coefficients until that is spanned by such forms
    alone (Barbulescu, Detrey, Estibals and Zimmermann, "Finding optimal formulae for bilinear
    maps"). In degree 5 this often gives 13, where the places of the line give 14.
    """
    n = degree(modulus)
    monomials = [1 << t for t in range(n)]
    span = Span(transpose([times(u, v, modulus) for u in monomials for v in monomials], n))
    squares = {
        parity: combine([parity << n * t for t in range(n)], parity)
        for parity in rng.sample(range(1, 1 << n), (1 << n) - 1)
    }
    chosen: list[int] = []
    for square in squares.values():
        span.add(square)
        own = Span()
        chosen = [p for p, s in squares.items() if span.express(s) is not None and own.add(s)]
        if len(chosen) == len(span):
            break
    rows = ([parity >> t & 1 for t in range(n)] for parity in chosen)
    return _interpolate(modulus, [(0b10, row, row) for row in rows])


def _interpolate(modulus: int, residues: list[tuple[int, list[int], list[int]]]) -> list[Product]:
    """Solve for the output parities, given each ring and the residues of a's and b's basis."""

    def coefficients(ring: int, a: list[int], b: list[int]) -> list[int]:
        return transpose([times(u, v, ring) for u in a for v in b], degree(ring))

    n = degree(modulus)
    known = [form for residue in residues for form in coefficients(*residue)]
    span, monomials = Span(known), [1 << t for t in range(n)]
    sums = [span.express(form) or 0 for form in coefficients(modulus, monomials, monomials)]
    outputs = iter(transpose(sums, len(known)))
    products = []
    for ring, a, b in residues:
        k = degree(ring)
        parities = transpose(a, k) + [parity << n for parity in transpose(b, k)]
        products.append(Product(ring, parities + [next(outputs) << 2 * n for _ in range(k)]))
    return products
