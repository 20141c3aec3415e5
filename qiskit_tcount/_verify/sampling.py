"""Where no proof is in reach: follow basis states through a wide gate and through its gates."""

from __future__ import annotations

import cmath
import math
import random
from collections import defaultdict
from collections.abc import Sequence, Set
from contextlib import suppress
from typing import Any

from qiskit.circuit import AnnotatedOperation, InverseModifier

from .._ir.operations import Opaque
from .._ir.program import Program
from .._qiskit_private import stored_definition
from .dense import entries
from .gates import ones, plain, wires_of
from .ledger import Ledger
from .operations import is_its_definition, known_matrix

State = dict[int, complex]
"""The amplitudes that are not zero."""

_MOST_AMPLITUDES = 1 << 12
_SAMPLES = 8


class _TooDense(Exception):
    """The state has too many amplitudes to follow."""


def sampled_distance(
    operation: Any, qubits: Sequence[int], new: Program, zero: Set[int], ledger: Ledger
) -> float:
    """The largest difference on some inputs: with the controls met, nearly met, and at random."""
    gates, phase = plain(new.gates, ands=True)
    free, worst = [q for q in wires_of(gates) if q not in zero], 0.0
    controls, met = _controls(operation, qubits)[:2]
    for sample in range(_SAMPLES):
        start = sum(random.getrandbits(1) << qubit for qubit in free)
        if controls and sample > 1:
            start = start & ~controls | met ^ (1 << random.choice([*ones(controls)])) * (sample > 4)
        start &= ~sum(1 << qubit for qubit in zero)
        with suppress(_TooDense):
            expected = _by_qiskit(
                operation, qubits, {start: cmath.exp(-1j * (phase + new.phase))}, ledger
            )
            made = _by_gates(gates, {start: 1}, ledger)
            squares = (abs(expected.get(k, 0) - made.get(k, 0)) ** 2 for k in {*expected, *made})
            worst = max(worst, math.sqrt(sum(squares)))
    return max(worst - 1e-8, 0.0)


def _outermost(operation: Any) -> tuple[Any, Any]:
    """What the last modifier acts on, and that modifier. A controlled gate is its own."""
    if isinstance(operation, AnnotatedOperation) and operation.modifiers:
        *others, last = operation.modifiers
        return AnnotatedOperation(operation.base_op, others) if others else operation.base_op, last
    return getattr(operation, "base_gate", None), operation


def _controls(operation: Any, qubits: Sequence[int]) -> tuple[int, int, Any, Sequence[int]]:
    """The mask of the outer controls, the state that meets them, the rest, and its qubits."""
    base, last = _outermost(operation)
    size = getattr(last, "num_ctrl_qubits", 0)
    if not size or base is None or size + base.num_qubits != len(qubits):
        return 0, 0, operation, qubits
    met = sum((last.ctrl_state >> k & 1) << qubits[k] for k in range(size))
    mask, state, base, rest = _controls(base, qubits[size:])
    return mask | sum(1 << qubit for qubit in qubits[:size]), met | state, base, rest


def _by_qiskit(
    operation: Any, qubits: Sequence[int], state: State, ledger: Ledger, undo: bool = False
) -> State:
    """Apply an operation or its inverse. A wide one goes part by part, wherever it has parts."""
    has_parts = False
    if len(qubits) > 4:
        mask, met, base, rest = _controls(operation, qubits)
        if mask:
            inside = {k: a for k, a in state.items() if k & mask == met}
            outside = {k: a for k, a in state.items() if k & mask != met}
            return outside | (_by_qiskit(base, rest, inside, ledger, undo) if inside else {})
        base, last = _outermost(operation)
        if isinstance(last, InverseModifier):
            return _by_qiskit(base, qubits, state, ledger, not undo)
        stored = stored_definition(operation)
        has_parts = stored is not None and is_its_definition(operation, stored)
    if (
        len(qubits) <= 10
        and not has_parts
        and (matrix := known_matrix(operation, ledger)) is not None
    ):
        return _applied((matrix.conj().T if undo else matrix).tolist(), qubits, state)
    if (circuit := getattr(operation, "definition", None)) is None:
        raise _TooDense
    wire = dict(zip(circuit.qubits, qubits, strict=True))
    for item in reversed(circuit.data) if undo else circuit.data:
        state = _by_qiskit(
            item.operation, [wire[qubit] for qubit in item.qubits], state, ledger, undo
        )
    turn = cmath.exp((-1j if undo else 1j) * float(circuit.global_phase))
    return {k: a * turn for k, a in state.items()}


def _by_gates(gates: Sequence[Any], state: State, ledger: Ledger) -> State:
    for item in gates:
        if item.name == "cx":
            control, target = item.qubits
            state = {k ^ (k >> control & 1) << target: a for k, a in state.items()}
        elif isinstance(item, Opaque):
            state = _by_qiskit(item.instruction, item.qubits, state, ledger)
        else:
            a, b, c, d = entries(item)
            state = _applied([[a, b], [c, d]], item.qubits, state)
    return state


def _applied(matrix: list[list[complex]], qubits: Sequence[int], state: State) -> State:
    spread = [sum(1 << qubits[k] for k in ones(row)) for row in range(len(matrix))]
    result: State = defaultdict(complex)
    for index, amplitude in state.items():
        column = spread.index(index & spread[-1])
        for row, bits in zip(matrix, spread, strict=True):
            if row[column]:
                result[index & ~spread[-1] | bits] += row[column] * amplitude
    if len(result) > _MOST_AMPLITUDES:
        raise _TooDense
    return {index: amplitude for index, amplitude in result.items() if abs(amplitude) > 1e-12}
