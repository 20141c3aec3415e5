"""Hard proofs with this checkout and with another: CPU seconds, one thread, no tables.

The targets are the first seeds of each family that 0.1.0 proves in 5 s to 5 minutes. ``--scan``
finds them without running this checkout, and records every seed in ``speed_scan.jsonl``.
"""

from __future__ import annotations

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from qiskit.circuit.library import iSwapGate
from support import duration, heading, import_path, row, targets

SHORTEST = 5  # Seconds. Quicker proofs are mostly reading the matrix and writing the circuit.
LONGEST = 300
RECORD = Path(__file__).with_name("speed_scan.jsonl")

# How many targets each family gives. A name is a kind, its qubits, its rotations or gates, and
# then a seed.
FAMILIES = {
    "random-2-80": 4,
    "random-3-75": 6,
    "random-4-60": 4,
    "random-5-40": 2,
    "sparse-3-8": 1,
    "sparse-4-3": 2,
    "cciswap": 1,
}


def matrix_for(name: str) -> Any:
    """Build a target from its name."""
    if name == "cciswap":
        matrix = np.eye(16, dtype=complex)
        matrix[12:, 12:] = iSwapGate().to_matrix()
        return matrix
    kind, *numbers = name.split("-")
    if kind == "random":
        return targets.random_matrix(*map(int, numbers))
    return targets.Operator(targets.sparse_circuit(*map(int, numbers))).data


class Version:
    """A process that has imported the package from one checkout, and has loaded its kernels."""

    def __init__(self, checkout: Path, folder: Path) -> None:
        self._path = folder / "target.npy"
        path = os.pathsep.join(import_path(checkout.resolve(), folder))
        threads = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"), "1")
        self._process = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("speed_worker.py").resolve()],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": path, **threads},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for name in ("sparse-3-6-2", "random-2-60-0"):
            self.prove(matrix_for(name), 0)

    def prove(self, matrix: Any, limit: float) -> tuple[int | None, float]:
        """Return the T-count, if it is proven within the limit, and the CPU seconds."""
        np.save(self._path, matrix)
        print(json.dumps([str(self._path), limit]), file=self._process.stdin, flush=True)
        return tuple(json.loads(self._process.stdout.readline()))


def recorded() -> dict[str, tuple[int | None, float]]:
    """Return the T-count and the seconds of each seed that has been scanned."""
    lines = RECORD.read_text().splitlines() if RECORD.exists() else []
    return {name: (count, seconds) for name, count, seconds in map(json.loads, lines)}


def hard(family: str, scanned: dict[str, tuple[int | None, float]]) -> Iterator[str]:
    """Yield the family's targets, and then the next seed to scan if there are too few."""
    wanted = FAMILIES[family]
    for name in (f"{family}-{k}" for k in itertools.count()) if "-" in family else [family]:
        if name not in scanned:
            yield name
            return
        count, seconds = scanned[name]
        if count is not None and seconds >= SHORTEST:
            yield name
            if not (wanted := wanted - 1):
                return


def scan(version: Version) -> None:
    """Add seeds to the record until each family has its targets. The families take turns."""
    while True:
        scanned = recorded()
        names = [name for family in FAMILIES for name in hard(family, scanned)]
        if not (new := [name for name in names if name not in scanned]):
            return
        for name in new:
            count, spent = version.prove(matrix_for(name), LONGEST)
            with RECORD.open("a") as record:
                print(json.dumps([name, count, round(spent, 2)]), file=record)


def compare(ours: Version, other: Version | None, names: list[str], limit: float) -> None:
    """Print both times for each target. With no other version, its time is that of the scan."""
    scanned = recorded()
    ratios: dict[str, list[float]] = {"both prove": [], "only this checkout proves": []}
    heading("Target", "T-count", "Other", "This", "Ratio")
    for name in names or [name for family in FAMILIES for name in hard(family, scanned)]:
        theirs, before = other.prove(matrix_for(name), limit) if other else scanned[name]
        count, now = ours.prove(matrix_for(name), limit)
        assert None in (count, theirs) or count == theirs, (name, count, theirs)
        over, ratio = "over " * (theirs is None), before / now
        cells = [over + duration(before), "over " * (count is None) + duration(now)]
        row([f"`{name}`", count or theirs or "", *cells, f"{over}{ratio:.1f}" if count else ""])
        if count:
            ratios["both prove" if theirs else "only this checkout proves"].append(ratio)
    ratios["this checkout proves"] = list(itertools.chain(*ratios.values()))
    print("\nA ratio is a lower bound if the other version was stopped.")
    for which, some in ratios.items():
        if some:
            figures = f"geometric mean {geometric_mean(some):.1f}, least {min(some):.1f}"
            print(f"Of the {len(some)} that {which}: {figures}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--other", type=Path, help="a checkout to time, in place of the record")
    parser.add_argument("--scan", action="store_true", help="complete the record of the targets")
    parser.add_argument(
        "--limit", type=float, default=2 * LONGEST, help="CPU seconds for one proof"
    )
    options = parser.parse_intermixed_args()
    if options.scan and not options.other:
        parser.error("--scan needs a checkout of 0.1.0 as --other")
    with tempfile.TemporaryDirectory() as theirs, tempfile.TemporaryDirectory() as ours:
        other = Version(options.other, Path(theirs)) if options.other else None
        if options.scan:
            scan(other)
        else:
            this = Version(Path(__file__).parents[1], Path(ours))
            compare(this, other, options.names, options.limit)
