"""A circuit in the gates that a format has, found by what each gate is and never by its name."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterator, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import ControlFlowOp, QuantumCircuit
from qiskit.circuit.library import C3XGate, C4XGate, GlobalPhaseGate, MCXGate, UnitaryGate

from .._errors import TCountError
from .._ir.matrices import matrix_of
from .._read.meaning import has_own_matrix, is_library_gate, is_standard
from .._read.modifiers import faithful_definition
from .composite import WIDEST_MATRIX


class Placed(NamedTuple):
    """An operation on numbered qubits and classical bits."""

    operation: Any
    wires: Sequence[int]
    bits: Sequence[int]


def has_phase(phase: Any) -> bool:
    """Say whether a global phase is worth writing."""
    return not isinstance(phase, float) or abs(math.remainder(phase, math.tau)) > 1e-12


def is_many_controlled_x(operation: Any) -> bool:
    """Say whether this is Qiskit's X under three or more controls, all closed, with no ancilla."""
    if not is_library_gate(operation, MCXGate | C3XGate | C4XGate):
        return False
    count = operation.num_ctrl_qubits
    return operation.num_qubits == count + 1 > 3 and operation.ctrl_state == 2**count - 1


def unfolded(
    circuit: QuantumCircuit, names: Container[str], keeps: Callable[[Any], bool] = lambda _: False
) -> Iterator[Placed]:
    """Open every operation that has parts, and yield the rest. Phases come as ``GlobalPhaseGate``.

    Args:
        circuit: The circuit. The bodies of its control flow are left as they are.
        names: The standard gates that stay closed.
        keeps: Says which other operations do.
    """
    stack = [_placed(circuit, range(circuit.num_qubits), range(circuit.num_clbits))]
    while stack:
        for item in stack[-1]:
            operation = item.operation
            is_closed = (operation.name in names and is_standard(operation)) or keeps(operation)
            body = None if is_closed else body_of(operation)
            if body is not None:
                stack.append(_placed(body, item.wires, item.bits))
                break
            yield item
        else:
            stack.pop()


def _placed(circuit: QuantumCircuit, wires: Sequence[int], bits: Sequence[int]) -> Iterator[Placed]:
    if circuit.global_phase != 0:
        yield Placed(GlobalPhaseGate(circuit.global_phase), (), ())
    wire = dict(zip(circuit.qubits, wires, strict=True))
    bit = dict(zip(circuit.clbits, bits, strict=True))
    for item in circuit.data:
        yield Placed(item.operation, [wire[q] for q in item.qubits], [bit[c] for c in item.clbits])


def body_of(operation: Any) -> QuantumCircuit | None:
    """Return a circuit that equals the operation, or ``None`` if it has no parts."""
    if isinstance(operation, GlobalPhaseGate | ControlFlowOp):
        return None
    if isinstance(operation, UnitaryGate):
        return UnitaryGate(operation.to_matrix(), check_input=False).definition
    if (definition := faithful_definition(operation)) is not None:
        return definition.circuit
    if is_standard(operation) or not has_own_matrix(operation):
        return None
    if operation.num_qubits > WIDEST_MATRIX or (matrix := matrix_of(operation)) is None:
        raise TCountError(f"The gate '{operation.name}' has no exact circuit.")
    return UnitaryGate(matrix).definition
