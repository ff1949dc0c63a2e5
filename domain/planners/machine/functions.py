"""Functions that can run as machine code. They are plain Python until an entry point is asked to compile them."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from types import FunctionType
from typing import Generic, ParamSpec, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])
_Arguments = ParamSpec("_Arguments")

Keeper = Callable[[str, str | None], AbstractContextManager[object]]
"""Surrounds the loading or compiling of one search. It is given the search's name, and Numba's folder if it has one."""

_COMPILED: set[object] = set()


def compiled(function: _Function) -> _Function:
    """Machine code may call it. It works on numbers, records, tables and bundles, and makes nothing but tuples."""
    _COMPILED.add(function)
    return function


class OneOf(Generic[_Arguments]):
    """Calls one of several compiled functions by its number. Machine code cannot take a function from a list."""

    def __init__(self, functions: Iterable[Callable[_Arguments, None]]) -> None:
        self.functions = tuple(functions)

    def __call__(self, number: int, /, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> None:
        self.functions[number](*arguments, **named)


def named_in(function: FunctionType) -> list[object]:
    return [function.__globals__[name] for name in function.__code__.co_names if name in function.__globals__]


def callees_of(function: FunctionType) -> list[FunctionType]:
    named = named_in(function)
    named += [each for value in named if isinstance(value, OneOf) for each in value.functions]
    return [each for each in named if isinstance(each, FunctionType) and each in _COMPILED]
