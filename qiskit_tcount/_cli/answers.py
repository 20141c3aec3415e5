"""Send a target the way that the flags ask for, and put the outcome in words and fields."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info.operators.predicates import is_unitary_matrix
from qiskit.transpiler import TranspilerError

from .. import _pipeline
from .._api import certify, result_of, verify
from .._certificate.writer import require_writable
from .._errors import NotCliffordTError, NotUnitaryError, TCountError
from .._estimate import estimate
from .._options import Options
from .._pipeline.context import Context
from .._qiskit.passes import report, warn_of
from .._qiskit.transpile import transpile
from .._read.counts import executed
from .._result import SynthesisResult, checks_in_words
from .._unitary import synthesize_target, written_t_count
from .arguments import OF_A_CIRCUIT, OF_A_PROOF, OF_THE_PASS, flag_of, given, in_flags

JSON_FORMAT = 1
_OF_AN_ERROR = ("allowed_error", "error", "t_count_exact", "t_count_approximated")
_OF_A_REPORT = ("ancillas", "measurements", "checks", "executed", "in_model")
_INEXACT = "the circuit is not a Clifford+T unitary."
_KEPT = "Its other operations are kept, and not counted."
_COUNTS = ("t_count", "toffoli_count", "rotation_count", "measurement_count", "expected_t_count")


class Answer(NamedTuple):
    """The best circuit, the fields of the JSON object, and the lines to print.

    ``finish`` writes the certificate. That can be refused, so it comes after all else.
    ``in_model`` is the bound that is shown, if the fields have no ``lower_bound``.
    """

    circuit: QuantumCircuit
    fields: dict[str, Any]
    lines: str
    finish: Callable[[], None] = lambda: None
    in_model: dict[str, Any] | None = None


def fields_of(before: int | None = None, after: int | None = None, **known: Any) -> dict[str, Any]:
    """Return the JSON object, with ``None`` for what is not known."""
    blank = dict.fromkeys(("num_qubits", "lower_bound", "proof", "rotations", "clifford"))
    counts = {"t_count_before": before, "t_count": after, "is_optimal": False}
    return {"format_version": JSON_FORMAT, **counts, **blank, **known}


def answer_for(target: Any, flags: argparse.Namespace) -> Answer:
    """Synthesise an exact target, and reduce any other circuit, or compile it if that is asked."""
    if flags.estimate:
        return _estimated(target, flags)
    options = Options(**given(flags, OF_THE_PASS))
    if flags.verify:
        return _verified(target, flags.verify)
    is_circuit, names = isinstance(target, QuantumCircuit), given(flags, OF_A_CIRCUIT)
    if names and not is_circuit:
        raise TCountError(f"{flag_of(min(names))} is for a circuit. Write one with -o first.")
    # Without a flag of a proof, the pass bounds a circuit with measurement, and does not wait.
    if names or (is_circuit and flags.measure and not given(flags, OF_A_PROOF)):
        why = _no_model(flags) + " Any inexact gates are kept, and not counted." * (not flags.error)
        return _compiled(target, flags) if flags.compile else _reduced(target, options, why)
    if flags.certificate:
        require_writable(flags.certificate, flags.checkpoint)
    try:
        if not (flags.compile and is_circuit):
            return _synthesised(target, flags, options)
    except (NotCliffordTError, NotUnitaryError) as error:
        if flags.certificate or flags.relative_phase:
            raise
        if is_circuit:
            answer = _reduced(target, options, f"{_INEXACT} {_KEPT}")
            is_worth_saying = isinstance(error, NotCliffordTError) and options.error is None
            reason = f"\nReason:      {in_flags(str(error))}" * is_worth_saying
            return answer._replace(lines=answer.lines + reason)
        if not flags.compile or target.shape != (len(target),) * 2:
            raise
        if not is_unitary_matrix(target):
            raise TCountError(
                "--compile needs a matrix that is unitary to eight digits. Give more of them, or "
                "pass --error, or if it is Clifford+T, --atol without --compile."
            ) from None
    return _compiled(target, flags)


def _no_model(flags: argparse.Namespace) -> str:
    name = min(given(flags, (*OF_A_CIRCUIT, "measure")))
    return f"no proof covers this input with {flag_of(name)}."


def _estimated(target: Any, flags: argparse.Namespace) -> Answer:
    if not isinstance(target, QuantumCircuit):
        raise TCountError("--estimate is for a circuit. Write one with -o first.")
    cost = estimate(target, **given(flags, (*OF_THE_PASS, "mixed")))
    fields = fields_of(num_qubits=target.num_qubits, ancillas=cost.num_qubits - target.num_qubits)
    fields |= {name: getattr(cost, name) for name in _COUNTS}
    fields |= {"allowed_error": flags.error, "error": cost.error, "checks": dict(cost.checks)}
    fields["parts"] = [
        {name: getattr(part, name) for name in ("name", "runs", *_COUNTS)} for part in cost.parts
    ]
    fields["logical_counts"] = cost.logical_counts()
    return Answer(cost.circuit, fields, str(cost))


def _synthesised(target: Any, flags: argparse.Namespace, options: Options) -> Answer:
    with _dask_client(flags.scheduler) as client:
        options = dataclasses.replace(
            options, is_unitary=True, executor=client, **given(flags, OF_A_PROOF)
        )
        outcome = synthesize_target(target, options)
    warn_of(outcome, options)
    result = result_of(outcome)
    finish = functools.partial(certify, target, options, result)
    return _proven(result, outcome.t_count_before)._replace(finish=finish)


def _verified(target: Any, path: Path) -> Answer:
    result = verify(path, target)
    before = written_t_count(target) if isinstance(target, QuantumCircuit) else None
    answer = _proven(result, before)
    about = "the target that it holds" if target is None else "the input"
    lines = f"{answer.lines}\nCertificate: verified, for {about}"
    return Answer(answer.circuit, answer.fields | {"is_verified": True}, lines)


def _proven(result: SynthesisResult, before: int | None) -> Answer:
    fields = fields_of(
        before,
        result.t_count,
        num_qubits=result.model.qubits,
        ancillas=result.circuit.num_qubits - result.model.qubits,
        lower_bound=result.lower_bound,
        is_optimal=result.is_optimal,
        proof=dataclasses.asdict(result.proof),
        rotations=[pauli.to_label() for pauli in result.rotations],
        clifford=None if result.clifford is None else result.clifford.to_dict(),
        assumptions=str(result.model),
        checks=dict(result.checks),
    )
    if result.model.measure:
        fields["measurements"] = result.circuit.count_ops().get("measure", 0)
        fields["executed"] = executed(result.circuit)
    if result.model.error is not None:
        used = result.model.error, result.error, result.t_count_exact, result.t_count_approximated
        fields |= zip(_OF_AN_ERROR, used, strict=True)
    return Answer(result.circuit, fields, str(result))


def _reduced(circuit: QuantumCircuit, options: Options, why: str) -> Answer:
    outcome = _pipeline.run(Context(circuit, options))
    warn_of(outcome, options)
    return _from_report(outcome.circuit, report(outcome, options) | {"lower_bound": None}, why)


def _compiled(target: Any, flags: argparse.Namespace) -> Answer:
    if not isinstance(circuit := target, QuantumCircuit):
        circuit = QuantumCircuit(len(target).bit_length() - 1)
        circuit.append(UnitaryGate(target, check_input=False), circuit.qubits)
    if circuit.parameters:
        raise TCountError("--compile needs a value for each parameter. Bind them, or leave it out.")
    # A file has no place for a permutation of its outputs, and promises nothing of its inputs.
    fixed = {"routing_method": "none", "qubits_initially_zero": False}
    try:
        output = transpile(circuit, **fixed, **given(flags, OF_THE_PASS))  # type: ignore[arg-type]
    except TranspilerError as error:
        raise TCountError(f"The circuit cannot be compiled: {error.message}") from None
    known = output.metadata["tcount"] | {"t_count": _t_gates(output)}
    if known["lower_bound"] is None or circuit is not target:
        known["t_count_before"] = None  # It would leave out the rotations, which the result counts.
    if given(flags, (*OF_A_CIRCUIT, "measure")):
        return _from_report(output, known | {"lower_bound": None}, _no_model(flags))
    return _from_report(output, known, f"{_INEXACT} Any rotations are approximated.")


def _from_report(circuit: QuantumCircuit, known: dict[str, Any], why: str) -> Answer:
    """Present the pass's report. ``why`` explains a missing bound."""
    count, bound = known["t_count"], known["lower_bound"]
    fields = fields_of(known["t_count_before"], count, num_qubits=known["num_qubits"])
    fields |= {key: known[key] for key in _OF_A_REPORT}
    fields |= {"lower_bound": bound, "is_optimal": bound == count}
    lines = [f"T-count:     {count}, {'' if bound == count else 'not '}proven optimal"]
    if found := known["in_model"] if bound is None else None:
        verdict = f"{found['count']}, {'' if found['is_optimal'] else 'not '}proven optimal"
        is_on_t = found["gate"] == "t"
        lines = [f"T-count:     {verdict if is_on_t else count}"]
        lines += [f"Toffolis:    {verdict}"] * (not is_on_t)
        lines.append(f"Lower bound: {found['lower_bound']}{'' if is_on_t else ', on Toffolis'}")
        lines += [f"Argument:    {found['proof']}", f"Assumptions: {found['assumptions']}"]
    elif bound is None:
        lines.append(f"Lower bound: none, as {why}")
    else:
        lines += [f"Lower bound: {bound}", f"Argument:    {known['proof']}"]
    lines += _as_it_runs(known["executed"], count)
    lines += [f"Ancillas:    {known['ancillas']}"] * bool(known["ancillas"])
    if known["allowed_error"] is not None:
        fields |= {key: known[key] for key in _OF_AN_ERROR}
        used = f"at most {known['error']!r}, for {known['t_count_approximated']} of the T gates"
        lines.append(f"Error:       {used}")
    lines += [f"Checks:      {checks_in_words(known['checks'])}"] * bool(known["checks"])
    return Answer(circuit, fields, "\n".join(lines), in_model=found)


def _as_it_runs(executed: dict[str, Any] | None, t_count: int) -> list[str]:
    """Return a line with what the T-count leaves out: loops, Toffolis and rotations."""
    if executed is None or None in executed.values():
        return ["Executed:    unknown, since the passes of a loop are"]
    kinds = {"t_count": "T gate", "toffoli_count": "Toffoli", "rotation_count": "rotation"}
    counts = {kinds[key]: executed[key] for key in kinds if executed[key] or key == "t_count"}
    words = [f"{count:,} {kind}{'s' * (count != 1)}" for kind, count in counts.items()]
    if executed["expected_t_count"] != executed["t_count"]:
        words[0] += f" ({executed['expected_t_count']:,.1f} expected)"
    elif counts == {"T gate": t_count}:
        return []
    return [f"Executed:    {', '.join(words)}"]


def _t_gates(circuit: QuantumCircuit) -> int:
    """Count in a compiled circuit, all of whose gates are standard."""
    counts = circuit.count_ops()
    flows = circuit.data if circuit.has_control_flow_op() else ()
    blocks = [block for item in flows if item.is_control_flow() for block in item.operation.blocks]
    return counts.get("t", 0) + counts.get("tdg", 0) + sum(map(_t_gates, blocks))


@contextlib.contextmanager
def _dask_client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client

        client = Client(address, timeout=10, set_as_default=False)
    except ImportError:
        raise TCountError("--scheduler needs Dask. Install the package's 'dask' extra.") from None
    except (OSError, ValueError) as error:
        raise TCountError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client
