"""A program seen from the Clifford frame: what is no Clifford, in its partial order."""

from __future__ import annotations

from functools import cached_property

from .._algebra.gf2 import ones
from .._algebra.narrowing import signed
from .._algebra.signed import Signed
from .frame import Frame
from .gates import CLIFFORDS, PHASE_POWER, T_POWER
from .program import Program


class PauliGraph:
    """The rotations of the T gates, and the axes of the other operations, numbered in order.

    A set of them is a bit mask. One precedes another if a chain of anticommuting pairs leads from
    the first to the second; all other orders of them give the same circuit.

    Attributes:
        program: The program.
        positions: The index of each one's gate.
        axes: Each rotation's axis, in the frame of the start of the program.
        powers: 1 for ``t``, -1 for ``tdg``, and 0 for the axis of another operation.
        ancestors: For each one, the set that precedes it.
        parents: For each one, the latest of its ancestors, which have all the others as theirs.
        fixed: The set that belongs to other operations.
        quarter_turns: The position, axis and power of T of each ``s`` and ``sdg``.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.positions: list[int] = []
        self.axes: list[Signed] = []
        self.powers: list[int] = []
        self.ancestors: list[int] = []
        self.parents: list[list[int]] = []
        self.fixed = 0
        self.quarter_turns: list[tuple[int, Signed, int]] = []
        n = program.num_qubits
        frame = Frame(n)
        for position, item in enumerate(program.gates):
            name, qubits = item.name, item.qubits
            if name in CLIFFORDS:
                if name in ("s", "sdg"):
                    self.quarter_turns.append(
                        (position, frame.row(n + qubits[0]), PHASE_POWER[name])
                    )
                frame.apply(name, qubits)
            elif name in T_POWER:
                earlier = frame.mark(0, 1 << qubits[0])
                self._add(position, frame.row(n + qubits[0]), T_POWER[name], earlier)
            else:
                for x, z in item.axes:
                    self.fixed |= 1 << len(self)
                    self._add(position, (0, 0), 0, frame.mark(x, z))

    def __len__(self) -> int:
        return len(self.positions)

    def _add(self, position: int, axis: Signed, power: int, earlier: int) -> None:
        ancestors, parents = 0, []
        while earlier:
            parent = earlier.bit_length() - 1
            parents.append(parent)
            ancestors |= self.ancestors[parent] | 1 << parent
            earlier &= ~ancestors
        self.positions.append(position)
        self.axes.append(axis)
        self.powers.append(power)
        self.ancestors.append(ancestors)
        self.parents.append(parents)

    @cached_property
    def children(self) -> list[list[int]]:
        """For each one, those whose parent it is."""
        children: list[list[int]] = [[] for _ in self.parents]
        for child, parents in enumerate(self.parents):
            for parent in parents:
                children[parent].append(child)
        return children

    @cached_property
    def descendants(self) -> list[int]:
        """For each one, the set that it precedes."""
        descendants = [0] * len(self)
        for child in reversed(range(len(self))):
            family = descendants[child] | 1 << child
            for parent in self.parents[child]:
                descendants[parent] |= family
        return descendants

    def relatives(self, members: int) -> tuple[int, int]:
        """The others that precede some member, and the others that some member precedes.

        The members can be gathered in one place just when these two sets are disjoint.
        """
        before = after = 0
        for member in ones(members):
            before |= self.ancestors[member]
            after |= self.descendants[member]
        return before & ~members, after & ~members


def t_axes(program: Program) -> list[Signed]:
    """Each T gate's axis, in order and signed so that the gate is R(P) up to a phase."""
    frame, n = Frame(program.num_qubits), program.num_qubits
    gates = (item for _, item in frame.scan(program.gates) if item.name in T_POWER)
    return [signed(frame.row(n + item.qubits[0]), T_POWER[item.name]) for item in gates]
