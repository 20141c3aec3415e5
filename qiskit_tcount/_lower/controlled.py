"""Read a controlled gate as phases on ANDs of qubits, each in a basis of its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from qiskit.quantum_info import SparsePauliOp

from .._algebra.gf2 import Span
from .._algebra.ring import Array
from .._ancillas.ladders import phase_on_and
from .._ir.angles import ROUNDING, Snapping, distance_to_multiple
from .._ir.basis_change import on_wires
from .._ir.gadgets import decomposed
from .._ir.gates import EIGHTH_TURN, INVERSE, PHASE_POWER, Gate, gate
from .._ir.matrices import matrix_of, measured
from .._ir.operations import Call, Operation, basic_gates, inverse, placed
from .._ir.program import ONE_STEP, Program
from .._optimize.cancel import cancel_gates
from .._optimize.matrix_gates import MatrixGates
from .._read.meaning import split_controls
from .._read.modifiers import diagonalised
from .._read.reader import Place, Reader
from .._rotations.generic import by_euler

_TO_Z = {"x": ("h",), "cx": ("h",), "y": ("sdg", "h"), "h": ("sdg", "h", "tdg", "h", "s")}


class Phase(NamedTuple):
    """The phase exp(i angle) on the state where all the qubits are 1."""

    qubits: tuple[int, ...]
    angle: float


class Around(NamedTuple):
    """Some gates, then the parts, then the gates' inverse. Only the parts need a control."""

    gates: list[Operation]
    parts: list[Phase | Around]
    error: float = 0.0


@dataclass(frozen=True)
class ControlledGates:
    """Reads controlled gates.

    Attributes:
        snapping: Judges the angles.
        matrices: Synthesises the matrices in their bases.
        to_rz: Whether an inexact gate on one qubit may become rotations.
    """

    snapping: Snapping
    matrices: MatrixGates
    to_rz: bool

    def form(
        self, operation: Any, qubits: Sequence[int], controls: tuple[int, ...] = ()
    ) -> Around | None:
        """The form of a controlled gate under further controls, if it has one."""
        split = split_controls(operation)
        if split is None:
            return None
        own, targets = tuple(qubits[: split.controls]), qubits[split.controls :]
        flips = [gate("x", qubit) for k, qubit in enumerate(own) if not split.state >> k & 1]
        controls += own
        if split_controls(split.base) is not None:
            inner = self.form(split.base, targets, controls)
        else:
            inner = self._under(split.base, targets, controls)
            if inner is None and self.to_rz and len(targets) == 1 < len(controls):
                inner = _in_its_eigenbasis(split.base, targets[0], controls)
        return None if inner is None else Around(flips, [inner], split.distance)

    def _under(self, base: Any, qubits: Sequence[int], controls: tuple[int, ...]) -> Around | None:
        """The form of a base that is Clifford+T, but for controlled gates of its own."""
        reader = Reader(self.snapping, lambda inner: split_controls(inner) is not None)
        program = reader.read_operation(base, Place(max(qubits, default=0) + 1, qubits))
        found = {
            position: self.matrices.program(item.matrix, item.qubits)
            for position, item in enumerate(program.gates)
            if isinstance(item, Call) and item.matrix is not None
        }
        program = decomposed(program.replaced({k: part for k, part in found.items() if part}))
        if (off := distance_to_multiple(program.phase)) > 10 * ROUNDING:
            return None  # Under a control, a global phase is a rotation.
        gates, peeled = list(basic_gates(program.gates)), 0
        while 2 * peeled + 1 < len(gates) and _cancel(gates[peeled], gates[-1 - peeled]):
            peeled += 1
        phase = round(program.phase / EIGHTH_TURN) * EIGHTH_TURN
        parts: list[Phase | Around] = [Phase(controls, phase)]
        for item in gates[peeled : len(gates) - peeled]:
            name, wires = item.name, item.qubits
            if not isinstance(item, Gate):
                part = isinstance(item, Call) and self.form(item.instruction, wires, controls)
                if not part:
                    return None
                parts.append(part)
            elif name not in PHASE_POWER:
                turn = [gate(step, wires[-1]) for step in _TO_Z[name]]
                parts.append(Around(turn, [Phase(controls + wires, math.pi)]))
            elif isinstance(last := parts[-1], Phase) and last.qubits == controls + wires:
                power = round(last.angle / EIGHTH_TURN) + PHASE_POWER[name]
                parts[-1] = Phase(last.qubits, power % 8 * EIGHTH_TURN)
            else:
                parts.append(Phase(controls + wires, PHASE_POWER[name] % 8 * EIGHTH_TURN))
        return Around(gates[:peeled], parts, program.error + off)


def _in_its_eigenbasis(base: Any, target: int, controls: tuple[int, ...]) -> Around | None:
    """Any gate on one qubit is two phases, in the basis of its eigenvectors."""
    if (matrix := matrix_of(base)) is None:
        return None
    vectors, (low, high), error = diagonalised(matrix)
    turn = measured(cancel_gates(by_euler(vectors)), vectors)
    phases = [Phase(controls, float(low)), Phase((*controls, target), float(high - low))]
    return Around(inverse(turn.on([target]).gates), list(phases), error + 2 * turn.error)


def with_ands(form: Phase | Around, zero: Sequence[int], measure: bool) -> Program | None:
    """Return the gates of a form, with ANDs in qubits that are zero, if there are enough."""
    if isinstance(form, Phase):
        return phase_on_and(form.qubits, form.angle, zero, measure)
    parts = [with_ands(part, zero, measure) for part in form.parts]
    if None in parts:
        return None
    whole = Program(0, [], error=form.error)
    return whole.with_parts([form.gates, *filter(None, parts), inverse(form.gates)])


def _cancel(first: Operation, last: Operation) -> bool:
    return first.qubits == last.qubits and INVERSE.get(first.name) == last.name


def one_phase(matrix: Array, qubits: Sequence[int]) -> tuple[Around, float] | None:
    """The form of a matrix that only puts a phase on one stabilizer state, and its global phase."""
    # All its eigenvalues but one are the same, and so are those of each of its corners.
    n, values = len(qubits), np.linalg.eigvals(matrix[:8, :8])
    common = values[np.abs(values - values.mean()).argmin()]
    if abs(abs(common) - 1) > 1e-9:
        return None
    change = matrix / common - np.eye(len(matrix))
    power = round(float(np.angle(np.trace(change) + 1)) / EIGHTH_TURN) % 8
    if not power:
        return None
    projector = change / (np.exp(1j * power * EIGHTH_TURN) - 1)
    terms = SparsePauliOp.from_operator(projector * len(matrix), atol=1e-9, rtol=1e-9)
    signs = terms.coeffs.real.round()
    if len(terms) != len(matrix) or not np.allclose(terms.coeffs, np.sign(signs), 0, 1e-9):
        return None
    if not np.allclose(projector @ projector, projector, 0, 1e-9):
        return None
    span, stabilizers = Span(), []
    for pauli, sign in zip(terms.paulis, signs, strict=True):
        bits = sum(1 << int(row) for row in np.flatnonzero([*pauli.x, *pauli.z]))
        if span.add(bits):  # With the opposite sign, its bit is 1 on the state.
            stabilizers.append((bits, (bits & bits >> n).bit_count() + 2 * int(sign > 0) & 3))
    gates, wires = on_wires(stabilizers, n)
    phase = Phase(tuple(qubits[wire] for wire in sorted(wires)), power * EIGHTH_TURN)
    # The stabilizers were rounded, so measure what they stand for.
    exact = SparsePauliOp(terms.paulis, signs / len(matrix)).to_matrix()
    exact = np.eye(len(matrix)) + (np.exp(1j * phase.angle) - 1) * exact
    error = float(np.linalg.norm(exact * np.exp(1j * np.angle(common)) - matrix)) + ONE_STEP
    if error > 1e-10:
        return None
    return Around(placed(gates, qubits), [phase], error), float(np.angle(common))
