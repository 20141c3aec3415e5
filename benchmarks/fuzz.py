"""Run many seeded cases that mix all features, and group those that do not pass."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SINCE_0_3 = "estimate", "mix", "reusing_subroutines", "toffoli_cost", "fallback"


def prepare(path: list[str]) -> None:
    """Make a worker import the package from this path, and the fuzzer of ours."""
    sys.path[:0] = map(str, [*path, ROOT / "tests", ROOT / "tests" / "fuzz"])


def is_newer(case: Any) -> bool:
    """Say whether a case needs what 0.3.0 added, and the package is older."""
    import qiskit_tcount

    needs = {case.way.__name__, *case.plan.options}
    return not hasattr(qiskit_tcount, "estimate") and not needs.isdisjoint(SINCE_0_3)


def examine(seed: int) -> tuple[Any, ...]:
    """Return the kind of a case's verdict, its signature, and the seconds that it took."""
    from fuzz_cases import Case

    start = time.process_time()
    try:
        case = Case(seed)
    except KeyboardInterrupt:
        raise
    except BaseException:  # Qiskit's panics are no exceptions, and cannot leave the process.
        return "not judged", "Qiskit cannot build the input.", 0.0
    if is_newer(case):
        return "not judged", "This version lacks the function or an option.", 0.0
    return *case.verdict()[:2], time.process_time() - start


def describe(seed: int) -> str:
    """Run a case again, and shrink it."""
    from fuzz_cases import Case

    case = Case(seed)
    return case.describe(case.verdict())


def summarise(groups: dict[tuple[str, str], list[int]], seconds: dict[int, float]) -> None:
    """Print how many cases had each verdict."""
    from support import duration, heading, row

    heading("Verdict", "Signature", "Cases", "Share", "First seeds")
    for (kind, signature), seeds in sorted(groups.items()):
        first = " ".join(map(str, seeds[:6]))
        row([kind, signature, len(seeds), f"{len(seeds) / len(seconds):.1%}", first])
    mean, slowest = sum(seconds.values()) / len(seconds), max(seconds, key=seconds.__getitem__)
    print(f"\nA case took {duration(mean)}, and seed {slowest} took {duration(seconds[slowest])}.")


def main() -> int:
    """Return 1 if a case failed."""
    from support import import_path  # Not at the top, where a worker would import our package.

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=20000)
    parser.add_argument("--start", type=int, default=0, help="the first seed")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--checkout", type=Path, default=ROOT, help="the folder of the package")
    parser.add_argument("--shown", type=int, default=1, help="failures to shrink in each group")
    flags = parser.parse_args()
    if not (flags.checkout / "qiskit_tcount").is_dir():
        parser.error(f"{flags.checkout} holds no qiskit_tcount.")
    for name in "NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS":
        os.environ.setdefault(name, "1")

    seeds, spawn = (
        range(flags.start, flags.start + flags.cases),
        multiprocessing.get_context("spawn"),
    )
    groups, seconds = defaultdict(list), {}
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(
            flags.processes, spawn, prepare, (import_path(flags.checkout.resolve(), Path(folder)),)
        ) as pool,
    ):
        for seed, (kind, signature, taken) in zip(seeds, pool.map(examine, seeds), strict=True):
            groups[kind, signature].append(seed)
            seconds[seed] = taken
            if kind == "failed":
                print(f"Seed {seed} failed: {signature}", flush=True)
        failures = [group for (kind, _), group in groups.items() if kind == "failed"]
        for text in pool.map(describe, [s for group in failures for s in group[: flags.shown]]):
            print(f"\n{text}", flush=True)
    summarise(groups, seconds)
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
