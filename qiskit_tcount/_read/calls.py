"""A circuit as a graph of calls, in which equal definitions are one node, and repeats a power."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    CircuitInstruction,
    ControlFlowOp,
    ControlledGate,
    ForLoopOp,
    Instruction,
    Measure,
    PowerModifier,
    QuantumCircuit,
    Reset,
    Store,
)
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import MCXGate

from .._errors import TCountError
from .._ir.gates import CLIFFORDS
from .._ir.operations import ChoiceInstruction
from .._limits import MAX_NESTING
from .._qiskit_private import extend
from .commutation import jumps
from .library_size import least_gates
from .meaning import has_own_matrix, holding, is_from_qasm2, is_from_qiskit, is_standard, module_of
from .modifiers import Modified, faithful_definition
from .reader import passes_of
from .size import identity

_PERIOD, _REPEATS = 8, 4  # The longest stretch that is seen to repeat, and the fewest times.
_WEIGHTS = (0, 1, 5, 15)  # The gates that a standard one comes to, by its width.
MOST_UNROLLED = 10_000


@dataclass(eq=False)
class Node:
    """One operation, or a circuit.

    Attributes:
        operation: An operation that does this.
        size: About how many gates that comes to, with loops multiplied out.
        has_t: Whether it may be more than Cliffords.
        has_angles: Whether it has a gate with an angle.
        circuit: Its definition, if it is a user's, with annotated powers for what repeats.
        items: The node of each instruction of that.
        inner: For control flow the nodes of the blocks, and for a power that of the base.
        times: The exponent of a power, or the passes of a loop.
    """

    operation: Any
    size: float
    has_t: bool = True
    has_angles: bool = False
    name: str = ""
    circuit: Any = None
    items: Sequence[Node] = ()
    inner: Sequence[Node] = ()
    times: float = 1


class Calls:
    """Finds the nodes. Operations share one only if they are built alike, whatever their names."""

    def __init__(self) -> None:
        self._known: dict[Hashable, tuple[Any, Node]] = {}  # An object must outlive its id.
        self._by_structure: dict[Hashable, Node] = {}
        self._names: list[str] = []

    def of_circuit(self, circuit: QuantumCircuit, name: str) -> Node:
        """The node of a circuit, whose operation is a gate with that definition."""
        self._names.append(name)
        if len(self._names) > MAX_NESTING:
            raise TCountError(
                f"The subroutine '{name}' is nested more than {MAX_NESTING} levels deep. If it "
                "calls itself, write the recursion as a loop."
            )
        data = list(circuit.data)
        entries = [(self._of_item(item), item.qubits, item.clbits) for item in data]
        self._names.pop()
        if any(node.circuit is not None or node.inner for node, _, _ in entries):
            circuit, entries = self._with_powers(circuit, data, entries)
        index = {bit: k for bits in (circuit.qubits, circuit.clbits) for k, bit in enumerate(bits)}
        places = ((node, *map(index.__getitem__, (*q, *c))) for node, q, c in entries)
        key = name, circuit.num_qubits, circuit.num_clbits, circuit.global_phase, *places
        if key not in self._by_structure:
            items = [node for node, _, _ in entries]
            gate = Instruction(name, circuit.num_qubits, circuit.num_clbits, [])
            gate.definition = circuit
            self._by_structure[key] = _sum(gate, items, name=name, circuit=circuit, items=items)
        return self._by_structure[key]

    def _of_item(self, item: CircuitInstruction) -> Node:
        if not item.is_standard_gate():
            return self.of(item.operation)
        if (key := (item.name, item.label, *item.params)) not in self._known:
            is_clifford = item.name in CLIFFORDS
            size = 1 if is_clifford else _WEIGHTS[min(len(item.qubits), 3)]
            self._known[key] = None, Node(item.operation, size, not is_clifford, bool(item.params))
        return self._known[key][1]

    def of(self, operation: Any) -> Node:
        """The node of an operation."""
        if (found := self._known.get(id(operation))) is None:
            key = self._key(operation)
            node = self._known[key][1] if key in self._known else self._new(operation)
            found = self._known[id(operation)] = operation, node
            self._known.setdefault(key, found)
        return found[1]

    def _key(self, operation: Any) -> Any:
        if isinstance(operation, AnnotatedOperation):
            whole = Modified.of(operation)
            is_whole = not isinstance(whole.base, AnnotatedOperation)
            return replace(whole, base=self.of(whole.base)) if is_whole else (id(operation),)
        if not isinstance(operation, Instruction) or isinstance(operation, ControlFlowOp):
            return (id(operation),)
        values = (v if isinstance(v, int | float | str) else id(v) for v in operation.params)
        state = getattr(operation, "ctrl_state", None)
        return identity(operation), type(operation), operation.name, state, *values

    def _new(self, operation: Any) -> Node:
        if isinstance(operation, ControlFlowOp):
            return self._of_control_flow(operation)
        if isinstance(operation, AnnotatedOperation):
            return self._of_annotated(operation)
        if is_standard(operation):
            return self._of_item(holding(operation).data[0])
        if is_users(operation) or (type(operation) is ControlledGate and operation.num_qubits > 3):
            definition = faithful_definition(operation, is_unfolded=False)
            if definition is not None and not definition.distance:
                return self.of_circuit(definition.circuit, operation.name)
        is_gate = operation.num_qubits > 0 and not isinstance(operation, Measure | Reset | Barrier)
        size = max(least_gates(operation, (), True), 15 * operation.num_qubits) if is_gate else 1
        has_angles = is_gate and not _is_reversible(operation)
        return Node(operation, size, is_gate, has_angles, operation.name)

    def _of_annotated(self, operation: AnnotatedOperation) -> Node:
        whole = Modified.of(operation)
        if isinstance(whole.base, AnnotatedOperation):
            return Node(operation, 4**operation.num_qubits, has_angles=True)
        base = self.of(whole.base)
        if abs(whole.power) > 1 and not is_standard(whole.base):
            once = self.of(whole.once.around(whole.base))
            return _sum(operation, [once], abs(whole.power), inner=[once])
        name = f"c{whole.controls}_" * bool(whole.controls) + base.name + "_dg" * (whole.power < 0)
        if base.circuit is not None:
            definition = faithful_definition(whole.around(base.operation), is_unfolded=False)
            if definition is not None and not definition.distance:
                return self.of_circuit(definition.circuit, name)
        size = base.size * (5 if whole.controls else 1) + 15 * whole.controls
        return Node(operation, size, base.has_t or whole.controls > 0, base.has_angles, name)

    def _of_control_flow(self, operation: Any) -> Node:
        name, times = self._names[-1], passes_of(operation)
        if isinstance(operation, ForLoopOp):
            indices, parameter, body = operation.params
            times = len(indices) if times < math.inf else times
            if parameter is not None and parameter in _in_gates(body) and times <= MOST_UNROLLED:
                unrolled = body.copy_empty_like()  # It has the variables of the body.
                unrolled.global_phase = 0
                for index in indices:
                    extend(unrolled, body.assign_parameters({parameter: index}).data)
                if not has_jump(unrolled):
                    once = self.of_circuit(unrolled, name)
                    return _sum(ForLoopOp(range(1), None, unrolled), [once], inner=[once])
        inner = [self.of_circuit(block, name) for block in operation.blocks]
        return _sum(operation, inner, times, inner=inner)

    def _with_powers(
        self, circuit: QuantumCircuit, data: list[CircuitInstruction], entries: list[Any]
    ) -> tuple[QuantumCircuit, list[Any]]:
        """Write each stretch of gates that follows itself many times as a power."""
        items, new, start = list[CircuitInstruction](), list[Any](), 0
        while start < len(entries):
            period, times = _repeat_at(entries, start)
            item, entry = data[start], entries[start]
            if times > 1:
                qubits = tuple(
                    dict.fromkeys(q for e in entries[start : start + period] for q in e[1])
                )
                base = entry[0].operation
                if period > 1:
                    part = QuantumCircuit(list(qubits))
                    extend(part, data[start : start + period])
                    base = self.of_circuit(part, "").operation
                power = AnnotatedOperation(base, PowerModifier(times))
                item, entry = CircuitInstruction(power, qubits), (self.of(power), qubits, ())
            items.append(item)
            new.append(entry)
            start += period * times
        if len(items) < len(data):
            extend(circuit := circuit.copy_empty_like(), items)
        return circuit, new


def _repeat_at(entries: list[Any], start: int) -> tuple[int, int]:
    """The length of the shortest stretch that repeats from here on, and how often, or 1 and 1."""
    for period in range(1, min(_PERIOD, (len(entries) - start) // _REPEATS) + 1):
        if entries[start + period] != entries[start]:
            continue
        stretch, times = entries[start : start + period], 1
        while entries[start + times * period : start + (times + 1) * period] == stretch:
            times += 1
        has_call = any(node.circuit is not None for node, _, _ in stretch)
        is_plain = not any(
            c or isinstance(n.operation, ControlFlowOp | Store) for n, _, c in stretch
        )
        if times >= _REPEATS and has_call and is_plain:
            return period, times
    return 1, 1


def _sum(operation: Any, nodes: Sequence[Node], times: float = 1, **fields: Any) -> Node:
    size = times * max(sum(node.size for node in nodes), 1)
    flags = any(node.has_t for node in nodes), any(node.has_angles for node in nodes)
    return Node(operation, size, flags[0], flags[1], times=times, **fields)


def is_users(operation: Any) -> bool:
    """Whether an operation means its definition, and is not one that we may synthesise."""
    is_generic = type(operation) in (QiskitGate, Instruction) or is_from_qasm2(operation)
    is_own = isinstance(operation, Instruction) and not is_from_qiskit(operation)
    is_own &= not isinstance(operation, ChoiceInstruction)
    return (is_generic or is_own) and not has_own_matrix(operation)


def _is_reversible(operation: Any) -> bool:
    """Whether a library gate is arithmetic or X under controls. It only guides what is folded."""
    return ".arithmetic." in module_of(operation) or isinstance(operation, MCXGate)


def _in_gates(circuit: QuantumCircuit) -> set[Any]:
    """The parameters of a circuit that are in more than its global phase."""
    found: set[Any] = set()
    for item in circuit.data if circuit.parameters else ():
        if item.is_control_flow():
            own = item.operation.params[1:2] if isinstance(item.operation, ForLoopOp) else []
            found |= set().union(*map(_in_gates, item.operation.blocks)).difference(own)
        else:
            found.update(p for value in item.params for p in getattr(value, "parameters", ()))
    return found


def unbound_angles(circuit: QuantumCircuit) -> list[str]:
    """The names of those parameters. OpenQASM 3 leaves a loop's own in the phase of its body."""
    return sorted(parameter.name for parameter in _in_gates(circuit))


def has_jump(circuit: QuantumCircuit) -> bool:
    """Whether a circuit has a ``break`` or a ``continue`` for the loop around it."""
    return any(jumps(item.operation) for item in circuit.data if not item.is_standard_gate())
