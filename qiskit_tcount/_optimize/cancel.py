"""Cancel the Cliffords that a rewrite has left with nothing between them."""

from __future__ import annotations

from collections import defaultdict

from .._ir.gates import INVERSE, PHASE_POWER, POWER_OF_T, T_POWER, Gate
from .._ir.operations import Operation
from .._ir.program import Program

_REACH = 16  # How many commuting gates to look past.
# On each qubit of a gate, the Pauli that it commutes with. Two gates commute if these all agree.
_BASIS = {
    **dict.fromkeys(PHASE_POWER, "z"),
    "x": "x",
    "sx": "x",
    "sxdg": "x",
    "cx": "zx",
    "cz": "zz",
}
_BASIS |= {"h": "?", "y": "?", "rotation": "z"}


def cancel_gates(program: Program, *, keep_t: bool = False) -> Program:
    """Cancel gates with their inverses, and join phase gates, past gates that commute with them.

    With ``keep_t``, every T gate stays as it is.
    """
    gates: list[Operation | None] = []
    wires: dict[int, list[tuple[int, str]]] = defaultdict(list)  # Positions, with their bases.

    def is_free(item: Operation) -> bool:
        return type(item) is Gate and item.label is None and not (keep_t and item.name in T_POWER)

    def reachable(qubit: int, basis: str) -> list[int]:
        positions = []
        for position, other in wires[qubit][: -_REACH - 1 : -1]:
            positions.append(position)
            if other != basis or basis == "?":
                break
        return positions

    for item in program.gates:
        name, qubits = item.name, item.qubits
        bases = _BASIS.get(name) or _bases(item)
        joined = None
        if is_free(item) and name in INVERSE:
            for position in reachable(qubits[0], bases[0]):
                earlier = gates[position]
                if earlier is None or earlier.qubits != qubits or not is_free(earlier):
                    continue
                if len(qubits) == 1 or position in reachable(qubits[1], bases[1]):
                    joined = _join(earlier.name, name)
                    if joined is not None:
                        break
        if joined is None:
            for qubit, basis in zip(qubits, bases, strict=True):
                wires[qubit].append((len(gates), basis))
            gates.append(item)
        elif joined:
            gates[position] = Gate(joined[0], qubits)
        else:
            gates[position] = None
            for qubit, basis in zip(qubits, bases, strict=True):
                recent = wires[qubit][-_REACH:]
                recent.remove((position, basis))
                wires[qubit][-_REACH:] = recent
    return program.with_gates(list(filter(None, gates)))


def _bases(item: Operation) -> str:
    """An operation commutes with Z on a qubit where its axes have only Z, and so with X."""
    x = z = 0
    for more_x, more_z in item.axes:
        x, z = x | more_x, z | more_z
    return "".join("?xz?"[x >> q & 1 | (z >> q & 1) << 1] for q in item.qubits)


def _join(first: str, second: str) -> tuple[str, ...] | None:
    """The product of two gates on the same qubits, if it is one gate or none."""
    if INVERSE[second] == first:
        return ()
    if first in PHASE_POWER and second in PHASE_POWER:
        names = POWER_OF_T[(PHASE_POWER[first] + PHASE_POWER[second]) % 8]
        return names if len(names) == 1 else None
    return None
