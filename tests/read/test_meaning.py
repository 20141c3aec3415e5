"""A gate means its matrix: not its name, and not what Qiskit would approximate it by."""

import math

import numpy as np
import pytest
from circuit_tools import alone, assert_equal, t_gates
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import (
    CCXGate,
    PauliEvolutionGate,
    PauliProductRotationGate,
    RZGate,
    TGate,
    XGate,
    qaoa_ansatz,
)
from qiskit.quantum_info import Operator, Pauli, SparsePauliOp
from qiskit.synthesis import QDrift

from qiskit_tcount import (
    NotCliffordTError,
    TCountError,
    TOptimalSynthesis,
    synthesize,
    t_count,
    transpile,
)
from qiskit_tcount.testing import assert_t_optimal

pytestmark = pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")

TROTTERED = PauliEvolutionGate(SparsePauliOp(["X", "Z"]), np.pi / 8)  # One step has two T gates.
NAMES = ["delay", "barrier", "measure", "reset", "t", "h", "rz", "unitary", "mcx", "if_else"]


def named(name, *gates):
    gate = Gate(name, 1, [])
    gate.definition = QuantumCircuit(1)
    for inner in gates:
        gate.definition.append(inner, [0])
    return gate


@pytest.mark.parametrize("spare", [0, 8])
@pytest.mark.parametrize(
    "gate", [TROTTERED, named("outer", named("inner", TROTTERED)), TROTTERED.inverse()]
)
def test_an_evolution_is_not_its_trotter_step(gate, spare):
    circuit = alone(gate, spare)
    with pytest.raises(NotCliffordTError):
        synthesize(circuit)
    assert TOptimalSynthesis()(circuit).metadata["tcount"]["lower_bound"] is None
    assert transpile(circuit).metadata["tcount"]["lower_bound"] is None


@pytest.mark.parametrize(
    ("gate", "count"),
    [
        (PauliEvolutionGate(SparsePauliOp(["X", "Z"]), np.pi / 8**0.5), 0),  # A Hadamard.
        (PauliEvolutionGate(SparsePauliOp(["XX", "ZZ", "II"], [1, -1, 0.3]), np.pi / 8), 2),
        (PauliEvolutionGate(SparsePauliOp(["ZI", "IZ"]), np.pi / 8, synthesis=QDrift(seed=1)), 2),
        (PauliProductRotationGate(Pauli("II"), np.pi / 4), 0),
        (PauliProductRotationGate(Pauli("-II"), 0.3), 0),
    ],
)
def test_an_exact_evolution_is_its_matrix(gate, count):
    assert t_count(gate) == count
    output = TOptimalSynthesis()(alone(gate))
    assert (t_gates(output), Operator(output)) == (count, Operator(gate))


@pytest.mark.parametrize("spare", [0, 8])
@pytest.mark.parametrize("name", NAMES)
def test_a_name_means_nothing(name, spare):
    with pytest.raises(NotCliffordTError):
        synthesize(alone(named(name, RZGate(0.3)), spare))
    with pytest.raises(TCountError):
        assert_t_optimal(alone(Gate(name, 1, []), spare))
    twice = alone(named(name, TGate(), XGate(), RZGate(-math.pi / 4)), spare)
    assert t_count(twice) == 0
    assert_equal(twice.decompose(), synthesize(twice).circuit)


@pytest.mark.parametrize("name", ["t", "h", "rz", "unitary", "mcx", "ccx", "swap"])
def test_a_name_means_nothing_to_transpile(name):
    circuit = alone(named(name, TGate(), XGate(), RZGate(0.3)))
    assert_equal(circuit, transpile(circuit))


class _Misdefined(Gate):
    def __init__(self):
        super().__init__("misdefined", 1, [])

    def _define(self):
        self.definition = alone(XGate())

    def __array__(self, dtype=None, copy=None):
        return TGate().to_matrix()


class _NotAnX(XGate):
    __array__ = _Misdefined.__array__


@pytest.mark.parametrize("spare", [0, 8])
def test_a_matrix_of_its_own_wins_over_a_definition_and_a_base_class(spare):
    assert t_count(alone(_Misdefined(), spare)) == t_count(alone(_NotAnX(), spare)) == 1
    assert t_gates(TOptimalSynthesis()(alone(_Misdefined(), spare))) == 1


def test_atol_bounds_the_whole_target():
    circuit = QuantumCircuit(1)
    for _ in range(100):
        circuit.p(np.pi / 400, 0)
    assert t_count(circuit, atol=1e-2) == 1
    circuit.p(np.pi / 400, [0] * 30)
    with pytest.raises(NotCliffordTError):
        synthesize(circuit, atol=1e-2)


def test_rounded_gates_may_be_deeper_than_a_matrix_can():
    circuit = QuantumCircuit(1)
    for _ in range(200):
        circuit.p(0.7853982, 0)
        circuit.h(0)
    assert t_count(circuit, atol=1e-4) == 200
    with pytest.raises(NotCliffordTError):
        synthesize(circuit, atol=1e-7)


@pytest.mark.parametrize("timeout", [0, 60])
def test_a_refusal_does_not_depend_on_the_timeout(timeout):
    circuit = QuantumCircuit(6)
    circuit.rz(0.3, 0)
    for _ in range(150):
        circuit.cx(0, 5)
        circuit.cz(0, 5)
    circuit.rz(-0.3, 0)
    assert t_count(circuit, timeout=timeout) == 0
    wide = QuantumCircuit(8)
    wide.unitary(CCXGate().to_matrix(), range(3))  # With no time, this gets no circuit either.
    wide.rz(0.3, 7)
    with pytest.raises(NotCliffordTError, match=r"rz\(0.3\)"):
        synthesize(wide, timeout=timeout)


@pytest.mark.parametrize("spare", [0, 8])
def test_rounded_angles_are_refused_with_their_remedy(spare):
    circuit = alone(RZGate(0.7853982), spare)
    with pytest.raises(NotCliffordTError, match="snap=True" if spare else "atol="):
        synthesize(circuit)
    with pytest.warns(RuntimeWarning, match="kept 1 angle.*snap=True"):
        assert TOptimalSynthesis()(circuit) == circuit


def test_unbound_evolutions_and_ansatzes_pass_through():
    evolution = alone(PauliEvolutionGate(SparsePauliOp(["XX", "ZI"]), Parameter("time")))
    single = alone(PauliProductRotationGate(Pauli("XZ"), Parameter("angle")))
    for circuit in evolution, single, qaoa_ansatz(SparsePauliOp("ZZ")):
        assert TOptimalSynthesis()(circuit) == circuit
        output = transpile(circuit, basis_gates=["h", "s", "t", "cx", "rz"])
        assert output.parameters == circuit.parameters


def test_definitions_may_nest_up_to_the_limit():
    gate = TGate()
    for level in range(290):
        outer = Gate(f"level{level}", 1, [])
        outer.definition = QuantumCircuit(1)
        outer.definition.append(gate, [0], copy=False)
        gate = outer
    circuit = QuantumCircuit(1)
    circuit.append(gate, [0], copy=False)
    assert t_count(circuit) == t_gates(transpile(circuit)) == 1
    assert t_gates(TOptimalSynthesis()(circuit)) == 1


class _WithItsMatrix(Gate):
    def __init__(self, body):
        super().__init__("own", body.num_qubits, [])
        self.definition = body

    def __array__(self, dtype=None, copy=None):
        return Operator(self.definition).data


@pytest.mark.parametrize("form", ["plain", "nested", "inverse"])
def test_a_gate_with_a_matrix_is_not_opened_into_trotter_steps(form):
    part = PauliEvolutionGate(SparsePauliOp(["X", "Y"], [1, 2]), 0.7)
    forms = {"nested": alone(part).to_gate(), "inverse": part.inverse(annotated=True)}
    circuit = alone(_WithItsMatrix(alone(forms.get(form, part))))
    assert Operator(transpile(circuit)).equiv(Operator(circuit), atol=1e-6)
