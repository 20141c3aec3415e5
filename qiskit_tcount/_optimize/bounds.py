"""Lower bounds that hold at the full width of a circuit, read from its rotations alone.

Both bounds here, the stabilizer nullity and the sde of the channel, rise by at most 1 with a T gate
at any width, are unchanged by Cliffords and idle qubits, and add up over tensor factors. So, unlike
the result of a search, they may be computed on narrow factors and claimed for the whole.

The last two functions give the bounds of a narrow target that hold with measurement.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from .._algebra import bounds
from .._algebra.bounds import BY_EXTENT, MONOTONES, Proof
from .._algebra.gf2 import Span, components, coordinates, ones
from .._algebra.isometry import ExactIsometry
from .._algebra.narrowing import narrowed
from .._algebra.signed import Signed, anticommute
from .._algebra.unitary import ExactUnitary
from .._budget import Budget
from .._certificate.extent import best_witness, t_gates_for
from .._ir.pauli_graph import t_axes
from .._ir.program import Program
from .._result import NO_BOUND, Bound
from .layers.signature import signature

_EXACT_QUBITS = 6
_BOUND_WORK = 5e5
_BOUND_T_COUNT = 20_000


def bound_from_rotations(program: Program) -> Bound:
    """Bound the T-count at the full width. Its other operations may be barriers and delays."""
    if program.t_count > _BOUND_T_COUNT:
        return NO_BOUND
    return Bound(*full_width_bound(t_axes(program), program.num_qubits, Budget(work=_BOUND_WORK)))


def full_width_bound(axes: Sequence[Signed], n: int, budget: Budget) -> tuple[int, Proof]:
    """Bound the T-count of rotations R(P), given in the order that they act, on ``n`` qubits.

    What the budget leaves no time for counts as 0.
    """
    figures = {"nullity": 0, "sde": 0}
    relations = _relations(axes, budget)
    if relations is not None:
        # Some Pauli anticommutes with a rotation that is in no relation, and with no other. It
        # stays a Pauli only without that rotation, while all that stay with it stay without it
        # too. So each such rotation adds at least 1 to the nullity of the rest.
        related = components(relations)
        figures["nullity"] = len(axes) - sum(related).bit_count()
        for factor in _factors(axes, related, n, budget):
            figures["nullity"] += _nullity(factor, n, budget)
        singles = [1 << index for index in ones((1 << len(axes)) - 1 - sum(related))]
        if figures["nullity"] < len(axes):
            for factor in _factors(axes, related + singles, n, budget):
                unitary = _exact(factor, n, budget)
                figures["sde"] += (
                    min(_nullity(factor, n, budget), 1) if unitary is None else bounds.sde(unitary)
                )
    argument = max(figures, key=figures.__getitem__)
    statement = (
        f"On all {n} qubits the {MONOTONES[argument]} is at least {figures[argument]}, "
        "and a T gate adds at most 1 to it."
    )
    return figures[argument], Proof(argument, statement, figures)


def _relations(axes: Sequence[Signed], budget: Budget) -> list[int] | None:
    span = Span()
    for bits, _ in axes:
        budget.spend(1 + len(span) / 10 + len(span.relations) / 100)
        if not budget.running:
            return None
        span.add(bits)
    return span.relations


def _factors(
    axes: Sequence[Signed], groups: list[int], n: int, budget: Budget
) -> list[list[Signed]]:
    """Join groups with independent spans until they commute too. They are then tensor factors."""
    spanning = [
        (bits, group)
        for group in groups
        for bits in coordinates(axes[index][0] for index in ones(group))[0]
    ]
    links = []
    for k, (bits, group) in enumerate(spanning):
        budget.spend(k / 3)
        if not budget.running:
            return []
        links.append(group | sum({g for b, g in spanning[:k] if anticommute(b, bits, n)}))
    return [[axes[index] for index in ones(factor)] for factor in components(links)]


def _nullity(axes: list[Signed], n: int, budget: Budget) -> int:
    basis, parities = coordinates(bits for bits, _ in axes)
    d = len(basis)
    if any(anticommute(a, b, n) for a in basis for b in basis):
        unitary = _exact(axes, n, budget)
        return 0 if unitary is None else bounds.nullity(unitary)
    if d**3 / 10 > min(budget.left, 1e6) or not budget.running:
        return 0
    budget.spend(d**3 / 10)
    # Commuting rotations turn X^a into X^a times S gates on the parities that it flips. These make
    # a Pauli just when the signature vanishes on a, so the nullity is the signature's rank.
    slices = signature(parities, d)
    return len(Span(sum(entry << b * d for b, entry in enumerate(row)) for row in slices))


def _exact(axes: list[Signed], n: int, budget: Budget) -> ExactUnitary | None:
    """The rotations multiplied out, up to a Clifford frame, if they are narrow enough."""
    if not budget.running or len(Span(bits for bits, _ in axes)) > 2 * _EXACT_QUBITS:
        return None
    word = narrowed(axes, n)
    k = word.num_qubits
    if k > _EXACT_QUBITS:
        return None
    # The numbers grow with the length, and the longest word allowed takes a fraction of a second.
    work = 500 + len(axes) * (100 + 4**k * (1 + len(axes) // 50 * 5) / 4)
    if work > budget.left:
        return None
    budget.spend(work)
    return word.unitary()


def bound_with_measurement(target: ExactIsometry, goal: int, budget: Budget) -> Bound:
    """Return the better of nullity and extent. The search for the second stops at ``goal``."""
    value = bounds.nullity(target)
    statement = f"The stabilizer nullity is {value}. A T gate adds at most 1, and a measurement 0."
    bound = Bound(value, Proof("nullity", statement, {"nullity": value}))
    return bound.stronger(bound_from_extent(target, value, goal, budget))


def bound_from_extent(
    target: ExactIsometry,
    known: int,
    goal: int,
    budget: Budget,
    *,
    brief: bool = False,
    distance: float = 0.0,
) -> Bound:
    """Return a bound above ``known`` for all protocols within a distance of the target, if any."""
    if (witness := best_witness(target, known, goal, budget, brief=brief)) is None:
        return NO_BOUND
    # A witness on four qubits is at most 4 times as long as its overlap with some basis state.
    root = max(math.sqrt(witness.extent) - 4 * distance, 0) / (1 + distance)
    value = min(witness.bound, int(t_gates_for(root**2)))
    if value <= known:
        return NO_BOUND
    return Bound(value, Proof("extent", BY_EXTENT.format(value), {"extent": value}))
