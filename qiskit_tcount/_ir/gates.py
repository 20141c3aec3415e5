"""The Clifford and T gates."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, NamedTuple

from qiskit.circuit.library import get_standard_gate_name_mapping

if TYPE_CHECKING:
    from .operations import Operation

STANDARD = get_standard_gate_name_mapping()

CLIFFORD_DECOMPOSITIONS: dict[str, list[tuple]] = {
    "id": [],
    "sx": [("h", 0), ("s", 0), ("h", 0)],
    "sxdg": [("h", 0), ("sdg", 0), ("h", 0)],
    "cy": [("sdg", 1), ("cx", 0, 1), ("s", 1)],
    "cz": [("h", 1), ("cx", 0, 1), ("h", 1)],
    "dcx": [("cx", 0, 1), ("cx", 1, 0)],
    "swap": [("dcx", 0, 1), ("cx", 0, 1)],
    "iswap": [("s", 0), ("s", 1), ("h", 0), ("dcx", 0, 1), ("h", 1)],
    "ecr": [*[("h", 0), ("sdg", 0)] * 3, ("s", 0), ("sx", 1), ("cx", 0, 1), ("x", 0)],
}
"""The rarer Cliffords in plainer ones, global phase included."""

CLIFFORDS = frozenset(["h", "s", "sdg", "x", "y", "z", "cx", *CLIFFORD_DECOMPOSITIONS])

T_POWER = {"t": 1, "tdg": -1}
"""The gates that are counted, each with its power of T."""

PHASE_POWER = {**T_POWER, "s": 2, "sdg": -2, "z": 4}
"""The diagonal gates on one qubit, each with its power of T."""

BASIC = CLIFFORDS.union(T_POWER)

POWER_OF_T = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))
"""The gates that make T**k exactly, for k from 0 to 7."""

EIGHTH_TURN = math.pi / 4


INVERSE = {name: name for name in ("h", "x", "y", "z", "cx", "cy", "cz", "swap")}
INVERSE |= {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t", "sx": "sxdg", "sxdg": "sx"}

Axes = tuple[tuple[int, int], ...]
"""Paulis as masks ``(x, z)``. What commutes with all of an operation's axes commutes with it."""

Wires = Sequence[int] | Mapping[int, int]
"""For each qubit, the one that takes its place."""


class Gate(NamedTuple):
    """A Clifford, ``t`` or ``tdg`` gate. One with a label is not cancelled or resynthesised."""

    name: str
    qubits: tuple[int, ...]
    label: str | None = None

    @property
    def axes(self) -> Axes:
        """Z for a T gate. A Clifford has none, since it changes the frame instead."""
        return ((0, 1 << self.qubits[0]),) if self.name in T_POWER else ()

    @property
    def is_classical(self) -> bool:
        """Whether it may read or write a classical bit or variable."""
        return False

    @property
    def instruction(self) -> Any:
        """The gate as Qiskit has it."""
        standard = STANDARD[self.name]
        return standard if self.label is None else standard.base_class(label=self.label)

    def on(self, wires: Wires) -> Gate:
        """The same gate on other qubits, without its label."""
        return _new(Gate, (self.name, tuple([wires[qubit] for qubit in self.qubits]), None))


_new: Any = tuple.__new__  # It takes a third of the time of a call of the class.


def gate(name: str, *qubits: int) -> Operation:
    """A Clifford, ``t`` or ``tdg`` gate."""
    return _new(Gate, (name, qubits, None))


def power_of_t(power: int, qubit: int) -> list[Operation]:
    """The gates of T**power, with at most one T gate."""
    return [Gate(name, (qubit,)) for name in POWER_OF_T[power % 8]]


def spans_the_cliffords(basis: Set[str]) -> bool:
    """Whether every one-qubit Clifford can be written in the basis without a T gate."""
    about_z, about_x = bool(basis & {"s", "sdg"}), bool(basis & {"sx", "sxdg"})
    return about_z + about_x + ("h" in basis) >= 2


def has_angles(basis: Set[str]) -> bool:
    """Whether a basis has a standard gate with an angle."""
    return any(name != "delay" and STANDARD[name].params for name in basis & STANDARD.keys())
