"""How long a word the sweeps rule out in a minute, on one core with no tables.

Each target is swept bound after bound, until its CPU time is up or a word is found.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import signal
import tempfile
import time

from speed import matrix_for
from speed_worker import OutOfTime, give_up
from support import duration, heading, row, targets

from qiskit_tcount import synthesize
from qiskit_tcount._algebra import bounds
from qiskit_tcount._algebra.recognition import recognise
from qiskit_tcount._budget import Budget
from qiskit_tcount._search import cache
from qiskit_tcount._search.prover import Prover

# Seeds that the scan of ``speed.py`` left out, since 0.1.0 does not prove them in five minutes.
FAR = ["random-3-75-1", "sparse-3-8-3", "random-4-60-2"]


def climb(name: str, seconds: float) -> tuple[int, dict[int, float], int | None]:
    """Return the height, the CPU time by which each bound was ruled out, and any T-count found."""
    target, times = recognise(matrix_for(name))[0], {}
    prover, bound = Prover(target, Budget(), None), bounds.lower_bound(target)[0]
    step, start, word = bounds.parity_step(target), time.process_time(), None
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(OutOfTime):
        os.environ["QISKIT_TCOUNT_CACHE"] = folder
        cache._tables.clear()
        signal.setitimer(signal.ITIMER_PROF, seconds)
        while (word := prover.sweep(bound)) is None:
            times[bound], bound = time.process_time() - start, bound + step
    signal.setitimer(signal.ITIMER_PROF, 0)
    return bounds.height(target), times, word and len(word)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=FAR)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    signal.signal(signal.SIGPROF, give_up)
    synthesize(targets.toffoli_cycle())  # Loads the kernels.
    heading("Target", "Height", "Ruled out", "After", "The bound before", "T-count")
    for name in options.names:
        height, times, count = climb(name, options.seconds)
        (before, sooner), (last, seconds) = list(times.items())[-2:]
        earlier = f"{before} after {duration(sooner)}"
        row([f"`{name}`", height, last, duration(seconds), earlier, count or "not found"])
