"""Hold an output and its report to what the documentation promises."""

import math

import numpy as np
from branch_simulator import Simulator, TooLargeError, embedded, is_choice, random_states
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    ControlFlowOp,
    ForLoopOp,
    Gate,
    Instruction,
    Measure,
    Reset,
    Store,
    library,
)

WIDEST, WIDEST_UNITARY = 11, 13
SLACK = 1e-11  # Rounding in the simulator.
EXACT = 1e-9  # Without an error, each gate may be 1e-12 from an exact one.
APPROXIMATED = 1e-7  # Qiskit's default precision, for some hundreds of rotations.
SNAPPED = 5e-7  # For each angle.
STOCK = 2e-4  # Qiskit rounds angles by 2e-6, and blocks on two qubits by more.
EXECUTED = "t_count", "toffoli_count", "rotation_count", "measurement_count"
_PLACE = {"t": 0, "tdg": 0, "ccx": 1, "ccz": 1, "rz": 2}
_FREE = {"id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap"}


class BrokenPromiseError(Exception):
    """The arguments are a short name for the promise, and the figures."""


class NoMeaningError(Exception):
    """Qiskit cannot say what the input does."""


def judge(claim):
    """Raise ``BrokenPromiseError`` unless the claim holds."""
    _check_report(claim)
    _check_executed(claim)
    _check_verdicts(claim)
    if claim.made.num_qubits > (WIDEST if claim.made.num_clbits else WIDEST_UNITARY):
        raise TooLargeError("The output is too wide.")
    allowed, found = _allowed_distance(claim), distance(claim)
    if found > allowed and claim.approximates and (claim.by_stock or "error" not in claim.options):
        found = min(found, _distance_from_trotter_steps(claim))
    if not found <= allowed:
        is_small = found < min(0.05, 1e4 * allowed + 1e-4)
        name = "beyond the reported error" if claim.report.get("error") is not None else "inexact"
        figures = f"The distance is {found:.3g}, and {allowed:.3g} is allowed."
        raise BrokenPromiseError(name if is_small else "wrong state", figures)


def _check_report(claim):
    given, made, report, options = claim.given, claim.made, claim.report, claim.options
    added = made.num_qubits - given.num_qubits
    counts = {
        "t_count": _count(made, lambda op, _: isinstance(op, library.TGate | library.TdgGate)),
        "ancillas": added,
        "measurements": _count(
            made, lambda op, bits: isinstance(op, Measure) and bits[0] >= given.num_clbits
        ),
    }
    if counts["t_count"] < report.get("t_count", 0) and (
        claim.is_polished or _count(made, _spells_t)
    ):
        counts["t_count"] = report["t_count"]
    for name in claim.counted:
        if name in counts and report.get(name) not in (None, counts[name]):
            raise BrokenPromiseError(f"{name} misreported", f"{report[name]}, not {counts[name]}.")
    limits = {
        "ancillas": options.get("ancillas", 0),
        "measurements": math.inf if options.get("measure") else 0,
        "error": options.get("error", math.inf),
        "lower_bound": report.get("t_count"),
    }
    found = report | {"measurements": counts["measurements"]}
    if made.layout is None:
        found["ancillas"] = added
    for name, limit in limits.items():
        if found.get(name) is not None and not found[name] <= limit:
            raise BrokenPromiseError(f"{name} over the limit", f"{found[name]} exceeds {limit}.")
    if "error" in options and report and report.get("error") is None and not claim.by_stock:
        raise BrokenPromiseError("no error reported", str(report))


def _check_executed(claim):
    stated = claim.report.get("executed") if "executed" in claim.counted else None
    if not stated or (counts := as_it_runs(claim.made)) is None:
        return
    found = dict(zip(EXECUTED, counts, strict=True))
    most, mean = found["t_count"], stated["expected_t_count"]
    is_random = claim.options.get("fallback") or claim.options.get("mixed")
    is_right = mean is not None and (0 <= mean <= most + 1e-9 if is_random else mean == most)
    if not is_right or any(stated.get(name, found[name]) != found[name] for name in found):
        raise BrokenPromiseError("executed misreported", f"{stated}, not {found}.")
    for name in (*EXECUTED, "expected_t_count") if "parts" in claim.report else ():
        total = sum(part.runs * getattr(part, name) for part in claim.report["parts"])
        if not math.isclose(total, stated[name]):
            raise BrokenPromiseError("the parts do not add up", f"{name}: {claim.report}")


def as_it_runs(circuit):
    """The counts of ``EXECUTED`` on the dearest path, or None for a circuit that is not plain."""
    total = np.zeros(4, object)
    for item in circuit.data:
        name, operation, times = item.name, item.operation, 1
        if item.is_standard_gate():
            if item.is_parameterized():
                return None
            is_exact = name == "rz" and abs(math.remainder(item.params[0], math.pi / 4)) < 1e-9
            if is_exact or name not in {*_PLACE, *_FREE}:
                return None
            total[_PLACE.get(name, 0)] += name in _PLACE
            continue
        if isinstance(operation, Measure | Reset | Barrier | Store):
            total[3] += isinstance(operation, Measure)
            continue
        if is_choice(operation):
            bodies = [option for _, option in operation.options]
        elif isinstance(operation, ControlFlowOp) and name != "while_loop":
            bodies, times = operation.blocks, len(operation.params[0]) if name == "for_loop" else 1
        elif type(operation) in (Gate, Instruction) and operation.definition is not None:
            bodies = [operation.definition]
        else:
            return None
        counts = list(map(as_it_runs, bodies))
        if any(each is None for each in counts):
            return None
        total += times * max(counts, key=lambda each: each @ [1, 4, 50, 1e-6])
    return total


def _check_verdicts(claim):
    if (checks := claim.report.get("checks")) is None:
        return
    is_right = {*checks.values()} <= {"proven", "sampled", "qiskit"}
    is_right &= checks.get("fold", "qiskit") == "qiskit"
    is_right &= not checks or checks.get("write") == "proven"
    if claim.report.get("t_count_approximated") or claim.options.get("mixed"):
        has_choice = any(is_choice(each) for each, _ in operations(claim.made))
        is_needed = has_choice or not claim.options.get("mixed")
        is_right &= not is_needed or checks.get("approximate") == "proven"
    if claim.report.get("ancillas") or claim.report.get("measurements"):
        is_right &= bool(checks)
    if not is_right:
        raise BrokenPromiseError("checks misreported", str(checks))


def _count(circuit, is_counted, clbits=None):
    """A body of control flow counts once."""
    place, total = dict(zip(circuit.clbits, clbits or range(circuit.num_clbits), strict=True)), 0
    for item in circuit.data:
        bits = [place[bit] for bit in item.clbits]
        if item.is_control_flow():
            total += sum(_count(body, is_counted, bits) for body in item.operation.blocks)
        elif not item.is_standard_gate() or item.params or item.name in ("t", "tdg"):
            total += is_counted(item.operation, bits)
    return total


def _spells_t(operation, _):
    """After routing, the pass spells T gates in the rotations that its input had."""
    is_rotation = operation.name in ("rz", "rx", "ry", "p", "r", "u", "u1", "u2", "u3")
    angles = [p for p in operation.params if isinstance(p, float)] if is_rotation else []
    return any(abs(math.remainder(angle - math.pi / 4, math.pi / 2)) < 1e-9 for angle in angles)


def operations(circuit, times=1):
    """Yield the operations at every level, each with about the most times that it runs."""
    for item in circuit.data:
        yield from _parts(item.operation, times, item.is_standard_gate())


def _parts(operation, times, is_standard=False):
    yield operation, times
    if isinstance(operation, ControlFlowOp):
        passes = len(operation.params[0]) if isinstance(operation, ForLoopOp) else 2
        for body in operation.blocks:
            yield from operations(body, times * passes)
    elif isinstance(operation, AnnotatedOperation):
        yield from _parts(operation.base_op, 3 * times)
    elif not is_standard and getattr(operation, "definition", None) is not None:
        yield from operations(operation.definition, times)


def _allowed_distance(claim):
    if claim.report.get("error") is not None and not claim.by_stock:
        return claim.report["error"] + SLACK
    allowed = claim.options.get("error", 0) + (APPROXIMATED if claim.approximates else EXACT)
    if claim.options.get("snap") or claim.by_stock:
        angles = sum(times * _inexact_angles(op) for op, times in operations(claim.given))
        allowed += angles * SNAPPED * (4 if claim.by_stock else 1) + STOCK * claim.by_stock
    return allowed


def _inexact_angles(operation):
    """How many of its angles could be snapped, itself or in a decomposition."""
    angles = [p for p in getattr(operation, "params", ()) if isinstance(p, float)]
    return 4 * sum(abs(math.remainder(angle, math.pi / 64)) > 1e-12 for angle in angles)


def _distance_from_trotter_steps(claim):
    for operation, _ in operations(claim.given):
        is_annotated = isinstance(operation, AnnotatedOperation)
        if is_annotated and any(_is_trotterised(part) for part, _ in _parts(operation, 1)):
            raise TooLargeError("Trotter steps under a modifier are not followed.")
    return distance(claim, opened=library.PauliEvolutionGate)


def _is_trotterised(operation):
    if not isinstance(operation, library.PauliEvolutionGate):
        return False
    paulis = getattr(operation.operator, "paulis", None)
    return paulis is None or not all(paulis.commutes(pauli).all() for pauli in paulis)


def distance(claim, opened=()):
    """A lower bound on the distance of two circuits, from random inputs.

    Between unitary circuits it is the operator norm on a few inputs, global phase included.
    Otherwise it is the trace distance of the qubits, the bits and the variables together.
    """
    given, made, n = claim.given, claim.made, claim.given.num_qubits
    starts = ends = range(n)
    if made.layout is not None:
        starts, ends = made.layout.initial_index_layout()[:n], made.layout.final_index_layout()[:n]
    simulator = Simulator(given.num_clbits, records=False, negligible=1e-8, opened=opened)
    is_dynamic = made.num_clbits or "reset" in made.count_ops()
    count = 1 if is_dynamic else max(1, 2 ** (7 - made.num_qubits))
    states = random_states(n, {*claim.zeros, *claim.options.get("clean", ())}, count)
    try:
        expected = simulator.run(given, states)
    except TooLargeError:
        raise
    except Exception as error:
        raise NoMeaningError from error
    simulator.opened = ()
    actual = simulator.run(made, embedded(states, starts, made.num_qubits))
    expected = [b._replace(states=embedded(b.states, ends, made.num_qubits)) for b in expected]

    def key(branch):
        names = {
            var.name: value for var, value in branch.values.items() if not isinstance(var, int)
        }
        bits = [branch.values.get(k, 0) for k in range(given.num_clbits)]
        return *bits, *(branch.values.get(var, names.get(var.name)) for var in given.iter_vars())

    has_phase = simulator.is_unitary and not claim.options.get("mixed")
    if has_phase and key(expected[0]) == key(actual[0]):
        difference = expected[0].states - actual[0].states
        return np.linalg.norm(difference.reshape(len(states), -1), 2)
    sides = {}
    for sign, branches in (1, expected), (-1, actual):
        for branch in branches:
            sides.setdefault(key(branch), []).extend((sign, v.ravel()) for v in branch.states)
    return sum(_trace_norm(*zip(*side, strict=True)) for side in sides.values()) / 2 / len(states)


def _trace_norm(signs, vectors):
    """That of the sum of sign |v><v|."""
    spanned = np.linalg.qr(np.array(vectors).T, mode="r")
    return abs(np.linalg.eigvalsh(spanned * signs @ spanned.conj().T)).sum()
