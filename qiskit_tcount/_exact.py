"""The search step: from an exact target to its shortest word, and on to a checked program."""

from __future__ import annotations

import math
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from ._algebra.decomposition import completed_images, last_clifford
from ._algebra.isometry import ExactIsometry
from ._algebra.recognition import require_determinant
from ._algebra.unitary import ExactUnitary
from ._budget import Budget
from ._emit import network
from ._errors import TCountError, no_circuit
from ._ir.matrices import multiply_out
from ._ir.operations import basic_gates
from ._ir.pauli_form import word_of
from ._ir.program import Program
from ._options import Options
from ._result import Bound
from ._search.checkpoint import Checkpoint
from ._search.paper import solve_as_printed
from ._search.solve import Solution, solve

_EMIT_WORK = 6000  # Turning a word into a checked circuit.
_PLAIN = Options()


class Solved(NamedTuple):
    """A program, and a lower bound on the T-count at its width."""

    program: Program
    bound: Bound


def search(
    target: ExactIsometry,
    budget: Budget,
    given: Program | None = None,
    options: Options = _PLAIN,
    ancillas: float = 0,
) -> Solution:
    """Look for a shortest word. A ``given`` Clifford+T program is the first answer.

    It may have up to ``ancillas`` qubits more than the target, which it takes for clean ancillas.

    Raises:
        NotCliffordTError: If the target has the wrong determinant.
        TCountError: If the paper's method is asked for more than it covers.
    """
    require_determinant(target, ancillas)
    known = None if given is None else word_of(given)
    if options.method == "paper":
        if ancillas or not isinstance(target, ExactUnitary):
            raise TCountError(
                "method='paper' takes only unitaries, with no ancillas and no relative phases. "
                "Use the default method."
            )
        return solve_as_printed(target, budget, known, at_most=options.at_most)
    path, executor = options.checkpoint, options.executor
    if hasattr(executor, "get_executor"):  # A Dask client. Its tasks must not be memoised.
        executor = executor.get_executor(pure=False)
    return solve(
        target,
        budget,
        known,
        ancillas=ancillas,
        known_ancillas=0 if given is None else given.num_qubits - target.num_qubits,
        at_most=options.at_most,
        executor=executor,
        checkpoint=None if path is None else Checkpoint(Path(path), target, ancillas),
    )


def program_for(
    target: ExactIsometry, phase: float, solution: Solution, given: Program | None = None
) -> Solved:
    """Turn a solution into a checked program for ``exp(i phase) target``.

    The program has the ancillas that the word uses, above the target's qubits. The ``given`` gates
    are kept if they have no more T gates and no more CX gates than ours.

    Raises:
        SearchLimitError: If the solution has no word.
    """
    n, word = target.num_qubits, solution.word
    if word is None:
        raise no_circuit(solution.lower_bound)
    wide = n + solution.ancillas
    images = completed_images(last_clifford(target.with_ancillas(solution.ancillas), word))
    candidates = (
        [] if given is None else [Program(given.num_qubits, list(basic_gates(given.gates)))]
    )
    candidates.append(Program(wide, network.gates_for(word, images, wide)))
    chosen = min(candidates, key=attrgetter("counts"))
    made, made_phase = multiply_out(chosen)
    eighths = target.with_ancillas(chosen.num_qubits - n).phase_over(made)
    if eighths is None or not solution.lower_bound <= chosen.t_count <= len(word):
        raise RuntimeError(f"qiskit-tcount made a wrong circuit of {word}. Please report this.")
    program = chosen.with_gates(chosen.gates, phase - made_phase + eighths * math.pi / 4)
    return Solved(program, Bound(solution.lower_bound, solution.proof))


def solve_exactly(
    target: ExactIsometry, phase: float, budget: Budget, given: Program | None = None
) -> Solved:
    """Search with all that is left of the budget, and return the best program."""
    solution = search(target, budget, given)
    budget.spend(_EMIT_WORK)
    return program_for(target, phase, solution, given)
