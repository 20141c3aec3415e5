"""What the user sees of the checks: the verdicts, and a step that fails."""

import json
import warnings
from dataclasses import replace

import pytest
from branch_simulator import assert_same_on_every_branch
from circuit_tools import alone, assert_equal
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Gate
from qiskit.circuit.library import CCXGate, MCXGate, QFTGate, TGate

from qiskit_tcount import TOptimalSynthesis, _pipeline, synthesize, transpile
from qiskit_tcount._cli.main import main
from qiskit_tcount._emit.circuit import from_circuit
from qiskit_tcount._ir.gates import gate
from qiskit_tcount._verify.ledger import Ledger
from qiskit_tcount._verify.sampling import sampled_distance


def toffolis():
    circuit = QuantumCircuit(7)
    for target in range(2, 7):
        circuit.ccx(0, 1, target)
    return circuit


def sabotage(monkeypatch, name):
    """Make a step end all its programs with an X gate."""
    lists = {key: getattr(_pipeline, key) for key in ("OPTIMIZATION", "ARRANGEMENT")}
    (right,) = [step for steps in lists.values() for step in steps if step.__name__ == name]

    def wrong(candidate, context):
        for made in right(candidate, context):
            yield made.having(replace(made.program, gates=[*made.program.gates, gate("x", 0)]))

    wrong.__name__ = name
    for key, steps in lists.items():
        monkeypatch.setattr(_pipeline, key, tuple(wrong if s is right else s for s in steps))


@pytest.mark.parametrize(
    ("step", "options"),
    [
        ("reduce_t_count", {}),
        ("reduce_cnots", {}),
        ("pair_rotations", {"error": 1e-3}),
        ("reduce_cnots", {"ancillas": 1, "measure": True}),
    ],
)
def test_a_step_that_fails_is_dropped_with_one_warning(step, options, monkeypatch):
    sabotage(monkeypatch, step)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        output = transpile(toffolis(), effort=1, **options)
    (warning,) = [each for each in caught if each.category is RuntimeWarning]
    assert f"dropped the step '{step}'" in str(warning.message)
    assert "Please report" in str(warning.message)
    assert step not in output.metadata["tcount"]["checks"]
    assert_same_on_every_branch(toffolis(), output)


@pytest.mark.parametrize("also_without", [False, True])
def test_wrong_ands_leave_the_circuit_without_ancillas(also_without, monkeypatch):
    right = _pipeline.ands.packed

    def wrong(program):
        made = right(program)
        return replace(made, phase=made.phase + 1) if made.ancillas or also_without else made

    monkeypatch.setattr(_pipeline.ands, "packed", wrong)
    with pytest.warns(RuntimeWarning, match="dropped the step 'share_ands'") as caught:
        output = TOptimalSynthesis(1, ancillas=1, measure=True)(toffolis())
    assert len(caught) == 1 + also_without
    assert_equal(toffolis(), output)


def test_a_step_that_cannot_be_dropped_raises(monkeypatch):
    sabotage(monkeypatch, "lower")
    with pytest.raises(RuntimeError, match="cannot do without the step 'lower'"):
        TOptimalSynthesis(1)(toffolis())


@pytest.mark.parametrize("effort", [1, 2])
def test_the_report_names_each_step_that_changed_the_circuit(effort):
    checks = transpile(toffolis(), effort=effort).metadata["tcount"]["checks"]
    assert checks.keys() >= {"read", "lower", "reduce_t_count", "write"}
    assert set(checks.values()) == {"proven"}
    assert "share_ands" not in checks


@pytest.mark.parametrize("target", [CCXGate().to_matrix(), alone(CCXGate())])
def test_the_result_of_synthesize_has_them(target):
    result = synthesize(target)
    assert result.checks["write"] == "proven"
    assert set(result.checks.values()) == {"proven"}
    assert "proven: " in str(result)


@pytest.mark.parametrize("flags", [[], ["--compile"]])
def test_the_command_prints_them(flags, tmp_path, capsys):
    qasm2.dump(toffolis(), path := tmp_path / "toffolis.qasm")
    assert main([str(path), "--effort", "1", *flags]) == 0
    (line,) = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Checks")]
    assert main([str(path), "--effort", "1", "--json", *flags]) == 0
    checks = json.loads(capsys.readouterr().out)["checks"]
    assert checks["reduce_t_count"] == "proven"
    assert line.endswith(f" proven: {', '.join(checks)}")


@pytest.mark.parametrize(
    ("wide", "options", "verdict"),
    [
        (MCXGate(4), {}, "proven"),
        (MCXGate(12), {}, "qiskit"),
        (QFTGate(9), {"error": 0.01}, "qiskit"),
        (TGate().control(8, annotated=True), {"ancillas": 8}, "sampled"),
    ],
)
def test_a_wide_gate_gets_a_weaker_verdict(wide, options, verdict):
    output = transpile(alone(wide, spare=1), effort=1, qubits_initially_zero=False, **options)
    checks = output.metadata["tcount"]["checks"]
    assert {*checks.values()} == {"proven", verdict}
    assert checks["write"] == "proven"


def test_a_wide_inverse_is_sampled_through_its_parts():
    body = QuantumCircuit(11, global_phase=0.3)
    for qubit in range(10):
        body.t(qubit)
        body.cx(qubit, qubit + 1)
    undone = body.to_gate().inverse(annotated=True)
    right = from_circuit(body.inverse())
    assert sampled_distance(undone, range(11), right, set(), Ledger()) == 0
    assert sampled_distance(undone, range(11), from_circuit(body), set(), Ledger()) > 1


def test_a_long_part_is_compared_on_a_random_state(monkeypatch):
    monkeypatch.setattr("qiskit_tcount._verify.operations._MOST_WORK", 100)
    output = transpile(alone(MCXGate(4), spare=1), effort=1, qubits_initially_zero=False)
    assert set(output.metadata["tcount"]["checks"].values()) == {"proven", "sampled"}


def test_a_block_may_hold_a_gate_that_is_unequal_to_itself():
    class Unequal(Gate):
        def __eq__(self, other):
            return False

    gate, circuit = Unequal("unequal", 3, []), QuantumCircuit(3, 1)
    gate.definition = alone(MCXGate(2), spare=0)
    with circuit.if_test((0, 1)):
        circuit.append(gate, range(3))
    assert TOptimalSynthesis(1)(circuit).metadata["tcount"]["t_count"] == 7
