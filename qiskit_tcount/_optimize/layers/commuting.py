"""Find the layers of commuting rotations, and turn a shorter list of parities into a rewrite.

A layer is a set of rotations of which none precedes another, so they can all act at once. Cutting
a circuit into as few layers as possible is what Vandaele, Martiel, Perdrix and Vuillot achieve by
minimising internal Hadamards (arXiv:2302.07040). Here the layers overlap instead: a rotation that
is free to move is tried in each layer that it can reach.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from functools import partial

from ..._algebra.gf2 import Span, combine, components, coordinates, ones
from ..._algebra.signed import product_of
from ..._budget import Budget
from ..._ir.basis_change import BasisChange
from ..._ir.frame import Frame
from ..._ir.gates import EIGHTH_TURN
from ..._ir.operations import Operation
from ..._ir.pauli_graph import PauliGraph
from ..._ir.program import Program
from ..rewriting.splice import Rewrite, Turns, exchange
from .phase_polynomial import phase_gates
from .signature import MAX_DIMENSION, MAX_PARITIES, odd_ones

Shorten = Callable[[list[int]], list[int]]

_SMALLEST = 8  # Two lists with one signature differ in 15 parities or more.


def layers(rotations: PauliGraph, rng: random.Random | None = None) -> Iterator[int]:
    """Sweep through the circuit, and yield each largest layer on the way.

    The sweep retires one generation of rotations at a time, but only those that hold another up.
    With ``rng``, a random part of them is held back each time, which gives other layers.
    """
    waiting, children = [len(parents) for parents in rotations.parents], rotations.children
    front = sum(1 << index for index, count in enumerate(waiting) if not count)
    done = 0
    while True:
        if (front & ~rotations.fixed).bit_count() >= _SMALLEST:
            yield front & ~rotations.fixed
        ready = sorted(
            {
                child
                for parent in ones(front)
                for child in children[parent]
                if not rotations.ancestors[child] & ~(done | front)
            }
        )
        if not ready:
            return
        if rng is not None:
            ready = (
                rng.sample(ready, rng.randint(1, len(ready))) if rng.random() < 0.3 else ready[:1]
            )
        retired = 0
        for child in ready:
            retired |= rotations.ancestors[child] & front
        done |= retired
        front ^= retired
        for parent in ones(retired):
            for child in children[parent]:
                waiting[child] -= 1
                if not waiting[child]:
                    front |= 1 << child


def pieces(rotations: PauliGraph, layer: int) -> Iterator[int]:
    """Cut a layer to fit the compiled search, keeping together axes that depend on each other."""
    if layer.bit_count() <= MAX_DIMENSION:
        yield layer
        return
    indices = list(ones(layer))
    axes = [rotations.axes[index][0] for index in indices]
    groups = components(Span(axes).relations)
    span, piece = Span(), 0
    for group in [*groups, (1 << len(axes)) - 1 - sum(groups)]:
        for k in ones(group):
            span.add(axes[k])
            if len(span) > MAX_DIMENSION or piece.bit_count() == MAX_PARITIES:
                yield piece
                span, piece = Span([axes[k]]), 0
            piece |= 1 << indices[k]
    yield piece


def layer_rewrite(
    rotations: PauliGraph, layer: int, shorten: Shorten, budget: Budget
) -> Rewrite | None:
    """Shorten a layer. Only the rotations that change are touched."""
    indices = list(ones(layer))
    basis, parities = coordinates(rotations.axes[index][0] for index in indices)
    budget.spend(5 * len(indices))
    # With so few relations among the parities, a search is not worth starting.
    if len(parities) < max(_SMALLEST, len(basis) + 2):
        return None
    shorter = shorten(odd_ones(parities))
    if len(shorter) >= len(parities):
        return None
    # A new axis is tied to its place by the rotations whose product it is, so these move too.
    place = {parity: index for index, parity in zip(indices, parities, strict=True)}
    stays = set(shorter) & set(parities)
    order = sorted(zip(indices, parities, strict=True), key=lambda pair: pair[1] in stays)
    span = Span(parity for _, parity in order)
    for parity in set(shorter) - stays:
        stays -= {order[k][1] for k in ones(span.express(parity) or 0)}
    members = layer & ~sum(1 << place[parity] for parity in stays)
    axes = [combine(basis, parity) for parity in shorter if parity not in stays]
    return Rewrite(members, len(parities) - len(shorter), partial(_build, axes), absorbs=True)


def _build(axes: list[int], frame: Frame, turns: Turns) -> list[Operation]:
    change = BasisChange(frame)
    basis, _ = coordinates(axis[0] for axis, _ in turns)
    change.claim_span(basis)
    rows = [change.frame.row(frame.n + wire) for wire in change.wires]
    span = Span(bits for bits, _ in rows)
    terms, eighths = [], 0
    for axis, power in turns:
        parity = span.express(axis[0]) or 0
        if product_of(rows, parity, frame.n) != axis:  # R(-P) = exp(i pi/4) R(P)^-1
            eighths, power = eighths + power, -power
        terms.append((parity, power))
    body = phase_gates(terms, [span.express(axis) or 0 for axis in axes], len(rows))
    return exchange(change, turns, Program(len(rows), body, eighths * EIGHTH_TURN), "commuting")
