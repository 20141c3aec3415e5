"""What an operation means: Qiskit's matrix for it, or else its definition.

Its name means nothing. Its class and its attributes, such as ``base_gate``, count only where they
are known to agree with that meaning, since ``reverse_ops`` and users change definitions alone.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Set
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    ControlledGate,
    ControlModifier,
    Gate,
    QuantumCircuit,
)
from qiskit.circuit.library import (
    PauliEvolutionGate,
    PauliProductRotationGate,
    PermutationGate,
    UnitaryGate,
)
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, SparsePauliOp
from qiskit.synthesis import synth_permutation_basic

from .._ir.gates import STANDARD, T_POWER
from .._ir.matrices import matrix_of
from .._qiskit_private import nonstandard_operations, stored_definition

_COMPARED_QUBITS = 10  # Up to this width a user's definition is compared with their matrix.
_COMPARED_CONTROLLED_QUBITS = 8
_QUICK_QUBITS = 4
_AGREEMENT = 1e-10  # Qiskit's decompositions of the matrices that are compared are this good.


class Definition(NamedTuple):
    """A circuit for an operation, and the measured operator norm of their difference."""

    circuit: QuantumCircuit
    distance: float = 0.0


class Controlled(NamedTuple):
    """An operation as ``base`` under controls, and the measured norm of their difference."""

    controls: int
    state: int
    base: Any
    distance: float = 0.0


def number(value: Any) -> float | None:
    """The value of an angle, or ``None`` if it has no finite one."""
    if not isinstance(value, float | Real) and getattr(value, "parameters", True):
        return None
    return float(value) if math.isfinite(float(value)) else None


def is_standard(operation: Any) -> bool:
    """Whether this is Qiskit's own gate of its name, and not another that is called the same."""
    standard = STANDARD.get(operation.name)
    kind = getattr(operation, "base_class", None)
    if not isinstance(standard, Gate) or standard.base_class is not kind:
        return False
    return len(operation.params) == len(standard.params)  # A base_gate may be given more.


def module_of(operation: Any) -> str:
    """Return the name of the module that defines an operation's class."""
    return getattr(operation, "base_class", type(operation)).__module__


def is_from_qiskit(operation: Any) -> bool:
    """Whether the operation's class is one of Qiskit's own, and no subclass of a user's."""
    return module_of(operation).startswith("qiskit.")


def is_from_qasm2(operation: Any) -> bool:
    """Whether ``qiskit.qasm2`` has defined this gate."""
    return module_of(operation).startswith("qiskit.qasm2")


def has_own_matrix(operation: Any) -> bool:
    """Whether Qiskit takes the operation's matrix from its class, and not from its definition."""
    if is_from_qasm2(operation):
        return False  # Its class only multiplies its definition out.
    overrides = getattr(type(operation), "to_matrix", None) not in (None, Gate.to_matrix)
    return overrides or hasattr(operation, "__array__")


def is_library_gate(operation: Any, kinds: Any) -> bool:
    """Whether an operation is of one of these classes of Qiskit's, and means what that says."""
    if not isinstance(operation, kinds) or not is_from_qiskit(operation):
        return False
    if has_own_matrix(operation) or stored_definition(operation) is None:
        return True
    return _are_alike(operation.definition, _as_constructed(operation).definition)


def _are_alike(first: QuantumCircuit | None, second: QuantumCircuit | None) -> bool:
    """Whether two definitions have the same gates. Qiskit's equality goes by generated names."""
    if first is None or second is None or len(first) != len(second):
        return first is second
    for one, other in zip(first.data, second.data, strict=True):
        a, b = one.operation, other.operation
        if list(map(first.qubits.index, one.qubits)) != list(
            map(second.qubits.index, other.qubits)
        ):
            return False
        if type(a) is not type(b) or len(a.params) != len(b.params):
            return False
        if not all(map(np.array_equal, a.params, b.params)):
            return False
        is_plain = is_standard(a) or isinstance(a, UnitaryGate | AnnotatedOperation)
        if not (a == b if is_plain else _are_alike(a.definition, b.definition)):
            return False
    return first.global_phase == second.global_phase


def _as_constructed(operation: Any) -> Any:
    """The same gate without its stored definition, which its class then builds anew."""
    if not operation.mutable:
        return operation
    fresh = copy.copy(operation)
    fresh.definition = None
    return fresh


def definition_of(operation: Any) -> Definition | None:
    """Return a circuit that equals an instruction or a Clifford, unless it has only a matrix."""
    if isinstance(operation, Clifford):
        return Definition(operation.to_circuit())
    if not has_own_matrix(operation):
        circuit = getattr(operation, "definition", None)
    elif is_from_qiskit(operation):
        circuit = _library_definition(operation)
    else:
        return _if_it_agrees(operation)
    return None if circuit is None else Definition(circuit)


def _library_definition(gate: Any) -> QuantumCircuit | None:
    if isinstance(gate, UnitaryGate | AnnotatedOperation):
        return None  # Qiskit's decomposition of a matrix rounds, by an amount that it does not say.
    if isinstance(gate, PermutationGate):
        return synth_permutation_basic(gate.pattern)
    if isinstance(gate, PauliProductRotationGate):  # Its own drops the identity's phase.
        return PauliEvolutionGate(SparsePauliOp(gate.pauli()), gate.params[0] / 2).definition
    if isinstance(gate, PauliEvolutionGate):
        exact = PauliEvolutionGate(gate.operator, gate.time)
        return exact.definition if terms_commute(gate) else None
    return _as_constructed(gate).definition


def _if_it_agrees(gate: Any) -> Definition | None:
    if gate.num_qubits > _COMPARED_QUBITS or getattr(gate, "definition", None) is None:
        return None
    distance = _distance(matrix_of(gate), matrix_of(gate.definition))
    if distance > _AGREEMENT or _has_product_formula(gate.definition):
        return None
    return Definition(gate.definition, distance)


def _has_product_formula(circuit: QuantumCircuit) -> bool:
    """Whether opening a circuit leads to Trotter steps, which its matrix does not show."""
    seen, pending = dict[int, Any](), nonstandard_operations(circuit)
    while pending:
        if is_product_formula(operation := pending.pop()):
            return True
        if isinstance(operation, AnnotatedOperation):
            pending.append(operation.base_op)
        elif isinstance(operation, ControlledGate) and operation.base_gate is not None:
            pending.append(operation.base_gate)
        elif not has_own_matrix(operation):
            inner = getattr(operation, "definition", None)
            if inner is not None and id(inner) not in seen:
                seen[id(inner)] = inner
                pending += nonstandard_operations(inner)
    return False


def _distance(first: Any, second: Any) -> float:
    """A bound on the operator norm of the difference of two matrices, if there are both."""
    if first is None or second is None:
        return np.inf
    difference = np.abs(first - second)
    return float(np.sqrt(difference.sum(axis=0).max() * difference.sum(axis=1).max()))


def terms_commute(evolution: PauliEvolutionGate) -> bool:
    """Whether one Trotter step is known to be the evolution itself."""
    operators = evolution.operator if isinstance(evolution.operator, list) else [evolution.operator]
    terms = [term for operator in operators for term in operator.to_sparse_list()]
    # A projector commutes with a term that has its basis on that qubit, or nothing.
    basis = str.maketrans("01+-rl", "ZZXXYY")
    bases: dict[int, set[str]] = {}
    for letters, qubits, _ in terms:
        for letter, qubit in zip(letters.translate(basis), qubits, strict=True):
            bases.setdefault(qubit, set()).add(letter)
    for letters, qubits, _ in terms:
        for letter, qubit in zip(letters, qubits, strict=True):
            if letter not in "XYZ" and len(bases[qubit]) > 1:
                return False
    plain = [(letters.translate(basis), qubits, 1) for letters, qubits, _ in terms]
    paulis = SparsePauliOp.from_sparse_list(plain, evolution.num_qubits).paulis
    return len(paulis.commutes_with_all(paulis)) == len(paulis)


def is_product_formula(operation: Any) -> bool:
    """Whether this is an evolution that Qiskit's Trotter steps only approximate."""
    return is_library_gate(operation, PauliEvolutionGate) and not terms_commute(operation)


def split_controls(operation: Any) -> Controlled | None:
    """Return the controls of an operation and what they control, if that is all there is to it."""
    if isinstance(operation, AnnotatedOperation):
        *others, last = operation.modifiers or [None]
        if not isinstance(last, ControlModifier):
            return None
        base = AnnotatedOperation(operation.base_op, others) if others else operation.base_op
        return Controlled(last.num_ctrl_qubits, last.ctrl_state, base)
    if not isinstance(operation, ControlledGate) or operation.base_gate is None:
        return None
    split = Controlled(operation.num_ctrl_qubits, operation.ctrl_state, operation.base_gate)
    if split.controls + split.base.num_qubits != operation.num_qubits:
        return None  # It has several targets, or ancillas of its own.
    if len(operation.params) != len(split.base.params):
        return None  # It has a phase that its base lacks.
    if type(operation) is not ControlledGate:
        return split if is_library_gate(operation, ControlledGate) else None
    if operation.num_qubits > _QUICK_QUBITS and _is_rebuilt_by_control(operation, split):
        return split
    if operation.num_qubits > _COMPARED_CONTROLLED_QUBITS:
        return None
    modifier = ControlModifier(split.controls, split.state)
    expected = matrix_of(AnnotatedOperation(split.base, modifier))
    distance = _distance(matrix_of(operation), expected)
    return split._replace(distance=distance) if distance <= _AGREEMENT else None


def _is_rebuilt_by_control(operation: ControlledGate, split: Controlled) -> bool:
    """Whether ``Gate.control`` gives this very definition, from a base that it gets right."""
    if not _has_plain_parts(split.base):
        return False
    try:
        fresh = split.base.control(split.controls, ctrl_state=split.state, annotated=False)
        return _are_alike(operation.definition, fresh.definition)
    except QiskitError:
        return False


def _has_plain_parts(gate: Any) -> bool:
    """``Gate.control`` goes by names and definitions. Whether those are right all the way down."""
    if is_standard(gate):
        return True
    if not isinstance(gate, Gate) or gate.name in STANDARD or has_own_matrix(gate):
        return False
    if type(gate) is ControlledGate and split_controls(gate) is None:
        return False
    parts = gate.definition
    return parts is not None and all(_has_plain_parts(item.operation) for item in parts.data)


def holding(operation: Any) -> QuantumCircuit:
    """Return the circuit of one operation."""
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    circuit.append(operation, circuit.qubits, circuit.clbits, copy=False)
    return circuit


def is_native(operation: Any, basis: Set[str]) -> bool:
    """Whether the basis has this very gate. Without T in it, one with an angle is still opened."""
    if operation.name not in basis:
        return False
    if operation.name not in STANDARD:
        return True
    return is_standard(operation) and (not basis.isdisjoint(T_POWER) or not operation.params)
