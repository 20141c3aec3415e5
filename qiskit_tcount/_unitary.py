"""Synthesise one target: a unitary, an isometry or a state, exactly or within an error."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from . import _pipeline
from ._algebra.isometry import ExactIsometry
from ._algebra.recognition import MAX_ATOL, MAX_QUBITS, recognise, require_determinant
from ._algebra.ring import Array
from ._algebra.unitary import ExactUnitary
from ._approximate.budget import too_fine
from ._approximate.optimum import approximate_one_qubit
from ._approximate.separation import carried_over
from ._budget import Budget
from ._cost import Cost
from ._emit.circuit import to_circuit
from ._errors import NotCliffordTError, SearchLimitError, TCountError, no_circuit
from ._ir.angles import Snapping
from ._ir.gadgets import decomposed
from ._ir.matrices import matrix_of
from ._ir.operations import Idle
from ._ir.program import ONE_STEP, Program
from ._limits import room_to_nest
from ._lower.lowering import Lowering
from ._optimize.bounds import bound_from_extent, bound_with_measurement
from ._optimize.matrix_gates import MatrixGates
from ._options import SMALLEST_ERROR, Options
from ._outcome import Outcome
from ._pipeline.checking import checked_alone, require_columns
from ._pipeline.context import Context
from ._pipeline.target import exact_target, is_quick_to_multiply
from ._read.library_size import least_gates
from ._read.meaning import holding
from ._read.size import require_circuit_size
from ._read.target import as_circuit, float_entries, read_matrix, require_unitary
from ._result import NO_BOUND, Bound, Model
from ._rotations.states import NARROWEST_TABLE, by_columns, by_multiplexers

_LONGEST = 2e7  # Gates times entries. A longer circuit is not multiplied out.
_WIDEST_RESULT = 12  # With ancillas. A wider one is checked against the program that it came from.
_ALL_TRIED = 3  # On more qubits, only the program with the least estimate is compiled.
_MOST_EXTENT = 18  # T gates. No state on four qubits has an extent above 16.


class _Floats(NamedTuple):
    """A target's matrix, and a bound on how far rounding has moved it."""

    matrix: Array
    rounding: float


@room_to_nest()
def synthesize_target(target: Any, options: Options) -> Outcome:
    """Take a target through the pipeline."""
    if not options.measure:
        return _synthesized(target, options)
    outcome = (_with_measurement if options.error is None else _synthesized)(target, options)
    return replace(outcome, model=replace(outcome.model, ancillas=math.inf, measure=True))


def _synthesized(target: Any, options: Options) -> Outcome:
    circuit = as_circuit(target)
    if options.error is not None:
        if circuit is None:
            matrix = _orthonormal(target, options.error)
            if matrix.shape[0] > matrix.shape[1]:
                return _columns_within_error(matrix, options)
            circuit = holding(UnitaryGate(matrix, check_input=False))
        return _within_error(circuit, options)
    if circuit is not None:
        return _pipeline.run(Context(circuit, options))
    exact, phase = read_matrix(target, options.atol, options.relative_phase)
    require_determinant(exact, options.ancillas)
    # The search needs no gates to start from. But ANDs often mend a determinant outright.
    gate = QiskitGate("target", exact.num_qubits, [])
    if isinstance(exact, ExactUnitary) and not exact.is_clifford_t():
        gate = UnitaryGate(np.exp(1j * phase) * exact.to_complex(), check_input=False)
    return _pipeline.run(Context(holding(gate), options, target=(exact, phase), is_ordered=True))


def _with_measurement(target: Any, options: Options) -> Outcome:
    """Compile with ANDs. Unless that is proven, search without measurement, and compile that.

    No bound of the search holds here, so none may leave this function.
    """
    budget, circuit, exact = Budget(timeout=options.timeout), as_circuit(target), None
    is_matrix = circuit is None
    if circuit is None:
        exact, phase = read_matrix(target, options.atol, options.relative_phase)
        require_determinant(exact, options.ancillas)
        if isinstance(exact, ExactUnitary):
            matrix = np.exp(1j * phase) * exact.to_complex()
            circuit = holding(UnitaryGate(matrix, check_input=False))
    elif is_quick_to_multiply(read := _lowering(circuit, options)[1], options):
        exact = exact_target(read, options, needs_circuit=True)[0]
    best, bound = None, NO_BOUND
    if circuit is not None:
        try:
            best = _pipeline.run(Context(circuit, _within(options, budget, 0.5)))
            bound = best.in_model.bound if best.in_model and exact is None else bound
        except (NotCliffordTError, SearchLimitError):
            if circuit.num_qubits > MAX_QUBITS:
                raise
    if exact is not None:
        bound = bound_with_measurement(exact, best.t_count if best else _MOST_EXTENT, budget)
    if best is None or (exact is not None and not bound.settles(best.t_count, options.at_most)):
        try:
            best = _from_a_search(target, best, options, budget)
        except SearchLimitError:
            if best is None:
                raise no_circuit(bound.value) from None
    if bound.value > best.t_count:
        raise RuntimeError("qiskit-tcount's bound is above its circuit. Please report this.")
    model = replace(best.model, relative_phase=options.relative_phase)
    before = None if is_matrix else best.t_count_before
    return replace(best, bound=bound, model=model, t_count_before=before)


def _from_a_search(target: Any, best: Outcome | None, options: Options, budget: Budget) -> Outcome:
    """Compile the shortest circuit without measurement, and return it if it beats the best."""
    plain = replace(options, measure=False, at_most=best.t_count - 1 if best else None)
    found = _synthesized(target, _within(plain, budget, 0.8))
    if best and (found.bound or NO_BOUND).value < found.t_count < best.t_count:
        with contextlib.suppress(SearchLimitError):  # It stopped at the first that was better.
            again = _synthesized(target, _within(replace(plain, at_most=None), budget, 0.8))
            found = min(again, found, key=lambda outcome: outcome.t_count)
    width, model = found.circuit.num_qubits, found.model
    left = options.ancillas - (width - model.qubits)
    rest = replace(_within(options, budget, 1), ancillas=left, clean=range(model.inputs, width))
    made = _pipeline.run(Context(found.circuit, rest))
    if best and best.t_count <= min(found.t_count, made.t_count):
        return best
    if found.t_count <= made.t_count:
        return found
    checks = {**found.checks, **made.checks}
    return replace(found, program=made.program, circuit=made.circuit, checks=checks)


def _within(options: Options, budget: Budget, share: float) -> Options:
    return replace(options, timeout=options.timeout and share * budget.seconds_left)


@room_to_nest()
def exact_form(target: Any, options: Options) -> tuple[ExactIsometry, float]:
    """Only read a target: return ``V`` and ``phase`` such that it is ``exp(i phase) V``."""
    circuit = as_circuit(target)
    if circuit is None:
        return read_matrix(target, options.atol, options.relative_phase)
    exact, phase = exact_target(_lowering(circuit, options)[1], options)
    return exact, phase + float(circuit.global_phase)


@room_to_nest()
def written_t_count(circuit: QuantumCircuit) -> int | None:
    """Count a unitary circuit's T gates as it stands, unless some of its gates are not exact."""
    lowering, read = _lowering(circuit, Options(effort=1, is_unitary=True))
    program = decomposed(lowering.lower(read, frozenset()))
    return None if any(not isinstance(item, Idle) for item in program.others) else program.t_count


def _lowering(circuit: QuantumCircuit, options: Options) -> tuple[Lowering, Program]:
    """Read a circuit that must be unitary, as it stands."""
    require_circuit_size(circuit, least_gates)
    exact, matrices = replace(options, error=None), MatrixGates(Budget(), 1)
    lowering = Lowering(exact, matrices, Snapping(options.snap), uses_ands=False)
    require_unitary(circuit, program := lowering.reader.read(circuit))
    return lowering, program


def _noun(matrix: Array) -> str:
    rows, columns = matrix.shape
    return "unitary" if rows == columns else "state" if columns == 1 else "isometry"


def _orthonormal(target: Any, error: float) -> Array:
    """The columns of a target, which must be orthonormal to well within the error."""
    matrix = float_entries(target)
    defect = float(np.abs(np.linalg.svd(matrix, compute_uv=False) - 1).max())
    if defect > min(error / 2, MAX_ATOL):
        demands = {"unitary": "matrix must be unitary", "state": "state must be normalised"}
        demand = demands.get(_noun(matrix), "columns must be orthonormal")
        raise TCountError(
            f"The {demand} to well within error={error:g}, but it is off by "
            f"{defect:.1e}. Check its entries and its normalisation, and give more digits."
        )
    return matrix


def _columns_within_error(columns: Array, options: Options) -> Outcome:
    """Try an exact circuit for a state or an isometry, and unless that is proven, rotations."""
    inputs = columns.shape[1].bit_length() - 1
    budget, half = Budget(timeout=options.timeout), options.timeout and options.timeout / 2
    exact = _exactly(columns, _Floats(columns, 0.0), options, Budget(timeout=half))
    outcomes, bound = [exact] if exact else [], (exact and exact.bound) or NO_BOUND
    failure = too_fine(0)
    for program in [] if exact and bound.value == exact.t_count else _programs(columns, options):
        left = replace(options, timeout=options.timeout and budget.seconds_left, at_most=None)
        try:
            outcomes.append(_compiled(program, columns, left))
        except TCountError as error:  # The error may be too fine for one, and not for another.
            failure = error
    if not outcomes:
        raise failure
    best = min(outcomes, key=lambda outcome: outcome.t_count)
    return replace(best, bound=bound, model=replace(best.model, inputs=inputs, error=options.error))


def _programs(columns: Array, options: Options) -> list[Program]:
    """The programs for some columns that are worth compiling."""
    tables = [by_multiplexers(columns[:, 0])] if columns.shape[1] == 1 else []
    programs = [p for p in tables + by_columns(columns) if p.error < 0.9 * (options.error or 0.0)]
    if not programs or programs[0].num_qubits <= _ALL_TRIED:
        return programs
    best = min(programs, key=Cost(error=options.error).t_gates)
    may_look_up = options.ancillas and best.num_qubits >= NARROWEST_TABLE
    return [each for each in programs if each is best or (may_look_up and each in tables)]


def _compiled(program: Program, columns: Array, options: Options) -> Outcome:
    """Compile a program for some columns, within what its own distance leaves of the error."""
    require_columns(program, columns, program.error)
    left = ((options.error or 0.0) - program.error) * (1 - 1e-9)
    if left < SMALLEST_ERROR:
        raise too_fine(0)
    outcome = _within_error(to_circuit(program), replace(options, error=left))
    made, error = outcome.program, program.error + (outcome.error or 0.0)
    work = len(made.gates) * 2**made.num_qubits * columns.shape[1]
    if made.num_qubits <= _WIDEST_RESULT and work <= _LONGEST and not made.others:
        whole = replace(made, phase=float(outcome.circuit.global_phase))
        require_columns(whole, columns, error)
    checks = {"prepare": "proven", **outcome.checks}
    return replace(outcome, error=error, checks=checks, t_count_before=None)


def _within_error(circuit: QuantumCircuit, options: Options) -> Outcome:
    """Try the optimum on one qubit, an exact circuit, and then parts, until one is proven."""
    n, budget, outcomes = circuit.num_qubits, Budget(timeout=options.timeout), list[Outcome]()
    model = Model(n, n, options.ancillas, error=options.error)
    target = None if circuit.parameters else _in_floats(circuit, _lowering(circuit, options)[1])

    def is_open() -> bool:
        return not any((each.bound or NO_BOUND).value == each.t_count for each in outcomes)

    if target is not None and n == 1:
        one = approximate_one_qubit(target.matrix, options.error or 0.0, budget, target.rounding)
        is_plain = not (options.ancillas or options.measure)  # The enumeration knows of neither.
        bound = one.bound if is_plain else NO_BOUND
        found = Outcome(one.program, to_circuit(one.program), None, bound, model, error=one.error)
        checks = checked_alone(one.program, found.circuit, target.matrix, one.error)
        outcomes.append(replace(found, approximated=found.t_count, checks=checks))
    if target is not None and is_open():
        given = circuit if _only_matrix(circuit) is None else target.matrix
        if exact := _exactly(given, target, options, budget):
            outcomes.append(replace(exact, model=model))
    if not outcomes or (n > 1 and is_open()):
        left = replace(options, timeout=options.timeout and budget.seconds_left)
        try:
            outcomes.append(_pipeline.run(Context(circuit, left)))
        except TCountError:  # The error may be too fine for parts, and not for the exact circuit.
            if not outcomes:
                raise
    bound = reduce(Bound.stronger, (outcome.bound or NO_BOUND for outcome in outcomes))
    return replace(min(outcomes, key=lambda outcome: outcome.t_count), bound=bound)


def _in_floats(circuit: QuantumCircuit, read: Program) -> _Floats | None:
    """Multiply a circuit out, if it is narrow and has a matrix."""
    n, size = circuit.num_qubits, max(len(decomposed(read).gates), len(circuit))
    if not 1 <= n <= MAX_QUBITS or size * 4**n > _LONGEST:
        return None
    if (gate := _only_matrix(circuit)) is not None:
        return _Floats(gate, 0.0)
    matrix = matrix_of(circuit)
    return None if matrix is None else _Floats(matrix, ONE_STEP * (size + 1) * 2 ** (n - 1))


def _only_matrix(circuit: QuantumCircuit) -> Array | None:
    if len(circuit) != 1 or circuit.global_phase or circuit[0].qubits != tuple(circuit.qubits):
        return None
    gate = circuit[0].operation
    return gate.to_matrix() if isinstance(gate, UnitaryGate) else None


def _exactly(given: Any, target: _Floats, options: Options, budget: Budget) -> Outcome | None:
    """Synthesise the Clifford+T target that was given, or is given with its digits cut short."""
    error, timeout = options.error or 0.0, options.timeout and budget.seconds_left
    exact = replace(options, error=None, timeout=timeout, at_most=None)
    try:
        unitary, phase = exact_form(given, exact)
    except TCountError:
        try:
            (unitary, phase), given = recognise(target.matrix, min(error, MAX_ATOL)), None
        except TCountError:
            return None
    matrix = np.exp(1j * phase) * unitary.to_complex()
    distance = float(np.linalg.norm(matrix - target.matrix, 2)) * (1 + 1e-9) + target.rounding
    distance += ONE_STEP * (2 * len(matrix) + abs(phase))
    if distance > error:
        return None
    try:
        outcome = synthesize_target(matrix if given is None else given, exact)
    except (NotCliffordTError, SearchLimitError):
        return None
    if options.measure:  # Odds may be any number, so that no denominator separates the targets.
        bound = bound_from_extent(unitary, 0, outcome.t_count, budget, distance=error + distance)
        return replace(outcome, bound=bound, error=distance)
    bound = carried_over(
        outcome.bound or NO_BOUND, outcome.t_count, error + distance, _noun(matrix)
    )
    return replace(outcome, bound=bound, error=distance)
