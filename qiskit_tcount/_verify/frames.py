"""The rule that needs no evidence: one program, and then the inverse of the other, is nothing.

In the Clifford frame two rotations about one axis add up, if what anticommutes with that axis is
the same at both. A sum that is a Clifford joins the frame. Any other operation must meet its own
inverse in the same way. In the end nothing may be left, of the frame or of the phase.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import compress, count
from operator import ne
from typing import Any, NamedTuple

from .._ir.gates import Gate
from .._ir.operations import Block
from .._ir.program import Program
from .gates import INVERSE, PLAIN, Pauli, axes_of, identity_of, plain, wires_of
from .ledger import Rejected, require
from .tableau import Tableau, eighths_of, new_tag

_QUARTER = math.pi / 2
_ROUNDING = 5e-12, 1e-10, 1e-12  # Sums that come in another order may fall on either side of one.
_S_POWER = (None, "s", "z", "sdg")


class Rest(NamedTuple):
    """What is left: ``rz`` about some Paulis, then plain Cliffords, and a phase."""

    rotations: list[tuple[Pauli, float]]
    cliffords: list[tuple[str, tuple[int, ...]]]
    phase: float
    is_identity: bool


def require_equal(old: Program, new: Program, own: int) -> None:
    """Reject unless two programs differ only by moving and merging, and in their Cliffords."""
    a, b = _without_common_ends(old.gates, new.gates)
    phase = old.phase - new.phase
    if (a or b) and not _have_one_order(a, b):
        rest = _without_rotations(a, b, own)
        require(rest.is_identity, "the Cliffords differ")
        phase += rest.phase + eighths_of(rest.cliffords) * math.pi / 4
    require_no_phase(phase, len(old.gates))


def _without_rotations(a: list[Any], b: list[Any], own: int) -> Rest:
    """What is left under the first rounding at which the rotations and all else cancel."""
    for rounding in _ROUNDING:
        try:
            rest = rest_of(a, b, own, rounding)
            require(not rest.rotations, "some rotations do not cancel")
            return rest
        except Rejected as rejection:
            last = rejection
    raise last


def require_no_phase(phase: float, size: int) -> None:
    """Reject a phase that the rounding in so many operations does not explain."""
    require(abs(math.remainder(phase, math.tau)) < 1e-9 + 1e-14 * size, "the global phase differs")


def _without_common_ends(a: list[Any], b: list[Any]) -> tuple[list[Any], list[Any]]:
    if a == b:
        return [], []
    for _ in range(2):
        same = next(compress(count(), map(ne, a, b)), min(len(a), len(b)))
        a, b = a[same:][::-1], b[same:][::-1]
    return a, b


def _have_one_order(a: list[Any], b: list[Any]) -> bool:
    """Whether each wire has the same operations in both."""

    def by_wire(gates: list[Any]) -> dict[int, list[Any]]:
        wires = defaultdict(list)
        for item in gates:
            for wire in item.qubits:
                wires[wire].append(item)
            if type(item) is not Gate and (item.is_classical or not item.qubits):
                wires[-1].append(item)
        return wires

    has_blocks = any(type(item) is Block for item in a)  # They may bear on further ancillas.
    return len(a) == len(b) and not has_blocks and by_wire(a) == by_wire(b)


def rest_of(old: Sequence[Any], new: Sequence[Any], own: int, rounding: float) -> Rest:
    """Cancel all that cancels between some operations and the inverse of others."""
    (first, phase), (second, other_phase) = plain(old), plain(new)
    n = max(wires_of(first, second), default=-1) + 1
    if any(type(item) is Block for item in first):
        n = max(n, own + 1)  # One ancilla more stands for all that have no gate.
    frame, word, phases = Tableau(n), [], [phase, -other_phase]
    bits, turns, tags, apply = frame.bits, frame.turns, frame.tags, frame.apply
    rotations: dict[tuple[int, int], tuple[int, int, float]] = {}
    others, sixteenths = _Others(frame, own), 0
    for sign, gates in (1, first), (-1, reversed(second)):
        for item in gates:
            name, qubits = item.name, item.qubits
            if name == "t" or name == "tdg":  # T is rz(pi/4), times exp(i pi/8).
                sixteenths += (power := sign if name == "t" else -sign)
                angle = power * _QUARTER / 2
            elif name in PLAIN:
                name = name if sign > 0 else INVERSE.get(name, name)
                apply(name, qubits)
                word.append((name, qubits))
                continue
            elif name == "rotation":
                angle = sign * reduced(item.angle)
            else:
                others.add(item) if sign > 0 else others.remove(item)
                continue
            qubit = qubits[0]
            key, turn = (bits[n + qubit], tags[n + qubit]), turns[n + qubit]
            if twin := rotations.pop(key, None):
                tags[qubit] ^= twin[0]
                angle += twin[2] if twin[1] == turn else -twin[2]
            quarters = round(angle / _QUARTER)
            if abs(angle - quarters * _QUARTER) > rounding:
                rotations[key] = (tag := new_tag()), turn, angle
                tags[qubit] ^= tag
            else:  # rz(pi/2) is S, times exp(-i pi/4).
                sixteenths -= 2 * quarters
                if clifford := _S_POWER[quarters & 3]:
                    apply(clifford, qubits)
                    word.append((clifford, qubits))
    require(not any(others.waiting.values()), "an operation is lost")
    left = [((a & (1 << n) - 1, a >> n, k), angle) for (a, _), (_, k, angle) in rotations.items()]
    phase = math.fsum([*phases, sixteenths % 16 * math.pi / 8])
    return Rest(left, word, phase, frame.is_identity())


def reduced(angle: float) -> float:
    """An angle of ``rz`` modulo 4 pi. The sine reduces its argument exactly."""
    return angle if abs(angle) < 13 else 2 * math.atan2(math.sin(angle / 2), math.cos(angle / 2))


class _Others:
    """The operations that are no rotations, and wait for their inverses."""

    def __init__(self, frame: Tableau, own: int) -> None:
        self.waiting: dict[Hashable, list[list[int]]] = defaultdict(list)
        self._frame, self._own, self._classical = frame, own, 0

    def add(self, item: Any) -> None:
        axes = axes_of(item, self._own, self._frame.n)
        self._toggle(item, axes, tags := [new_tag() for _ in range(len(axes) + 1)])
        self.waiting[self._key(item, axes)].append(tags)

    def remove(self, item: Any) -> None:
        axes = axes_of(item, self._own, self._frame.n)
        twins = self.waiting[self._key(item, axes)]
        require(twins, f"'{item.name}' is new, or has passed what it does not commute with")
        self._toggle(item, axes, twins.pop())

    def _toggle(self, item: Any, axes: list[tuple[int, int]], tags: list[int]) -> None:
        for (x, z), tag in zip(axes, tags[1:], strict=True):
            self._frame.mark(x, z, tag)
        self._classical ^= tags[0] * item.is_classical

    def _key(self, item: Any, axes: list[tuple[int, int]]) -> Hashable:
        images = tuple(self._frame.image(x, z) for x, z in axes)
        return identity_of(item), images, self._classical * item.is_classical
