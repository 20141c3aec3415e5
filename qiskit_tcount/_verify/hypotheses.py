"""The rules for what lemmas take for granted: zeros, constants, and clean qubits in loops."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from itertools import chain

from .._ir.evidence import Lemma
from .._ir.gates import Gate
from .._ir.operations import Block, Toffoli
from .._ir.program import Program
from .frames import require_no_phase
from .gates import POWER, jumps, ones, onto_a_wire, paulis_of, times, undone, wires_of
from .ledger import Scope, require
from .values import ZERO, Values, plainly_zero


def require_hypotheses(context: Program, scope: Scope) -> None:
    """Reject unless what the lemmas take to be zero, or to be an AND, is so where they stand."""
    lemmas = [item for item in context.gates if isinstance(item, Lemma)]
    width = 1 + max(
        [*wires_of(context.gates), *(q for e in lemmas for q in (*e.zero, *e.old.wires))]
    )
    olds = [item.old.gates if isinstance(item, Lemma) else [item] for item in context.gates]
    zeros = plainly_zero(list(chain.from_iterable(olds)), scope, width)
    zero, values = next(zeros), Values(context.gates, width, scope)
    for item, old in zip(context.gates, olds, strict=True):
        followed = old
        if isinstance(item, Lemma):
            is_met = all(qubit in zero or values.on(qubit) == ZERO for qubit in item.zero)
            require(is_met, "a qubit that is taken to be zero may not be")
            if item.rule == "constant":
                _require_constant(item, values)
                followed = item.new.gates
        for part in followed:
            values.move_past(part)
        for _ in old:
            zero = next(zeros)


def _require_constant(lemma: Lemma, values: Values) -> None:
    """A T gate on a constant is a phase, and a Toffoli with a zero among its bits is nothing."""
    (old,), phase = lemma.old.gates, 0.0
    if isinstance(old, Toffoli):
        bits = paulis_of(old)[: 2 if old.turns % 4 else 3]
        require(ZERO in map(values.of, bits), "no bit of a Toffoli is zero")
    else:
        axis, turn, tags = values.on(old.qubits[0])
        require(not axis and not tags, "a T gate is not on a constant")
        phase = POWER[old.name] * (turn >> 1) * math.pi / 4
    require(not lemma.new.gates, "a gate on a constant is replaced by another")
    require_no_phase(lemma.old.phase + phase - lemma.new.phase, 1)


def require_given_back(body: Program, scope: Scope) -> None:
    """Reject unless each pass of a loop leaves the clean qubits clean for the next."""
    values = Values(body.gates, body.num_qubits, scope)
    for item in body.gates:
        require(not isinstance(item, Block) or not jumps(item.instruction), "a pass may end early")
        for part in _with_constants(item, values) if isinstance(item, Toffoli) else [item]:
            values.move_past(part)
    require(all(values.on(qubit) == ZERO for qubit in scope.zero), "a loop changes a clean qubit")


def _with_constants(item: Toffoli, values: Values) -> Sequence[Gate | Toffoli]:
    """The Cliffords that a Toffoli comes to if a sum of its three bits is known, or else itself.

    If c is a sum of 1, a and b with k terms, then abc = k ab. And (-1)^ab = i^(a + b - (a xor b)).
    """
    paulis = paulis_of(item)
    for subset in range(1, 8) if len(paulis) == 3 and not item.turns % 4 else ():
        axis, turn, tags = values.of(reduce(times, [paulis[k] for k in ones(subset)]))
        if not axis and not tags:
            a, b = (pauli for k, pauli in enumerate(paulis) if k != subset.bit_length() - 1)
            terms, gates = turn // 2 + subset.bit_count() - 1, list[Gate]()
            for name, pauli in [("s", a), ("s", b), ("sdg", times(a, b))] * (terms % 2):
                there, wire = onto_a_wire(pauli)
                gates += [*there, Gate(name, (wire,)), *undone(there)]
            return gates
    return [item]
