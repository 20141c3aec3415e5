"""Random circuits that mix all features, through every way in. ``benchmarks/fuzz.py`` runs more."""

from collections import Counter

import pytest
from circuit_tools import skip_if_qiskit_cannot_translate_control_flow
from fuzz_cases import Case


@pytest.mark.parametrize("start", range(0, 200, 25))
def test_random_cases_keep_the_promises(start):
    skip_if_qiskit_cannot_translate_control_flow()
    kinds = Counter()
    for case in map(Case, range(start, start + 25)):
        verdict = case.verdict()
        assert verdict.kind != "failed", case.describe(verdict)
        kinds[verdict.kind] += 1
    assert kinds["passed"] >= 19, kinds
