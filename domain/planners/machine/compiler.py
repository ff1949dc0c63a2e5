"""Compiles an entry point with Numba, or loads it from Numba's cache."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from hashlib import sha256
from types import FunctionType
from typing import Any, ParamSpec, cast, get_args, get_type_hints

import numba

from domain.planners.machine import binding
from domain.planners.machine.functions import Keeper, callees_of, named_in
from domain.planners.machine.linking import argument_types, make_known
from domain.planners.machine.records import kinds_of

_Arguments = ParamSpec("_Arguments")

# The functions allocate nothing, so counting references would only take time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}


def machine_code_of(function: Callable[_Arguments, bool], keeping: Keeper) -> Callable[_Arguments, bool]:
    """A cache that is missing, damaged or full costs time, and no more."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    reached = [cast(FunctionType, function)]
    for each in reached:
        reached += [callee for callee in callees_of(each) if callee not in reached]
    for callee in reached[1:]:
        make_known(callee)
    # Numba names its files by this, and would not itself see a change in anything that the function uses.
    function.__qualname__ = f"{function.__name__}_{_fingerprint(reached)}"
    signature, folder = argument_types(reached[0]), folder_of(function)
    made = numba.njit(cache=True, **_OPTIONS)(function) if folder else None
    with keeping(function.__name__, folder):
        with suppress(Exception):
            if made is not None:
                made.compile(signature)
        if made is None or not made.signatures:
            made = numba.njit(**_OPTIONS)(function)
        return cast(Callable[_Arguments, bool], made.compile(signature))


def folder_of(function: Callable[..., bool]) -> str | None:
    """Of Numba's cache, if it has one."""
    with suppress(RuntimeError, AttributeError):
        return str(numba.njit(cache=True, **_OPTIONS)(function).stats.cache_path)
    return None


def _layout(kind: object) -> Iterator[object]:
    yield str(kind)
    if isinstance(kind, type):
        for name, inner in kinds_of(kind).items():
            yield name
            yield from _layout(inner)
    for inner in get_args(kind):
        yield from _layout(inner)


def _fingerprint(functions: list[FunctionType]) -> str:
    """Of their code, the constants that they use, and the layout of what they work on."""
    parts: list[object] = [numba.__version__, _OPTIONS, binding.VERSION]
    kinds = list(get_type_hints(functions[0]).values())
    for function in functions:
        code, named = function.__code__, named_in(function)
        parts += [code.co_code, code.co_names, code.co_consts]
        parts += [value for value in named if isinstance(value, int | float | tuple)]
        kinds += [value for value in named if isinstance(value, type)]
    parts += [each for kind in kinds for each in _layout(kind)]
    return sha256(repr(parts).encode()).hexdigest()[:16]
