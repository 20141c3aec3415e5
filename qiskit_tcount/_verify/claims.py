"""Walk through a program's claims, from the circuit that was given to the program itself.

Each claim has a program before it and one after. The rule of frames must lead from each to the
next. What the rules measure is added up, and must stay within the error that the steps declare.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

from qiskit.circuit import AnnotatedOperation, ControlFlowOp, ForLoopOp, QuantumCircuit, WhileLoopOp

from .._ir.evidence import (
    Catalysis,
    Folding,
    Found,
    HiddenPhases,
    Lemma,
    Merging,
    Reading,
    Sharing,
    Stage,
    Substitution,
)
from .._ir.gates import Gate
from .._ir.operations import And, Block, Feedback, Opaque, Rotation, Subroutine
from .._ir.program import Program
from .adders import distance_of_phases
from .channels import distance_of_channels
from .commuting import require_equal_polynomials
from .dense import WIDEST, distance_from_target, distance_of_matrices
from .frames import require_equal
from .gates import PLAIN, RARE, needs_clean_ancillas, wires_of
from .hadamard_gadgets import require_gadget
from .hidden import without_hidden
from .hypotheses import require_given_back, require_hypotheses
from .ledger import Ledger, Rejected, Scope, require
from .merging import merged
from .operations import is_its_definition, measured_distance, require_axes, require_replaceable
from .paths import folded
from .permutations import require_equal_permutations
from .sampling import sampled_distance
from .sharing import shared
from .writing import header

_BASIC = PLAIN.union(RARE)


def check_program(circuit: Any, program: Program, zero: Set[int], ledger: Ledger) -> float:
    """Reject unless a program's claims lead to it from a circuit. Returns the measured error."""
    source = Reading(circuit, range(circuit.num_qubits), range(circuit.num_clbits), {})
    spent = Checker(ledger).follow(source, program, Scope(circuit.num_qubits, frozenset(zero)))
    require(spent <= program.total_error, f"its error is {spent:.3g}, which is more than it says")
    return spent


@dataclass(frozen=True)
class Checker:
    """The rules for each kind of claim. Each returns the distance that it has measured."""

    ledger: Ledger

    def follow(
        self, start: Any, end: Program, scope: Scope, spent: float = 0, skip: int = 0
    ) -> float:
        """Go from a program, or from the source of a reading, through the claims of another."""
        current = start
        for claim in end.claims[skip:]:
            if isinstance(claim, Stage):
                with self.ledger.checking(claim.name):
                    self.ledger.note("proven")
                    spent = self.follow(current, claim.program, scope, spent)
                    allowed = min(claim.program.total_error, self.ledger.most_error)
                    require(spent <= allowed, f"its error is {spent:.3g}, and not {allowed:.3g}")
                current = claim.program
            elif isinstance(claim, Found):
                require(self.ledger.target and scope.is_whole, "there is no target to search for")
                assert self.ledger.target is not None
                current, spent = (
                    claim.program,
                    distance_from_target(claim.program, self.ledger.target),
                )
            elif isinstance(claim, Reading):
                is_source = isinstance(current, Reading) and current.circuit is claim.circuit
                is_source = is_source and [*current.clbits] == [*claim.clbits]
                require(
                    is_source and [*current.qubits] == [*claim.qubits], "another circuit is read"
                )
                current, distance = self._reading(claim, current.phase, scope)
                spent += distance
            else:
                before, after, distance = self._sides(claim, scope)
                require_equal(current, before, scope.own)
                current, spent = after, spent + distance
        require(isinstance(current, Program), "nothing has been read")
        require_equal(current, end, scope.own)
        return spent

    def _sides(self, claim: Any, scope: Scope) -> tuple[Program, Program, float]:
        if isinstance(claim, Substitution):
            return self._substitution(claim.context, scope)
        if isinstance(claim, Catalysis):
            return self._catalysis(claim, scope)
        if isinstance(claim, Sharing):
            return *shared(claim, scope, self.ledger), 0.0
        if isinstance(claim, Merging):
            return claim.program, merged(claim, scope.own), 0.0
        if isinstance(claim, Folding):
            return claim.program, folded(claim), 0.0
        if isinstance(claim, HiddenPhases):
            require(self.ledger.may_hide_phases, "a phase is dropped")
            return claim.program, without_hidden(claim), 0.0
        program, wires = claim
        moved = [wire for pair in wires.items() if pair[0] != pair[1] for wire in pair]
        is_fair = (
            len(set(wires.values())) == len(wires) and min(moved, default=math.inf) >= scope.own
        )
        require(is_fair and scope.is_whole, "more than ancillas are renumbered")
        gates = [item if isinstance(item, Block) else item.on(wires) for item in program.gates]
        return program, replace(program, gates=gates), 0.0

    def _catalysis(self, claim: Catalysis, scope: Scope) -> tuple[Program, Program, float]:
        """Nothing but the lemmas' new sides may touch a catalyst, and those leave it as it is."""
        context, angles = claim
        lemmas = [item for item in context.gates if isinstance(item, Lemma)]
        used = {*wires_of(context.gates), *(q for e in lemmas for q in (*e.zero, *e.old.wires))}
        is_apart = min(angles) >= scope.own and used.isdisjoint(angles) and not context.blocks
        require(is_apart and scope.is_whole, "a catalyst is not an ancilla of its own")
        before, after, distance = self._substitution(
            context, scope._replace(catalysts=tuple(angles.items()))
        )
        there = [
            g for w, angle in angles.items() for g in (Gate("h", (w,)), Rotation((w,), -angle))
        ]
        back = [g for w, angle in angles.items() for g in (Gate("h", (w,)), Rotation((w,), angle))]
        return before, replace(after, gates=[*there, *after.gates, *reversed(back)]), distance

    def _substitution(self, context: Program, scope: Scope) -> tuple[Program, Program, float]:
        places = [k for k, item in enumerate(context.gates) if type(item) is Lemma]
        lemmas: list[Any] = [context.gates[k] for k in places]
        if scope.catalysts and not dict(scope.catalysts).keys().isdisjoint(wires_of(context.gates)):
            scope = scope._replace(catalysts=())  # Their state is not known here.
        known = {item: self._lemma(item, scope) for item in dict.fromkeys(lemmas)}
        if any(item.zero or item.rule == "constant" or _is_and(item) for item in known):
            require_hypotheses(context, scope)

        def side(parts: list[Program]) -> Program:
            gates, start = list[Any](), 0
            for place, part in zip(places, parts, strict=True):
                gates += context.gates[start:place]
                gates += part.gates
                start = place + 1
            phase = math.fsum([context.phase, *(part.phase for part in parts)])
            return Program(context.num_qubits, gates + context.gates[start:], phase)

        before, after = side([item.old for item in lemmas]), side([item.new for item in lemmas])
        return before, after, math.fsum(map(known.__getitem__, lemmas))

    def _lemma(self, lemma: Lemma, scope: Scope) -> float:
        old, new, rule, inner = lemma.old, lemma.new, lemma.rule, scope.part(lemma.zero)
        if rule == "matrix":
            distance = distance_of_matrices(old, new, lemma.zero, self.ledger)
            is_on_sum = any(getattr(item, "is_on_sum", False) for item in old.others)
            return distance * (self.ledger.weight_on_a_sum if is_on_sum else 1)
        if rule == "frames":
            if isinstance(first := next(iter(old.gates), None), Feedback) and len(old.gates) == 1:
                return self._correction(first, new, inner)
            return self.follow(old, new, inner)
        if rule == "commuting":
            require_equal_polynomials(old, new, scope.own)
            return 0.0
        if rule == "permutation":
            require_equal_permutations(old, new, lemma.zero, scope.own)
            return 0.0
        if rule == "gadget":
            require_gadget(old, new, lemma.zero, scope.own)
            return 0.0
        if rule in ("adders", "table"):
            return distance_of_phases(old, new, lemma.zero, scope, rule == "table")
        if rule == "channel":
            require(self.ledger.may_mix, "a gate is drawn at random")
            return distance_of_channels(old, new, lemma.zero)
        if rule == "constant":
            return 0.0  # All of it is a hypothesis.
        (item,) = old.gates
        assert isinstance(item, Opaque) and not old.phase
        if rule == "bodies":
            return self._bodies(item, new, lemma.zero)
        if rule == "call":
            return _opened(item, new, scope.own)
        if rule == "qiskit":
            require_replaceable(item.instruction)
            return self._by_its_parts(new, item.qubits, inner, "qiskit")
        return self._operation(item.instruction, item.qubits, item.clbits, new, inner)

    def _correction(self, old: Feedback, new: Program, scope: Scope) -> float:
        if len(new.gates) != 1 or not isinstance(other := new.gates[0], Feedback):
            return self.follow(Program(0, [old]), new, scope)
        require(old.qubits[0] == other.qubits[0] and not new.phase, "another qubit is measured")
        require((old.odds, old.phase) == (other.odds, other.phase), "an outcome is changed")
        first, second = (Program(0, [g.on(f.qubits) for g in f.correction]) for f in (old, other))
        return self.follow(first, second, scope)

    def _bodies(self, old: Any, part: Program, zero: Collection[int]) -> float:
        (new,) = part.gates
        assert isinstance(new, Block)
        operation, distance, memo = old.instruction, 0.0, self.ledger.memo
        is_same = new.instruction is operation and (new.qubits, new.axes) == (old.qubits, old.axes)
        require(is_same and new.clbits == old.clbits and not part.phase, "a block is changed")
        require(needs_clean_ancillas(old) or not needs_clean_ancillas(new), "a body takes ancillas")
        require(all((0, 1 << qubit) in old.axes for qubit in zero), "a zero may be moved away")
        clean = frozenset(map(old.qubits.index, zero))
        circuits = [operation.circuit] if isinstance(operation, Subroutine) else operation.blocks
        for index, (circuit, body) in enumerate(zip(circuits, new.bodies, strict=True)):
            start = old.bodies[index] if old.bodies else circuit
            if (key := (id(start), id(body), clean)) not in memo:
                if old.bodies:
                    found = self.follow(
                        start, body, Scope(circuit.num_qubits), skip=len(start.claims)
                    )
                else:
                    found = check_program(circuit, body, clean, self.ledger)
                memo[key] = found, start, body
            if clean and isinstance(operation, ForLoopOp | WhileLoopOp):
                require_given_back(body.claims[0].program, Scope(circuit.num_qubits, clean))
            distance += memo[key][0]
        if isinstance(operation, Subroutine):
            with self.ledger.checking("fold"):  # A call is taken for its definition.
                self.ledger.note("qiskit")
        indices = operation.params[0] if isinstance(operation, ForLoopOp) else None
        return distance * (len(indices) if isinstance(indices, range | tuple) else 1)

    def _reading(self, claim: Reading, phase: float, scope: Scope) -> tuple[Program, float]:
        circuit, pieces = claim.circuit, claim.pieces
        wire = dict(zip(circuit.qubits, claim.qubits, strict=True)).__getitem__
        bit = dict(zip(circuit.clbits, claim.clbits, strict=True)).__getitem__
        gates, phases, distance = list[Any](), [phase], 0.0
        known: dict[Hashable, float] = {}
        for index, item in enumerate(circuit.data):
            qubits = tuple(map(wire, item.qubits))
            if index in pieces:
                part = pieces[index]
                key = (
                    (id(part), qubits, item.name, *item.params)
                    if item.is_standard_gate()
                    else index
                )
                if key not in known:
                    clbits = tuple(map(bit, item.clbits))
                    known[key] = self._operation(item.operation, qubits, clbits, part, scope.part())
                distance += known[key]
                gates += part.gates
                phases.append(part.phase)
            elif item.name in _BASIC and item.is_standard_gate():
                gates.append(Gate(item.name, qubits, item.label))
            else:
                raise Rejected(f"'{item.name}' is not read")
        return Program(0, gates, math.fsum(phases)), distance

    def _operation(
        self,
        operation: Any,
        qubits: Sequence[int],
        clbits: Sequence[int],
        new: Program,
        scope: Scope,
    ) -> float:
        """Compare one of Qiskit's operations with the part that stands for it."""
        only = new.gates[0] if len(new.gates) == 1 else None
        if isinstance(only, Opaque) and not new.claims and _are_one(only.instruction, operation):
            is_there = only.qubits[: len(qubits)] == tuple(qubits) and only.clbits == tuple(clbits)
            require(is_there and not new.phase, f"'{operation.name}' is on other bits")
            require_axes(only, scope.own, self.ledger)
            return 0.0
        reading = new.claims[0] if new.claims and isinstance(new.claims[0], Reading) else None
        if reading is not None and is_its_definition(operation, reading.circuit):
            require([*reading.clbits] == [*clbits], f"'{operation.name}' is on other bits")
            return self._by_its_parts(
                new, qubits, scope, "proven" if len(qubits) <= WIDEST else "qiskit"
            )
        require_replaceable(operation)
        distance = measured_distance(operation, qubits, new, scope.zero, self.ledger)
        if distance is None and reading is not None:
            if not isinstance(operation, AnnotatedOperation):
                return self._by_its_parts(new, qubits, scope, "qiskit")
            self._by_its_parts(new, qubits, scope, "sampled")  # That definition is ours.
        for item in new.others:
            if isinstance(item, Opaque):
                require_axes(item, scope.own, self.ledger)
        if distance is None:
            self.ledger.note("sampled")
            return sampled_distance(operation, qubits, new, scope.zero, self.ledger)
        return distance

    def _by_its_parts(
        self, new: Program, qubits: Sequence[int], scope: Scope, verdict: str
    ) -> float:
        """Take a circuit for an operation, and check what has become of that circuit."""
        self.ledger.note(verdict)
        if not new.claims or not isinstance(new.claims[0], Reading):
            return 0.0
        reading = new.claims[0]
        require(
            [*reading.qubits[: len(qubits)]] == [*qubits][: len(reading.qubits)],
            "other qubits are read",
        )
        return self.follow(reading._replace(phase=float(reading.circuit.global_phase)), new, scope)


def _are_one(first: Any, second: Any) -> bool:
    """Qiskit makes a new object each time that one of its standard operations is looked at."""
    if first is second or (type(first) is type(second) and first == second):
        return True
    # Some gates are unequal to themselves, and so is any control flow that holds them.
    if type(first) is not type(second) or not isinstance(first, ControlFlowOp):
        return False
    is_alike = header(first) == header(second) and len(first.blocks) == len(second.blocks)
    return is_alike and all(map(_are_one_block, first.blocks, second.blocks))


def _are_one_block(first: QuantumCircuit, second: QuantumCircuit) -> bool:
    old, new = (
        ([*each.qubits], [*each.clbits], each.global_phase, [(i.qubits, i.clbits) for i in each])
        for each in (first, second)
    )
    pairs = zip(first.data, second.data, strict=False)
    return old == new and all(_are_one(a.operation, b.operation) for a, b in pairs)


def _is_and(lemma: Lemma) -> bool:
    return any(isinstance(item, And) for item in lemma.old.others)


def _opened(call: Any, new: Program, own: int) -> float:
    """The body of a subroutine stands on the qubits of its call, and then on the first ancillas."""
    (body,), circuit = call.bodies, call.instruction.circuit
    wires = [*call.qubits[: circuit.num_qubits], *range(own, own + body.num_qubits)]
    require(not body.blocks and not call.clbits, "a subroutine is not plain")
    expected = Program(
        0, [item.on(wires) for item in body.gates], body.phase + circuit.global_phase
    )
    require_equal(expected, new, own)
    return 0.0
