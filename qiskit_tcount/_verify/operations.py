"""The rules that compare with Qiskit: what an operation means, and what commutes with it."""

from __future__ import annotations

import cmath
import random
from collections.abc import Iterator, Sequence, Set
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    BreakLoopOp,
    ContinueLoopOp,
    ControlFlowOp,
    Delay,
    Measure,
    QuantumCircuit,
    Store,
)
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit import Reset as QiskitReset
from qiskit.circuit.library import UnitaryGate

from .._ir.operations import Opaque, Subroutine
from .._ir.program import Program
from .._qiskit_private import stored_definition
from .dense import WIDEST, applied, columns, matrix_of, on_one_qubit, worst_branch
from .gates import Span, jumps, localised, ones
from .ledger import Ledger, require

_MOST_WORK = 3e7  # Gates times entries. A longer part is compared on a few states.
_WIDEST_STATE = 10
_ACCURACY = 1e-9  # That of Qiskit's own definitions.
_KINDS: dict[str, Any] = {  # The other rules go by these names.
    "call": QiskitGate | AnnotatedOperation,
    "idle": Barrier | Delay,
    "measurement": Measure,
    "reset": QiskitReset,
}


def is_its_definition(operation: Any, circuit: Any) -> bool:
    """Whether Qiskit takes an operation's matrix from this very circuit."""
    own = getattr(type(operation), "to_matrix", None) not in (None, QiskitGate.to_matrix)
    own = own and not type(operation).__module__.startswith("qiskit.qasm2")
    if own or hasattr(operation, "__array__") or stored_definition(operation) is not circuit:
        return False
    return operation.definition is circuit  # With open controls, it stores that of closed ones.


def require_replaceable(operation: Any) -> None:
    """Reject a measurement, a reset or classical logic, which no matrix or sample can show."""
    kinds = Measure | QiskitReset | Store | ControlFlowOp | BreakLoopOp | ContinueLoopOp
    is_fixed = isinstance(operation, kinds) and operation.definition is None
    require(not is_fixed, f"'{operation.name}' is replaced by something else")


def measured_distance(
    operation: Any, qubits: Sequence[int], new: Program, zero: Set[int], ledger: Ledger
) -> float | None:
    """The distance of a part from Qiskit's matrix, or ``None`` if that cannot be formed."""
    is_lone = len(qubits) == 1 and all(item.qubits == tuple(qubits) for item in new.gates)
    if is_lone and hasattr(operation, "__array__") and not any(map(_is_opaque, new.gates)):
        matrix = operation.to_matrix().ravel().tolist()
        return max(on_one_qubit(matrix, new.gates, -new.phase) - _ACCURACY, 0.0)
    wires = [*qubits, *(wire for wire in new.wires if wire not in qubits)]
    if len(wires) > _WIDEST_STATE or len(qubits) > WIDEST:
        return None
    gates, clean = localised(new.gates, wires), tuple(k for k, q in enumerate(wires) if q in zero)
    if (key := (_meaning(operation), gates, new.phase, clean)) not in ledger.memo:
        found = None
        if (matrix := known_matrix(operation, ledger)) is not None and _has_matrix(new, ledger):
            is_long = len(gates) * 2 ** (2 * len(wires) - len(clean)) > _MOST_WORK
            states = columns(len(wires), clean, samples=int(is_long))
            expected = applied(matrix, range(len(qubits)), states) * cmath.exp(-1j * new.phase)
            found = worst_branch(expected, gates, states, _ACCURACY), is_long
        ledger.memo[key] = operation, found
    if (found := ledger.memo[key][1]) is None:
        return None
    ledger.note("sampled" if found[1] else "proven")
    return found[0]


def _is_opaque(item: Any) -> bool:
    return isinstance(item, Opaque)


def _has_matrix(program: Program, ledger: Ledger) -> bool:
    others = (g.instruction for g in program.others if isinstance(g, Opaque) and g.name != "idle")
    return all(known_matrix(operation, ledger) is not None for operation in others)


def _meaning(operation: Any) -> Any:
    """A key that two operations share only if they have the same matrix."""
    if isinstance(operation, AnnotatedOperation):
        return _meaning(operation.base_op), repr(operation.modifiers)
    if (circuit := stored_definition(operation)) is not None and is_its_definition(
        operation, circuit
    ):
        return id(circuit)
    kind = getattr(operation, "base_class", type(operation))
    is_plain = kind.__module__.startswith("qiskit.circuit.library.standard_gates")
    is_plain = is_plain and (hasattr(operation, "__array__") or not stored_definition(operation))
    if is_plain and all(isinstance(value, int | float) for value in operation.params):
        return kind, operation.num_qubits, getattr(operation, "ctrl_state", 0), *operation.params
    return id(operation)


def known_matrix(operation: Any, ledger: Ledger) -> Any:
    """Qiskit's matrix for an operation, or ``None``. It is formed once in a compilation."""
    if (key := ("matrix", _meaning(operation))) not in ledger.memo:
        ledger.memo[key] = operation, _new_matrix(operation, ledger)  # It must outlive its id.
    return ledger.memo[key][1]


def _new_matrix(operation: Any, ledger: Ledger) -> Any:
    """What ``Operator`` gives, but with each distinct definition multiplied out only once."""
    if isinstance(operation, AnnotatedOperation) and operation.base_op.num_qubits:
        if (base := known_matrix(operation.base_op, ledger)) is None:
            return None
        return matrix_of(
            AnnotatedOperation(UnitaryGate(base, check_input=False), operation.modifiers)
        )
    circuit = stored_definition(operation)
    if circuit is None or circuit.parameters or not is_its_definition(operation, circuit):
        return matrix_of(operation)
    total = np.eye(1 << circuit.num_qubits) * cmath.exp(1j * float(circuit.global_phase))
    for item in circuit.data:
        if (matrix := known_matrix(item.operation, ledger)) is None:
            return None
        total = applied(matrix, [circuit.find_bit(qubit).index for qubit in item.qubits], total)
    return total


def require_axes(item: Opaque, own: int, ledger: Ledger) -> None:
    """Reject unless an operation is of its kind, and its axes generate all that it does."""
    span, operation = Span(), item.instruction
    is_its_kind = isinstance(operation, _KINDS.get(item.name, object))
    require(is_its_kind, f"'{operation.name}' is taken for an operation of another kind")
    require(not getattr(item, "bodies", ()), "nothing is claimed of the bodies of a block")
    if isinstance(operation, Subroutine):  # They are many, and wide.
        every = zip(
            item.axes,
            (*((0, 1 << q) for q in item.qubits), *((1 << q, 0) for q in item.qubits)),
            strict=True,
        )
        require(all(axis == wanted for axis, wanted in every), "something may pass a subroutine")
        return
    shift = max([own - 1, *item.qubits]) + 1
    for x, z in item.axes:
        span.add(x | z << shift)
    qubits = range(own) if jumps(operation) else item.qubits[: operation.num_qubits]
    if not any(span.reduce(1 << row)[0] for q in qubits for row in (q, q + shift)):
        return
    require(not jumps(operation), "something may pass a jump")
    for x, z in _terms(operation, qubits, ledger):
        require(not span.reduce(x | z << shift)[0], f"'{operation.name}' does more than it says")


def _terms(operation: Any, qubits: Sequence[int], ledger: Ledger) -> Iterator[tuple[int, int]]:
    """Paulis that generate an operation. A wide one is taken at the word of its class."""
    if isinstance(operation, ControlFlowOp):
        for block in operation.blocks:
            wire = dict(zip(block.qubits, qubits, strict=True))
            for item in block.data:
                yield from _terms(item.operation, [wire[q] for q in item.qubits], ledger)
    elif isinstance(operation, Measure):
        yield 0, 1 << qubits[0]
    elif isinstance(operation, QiskitReset | Barrier):
        yield from (axis for q in qubits for axis in ((0, 1 << q), (1 << q, 0)))
    elif 0 < len(qubits) <= 5:
        if (key := ("terms", _meaning(operation))) not in ledger.memo:
            matrix, terms = known_matrix(_at_random(operation), ledger), []
            if matrix is not None:  # Row x of the transform has the coefficients of X^x Z^z.
                index = np.arange(len(matrix))
                signs = (-1.0) ** np.bitwise_count(index & index[:, None])
                terms = np.argwhere(
                    abs(matrix[index ^ index[:, None], index] @ signs) > 1e-7
                ).tolist()
            ledger.memo[key] = operation, terms  # It must outlive its id.
        for masks in ledger.memo[key][1]:
            x, z = (sum(1 << qubits[k] for k in ones(mask)) for mask in masks)
            yield x, z


def _at_random(operation: Any) -> Any:
    """An operation with random values for its parameters, if it has any."""
    if not any(getattr(value, "parameters", ()) for value in getattr(operation, "params", ())):
        return operation
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    circuit.append(operation, circuit.qubits, circuit.clbits)
    return circuit.assign_parameters([random.random() for _ in circuit.parameters])[0].operation
