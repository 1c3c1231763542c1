"""A kernel's steps, which are the functions that it calls, and a digest of them. Nothing here needs Numba."""

import hashlib
from collections.abc import Callable
from functools import cache
from inspect import signature
from types import FunctionType, ModuleType
from typing import Any, get_type_hints

Function = Callable[..., Any]


def with_steps_replaced(function: Function, replacement: Callable[[Function], Any]) -> FunctionType:
    """A copy of the function that calls `replacement(step)` in place of each of its steps."""
    scope = dict(function.__globals__)
    for name, value in _globals_used(function).items():
        if isinstance(value, FunctionType):
            scope[name] = replacement(value)
    return FunctionType(function.__code__, scope)


def is_inlined(step: Function) -> bool:
    return getattr(step, "is_inlined", True)


def is_unrolled(kernel: Function) -> bool:
    return getattr(kernel, "is_unrolled", False)


def parameter_hints(function: Function) -> list[Any]:
    hints = get_type_hints(function, include_extras=True)
    return [hints[name] for name in signature(function).parameters]


def field_hints(named_tuple: type) -> list[Any]:
    return list(get_type_hints(named_tuple, include_extras=True).values())


def is_named_tuple(hint: Any) -> bool:
    return hasattr(hint, "_fields")


@cache
def fingerprint(function: Function) -> str:
    """A digest of all in the source that a function's machine code depends on: code, types and steps."""
    code = function.__code__
    parts: list[object] = [
        code.co_code,
        code.co_consts,
        code.co_names,
        is_inlined(function),
        is_unrolled(function),
    ]
    parts += map(_described, parameter_hints(function))
    for value in _globals_used(function).values():
        parts.append(fingerprint(value) if isinstance(value, FunctionType) else _described(value))
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _described(value: Any) -> str:
    if is_named_tuple(value):
        return _described_fields(value)
    return value.__name__ if isinstance(value, ModuleType) else repr(value)


@cache
def _described_fields(named_tuple: Any) -> str:
    return repr([named_tuple, named_tuple._fields, *map(_described, field_hints(named_tuple))])


def _globals_used(function: Function) -> dict[str, Any]:
    scope = function.__globals__
    return {name: scope[name] for name in function.__code__.co_names if name in scope}
