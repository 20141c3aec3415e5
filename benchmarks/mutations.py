"""Break each pruning rule on purpose, in a copy of the project, and see that a test fails."""

from __future__ import annotations

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
TESTS = [
    "algebra/test_algebra.py",
    "search/test_pruning.py",
    "search/test_isometries.py",
    "search/test_lost_work.py",
    "search/test_long_proofs.py",
]

KERNELS = "_search/kernels/"
BOUNDS, DESCENT, SCREENING = "_algebra/bounds.py", KERNELS + "descent.py", KERNELS + "screening.py"
ELIMINATION = KERNELS + "elimination.py"
MUTATIONS = {
    "height at the root": (BOUNDS, "num_qubits) - ring", "num_qubits) + 1 - ring"),
    "sde at the root": (BOUNDS, "generators).sde", "generators).sde + 1"),
    "nullity at the root": (BOUNDS, "in (after, -after)", "in (after,)"),
    "parity on four qubits": (BOUNDS, "num_qubits <= 3", "num_qubits <= 4"),
    "lattice bound": (SCREENING, "if slack >= 2", "if slack >= 3"),
    "screen by table": (SCREENING, "n & 2**n - 1) & 1)", "n & 2**n - 1) & 0)"),
    "screen by elimination": (ELIMINATION, "_ACTIONS + 2 * n, entries", "_ACTIONS + 2 * n, zero"),
    "six qubits": (ELIMINATION, "other & -(word & 1)", "zero"),
    "fixed point": (KERNELS + "lattice.py", "_FRACTION_BITS = 25", "_FRACTION_BITS = 32"),
    "nullity in a sweep": (DESCENT, "<< left < 1", "<< left <= 1"),
    "normal form": (KERNELS + "words.py", "            break\n", "            pass\n"),
    "waking up": (KERNELS + "words.py", " & stays | falls", " | falls"),
    "relations": ("_search/sleep.py", "@ [256, 16, 1]", "@ [1, 16, 256]"),
    "Witt's rule": (KERNELS + "words.py", " and not in_span[letter]", ""),
    "Witt's rule at a target": ("_search/classes.py", "self.root_sde == 0", "True"),
    "orbits": ("_search/classes.py", "return least == letters", "return least[:1] == letters"),
    "a probe's dead ends": (SCREENING, "awake |= screen", "awake = screen"),
    "a probe that gives up": (KERNELS + "probing.py", "for k in range(top):", "for k in range(0):"),
    "a probe's height": (
        KERNELS + "probing.py",
        "probe.survives[step >> _ORIGIN] = True",
        "pass",
    ),
    "table depth": (DESCENT, "keys[k]) < left", "keys[k]) < left - 1"),
    "table range": (DESCENT, "- 1 > question.table_depth", "- 2 > question.table_depth"),
    "key invariance": (KERNELS + "residues.py", "scramble(absolute(a - b))", "scramble(a - b)"),
    "dropping by hash": (
        "_search/classes.py",
        "words[pairs[part]])[0]",
        "words[pairs[part]])[0] | True",
    ),
    "exact comparison": (KERNELS + "equivalence.py", "found = same | opposite", "found = True"),
    "exactness of residues": (KERNELS + "residues.py", "EXACT_SDE = 12", "EXACT_SDE = 16"),
    "the other end": ("_algebra/decomposition.py", "axes ^ 4**n", "axes"),
    "a core's bound": (
        "_search/solve.py",
        "            self.budget.check()\n",
        "            self._levels[0].standing = core._levels[0].standing\n",
    ),
    "height of an isometry": (BOUNDS, "range(target.num_qubits - mixed)", "range(0)"),
    "height with relative phases": (BOUNDS, "0 if target.relative_phase else ", ""),
    "nullity with relative phases": (
        BOUNDS,
        "target.shape.paulis.tolist()",
        "range(4**target.num_inputs)",
    ),
    "Witt's rule for an isometry": ("_search/classes.py", " and self.shape.is_unitary", ""),
    "the goal with relative phases": (DESCENT, "== 1 << nullity", "> 0"),
    "the ancilla lemma": (BOUNDS, "bound + 2 * ancillas", "bound + 3 * ancillas"),
    "a narrower level's bound": ("_search/solve.py", "bound = min(bound, others)", "pass"),
    "paused shards": ("_search/task.py", "stack.taken[depth] :", "stack.taken[depth] + 1 :"),
    "frontier cursor": (
        "_search/shard.py",
        "first = bisect.bisect_left",
        "first = bisect.bisect_right",
    ),
    "unanswered shards": (
        "_search/sweep.py",
        "self.coverage.including(result.ruled_out)",
        "self.coverage.including((shard.low, shard.stop))",
    ),
    "a gap in the coverage": ("_search/coverage.py", "merged and low <= merged[-1][1]", "merged"),
    "a sweep for another bound": ("_search/prover.py", " and saved.bound == bound", ""),
    "a checkpoint's word": ("_search/checkpoint.py", "word, ancillas = None, 0", "pass"),
    "saving on Ctrl-C": (
        "_search/solve.py",
        "finally:  # Ctrl-C and errors leave by here too.",
        "if True:",
    ),
}


def first_failure(file: str, right: str, wrong: str) -> str | None:
    """Return the first test that fails once ``right`` is replaced by ``wrong``."""
    with tempfile.TemporaryDirectory() as folder:
        for part in ("qiskit_tcount", "tests"):
            shutil.copytree(ROOT / part, Path(folder, part))
        settings = {**os.environ, "PYTHONPATH": folder}
        shutil.copy(ROOT / "pyproject.toml", folder)
        path = Path(folder, "qiskit_tcount", file)
        assert path.read_text().count(right) == 1, f"{file} must hold {right!r} once."
        path.write_text(path.read_text().replace(right, wrong))
        command = [sys.executable, "-m", "pytest", "-xq", *(f"tests/{name}" for name in TESTS)]
        try:
            output = subprocess.run(
                command, cwd=folder, env=settings, capture_output=True, text=True, timeout=300
            )
        except subprocess.TimeoutExpired:
            return "a search that never ends"  # It has lost its solution, and the bound climbs on.
    failure = re.search(r"^FAILED \S+::(\w+)", output.stdout, re.MULTILINE)
    return failure and failure.group(1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="*", default=list(MUTATIONS))
    missed = 0
    for rule in parser.parse_args().rules:
        test = first_failure(*MUTATIONS[rule])
        print(f"{rule:<26}{test or 'NOT CAUGHT'}", flush=True)
        missed += test is None
    sys.exit(missed)
