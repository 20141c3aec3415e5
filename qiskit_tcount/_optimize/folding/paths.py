"""A program as a sum over paths, and the equations that interference forces on them.

Each Hadamard brings a new Boolean variable, each wire holds a parity of the variables, and the
phase is a sum of terms: a power of T on a parity. If flipping a variable y changes the phase by
pi g, the sum over y leaves only the paths with g = 0. For the target of a Toffoli that says
z = x + ab. This is the analysis of Amy and Lunderville (arXiv:2410.23493), with elimination
on quadratic monomials in place of their Groebner bases, so no polynomial ever grows in degree.

A parity is a mask of variables. Bit 0 stands for the constant 1.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import combinations

from ..._algebra.gf2 import ones
from ..._budget import Budget
from ..._ir.gates import PHASE_POWER, T_POWER, Axes, Gate
from ..._ir.operations import basic_gates
from ..._ir.program import Program

_POWER = {**PHASE_POWER, "y": 4}
_HEAVIEST = 48  # A parity of more variables has too many pairs to be worth following.


@dataclass(eq=False)
class Term:
    """T^power on a parity. A T gate that may still merge has its position in the program."""

    parity: int
    power: int
    position: int | None = None


@dataclass
class _Equation:
    """A sum of products of two variables, and a parity, which is zero on all remaining paths."""

    pairs: set[tuple[int, int]] = field(default_factory=set)
    parity: int = 0


class Paths:
    """The sum over paths, while variables are summed out of it.

    Attributes:
        uses: For each variable that is left, the terms that have it.
        rotations: The terms of the T gates.
        settled: Groups of T gates, each with the parity that it had when it could go no further.
        summed: The variables that have been summed over, in order.
    """

    def __init__(self, program: Program, budget: Budget) -> None:
        self.uses: dict[int, dict[Term, None]] = defaultdict(dict)
        self.rotations: list[Term] = []
        self.settled: list[list[Term]] = []
        self.summed: list[int] = []
        self._budget = budget
        self._inputs = self._count = program.num_qubits
        self._pinned = (2 << self._inputs) - 1  # Something other than the terms depends on these.
        self._equations: dict[tuple[int, int], _Equation] = {}  # By their last pair.
        self._solved: dict[int, int] = {}

        wires = [2 << qubit for qubit in range(program.num_qubits)]
        for position, item in enumerate(program.gates):
            for part in basic_gates([item]):
                name, qubits = part.name, part.qubits
                last = qubits[-1] if qubits else 0
                if name in _POWER:
                    self._add(wires[last], _POWER[name], position if name in T_POWER else None)
                if name in ("x", "y"):
                    wires[last] ^= 1
                elif name == "cx":
                    wires[last] ^= wires[qubits[0]]
                elif name == "h":  # As phases, 4ab = 2a + 2b - 2(a + b).
                    old, wires[last] = wires[last], self._fresh()
                    for parity, power in (old, 2), (wires[last], 2), (old ^ wires[last], -2):
                        self._add(parity, power)
                elif type(part) is not Gate:
                    self._pin(part.axes, wires)
        for wire in wires:
            self._pinned |= wire
        budget.spend(3 * len(program.gates))

    def _fresh(self) -> int:
        self._count += 1
        return 1 << self._count

    def _add(self, parity: int, power: int, position: int | None = None) -> None:
        term = Term(parity, power, position)
        self._budget.spend(parity.bit_count() / 2)
        for variable in ones(parity & ~1):
            self.uses[variable][term] = None
        if position is not None:
            self.rotations.append(term)

    def _pin(self, axes: Axes, wires: list[int]) -> None:
        """An operation may depend on its wires in any way, and change those that it can flip."""
        flipped = touched = 0
        for x, z in axes:
            flipped, touched = flipped | x, touched | x | z
        for qubit in ones(touched):
            self._pinned |= wires[qubit]
            if flipped >> qubit & 1:
                wires[qubit] = self._fresh()
                self._pinned |= wires[qubit]

    def sum_out(self, y: int) -> None:
        """Sum over a variable, if that leaves an equation or a Clifford phase."""
        if self._pinned >> y & 1 or y not in self.uses:
            return
        if (change := self._change(y)) is None:
            return
        equation, is_quarter = change
        self.summed.append(y)
        # A phase that moves from one T gate to another must not disturb this sum. So those that
        # have y can merge with what they equal now, and with nothing later.
        terms = self.uses.pop(y)
        self.settle([term for term in terms if term.position is not None])
        for term in terms:
            term.parity ^= 1 << y
        if is_quarter:  # 1 + i (-1)^g is i^-g, times a constant.
            self._add(equation.parity, -2)
            return
        if equation.pairs or equation.parity >> self._inputs + 1 == 0:
            self._pinned |= equation.parity | sum({1 << v for p in equation.pairs for v in p})
            self._eliminate(equation)
        if not equation.pairs:
            self._substitute(equation.parity)

    def settle(self, terms: list[Term]) -> None:
        """Group T gates by their parities, up to the constant, and follow them no further."""
        groups = defaultdict(list)
        for term in terms:
            groups[term.parity >> 1].append(Term(term.parity, term.power, term.position))
            term.position = None
        self.settled += groups.values()

    def _change(self, y: int) -> tuple[_Equation, bool] | None:
        """Write what setting y adds to the phase as pi g, or as pi g + pi/2 with g linear.

        As an integer, a parity is sum(x) - 2 sum(x x) + ..., and T^k on p + y adds k (1 - 2p).
        """
        powers: Counter[int] = Counter()
        for term in self.uses[y]:
            powers[(term.parity ^ 1 << y) & ~1] += -term.power if term.parity & 1 else term.power
        self._budget.spend(5 + len(self.uses[y]))
        total, low, high = sum(powers.values()), 0, 0  # The two bits of each variable's sum of k.
        for parity, power in powers.items():
            high ^= parity * (power >> 1 & 1) ^ (low & parity) * (power & 1)
            low ^= parity * (power & 1)
        odd = [parity for parity, power in powers.items() if power & 1]
        if total & 1 or low or any(parity.bit_count() > _HEAVIEST for parity in odd):
            return None
        equation = _Equation(parity=high | total >> 2 & 1)
        for parity in odd:
            self._budget.spend(parity.bit_count() ** 2 / 10)
            equation.pairs.symmetric_difference_update(
                (b, a) for a, b in combinations(ones(parity), 2)
            )
        return None if total & 2 and equation.pairs else (equation, bool(total & 2))

    def _eliminate(self, equation: _Equation) -> None:
        """Cancel pairs against the earlier equations, and keep what is left if any remain."""
        while equation.pairs:
            self._budget.spend(1 + len(equation.pairs) / 10)
            earlier = self._equations.setdefault(max(equation.pairs), equation)
            if earlier is equation:
                return
            equation.pairs ^= earlier.pairs
            equation.parity ^= earlier.parity

    def _substitute(self, zero: int) -> None:
        """Use a parity that is zero to remove its latest variable from all terms."""
        while stale := [v for v in ones(zero) if v in self._solved]:
            zero ^= self._solved[stale[-1]]
        z = zero.bit_length() - 1
        if z <= self._inputs:
            return
        self._solved[z] = zero
        if self._pinned >> z & 1:
            self._pinned |= zero
        terms, others = self.uses.pop(z, {}), list(ones((zero ^ 1 << z) & ~1))
        self._budget.spend(len(terms) * (1 + len(others) / 3))
        for term in terms:
            term.parity ^= zero
            for variable in others:
                if term.parity >> variable & 1:
                    self.uses[variable][term] = None
                else:
                    del self.uses[variable][term]
