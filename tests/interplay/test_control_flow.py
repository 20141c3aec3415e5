"""Where control flow, classical values, ancillas, errors and layouts meet."""

import math
import warnings

import numpy as np
import pytest
from branch_simulator import assert_same_on_every_branch
from circuit_tools import BASIS, alone, skip_if_qiskit_cannot_translate_control_flow
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.circuit.library import RXGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, PassManager, generate_preset_pass_manager

from qiskit_tcount import TCountError, TOptimalSynthesis, estimate, transpile

pytestmark = pytest.mark.filterwarnings("ignore")

BLOCKS = {
    "for": lambda circuit: circuit.for_loop(range(2)),
    "if": lambda circuit: circuit.if_test((0, 0)),
    "box": lambda circuit: circuit.box(),
}


@pytest.mark.parametrize("measure", [False, True])
@pytest.mark.parametrize("ancillas", [1, 2])
@pytest.mark.parametrize("block", BLOCKS)
def test_no_ancilla_holds_a_value_across_a_body_that_uses_it(block, ancillas, measure):
    skip_if_qiskit_cannot_translate_control_flow()
    circuit = QuantumCircuit(4, 1)
    circuit.mcx([0, 1, 2], 3)
    with BLOCKS[block](circuit):
        circuit.cp(math.pi / 4, 0, 3)
    circuit.mcx([0, 1, 2], 3)
    options = {"ancillas": ancillas, "measure": measure}
    assert_same_on_every_branch(circuit, TOptimalSynthesis(**options)(circuit))
    assert_same_on_every_branch(circuit, transpile(circuit, qubits_initially_zero=False, **options))


@pytest.mark.parametrize("prefer", ["cx", "t_depth"])
def test_operations_on_a_variable_keep_their_order(prefer):
    circuit = QuantumCircuit(2)
    flag = circuit.add_var("flag", False)
    for _ in range(2):
        circuit.p(math.pi / 16, 0)
        circuit.cx(0, 1)
    with circuit.if_test(flag):
        circuit.x(1)
    circuit.store(flag, True)
    circuit.p(math.pi / 8, 0)
    output = TOptimalSynthesis(prefer=prefer)(circuit)
    names = [item.name for item in output.data if item.name in ("store", "if_else")]
    assert names == ["store", "if_else", "store"]


def test_a_condition_inside_a_definition_reads_the_bit_that_it_is_given():
    inner = QuantumCircuit(2, 1)
    inner.h(0)
    inner.measure(0, 0)
    with inner.if_test((0, 1)):
        inner.t(1)
    inner.t(1)
    step = Instruction("step", 2, 1, [])
    step.definition = inner
    circuit = QuantumCircuit(2, 2)
    circuit.append(step, [1, 0], [1])
    circuit.tdg(0)
    output = TOptimalSynthesis()(circuit)
    assert output.metadata["tcount"]["t_count"] == 1
    inlined = QuantumCircuit(2, 2).compose(inner, [1, 0], [1])
    inlined.tdg(0)
    assert_same_on_every_branch(inlined, output)


@pytest.mark.parametrize("effort", [1, 2])
def test_an_angle_that_is_snapped_in_a_gate_that_is_then_synthesised_is_paid_for(effort):
    inner = QuantumCircuit(2)
    inner.rz(0.3, 0)
    inner.cx(0, 1)
    inner.rz(-0.3, 0)
    inner.rz(0.785398, 1)
    circuit = QuantumCircuit(2)
    for _ in range(5):
        circuit.append(inner.to_gate(), [0, 1])
        circuit.h(1)
    output = transpile(circuit, error=1e-5, effort=effort)
    distance = np.linalg.norm(Operator(output).data - Operator(circuit).data, 2)
    assert 1e-8 < distance <= output.metadata["tcount"]["error"] <= 1e-5


@pytest.mark.parametrize("error", [1e-5, 1e-3])
def test_a_loop_inside_a_definition_pays_for_every_pass(error):
    many = Instruction("many", 1, 0, [])
    many.definition = QuantumCircuit(1)
    with many.definition.for_loop(range(200)):
        many.definition.rz(0.7853978, 0)
    output = TOptimalSynthesis(error=error, snap=True)(alone(many))
    (loop,) = (item.operation for item in output.data)
    made, given = (
        Operator(each.blocks[0]).power(200).data for each in (loop, many.definition[0].operation)
    )
    distance = np.linalg.norm(made * np.exp(1j * output.global_phase) - given, 2)
    assert distance <= output.metadata["tcount"]["error"] <= error


def swap_and_mcx():
    circuit = QuantumCircuit(4)
    circuit.swap(0, 1)
    circuit.mcx([0, 1, 2], 3)
    return circuit


def test_ancillas_join_the_permutation_of_elided_swaps():
    manager = generate_preset_pass_manager(2, basis_gates=[*BASIS, "rz"])
    manager.post_init = PassManager([TOptimalSynthesis(ancillas=1)])
    output = manager.run(swap_and_mcx())
    assert output.num_qubits == 5
    np.testing.assert_allclose(
        Operator.from_circuit(output).data[:16, :16], Operator(swap_and_mcx()).data, atol=1e-9
    )


def test_an_ancilla_after_the_layout_is_refused():
    circuit = QuantumCircuit(2)
    circuit.cp(math.pi / 4, 0, 1)
    line = CouplingMap.from_line(2)
    manager = generate_preset_pass_manager(0, basis_gates=[*BASIS, "cp"], coupling_map=line)
    manager.post_routing = PassManager([TOptimalSynthesis(ancillas=1, routed=False)])
    with pytest.raises(TCountError, match=r"cannot add an ancilla.*before the layout"):
        manager.run(circuit)


@pytest.mark.parametrize("block", ["for", "box"])
def test_control_flow_in_a_definition_comes_out_where_qiskit_can_translate_it(block):
    hidden = Instruction("hidden", 2, 0, [])
    hidden.definition = QuantumCircuit(2)
    with BLOCKS[block](hidden.definition):
        hidden.definition.cy(0, 1)
    circuit = QuantumCircuit(2)
    circuit.append(hidden, [1, 0])
    output = TOptimalSynthesis()(circuit)
    assert [item.is_control_flow() for item in output.data] == [True]
    assert_same_on_every_branch(circuit, output)


def test_a_snapped_gate_pays_its_error_if_there_is_no_room_for_its_ands():
    circuit = QuantumCircuit(4)
    circuit.append(RXGate(-4.712389).control(2, annotated=False), [2, 0, 3])
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "qiskit-tcount dropped")
        output = TOptimalSynthesis(1, clean=[3], measure=True, snap=True, error=5e-3)(circuit)
    distance = np.linalg.norm((Operator(output).data - Operator(circuit).data)[:, :8], 2)
    assert 1e-9 < distance <= output.metadata["tcount"]["error"]


@pytest.mark.parametrize("flipped", [[], [0], [0, 1]])
def test_qubits_stay_clean_in_a_loop_whose_toffoli_has_constant_controls(flipped):
    circuit = QuantumCircuit(4)
    with circuit.for_loop(range(2)):
        for qubit in flipped:
            circuit.x(qubit)
        circuit.ccx(0, 1, 2)
        for qubit in flipped + [2] * (len(flipped) == 2):
            circuit.x(qubit)
        circuit.ch(2, 3)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "qiskit-tcount dropped")
        output = TOptimalSynthesis(clean=[0, 1, 2], ancillas=1, measure=True)(circuit)
    assert_same_on_every_branch(circuit, output, clean=[0, 1, 2])


def test_a_loop_with_an_angle_and_a_variable_is_estimated_pass_by_pass():
    circuit = QuantumCircuit(1)
    flag = circuit.add_var("flag", False)
    with circuit.for_loop((1, 2, 3)) as index:
        circuit.rz(index * math.pi / 4, 0)
        circuit.store(flag, True)
        circuit.h(0)
        circuit.reset(0)
        circuit.h(0)
    assert 1 <= estimate(circuit).t_count <= 2
