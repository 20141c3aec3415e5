"""The one reader, from Qiskit's operations to ours. ``meaning`` says what each of them means.

What is exact becomes Cliffords, T gates and Toffolis. All else is left for the later steps.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qiskit import circuit as qiskit_circuit
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    BreakLoopOp,
    ContinueLoopOp,
    ControlFlowOp,
    ControlledGate,
    Delay,
    ForLoopOp,
    QuantumCircuit,
    WhileLoopOp,
)
from qiskit.circuit.library import UnitaryGate

from .._algebra.recognition import MAX_QUBITS
from .._algebra.ring import Array
from .._errors import TCountError
from .._ir.angles import TO_Z_AXIS, Snapping, rotation
from .._ir.evidence import Reading
from .._ir.gates import BASIC, STANDARD, Gate
from .._ir.matrices import QUICK_QUBITS, evolved, in_the_ring, matrix_of, product_rounding
from .._ir.operations import (
    Block,
    Call,
    Idle,
    Measurement,
    Opaque,
    Operation,
    Reset,
    Subroutine,
    Toffoli,
)
from .._ir.program import Program, on_own_wires, sequence
from .commutation import footprint
from .meaning import has_own_matrix, is_from_qiskit, is_library_gate, is_standard, module_of, number
from .modifiers import WIDEST_MATRIX, faithful_definition
from .scopes import names_bits

_IN_A_PART = BASIC - {"id"}  # Qiskit cannot always translate that to a Clifford+T basis.
_WIDEST_REFLECTION = 9  # Its matrix takes about a second.


@dataclass(frozen=True)
class Place:
    """Where an operation stands, in a program of ``width`` qubits."""

    width: int
    qubits: Sequence[int]
    clbits: Sequence[int] = ()


@dataclass
class Reader:
    """Reads circuits into programs. The blocks of control flow get their bodies later.

    Attributes:
        snapping: Judges the angles.
        leaves: Says which operations to leave as calls, for a later step or for good.
        opens: Whether to open every definition, and not only those that lay T gates bare.
        to_rz: Whether inexact standard gates become rotations.
        is_strict: Whether the circuit must be exact as a whole, which is worth a closer look.
        finds_matrices: Whether inexact gates that are exact together stay whole, for the search.
        has_rewritten: Whether a program so far differs from its circuit in more than its form.
    """

    snapping: Snapping = field(default_factory=Snapping)
    leaves: Callable[[Any], bool] = lambda _: False
    opens: bool = False
    to_rz: bool = False
    is_strict: bool = False
    finds_matrices: bool = True
    has_rewritten: bool = False
    _forms: dict[str, Program | None] = field(default_factory=dict)  # Of gates without angles.

    def read(self, circuit: QuantumCircuit) -> Program:
        """Return the program of a circuit, without the circuit's own ``global_phase``."""
        n = circuit.num_qubits
        place = Place(n, range(n), range(circuit.num_clbits))
        return self._instructions(circuit, place, _IN_A_PART if self.opens else BASIC)

    def read_part(self, part: QuantumCircuit, place: Place) -> Program | None:
        """Read a circuit that stands for an operation, unless it cannot be put in its place."""
        phase = number(part.global_phase)
        if phase is None or ((part.num_clbits or part.num_vars) and names_bits(part)):
            return None
        program = self._instructions(
            part, replace(place, qubits=place.qubits[: part.num_qubits]), _IN_A_PART
        )
        return program.with_gates(program.gates, phase)

    def _instructions(
        self, circuit: QuantumCircuit, place: Place, basic: Set[str] = BASIC
    ) -> Program:
        wire = dict(zip(circuit.qubits, place.qubits, strict=True)).__getitem__
        bit = dict(zip(circuit.clbits, place.clbits, strict=True)).__getitem__
        gates: list[Operation] = []
        parts: list[Program | Sequence[Operation]] = [gates]
        pieces: dict[int, Program] = {}
        known: dict[Hashable, Program] = {}  # Standard gates recur.
        for index, item in enumerate(circuit.data):
            name, wires = item.name, tuple(map(wire, item.qubits))
            # Qiskit takes a subclass for the standard gate, and so may we, outside of a proof.
            is_basic = name in basic and item.is_standard_gate()
            if is_basic and (not self.is_strict or is_standard(item.operation)):
                gates.append(Gate(name, wires, item.label))
                continue
            key = (name, wires, item.label, *item.params) if item.is_standard_gate() else None
            if self.is_strict or (piece := known.get(key)) is None:
                here = Place(place.width, wires, tuple(map(bit, item.clbits)))
                counts = self.snapping.near, self.snapping.coarse
                piece = self.read_operation(item.operation, here)
                if key and counts == (self.snapping.near, self.snapping.coarse):
                    known[key] = piece
            pieces[index] = piece
            parts += piece, (gates := [])
        claim = Reading(circuit, place.qubits, place.clbits, pieces)
        return sequence(place.width, parts).claiming(claim)

    def read_operation(self, operation: Any, place: Place) -> Program:
        """Return the program of one operation, which may be that operation alone."""
        if isinstance(operation, ControlFlowOp | Subroutine) or self.leaves(operation):
            return as_it_is(operation, place)
        had_rewritten = self.has_rewritten
        if is_standard(operation):
            program = self._standard(operation, place)
        elif isinstance(operation, UnitaryGate) and not operation.num_qubits:
            program = Program(place.width, [], float(np.angle(operation.to_matrix()[0, 0])))
        else:
            program = self._opened(operation, place, as_a_whole=True)
        program = program or as_it_is(operation, place, self._matrix(operation))
        only = program.gates[0] if len(program.gates) == 1 else None
        self.has_rewritten = had_rewritten or getattr(only, "instruction", None) is not operation
        return program

    def read_definition(self, operation: Any, place: Place) -> Program | None:
        """Open a gate whose matrix got no circuit, if it has a definition that is worth it."""
        return None if is_standard(operation) else self._opened(operation, place, as_a_whole=False)

    def _opened(self, operation: Any, place: Place, *, as_a_whole: bool) -> Program | None:
        definition, counted = faithful_definition(operation), replace(self.snapping)
        if definition is None:
            return self._as_unitary_gate(operation, place) if self.opens else None
        if (program := self.read_part(definition.circuit, place)) is None:
            return None
        program = replace(program, error=program.error + definition.distance)
        if self._may_be_exact(program):
            return program
        # Inexact gates may make an exact whole, which is then synthesised from its matrix.
        local = _local(program, place) if as_a_whole else None
        if local is not None and (matrix := self._matrix(operation, local)) is not None:
            error = program.error + product_rounding(local)
            return replace(as_it_is(operation, place, matrix), error=error)
        if self._is_worth_opening(operation, program):
            return program
        self.snapping.near, self.snapping.allowance = counted.near, counted.allowance
        return as_it_is(operation, place) if as_a_whole else None

    def _as_unitary_gate(self, operation: Any, place: Place) -> Program | None:
        """Later stages would go by the definition of a user's gate, where its matrix differs."""
        if is_from_qiskit(operation) or not 1 <= operation.num_qubits <= WIDEST_MATRIX:
            return None
        if not has_own_matrix(operation) or (matrix := matrix_of(operation)) is None:
            return None
        return self.read_operation(UnitaryGate(matrix, check_input=False), place)

    def _is_worth_opening(self, operation: Any, program: Program) -> bool:
        is_library = isinstance(operation, ControlledGate | AnnotatedOperation)
        is_library |= module_of(operation).startswith("qiskit.circuit.library")
        has_t_gates = program.t_count > 0 or any(map(self._is_pending, program.others))
        has_blocks = bool(program.blocks)  # Qiskit's synthesis mixes up those in definitions.
        return self.opens or self.is_strict or has_blocks or (has_t_gates and not is_library)

    def _may_be_exact(self, program: Program) -> bool:
        return all(map(self._is_pending, program.others))

    def _is_pending(self, item: Operation) -> bool:
        """Whether an operation is exact, or may yet turn out so."""
        if isinstance(item, Call):
            return item.matrix is not None or self.leaves(item.instruction)
        return isinstance(item, Toffoli)

    def _standard(self, operation: Any, place: Place) -> Program | None:
        name, qubits = operation.name, tuple(place.qubits)
        if name in BASIC:
            return Program(place.width, [Gate(name, qubits)] * (name in _IN_A_PART))
        if name in ("ccx", "ccz"):
            return Program(place.width, [Toffoli.of(qubits[0], qubits[1], qubits[2], name[-1])])
        if not operation.params:
            form = self._form(name)
            return form and form.on(qubits)
        values = [value for value in map(number, operation.params) if value is not None]
        if len(values) < len(operation.params):
            return None
        if name == "global_phase":
            return Program(place.width, []).with_gates([], values[0])
        angles, errors = zip(*map(self.snapping.snapped, values), strict=True)
        if name in TO_Z_AXIS:
            program = rotation(name, angles[0], qubits[0], errors[0])
            return program if self.to_rz or not program.others else None
        snapped = operation if list(angles) == values else operation.base_class(*angles)
        parts = self._of_angles(snapped, angles, place)
        return parts and replace(parts, error=parts.error + sum(errors))

    def _form(self, name: str) -> Program | None:
        if name not in self._forms:
            n = STANDARD[name].num_qubits
            form = self.read_part(STANDARD[name].definition, Place(n, range(n)))
            self._forms[name] = form if form and (self.to_rz or self._may_be_exact(form)) else None
        return self._forms[name]

    def _of_angles(self, gate: Any, angles: Sequence[float], place: Place) -> Program | None:
        """The program of a standard gate whose angles have been snapped."""
        # Halves of those angles must not be snapped again.
        plain, definition = (
            Reader(to_rz=True, finds_matrices=False),
            _standard_definition(gate, angles),
        )
        program = plain.read_part(definition, place)
        assert program is not None
        if not program.others:
            return program
        matrix = self._matrix(gate)
        return program if self.to_rz and matrix is None else as_it_is(gate, place, matrix)

    def _matrix(self, operation: Any, opened: Program | None = None) -> Any:
        """The operation's matrix, if that is worth a search. It may have been ``opened``."""
        n = operation.num_qubits
        if not isinstance(operation, qiskit_circuit.Gate | AnnotatedOperation):
            return None
        if not n or not self.finds_matrices:
            return None
        if is_standard(operation) and len(operation.params) < 2:
            return None  # Only several inexact angles can cancel each other.
        if opened is not None and n > QUICK_QUBITS and _is_reflection(opened):
            return matrix_of(opened)
        is_given = isinstance(operation, UnitaryGate) or (
            has_own_matrix(operation) and not is_from_qiskit(operation)
        )
        if n > MAX_QUBITS:
            return None
        if n > QUICK_QUBITS and not self.is_strict:  # Recognition waits until there is time for it.
            return matrix_of(operation) if is_given else None
        matrix = matrix_of(operation if opened is None else opened)
        exact = None if matrix is None else in_the_ring(matrix)
        # With the wrong determinant it needs more qubits, and a definition is the better start.
        is_wanted = exact and (is_given or self.is_strict or exact[0].is_clifford_t())
        return matrix if is_wanted else None


def as_it_is(operation: Any, place: Place, matrix: Array | None = None) -> Program:
    """Return the program that holds one of Qiskit's operations, undecomposed."""
    fields = *footprint(operation, tuple(place.qubits), place.width), operation, tuple(place.clbits)
    item: Opaque
    if isinstance(operation, qiskit_circuit.Gate | AnnotatedOperation):
        item = Call(*fields, matrix)
    elif isinstance(operation, ControlFlowOp | BreakLoopOp | ContinueLoopOp | Subroutine):
        item = Block(*fields, passes=passes_of(operation))
    elif isinstance(operation, Barrier | Delay):
        item = Idle(*fields)
    elif is_library_gate(operation, qiskit_circuit.Measure):
        item = Measurement(*fields)
    else:
        item = (Reset if is_library_gate(operation, qiskit_circuit.Reset) else Opaque)(*fields)
    return Program(place.width, [item])


def passes_of(operation: Any) -> float:
    """Return the most times that an operation's blocks act. A condition takes each branch once."""
    if isinstance(operation, ForLoopOp):
        indices = operation.params[0]
        return max(len(indices), 1) if isinstance(indices, range | tuple) else math.inf
    return math.inf if isinstance(operation, WhileLoopOp) else 1


def _standard_definition(gate: Any, angles: Sequence[float]) -> QuantumCircuit:
    """The definition of a standard gate with angles. Qiskit has none for U."""
    if gate.name != "u":
        return gate.base_class(*angles).definition
    theta, phi, lam = angles
    definition = QuantumCircuit(1, global_phase=(phi + lam) / 2)
    definition.rz(lam, 0)
    definition.ry(theta, 0)
    definition.rz(phi, 0)
    return definition


def _local(program: Program, place: Place) -> Program | None:
    """An operation's program on its own qubits, if that is narrow and unitary."""
    if len(place.qubits) > _WIDEST_REFLECTION or not set(program.wires) <= set(place.qubits):
        return None
    if any(item.is_classical and not isinstance(item, Idle) for item in program.others):
        return None
    gates = (item for item in program.gates if not isinstance(item, Idle))
    return replace(on_own_wires(gates, place.qubits), phase=program.phase)


def _is_reflection(program: Program) -> bool:
    """Whether a program looks like X or Z under controls on all its other qubits.

    Exporters write those in small rotations. Such a gate changes two amplitudes at most.
    """
    state = np.random.default_rng(0).normal(size=(2**program.num_qubits, 1)) + 0j
    try:
        ratios = (evolved(state, program) / state).ravel()
    except TCountError:  # A part is opaque.
        return False
    common = np.median(ratios.real) + 1j * np.median(ratios.imag)
    changed = ratios[np.abs(ratios - common) > 1e-9]
    return len(changed) == 2 or (len(changed) == 1 and abs(changed[0] + common) < 1e-9)
