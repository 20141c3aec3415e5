"""T-depth: measure it, and lower it by regrouping the same rotations into fewer rounds.

Rotations can act in one round of T gates, with no ancilla, just when their axes commute and are
independent (Amy, Maslov and Mosca, arXiv:1303.2042). Nothing here proves a depth to be the least.
"""

from __future__ import annotations

import random
from collections import defaultdict, deque
from typing import NamedTuple

from .._algebra.gf2 import Span
from .._budget import Budget
from .._ir.basis_change import BasisChange
from .._ir.coupling import Coupling
from .._ir.frame import Frame
from .._ir.gates import T_POWER, Gate, power_of_t
from .._ir.operations import Block, Choice, Feedback, Opaque, Operation, wires_of
from .._ir.pauli_graph import PauliGraph
from .._ir.program import Program

_SCHEDULES = 40  # The most that are tried.


class _Round(NamedTuple):
    """Gates of the program that are not T gates, and then rotations that act at once."""

    gates: list[Operation]
    members: list[int]


def t_depth(program: Program) -> int:
    """The most T gates on a path through the gates. Control flow counts as its deepest body."""
    depths: dict[int, int] = defaultdict(int)
    for item in program.gates:
        wires = item.qubits
        if len(wires) == 1 and type(item) is Gate:
            if item.name in T_POWER:
                depths[wires[0]] += 1
            continue
        own = max(map(t_depth, item.bodies), default=0) if isinstance(item, Block) else 0
        own += Program(0, [item]).most_t_gates if isinstance(item, Feedback | Choice) else 0
        wires += tuple(~clbit for clbit in item.clbits) if isinstance(item, Opaque) else ()
        depths.update(dict.fromkeys(wires, own + max([depths[w] for w in wires], default=0)))
    return max(depths.values(), default=0)


def regroup(program: Program, coupling: Coupling, budget: Budget) -> Program:
    """Return an equal program in as few rounds as were found. It has many more CX gates."""
    if program.t_count < 2 or not budget.running:
        return program
    rotations, rng = PauliGraph(program), random.Random(0)
    heights = [0] * len(rotations)
    for child in reversed(range(len(rotations))):
        for parent in rotations.parents[child]:
            step = bool(rotations.powers[child])
            heights[parent] = max(heights[parent], heights[child] + step)

    # The longest chain goes first. The first try breaks ties by position, which keeps CX few.
    best = _schedule(rotations, [-height for height in heights], budget)
    trials = budget.part(budget.left / 2)
    for trial in range(_SCHEDULES):
        if trials.running and best:
            noisy = [rng.random() * (1 + trial % 3) - height for height in heights]
            best = min(best, _schedule(rotations, noisy, trials) or best, key=len)
    gates = _write(rotations, best, coupling, budget) if best else None
    return program if gates is None else program.with_gates(gates)


def _schedule(rotations: PauliGraph, ranks: list[float], budget: Budget) -> list[_Round] | None:
    """Fill each round greedily with the rotations that are free, lowest rank first."""
    sweep, rounds = _Sweep(rotations), []
    budget.spend(4 * len(rotations.program.gates))
    while budget.seconds_left:
        gates, span = sweep.advance(), Span()
        free = sorted(sweep.free, key=lambda index: (ranks[index], index))
        members = [index for index in free if span.add(rotations.axes[index][0])]
        budget.spend(5 + 3 * len(free))
        rounds.append(_Round(gates, members))
        if not members:
            return rounds
        for index in members:
            sweep.retire(index)
    return None


class _Sweep:
    """Goes along every wire as far as the first T gate whose rotation has not yet acted.

    Attributes:
        free: The rotations that have not acted, though all that precede them have.
    """

    def __init__(self, rotations: PauliGraph) -> None:
        self._rotations, self._gates = rotations, rotations.program.gates
        self._waiting = [len(parents) for parents in rotations.parents]
        self._axes_at: dict[int, list[int]] = defaultdict(list)
        for index, position in enumerate(rotations.positions):
            self._axes_at[position].append(index)
        self._queues: dict[int, deque[int]] = defaultdict(deque)
        self._wires = list(map(wires_of, self._gates))
        for position, wires in enumerate(self._wires):
            for wire in wires:
                self._queues[wire].append(position)
        self._open, self._acted = list(self._queues), set[int]()
        self.free = {
            i for i, power in enumerate(rotations.powers) if power and not self._waiting[i]
        }

    def retire(self, index: int) -> None:
        """Take note that a rotation, or an axis of another operation, has acted."""
        position = self._rotations.positions[index]
        self.free.discard(index)
        self._acted.add(position)
        self._open += self._wires[position]
        for child in self._rotations.children[index]:
            self._waiting[child] -= 1
            if not self._waiting[child] and self._rotations.powers[child]:
                self.free.add(child)

    def advance(self) -> list[Operation]:
        """Return the gates that can be passed now, without the T gates among them."""
        passed, queues = [], self._queues
        while self._open:
            queue = queues[self._open.pop()]
            if not queue or any(queues[wire][0] != queue[0] for wire in self._wires[queue[0]]):
                continue
            position = queue[0]
            if self._gates[position].name not in T_POWER:
                passed.append(self._gates[position])
                for index in self._axes_at.get(position, ()):
                    self.retire(index)
            elif position not in self._acted:
                continue
            for wire in self._wires[position]:
                queues[wire].popleft()
            self._open += self._wires[position]
        return passed


def _write(
    rotations: PauliGraph, rounds: list[_Round], coupling: Coupling, budget: Budget
) -> list[Operation] | None:
    """Bring the axes of each round onto wires of their own, and back."""
    frame, gates = Frame(rotations.program.num_qubits), []
    for passed, members in rounds:
        frame.advance(passed)
        change, body = BasisChange(frame), []
        weights = {}
        for index in members:
            x, z = frame.local(rotations.axes[index][0])
            weights[index] = (x | z).bit_count()
        for index in sorted(members, key=weights.__getitem__):
            body += power_of_t(rotations.powers[index], change.claim(rotations.axes[index]))
        budget.spend(frame.n * len(members) + 5 * len(change.gates))
        routed = coupling.route(change.around(body))
        if routed is None or not budget.seconds_left:
            return None
        gates += passed + routed
    return gates
