"""Run the source of a kernel in Python, with the arithmetic of its machine code.

Numba computes with 64-bit integers that wrap around, and narrows them as it stores them. Here they
are Python's, and each operation that can overflow is rewritten to wrap. Floats are the same in
both, as long as a kernel keeps to what IEEE 754 rounds exactly: a square is ``x * x``.

A kernel works on copies of its arrays. So if it runs out of time, or meets what Python refuses and
the machine does not, such as a division by zero, its machine code can start from the beginning.
"""

from __future__ import annotations

import ast
import copy
import functools
import time
from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

_MOST_ENTRIES = 1 << 22  # In one argument.
_OVERFLOWING = ast.Add, ast.Sub, ast.Mult, ast.LShift, ast.USub
_LOOPS = ast.For, ast.While
_WRAPPED = f"_x if type(_x := 0) is not int or {-(2**63)} <= _x <= {2**63 - 1} else _wrap(_x)"

_deadline = 0.0  # On the wall, which is quick to read.
_last_second = 0.0  # Of the thread's processor time.


class GaveUp(Exception):
    """The kernel must be compiled. Its arguments are as they were."""


def run(kernel: Any, arguments: tuple[Any, ...], seconds: float) -> Any:
    """Call a kernel for at most so many processor seconds. Callers take turns.

    Raises:
        GaveUp: If it did not come to its end.
    """
    global _deadline, _last_second
    _deadline, _last_second = 0.0, time.thread_time() + seconds
    copies: dict[int, tuple[Any, Any]] = {}
    try:
        result = _function(kernel)(*_value(arguments, copies))
        results = [(given, np.asarray(made, given.dtype)) for given, made in copies.values()]
    except Exception as error:  # The machine code has the last word.
        raise GaveUp from error
    for given, made in results:
        if given.tobytes() != made.tobytes():  # Other threads may be reading what has not changed.
            given[...] = made
    return result


def _watch() -> None:
    global _deadline
    if time.monotonic() > _deadline:
        if (left := _last_second - time.thread_time()) <= 0:
            raise GaveUp
        _deadline = time.monotonic() + left


def _wrap(value: Any) -> int:
    return (int(value) + 2**63 & 2**64 - 1) - 2**63


class _Int64:
    """Stands for ``np.int64``, as a cast and as the type of an array."""

    dtype = np.dtype(np.int64)
    __call__ = staticmethod(_wrap)


class _Narrow(np.ndarray):
    """An array of short integers, which widens what is read and truncates what is written."""

    entries: Any = None  # The same memory as a plain, flat array. A slice has none at hand.

    def __getitem__(self, index: Any) -> Any:
        value = super().__getitem__(index)
        return value if type(value) is _Narrow else int(value)

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, np.array(value).astype(self.dtype))


def _array(array: Any) -> Any:
    """Return a copy whose entries are read as Python's numbers."""
    if array.size > _MOST_ENTRIES:
        raise GaveUp
    if array.dtype.kind not in "iu" or array.itemsize == 8:
        return array.astype(object, "C")
    entries = array.flatten()
    narrow = entries.reshape(array.shape).view(_Narrow)
    narrow.entries = entries
    return narrow


def entries_of(array: Any) -> Any:
    """Return the memory of a contiguous array as a plain, flat one."""
    entries = getattr(array, "entries", None)
    return np.asarray(array).reshape(-1) if entries is None else entries


def _zeros(shape: Any, dtype: Any = float) -> Any:
    return _array(np.zeros(shape, dtype))


_INT64 = _Int64()
_NUMPY = SimpleNamespace(
    zeros=_zeros,
    empty=_zeros,
    empty_like=np.zeros_like,
    int64=_INT64,
    int32=np.int32,
    int16=np.int16,
)


def _value(value: Any, copies: dict[int, tuple[Any, Any]]) -> Any:
    """Convert an argument or a constant, and note each array with its copy."""
    if isinstance(value, np.ndarray):
        return copies.setdefault(id(value), (value, _array(value)))[1]
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [_value(part, copies) for part in value])
    return value.item() if isinstance(value, np.generic) else value


class _Module:
    """One of our modules, as an interpreted kernel sees it."""

    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, value := _global(getattr(self._module, name)))
        return value


def _global(value: Any) -> Any:
    if value is np or value is np.int64:
        return _NUMPY if value is np else _INT64
    if isinstance(value, ModuleType):
        return _Module(value)
    return _function(value) if hasattr(value, "py_func") else _value(value, {})


@functools.cache
def _definitions(source: bytes) -> dict[str, ast.FunctionDef]:
    return {node.name: node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)}


@functools.cache
def _function(compiled: Any) -> Callable[..., Any]:
    """Translate a kernel or a subroutine, with all that it calls."""
    code, known = compiled.py_func.__code__, compiled.py_func.__globals__
    definition = _definitions(compiled.source)[code.co_name]
    bare = copy.copy(definition)
    bare.decorator_list, bare.body = [], [_Machine().visit(line) for line in definition.body]
    names = {node.id for node in ast.walk(definition) if isinstance(node, ast.Name)}
    scope = {name: _global(known[name]) for name in names & known.keys() & {*code.co_names}}
    scope |= {"_wrap": _wrap, "_watch": _watch}
    module = ast.fix_missing_locations(ast.Module([bare], []))
    exec(compile(module, code.co_filename, "exec"), scope)  # It inherits lazy annotations from us.
    return scope[code.co_name]  # type: ignore[no-any-return]


class _Machine(ast.NodeTransformer):
    """Makes integers wrap around, and outer loops watch the time."""

    def visit_BinOp(self, node: ast.BinOp | ast.UnaryOp) -> ast.expr:
        is_constant = not any(isinstance(part, ast.Name) for part in ast.walk(node))
        self.generic_visit(node)
        if is_constant or not isinstance(node.op, _OVERFLOWING):
            return node
        wrapped: Any = ast.parse(_WRAPPED, mode="eval").body
        wrapped.test.values[0].left.args[0].value = node
        return wrapped  # type: ignore[no-any-return]

    visit_UnaryOp = visit_BinOp

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if not isinstance(node.op, _OVERFLOWING):
            return self.generic_visit(node)
        before = ast.parse(ast.unparse(node.target), mode="eval").body
        assignment = ast.Assign([node.target], ast.BinOp(before, node.op, node.value))
        return self.generic_visit(ast.copy_location(assignment, node))

    def visit_For(self, node: ast.For | ast.While) -> ast.AST:
        inner = (part for line in node.body for part in ast.walk(line))
        if any(isinstance(part, _LOOPS) for part in inner):
            node.body.insert(0, ast.parse("_watch()").body[0])
        return self.generic_visit(node)

    visit_While = visit_For
