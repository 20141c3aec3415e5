"""Lower bounds on the T-count that need no search. ``docs/proofs.md`` has the proofs in full."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from . import pauli, ring
from .channel import channel
from .isometry import ExactIsometry
from .ring import Array
from .unitary import ExactUnitary

MONOTONES = {
    "nullity": "stabilizer nullity",
    "sde": "denominator exponent of the channel",
    "lattice": "height over the Barnes-Wall lattice",
}
BY_EXTENT = "The stabilizer extent of its output needs {} T gates, whatever is measured."


@dataclass(frozen=True)
class Proof:
    """The argument for a lower bound.

    Attributes:
        argument: Its short name, such as ``"lattice"`` or ``"search"``.
        statement: The argument in a sentence.
        figures: The numbers that it rests on, by name.
    """

    argument: str
    statement: str
    figures: Mapping[str, int] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.statement


def lower_bound(target: ExactIsometry) -> tuple[int, Proof]:
    """Return the best of the bounds in this module without ancillas, with its argument."""
    return with_parity(target, *bound_with_any_ancillas(target))


def bound_with_any_ancillas(target: ExactIsometry) -> tuple[int, Proof]:
    """Return the best of sde, nullity and height. Clean ancillas change none of them."""
    figures = {"sde": sde(target), "nullity": nullity(target), "lattice": height(target)}
    argument = max(figures, key=figures.__getitem__)
    bound = figures[argument]
    statement = {
        "sde": f"The channel representation has denominator exponent at least {bound}",
        "nullity": f"The stabilizer nullity is {bound}",
        "lattice": f"The height over the Barnes-Wall lattice is {bound}",
    }[argument] + ", and a T gate adds at most 1 to it."
    return bound, Proof(argument, statement, figures)


def with_parity(target: ExactIsometry, bound: int, proof: Proof) -> tuple[int, Proof]:
    """Raise a bound on circuits without ancillas by one, if it has the wrong parity."""
    if not isinstance(target, ExactUnitary) or parity_step(target) == 1:
        return bound, proof
    figures = {**proof.figures, "parity": parity(target)}
    if bound % 2 == figures["parity"]:
        return bound, Proof(proof.argument, proof.statement, figures)
    argument = "search" if proof.argument == "search" else "parity"
    return bound + 1, Proof(argument, proof.statement + parity_statement(bound + 1), figures)


def parity_statement(count: int) -> str:
    """Return the sentence that adds the parity of this count to an argument."""
    return f" The determinant makes the T-count {'odd' if count % 2 else 'even'}."


def fewest_letters_to_use(ancillas: int, bound: int) -> int:
    """Return how long a word must be to need so many ancillas, given ``bound_with_any_ancillas``.

    Each ancilla that a word needs takes a letter that turns a qubit in zero into a T state. That
    raises sde, nullity and height by 1, and it takes another letter to lower them again.
    """
    return bound + 2 * ancillas


def parity_step(target: ExactIsometry) -> int:
    """Return the least difference between the lengths of two words for a target.

    Up to three qubits the determinant of a T gate is not that of a Clifford, but its square is.
    From four qubits on all determinants are 1, and 15 rotations can make the identity. Any other
    target leaves the determinant free.
    """
    return 2 if isinstance(target, ExactUnitary) and target.num_qubits <= 3 else 1


def parity(unitary: ExactUnitary) -> int:
    """Return the T-count modulo 2 of a Clifford+T unitary on at most three qubits."""
    return unitary.determinant_power >> (unitary.num_qubits - 1) & 1


def sde(target: ExactIsometry) -> int:
    """Return the sde of the generators' columns of the channel. A rotation adds at most 1 to it."""
    return channel(target, target.shape.generators).sde


def nullity(target: ExactIsometry) -> int:
    """Return how many generators the ``stabilizers`` lack. A rotation at most halves them."""
    return target.shape.greatest_nullity - len(stabilizers(target))


@functools.lru_cache(maxsize=2)
def stabilizers(target: ExactIsometry) -> list[tuple[int, int]]:
    """Return generators of the group of pairs ``(P, Q)`` with ``V P = +-Q V``.

    They are the entries 1 and -1 of the channel.
    """
    z, shift = target.numerators, 2 * target.num_qubits
    # Such a pair has <u|V P|v> = +-<u|Q V|v> for any integer vectors, so comparing these
    # numbers misses no pair. Each pair that it suggests is then checked in full.
    u, v = _probes(z.shape[1])
    v = v[: z.shape[2]]
    before = pauli.traces((v[:, None] * (u @ z)[:, None, :])[..., None])[..., 0].T.tolist()
    after = pauli.traces(((z @ v)[:, :, None] * u)[..., None])[..., 0]
    suggested = defaultdict(list)
    for signed in (after, -after):
        for q, value in enumerate(zip(*signed.tolist(), strict=True)):
            suggested[value].append(q)

    pairs: list[tuple[int, int]] = []
    known = {0}
    for p in target.shape.paulis.tolist():
        for q in suggested.get(tuple(before[p]), ()):
            if p << shift | q not in known and _intertwines(target, p, q):
                pairs.append((p, q))
                known |= {member ^ (p << shift | q) for member in known}
    return pairs


@functools.cache
def _probes(size: int) -> Array:
    """Return two fixed vectors of random integers."""
    return np.random.default_rng(0).integers(-64, 64, (2, size))


def _intertwines(target: ExactIsometry, p: int, q: int) -> bool:
    left = pauli.multiply_one(q, target.numerators)
    right = pauli.multiply_one(p, target.adjoint_numerators)
    right = ring.conjugate(right).transpose(0, 2, 1)
    return np.array_equal(left, right) or np.array_equal(left, -right)


@functools.lru_cache(maxsize=2)
def lattice_image(target: ExactIsometry) -> Array:
    """Return the numerators of ``V B``, for ``B`` the tensor power of ``[[1, 0], [1, 1 + i]]``.

    The columns of ``B`` are a basis of the Barnes-Wall lattice, and have length ``sqrt(2)^k``.
    Relative phases leave no sum of columns determined, so then each stands alone. Either way we
    scale the columns to the length ``sqrt(2)^n`` of the lattice's shortest vectors on the output.
    """
    z, mixed = target.numerators, 0 if target.relative_phase else target.num_inputs
    for qubit in range(mixed):
        zero, one = z.reshape(4, -1, 2, 1 << qubit).transpose(2, 0, 1, 3)
        z = np.stack((zero + one, one + ring.times_omega(one, 2)), axis=2)
    for _ in range(target.num_qubits - mixed):
        z = z + ring.times_omega(z, 2)
    return z.reshape(target.numerators.shape)


@functools.lru_cache(maxsize=2)
def lattice_coordinates(target: ExactIsometry) -> Array:
    """Return the numerators of ``(1 + i)^n B^-1`` times the ``lattice_image``."""
    z = lattice_image(target)
    for qubit in range(target.num_qubits):  # (1 + i) B^-1 is [[1 + i, 0], [-1, 1]].
        zero, one = z.reshape(4, -1, 2, 1 << (target.num_inputs + qubit)).transpose(2, 0, 1, 3)
        z = np.stack((zero + ring.times_omega(zero, 2), one - zero), axis=2)
    return z.reshape(target.numerators.shape)


def height(target: ExactIsometry) -> int:
    """Return the least ``h`` for which ``(1 - w)^h`` takes the ``lattice_image`` into the lattice.

    It is 0 on Cliffords, and a rotation adds at most 1 to it.
    """
    return 2 * (target.exponent + target.num_qubits) - ring.valuation(lattice_coordinates(target))
