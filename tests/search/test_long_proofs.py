"""Checkpoints, executors and the progress bar."""

import functools
import io
import json
import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from targets import TOFFOLI, disguised, matrix_of, random_word

from qiskit_tcount import TCountError, _files, synthesize
from qiskit_tcount._algebra.recognition import recognise
from qiskit_tcount._budget import Budget
from qiskit_tcount._search import costs, progress, sweep
from qiskit_tcount._search.checkpoint import Checkpoint
from qiskit_tcount._search.solve import solve

LONG = matrix_of(random_word(3, 36, 66), 3)


@pytest.fixture(autouse=True)
def _small_shards(monkeypatch):
    """Short sweeps then leave the calling thread, in many shards."""
    monkeypatch.setattr(sweep, "_ALONE", 1e3)
    monkeypatch.setattr(sweep, "_REMOTE_QUOTA", 2e3)


@functools.cache
def expected():
    return synthesize(LONG, timeout=None)


def ruled_out(path):
    """The intervals of the sweep that a checkpoint is in the middle of."""
    arrays = _files.load_arrays(path)
    search = json.loads(arrays["state"].item()).get("search") if arrays else None
    sweep = search and search["levels"][0]["sweep"]
    return [tuple(map(tuple, pair)) for pair in sweep["ruled_out"]] if sweep else []


def run_for(matrix, work, path):
    unitary, budget = recognise(matrix)[0], Budget(work=work)
    return solve(unitary, budget, checkpoint=Checkpoint(path, unitary)), budget.spent


@pytest.mark.parametrize("matrix", [LONG, np.kron(np.eye(2), disguised(TOFFOLI, 0))])
def test_a_proof_in_pieces_is_the_same_proof_for_about_the_same_work(matrix, tmp_path, monkeypatch):
    monkeypatch.setattr(costs, "DEAREST_BEAM", 0)  # A beam is not saved half way.
    whole, work = run_for(matrix, 1e9, tmp_path / "whole")
    pieces = [run_for(matrix, work / 1.5, tmp_path / "pieces") for _ in range(3)]
    assert not pieces[0][0].settles(None)
    assert pieces[-1][0].word == whole.word
    assert pieces[-1][0].lower_bound == whole.lower_bound
    assert sum(spent for _, spent in pieces) < 2.2 * work  # Each pays for its aids again.


def test_a_proof_resumes_after_kill_9(tmp_path):
    path = tmp_path / "proof"
    np.save(tmp_path / "target.npy", LONG)
    script = (
        "import time, numpy, qiskit_tcount as q, qiskit_tcount._search.checkpoint as c\n"
        "c._SECONDS_BETWEEN_SAVES, save = 0, c.Checkpoint.save\n"
        "c.Checkpoint.save = lambda *a, **k: (save(*a, **k), time.sleep(0.05))\n"
        "q.synthesize(numpy.load('target.npy'), checkpoint='proof', timeout=None)"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as process:
        while not ruled_out(path):
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    result = synthesize(LONG, checkpoint=path, timeout=None)
    assert (result.circuit, result.is_optimal) == (expected().circuit, True)
    assert synthesize(LONG, checkpoint=str(path), timeout=0).is_optimal


def test_the_wrong_file_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "proof"
    synthesize(TOFFOLI, checkpoint=path)
    assert synthesize(np.exp(1j) * TOFFOLI, checkpoint=path).is_optimal
    stored, newer = path.read_bytes(), io.BytesIO()
    _files.save_arrays(newer, {"state": np.bytes_('{"format": 3}')})
    for contents, cause in [
        (stored, "another target"),
        (stored[:-30], "damaged"),
        (b"my thesis", "not a checkpoint"),
        (newer.getvalue(), "newer format"),
    ]:
        path.write_bytes(contents)
        with pytest.raises(TCountError, match=cause):
            synthesize(disguised(TOFFOLI, 0), checkpoint=path)
        assert path.read_bytes() == contents
    with pytest.raises(TCountError, match="cannot be written"):
        synthesize(TOFFOLI, checkpoint=tmp_path / "no" / "folder")


def test_a_disk_that_fills_up_does_not_end_the_proof(tmp_path, monkeypatch):
    unitary, _ = recognise(TOFFOLI)
    checkpoint = Checkpoint(tmp_path / "proof", unitary)
    monkeypatch.setattr(os, "fsync", lambda _: os.stat(tmp_path / "missing"))
    with pytest.warns(RuntimeWarning, match="keeps its last state"):
        assert solve(unitary, Budget(), checkpoint=checkpoint).lower_bound == 7
    assert [path.name for path in tmp_path.iterdir()] == ["proof"]


def test_a_process_pool():
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert synthesize(LONG, executor=pool, timeout=None).circuit == expected().circuit


class Unreliable(Executor):
    """Answers at once, except for the shards that ``fate`` gives an error or no answer."""

    def __init__(self, fate):
        self.fate, self.calls, self.starts = fate, 0, set()
        self.lost, self.answered = set(), set()

    def submit(self, function, *arguments):
        self.starts.add(arguments[1].low)
        future, self.calls = Future(), self.calls + 1
        if self.fate(self.calls) == "error":
            self.lost.add(arguments[1].low)
            future.set_exception(ConnectionError("The worker is gone."))
        elif self.fate(self.calls) != "silence":
            self.answered.add(arguments[1].low)
            future.set_result(function(*arguments))
        return future


def test_failed_shards_are_sent_again():
    executor = Unreliable(lambda call: "error" * (call % 3 == 0))
    assert synthesize(LONG, executor=executor, timeout=None).circuit == expected().circuit
    assert executor.calls > 6
    assert executor.lost <= executor.answered


def test_one_silent_shard_withholds_the_bound():
    executor = Unreliable(lambda call: "silence" * (call == 1))
    unitary, _ = recognise(LONG)
    known = solve(unitary, Budget()).word
    assert solve(unitary, Budget(timeout=2), known, executor=executor).lower_bound < len(known)
    assert executor.calls > 1


def test_a_checkpoint_still_owes_the_shards_that_are_out(tmp_path):
    unitary, path = recognise(LONG)[0], tmp_path / "proof"
    options = {"executor": Unreliable(lambda _: "silence"), "checkpoint": Checkpoint(path, unitary)}
    solve(unitary, Budget(timeout=1), **options)
    assert options["executor"].starts
    for start in options["executor"].starts:
        assert not any(low <= start < stop for low, stop in ruled_out(path))


def test_a_dead_executor_ends_the_search_with_a_warning():
    (executor := ThreadPoolExecutor(1)).shutdown()
    with pytest.warns(RuntimeWarning, match="shards keep failing"):
        result = synthesize(LONG, executor=executor, timeout=None)
    assert not result.is_optimal


def test_a_dask_cluster_that_loses_a_worker(tmp_path, monkeypatch):
    accept, answers = sweep.Sweep._accept, []
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        client.run(lambda: os.environ.update(QISKIT_TCOUNT_CACHE=str(tmp_path / str(os.getpid()))))
        victim = min(client.run(os.getpid).values())

        def accept_and_kill(self, shard, result):
            accept(self, shard, result)
            if self._running:
                answers.append(result)
                if len(answers) == 3:
                    os.kill(victim, signal.SIGKILL)

        monkeypatch.setattr(sweep.Sweep, "_accept", accept_and_kill)
        result = synthesize(LONG, executor=client, timeout=None)
    monkeypatch.undo()
    assert len(answers) > 3
    assert (result.circuit, result.is_optimal) == (expected().circuit, True)


@pytest.mark.parametrize(
    ("terminal", "quiet_seconds", "shown"), [(True, 0, True), (True, 600, False), (False, 0, False)]
)
def test_the_bar_is_for_terminals_and_long_work(terminal, quiet_seconds, shown, monkeypatch):
    expected()  # Any word of compilation comes now.
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", quiet_seconds)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_DRAWS", 0)
    synthesize(TOFFOLI)
    assert (
        "5 <= T <= ? on 3 qubits, trying 5" in screen.getvalue() if shown else not screen.getvalue()
    )


def test_logging(caplog):
    with caplog.at_level(logging.INFO, "qiskit_tcount"):
        synthesize(TOFFOLI)
    assert "No circuit on 3 qubits has 5 T gates." in caplog.messages
