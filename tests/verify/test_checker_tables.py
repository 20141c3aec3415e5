"""The checker's own gates, its frame and the rule of frames, against Qiskit's matrices."""

import math
import random

import numpy as np
import pytest
from circuit_tools import ALL_CLIFFORD_T, STANDARD, random_circuit
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, Operator, Pauli

from qiskit_tcount._ancillas.values import given_back
from qiskit_tcount._emit.circuit import from_circuit, to_circuit
from qiskit_tcount._ir.gates import BASIC, Gate
from qiskit_tcount._ir.operations import And, AndPhase, Rotation, Toffoli
from qiskit_tcount._ir.program import Program
from qiskit_tcount._read.reader import Reader
from qiskit_tcount._verify.dense import branches
from qiskit_tcount._verify.frames import require_equal
from qiskit_tcount._verify.gates import INVERSE, PLAIN, RARE, undone
from qiskit_tcount._verify.hypotheses import require_given_back
from qiskit_tcount._verify.ledger import Rejected, Scope
from qiskit_tcount._verify.tableau import Tableau, eighths_of

CLIFFORDS = sorted(PLAIN - {"t", "tdg"})


def checkers_matrix(gates, n):
    return branches(gates, np.eye(2**n, dtype=complex))[0]


def qiskits_matrix(program):
    return Operator(to_circuit(program)).data


def word_of(circuit):
    return [(item.name, item.qubits) for item in from_circuit(circuit).gates]


def is_accepted(old, new):
    try:
        require_equal(old, new, old.num_qubits)
    except Rejected:
        return False
    return True


@pytest.mark.parametrize("name", sorted(PLAIN | BASIC | RARE.keys()))
def test_each_gate_and_its_inverse(name):
    n, expected = STANDARD[name].num_qubits, STANDARD[name].to_matrix()
    gates = [Gate(name, tuple(range(n)))]
    assert np.allclose(checkers_matrix(gates, n), expected)
    assert np.allclose(checkers_matrix(undone(gates), n), expected.conj().T)


@pytest.mark.parametrize(
    ("item", "gate"),
    [
        (Toffoli.of(0, 1, 2), STANDARD["ccx"]),
        (Toffoli.of(0, 1, 2, "z"), STANDARD["ccz"]),
        (Toffoli.of(0, 1, None, turns=1), STANDARD["cs"]),
        (Toffoli.of(0, 1, None, turns=-1), STANDARD["csdg"]),
        (And((0, 1, 2)), STANDARD["ccx"]),
        (AndPhase((0, 1), 0.3), STANDARD["cp"].base_class(0.3)),
        (Rotation((0,), 0.3), STANDARD["rz"].base_class(0.3)),
    ],
)
def test_the_other_operations(item, gate):
    assert np.allclose(checkers_matrix([item], gate.num_qubits), gate.to_matrix())


@pytest.mark.parametrize("seed", range(5))
def test_the_frame_takes_paulis_back_to_the_start(seed):
    circuit, frame, rng = random_circuit(3, 40, CLIFFORDS, seed), Tableau(3), random.Random(seed)
    for name, qubits in word_of(circuit):
        frame.apply(name, qubits)

    def matrix(bits, turn=0):
        x, z = ([bool(mask >> q & 1) for q in range(3)] for mask in (bits, bits >> 3))
        return 1j**turn * Pauli(([0] * 3, x)).to_matrix() @ Pauli((z, [0] * 3)).to_matrix()

    clifford = Operator(circuit).data
    for bits in rng.sample(range(64), 16):
        image, turn, _ = frame.image(bits & 7, bits >> 3)
        assert np.allclose(matrix(image, turn), clifford.conj().T @ matrix(bits) @ clifford)


def test_the_phase_of_cliffords_that_do_nothing_else():
    seen = set()
    for seed in range(120):
        circuit = random_circuit(1 + seed % 5, 30, [*CLIFFORDS, "h", "cx"], seed)
        circuit.compose(Clifford(circuit).adjoint().to_circuit(), inplace=True)
        circuit.global_phase = 0
        gates = undone(from_circuit(circuit).gates)
        seen.add(eighths := eighths_of([(item.name, item.qubits) for item in gates]))
        assert np.isclose(Operator(circuit).data[0, 0], np.exp(-0.25j * math.pi * eighths))
    assert len(seen) == 8


def test_the_rule_of_frames_accepts_no_change_that_a_matrix_shows():
    rng, verdicts = random.Random(0), []
    for seed in range(300):
        gates = from_circuit(random_circuit(3, 14, ALL_CLIFFORD_T, seed)).gates
        for _ in range(2):
            gates.insert(rng.randrange(14), Rotation((rng.randrange(3),), rng.choice([0.3, -0.3])))
        moved = gates.copy()
        moved.insert(min(k := rng.randrange(14), 13) + rng.randrange(1, 3), moved.pop(k))
        old, new = Program(3, gates), Program(3, moved, rng.choice([0, 0, 0, math.pi]))
        verdicts.append(is_accepted(old, new))
        assert verdicts[-1] == np.allclose(qiskits_matrix(old), qiskits_matrix(new)), seed
    assert 50 < sum(verdicts) < 250


@pytest.mark.parametrize("between", [*CLIFFORDS, "t"])
@pytest.mark.parametrize("angle", [0.2, math.pi / 2 - 0.3])
def test_rotations_merge_only_through_what_commutes_with_them(between, angle):
    qubits = (1, 0)[-STANDARD[between].num_qubits :]
    there = [Gate("h", (0,)), Gate(between, qubits), Gate("h", (0,))]
    back = [Gate(INVERSE.get(g.name, g.name), g.qubits) for g in reversed(there)]
    old = Program(2, [Rotation((0,), 0.3), *there, Rotation((0,), angle), *back])
    for total in 0.3 + angle, 0.3 - angle:
        new = Program(2, [Rotation((0,), total)])
        assert is_accepted(old, new) == np.allclose(qiskits_matrix(old), qiskits_matrix(new))


def test_a_phase_counts_at_any_width():
    circuit = QuantumCircuit(200)
    for _ in range(3):
        circuit.h(range(199))
        circuit.s(range(199))
    old = from_circuit(circuit)  # (SH)^3 is exp(i pi/4).
    assert [is_accepted(old, Program(200, [], k * math.pi / 4)) for k in range(8)] == [0] * 7 + [1]


@pytest.mark.parametrize("seed", range(40))
def test_a_loop_is_said_to_give_qubits_back_only_if_it_does(seed):
    rng = random.Random(seed)
    clean = frozenset(rng.sample(range(4), rng.randint(1, 3)))
    inputs = [k for k in range(16) if not any(k >> qubit & 1 for qubit in clean)]
    for _ in range(50):
        gates = []
        for name in rng.choices(["x", "h", "cx", "ccx", "ccz"], [3, 1, 2, 4, 1], k=4):
            qubits = tuple(rng.sample(range(4), len(name)))
            gates.append(Toffoli.of(*qubits, name[2]) if name[:2] == "cc" else Gate(name, qubits))
        body = Program(4, gates)
        assert is_given_back(body, clean) or given_back(body, clean) != clean
        if is_given_back(body, clean):
            kept = checkers_matrix(gates, 4)[np.ix_(inputs, inputs)]
            assert np.allclose(np.linalg.norm(kept, axis=0), 1)


def is_given_back(body, clean):
    try:
        require_given_back(body, Scope(body.num_qubits, clean))
    except Rejected:
        return False
    return True


def test_tiny_rotations_may_merge_after_a_reset():
    circuit = QuantumCircuit(1)
    circuit.reset(0)
    start, reset = [Rotation((0,), 0.3), Gate("s", (0,))], Reader().read(circuit).gates
    old = Program(1, [*start, *reset, Rotation((0,), 4e-12), Rotation((0,), 4e-12)])
    assert is_accepted(old, Program(1, [*start[::-1], *reset, Rotation((0,), 8e-12)]))
    assert not is_accepted(old, Program(1, [*start[::-1], *reset, Rotation((0,), 1e-9)]))
