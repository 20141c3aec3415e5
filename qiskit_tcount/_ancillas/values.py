"""Number the ANDs of a program, so that Toffolis whose controls hold the same values have one.

With its AND in an ancilla, a Toffoli is a Clifford: it adds the ancilla's bit to whatever
anticommutes with its target. So the bit of a Pauli is that of an axis in the frame of the start,
plus some ANDs, and it lasts until a rotation, an operation or a control anticommutes with it.
A control that one Toffoli changes and another restores is seen to have its old value again.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .._algebra.gf2 import combine, ones
from .._algebra.signed import Signed, anticommute, halves, multiply, negated, product_of, support
from .._ir.evidence import Lemma, lemma, substituted
from .._ir.frame import Frame
from .._ir.gates import CLIFFORDS, EIGHTH_TURN, T_POWER
from .._ir.operations import Block, Idle, Operation, Reset, Toffoli
from .._ir.program import Program
from .toffoli import ToffoliForm, quotient, toffoli_of


@dataclass(eq=False)
class AndValue:
    """One AND of two values.

    Attributes:
        inputs: Each value, and the sign that goes with it.
        mark: Its place in the histories of the frame.
        homes: The clean qubits that it was written into.
    """

    inputs: list[tuple[int, int]]
    mark: int
    homes: list[int] = field(default_factory=list)


class Use(NamedTuple):
    """A Toffoli whose controls are the very inputs of an AND.

    Attributes:
        position: Its place in the program.
        toffoli: The gate.
        node: The AND.
        holder: A Pauli whose bit is the AND just now. If the target flips it, it is zero after.
        vacancy: A Pauli whose bit is zero, and that the target flips.
        spare: Another wire that is zero.
    """

    position: int
    toffoli: ToffoliForm
    node: AndValue
    holder: Signed | None = None
    vacancy: Signed | None = None
    spare: int | None = None


class Numbered(NamedTuple):
    """A program, and its operations with a use of an AND for each Toffoli."""

    program: Program
    steps: list[Operation | Use]


def number_ands(program: Program, clean: Collection[int], *, any_plane: bool = True) -> Numbered:
    """Give each Toffoli an earlier AND if one of its planes has one, and else that of p and q."""
    values = _Values(program, clean, any_plane)
    for values.position, item in enumerate(program.gates):
        values.add(item)
    n, steps = program.num_qubits, values.steps
    context = [step.toffoli.gate(n) if isinstance(step, Use) else step for step in steps]
    left = [step for step in steps if not isinstance(step, Lemma)]
    return Numbered(substituted(program.with_gates(context, values.phase % math.tau)), left)


def given_back(program: Program, clean: Set[int]) -> frozenset[int]:
    """The most of some qubits that a program leaves in zero, if they all start so."""
    values = _Values(program, clean, any_plane=False)
    for item in program.gates:
        values.add(item)
    left = frozenset(filter(values.is_zero, clean))
    return left if left == clean or not left else given_back(program, left)


def without_constants(program: Program, clean: Collection[int]) -> Program:
    """Leave out what does nothing, because the bits of some Paulis are known."""
    left = number_ands(program, clean, any_plane=False).program
    is_same = len(left.others) + left.t_count == len(program.others) + program.t_count
    return program if is_same else left


class _Values:
    """What is known of the bits of all Paulis, at one place in a program."""

    def __init__(self, program: Program, clean: Collection[int], any_plane: bool) -> None:
        self.steps: list[Operation | Use] = []
        self.phase, self.position, self._any_plane = 0.0, 0, any_plane
        self._n, self._own = program.num_qubits, program.own_qubits
        self._frame = Frame(self._n)
        self._wanted = {q for g in program.others if isinstance(g, Toffoli) for q in g.qubits}
        self._and_marks = 0  # The marks that stand for ANDs. All others are of axes that block.
        self._ands: dict[frozenset[int], AndValue] = {}
        self._zero = sum(1 << qubit for qubit in clean)  # Where Z at the start is still 0.

    def add(self, item: Operation) -> None:
        """Append an operation."""
        if item.name in CLIFFORDS:
            self.steps.append(item)
            self._frame.apply(item.name, item.qubits)
            return
        if toffoli := toffoli_of(item, self._n):
            self._add_toffoli(toffoli)
        elif item.name in T_POWER:
            self._add_t(item)
        elif isinstance(item, Reset):
            self.steps.append(item)
            self._after_reset(item)
        elif isinstance(item, Block) and item.needs_clean_ancillas:
            self.steps.append(item)
            self._block([axis for axis in item.axes if not max(axis) >> self._own])
            self._block([axis for axis in item.axes if max(axis) >> self._own], is_idle=True)
            self._ands.clear()
        else:
            self.steps.append(item)
            self._block(item.axes, is_idle=isinstance(item, Idle))
        if self._frame.is_full(1 / 4):
            self._forget()

    def is_zero(self, qubit: int) -> bool:
        """Whether a qubit is known to be zero here."""
        return self._value((1 << self._n + qubit, 0)) == (0, 0)

    def _after_reset(self, item: Reset) -> None:
        """Start afresh with one more clean qubit, unless that would lose one that holds an AND."""
        self._block(item.axes)
        zero = [qubit for qubit in range(self._n) if self.is_zero(qubit)]
        if len(zero) >= self._zero.bit_count() and item.qubits[0] in self._wanted:
            self._frame, self._and_marks, self._ands = Frame(self._n), 0, {}
            self._zero = sum(1 << qubit for qubit in {*zero, item.qubits[0]})

    def _add_t(self, item: Operation) -> None:
        z = 1 << self._n + item.qubits[0]
        value, turn = self._value((z, 0)) if self._zero else (z, 0)
        if value:
            self.steps.append(item)
            self._block([halves(z, self._n)])
        else:  # With a sign, the qubit is known to be 1.
            phase = T_POWER[item.name] * EIGHTH_TURN * bool(turn)
            self.steps.append(lemma([item], Program(0, [], phase), "constant"))

    def _value(self, pauli: Signed) -> tuple[int, int]:
        """The axis without what is zero, with the marks of its ANDs above it; and its sign."""
        bits, turn = self._frame.at_start(pauli)
        ands = self._frame.history_of(pauli[0]) & self._and_marks
        return bits & ~(self._zero << self._n) | ands << 2 * self._n, turn

    def _block(self, axes: Sequence[tuple[int, int]], is_idle: bool = False) -> None:
        for x, z in axes:
            if self._zero and not is_idle:
                self._zero &= ~self._frame.at_start((x | z << self._n, 0))[0]
        self._frame.mark_all(tuple(axes))

    def _forget(self) -> None:
        """Start afresh. That loses the clean qubits that hold an AND, so wait for them a while."""
        still = sum(1 << q for q, _, ands in self._clean_bits(self._zero) if not ands)
        if still == self._zero or self._frame.is_full(1 / 2):
            self._frame.forget()
            self._zero, self._and_marks, self._ands = still, 0, {}

    def _clean_bits(self, qubits: int) -> Iterator[tuple[int, Signed, int]]:
        """For clean qubits, the Pauli that their first Z has become, and the ANDs in its bit."""
        for qubit in ones(qubits & self._zero):
            pauli = self._frame.here((1 << self._n + qubit, 0))
            yield qubit, pauli, self._frame.history_of(pauli[0]) & self._and_marks

    def _rewrite(self, old: ToffoliForm, new: ToffoliForm | None) -> None:
        """Append the Clifford by which two forms differ. It commutes with them."""
        gates, phase = quotient([old], [new] if new else [], self._n)
        self.phase += phase
        for item in gates:
            self.add(item)

    def _add_toffoli(self, toffoli: ToffoliForm) -> None:
        if toffoli.is_clifford:
            self._rewrite(toffoli, None)
            return
        values = [self._value(pauli)[0] for pauli in toffoli.paulis]
        known = next((s for s in range(1, 1 << len(values)) if not combine(values, s)), None)
        if known is not None:
            self._add_with_constant(toffoli, known)
            return
        for index, plane in enumerate(toffoli.planes(values)):
            node = self._ands.get(plane) if self._any_plane or not index else None
            if node and self._lasts(node, form := toffoli.on_plane(index, self._n)):
                form = self._on_inputs(node, form)
                self._rewrite(toffoli, form)
                self._use(form, node)
                return
        node = AndValue([self._value(toffoli.p), self._value(toffoli.q)], self._frame.marked)
        self._ands[next(toffoli.planes(values))] = node
        self._and_marks |= 1 << node.mark
        self._frame.marked += 1
        self._use(toffoli, node)

    def _add_with_constant(self, toffoli: ToffoliForm, subset: int) -> None:
        """Some product of its Paulis is known, so a Clifford or a controlled-S is left."""
        zero = product_of(toffoli.paulis, subset, self._n)
        zero = negated(zero) if self._value(zero)[1] else zero
        if subset >= 4:
            self._rewrite(toffoli, form := replace(toffoli, r=zero))
            self.steps.append(lemma([replace(form, turns=0).gate(self._n)], [], "constant"))
            self._add_toffoli(replace(toffoli, r=None))
        else:
            self._rewrite(toffoli, form := replace(toffoli, p=zero, q=toffoli.paulis[subset == 1]))
            self.steps.append(lemma([form.gate(self._n)], [], "constant"))

    def _lasts(self, node: AndValue, toffoli: ToffoliForm) -> bool:
        marks = self._frame.history_of(toffoli.p[0]) | self._frame.history_of(toffoli.q[0])
        return not (marks & ~self._and_marks) >> node.mark

    def _on_inputs(self, node: AndValue, toffoli: ToffoliForm) -> ToffoliForm:
        """The form whose controls are an AND's inputs, and not others in their plane."""
        found = {}
        for pauli in toffoli.p, toffoli.q, multiply(toffoli.p, toffoli.q, self._n):
            value, turn = self._value(pauli)
            found[value, turn], found[value, turn ^ 2] = pauli, negated(pauli)
        return replace(toffoli, p=found[node.inputs[0]], q=found[node.inputs[1]])

    def _use(self, toffoli: ToffoliForm, node: AndValue) -> None:
        n, r = self._n, toffoli.r
        self._block([halves(toffoli.p[0], n), halves(toffoli.q[0], n)])
        self.steps.append(
            self._among_clean(toffoli, node) if self._zero else Use(self.position, toffoli, node)
        )
        if r is not None:
            self._frame.toggle(*halves(r[0], n), node.mark)

    def _among_clean(self, toffoli: ToffoliForm, node: AndValue) -> Use:
        n, r = self._n, toffoli.r
        if r is None:
            return Use(self.position, toffoli, node)
        homes = self._clean_bits(sum({1 << home for home in node.homes}))
        holders = [pauli for _, pauli, ands in homes if ands == 1 << node.mark and pauli[0] != r[0]]
        flipped = self._clean_bits(self._frame.at_start(r)[0])
        home, vacancy = next(((q, pauli) for q, pauli, ands in flipped if not ands), (0, None))
        if vacancy is not None:
            node.homes.append(home)
        if holders:  # Best is one that keeps the AND.
            return Use(
                self.position,
                toffoli,
                node,
                holder=min(holders, key=lambda z: anticommute(z[0], r[0], n)),
            )
        taken = support(toffoli.p[0] | toffoli.q[0] | r[0], n)
        spares = (q for q in ones(self._zero & ~taken) if self.is_zero(q))
        return Use(self.position, toffoli, node, vacancy=vacancy, spare=next(spares, None))
