import os

import pytest

from qiskit_tcount._search import cache

# Parallel workers inherit this. Each has one core, so more threads only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def _tables_stay_out_of_the_home_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QISKIT_TCOUNT_CACHE", str(tmp_path_factory.mktemp("tables")))
        patch.delenv("QISKIT_TCOUNT_MEMORY_GB", raising=False)
        yield


@pytest.fixture
def cold_cache(tmp_path, monkeypatch):
    """No table in memory or on disk. Returns the cache folder, which does not exist yet."""
    monkeypatch.setenv("QISKIT_TCOUNT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_tables", {})
    return tmp_path / "cache"
