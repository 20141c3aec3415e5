"""Files in, a report and an exit code out. ``answers`` does the work."""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from .._errors import SearchLimitError, TCountError
from .._formats.netlist import ENDS
from .._formats.reading import Contents, read_file
from .._formats.writing import output_formats, require_writable, write_circuit
from .._limits import without_collection
from .._read.size import require_circuit_size
from .._search.settings import cache_folder, cached_files
from .answers import Answer, answer_for, fields_of
from .arguments import in_flags, parse

_SUCCESS, _NOT_OPTIMAL, _BAD_INPUT, _UNDECIDED, _INTERNAL = range(5)
_INTERRUPTED, _PIPE_CLOSED = 130, 141
_FAILURES = {_BAD_INPUT: "bad input", _UNDECIDED: "undecided", _INTERNAL: "internal error"}
_COLUMNS = {
    "Qubits": "num_qubits",
    "T in": "t_count_before",
    "T out": "t_count",
    "Bound": "lower_bound",
}
_ESTIMATE_COLUMNS = {
    "Qubits": "num_qubits",
    "Ancillas": "ancillas",
    "T gates": "t_count",
    "Toffolis": "toffoli_count",
    "Rotations": "rotation_count",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    try:
        with _warnings_as_lines():
            code = _run(parse(arguments))
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        _complain("Interrupted.")
        return _INTERRUPTED
    except BrokenPipeError:  # Python would flush once more as it leaves, and fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except SystemExit:
        raise
    except BaseException as error:  # Python's own code for these is 1, which has a meaning here.
        code, message = _failure(error)
        _complain(message)
        return code


def _run(flags: argparse.Namespace) -> int:
    if flags.precompile:
        from .precompile import precompile  # It imports every kernel.

        print(precompile(), file=sys.stderr if flags.json else sys.stdout)
    if flags.show_cache or flags.clear_cache:
        _manage_cache(flags.clear_cache)
    if len(flags.files) > 1:
        return _several(flags)
    if flags.files or flags.verify:
        return _one(next(iter(flags.files), None), flags)
    return _SUCCESS


def _one(path: Path | None, flags: argparse.Namespace) -> int:
    try:
        target, input_format = _read(path, flags) if path else (None, "")
    except TCountError as error:
        raise TCountError(f"{path}: {error}") from None
    if flags.output:
        forms = output_formats(flags.output, input_format)
        if isinstance(target, QuantumCircuit) and not flags.estimate:  # It would be unfolded.
            require_writable(target, *forms)
    try:
        with without_collection(len(target) if isinstance(target, QuantumCircuit) else 0):
            answer = answer_for(target, flags)
    except SearchLimitError as error:
        if flags.json:
            print(json.dumps(fields_of(lower_bound=error.lower_bound), indent=2))
        raise
    _show(answer, target, flags)
    if flags.output:
        answer.circuit.metadata = _metadata_for(answer, target, flags)
        write_circuit(answer.circuit, flags.output, *forms)
    sys.stdout.flush()
    answer.finish()
    return _verdict(answer.fields, target, flags)


def _several(flags: argparse.Namespace) -> int:
    """Print a row for each file as it is done, or at the end a JSON object for each."""
    width = max(len(str(name)) for name in ["File", *flags.files])
    columns, cell_width = (_ESTIMATE_COLUMNS, 14) if flags.estimate else (_COLUMNS, 8)
    reports = []
    if not flags.json:
        _print_row("File".ljust(width), list(columns), cell_width, "Result")
    for path in flags.files:
        message = found = None
        try:
            with _warnings_as_lines(f"{path}: "):
                target = _read(path, flags).target
                answer = answer_for(target, flags)
            fields, found = answer.fields | _ends_of(target), answer.in_model
            code = _verdict(fields, target, flags)
            result = "proven optimal" if fields["is_optimal"] else "not proven optimal"
            result += ", but the input is not" * (code == _NOT_OPTIMAL and fields["is_optimal"])
            result = "estimated" if flags.estimate else result
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            code, message = _failure(error)
            _complain(f"{path}: {message}")
            fields, result = (
                fields_of(lower_bound=getattr(error, "lower_bound", None)),
                _FAILURES[code],
            )
        reports.append({"file": str(path), **fields, "exit_code": code, "message": message})
        if not flags.json:
            if found and found["gate"] == "t":
                fields = fields | {"lower_bound": found["lower_bound"]}
                result = "proven optimal in its model" if found["is_optimal"] else result
            cells = ["-" if fields.get(key) is None else fields[key] for key in columns.values()]
            _print_row(str(path).ljust(width), cells, cell_width, result)
    if flags.json:
        print(json.dumps(reports, indent=2))
    return max(report["exit_code"] for report in reports)


def _read(path: Path, flags: argparse.Namespace) -> Contents:
    contents = read_file(path, undo_rounding=flags.atol is None)
    if isinstance(contents.target, QuantumCircuit) and not flags.estimate:
        try:
            require_circuit_size(contents.target)
        except TCountError as error:
            raise TCountError(f"{error} Or cost it with --estimate.") from None
    return contents


def _show(answer: Answer, target: Any, flags: argparse.Namespace) -> None:
    before = answer.fields["t_count_before"]
    heading = "" if before is None else f"T-count in:  {before}\n"
    text = json.dumps(answer.fields | _ends_of(target), indent=2) if flags.json else None
    print(text or heading + answer.lines)


def _ends_of(target: Any) -> dict[str, Any]:
    """Return what the file says of constant inputs and garbage outputs."""
    metadata = target.metadata if isinstance(target, QuantumCircuit) else {}
    return {key: metadata[key] for key in ENDS if key in metadata}


def _metadata_for(answer: Answer, target: Any, flags: argparse.Namespace) -> dict[str, Any]:
    """Return the input's metadata, with the qubits that the output needs in zero."""
    metadata = {**getattr(target, "metadata", {}), **answer.circuit.metadata}
    inputs = answer.fields["num_qubits"]
    if isinstance(target, np.ndarray):
        inputs = (target.size // len(target)).bit_length() - 1
    if zeros := {*range(inputs, answer.circuit.num_qubits), *(flags.clean or ())}:
        metadata["zero_inputs"] = sorted(zeros.union(metadata.get("zero_inputs", ())))
    return metadata


def _print_row(name: str, cells: Sequence[object], width: int, result: str) -> None:
    print(name, *(f"{cell:>{width}}" for cell in cells), f" {result}", flush=True)


def _verdict(fields: dict[str, Any], target: Any, flags: argparse.Namespace) -> int:
    if not flags.check:
        return _SUCCESS
    before, after = fields["t_count_before"], fields["t_count"]
    if before is not None and after < before:
        return _NOT_OPTIMAL
    is_as_given = before == after or not isinstance(target, QuantumCircuit)
    return _SUCCESS if fields["is_optimal"] and is_as_given else _UNDECIDED


def _failure(error: BaseException) -> tuple[int, str]:
    """Return the exit code and the message for an error."""
    if isinstance(error, TCountError):
        return _UNDECIDED if isinstance(error, SearchLimitError) else _BAD_INPUT, in_flags(
            str(error)
        )
    if isinstance(error, MemoryError):
        return _INTERNAL, "Out of memory. Split the circuit, or lower QISKIT_TCOUNT_MEMORY_GB."
    traceback.print_exception(error)
    return _INTERNAL, f"Internal error: {error!r}. Please report it, with the lines above."


def _complain(message: object) -> None:
    print("qiskit-tcount:", " ".join(str(message).split()), file=sys.stderr)


@contextlib.contextmanager
def _warnings_as_lines(prefix: str = "") -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _complain(prefix + in_flags(str(message)))
        yield


def _manage_cache(clear: bool) -> None:
    try:
        sizes = {path: path.stat().st_size / 1e6 for path in cached_files()}
        for path, megabytes in sizes.items():
            if clear:
                path.unlink()
            else:
                print(f"{path.name:<28}{megabytes:8.1f} MB")
    except OSError as error:
        raise TCountError(f"{error.filename}: {error.strerror}.") from None
    total = f"{len(sizes)} tables, {sum(sizes.values()):.1f} MB, in {cache_folder()}"
    print(f"Deleted {total}" if clear else total)
