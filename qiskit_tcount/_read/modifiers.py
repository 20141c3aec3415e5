"""The definition of an annotated operation: its modifiers go onto the parts of its base.

Qiskit's own synthesis takes each part by its name or its definition, and so gets matrices,
evolutions and phases wrong. Here only standard gates are controlled and inverted by Qiskit.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy  # It imports scipy.linalg, which is slow to load, on first use.
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    CircuitInstruction,
    ControlledGate,
    ControlModifier,
    Delay,
    Gate,
    InverseModifier,
    PowerModifier,
    QuantumCircuit,
)
from qiskit.circuit.library import (
    GlobalPhaseGate,
    MCPhaseGate,
    MCXGate,
    PauliProductRotationGate,
    PhaseGate,
    UnitaryGate,
    XGate,
)
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Pauli

from .._algebra.ring import Array
from .._ir.matrices import matrix_of
from .._ir.program import ONE_STEP
from .._limits import require_size
from .meaning import (
    Definition,
    definition_of,
    has_own_matrix,
    holding,
    is_library_gate,
    is_standard,
    split_controls,
)
from .size import measure

WIDEST_MATRIX = 7
"""The most qubits of a generic matrix that is decomposed."""


@dataclass(frozen=True)
class Modified:
    """A whole power of an operation, under controls that come first. These modifiers commute."""

    base: Any
    power: int = 1
    controls: int = 0
    state: int = 0

    @classmethod
    def of(cls, operation: Any) -> Modified:
        """Take off the modifiers, down to any fractional power, which only a matrix can take."""
        whole = cls(operation)
        while isinstance(whole.base, AnnotatedOperation):
            inner, modifiers = whole.base.base_op, whole.base.modifiers
            if not modifiers:
                whole = replace(whole, base=inner)
                continue
            *others, last = modifiers
            if isinstance(last, ControlModifier):
                whole = whole.with_controls(last.num_ctrl_qubits, last.ctrl_state)
            elif isinstance(last, InverseModifier):
                whole = replace(whole, power=-whole.power)
            elif isinstance(last, PowerModifier) and float(last.power).is_integer():
                whole = replace(whole, power=whole.power * int(last.power))
            else:
                break
            whole = replace(whole, base=AnnotatedOperation(inner, others))
        return whole

    @property
    def once(self) -> Modified:
        """The same with one factor of its power."""
        return replace(self, power=-1 if self.power < 0 else 1)

    def with_controls(self, count: int, state: int) -> Modified:
        """The same with further controls, which come after these."""
        state = self.state | state << self.controls
        return replace(self, controls=self.controls + count, state=state)

    def around(self, base: Any) -> Any:
        """Another operation under these modifiers."""
        modifiers: list[Any] = [InverseModifier()] if self.power < 0 else []
        modifiers += [PowerModifier(abs(self.power))] if abs(self.power) != 1 else []
        modifiers += [ControlModifier(self.controls, self.state)] if self.controls else []
        return AnnotatedOperation(base, modifiers) if modifiers else base

    def applied_to(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """A circuit under these modifiers. Where it is V, W and V's inverse, only W takes them."""
        if (self.power, self.controls) == (1, 0):
            return circuit
        result = QuantumCircuit(self.controls + circuit.num_qubits)
        controls, items = result.qubits[: self.controls], list(circuit.data)
        wire = dict(zip(circuit.qubits, result.qubits[self.controls :], strict=True))
        peeled = 0
        while 2 * peeled + 1 < len(items) and _cancel(items[peeled], items[-1 - peeled]):
            peeled += 1
        middle = items[peeled : len(items) - peeled][:: -1 if self.power < 0 else 1]
        times = 1 if len(middle) == 1 else abs(self.power)
        require_size(gates=times * len(middle))
        each = self if len(middle) == 1 else self.once
        steps = [(item, False) for item in items[:peeled]]
        steps += [
            (item, not isinstance(item.operation, Barrier | Delay)) for item in middle
        ] * times
        steps += [(item, False) for item in items[len(items) - peeled :]]
        for item, is_modified in steps:
            operation, qubits = item.operation, [wire[qubit] for qubit in item.qubits]
            if is_modified:
                operation, qubits = each.around(operation), [*controls, *qubits]
            result.append(operation, qubits, copy=False)
        if (phase := circuit.global_phase * self.power) != 0:
            result.append(replace(self, power=1).around(GlobalPhaseGate(phase)), controls)
        return result


def _cancel(first: CircuitInstruction, last: CircuitInstruction) -> bool:
    """Whether two standard gates are each other's inverse. Angles must agree to the last bit."""
    if first.qubits != last.qubits:
        return False
    one, other = first.operation, last.operation
    if is_library_gate(one, MCXGate) and is_library_gate(other, MCXGate):
        return type(one) is type(other) is MCXGate and one.ctrl_state == other.ctrl_state
    if not (is_standard(one) and is_standard(other) and is_standard(inverse := one.inverse())):
        return False
    return inverse.name == other.name and inverse.params == other.params


def faithful_definition(operation: Any, *, is_unfolded: bool = True) -> Definition | None:
    """Return a circuit that equals any operation, unless it is opaque or has only a matrix.

    If it is to be unfolded, then its size is limited.
    """
    if not isinstance(operation, AnnotatedOperation):
        split = split_controls(operation) if type(operation) is ControlledGate else None
        if split is None or split.base.num_qubits < 2:
            return definition_of(operation)
        # Qiskit puts the controls on every part of the base, also on those that need none.
        annotated = Modified(split.base, 1, split.controls, split.state).around(split.base)
        return Definition(holding(annotated), split.distance)
    whole = Modified.of(operation)
    base, count = whole.base, whole.controls
    if whole.state != (1 << count) - 1:
        flips = QuantumCircuit(operation.num_qubits)
        flips.x([qubit for qubit in range(count) if not whole.state >> qubit & 1])
        circuit = flips.copy()
        circuit.append(replace(whole, state=(1 << count) - 1).around(base), circuit.qubits)
        return Definition(circuit.compose(flips))
    if whole.power == 0:
        return Definition(QuantumCircuit(operation.num_qubits))
    if (whole.power, count) == (1, 0) and not isinstance(base, AnnotatedOperation):
        return Definition(holding(base))
    is_long = abs(whole.power) > 4 ** (base.num_qubits + 2)  # Its matrix costs less.
    if is_long or isinstance(base, AnnotatedOperation):
        return _from_matrix(whole)
    if (split := split_controls(base)) is not None:
        merged = whole.with_controls(split.controls, split.state).around(split.base)
        return Definition(holding(merged), split.distance * abs(whole.power))
    if is_standard(base) and (circuit := _of_standard_gate(whole)) is not None:
        return Definition(circuit)
    if (inner := definition_of(base)) is None:
        return _from_matrix(whole) if has_own_matrix(base) else None
    if inner.circuit.num_clbits or not all(map(_is_unitary, inner.circuit.data)):
        return None
    if is_unfolded:
        require_size(gates=abs(whole.power) * measure(inner.circuit).gates)
    return Definition(whole.applied_to(inner.circuit), inner.distance * abs(whole.power))


def _is_unitary(item: CircuitInstruction) -> bool:
    return not item.is_control_flow() and item.name not in ("reset", "store")


def _of_standard_gate(whole: Modified) -> QuantumCircuit | None:
    """Qiskit's own form of a standard gate under closed controls, where it has a good one."""
    gate, count = whole.base, whole.controls
    if isinstance(gate, GlobalPhaseGate):
        phase = gate.params[0] * whole.power
        if count < 2:
            return holding(PhaseGate(phase)) if count else QuantumCircuit(global_phase=phase)
        return holding(MCPhaseGate(phase, count - 1))
    if abs(whole.power) > 1:
        if isinstance(gate, ControlledGate) or gate.is_parameterized():
            return _repeated(whole)
        raised = gate.power(whole.power)
        if not is_standard(raised):
            return _repeated(whole)
        gate = raised
    elif whole.power < 0:
        gate = gate.inverse()
    if not count or not is_standard(gate):
        return holding(replace(whole, power=1).around(gate))
    if gate.num_qubits > 1 and (gate.name, count) != ("swap", 1):
        return None  # Its definition has gates around the middle that need no control.
    if gate.name in ("s", "sdg", "t", "tdg") and count > 1:
        gate = PhaseGate(float(np.angle(gate.to_matrix()[1, 1])))
    try:
        controlled = gate.control(count, annotated=False)
    except QiskitError:  # It has no form for so many controls and an unbound parameter.
        return None
    is_named = is_standard(controlled) or isinstance(gate, XGate | PhaseGate)
    return holding(controlled) if is_named else controlled.definition


def _repeated(whole: Modified) -> QuantumCircuit:
    once = whole.once.around(whole.base)
    circuit = QuantumCircuit(once.num_qubits)
    for _ in range(abs(whole.power)):
        circuit.append(once, circuit.qubits, copy=False)
    return circuit


def _from_matrix(whole: Modified) -> Definition | None:
    """A matrix is diagonal in the basis of its eigenvectors, and only the phases need controls."""
    if whole.base.num_qubits > WIDEST_MATRIX or not isinstance(
        whole.base, Gate | AnnotatedOperation
    ):
        return None
    matrix = matrix_of(replace(whole, controls=0).around(whole.base))
    if matrix is None:
        return None
    if not whole.base.num_qubits:
        phase = QuantumCircuit(global_phase=float(np.angle(matrix[0, 0])))
        return Definition(replace(whole, power=1).applied_to(phase), ONE_STEP)
    if not whole.controls:
        return Definition(holding(UnitaryGate(matrix, check_input=False)))
    vectors, phases, distance = diagonalised(matrix)
    n, is_turned = whole.base.num_qubits, not np.array_equal(vectors, np.eye(len(matrix)))
    weights = scipy.linalg.hadamard(len(phases)) @ phases / len(phases)
    diagonal = QuantumCircuit(n, global_phase=float(weights[0]))
    for letters, weight in zip(itertools.product("IZ", repeat=n), weights, strict=True):
        if "Z" in letters and weight:
            rotation = PauliProductRotationGate(Pauli("".join(letters)), -2 * float(weight))
            diagonal.append(rotation, range(n))
    circuit = QuantumCircuit(whole.controls + n)
    targets = circuit.qubits[whole.controls :]
    if is_turned:
        circuit.append(UnitaryGate(vectors.conj().T, check_input=False), targets)
    circuit.compose(replace(whole, power=1).applied_to(diagonal), inplace=True)
    if is_turned:
        circuit.append(UnitaryGate(vectors, check_input=False), targets)
    return Definition(circuit, distance + 2 * len(matrix) * ONE_STEP)


def diagonalised(matrix: Array) -> tuple[Array, Array, float]:
    """Return a unitary's eigenvectors, its eigenvalues' phases, and a bound on their error."""
    values, vectors = scipy.linalg.schur(matrix, output="complex")
    largest = vectors[np.abs(vectors).argmax(axis=0), range(len(matrix))]
    vectors, phases = vectors * np.exp(-1j * np.angle(largest)), np.angle(np.diag(values))
    rebuilt = vectors * np.exp(1j * phases) @ vectors.conj().T
    defect = np.linalg.norm(vectors @ vectors.conj().T - np.eye(len(matrix)))
    return vectors, phases, float(np.linalg.norm(rebuilt - matrix) + defect) + 8 * ONE_STEP
