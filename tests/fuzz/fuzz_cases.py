"""One case for each seed: draw it, run it, give a verdict, and shrink it if it fails."""

import re
import time
import traceback
import warnings
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from branch_simulator import TooLargeError
from fuzz_circuits import random_circuit
from fuzz_draw import Draw
from fuzz_judge import BrokenPromiseError, NoMeaningError, distance, judge
from fuzz_shrinking import listing, smaller
from fuzz_ways import WAYS, Claim, UnwritableError
from qiskit.exceptions import QiskitError

from qiskit_tcount import TCountError


class Verdict(NamedTuple):
    """The kind is "passed", "refused", "not judged", "Qiskit's fault" or "failed"."""

    kind: str
    signature: str = ""
    details: str = ""


class Case:
    def __init__(self, seed):
        self.seed, draw = seed, Draw(seed)
        self.way = draw.choices(list(WAYS), WAYS.values())[0]
        width = draw.choice([1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7])
        width = draw.randint(5, 7) if draw.favours("wide", 0) else width
        width = draw.randint(1, 3) if draw.favours("narrow", 0) else width
        self.plan = self.way(draw, width)
        draw.features -= self.plan.unfit
        if "error" in self.plan.options and draw.chance(0.8):
            draw.features -= {"while_loop", "loop_parameter"}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.circuit = random_circuit(draw, width)

    def verdict(self, circuit=None):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", "qiskit-tcount dropped")
            return _verdict(self.plan, self.circuit if circuit is None else circuit)

    def describe(self, verdict, seconds=20):
        """The seed, the call, and the least circuit found that gets the same verdict."""
        circuit, deadline, is_shrinking = self.circuit, time.monotonic() + seconds, True
        while is_shrinking:
            is_shrinking = False
            for candidate in smaller(circuit):
                if time.monotonic() > deadline:
                    break
                if (found := self.verdict(candidate))[:2] == verdict[:2]:
                    circuit, verdict, is_shrinking = candidate, found, True
                    break
        return "\n".join(
            [
                f"Seed {self.seed}: {verdict.signature}. {verdict.details}",
                f"{self.way.__name__} {self.plan.options} {self.plan.settings or ''}",
                f"{circuit.num_qubits} qubits, {circuit.num_clbits} bits",
                *listing(circuit),
            ]
        )


def _attempt(function, *arguments):
    """Return the result and None, or None and the exception."""
    try:
        return function(*arguments), None
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic in Qiskit's Rust code is no ``Exception``.
        return None, error


def _verdict(plan, circuit):
    claims, error = _attempt(plan.run, circuit)
    if error is not None:
        return _on_exception(plan, circuit, error)
    for claim in claims:
        _, error = _attempt(judge, claim)
        if isinstance(error, TooLargeError | NoMeaningError):
            return Verdict("not judged", _first_words(error))
        if error is not None:
            is_stock = claim.by_stock and _is_stock_wrong(plan, claim, claims[0])
            kind = "Qiskit's fault" if is_stock else "failed"
            if isinstance(error, BrokenPromiseError):
                return Verdict(kind, *error.args)
            return Verdict(kind, f"unusable output, {_place(error)}", repr(error))
    return Verdict("passed")


def _on_exception(plan, circuit, error):
    if isinstance(error, UnwritableError):
        return Verdict("not judged", _first_words(error))
    if isinstance(error, TCountError):
        return Verdict("refused", _first_words(error), str(error))
    if plan.stock and str(error).startswith("not implemented") and not _is_from_our_pass(error):
        return Verdict("Qiskit's fault", _place(error), repr(error))
    if plan.stock and (other := _attempt(plan.stock, circuit.copy())[1]) is not None:
        if isinstance(error, QiskitError) and isinstance(other, QiskitError):
            return Verdict("refused", f"as by Qiskit: {_first_words(error)}", str(error))
        if type(other) is type(error) and not _is_from_our_pass(error):
            return Verdict("Qiskit's fault", _place(error), repr(error))
    if isinstance(found := _attempt(distance, Claim(circuit, circuit, {}))[1], NoMeaningError):
        return Verdict("not judged", _first_words(found))
    return Verdict("failed", _place(error), repr(error)[-400:])


def _is_from_our_pass(error):
    paths = (Path(frame.filename) for frame in reversed(traceback.extract_tb(error.__traceback__)))
    inside = takewhile(lambda path: "passmanager" not in path.parts, paths)
    return any("qiskit_tcount" in path.parts for path in inside)


def _is_stock_wrong(plan, claim, first):
    """Whether Qiskit alone miscompiles the input, or what the pass rightly made of it."""
    for given in [claim.given] + [first.made] * (first is not claim):
        made, error = _attempt(plan.stock, given.copy())
        if first is not claim and given is claim.given and type(error).__name__ == "PanicException":
            return True  # The pass's own part has been judged right.
        if error is None:
            zeros = range(given.num_qubits) if claim.zeros else ()
            alone = replace(claim, given=given, made=made, options={}, report={}, zeros=zeros)
            if isinstance(_attempt(judge, alone)[1], BrokenPromiseError):
                return True
    return False


def _first_words(error):
    words = re.sub(r"\S*[\d/]\S*", "#", str(error) or type(error).__doc__).split()
    return " ".join(words[:8])


def _place(error):
    if failure := re.search(r"'\w+', which failed its check: \D{0,40}", str(error)):
        return failure[0]
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__} in {Path(frame.filename).stem}.{frame.name}"
