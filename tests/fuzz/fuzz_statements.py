"""Random statements. Each kind appends to the circuit of a scope."""

import contextlib
from dataclasses import dataclass, replace
from itertools import pairwise

import fuzz_library  # noqa: F401
import numpy as np
from circuit_tools import ARITHMETIC, CLIFFORD_T, append_random
from fuzz_draw import Kinds
from fuzz_gates import random_gate, random_name, random_stretch, with_many_angles
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate, Instruction, library
from qiskit.circuit.classical import expr, types

STATEMENTS = Kinds()
CONDITIONS = {"if_else", "one_gate_if", "feed_forward", "switch", "while_loop", "jump"}
DYNAMIC = {*CONDITIONS, "for_loop", "long_loop", "loop_parameter", "box", "instruction"}
DYNAMIC |= {"measure", "reset", "store", "initialize", "measured_end", "handshake", "scratch"}
DEEPEST = 2


@dataclass(frozen=True)
class Scope:
    circuit: QuantumCircuit
    qubits: tuple
    variables: tuple = ()
    depth: int = 0
    jumps: tuple = ()  # The methods that may leave a pass of the innermost loop.


def statement(draw, scope):
    kind = draw.kind(STATEMENTS) if scope.depth <= DEEPEST else gate
    kind(draw, scope)


def new_scope(draw, circuit, depth):
    variables = []
    if "store" in draw.features and circuit.clbits and draw.chance(0.05 if depth else 0.7):
        variables.append(circuit.add_var(f"flag{depth}", draw.chance(0.5)))
        variables.append(circuit.add_var(f"n{depth}", expr.lift(draw.randrange(4), types.Uint(2))))
    return Scope(circuit, tuple(circuit.qubits), tuple(variables), depth)


def _body(draw, scope, most=3, **changes):
    """Fill a block, often on a few of the qubits, so that other operations can pass it."""
    size = len(scope.qubits)
    qubits = draw.sample(scope.qubits, draw.randint(1, size) if draw.chance(0.5) else size)
    scope = replace(scope, qubits=tuple(qubits), depth=scope.depth + 1, **changes)
    for _ in range(draw.few(1, most)):
        statement(draw, scope)


def _truth(draw, scope):
    bit, register = draw.choice(scope.circuit.clbits), scope.circuit.cregs[0]
    choices = [expr.lift(bit), expr.logic_not(bit), expr.bit_xor(bit, register[0])]
    choices.append(draw.choice([expr.equal, expr.less])(register, draw.randrange(2**register.size)))
    if scope.variables and draw.chance(0.7):
        flag, number = scope.variables
        choices = [flag, expr.logic_not(flag), expr.logic_or(flag, bit), expr.greater(number, 1)]
    return draw.choice(choices)


def _condition(draw, scope):
    if draw.chance(0.7 if scope.variables else 0.2):
        return _truth(draw, scope)
    if draw.chance(0.3):
        return scope.circuit.cregs[0], draw.randrange(2)
    return draw.choice(scope.circuit.clbits), draw.randrange(2)


def _append(scope, items, wires):
    for item in items:
        scope.circuit.append(item.operation, [wires[qubit] for qubit in item.qubits])


@STATEMENTS.add(weight=5, share=None)
def gate(draw, scope):
    operation = random_gate(draw, len(scope.qubits))
    scope.circuit.append(operation, draw.sample(scope.qubits, operation.num_qubits))


@STATEMENTS.add(share=0.7)
def layer(draw, scope):
    """One small gate in several places."""
    operation = random_gate(draw, min(len(scope.qubits), 2), 2)
    qubits, size = draw.sample(scope.qubits, len(scope.qubits)), operation.num_qubits
    for start in range(min(len(qubits) - size + 1, 5)):
        scope.circuit.append(operation, qubits[start : start + size])


@STATEMENTS.add(weight=4, share=0)
def spanning(draw, scope):
    """A small gate under controls on all the other qubits, once in a circuit as it is slow."""
    draw.features.discard("spanning")
    with contextlib.suppress(Exception):
        base = draw.choice([with_many_angles, _short_routine])(draw, 2, 2)
        operation = base.control(len(scope.qubits) - base.num_qubits, annotated=False)
        operation = operation.reverse_ops() if draw.chance(0.5) else operation
        scope.circuit.append(operation, draw.sample(scope.qubits, len(scope.qubits)))


def _short_routine(draw, width, depth):
    body = QuantumCircuit(width, name=random_name(draw))
    append_random(body, draw.randint(2, 3), CLIFFORD_T, np.random.default_rng(draw.getrandbits(30)))
    return body.to_gate()


@STATEMENTS.add(weight=3, share=1.5)
def burst(draw, scope):
    """Enough plain gates that there is something to rewrite."""
    names = draw.choice([CLIFFORD_T, ARITHMETIC, ["t", "tdg", "cx"]])
    stretch = QuantumCircuit(len(scope.qubits))
    append_random(stretch, draw.randint(3, 12), names, np.random.default_rng(draw.getrandbits(30)))
    _append(scope, stretch.data, dict(zip(stretch.qubits, scope.qubits, strict=True)))


@STATEMENTS.add(weight=2)
def unfolded(draw, scope):
    """The definition of a gate, with other statements in the middle of it."""
    stretch = getattr(random_gate(draw, len(scope.qubits), 1), "definition", None)
    if stretch is not None and len(stretch) < 100 and not stretch.parameters:
        qubits = draw.sample(scope.qubits, stretch.num_qubits)
        wires = dict(zip(stretch.qubits, qubits, strict=True))
        cuts = sorted(draw.choices(range(len(stretch) + 1), k=draw.randint(1, 6)))
        for start, end in pairwise([0, *cuts]):
            _append(scope, stretch.data[start:end], wires)
            statement(draw, replace(scope, depth=max(DEEPEST, scope.depth + 1)))
        _append(scope, stretch.data[cuts[-1] :], wires)


@STATEMENTS.add(weight=3, share=1.5)
def undone(draw, scope):
    """A stretch, other statements, and the stretch undone or repeated."""
    qubits = draw.sample(scope.qubits, draw.randint(min(len(scope.qubits), 3), len(scope.qubits)))
    stretch = random_stretch(draw, len(qubits), 1, most=3)
    wires = dict(zip(stretch.qubits, qubits, strict=True))
    _append(scope, stretch.data, wires)
    others = tuple(qubit for qubit in scope.qubits if qubit not in qubits[:2])
    _body(draw, replace(scope, qubits=others) if others and draw.chance(0.5) else scope, most=2)
    if draw.chance(0.7):
        with contextlib.suppress(Exception):
            stretch = stretch.inverse()
    _append(scope, stretch.data, wires)


@STATEMENTS.add(weight=4, share=0.3)
def scratch(draw, scope):
    """An AND goes into the first qubit, which may be clean, is used, and is taken out again."""
    if len(scope.qubits) < 4 or (target := scope.circuit.qubits[0]) not in scope.qubits:
        return gate(draw, scope)
    a, b, c = draw.sample([qubit for qubit in scope.qubits if qubit != target], 3)
    with scope.circuit.for_loop(range(2)) if draw.chance(0.5) else contextlib.nullcontext():
        scope.circuit.ccx(a, b, target)
        scope.circuit.ch(target, c)
        if draw.chance(0.3):
            gate(draw, scope)
        scope.circuit.ccx(a, b, target)


@STATEMENTS.add(share=0.1)
def table(draw, scope):
    """Phases enough for a lookup."""
    qubits = draw.sample(scope.qubits, min(len(scope.qubits), 4))
    phases = np.exp(1j * np.array([draw.uniform(-3, 3) for _ in range(2 ** len(qubits))]))
    scope.circuit.append(library.DiagonalGate(list(phases)), qubits)


@STATEMENTS.add(share=0.1)
def rounds(draw, scope):
    """Equal rotations so often that catalysts pay."""
    qubits, angle = draw.sample(scope.qubits, min(len(scope.qubits), 3)), draw.number()
    for _ in range(8):
        scope.circuit.rz(angle, qubits)
        for pair in pairwise(qubits):
            scope.circuit.cx(*pair)
        scope.circuit.h(qubits)
        if len(qubits) > 1:
            scope.circuit.cx(qubits[-1], qubits[0])


def _routine(draw, width, depth):
    """A gate of the user's, which may call another several times."""
    body = random_stretch(draw, width, 2, most=3)
    append_random(body, draw.few(0, 5), ARITHMETIC, np.random.default_rng(draw.getrandbits(30)))
    if depth and draw.chance(0.4):
        inner = _routine(draw, draw.randint(1, width), depth - 1)
        for _ in range(draw.randint(1, 3)):
            body.append(inner, draw.sample(range(width), inner.num_qubits))
    operation = Gate(random_name(draw), width, [])
    operation.definition = body
    return operation


@STATEMENTS.add(weight=3, share=0.5)
def subroutine(draw, scope):
    """Calls of one gate and of its inverse, with other statements between them."""
    size = len(scope.qubits)
    calls = [_routine(draw, draw.randint(min(size, 2), min(size, 4)), 2)] * 3
    with contextlib.suppress(Exception):
        calls.append(calls[0].inverse(annotated=draw.chance(0.5)))
    for _ in range(draw.randint(2, 4)):
        scope.circuit.append(draw.choice(calls), draw.sample(scope.qubits, calls[0].num_qubits))
        if draw.chance(0.4):
            statement(draw, replace(scope, depth=DEEPEST + 1))


@STATEMENTS.add(weight=2, share=0.5)
def repeats(draw, scope):
    """A gate many times over: by ``repeat``, as a power, perhaps controlled, or call by call."""
    operation = _routine(draw, draw.randint(1, min(len(scope.qubits), 3)), 1)
    times, way = draw.randint(2, 6), draw.choice(["repeat", "power", "calls"])
    if way == "repeat":
        operation = operation.repeat(times)
    elif way == "power":
        operation = operation.power(times * draw.choice([1, 1, -1]), annotated=True)
        if operation.num_qubits < len(scope.qubits) and draw.chance(0.3):
            operation = operation.control(ctrl_state=draw.randrange(2))
    qubits, between = draw.sample(scope.qubits, operation.num_qubits), draw.choice(["", "h", "t"])
    other = draw.choice(scope.qubits)
    for _ in range(times if way == "calls" else 1):
        scope.circuit.append(operation, qubits)
        if between:
            getattr(scope.circuit, between)(other)


@STATEMENTS.add(weight=2, share=2)
def measure(draw, scope):
    scope.circuit.measure(draw.choice(scope.qubits), draw.choice(scope.circuit.clbits))


@STATEMENTS.add()
def reset(draw, scope):
    scope.circuit.reset(draw.choice(scope.qubits))


@STATEMENTS.add(weight=0.5, share=0.3)
def initialize(draw, scope):
    scope.circuit.initialize(draw.choice("01+-rl"), [draw.choice(scope.qubits)])


@STATEMENTS.add(share=0.7)
def barrier(draw, scope):
    scope.circuit.barrier(draw.sample(scope.qubits, draw.randint(1, len(scope.qubits))))


@STATEMENTS.add(weight=2)
def store(draw, scope):
    target = draw.choice([draw.choice(scope.circuit.clbits), *scope.variables])
    if scope.variables and target is scope.variables[1]:
        scope.circuit.store(target, expr.bit_xor(target, draw.randint(1, 3)))
    else:
        scope.circuit.store(target, _truth(draw, scope))


@STATEMENTS.add(weight=2, share=1.5)
def if_else(draw, scope):
    with scope.circuit.if_test(_condition(draw, scope)) as otherwise:
        _body(draw, scope)
    if draw.chance(0.3):
        with otherwise:
            _body(draw, scope)


@STATEMENTS.add(weight=2)
def one_gate_if(draw, scope):
    """Built without the builder, so the tested bits are not among the instruction's own."""
    operation = random_gate(draw, len(scope.qubits), 2)
    qubits = draw.sample(scope.qubits, operation.num_qubits)
    body = QuantumCircuit(qubits)
    body.append(operation, qubits)
    scope.circuit.if_test(_condition(draw, scope), body, qubits, [])


@STATEMENTS.add()
def feed_forward(draw, scope):
    """A measurement, and a Clifford correction that depends on it."""
    bit = draw.choice(scope.circuit.clbits)
    scope.circuit.measure(draw.choice(scope.qubits), bit)
    with scope.circuit.if_test((bit, draw.randrange(2))):
        getattr(scope.circuit, draw.choice("xzxzys"))(draw.choice(scope.qubits))


@STATEMENTS.add(share=0.5)
def switch(draw, scope):
    target = draw.choice([scope.circuit.cregs[0], scope.circuit.clbits[0], *scope.variables[1:]])
    with scope.circuit.switch(target) as case:
        for label in draw.choice([[0], [1, 0], [1, case.DEFAULT], [0, case.DEFAULT]]):
            with case(label):
                _body(draw, scope, most=2)


@STATEMENTS.add()
def for_loop(draw, scope):
    with scope.circuit.for_loop(range(draw.choice([0, 1, 2, 2, 3, 4]))):
        _body(draw, scope, jumps=("break_loop", "continue_loop"))


@STATEMENTS.add()
def long_loop(draw, scope):
    with scope.circuit.for_loop(range(draw.randint(10, 100))):
        _body(draw, replace(scope, depth=DEEPEST), most=2)


@STATEMENTS.add(share=0.4)
def loop_parameter(draw, scope):
    with scope.circuit.for_loop(draw.choice([range(3), (1, 4), range(1, 6, 2)])) as index:
        scope.circuit.rz(index * draw.number(), draw.choice(scope.qubits))
        _body(draw, scope, most=2, jumps=("break_loop", "continue_loop"))


@STATEMENTS.add(share=0.5)
def while_loop(draw, scope):
    """Each pass ends by measuring a fresh qubit into the tested bit, so the loop ends."""
    qubit, bit = draw.choice(scope.qubits), draw.choice(scope.circuit.clbits)
    value = draw.randrange(2)
    with scope.circuit.while_loop((bit, value)):
        _body(draw, scope, most=2, jumps=("break_loop",))
        scope.circuit.reset(qubit)
        if scope.depth == 0 and draw.chance(0.2):
            scope.circuit.h(qubit)
        elif not value:
            scope.circuit.x(qubit)
        scope.circuit.measure(qubit, bit)


@STATEMENTS.add(weight=3)
def jump(draw, scope):
    if not scope.jumps:
        return gate(draw, scope)
    with scope.circuit.if_test(_condition(draw, scope)):
        getattr(scope.circuit, draw.choice(scope.jumps))()


@STATEMENTS.add(share=0.5)
def box(draw, scope):
    with scope.circuit.box():
        _body(draw, scope, jumps=())


@STATEMENTS.add(weight=2)
def instruction(draw, scope):
    """An instruction whose definition may hold any statement."""
    qubits = draw.sample(scope.qubits, draw.randint(1, len(scope.qubits)))
    clbits = draw.sample(list(scope.circuit.clbits), draw.randint(1, scope.circuit.num_clbits))
    body = QuantumCircuit(QuantumRegister(len(qubits), "q"), ClassicalRegister(len(clbits), "c"))
    _body(draw, new_scope(draw, body, scope.depth))
    operation = Instruction(random_name(draw), len(qubits), len(clbits), [])
    operation.definition = body
    scope.circuit.append(operation, qubits, clbits)


@STATEMENTS.add(weight=2)
def in_pieces(draw, scope):
    """An exact rotation in small equal pieces, between gates that it commutes with and others."""
    qubit, count = draw.choice(scope.qubits), draw.choice([2, 4, 4, 8])
    others = tuple(other for other in scope.qubits if other != qubit)
    name, angle = draw.choice(["p", "rz"]), draw.choice([1, -1, 3]) * np.pi / 4 / count
    for _ in range(count):
        getattr(scope.circuit, name)(angle, qubit)
        if others and draw.chance(0.7):
            scope.circuit.cx(qubit, draw.choice(others))
        if others and draw.chance(0.4):
            between = draw.choice([statement, *[handshake] * ("handshake" in draw.features)])
            between(draw, replace(scope, qubits=others, depth=max(DEEPEST, scope.depth + 1)))


@STATEMENTS.add(weight=2)
def handshake(draw, scope):
    """A classical value is tested, and then changed."""
    flag = draw.choice([*scope.variables[:1] * 2, draw.choice(scope.circuit.clbits)])
    with scope.circuit.if_test(draw.choice([expr.lift, expr.logic_not])(flag)):
        _body(draw, scope, most=1)
    scope.circuit.store(flag, expr.logic_not(flag))
