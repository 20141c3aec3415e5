"""The report's bound with ancillas, clean qubits, measurement and whole Toffolis."""

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator, random_clifford

from qiskit_tcount import TOptimalSynthesis, transpile
from qiskit_tcount._algebra.bounds import nullity
from qiskit_tcount._algebra.channel import channel
from qiskit_tcount._algebra.isometry import ExactIsometry
from qiskit_tcount._budget import Budget
from qiskit_tcount._emit.circuit import from_circuit
from qiskit_tcount._ir.gates import gate
from qiskit_tcount._ir.matrices import multiply_out
from qiskit_tcount._ir.operations import Toffoli, inverse
from qiskit_tcount._ir.program import Program
from qiskit_tcount._optimize.degree import degree
from qiskit_tcount._read.meaning import holding
from qiskit_tcount._read.reader import Reader

MEASURED = {"ancillas": math.inf, "measure": True}


def in_model(circuit, **options):
    return TOptimalSynthesis(**options)(circuit).metadata["tcount"]["in_model"]


def summary(circuit, **options):
    found = in_model(circuit, **options)
    return found["model"], found["gate"], found["lower_bound"], found["count"]


def ladder(controls):
    circuit = QuantumCircuit(2 * controls - 1)
    steps = [(k + 1, controls + k - 1 if k else 0, controls + k) for k in range(controls - 1)]
    for step in steps + steps[-2::-1]:
        circuit.ccx(*step)
    return circuit


def test_each_model_has_its_own_bound():
    toffoli = holding(library.CCXGate())
    assert in_model(toffoli) is None
    assert summary(toffoli, ancillas=1) == ("ancillas", "t", 7, 7)
    assert summary(toffoli, **MEASURED) == ("measurement", "t", 4, 4)
    assert summary(toffoli, clean=[2]) == ("ancillas", "t", 4, 4)
    assert summary(toffoli, clean=[0])[2:] == (0, 0)
    assert summary(holding(library.C3XGate()), **MEASURED) == ("measurement", "t", 6, 6)
    report = TOptimalSynthesis(**MEASURED)(toffoli).metadata["tcount"]
    assert (report["lower_bound"], report["is_optimal"]) == (None, False)
    assert report["in_model"]["is_optimal"]


@pytest.mark.parametrize(
    ("circuit", "count"),
    [(ladder(4), 3), (ladder(10), 9), (holding(library.HalfAdderGate(6)), 6)],
)
def test_ladders_and_adders_have_the_fewest_toffolis(circuit, count):
    found = in_model(circuit, toffoli_cost=1, **MEASURED)
    assert (found["model"], found["gate"]) == ("fair_measurement", "toffoli")
    assert found["lower_bound"] == found["count"] == count and found["is_optimal"]
    assert "fair coin" in found["assumptions"] and "no T gate" in found["assumptions"]


def test_clean_qubits_are_in_zero_at_any_width():
    assert summary(ladder(6), toffoli_cost=1, clean=[0], **MEASURED)[2] == 4
    assert summary(ladder(6), clean=range(6))[2] <= 2
    assert summary(ladder(6), clean=range(11))[2] == 0
    reported = transpile(ladder(4), toffoli_cost=1, **MEASURED).metadata["tcount"]["in_model"]
    assert reported["lower_bound"] <= reported["count"]


@pytest.mark.parametrize(
    ("more", "options"),
    [
        (lambda circuit: circuit.measure_all(), MEASURED),
        (lambda circuit: circuit.reset(2), MEASURED),
        (lambda circuit: circuit.rz(0.3, 0), MEASURED),
        (lambda circuit: circuit.for_loop(range(2), None, ladder(2), [0, 1, 2], []), MEASURED),
        (lambda circuit: None, {**MEASURED, "error": 1e-9}),
        (lambda circuit: None, {**MEASURED, "error": 1e-9, "fallback": True}),
        (lambda circuit: None, {"toffoli_cost": 1, "error": 1e-9}),
    ],
)
def test_there_is_no_bound_without_an_argument(more, options):
    more(circuit := ladder(2))
    assert in_model(circuit, **options) is None


def test_within_an_error():
    assert summary(ladder(2), ancillas=1, error=1e-9)[2:] == (7, 7)
    assert summary(ladder(2), ancillas=1, error=0.1)[2] == 0


def random_program(rng, n):
    gates = []
    for _ in range(rng.integers(2, 9)):
        a, b, c = rng.permutation(n)[:3].tolist()
        toffoli = Toffoli.of(a, b, c, "xxxz"[rng.integers(4)], int(rng.integers(4)))
        name = rng.choice(["x", "x", "s", "h", "t", "y"]).item()
        extra = [gate("cx", b, a), gate(name, b)][: rng.integers(3)]
        gates += [*extra, toffoli, *inverse(extra) * int(rng.integers(2))]
    return gates


def test_the_degree_is_within_the_exact_monotones():
    rng, degrees = np.random.default_rng(0), set()
    for _ in range(80):
        program, zero = Program(4, random_program(rng, 4)), [3] * int(rng.integers(2))
        unitary = multiply_out(program)[0]
        exact = ExactIsometry.of(unitary.numerators[:, :, : 16 >> len(zero)], unitary.exponent)
        degrees.add(found := degree(program, set(zero), Budget()))
        assert found < 2 or (2 * found - 2 <= channel(exact).sde and found <= nullity(exact))
    assert degrees >= {2, 3}


def test_the_degree_under_many_controls_is_that_of_the_truth_table():
    rng, degrees = np.random.default_rng(2), set()
    for _ in range(40):
        circuit = QuantumCircuit(6)
        for _ in range(rng.integers(1, 5)):
            *controls, target = rng.permutation(6)[: rng.integers(2, 7)].tolist()
            circuit.mcx(controls, target, ctrl_state=int(rng.integers(2 ** len(controls))))
        terms = abs(Operator(circuit).data).argmax(axis=0)
        for bit in 2 ** np.arange(6):
            terms = terms ^ terms[np.arange(64) ^ bit] * (np.arange(64) & bit > 0)
        program = Reader(leaves=lambda each: each.num_qubits > 3).read(circuit)
        degrees.add(expected := np.bitwise_count(np.flatnonzero(terms)).max())
        assert max(degree(program, set(), Budget()), 1) == expected
    assert degrees >= {2, 3, 4, 5}


@pytest.mark.parametrize("effort", [1, 2])
def test_gates_that_are_lowered_with_measurement_keep_their_bound(effort):
    circuit = QuantumCircuit(7)
    for third in 2, 3, 4:
        circuit.mcx([0, 1, third], 6)
        circuit.x(third % 2)
    assert in_model(circuit, effort=effort, **MEASURED)["lower_bound"] == 4


def test_the_degree_of_an_identity_in_any_frame_is_low():
    rng = np.random.default_rng(1)
    for seed in range(60):
        frame = from_circuit(random_clifford(5, seed).to_circuit()).gates * (seed % 3 == 0)
        gates = frame + random_program(rng, 5)
        assert degree(Program(5, gates + inverse(gates)), {4}, Budget(work=seed * 20)) < 2


@pytest.mark.parametrize("seed", range(8))
def test_no_bound_is_above_a_circuit_of_its_model(seed):
    rng, n = np.random.default_rng(seed), 3 + seed % 5
    circuit = QuantumCircuit(n)
    for name in rng.choice(["ccx", "ccx", "ccx", "cx", "h", "t", "cs", "x"], 6):
        size = {"ccx": 3, "cx": 2, "cs": 2}.get(name, 1)
        getattr(circuit, name)(*rng.permutation(n)[:size].tolist())
    for options in MEASURED, {"ancillas": 2}, {**MEASURED, "toffoli_cost": 1}:
        found = in_model(circuit, effort=1 + seed % 2, clean=range(seed % 3), **options)
        assert found["lower_bound"] <= found["count"]
