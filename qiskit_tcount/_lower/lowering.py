"""Walk through a program, and decompose each call with the qubits that it can borrow."""

from __future__ import annotations

import math
from collections.abc import Sequence, Set
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from qiskit.circuit import AnnotatedOperation, ControlledGate, QuantumCircuit
from qiskit.circuit.library import MCXGate, MultiplierGate, PauliEvolutionGate
from qiskit.transpiler import TranspilerError

from .. import _stock as stock
from .._algebra.ring import Array
from .._ancillas.ladders import phase_on_and
from .._cost import Cost
from .._ir.angles import Snapping
from .._ir.evidence import Rule, lemma, substituted
from .._ir.gadgets import decomposed
from .._ir.gates import EIGHTH_TURN, gate
from .._ir.matrices import QUICK_QUBITS, in_the_ring
from .._ir.operations import Call, Opaque, Rotation, Toffoli, inverse
from .._ir.program import Program, sequence
from .._optimize.cancel import cancel_gates
from .._optimize.matrix_gates import MatrixGates
from .._optimize.merge import merge_rotations
from .._options import Options
from .._read.meaning import is_native, is_standard
from .._read.modifiers import Modified
from .._read.reader import Place, Reader, as_it_is
from . import high_level
from .controlled import Around, ControlledGates, Phase, one_phase, with_ands
from .policy import is_for_qiskit, is_high_level_gate, is_left, needs_a_plugin
from .qubits import QubitStates
from .states import from_zero, is_state


class Lowering:
    """Reads a circuit and lowers it, with or without ANDs into clean qubits.

    Attributes:
        reader: Reads the circuit and each synthesis.
        relied_on: The qubits that were taken to be zero.
        has_controlled_gate: Whether something was read that ANDs could serve.
        wants_tables: Whether to prepare states in the form for table lookups, at any cost.
        lacks_a_qubit: Whether X under controls became rotations, with no qubit to borrow.
    """

    def __init__(
        self, options: Options, matrices: MatrixGates, snapping: Snapping, *, uses_ands: bool
    ) -> None:
        self._options, self._matrices, self._uses_ands = options, matrices, uses_ands
        self._controlled = ControlledGates(replace(snapping), replace(matrices), options.to_rz)
        self._clean: list[int] = []
        self._circuits: dict[tuple[Any, ...], QuantumCircuit | None] = {}
        self._chosen: dict[tuple[Any, ...], str] = {}
        self.reader = Reader(
            snapping, self._leaves, options.opens_all, options.to_rz, options.is_unitary
        )
        self.relied_on: set[int] = set()
        self.has_controlled_gate = self.wants_tables = False
        self.lacks_a_qubit, self._doubts = False, 0

    @property
    def is_faithful(self) -> bool:
        """Whether all is known to keep the operation. A Trotter step or a plugin need not."""
        return not self._doubts

    def lower(self, program: Program, zero: Set[int], clean: Set[int] = frozenset()) -> Program:
        """Decompose the calls of a program.

        Args:
            program: What was read, with any ancillas that the ANDs may use.
            zero: The qubits that Qiskit's syntheses may take to start in zero.
            clean: Those that the ANDs may too.
        """
        self._clean = [*sorted(clean), *range(program.own_qubits, program.num_qubits)]
        states = QubitStates(program.num_qubits, {*zero, *self._clean})
        return self._walk(program, states)

    def _leaves(self, operation: Any) -> bool:
        if self._uses_ands:
            return is_left(operation, self._options) or self._form(operation) is not None
        if self._options.may_use_ands and not self.has_controlled_gate:
            self.has_controlled_gate = self._form(operation) is not None
        return is_left(operation, self._options)

    def _form(self, operation: Any, qubits: Sequence[int] | None = None) -> Around | None:
        """The form of a controlled gate that has no exact standard decomposition."""
        options, n = self._options, operation.num_qubits
        if n < 2 or not isinstance(operation, ControlledGate | AnnotatedOperation):
            return None
        if (options.routed and n > 2) or is_native(operation, options.basis):
            return None
        if is_standard(operation):
            parts = Reader().read_operation(operation, Place(n, range(n))).others
            if not any(isinstance(item, Call) for item in parts):
                return None
        if is_for_qiskit(operation, options):
            return None
        return self._controlled.form(operation, range(n) if qubits is None else qubits)

    def _walk(self, program: Program, states: QubitStates, trusted: bool = False) -> Program:
        """Lower a program. ``trusted`` says that it is a part of one of our own choices."""
        if all(item.name in (Toffoli.name, Rotation.name) for item in program.others):
            return program
        parts = {}
        for position, item in enumerate(program.gates):
            doubts = self._doubts
            if type(item) in (Call, Opaque) and (part := self._lowered(item, states, trusted)):
                zero = states.zero.intersection(part.wires) & {
                    *self.relied_on,
                    *self._clean,
                    *states.reset,
                }
                rule: Rule = "operation" if doubts == self._doubts else "qiskit"
                parts[position] = [lemma([item], part, rule, zero)]
            states.move_past(item)
        return substituted(program.replaced(parts))

    def _lowered(self, item: Any, states: QubitStates, trusted: bool) -> Program | None:
        operation, options = item.instruction, self._options
        if is_native(operation, options.basis) or (options.routed and len(item.qubits) > 2):
            return None
        place = Place(states.width, item.qubits)
        if is_state(operation, options) and not is_for_qiskit(operation, options):
            return self._state(item, states, trusted)
        if self._uses_ands and (form := self._form(operation, item.qubits)):
            if program := with_ands(form, self._zero_beside(item, states), options.measure):
                return program
            if not is_left(operation, options):  # It was left for ANDs, and there is no room.
                reader = replace(self.reader, leaves=partial(is_left, options=options), _forms={})
                program = reader.read_operation(operation, place)
                if getattr(next(iter(program.gates), None), "instruction", None) is not operation:
                    return self._walk(program, states.inside(), trusted)
                part = self._synthesised(program.gates[0], states, trusted)
                return part and part.with_gates(part.gates, error=program.error)
        return self._synthesised(item, states, trusted)

    def _synthesised(self, item: Any, states: QubitStates, trusted: bool) -> Program | None:
        """Lower a call from its matrix, by our choice of synthesis, or by Qiskit's."""
        operation, options, place = (
            item.instruction,
            self._options,
            Place(states.width, item.qubits),
        )
        if (matrix := getattr(item, "matrix", None)) is not None:
            if program := self._of_matrix(matrix, item, states):
                return program
            if program := self.reader.read_definition(operation, place):
                return self._walk(program, states.inside(), trusted)
        if options.routed:
            return None
        if not is_for_qiskit(operation, options):
            if is_high_level_gate(operation):
                return self._high_level(item, states)
            if not (options.opens_all or trusted) or not needs_a_plugin(operation):
                return None
        return self._by_qiskit(item, states, trusted)

    def _state(self, item: Opaque, states: QubitStates, trusted: bool) -> Program | None:
        """Take Qiskit's definition, or on qubits that are zero our own form if that is cheaper."""
        options, place = self._options, Place(states.width, item.qubits)
        program = self.reader.read_definition(item.instruction, place)
        program = program and self._walk(program, states.inside(), trusted)
        if program is None or not states.zero.issuperset(item.qubits):
            return program
        ours = from_zero(item.instruction).on(item.qubits)
        cost = Cost(options.basis, options.error, protocol=options.protocol).for_parts_of(ours)
        is_cheaper = self.wants_tables or cost.t_gates(ours) < cost.t_gates(program)
        if not is_cheaper or ours.error > (options.error or 0.0) / 1000:
            return program
        self.relied_on.update(item.qubits)
        return ours

    def _zero_beside(self, item: Opaque, states: QubitStates) -> list[int]:
        clean = dict.fromkeys([*sorted(states.reset), *self._clean])
        return [q for q in clean if q in states.zero and q not in item.qubits]

    def _of_matrix(self, matrix: Array, item: Call, states: QubitStates) -> Program | None:
        """A phase on one state is an AND. One such phase also mends any wrong determinant.

        That is how Giles and Selinger (arXiv:1212.0506) show that one ancilla is always enough.
        """
        qubits, measure = item.qubits, self._options.measure
        zero = self._zero_beside(item, states) if self._uses_ands else []
        is_wide = len(qubits) > QUICK_QUBITS
        if len(qubits) > 1 and (zero or is_wide) and (found := one_phase(matrix, qubits)):
            program = with_ands(found[0], zero, measure) or self._as_mcx(found[0], states)
            if program is not None:
                return program.with_gates(program.gates, found[1])
        exact = in_the_ring(matrix) if zero and len(qubits) > 1 else None
        if exact and not exact[0].is_clifford_t():
            angle = exact[0].determinant_power % 8 * EIGHTH_TURN
            mended = matrix * np.exp(-1j * angle * (np.arange(len(matrix)) == len(matrix) - 1))
            first = phase_on_and(qubits, angle, zero, measure)
            if first and (rest := self._matrices.program(mended, qubits)):
                return sequence(states.width, [first, rest])
        clean, dirty = states.spare(item, 3, False)
        return self._matrices.program(matrix, qubits, clean + dirty)

    def _as_mcx(self, form: Around, states: QubitStates) -> Program | None:
        """A phase of -1 on one state is X under controls, if Qiskit has an exact one here."""
        (phase,) = form.parts
        if not isinstance(phase, Phase) or phase.angle != math.pi:
            return None
        # Its target is a qubit that the Cliffords have turned, so that H cancels.
        turned = [item.qubits[0] for item in form.gates if item.name == "h"]
        qubits = sorted(phase.qubits, key=turned.__contains__)
        there = [*form.gates, gate("h", qubits[-1])]
        there = cancel_gates(Program(states.width, there)).gates
        call = as_it_is(MCXGate(len(qubits) - 1), Place(states.width, qubits))
        program = self._walk(sequence(states.width, [there, call, inverse(there)]), states.inside())
        if any(isinstance(item, Call) for item in program.others):
            return None
        return program.with_gates(program.gates, error=form.error)

    def _high_level(self, item: Opaque, states: QubitStates) -> Program | None:
        """Take the synthesis that leaves the fewest T gates once its rotations are merged."""
        whole, opens = Modified.of(item.instruction), self._options.opens_all
        operation = whole.base
        if (plain := high_level.in_plain_form(operation)) is not None:
            program = self._part(whole.applied_to(plain), item, states, [], [])
            return program if opens or _is_exact(program) else None
        zero = states.zero if whole.power == 1 else set()
        methods = high_level.methods_for(operation, item.qubits[whole.controls :], zero)
        best = self._cheapest(methods, item, states)
        if best is not None and isinstance(operation, MultiplierGate):
            self.relied_on |= states.zero.intersection(item.qubits)
        if best is None and opens:
            best = self._cheapest([self._last_resort(operation)], item, states)
            self.lacks_a_qubit |= best is not None and operation.name == "mcx"
        return best

    def _cheapest(self, methods: list[str], item: Opaque, states: QubitStates) -> Program | None:
        whole, opens = Modified.of(item.instruction), self._options.opens_all
        clean, dirty = states.spare(item, len(item.qubits), opens)
        key = len(item.qubits), len(clean), len(dirty), *methods
        if key in self._chosen and whole.base.name == "mcx":  # These differ by their size alone.
            methods = [self._chosen[key]]
        found, relied_on = [], self.relied_on
        for method in methods:
            if (circuit := self._synthesis(whole.base, method, len(clean), len(dirty))) is not None:
                self.relied_on = set(relied_on)
                program = self._part(whole.applied_to(circuit), item, states, clean, dirty)
                found += [(program, method, self.relied_on)] * (opens or _is_exact(program))
        self.relied_on = relied_on
        if not found:
            return None
        if len(found) > 1:
            cost = Cost(self._options.basis, toffolis=self._options.toffolis)
            found.sort(key=lambda each: cost(merge_rotations(decomposed(each[0], cost.toffolis))))
        program, self._chosen[key], self.relied_on = found[0]
        return program

    def _last_resort(self, gate: Any) -> str:
        """Compare inexact methods as Qiskit writes them, which favours plain phase gates.

        Those merge with their neighbours' and make exact blocks, unlike controlled rotations.
        """

        def cost(method: str) -> tuple[float, ...]:
            circuit, n = self._synthesis(gate, method, 0, 0), gate.num_qubits
            read = circuit is not None and Reader(opens=True).read_part(circuit, Place(n, range(n)))
            return Cost()(merge_rotations(decomposed(read))) if read else (math.inf,)

        methods = high_level.last_resorts(gate)
        if len(methods) > 1 and (key := (gate.num_qubits,)) not in self._chosen:
            self._chosen[key] = min(methods, key=cost)
        return self._chosen[key] if len(methods) > 1 else methods[0]

    def _synthesis(self, gate: Any, *settings: Any) -> QuantumCircuit | None:
        if gate.name != "mcx":
            return stock.by_method(gate, *settings)
        if (key := (gate.num_qubits, *settings)) not in self._circuits:
            self._circuits[key] = stock.by_method(gate, *settings)
        return self._circuits[key]

    def _by_qiskit(self, item: Opaque, states: QubitStates, trusted: bool) -> Program | None:
        options, whole = self._options, Modified.of(item.instruction)
        if not is_for_qiskit(whole.base, options):
            whole = Modified(item.instruction)
        operation = whole.base
        clean, dirty = states.spare(item, 2 * len(item.qubits) + 64, options.opens_all)
        if isinstance(operation, PauliEvolutionGate):
            clean, dirty = [], []
        try:
            spare = len(clean), len(dirty)
            circuit = stock.by_default(operation, *spare, options.basis, options.synthesis)
        except TranspilerError:
            if is_for_qiskit(operation, options):
                raise
            return None  # It is opaque. If that matters, a later stage says so.
        if any(inner.name == operation.name for inner in circuit.data):
            return None
        self._doubts += not trusted
        return self._part(whole.applied_to(circuit), item, states, clean, dirty, trusted)

    def _part(
        self,
        circuit: QuantumCircuit,
        item: Opaque,
        states: QubitStates,
        clean: list[int],
        dirty: list[int],
        trusted: bool = True,
    ) -> Program:
        """Read and lower a synthesis of a gate, which acts on its qubits and then on ancillas."""
        place = Place(states.width, [*item.qubits, *clean, *dirty], item.clbits)
        if (program := self.reader.read_part(circuit, place)) is None:
            return Program(states.width, [item])
        self.relied_on.update(set(clean).intersection(program.wires))
        return self._walk(program, states.inside(), trusted)


def _is_exact(program: Program) -> bool:
    return all(isinstance(item, Toffoli) for item in program.others)
