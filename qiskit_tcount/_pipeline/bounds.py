"""A lower bound on the compiled circuit that holds with ancillas, clean qubits and measurement.

It gathers monotones of the target, and takes the best that the model allows. ``docs/proofs.md``
says which those are, under "Measurement".
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter

import numpy as np

from .. import _exact
from .._algebra.bounds import MONOTONES, Proof, bound_with_any_ancillas
from .._algebra.isometry import ExactIsometry
from .._ancillas.arrangement import with_plain_toffolis
from .._approximate.separation import carried_over
from .._budget import Budget
from .._errors import TCountError
from .._ir.gadgets import decomposed
from .._ir.matrices import multiply_out
from .._ir.operations import Block, Call, Feedback, Idle, Opaque, Subroutine, Toffoli
from .._ir.pauli_graph import t_axes
from .._ir.program import Program, on_own_wires
from .._optimize.bounds import bound_from_extent, full_width_bound
from .._optimize.degree import as_toffoli, degree
from .._optimize.merge import merge_rotations
from .._options import Options
from .._result import NO_BOUND, Bound, Model, ModelBound
from .candidate import Candidate
from .context import Context

_NARROW, _SHORT = 5, 400  # The qubits and the operations of a program that is multiplied out.
_WORK, _WORK_PER_GATE = 5000, 20  # For each monotone that is computed at the full width.
_SEARCH_WORK, _MOST_SEARCHED = 1e5, 8
_LONGEST = 3000  # Operations. In a longer program, no T gates are merged or recognised.


def bound_in_model(candidate: Candidate, context: Context) -> ModelBound | None:
    """Return the best bound, or ``None`` unless the circuit is an exact isometry of our gates."""
    options, made, read = context.options, candidate.program, context.given.program
    is_wanted = options.measure if options.is_unitary else options.may_use_ands
    if not is_wanted or options.is_folded or options.relative_phase or any(options.protocol):
        return None
    is_exact = all(isinstance(item, Idle | Feedback) or as_toffoli(item) for item in made.others)
    if not (is_exact and candidate.is_faithful and made.error < math.inf and _is_unitary(read)):
        return None
    if options.error is not None and (options.measure or made.toffoli_count):
        return None
    n, zero = read.num_qubits, context.clean | candidate.relied_on
    zero = frozenset(qubit for qubit in zero if qubit < n)
    model = Model(n, n - len(zero), math.inf, error=options.error, measure=options.measure)
    lowered = next((s.program for s in candidate.history if s.name == "lower"), read)
    if options.error is not None:  # Only the result is known to be exact.
        read = lowered = made
    target = _Target(read, lowered, zero, context)
    if made.toffoli_count:
        return _on_toffolis(target, model, made.toffoli_count, made.most_t_gates)
    found = _on_t_gates(target, model, made.most_t_gates, not options.is_unitary)
    if options.error is None:
        return found
    distance = options.error + made.total_error
    return found._replace(bound=carried_over(found.bound, made.t_count, distance, "isometry"))


def _is_unitary(program: Program) -> bool:
    """Whether the user's circuit has no measurement, reset or control flow."""
    return all(
        isinstance(item, Call | Idle)
        or (isinstance(item, Block) and isinstance(item.instruction, Subroutine))
        for part, _ in program.parts()
        for item in part.others
        if isinstance(item, Opaque)
    )


def _on_t_gates(target: _Target, model: Model, count: int, may_be_fair: bool) -> ModelBound:
    best = fair = NO_BOUND
    for name, value in filter(itemgetter(1), target.monotones()) if count else ():
        bound = _stated(name, value, value, "a T gate adds at most 1 to it")
        if name == "nullity" or not model.measure:
            best = best.stronger(bound)
        elif name == "sde" and may_be_fair:
            fair = fair.stronger(bound)
        if best.value >= count:
            break
    if may_be_fair and model.measure and target.exact is not None:
        known = max(best.value, fair.value - 1)
        best = best.stronger(bound_from_extent(target.exact, known, count, Budget(), brief=True))
    if not model.measure and best.value < count:
        best = best.stronger(target.searched(count))
    return ModelBound(best.stronger(fair) if fair.value else best, model, fair.value > best.value)


def _on_toffolis(target: _Target, model: Model, count: int, t_gates: int) -> ModelBound:
    best = ModelBound(Bound(0, Proof("trivial", "No circuit has fewer than 0 Toffolis.")), model)
    for name, value in target.monotones():
        if step := {"nullity": 3, "sde": 2}.get(name):
            why = f"a Toffoli adds at most {step} to it and a T gate 1"
            bound = _stated(name, value, math.ceil((value - t_gates) / step), why)
            if bound.value > best.bound.value:
                best = ModelBound(bound, model, model.measure and name == "sde")
        if best.bound.value >= count:
            break
    return best._replace(t_gates=t_gates)


def _stated(name: str, value: int, bound: int, why: str) -> Bound:
    statement = f"The {MONOTONES[name]} is at least {value}, and {why}."
    return Bound(bound, Proof(name, statement, {name: value}))


@dataclass
class _Target:
    """A circuit as it was read and as it was lowered, on the inputs with some qubits in zero."""

    read: Program
    lowered: Program
    zero: Set[int]
    context: Context

    def monotones(self) -> Iterator[tuple[str, int]]:
        """Yield lower bounds on the nullity, the sde and the height, the cheapest first."""
        if self.exact is not None:
            figures = bound_with_any_ancillas(self.exact)[1].figures
            yield from ((name, figures[name]) for name in MONOTONES)
        yield from self._from_degree(self.lowered)
        if any(isinstance(item, Call) for item in self.read.others):  # Lowered, they may measure.
            yield from self._from_degree(self.read)
        if len(self.lowered.gates) > _LONGEST or not self.context.budget.running:
            return
        if self.exact is None:
            yield from self._from_rotations()
        if self.lowered.t_count and self.context.options.effort > 1:
            yield from self._from_degree(with_plain_toffolis(self.lowered, self.context.budget))

    @cached_property
    def exact(self) -> ExactIsometry | None:
        """The target on the qubits that it touches, if they are few."""
        read, zero = self.read, self._zero_in(self.read)
        gates = [item for item in read.gates if not isinstance(item, Idle)]
        wires = read.with_gates(gates).wires
        if not 0 < len(wires) <= _NARROW or len(gates) > _SHORT or read.blocks:
            return None
        try:
            unitary = multiply_out(on_own_wires(gates, wires))[0]
        except TCountError:
            return None
        mask = sum(1 << place for place, qubit in enumerate(wires) if qubit in zero)
        columns = np.arange(2 ** len(wires)) & mask == 0
        return ExactIsometry.of(unitary.numerators[:, :, columns], unitary.exponent)

    def searched(self, count: int) -> Bound:
        """Search for a moment with any number of ancillas, where that may prove a count."""
        exact, budget = self.exact, self.context.budget
        is_near = exact is not None and exact.num_qubits <= 3 and count <= _MOST_SEARCHED
        if exact is None or not is_near or self.context.options.effort == 1 or not budget.running:
            return NO_BOUND
        found = _exact.search(
            exact, budget.part(_SEARCH_WORK), None, Options(at_most=count - 1), math.inf
        )
        return Bound(found.lower_bound, found.proof)

    def _from_degree(self, program: Program) -> Iterator[tuple[str, int]]:
        if (found := degree(program, self._zero_in(program), self._budget)) > 1:
            yield from (("nullity", found), ("sde", 2 * found - 2))

    def _from_rotations(self) -> Iterator[tuple[str, int]]:
        """Those of a unitary say nothing of it on fewer inputs."""
        for program in self.read, self.lowered:
            gates = [as_toffoli(item) or item for item in program.gates]
            program = replace(program, gates=[g for g in gates if not isinstance(g, Idle)])
            is_exact = all(isinstance(item, Toffoli) for item in program.others)
            if is_exact and self._zero_in(program).isdisjoint(program.wires):
                axes = t_axes(merge_rotations(decomposed(program)))
                yield from full_width_bound(axes, program.num_qubits, self._budget)[
                    1
                ].figures.items()
                return

    def _zero_in(self, program: Program) -> set[int]:
        return {*self.zero, *range(self.context.circuit.num_qubits, program.num_qubits)}

    @property
    def _budget(self) -> Budget:
        return Budget(work=_WORK + _WORK_PER_GATE * len(self.lowered.gates))
