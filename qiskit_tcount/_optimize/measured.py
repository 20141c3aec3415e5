"""What the measurements at the end of a circuit cannot tell, and so need not be done."""

from __future__ import annotations

from qiskit.circuit import ParameterExpression

from .._ir.evidence import HiddenPhases
from .._ir.gates import PHASE_POWER, Gate
from .._ir.operations import Call, Measurement, Operation, Toffoli
from .._ir.program import Program

_PHASES = frozenset([*PHASE_POWER, "cz"])


def without_hidden_phases(program: Program, *, only_inexact: bool = False) -> Program:
    """Drop the diagonal gates whose qubits are then only permuted classically, and measured.

    Each outcome keeps its probability and its state, and takes a phase of its own.
    """
    if not any(isinstance(item, Measurement) for item in program.others):
        return program
    hidden: set[int] = set()  # The qubits whose value here the later outcomes give away.
    dropped: set[int] = set()
    for position, item in reversed(list(enumerate(program.gates))):
        name, qubits = item.name, item.qubits
        if _is_diagonal(item):
            if hidden.issuperset(qubits) and not (
                only_inexact and isinstance(item, Gate | Toffoli)
            ):
                dropped.add(position)
        elif isinstance(item, Measurement):
            hidden.add(qubits[0])
        elif name == "swap":
            hidden ^= set(qubits) if len(hidden.intersection(qubits)) == 1 else set()
        elif name == "cx":
            if qubits[0] not in hidden:
                hidden.discard(qubits[1])
        elif name not in ("x", "y", "id"):
            hidden.difference_update(qubits)
    if not dropped:
        return program
    return program.replaced(dict.fromkeys(dropped, ())).claiming(HiddenPhases(program, dropped))


def _is_diagonal(item: Operation) -> bool:
    if isinstance(item, Gate):
        return item.name in _PHASES
    values = item.instruction.params if isinstance(item, Call) else ()
    is_unbound = any(isinstance(value, ParameterExpression) for value in values)
    return not item.is_classical and not is_unbound and not any(x for x, _ in item.axes)
