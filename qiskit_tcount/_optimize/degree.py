"""The algebraic degree of a reversible circuit, which bounds its Toffolis at any width.

Seen from the frame of the start, a Toffoli with one axis that is not diagonal flips some qubits by
a function of the others. So the Z of each qubit is followed as a polynomial in the inputs, until
any other operation fails to commute with it.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Set
from typing import Any

from qiskit.circuit.library import MCXGate

from .._algebra.gf2 import ones
from .._algebra.polynomials import Polynomials
from .._algebra.signed import Signed, multiply
from .._budget import Budget, OutOfBudget
from .._ir.frame import Frame
from .._ir.gadgets import paulis_of
from .._ir.operations import Call, Idle, Operation, Toffoli, z_axes
from .._ir.program import Program
from .._read.meaning import is_library_gate


def degree(program: Program, zero: Set[int], budget: Budget) -> int:
    """Return the degree of some ``f`` for which the program turns ``(-1)^f`` into a Pauli.

    The ``zero`` qubits start in zero. What the budget leaves no time for counts as 0.
    """
    n = program.num_qubits
    frame, bits = Frame(n), _Bits(n, zero, Polynomials(budget))
    for _, item in frame.scan(program.gates):
        if isinstance(item, Idle):
            continue
        if (toffoli := as_toffoli(item) or _with_many_controls(item)) is not None:
            axes = [frame.at_start(axis) for axis in paulis_of(toffoli, n)[0]]
            with contextlib.suppress(OutOfBudget, RecursionError):
                if budget.running and bits.flip(axes, toffoli.turns):
                    continue
        for x, z in item.axes:
            bits.lost |= frame.at_start((x | z << n, 0))[0] & bits.all
    known = (f for qubit, f in bits.values.items() if not bits.lost >> qubit & 1)
    return max((bits.ring.degrees[f] for f in known), default=0)


def as_toffoli(item: Operation) -> Toffoli | None:
    """Return a Toffoli, or the one that a ``ccx`` or ``ccz`` is which stays whole."""
    if isinstance(item, Call) and Program(0, [item]).toffoli_count:
        return Toffoli.of(item.qubits[0], item.qubits[1], item.qubits[2], item.instruction.name[-1])
    return item if isinstance(item, Toffoli) else None


def _with_many_controls(item: Operation) -> Toffoli | None:
    """Return Qiskit's X under three or more controls as a Toffoli with an axis for each qubit."""
    gate: Any = item.instruction if isinstance(item, Call) else None
    if type(gate) is not MCXGate or len(item.qubits) < 4 or not is_library_gate(gate, MCXGate):
        return None
    *controls, target = item.qubits
    signs = (2 * (1 - (gate.ctrl_state >> k & 1)) for k in range(len(controls)))
    return Toffoli(item.qubits, (*z_axes(controls), (1 << target, 0)), (*signs, 0))


class _Bits:
    """The polynomial on each qubit that has been met, and the mask of those that have none."""

    def __init__(self, n: int, zero: Set[int], ring: Polynomials) -> None:
        self.n, self.all, self.ring = n, (1 << n) - 1, ring
        self.values, self.lost = dict.fromkeys(zero, 0), 0

    def flip(self, axes: list[Signed], turns: int) -> bool:
        """Move past a Toffoli, unless it is not of the kind that can be followed."""
        ring, moving = self.ring, [axis for axis in axes if axis[0] & self.all]
        if not moving:
            return True
        pivot, is_moving = moving[0], [bool(axis[0] & self.all) for axis in axes]
        # Each axis is a diagonal one, or that times the pivot.
        rests = [multiply(axis, pivot, self.n) if axis in moving else axis for axis in axes]
        if len(axes) < 3 or (turns % 2 and any(is_moving[:2])):
            return False
        if any(bits & self.all or bits >> self.n & self.lost for bits, _ in rests):
            return False
        # The pivot acts where the signs on its two eigenspaces differ.
        values, change = [self._bit(rest) for rest in rests], 0
        for side in False, True:
            bits = [ring.add(f, int(side and m)) for f, m in zip(values, is_moving, strict=True)]
            last = ring.add(bits.pop(), int(turns % 4 == 2))
            change = ring.add(change, functools.reduce(ring.multiply, bits, last))
        for qubit in ones(pivot[0] & self.all & ~self.lost):
            self.values[qubit] = ring.add(self._value(qubit), change)
        return True

    def _bit(self, axis: Signed) -> int:
        parts = map(self._value, ones(axis[0] >> self.n))
        return functools.reduce(self.ring.add, parts, axis[1] >> 1)

    def _value(self, qubit: int) -> int:
        if qubit not in self.values:
            self.values[qubit] = self.ring.variable()
        return self.values[qubit]
