"""What a circuit takes as it runs: loops multiplied out, and a condition at its dearest branch."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import ControlFlowOp, ForLoopOp, Gate, Instruction, QuantumCircuit
from qiskit.exceptions import QiskitError

from .._errors import TCountError
from .._ir.angles import ROUNDING, TO_Z_AXIS, distance_to_multiple
from .._ir.gates import CLIFFORDS, EIGHTH_TURN, STANDARD, T_POWER
from .._ir.operations import ODDS, ChoiceInstruction
from .._qiskit_private import nonstandard_operations, stored_definition
from .calls import is_users
from .meaning import is_from_qiskit, is_standard, number
from .modifiers import Modified, faithful_definition
from .reader import passes_of
from .size import identity


class Counts(NamedTuple):
    """Gates as they run. A count is ``math.inf`` if it is unknown."""

    t_count: Any = 0
    toffoli_count: Any = 0
    rotation_count: Any = 0
    measurement_count: Any = 0
    expected_t_count: float = 0

    def plus(self, other: Counts, times: float = 1) -> Counts:
        """These and so many times the others."""
        return Counts(*(a + (b and b * times) for a, b in zip(self, other, strict=True)))

    @property
    def weight(self) -> float:
        """What makes a branch the dearest."""
        return (
            self.t_count
            + 4 * self.toffoli_count
            + 50 * self.rotation_count
            + self.measurement_count / 1e6
        )


_UNKNOWN = Counts(math.inf, math.inf, math.inf, 0, math.inf)
_KNOWN = dict.fromkeys([*CLIFFORDS, "global_phase", "barrier", "delay", "reset", "store"], Counts())
_KNOWN |= dict.fromkeys(T_POWER, Counts(1, expected_t_count=1))
_KNOWN |= {"ccx": Counts(0, 1), "ccz": Counts(0, 1)}
_KNOWN |= {"measure": Counts(0, 0, 0, 1), "break_loop": Counts(), "continue_loop": Counts()}


class Tally:
    """Counts circuits, and each distinct definition in them once.

    Args:
        whole: With this, calls of subroutines count for nothing, and it says which branch to take.
    """

    def __init__(self, whole: Tally | None = None) -> None:
        self._whole = whole
        self._known: dict[Hashable, tuple[Any, Counts]] = {}

    def of_circuit(self, circuit: QuantumCircuit) -> Counts:
        """The counts of a circuit."""
        total, names = Counts(), circuit.count_ops()
        others = nonstandard_operations(circuit)
        for name, count in names.items():
            if name in _KNOWN:
                total = total.plus(_KNOWN[name], count - sum(each.name == name for each in others))
        angled = (i for i in circuit.data if i.name not in _KNOWN and i.is_standard_gate())
        for item in angled if names.keys() & STANDARD.keys() - _KNOWN.keys() else ():
            total = total.plus(self._of_standard(item.name, item.params))
        for operation in others:
            total = total.plus(self.of(operation))
        return total

    def of(self, operation: Any) -> Counts:
        """The counts of an operation. One that is left whole counts as its definition."""
        if self._whole and is_users(operation):
            return Counts()
        if isinstance(operation, ControlFlowOp):
            block, passes = (self._whole or self).dearest(operation)
            counts = Counts().plus(self.of_circuit(block), passes)
            if found := re.fullmatch(rf"{ODDS}(0\.\d+|\d(\.\d+)?e-\d+)", operation.label or ""):
                return counts._replace(expected_t_count=counts.t_count * float(found[1]))
            return counts
        if isinstance(operation, ChoiceInstruction):
            if id(operation) not in self._known:
                each = [(odds, self.of_circuit(option)) for odds, option in operation.options]
                mean = sum(odds * counts.expected_t_count for odds, counts in each)
                dearest = max((counts for _, counts in each), key=lambda counts: counts.weight)
                self._known[id(operation)] = operation, dearest._replace(expected_t_count=mean)
            return self._known[id(operation)][1]
        is_builtin = is_from_qiskit(operation) and type(operation) is not Instruction
        if is_builtin and not isinstance(operation, Gate) and operation.name in _KNOWN:
            return _KNOWN[operation.name]
        if is_standard(operation):
            return self._of_standard(operation.name, operation.params)
        values = getattr(operation, "params", ())
        key = identity(operation), *(v if isinstance(v, int | float) else id(v) for v in values)
        if key not in self._known:
            self._known[key] = operation, self._of_definition(operation)
        return self._known[key][1]

    def dearest(self, operation: Any) -> tuple[QuantumCircuit, float]:
        """The dearest block of control flow, and its passes."""
        first, *others = operation.blocks
        block = max([first, *others], key=lambda b: self.of_circuit(b).weight) if others else first
        is_empty = isinstance(operation, ForLoopOp) and not operation.params[0]
        return block, 0 if is_empty else passes_of(operation)

    def _of_definition(self, operation: Any) -> Counts:
        whole = Modified.of(operation)
        if abs(whole.power) > 1 and not is_standard(whole.base):
            once = whole.once.around(whole.base)
            return Counts().plus(self.of(once), abs(whole.power))
        try:
            definition = faithful_definition(operation, is_unfolded=False)
            circuit = (
                getattr(operation, "definition", None) if definition is None else definition[0]
            )
        except (QiskitError, TCountError):
            return _UNKNOWN
        return _UNKNOWN if circuit is None else self.of_circuit(circuit)

    def _of_standard(self, name: str, values: Sequence[Any]) -> Counts:
        if name in _KNOWN:
            return _KNOWN[name]
        if name in TO_Z_AXIS or name in ("u", "u3"):
            angles = list(map(number, values))
            exact = [a for a in angles if a is not None and distance_to_multiple(a) <= ROUNDING]
            t_count = sum(round(angle / EIGHTH_TURN) % 2 for angle in exact)
            return Counts(t_count, 0, len(angles) - len(exact), 0, t_count)
        if (key := (name, *values)) not in self._known:
            self._known[key] = None, self.of_circuit(STANDARD[name].base_class(*values).definition)
        return self._known[key][1]


def executed(circuit: QuantumCircuit) -> dict[str, float | None]:
    """The report's ``executed``."""
    counts = Tally().of_circuit(circuit)._asdict()
    return {name: None if value == math.inf else value for name, value in counts.items()}


def is_random(circuit: QuantumCircuit) -> bool:
    """Whether a circuit has a random choice, in a block or a subroutine too."""
    seen, pending = {id(circuit): circuit}, [circuit]
    while pending:
        for operation in nonstandard_operations(pending.pop()):
            if isinstance(operation, ChoiceInstruction):
                return True
            parts = [*getattr(operation, "blocks", ()), stored_definition(operation)]
            new = {id(part): part for part in parts if part is not None and id(part) not in seen}
            seen |= new
            pending += new.values()
    return False
